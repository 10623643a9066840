"""How a suggestion spends its one time limit.

Every step first gets a quick look. Longer runs then go to the steps that are still open, and the
two analyses come last, since they build on the best allocations. What time is left then goes to
whatever is still unproven.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from allocation.domain.deciding.attempts import (
    Attempts,
    by_step,
    gave_up,
    runs_of,
    seconds_left,
    seconds_used,
)
from allocation.domain.deciding.recommending import standing
from allocation.domain.deciding.snapshots import Snapshot
from allocation.domain.deciding.suggestion_steps import Step, due_steps
from allocation.models import Candidate, Run, Suggestion
from solver import Settings

QUICK_LOOK = 1.5
"""In seconds, for up to a thousand students."""
SMALL, SMALL_SHARE = 80, 0.1
"""A step on so few students mostly ends in a proof, so its first look may take this share."""
LONGER = 5
"""A second look is at least so many quick looks long, since each run starts its search anew."""
SHARES = {Run.TRADE_OFF: 0.3, Run.HELP: 0.125}
"""Of the time limit."""
SHORTEST = 0.2
"""In seconds. No run is started with less."""


@dataclass(frozen=True)
class Planned:
    step: str
    settings: Settings
    seconds: float


class Plan:
    def __init__(self, snapshot: Snapshot, suggestion: Suggestion) -> None:
        self._runs, self._limit = runs_of(suggestion), suggestion.time_limit
        self._since, left = suggestion.resumed_at or suggestion.created_at, seconds_left(suggestion)
        self._attempts = attempts = by_step(self._runs)
        found = {
            step: tried.candidate.metrics if tried.candidate else None
            for step, tried in attempts.items()
            if tried.ended
        }
        timed_out = [step for step, tried in attempts.items() if tried.timed_out]
        self._due = due_steps(snapshot.as_listed, found, snapshot.basis, timed_out)
        self._has_looked = all(step in found for step in self._due)
        self._students = len(snapshot.data["students"])
        self._quick = QUICK_LOOK * max(1, self._students / 1000)
        # Loading and saving add to a run's own limit.
        self._left = left - min(self._quick, self._limit / 10)

    def next_runs(self, workers: int) -> list[Planned]:
        """The runs to queue: one for each worker that this suggestion does not yet keep busy."""
        return list(islice(self._possible(workers), max(0, workers - self.active)))

    @property
    def active(self) -> int:
        return sum(run.is_active for run in self._runs)

    def _possible(self, workers: int) -> Iterator[Planned]:
        """All that could start now, the most urgent first."""
        if self._left < SHORTEST:
            return
        yield from self._first_looks()
        if not self._has_looked:
            return
        analyses = list(self._analyses())
        needs = [run.seconds for run in analyses]
        yield from self._longer_looks(self._left - max([sum(needs) / workers, *needs]), workers)
        yield from analyses
        if not (analyses or self._open()):
            yield from self._analyses_again()

    @property
    def is_unfinished(self) -> bool:
        """Whether more time could still change something."""
        if not self._has_looked or self._open():
            return True
        return not all(self._is_complete(*subject) for subject in self._subjects())

    def _first_looks(self) -> Iterator[Planned]:
        steps = [step for step in self._due if step not in self._attempts]
        seconds = self._quick
        if self._students <= SMALL:
            seconds = max(seconds, self._limit * SMALL_SHARE)
        elif self._attempts and not self._candidates():
            # A mechanism answers at once, so the page need not stay empty.
            steps.sort(key=lambda step: not step.is_mechanism)
        for step in steps:
            yield self._look(step, min(seconds, self._left))

    def _longer_looks(self, spare: float, workers: int) -> Iterator[Planned]:
        steps, least = self._open(), LONGER * self._quick
        if spare < self._quick:
            return
        for tried in sorted(steps, key=self._neglect):
            if not tried.is_active:
                # A proof needs one unbroken run, so each is as long as all before it.
                seconds = max(least, seconds_used(tried.runs), spare * workers / len(steps))
                yield self._look(tried.step, seconds if spare - seconds >= least else spare)

    def _neglect(self, tried: Attempts) -> float:
        """The key that sorts steps for a longer run.

        It is lowest for the step that has had least time, has gained lately, and leads.
        """
        leads = tried.candidate is not None and tried.candidate == self._best()
        return seconds_used(tried.runs) * (1 + tried.fruitless) / (1 + leads)

    def _look(self, step: Step, seconds: float) -> Planned:
        return Planned(step.question, step.settings, round(seconds, 1))

    def _open(self) -> list[Attempts]:
        due = (self._attempts[step] for step in self._due if step in self._attempts)
        return [tried for tried in due if tried.is_open and not tried.has_failed]

    def _candidates(self) -> list[Candidate]:
        return [tried.candidate for tried in self._attempts.values() if tried.candidate]

    def _best(self) -> Candidate | None:
        """The best that was optimised: a mechanism has no objectives for a change to improve."""
        optimised = (t.candidate for t in self._attempts.values() if not t.step.is_mechanism)
        return min(filter(None, optimised), key=standing, default=None)

    def _subjects(self) -> Iterator[tuple[str, Settings]]:
        yield Run.TRADE_OFF, Settings("least-rank")
        if best := self._best():
            yield Run.HELP, Settings.from_dict(best.settings)

    def _analyses(self) -> Iterator[Planned]:
        for step, settings in self._subjects():
            runs = [run for run in self._runs if run.step == step]
            seconds = round(min(SHARES[step] * self._limit - seconds_used(runs), self._left), 1)
            had_its_turn = any(run.created_at >= self._since for run in runs)
            if seconds >= SHORTEST and not (had_its_turn or self._is_complete(step, settings)):
                yield Planned(step, settings, seconds)

    def _analyses_again(self) -> Iterator[Planned]:
        """Those that their share was too short for."""
        latest = {run.step: run for run in self._runs}
        cut_short = [
            (step, settings)
            for step, settings in self._subjects()
            if (run := latest.get(step)) and run.status == Run.Status.ANALYSED
            if not (gave_up(run) or self._is_complete(step, settings))
        ]
        for step, settings in cut_short:
            seconds = self._left * SHARES[step] / sum(SHARES[each] for each, _ in cut_short)
            if seconds > latest[step].time_limit:
                yield Planned(step, settings, round(seconds, 1))

    def _is_complete(self, step: str, settings: Settings) -> bool:
        return any(
            Step.of(run.step, Settings.from_dict(run.settings)) == Step.of(step, settings)
            for run in self._runs
            if run.result.get("complete")
        )
