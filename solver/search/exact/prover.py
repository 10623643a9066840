"""Proves or bounds each goal in turn, by giving an engine one subproblem at a time."""

import time
from dataclasses import replace

from solver.formulation.demands import COMPLAINT_COUNTS
from solver.formulation.program import Subproblem
from solver.model.errors import InputError
from solver.search.exact.messages import Bounded, Failed, Finished, Found, Report
from solver.search.exact.process import HALT_SECONDS, EngineProcess, acquire
from solver.search.incumbent import Incumbent, Solution, better
from solver.translation import gettext as _

# The part of the remaining time that a goal may use while later goals wait.
SHARE = 0.7
# On a large market, the part of the time limit after which a silent engine yields its core.
PATIENCE, LEAST_PATIENCE = 0.2, 5.0
SMALL, LARGE = 500, 10_000
"""In applications. The engine solves a small market whole, and a large one seldom."""
FINAL_EFFORT, MOST_EFFORT, GROWTH = 2, 10**6, 4
"""Each final subproblem gets so many times the effort of the last, and the search too."""


class Prover:
    """Chooses the engine's next subproblem, and passes its results to the incumbent.

    A proven run must give the same allocation however its processes were scheduled. Optimal values
    do not depend on timing, so any allocation may help to prove them. But the one returned is the
    `canonical` one: the first optimum in a sequence that no clock affects. That is the repeatable
    search up to a checkpoint, then a final subproblem of limited effort, and so on in turns. A
    final subproblem is made from its checkpoint and the optimal values alone.
    """

    def __init__(self, incumbent: Incumbent, engine: str, deadline: float, *, bare: bool) -> None:
        self.canonical: Solution | None = None
        self.infeasible = False
        self.failure: str | None = None
        self.process: EngineProcess | None = None
        self.subproblem: Subproblem | None = None
        self.finals = 0
        """The final subproblems that have ended, and so the checkpoint that the next one needs."""
        self._incumbent = incumbent
        self._goals = incumbent.market.goals
        self._engine = engine
        self._deadline = deadline
        self._start: Solution | None = None
        self._has_checkpoint = False
        self._is_final = False
        self._found = False
        self._until = deadline
        self._had_turn: set[int] = set()
        self._given_up: set[str | None] = set()
        self._bare = bare
        self._patience = max(LEAST_PATIENCE, (deadline - time.monotonic()) * PATIENCE)
        self._last_news = 0.0

    @property
    def proven(self) -> bool:
        best, canonical = self._incumbent.valid, self.canonical
        return bool(
            best and canonical and canonical.key == best.key and not self._incumbent.unproven()
        )

    def warm_up(self) -> EngineProcess:
        if self.process is None or not self.process.alive:
            self.process = acquire(self._engine)
        return self.process

    def follow(self, best: Solution | None, *, is_checkpoint: bool) -> None:
        """Take the repeatable search's best, up to the checkpoint that is needed next."""
        self.canonical = better(self.canonical, best)
        self._start, self._has_checkpoint = best, is_checkpoint

    def advance(self) -> None:
        """Take in the engine's reports, and give it the next subproblem if it needs one."""
        if self.process is not None:
            self._take(self.process.reports())
        if self.proven or self.infeasible or self.failure:
            return
        if self.subproblem is not None and self._should_move_on(self.subproblem):
            self.halt()
        elif self.subproblem is not None and self._has_stalled():
            self._given_up.add(self.subproblem.goal)
            self.halt()
        if self.subproblem or self.proven or self.infeasible or self.failure:
            return
        if (subproblem := self._next_subproblem()) is not None:
            self.subproblem = replace(subproblem, may_branch=not self._bare)
            self._found, self._last_news = False, time.monotonic()
            self.warm_up().submit(self._incumbent.market, self.subproblem)

    def halt(self, grace: float = HALT_SECONDS) -> None:
        if self.process is not None and self.process.busy:
            self._take(self.process.halt(grace), halted=True)
        self.subproblem = None

    def release(self) -> None:
        if self.process is not None:
            self.process.release()

    def _final_is_due(self) -> bool:
        """Whether to solve a final subproblem now.

        The first one also proves the last goal, which is all that most small rounds need.
        """
        last, unproven = len(self._goals) - 1, self._incumbent.unproven()
        if not self._has_checkpoint or (
            self._incumbent.valid is None and (last > 0 or self.finals)
        ):
            return False
        return all(position == last and not self.finals for position in unproven)

    def _has_stalled(self) -> bool:
        incumbent = self._incumbent
        hopeless = incumbent.valid and incumbent.market.applications > LARGE
        silent = time.monotonic() > self._last_news + self._patience
        return bool(hopeless and silent and not (self._bare or self._is_final))

    def _should_move_on(self, subproblem: Subproblem) -> bool:
        if self._is_final or self._incumbent.valid is None:
            return False
        # A subproblem set before there was an allocation is larger than it need be now.
        if subproblem.goal is None or not (subproblem.caps or self._found):
            return True
        unproven = self._incumbent.unproven()
        if self._goals.index(subproblem.goal) not in unproven or self._final_is_due():
            return True
        return len(unproven) > 1 and time.monotonic() > self._until

    def _next_subproblem(self) -> Subproblem | None:
        incumbent, goals = self._incumbent, self._goals
        best = incumbent.valid
        self._is_final = self._final_is_due()
        if self._is_final:
            return self._final_subproblem()
        unproven = [i for i in incumbent.unproven() if goals[i] not in self._given_up]
        if not unproven and (self._given_up or best):
            return None
        unproven = unproven or [0]
        if best is None or self._had_turn.issuperset(unproven):
            self._had_turn.clear()
        position = next(i for i in unproven if i not in self._had_turn)
        self._had_turn.add(position)
        now = time.monotonic()
        self._until = now + (self._deadline - now) * SHARE
        if best is None:
            hint = incumbent.best.places if incumbent.best else None
            return Subproblem("unplaced" if goals[:1] == ("unplaced",) else None, hint=hint)
        goal, bound = goals[position], incumbent.bound(position)
        caps = dict(zip(goals[:position], best.values, strict=False))
        try_zero = goal in COMPLAINT_COUNTS and not bound
        caps[goal] = 0 if try_zero else best.values[position] - 1
        return Subproblem(goal, caps, bound if goal in COMPLAINT_COUNTS else None, hint=best.places)

    def _final_subproblem(self) -> Subproblem:
        goals, best, start = self._goals, self._incumbent.valid, self._start
        caps = dict(zip(goals[:-1], best.values if best else (), strict=False))
        optimum = None
        if self.finals and best and goals:
            caps[goals[-1]] = optimum = best.values[-1]
        elif start and goals and start.key[:-1] == (0, *caps.values()):
            caps[goals[-1]] = start.values[-1] - 1
        is_limited = self._incumbent.market.applications > SMALL and not self._bare
        return Subproblem(
            goals[-1] if goals else None,
            caps,
            optimum,
            hint=start.places if start else None,
            effort=min(MOST_EFFORT, FINAL_EFFORT * GROWTH**self.finals) if is_limited else None,
        )

    def _take(self, reports: list[Report], *, halted: bool = False) -> None:
        for report in reports:
            if self.subproblem is None or self.failure:
                return
            self._last_news = time.monotonic()
            if isinstance(report, Found):
                self._take_allocation(report)
            elif isinstance(report, Bounded):
                self._learn(self.subproblem, report.value)
            elif isinstance(report, Finished):
                if report.complete:
                    self._conclude(self.subproblem)
                elif self._is_final and not halted:
                    self.finals, self._has_checkpoint = self.finals + 1, False
                elif not halted:
                    self._given_up.add(self.subproblem.goal)
                self.subproblem = None
            elif isinstance(report, Failed):
                if report.is_input_fault:
                    raise InputError(report.reason)
                self.failure = report.reason
            if self._incumbent.contradicted() or (self.infeasible and self._incumbent.valid):
                self._distrust(
                    _("The engine %(engine)s ruled out an allocation that the metrics accept.")
                    % {"engine": self._engine}
                )

    def _take_allocation(self, report: Found) -> None:
        solution = self._incumbent.offer(report.places)
        self._found = True
        if solution is None or solution.shortfall:
            self._distrust(
                _("The engine %(engine)s gave an allocation that the metrics reject.")
                % {"engine": self._engine}
            )
        elif self._is_final:
            self.canonical = better(self.canonical, solution)

    def _learn(self, subproblem: Subproblem, bound: int | None) -> None:
        """Pass a proven bound to the incumbent. None means that nothing lies within the caps."""
        if subproblem.goal is None:
            return
        # Whatever the cap on the goal shut out is above that cap.
        beyond = (
            subproblem.caps[subproblem.goal] + 1 if subproblem.goal in subproblem.caps else None
        )
        if known := [value for value in (bound, beyond) if value is not None]:
            self._incumbent.add_bound(
                self._goals.index(subproblem.goal), min(known), subproblem.caps
            )

    def _conclude(self, subproblem: Subproblem) -> None:
        if not self._found:
            self._learn(subproblem, None)
            self.infeasible = not subproblem.caps
        if subproblem.goal is not None:
            self._had_turn.discard(self._goals.index(subproblem.goal))
        if self._is_final and not (self.proven or self.infeasible):
            self._distrust(
                _("The engine %(engine)s ended with a proof that the metrics do not confirm.")
                % {"engine": self._engine}
            )

    def _distrust(self, failure: str) -> None:
        self.failure = failure
        self.infeasible = False
        self._incumbent.forget_bounds()
