"""The published run's what-if, as far as it still fits the round and its settled teams."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

from allocation.domain.by_hand.room import (
    Load,
    limits_of,
    load_of,
    pins_under,
    with_room_for_loads,
    with_sound_lists,
)
from solver import Host, Instance, WhatIf
from solver.model.instance import projects_of
from solver.model.what_if import maximum_under, with_maxima


def _held(what_if: WhatIf, instance: Instance, settled: Mapping[str, str]) -> Counter[str]:
    return Counter({**settled, **pins_under(what_if, instance)}.values())


def carried_what_if(
    decided: WhatIf,
    instance: Instance,
    settled: Mapping[str, str],
    offered: Collection[str] | None,
    unplaced: int,
) -> WhatIf:
    """What a follow-up is measured under.

    `decided` must be up to date with `instance`: see `updated_what_if`. `offered` are the projects
    of a second round, and `unplaced` counts the students who were told that they have no seat.
    """
    decided = with_sound_lists(decided, instance)
    held = _held(decided, instance, settled)
    dropped = tuple(key for key in decided.dropped if not held[key] and key not in (offered or ()))
    own = {project.id: project.max for project in instance.projects if project.id not in dropped}
    maxima = {key: maximum_under(decided, key, most) for key, most in own.items()}
    lifted, hosts = {}, decided.hosts
    if offered is not None:
        # The seats on offer are the round's own.
        lifted = {key: most for key, most in own.items() if key in offered}
        offering = {instance.project_by_id[key].host for key in lifted}
        hosts = {key: limits for key, limits in hosts.items() if key not in offering}
    elif _seats(decided, instance, maxima) < len(instance.students) - unplaced:
        # Lowered maxima were a means to fairness, and no reason to leave a latecomer out.
        lifted = {key: most for key, most in own.items() if most > maxima[key]}
        own_limits = {
            host.id: _at_most(host, (len(instance.students), len(own))) for host in instance.hosts
        }
        hosts = with_room_for_loads(decided, instance, own_limits).hosts
    return with_maxima(replace(decided, dropped=dropped, hosts=hosts), instance, lifted)


def _seats(what_if: WhatIf, instance: Instance, maxima: Mapping[str, int]) -> int:
    """How many students projects with these maxima can take, within their companies' limits."""
    seats = sum(most for key, most in maxima.items() if not instance.project_by_id[key].host)
    for host in instance.hosts:
        students, projects = limits_of(host, what_if)
        teams = sorted((maxima.get(p.id, 0) for p in projects_of(instance, host)), reverse=True)
        places = sum(teams[:projects])
        seats += places if students is None else min(students, places)
    return seats


def _at_most(host: Host, load: Load) -> Load:
    """As much of the load as the company's own limits allow."""
    pairs = zip(load, limits_of(host), strict=True)
    return tuple(count if limit is None else min(count, limit) for count, limit in pairs)


def solving_what_if(
    carried: WhatIf,
    instance: Instance,
    settled: Mapping[str, str],
    offered: Collection[str] | None,
    published: Instance,
) -> WhatIf:
    """What the solver is handed: settled teams fit, and only `offered` projects take anyone new.

    `published` has the maxima and limits under which the settled teams were formed.
    """
    held, teams = _held(carried, instance, settled), Counter(settled.values())
    published_maxima = {project.id: project.max for project in published.projects}
    sizes, dropped = {}, []
    for project in instance.projects:
        key = project.id
        withheld = offered is not None and key not in offered
        if key in carried.dropped or (withheld and not held[key]):
            dropped.append(key)
            continue
        most = held[key] if withheld else maximum_under(carried, key, project.max)
        # A published team may stay as large as it is, unless its maximum was changed since.
        unchanged = published_maxima.get(key) == project.max
        most = max(most, min(held[key], project.max), teams[key] * unchanged)
        least = carried.sizes.get(key, (None, None))[0]
        least = min(project.min if least is None else least, most)
        if (least, most) != (project.min, project.max):
            sizes[key] = (
                None if least == project.min else least,
                None if most == project.max else most,
            )
    # The same holds for a company's load and its limits.
    loads = {}
    for host in instance.hosts:
        before = limits_of(published.host_by_id.get(host.id, Host(host.id)))
        limits = zip(load_of(host, instance, teams), before, limits_of(host), strict=True)
        kept = (load * (then == now) for load, then, now in limits)
        loads[host.id] = tuple(map(max, kept, _at_most(host, load_of(host, instance, held))))
    sized = replace(carried, max_size=None, sizes=sizes, dropped=tuple(dropped))
    return with_room_for_loads(sized, instance, loads)
