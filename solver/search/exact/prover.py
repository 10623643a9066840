"""Puts the goals to an engine one at a time, to prove or bound each."""

import time
from dataclasses import replace

from solver.formulation.demands import RULE_AT_ZERO
from solver.formulation.program import Question
from solver.model.errors import InputError
from solver.search.exact.messages import Bounded, Failed, Finished, Found, Report
from solver.search.exact.process import EngineProcess, acquire
from solver.search.incumbent import Judged, Standing
from solver.translation import gettext as _

# The part of the remaining time that a goal may use while later goals wait.
SHARE = 0.7
# On a large market, the part of the time limit after which a silent engine yields its core.
PATIENCE, LEAST_PATIENCE = 0.2, 5.0
LARGE = 10_000


class Prover:
    """A proven run must give the same allocation however its processes were scheduled.

    Optimal values do not depend on timing, so any allocation found anywhere may help to prove
    them. The allocation that is returned is the `record`: that of the opening search, which is
    deterministic, or else the answer to one last question made from the opening's allocation and
    the optimal values alone.
    """

    def __init__(self, standing: Standing, engine: str, deadline: float, *, bare: bool) -> None:
        self.record: Judged | None = None
        self.infeasible = False
        self.failure: str | None = None
        self.process: EngineProcess | None = None
        self.question: Question | None = None
        self._standing = standing
        self._goals = standing.market.goals
        self._engine = engine
        self._deadline = deadline
        self._opening: Judged | None = None
        self.opening = True
        self._for_the_record = False
        self._found = False
        self._until = deadline
        self._had_turn: set[int] = set()
        self._given_up: set[str | None] = set()
        self._bare = bare
        self._patience = max(LEAST_PATIENCE, (deadline - time.monotonic()) * PATIENCE)
        self._last_news = 0.0

    @property
    def proven(self) -> bool:
        best, record = self._standing.valid, self.record
        return bool(best and record and record.key == best.key and not self._standing.unproven())

    @property
    def resting(self) -> bool:
        return self.question is None and bool(self._given_up)

    def warm_up(self) -> EngineProcess:
        if self.process is None or not self.process.alive:
            self.process = acquire(self._engine)
        return self.process

    def end_opening(self) -> None:
        """Until now, `record` has been the opening's best. Now the last question can be put."""
        self._opening, self.opening = self.record, False

    def advance(self) -> None:
        """Take in the engine's reports, and give it the next question if it needs one."""
        if self.process is not None:
            self._take(self.process.reports())
        if self.proven or self.infeasible or self.failure:
            return
        if self.question is not None and self._should_move_on(self.question):
            self.halt()
        elif self.question is not None and self._has_stalled():
            self._given_up.add(self.question.goal)
            self.halt()
        if self.question or self.proven or self.infeasible or self.failure:
            return
        if (question := self._next_question()) is not None:
            self.question = replace(question, may_branch=not self._bare)
            self._found, self._last_news = False, time.monotonic()
            self.warm_up().ask(self._standing.market, self.question)

    def halt(self) -> None:
        if self.process is not None and self.process.busy:
            self._take(self.process.halt(), halted=True)
        self.question = None

    def _record_is_due(self) -> bool:
        last = len(self._goals) - 1
        if self.opening or (self._standing.valid is None and last > 0):
            return False
        return all(position == last for position in self._standing.unproven())

    def _has_stalled(self) -> bool:
        standing = self._standing
        hopeless = standing.valid and standing.unproven() and standing.market.applications > LARGE
        silent = time.monotonic() > self._last_news + self._patience
        return bool(hopeless and silent and not self._bare)

    def _should_move_on(self, question: Question) -> bool:
        if self._for_the_record or self._standing.valid is None:
            return False
        # A question put before there was an allocation is larger than it need be now.
        if question.goal is None or not (question.caps or self._found):
            return True
        unproven = self._standing.unproven()
        if self._goals.index(question.goal) not in unproven or self._record_is_due():
            return True
        return len(unproven) > 1 and time.monotonic() > self._until

    def _next_question(self) -> Question | None:
        standing, goals = self._standing, self._goals
        best = standing.valid
        self._for_the_record = self._record_is_due()
        unproven = [i for i in standing.unproven() if goals[i] not in self._given_up]
        if not unproven and (self._given_up or (best and not self._for_the_record)):
            return None
        if self._for_the_record:
            caps = dict(zip(goals[:-1], best.values if best else (), strict=False))
            opening = self._opening
            if opening and goals and opening.key[:-1] == (0, *caps.values()):
                caps[goals[-1]] = opening.values[-1] - 1
            hint = opening.places if opening else None
            return Question(goals[-1] if goals else None, caps, hint=hint)

        unproven = unproven or [0]
        if best is None or self._had_turn.issuperset(unproven):
            self._had_turn.clear()
        position = next(i for i in unproven if i not in self._had_turn)
        self._had_turn.add(position)
        now = time.monotonic()
        self._until = now + (self._deadline - now) * SHARE
        if best is None:
            hint = standing.best.places if standing.best else None
            return Question("unplaced" if goals[:1] == ("unplaced",) else None, hint=hint)
        goal, floor = goals[position], standing.bound(position)
        caps = dict(zip(goals[:position], best.values, strict=False))
        try_zero = goal in RULE_AT_ZERO and not floor
        caps[goal] = 0 if try_zero else best.values[position] - 1
        return Question(goal, caps, floor if goal in RULE_AT_ZERO else None, hint=best.places)

    def _take(self, reports: list[Report], *, halted: bool = False) -> None:
        for report in reports:
            if self.question is None or self.failure:
                return
            self._last_news = time.monotonic()
            if isinstance(report, Found):
                self._take_allocation(report)
            elif isinstance(report, Bounded):
                self._learn(self.question, report.value)
            elif isinstance(report, Finished):
                if report.complete:
                    self._conclude(self.question)
                elif not halted:
                    self._given_up.add(self.question.goal)
                self.question = None
            elif isinstance(report, Failed):
                if report.is_input_fault:
                    raise InputError(report.reason)
                self.failure = report.reason
            if self._standing.contradicted() or (self.infeasible and self._standing.valid):
                self._distrust(
                    _("The engine %(engine)s ruled out an allocation that the metrics accept.")
                    % {"engine": self._engine}
                )

    def _take_allocation(self, report: Found) -> None:
        judged = self._standing.offer(report.places)
        self._found = True
        if judged is None or judged.shortfall:
            self._distrust(
                _("The engine %(engine)s gave an allocation that the metrics reject.")
                % {"engine": self._engine}
            )
        elif self._for_the_record and (self.record is None or judged.key < self.record.key):
            self.record = judged

    def _learn(self, question: Question, bound: int | None) -> None:
        """With None, nothing at all lies within the question's caps."""
        if question.goal is None:
            return
        # Whatever the cap on the goal shut out is above that cap.
        beyond = question.caps[question.goal] + 1 if question.goal in question.caps else None
        if known := [value for value in (bound, beyond) if value is not None]:
            self._standing.learn(self._goals.index(question.goal), min(known), question.caps)

    def _conclude(self, question: Question) -> None:
        if not self._found:
            self._learn(question, None)
            self.infeasible = not question.caps
        if question.goal is not None:
            self._had_turn.discard(self._goals.index(question.goal))
        if self._for_the_record and not (self.proven or self.infeasible):
            self._distrust(
                _("The engine %(engine)s ended with a proof that the metrics do not confirm.")
                % {"engine": self._engine}
            )

    def _distrust(self, failure: str) -> None:
        self.failure = failure
        self.infeasible = False
        self._standing.forget_bounds()
