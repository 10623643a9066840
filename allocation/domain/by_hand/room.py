"""Making an earlier what-if yield to pins and settled teams, so that it can be solved again."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from solver import Host, Instance, WhatIf
from solver.model.instance import STUDENT_LISTS, projects_of
from solver.model.relations import conflicts, shared_pins
from solver.model.what_if import maximum_under, with_maxima

# Of one company: its students, and its projects that have any.
Load = tuple[int, ...]
Limits = tuple[int | None, ...]


def pins_under(what_if: WhatIf, instance: Instance) -> dict[str, str]:
    """Each student's pin, or that of their group as the what-if has it."""
    groups = instance.together if what_if.together is None else what_if.together
    return shared_pins(instance.students, groups)


def load_of(host: Host, instance: Instance, sizes: Mapping[str, int]) -> Load:
    teams = [sizes.get(project.id, 0) for project in projects_of(instance, host)]
    return sum(teams), sum(map(bool, teams))


def limits_of(host: Host, what_if: WhatIf | None = None) -> Limits:
    tried = what_if.hosts.get(host.id, (None, None)) if what_if else (None, None)
    pairs = zip((host.max, host.max_projects), tried, strict=True)
    return tuple(own if given is None else given for own, given in pairs)


def with_room_for_loads(what_if: WhatIf, instance: Instance, loads: Mapping[str, Load]) -> WhatIf:
    """The what-if with each company's limits no lower than its load."""
    hosts = {}
    for host in instance.hosts:
        pairs = zip(limits_of(host, what_if), loads[host.id], strict=True)
        raised = (None if limit is None else max(limit, load) for limit, load in pairs)
        students, projects = (
            None if limit == own else limit
            for limit, own in zip(raised, limits_of(host), strict=True)
        )
        if (students, projects) != (None, None):
            hosts[host.id] = students, projects
    return replace(what_if, hosts=hosts)


def with_sound_lists(what_if: WhatIf, instance: Instance) -> WhatIf:
    """The what-if without those of its own groups and separations that the instance rules out."""
    tried = {part: lists for part in STUDENT_LISTS if (lists := getattr(what_if, part))}
    lists = {part: getattr(instance, part) for part in STUDENT_LISTS}
    lists |= {part: () for part in STUDENT_LISTS if getattr(what_if, part) == ()}
    added = [(part, ids) for part in tried for ids in tried[part] if ids not in lists[part]]
    lists |= {part: tuple(ids for ids in tried[part] if ids in lists[part]) for part in tried}
    for part, ids in added:
        more = lists | {part: (*lists[part], ids)}
        if not any(conflicts(instance.students, instance.projects, instance.hosts, **more)):
            lists = more
    return replace(what_if, **{part: lists[part] for part in tried})


def with_room_for_pins(what_if: WhatIf, instance: Instance) -> WhatIf:
    """The what-if with maxima, limits and lists that admit the instance's pins.

    A candidate's settings can then be checked, and run again.
    """
    what_if = with_sound_lists(what_if, instance)
    pins = Counter(pins_under(what_if, instance).values())
    short = (p for p in instance.projects if pins[p.id] > maximum_under(what_if, p.id, p.max))
    what_if = with_maxima(what_if, instance, {project.id: pins[project.id] for project in short})
    loads = {host.id: load_of(host, instance, pins) for host in instance.hosts}
    return with_room_for_loads(what_if, instance, loads)
