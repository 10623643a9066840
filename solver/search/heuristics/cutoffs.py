"""An allocation described by its cutoffs, which leave only a flow problem to solve."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from random import Random

from solver.formulation.market import LEFTOVERS_UNPLACED, NOWHERE, UNRANKED, Market, Places, Table
from solver.search.heuristics.incremental_flow import Costs
from solver.search.heuristics.quota_tree import SeatTree
from solver.search.heuristics.target import Aim

OPEN = -1
"""The cutoff below every score: nobody wishes for the project."""
FULL, ANY_SIZE, CLOSED = range(3)
MOST_OPTIONS = 12
"""Where only tolls end a student's list, it is cut here to keep the flow sparse."""

State = tuple[tuple[int, ...], int]
"""A project's cutoff for each type, as an index into its levels, and one of the three modes."""
Move = tuple[dict[int, State], list[int]]
"""New states by project, and the students whose costs they may change."""


class Levels:
    """Each project's distinct scores in rising order, and who has each."""

    def __init__(self, market: Market, merit: Table) -> None:
        self.merit = merit
        by_score: list[dict[int, list[tuple[int, int]]]] = [{} for _ in market.projects]
        for s, ranks in enumerate(market.rank):
            if not market.leftover[s]:
                for p, rank in ranks.items():
                    by_score[p].setdefault(merit[s][p], []).append((s, rank))
        self.scores = [sorted(scored) for scored in by_score]
        self.students = [[scored[x] for x in sorted(scored)] for scored in by_score]
        """For each project and level, its applicants and the ranks that they give it."""

    def of(self, student: int, project: int) -> int:
        return bisect_left(self.scores[project], self.merit[student][project])


