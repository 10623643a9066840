"""What would go wrong if the round opened as it stands."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from functools import cached_property
from urllib.parse import quote

from django.db.models import Count, Q
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

import solver
from allocation.domain.deciding.frozen_setup import quota_rows
from allocation.domain.mail import outbox
from allocation.domain.setup.dashboard import ImportedAnswers, imported_answers, taking_part
from allocation.domain.setup.quotas import name_list, quota_sentence, students_phrase
from allocation.models import Contact, Project, Quota, Round, StudentType
from allocation.models.addresses import address_key
from solver.diagnosis import counting_failures
from solver.metrics.validity import BOUNDS_ONLY
from solver.model.instance import derived

DEADLINES = "round-deadlines"


class Severity(StrEnum):
    # The round cannot work like this.
    PROBLEM = "problem"
    # It can, but perhaps not as intended.
    NOTE = "note"


@dataclass(frozen=True)
class Finding:
    severity: Severity
    text: str
    # The route of the page that mends it, and the filter to open it with.
    page: str
    query: str = ""


@dataclass(frozen=True)
class Census:
    """A round's set-up in numbers. Withdrawn students and projects are left out."""

    projects: list[Project]
    quotas: list[Quota]
    # None counts the students who have no type.
    by_type: dict[StudentType | None, int]
    without_address: int

    @classmethod
    def of(cls, round: Round) -> "Census":
        types: dict[int | None, StudentType | None] = {
            kind.pk: kind for kind in round.types.by_name()
        }
        rows = (
            round.students.filter(withdrawn_at=None)
            .order_by()
            .values_list("type")
            .annotate(Count("pk"), silent=Count("pk", filter=Q(email="", erased_at=None)))
        )
        counts = {types.get(pk): count for pk, count, _silent in rows}
        projects = round.projects.filter(withdrawn_at=None).select_related("company")
        return cls(
            projects=list(projects.defer("description").by_name()),
            quotas=list(round.quotas.select_related("type").prefetch_related("projects")),
            by_type=dict.fromkeys(types.values(), 0) | counts,
            without_address=sum(row[2] for row in rows),
        )

    @property
    def students(self) -> int:
        return sum(self.by_type.values())

    @property
    def seats(self) -> int:
        return sum(project.max_size for project in self.projects)

    @property
    def seats_to_fill(self) -> int:
        return sum(project.min_size for project in self.projects if not project.optional)

    @property
    def types(self) -> list[StudentType]:
        return [kind for kind in self.by_type if kind]

    @cached_property
    def size_shortages(self) -> list[str]:
        return self.shortages([])

    def shortages(self, quotas: list[Quota]) -> list[str]:
        """What the team sizes and these quotas make impossible, whatever anyone answers."""
        projects = {project.pk: project for project in self.projects}
        heads = {solver.Student("", type=t.name if t else None): n for t, n in self.by_type.items()}
        unanswered = derived(
            solver.Instance((), ()),
            students=tuple(Counter(heads).elements()),
            projects=tuple(
                solver.Project(p.key, p.max_size, p.min_size, name=str(p), optional=p.optional)
                for p in self.projects
            ),
            quotas=tuple(solver.Quota(**row) for row in quota_rows(quotas, projects)),
        )
        return counting_failures(unanswered, solver.Settings(BOUNDS_ONLY), answered=False)


def check_readiness(round: Round, census: Census | None = None) -> list[Finding]:
    """Problems first. How answers are collected is checked only while some are to be collected."""
    census = census or Census.of(round)
    findings = [*_seats(census), *quota_findings(census), *_types(census)]
    findings += [*_own_scorers(round, census), *_undelivered(round)]
    if round.phase in (Round.Phase.SETUP, Round.Phase.COLLECTING):
        findings += [*_addressless(census), *_collecting(round, census, imported_answers(round))]
    return sorted(findings, key=lambda finding: finding.severity != Severity.PROBLEM)


def _collecting(round: Round, census: Census, imported: ImportedAnswers | None) -> list[Finding]:
    findings: list[Finding] = []
    if not imported or imported.lacks_rankings:
        findings += [*_ranking_rule(round, census), *_ranking_deadline(round)]
    if not imported or imported.lacks_scores:
        findings += [*_unreachable_companies(round, census), *_scoring_deadline(round)]
    if imported and imported.suffice:
        # Deciding comes next, so only what would spoil opening the round after all is told.
        return [finding for finding in findings if finding.severity == Severity.PROBLEM]
    return findings


def _seats(census: Census) -> Iterator[Finding]:
    if not census.projects:
        yield Finding(Severity.PROBLEM, _("There are no projects yet."), "projects")
    if not census.students:
        yield Finding(Severity.PROBLEM, _("There are no students yet."), "students")
    if not (census.projects and census.students):
        return
    figures = {
        "students": students_phrase(census.students, None),
        "seats": census.seats,
        "short": census.students - census.seats,
    }
    if census.seats < census.students:
        text = _(
            "The projects have room for %(seats)d of the %(students)s, so at least %(short)d "
            "will get no project."
        )
        yield Finding(Severity.NOTE, text % figures, "projects")
    advice = _("Lower some of the smallest teams, or let some projects be left out.")
    for text in census.size_shortages:
        yield Finding(Severity.PROBLEM, f"{text} {advice}", "projects")


