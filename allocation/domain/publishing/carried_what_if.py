"""The published run's what-if, as far as it still fits the round and its settled teams."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

from solver import Instance, WhatIf
from solver.model.what_if import maximum_under, with_maxima


def _held(instance: Instance, settled: Mapping[str, str]) -> Counter[str]:
    pins = {student.id: student.pinned for student in instance.students if student.pinned}
    return Counter({**settled, **pins}.values())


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
    held = _held(instance, settled)
    dropped = tuple(key for key in decided.dropped if not held[key] and key not in (offered or ()))
    own = {project.id: project.max for project in instance.projects if project.id not in dropped}
    maxima = {key: maximum_under(decided, key, most) for key, most in own.items()}
    lifted = {}
    if offered is not None:
        # The seats on offer are the round's own.
        lifted = {key: most for key, most in own.items() if key in offered}
    elif sum(maxima.values()) < len(instance.students) - unplaced:
        # Lowered maxima were a means to fairness, and no reason to leave a latecomer out.
        lifted = {key: most for key, most in own.items() if most > maxima[key]}
    return with_maxima(replace(decided, dropped=dropped), instance, lifted)


def solving_what_if(
    carried: WhatIf,
    instance: Instance,
    settled: Mapping[str, str],
    offered: Collection[str] | None,
    published_maxima: Mapping[str, int],
) -> WhatIf:
    """What the solver is handed: settled teams fit, and only `offered` projects take anyone new."""
    held, teams = _held(instance, settled), Counter(settled.values())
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
    return WhatIf(None, sizes, tuple(dropped), carried.optional, carried.quotas)
