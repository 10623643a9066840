"""The published run's what-if, as far as it still fits the round and its settled teams."""

from collections import Counter
from collections.abc import Mapping

from allocation.models import Publication, SecondRound
from solver import Instance, WhatIf


def maximum_under(what_if: WhatIf, project: str, own: int) -> int:
    given = what_if.sizes.get(project, (None, None))[1]
    if given is not None:
        return given
    return own if what_if.max_size is None else min(own, what_if.max_size)


def carried_what_if(
    decided: WhatIf,
    instance: Instance,
    settled: Mapping[str, str],
    publication: Publication,
    second: SecondRound | None,
) -> WhatIf:
    """`decided` must be up to date with `instance`: see `updated_what_if`."""
    projects = instance.project_by_id
    pins = {student.id: student.pinned for student in instance.students if student.pinned}
    held = Counter({**settled, **pins}.values())
    maxima = {key: maximum_under(decided, key, project.max) for key, project in projects.items()}
    if second:
        # The seats on offer are the round's own, and no other project takes anyone new.
        offered = set(second.projects.values_list("key", flat=True))
        maxima = {key: p.max if key in offered else held[key] for key, p in projects.items()}
        dropped = [key for key in projects if not maxima[key]]
    else:
        dropped = [key for key in decided.dropped if not held[key]]
    maxima = {key: most for key, most in maxima.items() if key not in dropped}

    # Everyone expects a seat, latecomers included, but those who were told that they have none.
    unplaced = publication.placements.filter(student__withdrawn_at=None, project=None)
    if not second and sum(maxima.values()) < len(instance.students) - unplaced.count():
        # Lowered maxima were a means to fairness, and no reason to leave a student out now.
        maxima = {key: max(most, projects[key].max) for key, most in maxima.items()}
    then = {p["id"]: p["max"] for p in publication.candidate.frozen.data["projects"]}
    teams = Counter(settled.values())

    sizes = {}
    for key, most in maxima.items():
        project = projects[key]
        # A published team may stay as large as it is, unless its maximum was changed since.
        most = max(most, min(held[key], project.max), teams[key] * (then.get(key) == project.max))
        least = decided.sizes.get(key, (None, None))[0]
        least = min(project.min if least is None else least, most)
        if (least, most) != (project.min, project.max):
            sizes[key] = (
                None if least == project.min else least,
                None if most == project.max else most,
            )
    return WhatIf(None, sizes, tuple(dropped), decided.optional, decided.quotas)
