"""What bound a run, on the instance of its candidate's what-if."""

from collections.abc import Collection
from copy import copy
from dataclasses import replace
from functools import cached_property

from allocation.domain.deciding.missing_answers import MissingAnswers, Unscored
from allocation.domain.deciding.snapshots import Snapshot
from solver import Instance, Student
from solver.metrics.answers import AnsweredSeating
from solver.metrics.seating import Seating
from solver.model.instance import derived

# The what-if is taken from the seating, and never applied anew: it would refuse a team that pins
# overfill, which a change by hand can leave.


def with_overrides(snapshot: Snapshot, answered: AnsweredSeating) -> Instance:
    """The answers, with the pins and forbidden pairs."""
    handed = snapshot.as_listed.student_by_id

    def bound(student: Student) -> Student:
        pinned, forbidden = handed[student.id].pinned, handed[student.id].forbidden
        if not pinned and not forbidden:
            return student
        return replace(student, pinned=pinned, forbidden=forbidden)

    return derived(answered.given, students=tuple(map(bound, answered.given.students)))


def with_stand_ins(snapshot: Snapshot, answered: AnsweredSeating) -> Instance:
    """What the solver was handed, less the scores that only a last resort needs."""
    handed = snapshot.as_listed
    projects = tuple(map(copy, answered.given.projects))
    for project in projects:
        # `replace` would convert every score again.
        object.__setattr__(project, "scores", handed.project_by_id[project.id].scores)
    return derived(answered.given, students=handed.students, projects=projects)


class RuledSeating(Seating):
    """Tells whom a project cannot take by its answers and the run's rule for a missing score."""

    def __init__(
        self,
        instance: Instance,
        answered: AnsweredSeating,
        rules: MissingAnswers,
        last_resorts: Collection[str],
    ) -> None:
        super().__init__(instance, answered.place)
        self._answered, self._rules, self._last_resorts = answered, rules, last_resorts

    def refuses(self, project: str, student: str) -> bool:
        return self._answered.refuses(project, student)

    def needs_score(self, project: str, student: str) -> bool:
        excluded = self._rules.unscored == Unscored.EXCLUDED
        return excluded and self._answered.needs_score(project, student)

    @cached_property
    def last_resort(self) -> tuple[str, ...]:
        return tuple(key for key in super().last_resort if key in self._last_resorts)
