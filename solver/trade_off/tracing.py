"""Sharing one time limit among the runs that trace the fronts."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

from solver.model.errors import EngineError, InputError
from solver.model.instance import Assignment, Instance
from solver.model.listing import listing
from solver.model.settings import Settings, mechanism_of
from solver.model.values import show
from solver.result import Progress
from solver.search.run import Run
from solver.trade_off.evidence import MISSES, Evidence, Query
from solver.trade_off.front import AXES, MEASURES, Front, Point
from solver.trade_off.staircase import END, Staircase, Wanted
from solver.translation import gettext as _
from solver.variants import solve_variant

SHARE, LEAST_SECONDS = 1 / 15, 1.5
"""What a run may take of the time limit. Each repeat has twice as much as the one before."""
FEW_STUDENTS, SHARE_IF_FEW = 40, 1 / 5
"""A small round's proof is likely to end, and a repeat would have to begin it again."""
REPEAT = 0.2
"""What is left of a run's worth each time that it ends unproven."""
WEIGHTS = {"unplaced": 1.5}
"""Students without a place matter most, so that front gets more of the runs."""


def trade_off(
    instance: Instance,
    settings: Settings,
    measure: str,
    against: Sequence[str],
    *,
    starts: Iterable[Assignment] = (),
    known: Iterable[Point] = (),
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> list[Front]:
    """Trace a front of `measure` for each metric in `against`, all within the time limit.

    Of the settings' concept only the rule counts. `known` are points of an earlier call on this
    instance. The fronts are empty if no allocation was found. Raises as `solve` does.
    """
    if problems := list(_problems(settings, measure, against)):
        raise InputError(problems)
    run = Run(instance, settings.time_limit, on_progress, should_stop, starts)
    evidence = Evidence(instance, settings)
    for point in known:
        evidence.add_known(point)
    for start in run.starts:
        evidence.add_start(start)
    tracer = _Tracer(run, evidence, measure, against)
    share = SHARE_IF_FEW if len(instance.students) <= FEW_STUDENTS else SHARE
    tracer.trace(max(LEAST_SECONDS, settings.time_limit * share))
    return tracer.fronts()


def _problems(settings: Settings, measure: str, against: Sequence[str]) -> Iterator[str]:
    if mechanism_of(settings):
        yield _("The mechanism %(key)s has no trade-off.") % {"key": settings.concept}
    for given, keys in (([measure], list(MEASURES)), (against, list(AXES))):
        for key in given:
            if key not in keys:
                words = {"key": show(key), "keys": listing(keys)}
                yield _("A trade-off cannot be drawn in %(key)s, only in %(keys)s.") % words


class _Tracer:
    def __init__(self, run: Run, evidence: Evidence, measure: str, axes: Sequence[str]) -> None:
        self._run, self._evidence, self._measure, self._axes = run, evidence, measure, axes
        self._tries: Counter[Query] = Counter()
        self._failed: set[Query] = set()
        goals = (*evidence.held_metrics, "total_rank")
        self._hard, self._soft = evidence.query(goals, {MISSES: 0}), evidence.query(goals, {})

    def trace(self, seconds: float) -> None:
        while self._axes and self._run.remaining:
            stairs = self._staircases()
            wanted = [each for each in self._wanted(stairs) if each[1] not in self._failed]
            if not wanted:
                return
            _worth, query = max(wanted, key=lambda each: each[0] * REPEAT ** self._tries[each[1]])
            points = (point for staircase in stairs for point in staircase.points)
            self._solve(query, points, seconds * 2 ** self._tries[query])

    def _solve(self, query: Query, points: Iterable[Point], seconds: float) -> None:
        run, evidence = self._run, self._evidence
        starts = [point.result.assignment or {} for point in points]
        began, settings, stage = run.elapsed, evidence.settings(query), _("Tracing the trade-off")
        try:
            evidence.add(query, solve_variant(run, settings, starts, seconds, stage))
        except EngineError:
            if not evidence.points:
                raise
        self._tries[query] += 1
        # Only a failing engine gives up early, and it would do so again.
        if query not in evidence.settled and run.elapsed < began + seconds / 2:
            self._failed.add(query)

    def _staircases(self) -> list[Staircase]:
        if (held := self._evidence.held()) is None:
            return []
        return [Staircase(self._evidence, self._measure, axis, held) for axis in self._axes]

    def _wanted(self, stairs: list[Staircase]) -> Iterator[Wanted]:
        evidence, held = self._evidence, self._evidence.held()
        # These give what is held and the least total rank, mostly by a flow alone.
        if not (self._hard in evidence.settled or evidence.rules_out({MISSES: 0})):
            yield 4 * END, self._hard
        if (held is None or held[MISSES]) and self._soft not in evidence.settled:
            yield 3 * END, self._soft
        if held is None:
            return
        if shared := self._shared_end(held):
            yield 2 * END, shared
        for axis, staircase in zip(self._axes, stairs, strict=True):
            # The shared end is the fair one of the front against ranks.
            wanted = staircase.wanted(with_fair_end=not (shared and axis == "total_rank"))
            yield from ((worth * WEIGHTS.get(axis, 1), query) for worth, query in wanted)

    def _shared_end(self, held: dict[str, int]) -> Query | None:
        """The run for the fairest allocation within `held`, or None once that is proven.

        Every front ends at that allocation.
        """
        evidence, measure = self._evidence, self._measure
        fairest = min(
            point.value(measure)
            for point in evidence.points
            if all(point.value(key) <= cap for key, cap in held.items())
        )
        if fairest <= MEASURES[measure] or evidence.rules_out({**held, measure: fairest - 1}):
            return None
        goals = (*evidence.held_metrics, measure, "total_rank")
        query = evidence.query(goals, {MISSES: held[MISSES]})
        return None if query in evidence.settled else query

    def _is_held_proven(self) -> bool:
        """Whether no allocation does better on the held metrics, or there is none at all."""
        evidence, held = self._evidence, self._evidence.held()
        if self._soft in evidence.settled or evidence.settled.get(self._hard) == "optimal":
            return True
        if held is None or (held["unplaced"] and evidence.has_leftovers):
            return False
        items = list(held.items())
        return all(
            evidence.rules_out(dict([*items[:position], (key, value - 1)]))
            for position, (key, value) in enumerate(items)
        )

    def fronts(self) -> list[Front]:
        is_proven = self._is_held_proven()
        return [staircase.front(is_proven) for staircase in self._staircases()] or [
            Front(self._measure, axis, {}, (), is_proven) for axis in self._axes
        ]
