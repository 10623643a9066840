"""How far collecting has got, in a fixed number of queries."""

from collections import Counter
from dataclasses import dataclass
from itertools import chain
from typing import Any

from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from allocation.domain.collecting.rankings import Status, with_status
from allocation.domain.collecting.scores import progress_by_project
from allocation.domain.mail.mailings import Mailing, kind_of, mailed_people
from allocation.models import AccessLink, Company, Contact, Mail, Project, Ranking, Round, Student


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


def turnout(round: Round) -> Turnout:
    students = taking_part(round)
    annotated: QuerySet[Any] = with_status(students).order_by()
    found = Counter(annotated.values_list("status", flat=True))
    return Turnout(
        {status: found[status.value] for status in Status},
        students.filter(cv__isnull=False).count(),
    )


@dataclass(frozen=True)
class Demand:
    project: Project
    first_choices: int
    listed: int

    @property
    def too_few_list_it(self) -> bool:
        return self.listed < self.project.min_size

    @property
    def too_few_put_it_first(self) -> bool:
        return self.first_choices < self.project.min_size


def demand(round: Round, projects: list[Project]) -> list[Demand]:
    """By submitted rankings, for the projects on offer. Those short of their minimum come first."""
    offered = {project.pk for project in projects}
    first: Counter[int] = Counter()
    listed: Counter[int] = Counter()
    submitted = Ranking.objects.filter(
        student__in=taking_part(round), second_round=None, submitted_at__isnull=False
    )
    for saved in submitted.values_list("submitted", flat=True).iterator():
        tiers = saved or []
        listed.update(chain.from_iterable(tiers))
        # A withdrawn first choice makes the second the first.
        first.update(next((tier for tier in tiers if not offered.isdisjoint(tier)), ()))
    rows = [Demand(project, first[project.pk], listed[project.pk]) for project in projects]
    return sorted(
        rows,
        key=lambda row: (not row.too_few_list_it, not row.too_few_put_it_first, -row.first_choices),
    )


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
    progress = progress_by_project(round)
    counts = (
        Contact.objects.filter(company__round=round)
        .order_by()
        .values_list("company")
        .annotate(Count("pk"), opened=Count("pk", filter=Q(first_opened_at__isnull=False)))
    )
    contacts = {company: (count, opened) for company, count, opened in counts}
    rows: dict[int, Scoring] = {}
    for project in projects:
        fresh = Scoring(project.company, *contacts.get(project.company_id, (0, 0)))
        row = rows.setdefault(project.company_id, fresh)
        if done := progress.get(project.pk):
            row.asked += done.asked
            row.answered += done.answered
    return sorted(rows.values(), key=lambda row: (-row.left, row.company.name.casefold()))


@dataclass(frozen=True)
class Linkless:
    """Those with answers to give, but no link and none on its way."""

    uninvited: int = 0
    # Their invitation failed or its link was revoked, so the mailing passes them over.
    invited: tuple[Student | Contact, ...] = ()


def linkless_students(round: Round, *, only_extended: bool) -> Linkless:
    students = with_status(taking_part(round)).filter(~Q(status=Status.SUBMITTED))
    return _linkless(round, students, Mailing.INVITE_STUDENTS, only_extended)


def linkless_contacts(round: Round, scoring: list[Scoring], *, only_extended: bool) -> Linkless:
    busy = [row.company.pk for row in scoring if row.left]
    contacts = Contact.objects.filter(company__in=busy)
    return _linkless(round, contacts, Mailing.INVITE_COMPANIES, only_extended)


def _linkless(
    round: Round, people: QuerySet[Any], mailing: Mailing, only_extended: bool
) -> Linkless:
    if only_extended:
        people = people.filter(extended_until__gt=timezone.now())
    theirs = {"student" if mailing.to_students else "contact": OuterRef("pk")}
    people = people.filter(
        ~Exists(AccessLink.objects.filter(revoked_at=None, **theirs)),
        ~Exists(Mail.objects.filter(status__in=Mail.ON_ITS_WAY, **theirs)),
    )
    waiting = set(people.values_list("pk", flat=True))
    if not waiting:
        return Linkless()
    mailed = mailed_people(round.mails.filter(kind=kind_of(mailing, None)), mailing.to_students)
    invited = people.model.objects.in_bulk(waiting & mailed)
    return Linkless(len(waiting - mailed), tuple(invited[pk] for pk in sorted(invited)))
