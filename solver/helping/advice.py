"""Trying each change within a share of the time, and choosing those that gain most."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import islice

from solver.helping.chains import chains
from solver.helping.changes import Change, changes
from solver.metrics.audit import instance_for
from solver.model.errors import EngineError
from solver.model.instance import Assignment, Instance
from solver.model.objectives import OBJECTIVES
from solver.model.settings import Settings, concept_of
from solver.result import Progress, Result
from solver.search.run import Run
from solver.translation import gettext as _
from solver.variants import SETTLED, Cost, cost, judged, solve_variant

MOST_HELPS = 3
SHARE, LEAST_SECONDS = 0.1, 1.0
"""What a first trial may take of the time limit."""
SCREENING, MOST_CHAINS = 0.5, 3
"""The most of the time that vacancy chains may take, and how many in a row may fail the check."""
BY_RANK = ("total_rank", "worst_rank", "first_choices", "greedy_profile", "generous_profile")


@dataclass(frozen=True)
class Help:
    """`change` is a noun phrase, and `result` a checked allocation under `settings`."""

    change: str
    settings: Settings
    result: Result


@dataclass(frozen=True)
class Advice:
    """The helps, best first. It is `complete` if every change was tried to proof.

    Gains count from `baseline`, the best allocation now known without any change.
    """

    helps: tuple[Help, ...]
    complete: bool
    baseline: Result | None = None


def what_would_help(
    instance: Instance,
    settings: Settings,
    assignment: Assignment,
    *,
    starts: Iterable[Assignment] = (),
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Advice:
    """Find the single changes that gain most over `assignment`, within the settings' time limit."""
    instance_for(instance, settings)
    run = Run(instance, settings.time_limit, on_progress, should_stop, (assignment, *starts))
    search = _Search(run, settings)
    if not concept_of(settings).objectives or (search.baseline and _is_ideal(search.baseline)):
        return Advice((), True, search.baseline)
    return search.advice()


def _is_ideal(result: Result) -> bool:
    """Whether everyone has their first choice, and the concept asks for nothing else."""
    metrics, names = result.metrics, [objective.name for objective in result.objectives]
    assert metrics is not None
    if metrics.unplaced or metrics.worst_rank > 1 or "unplaced" not in names:
        return False
    # Until the unplaced are counted, the ranks would gain by placing fewer.
    ranks = set(BY_RANK).intersection(names[names.index("unplaced") :])
    return all(
        o.name in ranks or not (o.value or OBJECTIVES[o.name].maximise) for o in result.objectives
    )


class _Search:
    def __init__(self, run: Run, settings: Settings) -> None:
        self.run, self.instance, self.settings = run, run.instance, settings
        self.starts, self.stage = list(run.starts), _("Trying what would help")
        self.baseline: Result | None = None
        self.results: dict[Change, Result] = {}
        for start in self.starts:
            self._raise_baseline(judged(self.instance, start, settings))

    def advice(self) -> Advice:
        seconds = max(LEAST_SECONDS, self.settings.time_limit * SHARE)
        self._solve_baseline(seconds)
        if self.baseline is None:
            return Advice((), False)
        self.baseline = self._after_chains(self.settings, self.baseline)
        every = changes(self.instance, self.settings, self.baseline.assignment or {})
        self._screen(every, self.baseline)
        waiting = self._in_turn(every)
        # Once a trial may take the whole limit, only a failing engine leaves time over.
        while self.run.remaining and seconds < 4 * max(self.settings.time_limit, LEAST_SECONDS):
            for change in waiting:
                if self.run.remaining:
                    known = self.results.get(change)
                    self._keep(change, self._solve(self._settings(change), seconds, known))
            seconds *= 2
            self._solve_baseline(seconds)
            waiting = [change for change in waiting if not self._is_settled(change)]
            if not waiting and self.baseline.status == "optimal":
                return Advice(self._best(every), True, self.baseline)
        return Advice(self._best(every), False, self.baseline)

    def _screen(self, every: list[Change], baseline: Result) -> None:
        """Find what each change gains by vacancy chains alone."""
        reserve = self.run.remaining * (1 - SCREENING)
        for change in every:
            if self.run.remaining <= reserve:
                return
            self.run.report(Progress(self.stage, 0))
            after = self._after_chains(self._settings(change), baseline)
            if after is not baseline:
                self._keep(change, after)

    def _after_chains(self, settings: Settings, result: Result) -> Result:
        while self.run.remaining:
            tried = islice(chains(self.instance, settings, result.assignment or {}), MOST_CHAINS)
            valid = filter(None, (judged(self.instance, each, settings) for each in tried))
            better = next((each for each in valid if self._cost(each) < self._cost(result)), None)
            if better is None:
                break
            result = better
        return result

    def _in_turn(self, every: list[Change]) -> list[Change]:
        """The best so far, then the largest variant of each change, then the others."""
        largest = {(change.kind, change.subject): change for change in every}
        return list(dict.fromkeys([*self._chosen(every), *largest.values(), *every]))

    def _is_settled(self, change: Change) -> bool:
        return change in self.results and self.results[change].status in SETTLED

    def _solve_baseline(self, seconds: float) -> None:
        if self.run.remaining and not (self.baseline and self.baseline.status == "optimal"):
            self._raise_baseline(self._solve(self.settings, seconds))

    def _keep(self, change: Change, result: Result) -> None:
        if result.assignment is not None:
            # What needs no change is no gain of this one.
            self._raise_baseline(judged(self.instance, result.assignment, self.settings))
        if result.status != "unknown":
            self.results[change] = result

    def _solve(self, settings: Settings, seconds: float, earlier: Result | None = None) -> Result:
        known = [r.assignment for r in (earlier, self.baseline) if r and r.assignment is not None]
        try:
            return solve_variant(self.run, settings, [*known, *self.starts], seconds, self.stage)
        except EngineError:
            # The other changes can still be judged.
            return Result("unknown", settings.engine, 0)

    def _settings(self, change: Change) -> Settings:
        return replace(self.settings, what_if=change.what_if)

    def _cost(self, result: Result) -> Cost:
        return cost(self.instance, result)

    def _raise_baseline(self, result: Result | None) -> None:
        if result is None or result.assignment is None:
            return
        known = self.baseline
        if not known or result.status == "optimal" or self._cost(result) < self._cost(known):
            self.baseline = result

    def _best(self, every: list[Change]) -> tuple[Help, ...]:
        return tuple(Help(c.text, self._settings(c), self.results[c]) for c in self._chosen(every))

    def _chosen(self, every: list[Change]) -> list[Change]:
        """Of equal gains, one of a kind not yet chosen, and then the likelier and smaller."""
        assert self.baseline is not None
        tried = (c for c in every if c in self.results and self.results[c].assignment is not None)
        costs = {change: self._cost(self.results[change]) for change in tried}
        left = [change for change in costs if costs[change] < self._cost(self.baseline)]
        chosen: list[Change] = []
        while left and len(chosen) < MOST_HELPS:
            best = min(left, key=lambda c: (costs[c], any(c.kind == d.kind for d in chosen)))
            chosen.append(best)
            left = [c for c in left if (c.kind, c.subject) != (best.kind, best.subject)]
        return chosen
