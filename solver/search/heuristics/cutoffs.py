"""The annealer's state: a cutoff score for each project, and the moves between such states.

Fixed cutoffs leave only a flow problem. A student below the cutoff for their class is barred from
a project, one at it may be taken, and one above it gets that project or a better one. Any seating
that obeys this has no envy, and every envy-free allocation has such cutoffs.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from random import Random

from solver.formulation.goals import BY_RANK, LEFTOVERS_UNPLACED, rank_cost
from solver.formulation.market import NOWHERE, UNRANKED, Market, Places, Table
from solver.search.heuristics.incremental_flow import Costs
from solver.search.heuristics.quota_tree import QuotaTree
from solver.search.heuristics.target import Target

OPEN = -1
"""The cutoff below every score: nobody wishes for the project."""
FULL, ANY_SIZE, CLOSED = range(3)
MOST_OPTIONS = 12
"""Where only penalties end a student's list, it is cut here to keep the flow sparse."""

State = tuple[tuple[int, ...], int]
"""A project's cutoff for each class, as an index into its levels, and one of the three modes."""
Move = tuple[dict[int, State], list[int]]
"""New states by project, and the students whose costs they may change."""


class Levels:
    """Each project's distinct scores in rising order, and who has each."""

    def __init__(self, market: Market, priority: Table) -> None:
        self.priority = priority
        by_score: list[dict[int, list[tuple[int, int]]]] = [{} for _ in market.projects]
        for s, ranks in enumerate(market.rank):
            if not market.leftover[s]:
                for p, rank in ranks.items():
                    by_score[p].setdefault(priority[s][p], []).append((s, rank))
        self.scores = [sorted(scored) for scored in by_score]
        self.students = [[scored[x] for x in sorted(scored)] for scored in by_score]
        """For each project and level, its applicants and the ranks that they give it."""

    def of(self, student: int, project: int) -> int:
        return bisect_left(self.scores[project], self.priority[student][project])


