"""The groups, separations, requirements and companies' limits that some places break.

No run makes such places. A what-if, a move by hand or a later change to the round can.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from itertools import combinations

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from solver import Assignment, Instance
from solver.model.attributes import Attributes, unmet
from solver.model.listing import listing
from solver.model.wording import condition, names_of


class Kind(StrEnum):
    GROUP = "group"
    SEPARATION = "separation"
    REQUIREMENT = "requirement"
    LIMIT = "limit"


@dataclass(frozen=True)
class Breach:
    """`text` is for coordinators only. A breach that gets worse gains `facts`."""

    kind: Kind
    text: str
    students: list[str]
    facts: frozenset[object]


def breaches(instance: Instance, places: Assignment) -> list[Breach]:
    """Among the students whom `places` lists, which must all be in `instance`: see `among`."""
    return [
        *_split_groups(instance, places),
        *_shared_projects(instance, places),
        *_unmet_requirements(instance, places),
        *_exceeded_limits(instance, places),
    ]


def among(instance: Instance, places: Assignment) -> Assignment:
    """A place for each of the instance's students: none if they or their project are unknown."""
    known = instance.project_by_id
    return {s.id: p if (p := places.get(s.id)) in known else None for s in instance.students}


def beyond(found: Iterable[Breach], known: Iterable[Breach]) -> list[Breach]:
    """Those of `found` that are not among `known`, or are worse than there."""
    facts = {(breach.kind, fact) for breach in known for fact in breach.facts}
    return [b for b in found if any((b.kind, fact) not in facts for fact in b.facts)]


def unmet_text(student: object, project: object, missing: Attributes) -> str:
    # Translators: condition is such as "skills sql or cad".
    return _("%(student)s does not have what %(project)s requires: %(condition)s.") % {
        "student": student,
        "project": project,
        "condition": condition(missing),
    }


def _split_groups(instance: Instance, places: Assignment) -> Iterator[Breach]:
    def placed(key: str) -> str:
        project = instance.project_by_id.get(places[key] or "")
        place = project.label if project else _("no project")
        return f"{instance.student_by_id[key].label} ({place})"

    for group in instance.together:
        members = [key for key in group if key in places]
        pairs = combinations(sorted(members), 2)
        if split := frozenset((a, b) for a, b in pairs if places[a] != places[b]):
            text = _("A group is split: %s.") % listing(list(map(placed, members)))
            yield Breach(Kind.GROUP, text, members, split)


def _shared_projects(instance: Instance, places: Assignment) -> Iterator[Breach]:
    for listed in instance.apart:
        teams = defaultdict(list)
        for key in listed:
            if place := places.get(key):
                teams[place].append(key)
        for place, members in teams.items():
            if pairs := frozenset(combinations(sorted(members), 2)):
                text = _("%(students)s are to be kept apart, but share %(project)s.") % {
                    "students": names_of(instance, members),
                    "project": instance.project_by_id[place].mention,
                }
                yield Breach(Kind.SEPARATION, text, members, pairs)


def _unmet_requirements(instance: Instance, places: Assignment) -> Iterator[Breach]:
    for student in instance.students:
        project = instance.project_by_id.get(places.get(student.id) or "")
        if project and (missing := unmet(student.attributes, project.requires)):
            text = unmet_text(student.label, project.mention, missing)
            yield Breach(
                Kind.REQUIREMENT, text, [student.id], frozenset([(student.id, project.id)])
            )


def _exceeded_limits(instance: Instance, places: Assignment) -> Iterator[Breach]:
    hosted = defaultdict(list)
    for key, place in places.items():
        if place:
            hosted[instance.project_by_id[place].host].append(key)
    for host in instance.hosts:
        students = hosted[host.id]
        load, running = len(students), len({places[key] for key in students})
        if host.max is not None and load > host.max:
            text = ngettext(
                "%(company)s has %(count)d student in all; the limit is %(max)d.",
                "%(company)s has %(count)d students in all; the limit is %(max)d.",
                load,
            ) % {"company": host.label, "count": load, "max": host.max}
            yield Breach(Kind.LIMIT, text, students, _excess((host.id, "max"), host.max, load))
        if (most := host.max_projects) is not None and running > most:
            text = ngettext(
                "%(company)s has students in %(count)d project; the limit is %(max)d.",
                "%(company)s has students in %(count)d projects; the limit is %(max)d.",
                running,
            ) % {"company": host.label, "count": running, "max": most}
            yield Breach(Kind.LIMIT, text, students, _excess((host.id, "projects"), most, running))


def _excess(subject: object, limit: int, count: int) -> frozenset[object]:
    return frozenset((subject, limit, reached) for reached in range(limit, count))
