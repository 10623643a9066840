"""An earlier run's what-if on today's round. Whatever the round has changed since wins."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from allocation.domain.deciding.snapshots import Row, Snapshot, student_lists
from allocation.domain.deciding.value_names import ValueNames
from solver import Bonuses, Instance, Quota, WhatIf
from solver.model.bonuses import Table
from solver.model.population import Population

TypeNames = Mapping[str | None, str | None]
Lists = tuple[tuple[str, ...], ...]
# Where a quota counts (None: everywhere), and whom.
Counted = tuple[frozenset[str] | None, Population]


def updated_what_if(what_if: WhatIf, then: Snapshot, now: Snapshot) -> WhatIf:
    """The what-if, which goes by the names of `then`, under those of `now`."""
    types = then.notes.type_names({pk: name for name, pk in now.notes.types.items()})
    values = ValueNames(then.notes.values, now.notes.values)
    return replace(
        _sizes(what_if, then.data, now.data),
        quotas=_quotas(what_if, then.data, now.data, types, values),
        hosts=_hosts(what_if, then.data, now.data),
        requires=_requires(what_if, then.data, now.data, values),
        together=_student_lists("together", what_if.together, then.data, now.data),
        apart=_student_lists("apart", what_if.apart, then.data, now.data),
    )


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


def _hosts(what_if: WhatIf, then: Row, now: Row) -> dict[str, tuple[int | None, int | None]]:
    before = {row["id"]: row for row in then.get("hosts", ())}
    limits = {}
    for row in now.get("hosts", ()):
        old, tried = before.get(row["id"], row), what_if.hosts.get(row["id"], (None, None))
        most, projects = (
            limit if row.get(name) == old.get(name) else None
            for name, limit in zip(("max", "max_projects"), tried, strict=True)
        )
        if (most, projects) != (None, None):
            limits[row["id"]] = most, projects
    return limits


def _requires(what_if: WhatIf, then: Row, now: Row, values: ValueNames) -> Row:
    old, new = ({row["id"]: row.get("requires", {}) for row in d["projects"]} for d in (then, now))
    return {
        key: kept
        for key, test in what_if.requires.items()
        if values.shown(old[key]) == new.get(key) and (kept := values.surviving(test)) is not None
    }


def _student_lists(part: str, tried: Lists | None, then: Row, now: Row) -> Lists | None:
    """Today's lists, less those that the what-if took out, with those that it put in."""
    if tried is None:
        return None

    def among_present(lists: Iterable[Iterable[str]]) -> list[tuple[str, ...]]:
        return list(map(tuple, student_lists({part: lists}, now["students"]).get(part, ())))

    old, own, wanted = map(among_present, (then.get(part, ()), now.get(part, ()), tried))
    kept = [listed for listed in own if listed in wanted or listed not in old]
    # Groups may not overlap, so one that has changed since displaces the what-if's.
    taken = {key for listed in kept for key in listed} if part == "together" else set()
    added = [listed for listed in wanted if listed not in old + kept and taken.isdisjoint(listed)]
    return (*kept, *added)


def _quotas(
    what_if: WhatIf, then: Row, now: Row, types: TypeNames, values: ValueNames
) -> tuple[Quota, ...] | None:
    if what_if.quotas is None:
        return None
    known = {row["id"] for row in now["projects"]}

    def surviving(quotas: Iterable[Quota]) -> list[Quota]:
        narrowed = (
            replace(
                quota,
                projects=quota.projects and tuple(p for p in quota.projects if p in known),
                type=types[quota.type],
                where=where,
            )
            for quota in quotas
            if quota.type in types and (where := values.surviving(quota.where)) is not None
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
