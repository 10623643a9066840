"""The seats that a publication leaves, within the companies' limits."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from allocation.domain.publishing.release import Release, closed_projects
from allocation.domain.publishing.teams import seated
from allocation.models import Candidate, Project, Publication, Round


@dataclass(frozen=True)
class Vacancy:
    """A `closed` project can be offered, but until it runs its seats are not free ones."""

    project: Project
    size: int
    closed: bool
    # How many more students its company can take, and projects it can start. None is no limit.
    places: int | None
    starts: int | None

    @property
    def own_seats(self) -> int:
        return self.project.max_size - self.size

    @property
    def seats(self) -> int:
        if self.starts == 0 and not self.size:
            return 0
        return self.own_seats if self.places is None else min(self.own_seats, self.places)


def published_teams(publication: Publication) -> list[Vacancy]:
    """One for each project on offer, full or not."""
    seats = list(seated(publication).values_list("project", "project__company"))
    return _teams(publication.candidate, seats)


def vacancies_after(release: Release) -> list[Vacancy]:
    """The vacancies that publishing it would leave."""
    seats = [(p.pk, p.company_id) for p in map(release.project_of, release.students) if p]
    return [vacancy for vacancy in _teams(release.candidate, seats) if vacancy.seats > 0]


def _teams(candidate: Candidate, seats: list[tuple[int, int]]) -> list[Vacancy]:
    """`seats` has the project and the company of each placed student."""
    sizes, loads = Counter(p for p, _company in seats), Counter(c for _project, c in seats)
    running = Counter(company for _project, company in set(seats))
    active = Project.objects.filter(round=candidate.round_id, withdrawn_at=None)
    projects = list(active.select_related("company").by_name())
    closed = set(closed_projects(candidate, (p for p in projects if not sizes[p.pk])))

    def left(limit: int | None, used: int) -> int | None:
        return None if limit is None else max(0, limit - used)

    return [
        Vacancy(
            project,
            sizes[project.pk],
            project in closed,
            left(project.company.max_students, loads[project.company_id]),
            left(project.company.max_projects, running[project.company_id]),
        )
        for project in projects
    ]


def vacancies(publication: Publication) -> list[Vacancy]:
    return [vacancy for vacancy in published_teams(publication) if vacancy.seats > 0]


def has_limits(round: Round) -> bool:
    return round.companies.exclude(max_students=None, max_projects=None).exists()


def free_seats(vacant: Iterable[Vacancy]) -> int:
    """The most students that the projects which are not closed could still take together."""
    by_company = defaultdict(list)
    for vacancy in vacant:
        if not vacancy.closed:
            by_company[vacancy.project.company_id].append(vacancy)
    total = 0
    for own in by_company.values():
        empty = sorted((v.seats for v in own if not v.size), reverse=True)
        seats = sum(v.seats for v in own if v.size) + sum(empty[: own[0].starts])
        total += seats if own[0].places is None else min(seats, own[0].places)
    return total
