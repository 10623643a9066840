"""How far collecting has got, in a fixed number of queries."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from django.db.models import Count, Q, QuerySet
from django.utils import timezone

from allocation.domain.collecting.rankings import Status, with_status
from allocation.domain.collecting.scores import progress_by_project
from allocation.models import Company, Contact, Project, Ranking, Round, Student


@dataclass(frozen=True)
class Turnout:
    by_status: dict[Status, int]
    with_cv: int

    @property
    def total(self) -> int:
        return sum(self.by_status.values())

    @property
    def submitted(self) -> int:
        return self.by_status[Status.SUBMITTED]

    @property
    def outstanding(self) -> int:
        return self.total - self.submitted

    @property
    def without_cv(self) -> int:
        return self.total - self.with_cv


def taking_part(round: Round) -> QuerySet[Student]:
    return round.students.filter(withdrawn_at=None, erased_at=None)


def any_ranking(round: Round) -> bool:
    return Ranking.objects.filter(student__round=round, submitted_at__isnull=False).exists()


def turnout(round: Round) -> Turnout:
    students = taking_part(round)
    annotated: QuerySet[Any] = with_status(students).order_by()
    found = Counter(annotated.values_list("status", flat=True))
    return Turnout(
        {status: found[status.value] for status in Status},
        students.filter(cv__isnull=False).count() if round.has_scores else 0,
    )


@dataclass(frozen=True)
class ImportedAnswers:
    """How much is in, of a round whose students answered elsewhere."""

    students: int
    rankings: int
    asked: int
    scores: int

    @property
    def lacks_rankings(self) -> bool:
        return self.rankings < self.students

    @property
    def lacks_scores(self) -> bool:
        return self.lacks_rankings or self.scores < self.asked

    @property
    def suffice(self) -> bool:
        """Whether deciding comes next. Few cohorts answer in full, and runs allow for that."""
        return bool(self.scores) or not self.asked


def imported_answers(round: Round) -> ImportedAnswers | None:
    """None unless most students have a ranking, and none has submitted theirs through a link."""
    students = taking_part(round)
    rankings = Ranking.objects.filter(
        student__in=students, second_round=None, submitted_at__isnull=False
    )
    total, ranked = students.count(), rankings.count()
    own = rankings.filter(entered_by=None, newest_offered=None, student__links__isnull=False)
    if 2 * ranked <= total or own.exists():
        return None
    progress = progress_by_project(round).values() if round.has_scores else ()
    asked, scores = sum(row.asked for row in progress), sum(row.answered for row in progress)
    return ImportedAnswers(total, ranked, asked, scores)


@dataclass
class Scoring:
    company: Company
    contacts: int
    contacts_opened: int
    asked: int = 0
    answered: int = 0

    @property
    def left(self) -> int:
        return self.asked - self.answered


def scoring_by_company(round: Round, projects: list[Project]) -> list[Scoring]:
    """Those with the most left to score come first."""
    if not round.has_scores:
        return []
    progress = progress_by_project(round)
    counts = (
        Contact.objects.filter(company__round=round)
        .order_by()
        .values_list("company")
        .annotate(Count("pk"), opened=Count("pk", filter=Q(first_opened_at__isnull=False)))
    )
    contacts = {company: (count, opened) for company, count, opened in counts}
    rows: dict[int, Scoring] = {}
    for project in (project for project in projects if project.scored):
        fresh = Scoring(project.company, *contacts.get(project.company_id, (0, 0)))
        row = rows.setdefault(project.company_id, fresh)
        if done := progress.get(project.pk):
            row.asked += done.asked
            row.answered += done.answered
    return sorted(rows.values(), key=lambda row: (-row.left, bytes(row.company.sort_key)))


def scoring_is_over(round: Round) -> bool:
    return round.scoring_deadline is not None and round.scoring_deadline <= timezone.now()
