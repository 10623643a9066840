"""An assignment indexed for judging: who sits where, and who wishes for what."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Container, Mapping
from decimal import Decimal
from functools import cached_property

from solver.model.entities import Project, Quota, Student
from solver.model.errors import InputError
from solver.model.instance import Assignment, Instance
from solver.model.population import Population
from solver.model.values import show
from solver.translation import gettext as _


class Seating:
    """Takes any assignment, valid or not. A student who is left out of it is unplaced."""

    def __init__(self, instance: Instance, assignment: Assignment) -> None:
        if problems := _problems(instance, assignment):
            raise InputError(problems)
        self.instance = instance
        self.place = {student.id: assignment.get(student.id) for student in instance.students}
        # Sizes include pinned students; teams hold the unpinned members that have a score.
        self.by_type: dict[str, Counter[str | None]] = {p.id: Counter() for p in instance.projects}
        self.teams: dict[str, list[Student]] = {p.id: [] for p in instance.projects}
        # Members whom their project refused. Only answers tell a refusal from a missing score.
        self.refused_members: dict[str, list[Student]] = {p.id: [] for p in instance.projects}
        self._counted: dict[Population, Counter[str | None]] = {}
        self._lineups: dict[str, list[Student]] = {}
        for student in instance.students:
            project = self.place[student.id]
            if project is not None:
                self.by_type[project][student.type] += 1
                if student.pinned is None and student.id in instance.project_by_id[project].scores:
                    self.teams[project].append(student)
        self.size = {project: types.total() for project, types in self.by_type.items()}
        self.closed = {p.id for p in instance.projects if p.optional and not self.size[p.id]}

    def free(self, project: Project) -> int:
        return project.max - self.size[project.id]

    @cached_property
    def wishers(self) -> dict[str, list[Student]]:
        """For each project, the students who would rather be there."""
        wishers: dict[str, list[Student]] = {project: [] for project in self.teams}
        takes = {p: () if p in self.closed else self._would_consider(p) for p in self.teams}
        for student in self.instance.students:
            if student.pinned is not None:
                continue
            own = self.place[student.id]
            for tie in student.ranking:
                if own in tie:
                    break
                for project in tie:
                    if student.id in takes[project] and project not in student.forbidden:
                        wishers[project].append(student)
        return wishers

    def _would_consider(self, project: str) -> Container[str]:
        return self.instance.project_by_id[project].scores

    def lineup(self, project: Project) -> list[Student]:
        """The members who can be envied: the refused, then the scored from the lowest up."""
        if project.id not in self._lineups:
            scored = sorted(self.teams[project.id], key=lambda member: project.scores[member.id])
            self._lineups[project.id] = self.refused_members[project.id] + scored
        return self._lineups[project.id]

    def outscored(self, student: Student, project: Project) -> int:
        """How many of the lineup the project puts below the student."""
        scores = project.scores
        if student.id not in scores:
            return 0
        refused = len(self.refused_members[project.id])
        lineup = self.lineup(project)
        return bisect_left(lineup, scores[student.id], refused, key=lambda m: scores[m.id])

    def envied(self, student: Student, project: Project) -> list[Student]:
        return self.lineup(project)[: self.outscored(student, project)]

    def weakest(self, project: Project) -> dict[str | None, tuple[Decimal, Student]]:
        """The lowest score of each type in the team, and a member who has it."""
        weakest: dict[str | None, tuple[Decimal, Student]] = {}
        for member in self.teams[project.id]:
            score = project.scores[member.id]
            if member.type not in weakest or score < weakest[member.type][0]:
                weakest[member.type] = (score, member)
        return weakest

    def count(self, quota: Quota) -> int:
        if (population := Population.of(quota)) not in self._counted:
            counted = (student for student in self.instance.students if student in population)
            self._counted[population] = Counter(self.place[student.id] for student in counted)
        return sum(self._counted[population][project] for project in quota.projects or self.size)

    def waived(self, quota: Quota) -> bool:
        """A quota lapses when every project that it lists is closed."""
        return quota.projects is not None and self.closed.issuperset(quota.projects)

    @cached_property
    def reserves(self) -> Counter[tuple[str, str | None]]:
        reserves: Counter[tuple[str, str | None]] = Counter()
        for quota in self.instance.quotas:
            if quota.projects and quota.is_reserve:
                key = (quota.projects[0], quota.type)
                reserves[key] = max(reserves[key], quota.min)
        return reserves

    def surplus(self, project: str, student_type: str | None) -> int:
        return self.by_type[project][student_type] - self.reserves[project, student_type]


def _problems(instance: Instance, assignment: object) -> list[str]:
    if not isinstance(assignment, Mapping):
        return [
            _("An allocation must map student ids to project ids, not be %(value)s.")
            % {"value": show(assignment)}
        ]
    problems = []
    for student, project in assignment.items():
        if student not in instance.student_by_id:
            problems.append(
                _("The allocation names the unknown student %(student)s.")
                % {"student": show(student)}
            )
        elif project is not None and not isinstance(project, str):
            problems.append(
                _("The allocation must give %(student)s a project id or null.")
                % {"student": student}
            )
        elif project is not None and project not in instance.project_by_id:
            problems.append(
                _("The allocation gives %(student)s the unknown project %(project)s.")
                % {"student": student, "project": show(project)}
            )
    return problems
