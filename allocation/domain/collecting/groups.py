"""Who is in a group, and whether its members' rankings leave it a project."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from allocation.domain.collecting.requirements import attributes_of, requirements_of
from allocation.models import Group, Override, Placement, Ranking, Round, SecondRound, Student
from solver.model.attributes import unmet


def members_of(group: Group | int) -> QuerySet[Student]:
    """Those who take part, by name. A withdrawn member binds nobody."""
    return Student.objects.filter(group=group, withdrawn_at=None).by_name()


def groups_without_shared_project(round: Round) -> list[list[Student]]:
    """The members of each group that no listed project can take, in a fixed number of queries.

    A member who has not submitted rules out only what is closed to them. A group that a pin or a
    second round holds at a project is left out. For coordinators only, since bans count too.
    """
    grouped = round.students.filter(withdrawn_at=None).exclude(group=None)
    groups = defaultdict(list)
    for student in grouped.by_name():
        groups[student.group_id].append(student)
    if not (binding := [members for members in groups.values() if len(members) > 1]):
        return []
    second = SecondRound.in_force(round.pk)
    waiting = set(second.students.values_list("pk", flat=True)) if second else None
    pinned, banned = set(), defaultdict(set)
    overrides = Override.objects.filter(student__in=grouped, project__withdrawn_at=None)
    for pk, project, kind in overrides.values_list("student", "project", "kind"):
        if kind == Override.Kind.PIN:
            pinned.add(pk)
        else:
            banned[pk].add(project)
    choices = _Choices(round, second, grouped)
    return [
        members
        for members in binding
        if all(m.pk not in pinned and (waiting is None or m.pk in waiting) for m in members)
        and not choices.overlap(members, chain(*(banned[m.pk] for m in members)))
    ]


def group_warning(student: Student, second_round: SecondRound | None) -> str:
    """What the members of a group that students formed must mend while they can still rank.

    It rests on no pin, ban or separation, and names no project and no person. A coordinator's
    group gets none, as its members did not agree to reveal even this much to each other.
    """
    if student.group_id is None:
        return ""
    members = list(members_of(student.group_id).exclude(group__code=""))
    if len(members) < 2:
        return ""
    choices = _Choices(student.round, second_round, [member.pk for member in members])
    stage = second_round.pk if second_round else 0
    late = [member for member in members if choices.stages.get(member.pk) != stage]
    # Until all have ranked, a member could try one project after another to learn what is closed.
    if any(member != student for member in late):
        return _(
            "Not everyone in your group has submitted a ranking. Remind them: your group can "
            "only count on a project that all of you list."
        )
    if late or choices.overlap(members):
        return ""
    return _(
        "Your group's rankings share no project that is open to all of you and has room for "
        "%d. Agree on one and submit again, or leave the group. Otherwise you may all end up "
        "without a project."
    ) % len(members)


class _Choices:
    """The projects that these students have listed, and what each project can take."""

    def __init__(
        self,
        round: Round,
        second_round: SecondRound | None,
        students: Iterable[int] | QuerySet[Student],
    ) -> None:
        self.seats = _seats(round, second_round)
        self.requirements = requirements_of(round)
        self.attributes = attributes_of(students) if self.requirements else {}
        rows = Ranking.objects.filter(
            student__in=students, submitted_at__isnull=False, second_round__cancelled_at=None
        ).values_list("student", "second_round", "submitted")
        # The latest ranking counts. The first round's stage is 0.
        self.stages: dict[int, int] = {}
        self.listed: dict[int, set[int]] = {}
        for pk, stage, tiers in sorted(rows, key=lambda row: row[1] or 0):
            self.stages[pk], self.listed[pk] = stage or 0, set(chain.from_iterable(tiers or ()))

    def overlap(self, members: Sequence[Student], banned: Iterable[int] = ()) -> bool:
        """Whether some project is listed by all who submitted, open to all and large enough."""
        large = {pk for pk, seats in self.seats.items() if seats >= len(members)} - set(banned)
        listed = large.intersection(*(self.listed[m.pk] for m in members if m.pk in self.listed))
        held = [self.attributes.get(member.pk, {}) for member in members]
        tests = (self.requirements.get(pk, {}) for pk in listed)
        return any(not any(unmet(own, test) for own in held) for test in tests)


def _seats(round: Round, second_round: SecondRound | None) -> dict[int, int]:
    """The largest group that each project on offer can take, within its company's limit."""
    teams: Counter[int | None] = Counter()
    loads: Counter[int | None] = Counter()
    if second_round:
        seated = Placement.objects.filter(
            publication=second_round.publication_id,
            student__withdrawn_at=None,
            project__withdrawn_at=None,
        )
        for project, company in seated.values_list("project", "project__company"):
            teams[project] += 1
            loads[company] += 1
    offered = (second_round or round).projects.filter(withdrawn_at=None)
    return {
        pk: size - teams[pk] if limit is None else min(size - teams[pk], limit - loads[company])
        for pk, size, company, limit in offered.values_list(
            "pk", "max_size", "company", "company__max_students"
        )
    }