class Cutoffs:
    """Turns the projects' states into each student's costs in the flow."""

    def __init__(
        self, market: Market, tree: QuotaTree, levels: Levels, target: Target, start: Places
    ) -> None:
        self._market, self._tree, self._levels, self._target = market, tree, levels, target
        self._leftovers = [s for s in market.students if market.leftover[s]]
        self._penalised = bool(target.wish_penalty or target.envy_penalty or target.vacancy_penalty)
        self._top_score = max((row[-1] for row in levels.scores if row), default=0)
        low = min((row[0] for row in levels.scores if row), default=0)
        self._score_span = max(1, self._top_score - low)
        by_rank = [(goal, weight) for goal, weight in target.weights.items() if goal in BY_RANK]
        self._rank_costs = [
            sum(weight * rank_cost(goal, rank) for goal, weight in by_rank)
            for rank in range(1 + max((max(r.values()) for r in market.rank if r), default=0))
        ]
        self._offers: list[list[tuple[int, int, int, int, int]]] = [[] for _ in market.students]
        self.worst_rank = [UNRANKED for _ in market.students]
        """The rank beyond which no project matters to a student."""
        self.state = self._states_of(start)

    def costs(self, s: int) -> Costs:
        """Where the student may sit under these cutoffs, and at what cost. Updates `worst_rank`."""
        market, target, state = self._market, self._target, self.state
        offers = self._offers[s] or self._list_offers(s)
        t, costs, worst = market.fairness_class[s], {}, UNRANKED
        penalty = accrued = tie = 0
        if market.leftover[s]:
            costs = {
                node: cost
                for p, _, _, node, cost in offers
                if max(state[p][0]) == OPEN and state[p][1] != CLOSED
            }
        elif not self._penalised and target.guarantees:
            for p, level, rank, node, cost in offers:
                if rank > worst:
                    break
                cuts, mode = state[p]
                if level >= cuts[t] and mode != CLOSED:
                    costs[node] = cost
                    if level > cuts[t]:
                        worst = rank
        else:
            for p, level, rank, node, cost in offers:
                if rank > tie:
                    if worst < rank or len(costs) >= MOST_OPTIONS:
                        worst = min(worst, tie)
                        break
                    penalty, tie = accrued, rank
                cuts, mode = state[p]
                if mode == CLOSED:
                    continue
                if level >= cuts[t]:
                    costs[node] = cost + penalty
                    if level > cuts[t] and (target.guarantees or (self._leftovers and cuts[t] < 0)):
                        worst = rank
                if mode == ANY_SIZE:
                    accrued += target.vacancy_penalty
                if (above := level - min(cuts)) > 0:
                    tenths = -(-above * 10 // max(10, len(self._levels.scores[p])))
                    accrued += target.envy_penalty * tenths + target.wish_penalty * (
                        mode != ANY_SIZE
                    )
        self.worst_rank[s] = worst
        if worst == UNRANKED:
            late = market.leftover[s]
            cost = target.weight(LEFTOVERS_UNPLACED if late else "unplaced")
            costs[self._tree.out(t, late)] = cost + accrued + self._move_cost(s, NOWHERE)
        return costs

    def neighbour(self, p: int, rng: Random) -> Move | None:
        """A nearby state of one project."""
        market, target, (cuts, mode) = self._market, self._target, self.state[p]
        levels, draw = self._levels.students[p], rng.random()
        if market.can_close[p] and (mode == CLOSED or draw < 0.1):
            switched = CLOSED if mode != CLOSED else FULL if target.vacancy_penalty else ANY_SIZE
            return {p: (cuts, switched)}, self._concerned(levels) + self._leftovers
        if target.vacancy_penalty and draw > 0.8:
            return {p: (cuts, FULL + ANY_SIZE - mode)}, self._concerned(levels)

        t = rng.randrange(len(cuts))
        together = target.shared_cutoffs or rng.random() < (0.6 if market.rule.reserves else 0.3)
        kinds = [u for u, cut in enumerate(cuts) if u == t or (together and cut == cuts[t])]
        step, cut, worst = rng.choice((-1, 1)), cuts[t], self.worst_rank
        students = self._concerned(levels[cut : cut + 1], kinds) if cut >= 0 else []
        # Levels at which nobody cares about the project change nothing, so step past them.
        while True:
            cut += step
            if not OPEN <= cut <= len(levels):
                return None
            if cut in (OPEN, len(levels)):
                break
            met = [
                s
                for s, rank in levels[cut]
                if rank <= worst[s] and market.fairness_class[s] in kinds
            ]
            students += met
            if met or cut in cuts:
                break
        moved = tuple(cut if u in kinds else old for u, old in enumerate(cuts))
        if self._penalised and min(moved) != min(cuts):
            students = self._concerned(levels[max(0, min(*moved, *cuts)) :])
        if OPEN in (cut, cuts[t]):
            students += self._leftovers
        return {p: (moved, mode)}, students

    def release(self, s: int, project: int) -> Move:
        """Raise every cutoff that guarantees the student something better than `project`.

        One at a time, only the last would show any gain.
        """
        market, states, students = self._market, {}, []
        t = market.fairness_class[s]
        for p, level, rank, _, _ in self._offers[s]:
            cuts, mode = self.state[p]
            if rank < market.rank[s][project] and level > cuts[t]:
                raised = (
                    level if u == t or self._target.shared_cutoffs else cut
                    for u, cut in enumerate(cuts)
                )
                states[p] = (tuple(raised), mode)
                top = None if self._penalised else level + 1
                students += self._concerned(self._levels.students[p][max(0, min(cuts)) : top])
        return states, students + self._leftovers

    def _concerned(
        self, levels: Iterable[list[tuple[int, int]]], kinds: list[int] | None = None
    ) -> list[int]:
        worst, types = self.worst_rank, self._market.fairness_class
        return [
            s
            for level in levels
            for s, rank in level
            if rank <= worst[s] and (kinds is None or types[s] in kinds)
        ]

    def _list_offers(self, s: int) -> list[tuple[int, int, int, int, int]]:
        market, target, offers = self._market, self._target, self._offers[s]
        per_score = target.weight("total_score")
        beyond, t = target.weight("worst_rank"), market.fairness_class[s]
        for p, rank in market.rank[s].items():
            cost = self._rank_costs[rank] + beyond * max(0, rank - target.worst_rank)
            if per_score:
                cost -= per_score * 10 * market.score[s][p] // self._score_span
            if market.baseline:
                cost += self._move_cost(s, p)
            offers.append((p, self._levels.of(s, p), rank, self._tree.seat(p, t), cost))
        return offers

    def _move_cost(self, s: int, place: int) -> int:
        return self._target.weight("moves") * (self._market.baseline.get(s, place) != place)

    def _states_of(self, places: Places) -> list[State]:
        market, levels = self._market, self._levels
        strongest = [[OPEN for _ in market.classes] for _ in market.projects]
        weakest = [[UNRANKED for _ in market.classes] for _ in market.projects]
        for s, place in enumerate(places):
            t, own = market.fairness_class[s], market.rank_of(s, place)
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
            cuts = [min(*weakest[p], max(strongest[p])) for _ in market.classes]
            for t in () if self._target.shared_cutoffs else market.classes:
                spare_reserve = market.rule.reserves and strongest[p][t] == OPEN
                unmet = market.reserve.get((p, t), 0) > sum(
                    places[s] == p and market.fairness_class[s] == t
                    for level in (levels.students[p] if spare_reserve else ())
                    for s, _ in level
                )
                cuts[t] = OPEN if spare_reserve and unmet else min(weakest[p][t], max(strongest[p]))
            mode = FULL if self._target.vacancy_penalty and size[p] == market.seats[p] else ANY_SIZE
            states.append((tuple(cuts), CLOSED if market.can_close[p] and not size[p] else mode))
        return states