class Cutoffs:
    """A student below their type's cutoff is barred from a project, one at it may be taken, and
    one above it gets that project or a better one. Any seating that obeys this has no envy, and
    every envy-free allocation has such cutoffs.
    """

    def __init__(
        self, market: Market, tree: SeatTree, levels: Levels, aim: Aim, start: Places
    ) -> None:
        self._market, self._tree, self._levels, self._aim = market, tree, levels, aim
        self._leftovers = [s for s in market.students if market.leftover[s]]
        self._tolled = bool(aim.flat_toll or aim.graded_toll or aim.vacancy_toll)
        self._top_score = max((row[-1] for row in levels.scores if row), default=0)
        low = min((row[0] for row in levels.scores if row), default=0)
        self._score_span = max(1, self._top_score - low)
        self._offers: list[list[tuple[int, int, int, int, int]]] = [[] for _ in market.students]
        self.reach = [UNRANKED for _ in market.students]
        """The rank beyond which no project matters to a student."""
        self.state = self._read_off(start)

    def costs(self, s: int) -> Costs:
        """Where the student may sit under these cutoffs, and at what cost. Updates `reach`."""
        market, aim, state = self._market, self._aim, self.state
        offers = self._offers[s] or self._list_offers(s)
        t, costs, reach = market.type[s], {}, UNRANKED
        toll = tolls = tie = 0
        if market.leftover[s]:
            costs = {
                node: cost
                for p, _, _, node, cost in offers
                if max(state[p][0]) == OPEN and state[p][1] != CLOSED
            }
        elif not self._tolled and aim.guarantees:
            for p, level, rank, node, cost in offers:
                if rank > reach:
                    break
                cuts, mode = state[p]
                if level >= cuts[t] and mode != CLOSED:
                    costs[node] = cost
                    if level > cuts[t]:
                        reach = rank
        else:
            for p, level, rank, node, cost in offers:
                if rank > tie:
                    if reach < rank or len(costs) >= MOST_OPTIONS:
                        reach = min(reach, tie)
                        break
                    toll, tie = tolls, rank
                cuts, mode = state[p]
                if mode == CLOSED:
                    continue
                if level >= cuts[t]:
                    costs[node] = cost + toll
                    if level > cuts[t] and (aim.guarantees or (self._leftovers and cuts[t] < 0)):
                        reach = rank
                if mode == ANY_SIZE:
                    tolls += aim.vacancy_toll
                if (above := level - min(cuts)) > 0:
                    tenths = -(-above * 10 // max(10, len(self._levels.scores[p])))
                    tolls += aim.graded_toll * tenths + aim.flat_toll * (mode != ANY_SIZE)
        self.reach[s] = reach
        if reach == UNRANKED:
            late = market.leftover[s]
            cost = aim.weight(LEFTOVERS_UNPLACED if late else "unplaced")
            costs[self._tree.out(t, late)] = cost + tolls + self._move_cost(s, NOWHERE)
        return costs

    def neighbour(self, p: int, rng: Random) -> Move | None:
        """A nearby state of one project."""
        market, aim, (cuts, mode) = self._market, self._aim, self.state[p]
        levels, draw = self._levels.students[p], rng.random()
        if market.can_close[p] and (mode == CLOSED or draw < 0.1):
            switched = CLOSED if mode != CLOSED else FULL if aim.vacancy_toll else ANY_SIZE
            return {p: (cuts, switched)}, self._concerned(levels) + self._leftovers
        if aim.vacancy_toll and draw > 0.8:
            return {p: (cuts, FULL + ANY_SIZE - mode)}, self._concerned(levels)

        t = rng.randrange(len(cuts))
        together = aim.shared_cutoffs or rng.random() < (
            0.6 if market.rule == "reserved-seats" else 0.3
        )
        kinds = [u for u, cut in enumerate(cuts) if u == t or (together and cut == cuts[t])]
        step, cut, reach = rng.choice((-1, 1)), cuts[t], self.reach
        students = self._concerned(levels[cut : cut + 1], kinds) if cut >= 0 else []
        # Levels at which nobody cares about the project change nothing, so step past them.
        while True:
            cut += step
            if not OPEN <= cut <= len(levels):
                return None
            if cut in (OPEN, len(levels)):
                break
            met = [s for s, rank in levels[cut] if rank <= reach[s] and market.type[s] in kinds]
            students += met
            if met or cut in cuts:
                break
        moved = tuple(cut if u in kinds else old for u, old in enumerate(cuts))
        if self._tolled and min(moved) != min(cuts):
            students = self._concerned(levels[max(0, min(*moved, *cuts)) :])
        if OPEN in (cut, cuts[t]):
            students += self._leftovers
        return {p: (moved, mode)}, students

    def release(self, s: int, target: int) -> Move:
        """Withdraw every promise that keeps a student from `target`, all at once.

        One at a time, only the last would show any gain.
        """
        market, states, students = self._market, {}, []
        t = market.type[s]
        for p, level, rank, _, _ in self._offers[s]:
            cuts, mode = self.state[p]
            if rank < market.rank[s][target] and level > cuts[t]:
                raised = (
                    level if u == t or self._aim.shared_cutoffs else cut
                    for u, cut in enumerate(cuts)
                )
                states[p] = (tuple(raised), mode)
                top = None if self._tolled else level + 1
                students += self._concerned(self._levels.students[p][max(0, min(cuts)) : top])
        return states, students + self._leftovers

    def _concerned(
        self, levels: Iterable[list[tuple[int, int]]], kinds: list[int] | None = None
    ) -> list[int]:
        reach, types = self.reach, self._market.type
        return [
            s
            for level in levels
            for s, rank in level
            if rank <= reach[s] and (kinds is None or types[s] in kinds)
        ]

    def _list_offers(self, s: int) -> list[tuple[int, int, int, int, int]]:
        market, aim, offers = self._market, self._aim, self._offers[s]
        per_rank, per_score = aim.weight("total_rank"), aim.weight("total_score")
        beyond, t = aim.weight("worst_rank"), market.type[s]
        for p, rank in market.rank[s].items():
            cost = per_rank * rank + beyond * max(0, rank - aim.worst_rank)
            if per_score:
                cost -= per_score * 10 * market.score[s][p] // self._score_span
            if market.baseline:
                cost += self._move_cost(s, p)
            offers.append((p, self._levels.of(s, p), rank, self._tree.seat(p, t), cost))
        return offers

    def _move_cost(self, s: int, place: int) -> int:
        return self._aim.weight("moves") * (self._market.baseline.get(s, place) != place)

    def _read_off(self, places: Places) -> list[State]:
        market, levels = self._market, self._levels
        strongest = [[OPEN for _ in market.types] for _ in market.projects]
        weakest = [[UNRANKED for _ in market.types] for _ in market.projects]
        for s, place in enumerate(places):
            t, own = market.type[s], market.rank_of(s, place)
            if market.leftover[s]:
                continue
            if place != NOWHERE:
                weakest[place][t] = min(weakest[place][t], levels.of(s, place))
            for p, rank in market.rank[s].items():
                if rank >= own:
                    break
                strongest[p][t] = max(strongest[p][t], levels.of(s, p))
        size, states = Counter(places), []
        for p in market.projects:
            cuts = [min(*weakest[p], max(strongest[p])) for _ in market.types]
            for t in () if self._aim.shared_cutoffs else market.types:
                spare_reserve = market.rule == "reserved-seats" and strongest[p][t] == OPEN
                unmet = market.reserve.get((p, t), 0) > sum(
                    places[s] == p and market.type[s] == t
                    for level in (levels.students[p] if spare_reserve else ())
                    for s, _ in level
                )
                cuts[t] = OPEN if spare_reserve and unmet else min(weakest[p][t], max(strongest[p]))
            mode = FULL if self._aim.vacancy_toll and size[p] == market.seats[p] else ANY_SIZE
            states.append((tuple(cuts), CLOSED if market.can_close[p] and not size[p] else mode))
        return states
