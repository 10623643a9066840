"""Who has been invited to answer, and who has not."""

from dataclasses import dataclass, field, replace
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from allocation.domain.invitations.mailings import (
    Mailing,
    kind_of,
    links_on_their_way,
    made_for_descriptions,
    mailed_people,
)
from allocation.domain.setup.dashboard import Scoring, taking_part
from allocation.domain.signing_in.links import working_links
from allocation.models import Company, Contact, Ranking, Round, Student
from allocation.names import ordered


@dataclass(frozen=True)
class Invitations:
    """Those whom no invitation has reached."""

    linkless: int = 0
    # Their only link is from set-up, when there was nothing to answer.
    linked_early: int = 0
    on_their_way: int = 0
    # They have nothing left to answer, or no time left.
    idle: int = 0
    # Their invitation failed or its link stopped working, so the mailing passes them over.
    failed: tuple[Student | Contact, ...] = ()
    without_contact: list[Company] = field(default_factory=list)

    @property
    def uninvited(self) -> int:
        return self.linkless + self.linked_early


def of_students(round: Round, *, only_extended: bool) -> Invitations:
    ranked = Ranking.objects.filter(
        student=OuterRef("pk"), second_round=None, submitted_at__isnull=False
    )
    students = taking_part(round).filter(
        ~Exists(ranked.filter(entered_by=None, newest_offered=None))
    )
    due = students.filter(~Exists(ranked))
    return _sort_out(round, Mailing.INVITE_STUDENTS, students, due, only_extended)


def of_contacts(round: Round, scoring: list[Scoring], *, only_extended: bool) -> Invitations:
    contacts = Contact.objects.filter(company__in=[row.company for row in scoring if row.asked])
    due = contacts.filter(company__in=[row.company for row in scoring if row.left])
    found = _sort_out(round, Mailing.INVITE_COMPANIES, contacts, due, only_extended)
    nobody = [row for row in scoring if row.asked and not row.contacts]
    wanted = [row.company for row in nobody if row.left and not only_extended]
    idle = found.idle + len(nobody) - len(wanted)
    return replace(found, without_contact=wanted, idle=idle)


def _sort_out(
    round: Round, mailing: Mailing, people: QuerySet[Any], due: QuerySet[Any], only_extended: bool
) -> Invitations:
    """`due` are those of `people` who have answers to give."""
    role = "student" if mailing.to_students else "contact"
    missed = set(people.exclude(_is_invited(round, role)).values_list("pk", flat=True))
    if not missed:
        return Invitations()
    if only_extended:
        due = due.filter(extended_until__gt=timezone.now())
    waiting = missed.intersection(due.values_list("pk", flat=True))
    coming = waiting.intersection(links_on_their_way(round).values_list(role, flat=True))
    mailed = mailed_people(round.mails.filter(kind=kind_of(mailing, None)), mailing.to_students)
    failed = people.model.objects.in_bulk((waiting - coming) & mailed)
    uninvited = waiting - coming - mailed
    # Not narrowed to `due`: just after an import, PostgreSQL plans that in quadratic time.
    of_round = Q(student__round=round) if role == "student" else Q(contact__company__round=round)
    linked = set(working_links().filter(of_round).values_list(role, flat=True))
    return Invitations(
        linkless=len(uninvited - linked),
        linked_early=len(uninvited & linked),
        on_their_way=len(coming),
        idle=len(missed - waiting),
        failed=tuple(ordered(failed.values())),
    )


def _is_invited(round: Round, role: str) -> Q:
    """They have a working link that was made, or first used, after the round opened."""
    fresh = Q(~made_for_descriptions()) if role == "contact" else Q()
    if opening := round.audit_entries.filter(action="round.phase").order_by("pk").first():
        fresh &= Q(created_at__gte=opening.at)
        fresh |= Q(**{f"{role}__first_opened_at__gte": opening.at})
    return Q(Exists(working_links().filter(fresh, **{role: OuterRef("pk")})))
