"""Judging an assignment by what students and projects answered, which may be incomplete."""

from collections.abc import Container, Mapping, Set
from dataclasses import dataclass
from functools import cached_property

from solver.metrics.counts import Metrics, measure_seating
from solver.metrics.seating import Seating
from solver.model.attributes import unmet
from solver.model.entities import Student
from solver.model.instance import Assignment, Instance
from solver.model.what_if import WhatIf


@dataclass(frozen=True)
class Answers:
    """`instance` has only the rankings and scores that were given, and no pins or forbidden pairs.

    `refused` lists by project whom it will not take. Any other student without a score is
    unscored: they can wish for a free seat there, but neither envy nor be envied. So is a student
    without a merit where merit decides, and the group of either.
    """

    instance: Instance
    refused: Mapping[str, Set[str]]


class AnsweredSeating(Seating):
    """An assignment indexed by the answers, under the sizes and quotas of a what-if."""

    def __init__(self, answers: Answers, assignment: Assignment, what_if: WhatIf) -> None:
        super().__init__(what_if.apply(answers.instance), assignment)
        self.answers = answers
        for student in self.instance.students:
            # A group has its lowest score, so the refusal of one member stands for all.
            place, group = self.place[student.id], self.instance.group(student)
            if place is not None and any(self.refuses(place, member.id) for member in group):
                self.refused_members[place].append(student)

    def refuses(self, project: str, student: str) -> bool:
        return student in self.answers.refused.get(project, ())

    def _would_consider(self, project: str) -> Container[str]:
        everyone, refused = self.instance.student_by_id, self.answers.refused.get(project)
        if test := self.given.project_by_id[project].requires:
            everyone = {key: s for key, s in everyone.items() if not unmet(s.attributes, test)}
        return everyone.keys() - refused if refused else everyone

    @cached_property
    def last_resort(self) -> tuple[str, ...]:
        """Among answers, an empty ranking is one that was not given."""
        return tuple(s for s in super().last_resort if self.instance.student_by_id[s].ranking)

    @cached_property
    def metrics(self) -> Metrics:
        return measure_seating(self, self.answers.instance)

    @cached_property
    def stranded(self) -> list[tuple[Student, str]]:
        """Each unplaced student with each project that they wish for and that has a free seat."""
        return [
            (student, contest.project.id)
            for contest in self.all_contests()
            if contest.has_free_seat
            for student in contest.wishers
            if self.place[student.id] is None
        ]
