"""A round's set-up in numbers, and as the solver's counting takes it."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from django.db.models import Count, Q

from allocation.domain.collecting import deadlines
from allocation.domain.deciding.freezing import overrides_in_force
from allocation.domain.deciding.frozen_setup import host_rows, quota_rows
from allocation.domain.setup.quotas import grouped
from allocation.models import (
    Attribute,
    AttributeValue,
    Company,
    Project,
    Quota,
    Ranking,
    Round,
    SecondRound,
    Student,
    StudentType,
)
from allocation.models.attributes import by_attribute
from allocation.models.instances import trusted_instance
from solver import Instance, Settings
from solver.diagnosis import counting_failures
from solver.diagnosis.hosting import places_at
from solver.metrics.validity import BOUNDS_ONLY
from solver.model.instance import derived

# By a value's primary key, those of its students.
Holders = dict[int, set[int]]


class Choices(NamedTuple):
    """The primary keys of the projects on offer in a ranking."""

    first: set[int]
    listed: set[int]


@dataclass(frozen=True)
class Census:
    """Withdrawn students and projects are left out, and so are scores."""

    round: Round
    projects: list[Project]
    quotas: list[Quota]
    # None counts the students who have no type.
    by_type: dict[StudentType | None, int]
    without_address: int
    without_merit: int

    @classmethod
    def of(cls, round: Round) -> "Census":
        types: dict[int | None, StudentType | None] = {
            kind.pk: kind for kind in round.types.by_name()
        }
        rows = (
            round.students.filter(withdrawn_at=None)
            .order_by()
            .values_list("type")
            .annotate(
                Count("pk"),
                silent=Count("pk", filter=Q(email="", erased_at=None)),
                no_merit=Count("pk", filter=Q(merit=None, erased_at=None)),
            )
        )
        projects = round.projects.filter(withdrawn_at=None).select_related("company")
        return cls(
            round=round,
            projects=list(projects.defer("description").prefetch_related("requires").by_name()),
            quotas=list(round.quotas.select_related("type").prefetch_related("projects", "where")),
            by_type=dict.fromkeys(types.values(), 0) | {types.get(row[0]): row[1] for row in rows},
            without_address=sum(row[2] for row in rows),
            without_merit=sum(row[3] for row in rows),
        )

    @property
    def students(self) -> int:
        return sum(self.by_type.values())

    @cached_property
    def room(self) -> tuple[int, list[str]]:
        """How many students the projects can hold, and the companies that keep that down."""
        return places_at(self._offer, self._offer.projects)

    @property
    def seats(self) -> int:
        return self.room[0]

    @property
    def seats_to_fill(self) -> int:
        return sum(project.min_size for project in self.projects if not project.optional)

    @property
    def types(self) -> list[StudentType]:
        return [kind for kind in self.by_type if kind]

    @cached_property
    def scorers(self) -> list[Company]:
        """The companies that score for a project on offer."""
        scored = (p for p in self.projects if self.round.has_scores and p.scored)
        return list(dict.fromkeys(project.company for project in scored))

    @cached_property
    def uses_merit(self) -> bool:
        return self.round.uses_merit()

    @cached_property
    def cohort(self) -> dict[int, Student]:
        """By primary key, in order of name."""
        fields = ("round", "key", "label", "type", "group", "attributes_answered_at", "erased_at")
        students = self.round.students.filter(withdrawn_at=None).only(*fields)
        return {student.pk: student for student in students.by_name()}

    @cached_property
    def groups(self) -> list[list[Student]]:
        """Those that bind."""
        members = defaultdict(list)
        for student in self.cohort.values():
            members[student.group_id].append(student)
        return [group for pk, group in members.items() if pk and len(group) > 1]

    @cached_property
    def tested(self) -> dict[Attribute, list[AttributeValue]]:
        """The attributes and values that a project requires or a quota counts."""
        tests = [p.requires for p in self.projects] + [quota.where for quota in self.quotas]
        return grouped({value for test in tests for value in test.all()})

    @cached_property
    def _held(self) -> list[tuple[int, int, int]]:
        """Each tested attribute, value and student, by primary key."""
        rows = Student.attribute_values.through.objects.filter(
            attributevalue__attribute__in=list(self.tested)
        ).values_list("attributevalue__attribute", "attributevalue", "student")
        return [row for row in rows if row[2] in self.cohort]

    @cached_property
    def lacking(self) -> dict[Attribute, set[int]]:
        """The students with no value at all of each tested attribute."""
        lacking = {attribute.pk: set(self.cohort) for attribute in self.tested}
        for attribute, _value, student in self._held:
            lacking[attribute].discard(student)
        return {attribute: lacking[attribute.pk] for attribute in self.tested}

    @cached_property
    def holders(self) -> Holders:
        holders: Holders = defaultdict(set)
        for _attribute, value, student in self._held:
            holders[value].add(student)
        return holders

    @cached_property
    def possible_holders(self) -> Holders:
        """While the questions can be answered, whoever has not answered may have any value."""
        if deadlines.lists_are_in(self.round):
            return self.holders
        silent = {pk for pk, student in self.cohort.items() if not student.attributes_answered_at}
        return {
            value.pk: self.holders[value.pk] | (self.lacking[attribute] & silent)
            if attribute.asked
            else self.holders[value.pk]
            for attribute, values in self.tested.items()
            for value in values
        }

    def fitting(self, test: Iterable[AttributeValue], holders: Holders) -> set[int]:
        """The students who pass a `requires` or a `where`."""
        fit = set(self.cohort)
        for values in grouped(test).values():
            fit &= set().union(*(holders[value.pk] for value in values))
        return fit

    @cached_property
    def has_requirements(self) -> bool:
        return any(project.requires.all() for project in self.projects)

    @cached_property
    def admitted(self) -> dict[Project, set[int]]:
        """The students who meet, or may yet meet, what each project requires."""
        tests = {project: frozenset(project.requires.all()) for project in self.projects}
        fit = {test: self.fitting(test, self.possible_holders) for test in set(tests.values())}
        return {project: fit[test] for project, test in tests.items()}

    @cached_property
    def closed(self) -> dict[int, set[int]]:
        """By student, the projects that do not admit them."""
        closed: dict[int, set[int]] = defaultdict(set)
        for project, admitted in self.admitted.items():
            if project.requires.all():
                for student in self.cohort.keys() - admitted:
                    closed[student].add(project.pk)
        return closed

    def submitted(self, second_round: SecondRound | None) -> dict[int, Choices]:
        rows = Ranking.objects.filter(
            student__in=self.round.students.filter(withdrawn_at=None, erased_at=None),
            second_round=second_round,
            submitted_at__isnull=False,
        )
        offered, found = set(self._on_offer), {}
        # Keeping every tier would slow a large round down.
        for student, tiers in rows.values_list("student", "submitted").iterator():
            # A withdrawn first choice makes the second the first, but a closed one keeps its place.
            first = next(filter(None, map(offered.intersection, tiers or ())), set())
            found[student] = Choices(first, offered.intersection(chain.from_iterable(tiers or ())))
        return found

    @cached_property
    def rankings(self) -> dict[int, Choices]:
        """By student, those submitted in the first round."""
        return self.submitted(None)

    @cached_property
    def listed(self) -> Counter[int]:
        """By project, how many of the students whom it admits list it."""
        listed: Counter[int] = Counter()
        for student, choices in self.rankings.items():
            listed.update(choices.listed - self.closed[student])
        return listed

    @cached_property
    def _on_offer(self) -> dict[int, Project]:
        return {project.pk: project for project in self.projects}

    @cached_property
    def _offer(self) -> Instance:
        """Only the projects' sizes and the companies' limits."""
        hosts = host_rows(self.round, self.projects)
        projects = [
            {"id": p.key, "name": p.name, "min": p.min_size, "max": p.max_size}
            | {"optional": p.optional, "host": hosts[p.company_id]["id"] if hosts else None}
            for p in self.projects
        ]
        return trusted_instance({"students": (), "projects": projects, "hosts": hosts.values()})

    @cached_property
    def unanswered(self) -> Instance:
        """With no quotas, requirements, pins or groups, and every student open to any project."""
        held = defaultdict(list)
        for values in self.tested.values():
            for value in values:
                for student in self.possible_holders[value.pk]:
                    held[student].append(value)
        types = {kind.pk: kind.name for kind in self.types}
        students = [
            {"id": student.key, "type": types.get(student.type_id or 0), "leftover": True}
            | {"attributes": by_attribute(held[pk])}
            for pk, student in self.cohort.items()
        ]
        people = trusted_instance({"students": students, "projects": ()})
        return derived(self._offer, students=people.students)

    def shortages(
        self, quotas: list[Quota], *, limits: bool = True, requires: bool = False
    ) -> list[str]:
        """What the team sizes and these quotas make impossible, whatever anyone ranks or scores.

        `limits` adds those of the companies, and `requires` what the projects require.
        """
        rows = trusted_instance(
            {"students": (), "projects": (), "quotas": quota_rows(quotas, self._on_offer)}
        )
        # A pin holds whatever its project requires.
        closed = {p for p in self.projects if requires and not self.pinned[p.pk]}
        projects = tuple(
            replace(
                row,
                scored=not requires,
                host=row.host if limits else None,
                requires=by_attribute(project.requires.all()) if project in closed else {},
            )
            for row, project in zip(self.unanswered.projects, self.projects, strict=True)
        )
        hosts = self.unanswered.hosts if limits else ()
        instance = derived(self.unanswered, projects=projects, quotas=rows.quotas, hosts=hosts)
        settings = Settings(BOUNDS_ONLY, last_resort=True)
        return counting_failures(instance, settings, answered=requires)

    @cached_property
    def own_pins(self) -> dict[int, int]:
        """The project of whoever is pinned or holds a seat."""
        given = overrides_in_force(self.round, self._on_offer)[0]
        return {student: project for student, project in given.items() if student in self.cohort}

    @cached_property
    def pins(self) -> dict[int, int]:
        """`own_pins`, and those that follow from them for the rest of each group."""
        pins = dict(self.own_pins)
        for group in self.groups:
            if pin := next((pins[member.pk] for member in group if member.pk in pins), None):
                pins |= {member.pk: pins.get(member.pk, pin) for member in group}
        return pins

    @cached_property
    def pinned(self) -> Counter[int]:
        return Counter(self.pins.values())
