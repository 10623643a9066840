"""A minimum-cost flow of students to seats, re-optimised after small changes.

It uses successive shortest paths with node potentials. OR-Tools solves such a flow only from
scratch, and hides its potentials. They are what makes a search fast: they bound the cost of a
change before any student is moved, so most bad changes are rejected almost for free.
"""

from collections.abc import Sequence
from heapq import heappop, heappush

Costs = dict[int, int]
"""The nodes at which a student may sit, each with its cost."""
ROOT = 0
UNREACHED = 1 << 200


class LoadCost:
    """A convex cost of a node's load: (bound, price) for each student under or over a bound."""

    __slots__ = ("over", "under")

    def __init__(
        self, under: Sequence[tuple[int, int]] = (), over: Sequence[tuple[int, int]] = ()
    ) -> None:
        self.under = under
        self.over = over

    def marginal(self, load: int) -> int:
        """The cost of one student more than `load`."""
        cost = 0
        for bound, price in self.under:
            if load < bound:
                cost -= price
        for bound, price in self.over:
            if load >= bound:
                cost += price
        return cost

    def cost(self, load: int) -> int:
        return sum(price * (bound - load) for bound, price in self.under if load < bound) + sum(
            price * (load - bound) for bound, price in self.over if load > bound
        )


class IncrementalFlow:
    """Students sit at the nodes of a tree, and flow up it to ROOT, paying each node's LoadCost.

    Call `set_costs` and `set_load_cost` freely, then `optimise`. Until then `cost` is a lower
    bound. `undo` returns to the last `commit`. `work` counts steps, as a repeatable clock.
    """

    def __init__(self, parents: Sequence[int], students: int) -> None:
        nodes = range(len(parents))
        self.parent = parents
        self.load = [0 for _ in nodes]
        self.potential = [0 for _ in nodes]
        self.load_cost = [LoadCost() for _ in nodes]
        self.costs: list[Costs] = [{ROOT: 0} for _ in range(students)]
        self.seat = [ROOT] * students
        self.cost = 0
        self.work = 0
        self._children: list[list[int]] = [[] for _ in nodes]
        for node in nodes[1:]:
            self._children[parents[node]].append(node)
        self._up = [0 for _ in nodes]
        self._down = [UNREACHED for _ in nodes]
        # For each node, the students there who could sit elsewhere.
        self._movable: list[dict[int, Costs]] = [{} for _ in nodes]
        self._excess: dict[int, int] = {}
        self.commit()

    def commit(self) -> None:
        self._old_seats: dict[int, tuple[int, Costs]] = {}
        self._old_nodes: dict[int, tuple[int, LoadCost]] = {}
        self._old_potentials: list[int] | None = None
        self._old_cost = self.cost

    def undo(self) -> None:
        for student, (node, costs) in list(self._old_seats.items()):
            self._put(student, node, costs)
        for node, (load, load_cost) in list(self._old_nodes.items()):
            self._carry(node, load, load_cost)
        if self._old_potentials is not None:
            self.potential = self._old_potentials
        self.cost = self._old_cost
        self._excess.clear()
        self.commit()

    @property
    def changed_nodes(self) -> Sequence[int]:
        """The nodes whose load or its cost may differ from the last commit."""
        return list(self._old_nodes)

    def set_costs(self, student: int, costs: Costs) -> None:
        potential, old = self.potential, self.seat[student]
        best, least = old, costs[old] + potential[old] if old in costs else UNREACHED
        for node, cost in costs.items():
            if cost + potential[node] < least:
                best, least = node, cost + potential[node]
        self.cost += least - self.costs[student][old] - potential[old]
        self._put(student, best, costs)
        if best != old:
            self._shift(old, best, 1)

    def set_load_cost(self, node: int, load_cost: LoadCost) -> None:
        parent, old = self.parent[node], self.load[node]
        reduced, load = self.potential[node] - self.potential[parent], old
        while load > 0 and load_cost.marginal(load - 1) > reduced:
            load -= 1
        while load <= len(self.seat) and load_cost.marginal(load) < reduced:
            load += 1
        self.cost += load_cost.cost(load) - self.load_cost[node].cost(old) - reduced * (load - old)
        self._carry(node, load, load_cost)
        if load != old:
            self._shift(node, parent, load - old)

    def optimise(self, limit: float = UNREACHED, steps: int = -1) -> bool:
        """Reach the optimum. Gives up once it must cost over `limit`, or after `steps` paths."""
        while self._excess and self.cost <= limit and steps:
            if not self._augment(limit):
                return False
            steps -= 1
        return not self._excess and self.cost <= limit

    def _augment(self, limit: float) -> bool:
        """Send one student along a cheapest path from a node with too many to one with too few."""
        excess, potential, parents = self._excess, self.potential, self.parent
        movable, children, up, down = self._movable, self._children, self._up, self._down
        distance = {node: 0 for node, extra in excess.items() if extra > 0}
        surplus = sum(excess[node] for node in distance)
        # Every unit of the surplus must travel at least as far as the nearest one does.
        radius = int((limit - self.cost) // surplus) + 1
        came: dict[int, tuple[int, int]] = {}
        later: list[tuple[int, int]] = []
        level, done = list(distance), []
        reach = work = 0
        end = -1
        while end < 0:
            for node in level:
                if excess.get(node, 0) < 0:
                    end = node
                    break
                done.append(node)
                here = reach - potential[node]
                arcs = [(child, down[child]) for child in children[node]]
                if node != ROOT:
                    arcs.append((parents[node], up[node]))
                work += len(arcs) + 4 * len(movable[node]) + 4
                for student, costs in movable[node].items():
                    base = here - costs[node]
                    for other, cost in costs.items():
                        far = base + cost + potential[other]
                        if far < radius and far < distance.get(other, radius):
                            distance[other], came[other] = far, (node, student)
                            if far == reach:
                                level.append(other)
                            else:
                                heappush(later, (far, other))
                            if excess.get(other, 0) < 0:
                                radius, nearest = far, other
                for other, cost in arcs:
                    far = here + cost + potential[other]
                    if far < radius and far < distance.get(other, radius):
                        distance[other], came[other] = far, (node, -1)
                        if far == reach:
                            level.append(other)
                        else:
                            heappush(later, (far, other))
                        if excess.get(other, 0) < 0:
                            radius, nearest = far, other
                if radius == reach:
                    end = nearest
                    break
            else:
                while later and distance[later[0][1]] < later[0][0]:
                    heappop(later)
                if not later:
                    self.work += work
                    return False
                reach, node = heappop(later)
                level = [node]
                if reach == radius:
                    end = nearest
        self.work += work + 20
        if reach:
            if self._old_potentials is None:
                self._old_potentials = potential.copy()
            for node in done:
                potential[node] += reach - distance[node]
        self.cost += reach * surplus
        node = end
        while node in came:
            source, student = came[node]
            if student >= 0:
                self._put(student, node, self.costs[student])
            elif source != ROOT and parents[source] == node:
                self._carry(source, self.load[source] + 1, self.load_cost[source])
            else:
                self._carry(node, self.load[node] - 1, self.load_cost[node])
            node = source
        self._shift(node, end, 1)
        return True

    def _put(self, student: int, node: int, costs: Costs) -> None:
        old = self.seat[student]
        if student not in self._old_seats:
            self._old_seats[student] = (old, self.costs[student])
        self._movable[old].pop(student, None)
        if len(costs) > 1:
            self._movable[node][student] = costs
        self.seat[student], self.costs[student] = node, costs

    def _carry(self, node: int, load: int, load_cost: LoadCost) -> None:
        if node not in self._old_nodes:
            self._old_nodes[node] = (self.load[node], self.load_cost[node])
        self.load[node], self.load_cost[node] = load, load_cost
        self._up[node] = load_cost.marginal(load) if load <= len(self.seat) else UNREACHED
        self._down[node] = -load_cost.marginal(load - 1) if load else UNREACHED

    def _shift(self, source: int, target: int, amount: int) -> None:
        for node, change in ((source, -amount), (target, amount)):
            if left := self._excess.get(node, 0) + change:
                self._excess[node] = left
            else:
                del self._excess[node]
