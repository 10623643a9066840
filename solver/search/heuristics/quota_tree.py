"""Sizes and quotas as a laminar family: a tree of nested counts, which a flow can enforce."""

from solver.formulation.market import Limit, Market

ROOT, UNPLACED, LEFTOVERS_OUT = range(3)


class QuotaTree:
    """A node counts the students at itself and below. The unplaced have nodes too.

    `nested` pairs a limit with the node that counts it. A class's overall quota is turned round to
    bound its unplaced students. A quota that cuts across the tree is left in `crossing`.
    """

    def __init__(self, market: Market) -> None:
        self.parents = [ROOT, ROOT, ROOT]
        self.project = [self._add(ROOT) for _ in market.projects]
        self.nested: list[tuple[int, Limit]] = []
        self.crossing: list[Limit] = []
        self._slots: dict[tuple[int, int], int] = {}
        self._groups: dict[frozenset[int], int] = {}
        self._out: dict[int, int] = {}
        if market.rule.reserves:
            self._slots = {
                (p, t): self._add(self.project[p]) for p in market.projects for t in market.classes
            }
        # Larger groups first, so that a group's projects all hang from its parent when it is made.
        for limit in sorted(market.limits, key=lambda limit: -len(limit.projects)):
            self._place(market, limit)
        self.project_at = {node: p for p, node in enumerate(self.project)}
        self.project_at |= {node: p for (p, _), node in self._slots.items()}

    def seat(self, project: int, kind: int) -> int:
        return self._slots.get((project, kind), self.project[project])

    def out(self, kind: int, leftover: bool) -> int:
        return LEFTOVERS_OUT if leftover else self._out.get(kind, UNPLACED)

    def nodes_of(self, limit: Limit) -> list[int]:
        kind = limit.population
        return [self.project[p] if kind is None else self.seat(p, kind) for p in limit.projects]

    def _add(self, parent: int) -> int:
        self.parents.append(parent)
        return len(self.parents) - 1

    def _place(self, market: Market, limit: Limit) -> None:
        projects, kind = limit.projects, limit.population
        everywhere = len(projects) == len(market.projects) > 1
        if kind is not None and everywhere and not limit.lapses and not any(market.leftover):
            if kind not in self._out:
                self._out[kind] = self._add(UNPLACED)
            students = len(market.populations[kind])
            least = 0 if limit.high is None else students - limit.high
            turned = Limit(
                (), kind, least, students - limit.low, limit.high_is_hard, limit.low_is_hard, False
            )
            self.nested.append((self._out[kind], turned))
            return
        for p in projects if kind is not None else ():
            if kind is not None and (p, kind) not in self._slots:
                self._slots[p, kind] = self._add(self.project[p])
        if len(projects) == 1:
            self.nested.append((self.nodes_of(limit)[0], limit))
        elif kind is None and (node := self._group(projects)) is not None:
            self.nested.append((node, limit))
        else:
            self.crossing.append(limit)

    def _group(self, projects: tuple[int, ...]) -> int | None:
        key, parents = frozenset(projects), {self.parents[self.project[p]] for p in projects}
        if key not in self._groups and len(parents) == 1:
            self._groups[key] = self._add(parents.pop())
            for p in projects:
                self.parents[self.project[p]] = self._groups[key]
        return self._groups.get(key)
