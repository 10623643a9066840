"""The earlier placements that a second round pins, and where they yield."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from allocation.models import Override, Placement, Project, Publication, SecondRound, Student

# A project by student, both as primary keys.
Places = dict[int, int]


def held_seats(second: SecondRound, before: Publication | None = None) -> QuerySet[Placement]:
    """Those that every publication since has repeated, up to but without `before`.

    A seat that one of them did not repeat may have gone to someone else.
    """
    since = Publication.objects.filter(round=second.round_id, number__gt=second.publication.number)
    if before:
        since = since.filter(number__lt=before.number)
    repeated = Placement.objects.filter(
        publication=OuterRef("pk"),
        student=OuterRef(OuterRef("student")),
        project=OuterRef(OuterRef("project")),
    )
    placed = second.publication.placements.exclude(project=None)
    return placed.filter(~Exists(since.filter(~Exists(repeated))))


def yielding_students(second: SecondRound) -> set[int]:
    """Those whose seat is not held, since today's sizes, limits, groups or separations rule it out.

    All who share in a breach yield, so that a run decides who moves. Breaches are sought in the
    teams as the second round left them, so publishing the correction changes no pin. Nobody
    yields while it is under way, which is also the only time at which students can regroup.
    """
    if second.result is None:
        return set()
    left = max(second.result, second.publication, key=lambda publication: publication.number)
    present = Student.objects.filter(round=second.round_id, withdrawn_at=None)
    offered = Project.objects.filter(round=second.round_id, withdrawn_at=None)
    seats = left.placements.filter(student__in=present, project__in=offered)
    earlier: Places = dict(seats.values_list("student", "project"))
    groups, binding = _groups(second, present)
    overrides = Override.objects.filter(student__in=present, project__in=offered)
    places = _overridden(earlier, binding, overrides)

    found = {student for student, project in earlier.items() if places.get(student) != project}
    found.update(_crowded(places, offered), _not_apart(places, present))
    found.update(*(members for members in binding if len(set(map(places.get, members))) > 1))
    # One member's seat would pin the whole group.
    return found.union(*(members for members in groups if found & members))


def with_held_seats_advice(refusal: str, round_id: int) -> str:
    """Add how to free those seats to a refusal about pins, while a second round is under way."""
    if not SecondRound.under_way(round_id):
        return refusal
    advice = _(
        "A second round is under way, and pins everyone who has a project to it. To move any of "
        "them, first publish that round's result or cancel it."
    )
    return f"{refusal} {advice}"


def _groups(
    second: SecondRound, present: QuerySet[Student]
) -> tuple[list[set[int]], list[set[int]]]:
    """Each group's members, and those of them to whom a seat yields.

    That leaves out whoever was free to join of their own accord, and so could unseat others.
    """
    placed = second.publication.placements.exclude(project=None)
    settled = set(placed.values_list("student", flat=True))
    groups, binding = defaultdict(set), defaultdict(set)
    for pk, group, code in present.exclude(group=None).values_list("pk", "group", "group__code"):
        groups[group].add(pk)
        if not code or pk in settled:
            binding[group].add(pk)
    return list(groups.values()), list(binding.values())


def _overridden(earlier: Places, groups: list[set[int]], overrides: QuerySet[Override]) -> Places:
    """Without the forbidden places, and with each pin for the student's whole group."""
    places, pins = dict(earlier), {}
    for student, project, kind in overrides.values_list("student", "project", "kind"):
        if kind == Override.Kind.PIN:
            pins[student] = project
        elif places.get(student) == project:
            del places[student]
    for members in groups:
        if pinned := members & pins.keys():
            places |= dict.fromkeys(members, pins[min(pinned)])
    return places | pins


def _crowded(places: Places, offered: QuerySet[Project]) -> Iterator[int]:
    """The students of each team that is too large, and of each company that is over a limit."""
    sizes, by_company, crowded = Counter(places.values()), defaultdict(list), set()
    for project in offered.select_related("company"):
        if sizes[project.pk]:
            by_company[project.company].append(project.pk)
        if sizes[project.pk] > project.max_size:
            crowded.add(project.pk)
    for company, running in by_company.items():
        load = sum(sizes[pk] for pk in running)
        counts = (load, company.max_students), (len(running), company.max_projects)
        if any(limit is not None and count > limit for count, limit in counts):
            crowded.update(running)
    return (student for student, project in places.items() if project in crowded)


def _not_apart(places: Places, present: QuerySet[Student]) -> Iterator[int]:
    sharing = defaultdict(list)
    for pk, separation in present.filter(separations__isnull=False).values_list(
        "pk", "separations"
    ):
        if pk in places:
            sharing[separation, places[pk]].append(pk)
    return (pk for students in sharing.values() if len(students) > 1 for pk in students)
