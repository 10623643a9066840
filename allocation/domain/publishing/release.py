"""Who would sit where if a candidate were published now, and for whom that is news."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property

from allocation.domain.deciding.freezing import rankings_in_force
from allocation.domain.deciding.last_resorts import last_resorts
from allocation.models import (
    Candidate,
    Contact,
    Placement,
    Project,
    Publication,
    Round,
    SecondRound,
    Student,
)


def origin_of(candidate: Candidate) -> Candidate:
    """The solved candidate that this one stems from, through any changes by hand."""
    while candidate.parent:
        candidate = candidate.parent
    return candidate


def closed_projects(candidate: Candidate, empty: Iterable[Project]) -> list[Project]:
    """Those of these projects without a team that the candidate does not run."""
    what_if, known = candidate.what_if, candidate.metrics["sizes"]
    may_close = {*what_if.optional, *what_if.dropped}
    return [p for p in empty if p.key in known and (p.optional or p.key in may_close)]


class Release:
    """Read from the round as it stands: the withdrawn are left out, and latecomers are unplaced.

    `places` and `earlier` map a student's primary key to a project's, or to None.
    """

    def __init__(self, round: Round, candidate: Candidate) -> None:
        self.round, self.candidate = round, candidate
        self.previous = Publication.in_force(round.pk)
        # Even a retracted one. Read now, since publishing adds a later one.
        self._latest = self.previous or round.publications.last()
        self.second_round = SecondRound.under_way(round.pk)
        self.students = list(round.students.filter(withdrawn_at=None).by_name())
        self.projects = {
            project.pk: project for project in round.projects.select_related("company").by_name()
        }
        pks = {project.key: pk for pk, project in self.projects.items()}
        self.places = {s.pk: pks.get(candidate.assignment.get(s.key)) for s in self.students}
        self.sizes = Counter(self.places.values())
        self.earlier: dict[int, int | None] = {}
        if self.previous:
            self.earlier = dict(self.previous.placements.values_list("student", "project"))

    def project_of(self, student: Student) -> Project | None:
        return self.projects.get(self.places[student.pk] or 0)

    def former_project_of(self, student: Student) -> Project | None:
        return self.projects.get(self.earlier.get(student.pk) or 0)

    @cached_property
    def unplaced(self) -> list[Student]:
        return [student for student in self.students if self.places[student.pk] is None]

    @cached_property
    def last_resorts(self) -> set[int]:
        """The students whom this run gave one, and those who keep one that was published."""
        given = last_resorts(self.candidate)
        found = {student.pk for student in self.students if student.key in given}
        marked = Placement.objects.filter(publication=self._latest, last_resort=True)
        if kept := self.places.items() & set(marked.values_list("student", "project")):
            rankings = rankings_in_force(self.round)
            found.update(s for s, p in kept if not any(p in tie for tie in rankings.get(s, ())))
        return found

    @cached_property
    def movers(self) -> list[Student]:
        """Students whose published place changes, to or from no project included."""
        if self.previous is None:
            return []
        return [s for s in self.students if self.places[s.pk] != self.earlier.get(s.pk)]

    @cached_property
    def withdrawn_projects(self) -> list[Project]:
        """Those at which the candidate still seats someone."""
        return [p for p in self.projects.values() if p.withdrawn_at and self.sizes[p.pk]]

    @cached_property
    def newly_empty(self) -> list[Project]:
        """Active projects that get nobody, and whose company has not been told so."""
        told = (project for projects in self.told_projects.values() for project in projects)
        return [p for p in told if not p.withdrawn_at and not self.sizes[p.pk]]

    @cached_property
    def changed_teams(self) -> set[int]:
        """Projects that gain or lose a member, a student who has left included."""
        differing = self.places.items() ^ self.earlier.items()
        return {project for _student, project in differing if project is not None}

    @cached_property
    def in_second_round(self) -> set[int]:
        if self.second_round is None:
            return set()
        return set(self.second_round.students.values_list("pk", flat=True))

    @cached_property
    def told_students(self) -> list[Student]:
        """Everyone at first. Later: movers, changed teams, and whoever awaits a result."""
        return [
            student
            for student in self.students
            if student.pk not in self.earlier
            or student.pk in self.in_second_round
            or self.places[student.pk] != self.earlier[student.pk]
            or self.places[student.pk] in self.changed_teams
        ]

    @cached_property
    def told_projects(self) -> dict[int, list[Project]]:
        """By company, the projects that its mail speaks of."""
        offered = set()
        if self.second_round:
            # Only those who were asked to score know of the second round, and await its result.
            asked = self.round.scored_projects().filter(second_rounds=self.second_round)
            offered = set(asked.values_list("pk", flat=True))
        told: dict[int, list[Project]] = {}
        for pk, project in self.projects.items():
            first = self.previous is None and not project.withdrawn_at
            if first or pk in offered or pk in self.changed_teams:
                told.setdefault(project.company_id, []).append(project)
        return told

    @cached_property
    def told_contacts(self) -> list[Contact]:
        contacts = Contact.objects.filter(company__round=self.round).select_related(
            "company__round"
        )
        return [
            contact for contact in contacts.by_name() if contact.company_id in self.told_projects
        ]
