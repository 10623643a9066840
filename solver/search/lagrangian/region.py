"""A node of the branching: the allocations within given cutoffs and places, and their bound."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.formulation.market import NOWHERE, UNRANKED
from solver.formulation.presolve import Choices
from solver.search.lagrangian.pairs import Pairs

Flags = NDArray[np.bool_]
Reals = NDArray[np.float64]

# What cannot be chosen is only made costly, and what must be only cheap, so the bound stays true.
BARRED, COMPULSORY = 1e5, 1e6


@dataclass(frozen=True)
class Evaluation:
    bound: float
    seat_gradient: Reals
    guarantee_gradient: Reals
    cutoff: NDArray[np.intp]
    """The cutoff that each project chose."""
    regret: Reals
    """How much higher the bound is if a project must take a given cutoff."""
    costs: Reals
    candidates: Reals


class Region:
    """`allowed` marks the pairs that may be seated, and `cutoffs` each project's possible ones."""

    def __init__(self, pairs: Pairs, allowed: Flags, cutoffs: Flags) -> None:
        self.pairs = pairs
        columns, out = pairs.columns, pairs.may_be_out
        student, project, level, rank = pairs.student, pairs.project, pairs.level, pairs.rank
        while True:
            lowest, highest = cutoffs.argmax(1), columns - 1 - cutoffs[:, ::-1].argmax(1)
            reach = np.full(pairs.students, UNRANKED)
            guaranteed = level > highest[project]
            np.minimum.at(reach, student[guaranteed], rank[guaranteed])
            allowed = allowed & (level >= lowest[project]) & (rank <= reach[student])
            cells = np.bincount((project * columns + level)[allowed], minlength=cutoffs.size)
            eligible = cells.reshape(cutoffs.shape)[:, ::-1].cumsum(1)[:, ::-1]
            possible = cutoffs & (eligible >= pairs.need)
            if (possible == cutoffs).all():
                break
            cutoffs = possible
        self.allowed, self.cutoffs, self.out = allowed, cutoffs, out & (reach == UNRANKED)
        options = np.bincount(student[allowed], minlength=pairs.students) + self.out
        self.empty = not (cutoffs.any(1).all() and options.all())
        self.undecided = int(options[options > 1].sum())
        if self.empty:
            return

        worst = self.out * UNRANKED
        np.maximum.at(worst, student[allowed], rank[allowed])
        self.entries = np.flatnonzero((rank <= worst[student]) & (level >= lowest[project]))
        self._student, self._project = student[self.entries], project[self.entries]
        self._level, self._cost = level[self.entries], pairs.cost[self.entries]
        self.cell = self._project * columns + self._level
        self.may_be_guaranteed = self._level > lowest[self._project]
        order = self._student * UNRANKED + rank[self.entries]
        self._tie = np.searchsorted(order, order), np.searchsorted(order, order, "right")
        own = self._student
        self._list = np.searchsorted(own, own), np.searchsorted(own, own, "right")
        self._out_students = np.flatnonzero(self.out)
        self._lay_out_teams()

    def _lay_out_teams(self) -> None:
        """A row for each project and cutoff, listing by type the entries that may be in the team.

        An index points into the costs of `evaluate`: above the cutoff, then at it, then padding.
        """
        pairs, columns, count = self.pairs, self.pairs.columns, len(self.entries)
        self._rows = p, c = np.nonzero(self.cutoffs)
        self._first_row = np.cumsum(self.cutoffs).reshape(self.cutoffs.shape) - 1
        self._width = width = max(1, int(pairs.room.max()))
        key = np.append(self._project * columns + columns - 1 - self._level, 0)
        levels = np.append(self._level, 0)
        self._members, shifts = [], []
        for t in range(pairs.type_need.shape[1]):
            own = np.flatnonzero(self.allowed[self.entries] & (pairs.type[self.entries] == t))
            own = own[np.argsort(key[own], kind="stable")]
            start = np.searchsorted(key[own], p * columns)
            end = np.searchsorted(key[own], p * columns + columns - 1 - c, "right")
            position = start[:, None] + np.arange(max(width, int((end - start).max())))
            entry = np.append(own, count)[np.minimum(position, len(own))]
            at_cutoff = levels[entry] == c[:, None]
            self._members.append(
                np.where(position < end[:, None], entry + count * at_cutoff, 2 * count)
            )
            place = np.arange(width)
            shifts.append(
                BARRED * (place >= pairs.type_room[p, t][:, None])
                - COMPULSORY * (place < pairs.type_need[p, t][:, None])
            )
        self._shifts = np.concatenate(shifts, 1)
        self._refund = COMPULSORY * (self._shifts < -BARRED).sum(1)
        # A seat is filled if its cost is below this: always, only at a profit, or never.
        place, need = np.arange(width), pairs.need[p, c][:, None]
        self._taken_below = np.where(place < need, np.inf, 0)
        self._taken_below[place >= pairs.room[p][:, None]] = -np.inf

    def evaluate(self, seat_price: Reals, guarantee_price: Reals) -> Evaluation:
        pairs, count, width = self.pairs, len(self.entries), self._width
        running = np.concatenate(([0], guarantee_price.cumsum()))
        kept = running[self._list[1]] - running[self._tie[0]]
        above = self._cost - seat_price[self._student] - kept
        costs = np.concatenate((above, above + guarantee_price, [BARRED]))
        tables = [costs[members] for members in self._members]
        candidates = np.concatenate([np.sort(table)[:, :width] for table in tables], 1)
        candidates += self._shifts
        best = np.sort(candidates)[:, :width]
        taken = best < self._taken_below
        guarantees = np.bincount(self.cell, guarantee_price, self.cutoffs.size)
        guarantees = guarantees.reshape(self.cutoffs.shape).cumsum(1)
        value = np.full(self.cutoffs.shape, np.inf)
        value[self._rows] = (best * taken).sum(1) + self._refund
        value += guarantees[:, -1:] - guarantees
        cutoff, projects = value.argmin(1), np.arange(pairs.projects)
        least, rows, line = (
            value[projects, cutoff],
            self._first_row[projects, cutoff],
            projects[:, None],
        )

        shortlist = [
            members[rows][line, np.argsort(table[rows])[:, :width]]
            for members, table in zip(self._members, tables, strict=True)
        ]
        team = np.concatenate(shortlist, 1)[line, np.argsort(candidates[rows])[:, :width]]
        chosen = np.zeros(2 * count + 1)
        chosen[team[taken[rows]]] = 1
        at_cutoff = chosen[count:-1]
        seated = chosen[:count] + at_cutoff
        running = np.concatenate(([0], seated.cumsum()))
        elsewhere = running[self._tie[1]] - running[self._list[0]] - at_cutoff
        seat_gradient = np.ones(pairs.students)
        seat_gradient -= np.bincount(self._student, seated, pairs.students)
        bound = pairs.least_cost + least.sum() + seat_price.sum()
        if len(self._out_students):
            gain = (pairs.out_cost - seat_price)[self._out_students]
            left_out = np.argsort(gain)[: min(pairs.most_out, np.count_nonzero(gain < 0))]
            bound += gain[left_out].sum()
            seat_gradient[self._out_students[left_out]] -= 1
        guarantee_gradient = (self._level > cutoff[self._project]) - elsewhere
        regret = value - least[:, None]
        return Evaluation(
            bound, seat_gradient, guarantee_gradient, cutoff, regret, costs, candidates
        )

    def within(self, at: Evaluation, slack: float) -> tuple[Flags, Flags]:
        """Reduced-cost fixing: the pairs and cutoffs that raise the bound by at most `slack`."""
        order = np.argsort(at.candidates)[:, : self._width]
        best = np.take_along_axis(at.candidates, order, 1)
        taken = best < self._taken_below
        best += COMPULSORY * (np.take_along_axis(self._shifts, order, 1) < -BARRED)
        # A newcomer displaces at best the costliest member, or takes a free seat.
        displaced = np.where(taken, best, np.where(self._taken_below == 0, 0, -np.inf)).max(1)
        spare = slack - at.regret[self._rows][:, None]
        count = len(self.entries)
        usable = np.zeros(2 * count + 1, dtype=bool)
        for members in self._members:
            usable[members[np.maximum(0, at.costs[members] - displaced[:, None]) <= spare]] = True
        allowed = np.zeros_like(self.allowed)
        allowed[self.entries] = usable[:count] | usable[count:-1]
        return allowed, self.cutoffs & (at.regret <= slack)

    def choices(self) -> Choices:
        choices: Choices = [[] for _ in range(self.pairs.students)]
        students, projects = self.pairs.student[self.allowed], self.pairs.project[self.allowed]
        for s, p in zip(students.tolist(), projects.tolist(), strict=True):
            choices[s].append(p)
        for s in np.flatnonzero(self.out):
            choices[s].append(NOWHERE)
        return choices
