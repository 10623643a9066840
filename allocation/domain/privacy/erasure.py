"""Erasing one person from a round."""

from collections.abc import Callable
from typing import Any

from django.db import connection, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_for_erasure, lock_round
from allocation.domain.privacy.mentions import is_one_word, striker, titles_of, words_of
from allocation.domain.privacy.redaction import redact_frozen, redact_results
from allocation.domain.privacy.sheet_rows import erase_from_sheet
from allocation.domain.proposing.proposers import as_contacts, as_proposers
from allocation.models import (
    Call,
    Contact,
    Coordinator,
    Cv,
    FrozenInstance,
    Override,
    Proposal,
    Proposer,
    Round,
    Run,
    Score,
    Student,
)
from allocation.models.rounds import student_key
from allocation.names import NUMBER_CLOSES, NUMBER_OPENS


@transaction.atomic
def erase_contact(contact: Contact, by: Coordinator) -> None:
    """Erase a contact. The company's scores stay, no longer saying who gave them."""
    round = lock_round(contact.round)
    _erase_as_proposers(round, as_proposers(contact))
    _erase_as_contact(round, contact)
    audit.record(round, by, "privacy.erased", _("Erased a company contact."))


@transaction.atomic
def erase_proposer(proposer: Proposer, by: Coordinator) -> None:
    """Their proposals go, and so does any contact that they are. Accepted projects stay."""
    round = lock_round(proposer.round)
    _erase_with_contacts(round, proposer)
    audit.record(round, by, "privacy.erased", _("Erased a proposer."))


def _erase_with_contacts(round: Round, proposer: Proposer) -> None:
    contacts = list(as_contacts(proposer))
    _erase_as_proposers(round, Proposer.objects.filter(pk=proposer.pk))
    for contact in contacts:
        _erase_as_contact(round, contact)


def _erase_as_contact(round: Round, contact: Contact) -> None:
    lock_for_erasure(Contact.objects.filter(pk=contact.pk))
    _erase_mentions(round, contact, {contact.name})
    contact.delete()


def _erase_as_proposers(round: Round, proposers: QuerySet[Proposer]) -> None:
    lock_for_erasure(proposers)
    for proposer in proposers:
        _erase_mentions(round, proposer, {proposer.name} if name_is_trusted(proposer) else set())
        proposer.delete()


def name_is_trusted(proposer: Proposer) -> bool:
    """Whether erasure strikes their name. A stranger can give any, such as a student's."""
    return proposer.proposals.filter(status=Proposal.Status.ACCEPTED).exists()


@transaction.atomic
def erase_student(student: Student, by: Coordinator) -> None:
    """Leave only an anonymous, withdrawn seat of the student's type.

    The seat keeps each candidate's sizes and quotas true. Without it the team would show a free
    seat that others were refused for no reason.
    """
    round = lock_round(student.round)
    lock_for_erasure(round.students.filter(pk=student.pk))
    student.refresh_from_db()
    if student.erased_at:
        raise Refused(_("This student has been erased already."))
    now = timezone.now()
    _cancel_solving(round)
    old_key, student.key = student.key, student_key()
    # A diagnosis uses the name as it was frozen, which may have been corrected since.
    names, old_name, student.name = set(), student.name, _("Erased student")
    student.withdrawn_at, student.erased_at = student.withdrawn_at or now, now
    for pk in list(round.frozen_instances.values_list("pk", flat=True)):
        names.add(redact_frozen(FrozenInstance.objects.get(pk=pk), old_key, student))
    # It calls a nameless student by their key. A short one could be any number in it.
    names = {name for name in (*names, old_key) if name != old_key or len(name) > 4}
    names.add(old_name)
    # A namesake's number would lead from what others wrote to the anonymous seat.
    names |= {f"{name}{NUMBER_OPENS}{student.pk}{NUMBER_CLOSES}" for name in names if name}
    _erase_mentions(round, student, names)
    _leave_lists(student, names - {old_key})
    for proposer in as_proposers(student):
        _erase_with_contacts(round, proposer)
    for rows in (student.rankings, student.scores, student.overrides, student.links):
        rows.all().delete()
    Cv.objects.filter(student=student).delete()
    student.placements.update(reasons=[], last_resort=False)
    round.audit_entries.filter(Q(by_student=student) | Q(about_student=student)).delete()

    student.email = ""
    student.extended_until = student.first_opened_at = student.attributes_answered_at = None
    student.merit = student.group = None
    student.attribute_values.clear()
    student.save()
    redact_results(round, old_key, student.key)
    audit.record(round, by, "privacy.erased", _("Erased a student."))


