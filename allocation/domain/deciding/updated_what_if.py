"""An earlier run's what-if on today's round. Whatever the round has changed since wins."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from allocation.domain.deciding.snapshots import Row
from solver import Bonuses, Instance, Quota, WhatIf
from solver.model.bonuses import Table
from solver.model.population import Population

TypeNames = Mapping[str | None, str | None]
# Where a quota counts (None: everywhere), and whom.
Counted = tuple[frozenset[str] | None, Population]


def updated_what_if(what_if: WhatIf, then: Row, now: Row, types: TypeNames) -> WhatIf:
    """`then` and `now` are the round in format 1, and `types` gives each type's name now."""
    return replace(_sizes(what_if, then, now), quotas=_quotas(what_if, then, now, types))


def present_bonuses(fixed: Bonuses | None, instance: Instance, types: TypeNames) -> Bonuses | None:
    """Bonuses that were announced stay, less any for a project or a type that has gone."""
    if fixed is None:
        return None

    def present(table: Table) -> Table:
        renamed = {types[kind]: bonus for kind, bonus in table.items() if kind in types}
        return {kind: bonus for kind, bonus in renamed.items() if kind in instance.types}

    tables = fixed.by_project.items()
    return Bonuses(
        present(fixed.common), {p: present(t) for p, t in tables if p in instance.project_by_id}
    )


def _sizes(what_if: WhatIf, then: Row, now: Row) -> WhatIf:
    before = {row["id"]: row for row in then["projects"]}
    sizes, optional = {}, []
    for row in now["projects"]:
        key, old = row["id"], before.get(row["id"], row)
        low, high = what_if.sizes.get(key, (None, None))
        common = row["max"] if what_if.max_size is None else min(row["max"], what_if.max_size)
        if row["min"] != old["min"]:
            low = None
        if row["max"] != old["max"]:
            high = None if common == row["max"] else row["max"]
        # Where the two sources now contradict each other, the what-if yields.
        most = common if high is None else high
        if low is None and row["min"] > most:
            high = row["min"]
        elif low is not None and low > most:
            low = most
        if (low, high) != (None, None):
            sizes[key] = low, high
        if key in what_if.optional and row.get("optional") == old.get("optional"):
            optional.append(key)
    known = {row["id"] for row in now["projects"]}
    dropped = tuple(key for key in what_if.dropped if key in known)
    return replace(what_if, sizes=sizes, dropped=dropped, optional=tuple(optional))


def _quotas(what_if: WhatIf, then: Row, now: Row, types: TypeNames) -> tuple[Quota, ...] | None:
    if what_if.quotas is None:
        return None
    known = {row["id"] for row in now["projects"]}

    def surviving(quotas: Iterable[Quota]) -> list[Quota]:
        narrowed = (
            replace(
                quota,
                projects=quota.projects and tuple(p for p in quota.projects if p in known),
                type=types[quota.type],
            )
            for quota in quotas
            if quota.type in types
        )
        return [quota for quota in narrowed if quota.projects != ()]

    own = [Quota(**row) for row in now["quotas"]]
    old, new = _bounds(surviving(Quota(**row) for row in then["quotas"])), _bounds(own)
    changed = {key for key in old.keys() | new.keys() if old.get(key) != new.get(key)}
    return (
        *(quota for quota in surviving(what_if.quotas) if _counted(quota) not in changed),
        *(quota for quota in own if _counted(quota) in changed),
    )


def _counted(quota: Quota) -> Counted:
    return None if quota.projects is None else frozenset(quota.projects), Population.of(quota)


def _bounds(quotas: Iterable[Quota]) -> dict[Counted, set[tuple[int, int | None]]]:
    bounds = defaultdict(set)
    for quota in quotas:
        bounds[_counted(quota)].add((quota.min, quota.max))
    return bounds