def quota_findings(census: Census) -> Iterator[Finding]:
    if not (census.projects and census.students):
        return
    if census.quotas:
        for text in census.shortages(census.quotas):
            if text not in census.size_shortages:
                yield Finding(Severity.PROBLEM, text, "quotas")
    for quota in census.quotas:
        if quota.scope == Quota.Scope.GROUP:
            if gone := [project for project in quota.projects.all() if project.withdrawn_at]:
                text = _("“%(quota)s” Withdrawn, and so not counted: %(names)s.")
                figures = {"quota": quota_sentence(quota), "names": name_list(gone)}
                yield Finding(Severity.NOTE, text % figures, "quotas")
        elif quota.max_count is not None:
            each = quota.scope == Quota.Scope.EACH
            room = quota.max_count * (len(census.projects) if each else 1)
            have = census.by_type.get(quota.type, 0) if quota.type else census.students
            if room < have:
                text = _("“%(quota)s” At least %(left)s will get no project.")
                left = students_phrase(have - room, quota.type)
                figures = {"quota": quota_sentence(quota), "left": left}
                yield Finding(Severity.NOTE, text % figures, "quotas")


def _types(census: Census) -> Iterator[Finding]:
    if census.types and (count := census.by_type.get(None)):
        text = ngettext(
            "%d student has no type, so no quota on a type counts them.",
            "%d students have no type, so no quota on a type counts them.",
            count,
        )
        yield Finding(Severity.NOTE, text % count, "students", "?type=none")


def _ranking_rule(round: Round, census: Census) -> Iterator[Finding]:
    count = len(census.projects)
    if not round.rank_all and 0 < count < round.min_choices:
        text = _(
            "Students must rank at least %(fewest)d projects, but the round has %(count)d. "
            "They will be asked to rank them all."
        )
        figures = {"fewest": round.min_choices, "count": count}
        yield Finding(Severity.NOTE, text % figures, "round-rules")
    if round.rank_all and count > 30:
        text = _(
            "Every student must rank all %d projects, and every company score every student. "
            "Short lists would spare both."
        )
        yield Finding(Severity.NOTE, text % count, "round-rules")


def _own_scorers(round: Round, census: Census) -> Iterator[Finding]:
    scoring = {project.company_id for project in census.projects}
    contacts = Contact.objects.filter(company__round=round).exclude(email="")
    companies = defaultdict(list)
    for contact in contacts.select_related("company"):
        if contact.company_id in scoring:
            companies[address_key(contact.email)].append(contact.company)
    addresses = taking_part(round).values_list("pk", "email") if companies else ()
    both = [pk for pk, email in addresses if address_key(email) in companies]
    text = _(
        "%(student)s has the same address, %(email)s, as a contact of %(companies)s, and so can "
        "score themselves and read the others' CVs."
    )
    for student in round.students.in_bulk(both).values():
        names = name_list(companies[address_key(student.email)])
        facts = {"student": student, "email": student.email, "companies": names}
        yield Finding(Severity.NOTE, text % facts, "students", f"?q={quote(student.email)}")


def _undelivered(round: Round) -> Iterator[Finding]:
    if count := outbox.undelivered(round.mails.all()):
        text = ngettext(
            "%d mail could not be delivered.", "%d mails could not be delivered.", count
        )
        yield Finding(Severity.NOTE, text % count, "mail-log", "?status=failed")


def _unreachable_companies(round: Round, census: Census) -> Iterator[Finding]:
    contacts = Contact.objects.filter(company__round=round).exclude(email="")
    reachable = set(contacts.values_list("company", flat=True))
    companies = dict.fromkeys(p.company for p in census.projects if p.company_id not in reachable)
    if companies:
        text = _("No contact with an e-mail address can be invited to score for %s.")
        yield Finding(Severity.NOTE, text % name_list(list(companies)), "projects")


def _addressless(census: Census) -> Iterator[Finding]:
    if count := census.without_address:
        text = ngettext(
            "%d student has no e-mail address, and will get no invitation or result by mail.",
            "%d students have no e-mail address, and will get no invitation or result by mail.",
            count,
        )
        yield Finding(Severity.NOTE, text % count, "students", "?status=no-address")


def _ranking_deadline(round: Round) -> Iterator[Finding]:
    unset = _("There is no ranking deadline, so you must close by hand.")
    passed = _("The ranking deadline has passed, so nobody could rank.")
    return _deadline(round, round.ranking_deadline, unset, passed)


def _scoring_deadline(round: Round) -> Iterator[Finding]:
    ranking, scoring = round.ranking_deadline, round.scoring_deadline
    if not round.rank_all and scoring and (ranking is None or scoring <= ranking):
        text = _(
            "With short lists, scoring starts when ranking closes. Set a ranking deadline "
            "before the scoring deadline."
        )
        yield Finding(Severity.PROBLEM, text, DEADLINES)
    unset = _("There is no scoring deadline, so you must close by hand.")
    passed = _("The scoring deadline has passed, so nobody could score.")
    yield from _deadline(round, scoring, unset, passed)


def _deadline(round: Round, end: datetime | None, unset: str, passed: str) -> Iterator[Finding]:
    if round.phase != Round.Phase.SETUP:
        return
    if end is None:
        yield Finding(Severity.NOTE, unset, DEADLINES)
    elif end <= timezone.now():
        yield Finding(Severity.PROBLEM, passed, DEADLINES)