def _leave_lists(student: Student, names: set[str]) -> None:
    """Take them out of their group and separations. One that then binds nobody goes too."""
    # A namesake's whole name stays.
    others = student.round.students.exclude(pk=student.pk).exclude(name="")
    strike = striker(words_of(names), set(others.values_list("name", flat=True)))
    for separation in student.separations.all():
        separation.students.remove(student)
        rows = student.round.separations.filter(pk=separation.pk)
        _rewrite(rows, "reason", strike)
        if separation.students.count() < 2:
            rows.delete()
    if group := student.group:
        remaining = group.members.exclude(pk=student.pk).count()
        groups = student.round.groups.filter(pk=group.pk)
        # Whoever is left alone in a group that students formed may still pass on its code.
        if remaining < (1 if group.by_students else 2):
            groups.delete()
        _rewrite(groups, "reason", strike if remaining > 1 else lambda _reason: "")


def _cancel_solving(round: Round) -> None:
    """A worker holds the old instance in memory, and would write its keys and names back."""
    now = timezone.now()
    round.runs.filter(status__in=Run.ACTIVE).update(status=Run.Status.CANCELLED, finished_at=now)
    # One that is between two runs would go on with the anonymous seat pinned.
    round.suggestions.filter(finished_at=None).update(finished_at=now, cancelled=True)


def flush_old_pages() -> None:
    """SQLite's write-ahead log would keep the deleted rows until it is next reused."""

    def checkpoint() -> None:
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    if connection.vendor == "sqlite":
        transaction.on_commit(checkpoint, robust=True)


def _erase_mentions(round: Round, person: Student | Contact | Proposer, names: set[str]) -> None:
    """Their mail goes, and their names and address are struck from what others wrote."""
    flush_old_pages()
    person.mails.all().delete()
    round.uploads.all().delete()
    words = {word.strip() for word in (person.email, *names)} - {""}
    erase_from_sheet(round, person.pk if isinstance(person, Student) else None, words)
    titles = titles_of(round)
    strike = striker(words, titles)
    _rewrite(round.audit_entries.all(), "text", strike)
    _rewrite(round.mails.all(), "subject", strike)
    _rewrite(round.mails.all(), "body", strike)
    _rewrite(round.runs.all(), "label", strike)
    _rewrite(round.runs.all(), "error", strike)
    _rewrite(round.candidates.all(), "label", strike)
    for reasoned in (
        Override.objects.filter(project__round=round),
        round.groups.all(),
        round.separations.all(),
    ):
        _rewrite(reasoned, "reason", strike)
    # A new version, or a scoring page that is still open would save the name again.
    notes = Score.objects.filter(project__round=round).exclude(note="")
    _rewrite(notes, "note", strike, version=F("version") + 1)
    # A description is rarely about a person, so one word there is most likely only a word.
    distinct = {word for word in words if not is_one_word(word)}
    in_descriptions = striker(distinct, titles)
    _rewrite(round.projects.all(), "description", in_descriptions)
    proposals = Proposal.objects.filter(proposer__in=Proposer.objects.filter(call__round=round))
    _rewrite(proposals, "description", in_descriptions)
    _rewrite(proposals, "requirements", in_descriptions)
    _rewrite(proposals, "reply", strike)
    _rewrite(Call.objects.filter(round=round), "introduction", in_descriptions)
    for run in round.runs.filter(result__has_key="diagnosis"):
        run.result["diagnosis"] = [strike(line) for line in run.result["diagnosis"]]
        for repair in run.result["repairs"]:
            repair["text"] = strike(repair["text"])
        run.save(update_fields=["result"])


def _rewrite(rows: QuerySet[Any], field: str, strike: Callable[[str], str], **also: Any) -> None:
    limit = rows.model._meta.get_field(field).max_length
    found = [pk for pk, text in rows.values_list("pk", field) if strike(text) != text]
    for pk in found:
        row = rows.model._base_manager.filter(pk=pk)
        # Read again under a lock, since a note may have been saved in the meantime.
        for text in row.select_for_update().values_list(field, flat=True):
            row.update(**{field: strike(text)[:limit]}, **also)
