"""One front as the evidence shows it, and the runs that would add most to it."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from solver.trade_off.evidence import MISSES, Evidence, Query
from solver.trade_off.front import MEASURES, Front, Point
from solver.variants import judged

Wanted = tuple[float, Query]
"""A run and its worth: an end of a front has 1, and a gap its share of the front's extent."""
END, PROOF = 1.0, 0.05
NARROW = 3
"""A gap up to this wide is swept from one side, at one run for each point. Others are halved."""


class Staircase:
    """The unbeaten points, from the best on the axis (x) to the fairest (y).

    Any other unbeaten allocation lies in a gap between two of them, or beyond an end.
    """

    def __init__(
        self, evidence: Evidence, measure: str, axis: str, held: Mapping[str, int]
    ) -> None:
        self._evidence, self._measure, self._axis = evidence, measure, axis
        self._held = {key: cap for key, cap in held.items() if key != axis}
        self._floor = MEASURES[measure]
        within = (
            point
            for point in evidence.points
            if all(point.value(key) <= cap for key, cap in self._held.items())
        )
        self.points: list[Point] = []
        for point in sorted(within, key=self._order):
            if not self.points or self._at(point)[1] < self._at(self.points[-1])[1]:
                self.points.append(point)

    def _at(self, point: Point) -> tuple[int, int]:
        return point.value(self._axis), max(self._floor, point.value(self._measure))

    def _order(self, point: Point) -> tuple[int, ...]:
        ties = map(point.value, (MISSES, "unplaced", "total_rank"))
        return *self._at(point), not point.proven, *ties

    def _caps(self, x: int | None, y: int | None) -> dict[str, int]:
        given = {self._axis: x, self._measure: y}
        return self._held | {key: cap for key, cap in given.items() if cap is not None}

    def _is_empty(self, x: int | None, y: int | None) -> bool:
        return (y is not None and y < self._floor) or self._evidence.rules_out(self._caps(x, y))

    def _is_proven(self, point: Point) -> bool:
        x, y = self._at(point)
        return point.proven and self._is_empty(x - 1, y) and self._is_empty(x, y - 1)

    def _query(self, first: str, x: int | None, y: int | None) -> Query:
        goals = (first, self._measure, self._axis, "unplaced", "total_rank")
        return self._evidence.query(goals, self._caps(x, y))

    def _within(self, x: int | None, y: int | None) -> Query:
        """A run that gives the unbeaten point at or next to this corner."""
        if self._measure == "worst_rank":
            # Its cap only shortens the rankings, whereas its minimum would place nobody.
            return self._query(self._axis, None, y)
        return self._query(self._measure, x, None)

    def _first_open(self, worth: float, *queries: Query) -> Iterator[Wanted]:
        for query in queries:
            if query not in self._evidence.settled:
                yield worth, query
                return

    def wanted(self, *, with_fair_end: bool) -> Iterator[Wanted]:
        """The runs that could add a point or prove one. A whole and proven front wants none."""
        corners = list(map(self._at, self.points))
        (first_x, first_y), (last_x, last_y) = corners[0], corners[-1]
        if not self._is_empty(first_x - 1, None):
            beyond = self._query(self._axis, first_x - 1, None)
            yield from self._first_open(END, self._query(self._axis, None, None), beyond)
        if with_fair_end and not self._is_empty(None, last_y - 1):
            beyond = self._within(None, last_y - 1)
            yield from self._first_open(END, self._within(None, self._floor), beyond)
        for (left, top), (right, bottom) in pairwise(corners):
            if not self._is_empty(right - 1, top - 1):
                width = (right - left) / (last_x - first_x) + (top - bottom) / (first_y - last_y)
                yield from self._first_open(END * width / 2, *self._gap(left, top, right, bottom))
        for point, (x, y) in zip(self.points, corners, strict=True):
            if not self._is_proven(point):
                yield from self._first_open(
                    PROOF, self._within(x, y), self._query(self._axis, x, y)
                )

    def _gap(self, left: int, top: int, right: int, bottom: int) -> Iterator[Query]:
        x, y = (left + right) // 2, (top + bottom) // 2
        if min(right - left, top - bottom) > NARROW:
            yield self._within(x, y)
        yield self._within(right - 1, top - 1)
        yield self._query(self._axis, right - 1, top - 1)

    def front(self, is_held_proven: bool) -> Front:
        corners = list(map(self._at, self.points))
        xs, ys = [x - 1 for x, _y in corners], [y - 1 for _x, y in corners]
        is_whole = all(map(self._is_empty, [*xs, None], [None, *ys]))
        points = tuple(p if self._is_proven(p) else self._unproven(p) for p in self.points)
        return Front(self._measure, self._axis, self._held, points, is_whole and is_held_proven)

    def _unproven(self, point: Point) -> Point:
        """The allocation, under the settings of the run that would prove or beat it."""
        settings = self._evidence.settings(self._within(*self._at(point)))
        if settings == point.settings and not point.proven:
            return point
        assert point.result.assignment is not None
        result = judged(self._evidence.instance, point.result.assignment, settings)
        assert result is not None
        return Point(settings, result)
