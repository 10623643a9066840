"""What would go wrong if the round opened as it stands."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from urllib.parse import quote

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.mail import outbox
from allocation.domain.setup.census import Census
from allocation.domain.setup.dashboard import ImportedAnswers, imported_answers, taking_part
from allocation.domain.setup.demand import demand_findings
from allocation.domain.setup.findings import DEADLINES, Finding, Severity
from allocation.domain.setup.group_findings import group_findings
from allocation.domain.setup.quotas import name_list
from allocation.domain.setup.seat_findings import seat_findings
from allocation.domain.setup.student_findings import student_findings
from allocation.models import Contact, Round
from allocation.models.addresses import address_key


def check_readiness(round: Round, census: Census | None = None) -> list[Finding]:
    """Problems first. How answers are collected is checked only while some are to be collected."""
    census = census or Census.of(round)
    findings = [*seat_findings(census), *student_findings(census), *group_findings(census)]
    findings += [*_own_scorers(round, census), *_undelivered(round)]
    imported = None
    if round.phase in (Round.Phase.SETUP, Round.Phase.COLLECTING):
        imported = imported_answers(round)
        findings += [*_addressless(census), *_collecting(round, census, imported)]
    findings += demand_findings(census, imported=imported is not None)
    return sorted(findings, key=lambda finding: finding.severity != Severity.PROBLEM)


def _collecting(round: Round, census: Census, imported: ImportedAnswers | None) -> list[Finding]:
    findings: list[Finding] = []
    if not imported or imported.lacks_rankings:
        findings += [*_ranking_rule(round, census), *_ranking_deadline(round)]
    if census.scorers and (not imported or imported.lacks_scores):
        findings += [*_unreachable_companies(round, census), *_scoring_deadline(round)]
    if imported and imported.suffice:
        # Deciding comes next, so only what would spoil opening the round after all is told.
        return [finding for finding in findings if finding.severity == Severity.PROBLEM]
    return findings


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
        if not round.has_scores:
            text = _("Every student must rank all %d projects. Short lists would spare them that.")
        yield Finding(Severity.NOTE, text % count, "round-rules")


def _own_scorers(round: Round, census: Census) -> Iterator[Finding]:
    scoring = {company.pk for company in census.scorers}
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
    if companies := [company for company in census.scorers if company.pk not in reachable]:
        text = _("No contact with an e-mail address can be invited to score for %s.")
        yield Finding(Severity.NOTE, text % name_list(companies), "projects")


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
