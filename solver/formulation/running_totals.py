"""Running totals over a project's possible members, from the lowest score up."""

from bisect import bisect_left
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from operator import itemgetter

from solver.formulation.linear import ZERO, Linear, Model, total

SHORT_ROW = 20
"""The most terms in a row that only tightens the relaxation. It keeps the model's size linear."""


class RunningTotals:
    """Answers "who below this score is in?" for each of `scores`, in rows linear in the entries.

    An entry is a score and a 0/1 value. At most `room` entries are 1. Each kind of running total
    enters the model when it is first asked for. `priority` is for branching on `any_below`.
    """

    def __init__(
        self,
        model: Model,
        entries: Iterable[tuple[int, Linear]],
        scores: Iterable[int],
        room: int,
        priority: int = 1,
    ) -> None:
        self._model = model
        self._entries = sorted(entries, key=itemgetter(0))
        self._room, self._priority = room, priority
        self.levels = [score for score, _ in self._entries]
        self._below = {score: bisect_left(self.levels, score) for score in sorted(set(scores))}
        self._steps = list(pairwise(sorted({0, *self._below.values()})))

    def any_below(self, score: int) -> Linear:
        """1 if an entry below `score` is in. It may be 1 needlessly, which never helps."""
        return self._any[self._below[score]]

    def count_below(self, score: int) -> Linear:
        return self._counts[self._below[score]]

    def gaps_below(self, score: int) -> Linear:
        """The sum of the distances up to `score` from the entries that are in."""
        return self._gaps[score]

    def meet_minimum(self, least: int, counted: Linear, entries: list[tuple[int, Linear]]) -> None:
        """Where nobody below a score is in, those above it must make up a minimum on their own.

        `counted` is at least `least`, and adds up `entries` and perhaps others. These rows are
        implied for whole numbers. They show the relaxation that a quota drags a cutoff down.
        """
        waiting = sorted(entries, key=itemgetter(0))
        above = counted - total(value for _, value in waiting)
        for start, end in reversed(self._steps):
            while waiting and waiting[-1][0] > self.levels[end - 1]:
                above += waiting.pop()[1]
            if above.constant >= least or len(above.terms) > SHORT_ROW:
                return
            # Otherwise the next row has the same sum, and implies this one.
            if not start or (waiting and waiting[-1][0] > self.levels[start - 1]):
                self._model.at_most((1 - self._any[end]) * least, above)

    def most_below(self, score: int) -> int:
        return min(self._room, self._below[score])

    def widest_gaps_below(self, score: int) -> int:
        return sum(score - level for level in self.levels[: self.most_below(score)])

    @cached_property
    def _any(self) -> dict[int, Linear]:
        admitted = {0: ZERO}
        for start, end in self._steps:
            step = (value for _, value in self._entries[start:end])
            admitted[end] = self._model.above(admitted[start], *step)
            self._model.prioritise(admitted[end], self._priority)
            if end > self._room:
                # Implied for whole numbers, but it tightens the relaxation.
                self._model.at_most(self._counts[end], admitted[end] * self._room)
        return admitted

    @cached_property
    def _counts(self) -> dict[int, Linear]:
        counts = {0: ZERO}
        for start, end in self._steps:
            step = total(value for _, value in self._entries[start:end])
            counts[end] = self._model.name(counts[start] + step, self._room)
        return counts

    @cached_property
    def _gaps(self) -> dict[int, Linear]:
        gaps, previous = {}, None
        for score, below in self._below.items():
            start = 0 if previous is None else self._below[previous]
            parts = [value * (score - level) for level, value in self._entries[start:below]]
            if previous is not None:
                parts += [gaps[previous], self._counts[start] * (score - previous)]
            gaps[score] = self._model.name(total(parts), self.widest_gaps_below(score))
            previous = score
        return gaps


def lowest(model: Model, entries: list[tuple[int, Linear]], otherwise: int) -> Linear:
    """At most the lowest score that is in, or, if none is, the still higher `otherwise`."""
    scores = sorted({otherwise, *(score for score, _ in entries)})
    totals = RunningTotals(model, entries, scores, len(entries))
    return otherwise - total(
        totals.any_below(high) * (high - low) for low, high in pairwise(scores)
    )


def highest(model: Model, entries: list[tuple[int, Linear]], otherwise: int) -> Linear:
    """At least the highest score that is in, or, if none is, the still lower `otherwise`."""
    return lowest(model, [(-score, value) for score, value in entries], -otherwise) * -1
