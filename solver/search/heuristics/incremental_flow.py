"""A minimum-cost flow of students to seats that stays optimal under small changes.

OR-Tools solves such a flow only from scratch, and keeps its prices to itself. The prices are what
make a search fast: they bound the cost of a change before any student is moved, so most bad
changes are refused almost for free.
"""

from collections.abc import Sequence
from heapq import heappop, heappush

Costs = dict[int, int]
"""The nodes at which a student may sit, each with its cost."""
ROOT = 0
UNREACHED = 1 << 200


class Tariff:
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


class Transport:
    """Students sit at the nodes of a tree, and flow up it to ROOT, paying each node's tariff.

    Change `set_costs` and `set_tariff` freely, then `settle`; `undo` returns to the last `commit`.
    Until it is settled, `cost` is a lower bound. `work` counts steps, as a clock that is the same
    on every run.
    """

    def __init__(self, parents: Sequence[int], students: int) -> None:
        nodes = range(len(parents))
        self.parent = parents
        self.load = [0 for _ in nodes]
        self.price = [0 for _ in nodes]
        self.tariff = [Tariff() for _ in nodes]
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
        self._old_nodes: dict[int, tuple[int, Tariff]] = {}
        self._old_prices: list[int] | None = None
        self._old_cost = self.cost

    def undo(self) -> None:
        for student, (node, costs) in list(self._old_seats.items()):
            self._put(student, node, costs)
        for node, (load, tariff) in list(self._old_nodes.items()):
            self._carry(node, load, tariff)
        if self._old_prices is not None:
            self.price = self._old_prices
        self.cost = self._old_cost
        self._excess.clear()
        self.commit()

    @property
    def changed_nodes(self) -> Sequence[int]:
        """The nodes whose load or tariff may differ from the last commit."""
        return list(self._old_nodes)

    def set_costs(self, student: int, costs: Costs) -> None:
        price, old = self.price, self.seat[student]
        best, least = old, costs[old] + price[old] if old in costs else UNREACHED
        for node, cost in costs.items():
            if cost + price[node] < least:
                best, least = node, cost + price[node]
        self.cost += least - self.costs[student][old] - price[old]
        self._put(student, best, costs)
        if best != old:
            self._shift(old, best, 1)

    def set_tariff(self, node: int, tariff: Tariff) -> None:
        parent, old = self.parent[node], self.load[node]
        rent, load = self.price[node] - self.price[parent], old
        while load > 0 and tariff.marginal(load - 1) > rent:
            load -= 1
        while load <= len(self.seat) and tariff.marginal(load) < rent:
            load += 1
        self.cost += tariff.cost(load) - self.tariff[node].cost(old) - rent * (load - old)
        self._carry(node, load, tariff)
        if load != old:
            self._shift(node, parent, load - old)

    def settle(self, limit: float = UNREACHED, steps: int = -1) -> bool:
        """Reach the optimum. Gives up once it must cost over `limit`, or after `steps` paths."""
        while self._excess and self.cost <= limit and steps:
            if not self._augment(limit):
                return False
            steps -= 1
        return not self._excess and self.cost <= limit

    def _augment(self, limit: float) -> bool:
        """Send one student along a cheapest path from a node with too many to one with too few."""
        excess, price, parents = self._excess, self.price, self.parent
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
                here = reach - price[node]
                arcs = [(child, down[child]) for child in children[node]]
                if node != ROOT:
                    arcs.append((parents[node], up[node]))
                work += len(arcs) + 4 * len(movable[node]) + 4
                for student, costs in movable[node].items():
                    base = here - costs[node]
                    for other, cost in costs.items():
                        far = base + cost + price[other]
                        if far < radius and far < distance.get(other, radius):
                            distance[other], came[other] = far, (node, student)
                            if far == reach:
                                level.append(other)
                            else:
                                heappush(later, (far, other))
                            if excess.get(other, 0) < 0:
                                radius, nearest = far, other
                for other, cost in arcs:
                    far = here + cost + price[other]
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
            if self._old_prices is None:
                self._old_prices = price.copy()
            for node in done:
                price[node] += reach - distance[node]
        self.cost += reach * surplus
        node = end
        while node in came:
            source, student = came[node]
            if student >= 0:
                self._put(student, node, self.costs[student])
            elif source != ROOT and parents[source] == node:
                self._carry(source, self.load[source] + 1, self.tariff[source])
            else:
                self._carry(node, self.load[node] - 1, self.tariff[node])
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

    def _carry(self, node: int, load: int, tariff: Tariff) -> None:
        if node not in self._old_nodes:
            self._old_nodes[node] = (self.load[node], self.tariff[node])
        self.load[node], self.tariff[node] = load, tariff
        self._up[node] = tariff.marginal(load) if load <= len(self.seat) else UNREACHED
        self._down[node] = -tariff.marginal(load - 1) if load else UNREACHED

    def _shift(self, source: int, target: int, amount: int) -> None:
        for node, change in ((source, -amount), (target, amount)):
            if left := self._excess.get(node, 0) + change:
                self._excess[node] = left
            else:
                del self._excess[node]
