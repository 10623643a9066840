"""An assignment indexed for judging: who sits where, and who wishes for what."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping
from functools import cached_property

from solver.metrics.contests import Contest, Rivals
from solver.model.effective import effective
from solver.model.entities import Project, Quota, Student
from solver.model.errors import InputError
from solver.model.instance import Assignment, Instance, projects_of
from solver.model.population import Population
from solver.model.values import show
from solver.translation import gettext as _


class Seating:
    """Takes any assignment, valid or not. A student who is left out of it is unplaced.

    `instance` is the effective one. Its methods take students and projects of that instance.
    """

    def __init__(self, instance: Instance, assignment: Assignment) -> None:
        if problems := _problems(instance, assignment):
            raise InputError(problems)
        self.given = instance
        self.instance = instance = effective(instance)
        self.place = {student.id: assignment.get(student.id) for student in instance.students}
        # Sizes include pinned students; teams hold the unpinned members that have a score.
        self.by_type: dict[str, Counter[str | None]] = {p.id: Counter() for p in instance.projects}
        self.teams: dict[str, list[Student]] = {p.id: [] for p in instance.projects}
        # Members whom their project refused. Only answers tell a refusal from a missing score.
        self.refused_members: dict[str, list[Student]] = {p.id: [] for p in instance.projects}
        self._counted: dict[Population, Counter[str | None]] = {}
        self._rivals: dict[tuple[str, ...], Rivals] = {}
        self._contests: dict[str, list[Contest]] = {}
        for student in instance.students:
            project = self.place[student.id]
            if project is not None:
                self.by_type[project][student.type] += 1
                if student.pinned is None and student.id in instance.project_by_id[project].scores:
                    self.teams[project].append(student)
        self.size = {project: types.total() for project, types in self.by_type.items()}
        self.closed = {p.id for p in instance.projects if p.optional and not self.size[p.id]}
        self.hosted: dict[str | None, tuple[str, ...]] = {
            host.id: tuple(p.id for p in projects_of(instance, host)) for host in instance.hosts
        }
        self.load = {h.id: sum(self.size[p] for p in self.hosted[h.id]) for h in instance.hosts}
        self.running = {
            host.id: sum(self.size[p] > 0 for p in self.hosted[host.id]) for host in instance.hosts
        }

    def free(self, project: Project) -> int:
        return project.max - self.size[project.id]

    def room(self, project: str, student: Student, maxima: Instance | None = None) -> int:
        """The free seats, but no more than the host's free places and those of the group there."""
        maxima = maxima or self.instance
        target = maxima.project_by_id[project]
        free = self.free(target)
        if target.host is None or (most := maxima.host_by_id[target.host].max) is None:
            return free
        own = len(self.instance.group(student)) * self._sits_with(student, target.host)
        return min(free, most - self.load[target.host] + own)

    def _sits_with(self, student: Student, host: str | None) -> bool:
        own = self.instance.project_by_id.get(self.place[student.id] or "")
        return host is not None and own is not None and own.host == host

    def cannot_start(self, project: Project) -> bool:
        """Whether it is empty, and its host already runs as many projects as it may."""
        if project.host is None or self.size[project.id]:
            return False
        most = self.instance.host_by_id[project.host].max_projects
        return most is not None and self.running[project.host] >= most

    @cached_property
    def kept_from(self) -> dict[str, dict[str, Student]]:
        """For a student, each project where someone sits from whom they must be apart, and who."""
        kept: dict[str, dict[str, Student]] = defaultdict(dict)
        for listed in self.instance.apart:
            seated = [(other, place) for other in listed if (place := self.place[other])]
            for student in listed:
                for other, place in seated:
                    if other != student:
                        kept[student][place] = self.instance.student_by_id[other]
        return dict(kept)

    @cached_property
    def wishers(self) -> dict[str, list[Student]]:
        """For each project, the students who would rather be there, as would all their group."""
        instance = self.instance
        wishers: dict[str, list[Student]] = {project: [] for project in self.teams}
        takes = {
            p.id: () if p.id in self.closed or self.cannot_start(p) else self._would_consider(p.id)
            for p in instance.projects
        }
        for student in instance.students:
            if student.pinned is not None:
                continue
            own, barred = self.place[student.id], student.forbidden
            barred += tuple(self.kept_from.get(student.id, ()))
            for tie in student.ranking:
                if own in tie:
                    break
                for project in tie:
                    if student.id in takes[project] and project not in barred:
                        wishers[project].append(student)
        for project, students in wishers.items() if instance.together else ():
            ids = {student.id for student in students}
            wishers[project] = [s for s in students if all(m.id in ids for m in instance.group(s))]
        return wishers

    def refuses(self, project: str, student: str) -> bool:
        """Whether the project has said that it will not take them. Only answers can tell."""
        return False

    def needs_score(self, project: str, student: str) -> bool:
        """Whether the project cannot take the student for want of a score."""
        given = self.given.project_by_id[project]
        return given.scored and student not in given.scores

    def _would_consider(self, project: str) -> Container[str]:
        return self.instance.project_by_id[project].scores

    def contests(self, project: Project) -> list[Contest]:
        """The project's wishers, sorted by what they are up against."""
        if project.id not in self._contests:
            wishers = self.wishers[project.id]
            alike: dict[object, list[Student]] = {None: wishers} if wishers else {}
            if self.instance.together or project.host is not None:
                alike = defaultdict(list)
                for s in wishers:
                    alike[len(self.instance.group(s)), self._sits_with(s, project.host)].append(s)
            self._contests[project.id] = [self.contest(each, project) for each in alike.values()]
        return self._contests[project.id]

    def all_contests(self) -> Iterator[Contest]:
        return (each for project in self.instance.projects for each in self.contests(project))

    def contests_against(self, place: str) -> Iterator[Contest]:
        """Those in which the team of this project is among the rivals."""
        projects = self.instance.project_by_id
        for wished in self.hosted.get(projects[place].host, (place,)):
            yield from (c for c in self.contests(projects[wished]) if place in c.rivals.projects)

    def contest(self, students: list[Student], project: Project) -> Contest:
        """What the first of these students would be up against at the project."""
        size, room = len(self.instance.group(students[0])), self.room(project.id, students[0])
        at_host = room < size <= self.free(project)
        rivals = self.rivals(self.hosted[project.host] if at_host else (project.id,))
        return Contest(project, students, size, room, rivals, at_host)

    def rivals(self, projects: tuple[str, ...]) -> Rivals:
        if projects not in self._rivals:
            by_id = self.instance.project_by_id
            self._rivals[projects] = Rivals(
                projects,
                [member for p in projects for member in self.refused_members[p]],
                [member for p in projects for member in self.teams[p]],
                {m.id: by_id[p].scores[m.id] for p in projects for m in self.teams[p]},
            )
        return self._rivals[projects]

    @cached_property
    def last_resort(self) -> tuple[str, ...]:
        """The students who gave a ranking, and are not pinned to the unlisted place they have."""
        return tuple(
            student.id
            for student in self.instance.students
            if (place := self.place[student.id]) is not None
            and not (student.pinned or student.leftover or student.rank(place))
        )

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
