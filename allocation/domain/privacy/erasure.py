"""Erasing one person from a round."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

from django.db import connection, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.deciding.freezing import as_text
from allocation.domain.deciding.snapshots import Notes
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_for_erasure, lock_round
from allocation.domain.privacy.mentions import is_one_word, striker
from allocation.models import (
    Candidate,
    Contact,
    Coordinator,
    Cv,
    FrozenInstance,
    Override,
    Round,
    Run,
    Score,
    Student,
)
from allocation.models.rounds import student_key
from allocation.names import NUMBER_CLOSES, NUMBER_OPENS
from solver import WhatIf
from solver.model.what_if import maximum_under


@transaction.atomic
def erase_contact(contact: Contact, by: Coordinator) -> None:
    """The company's scores stay, no longer saying who gave them."""
    round = lock_round(contact.round)
    lock_for_erasure(Contact.objects.filter(pk=contact.pk))
    _erase_mentions(round, contact, {contact.name})
    contact.delete()
    audit.record(round, by, "privacy.erased", _("Erased a company contact."))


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
        names.add(_redact_frozen(FrozenInstance.objects.get(pk=pk), old_key, student))
    # It calls a nameless student by their key. A short one could be any number in it.
    names = {name for name in (*names, old_key) if name != old_key or len(name) > 4}
    names.add(old_name)
    # A namesake's number would lead from what others wrote to the anonymous seat.
    names |= {f"{name}{NUMBER_OPENS}{student.pk}{NUMBER_CLOSES}" for name in names if name}
    _erase_mentions(round, student, names)
    for rows in (student.rankings, student.scores, student.overrides, student.links):
        rows.all().delete()
    Cv.objects.filter(student=student).delete()
    student.placements.update(reasons=[])
    round.audit_entries.filter(Q(by_student=student) | Q(about_student=student)).delete()

    student.email = ""
    student.extended_until = student.first_opened_at = None
    student.save()
    _rekey(round, old_key, student.key)
    audit.record(round, by, "privacy.erased", _("Erased a student."))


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


def _erase_mentions(round: Round, person: Student | Contact, names: set[str]) -> None:
    """Their mail goes, and their names and address are struck from what others wrote."""
    flush_old_pages()
    person.mails.all().delete()
    round.uploads.all().delete()
    words = {word.strip() for word in (person.email, *names)} - {""}
    titles = {round.name}
    for named in (round.companies, round.projects, round.types):
        titles.update(named.values_list("name", flat=True))
    strike = striker(words, titles)
    _rewrite(round.audit_entries.all(), "text", strike)
    _rewrite(round.mails.all(), "subject", strike)
    _rewrite(round.mails.all(), "body", strike)
    _rewrite(round.runs.all(), "label", strike)
    _rewrite(round.runs.all(), "error", strike)
    _rewrite(round.candidates.all(), "label", strike)
    _rewrite(Override.objects.filter(project__round=round), "reason", strike)
    # A new version, or a scoring page that is still open would save the name again.
    notes = Score.objects.filter(project__round=round).exclude(note="")
    _rewrite(notes, "note", strike, version=F("version") + 1)
    # A description is rarely about a person, so one word there is most likely only a word.
    distinct = {word for word in words if not is_one_word(word)}
    _rewrite(round.projects.all(), "description", striker(distinct, titles))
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


def _redact_frozen(frozen: FrozenInstance, old_key: str, student: Student) -> str:
    """Each candidate gets a copy in which the seat is pinned where that candidate has it.

    Returns the name that the student had in it, if any.
    """
    data = json.loads(frozen.text)
    row = next((row for row in data["students"] if row["id"] == old_key), None)
    if row is None:
        return ""
    name = row.get("name", "")
    for project in data["projects"]:
        project["scores"].pop(old_key, None)
    kept = {"type": row["type"]} if "type" in row else {}
    seat = {"id": student.key, "name": student.name, **kept, "ranking": []}

    def text(pinned: str | None) -> str:
        row.clear()
        row.update(seat | ({"pinned": pinned} if pinned else {}))
        return as_text(data)

    by_place = defaultdict(list)
    pins = Counter(other.get("pinned") for other in data["students"] if other is not row)
    maxima = {project["id"]: project["max"] for project in data["projects"]}
    for pk, assignment, settings in frozen.candidates.values_list("pk", "assignment", "settings"):
        if not (place := assignment.get(old_key)):
            continue
        if pins[place] < maximum_under(WhatIf.from_dict(settings["what_if"]), place, maxima[place]):
            by_place[place].append(pk)
        else:
            # Added by hand to a team that pins already fill. One more pin would not load.
            Candidate.objects.filter(pk=pk).update(assignment=assignment | {old_key: None})
    frozen.notes = Notes(**frozen.notes).without({old_key}).to_dict()
    frozen.text, frozen.redacted_at = text(None), student.erased_at
    frozen.save()
    for place, candidates in by_place.items():
        frozen.pk, frozen.text = None, text(place)
        frozen.save()
        Candidate.objects.filter(pk__in=candidates).update(frozen=frozen)
        Run.objects.filter(candidate__in=candidates).update(frozen=frozen)
    return name


def _rekey(round: Round, old_key: str, new_key: str) -> None:
    """The old key may be a student number."""

    def rekey(places: dict[str, Any] | None) -> None:
        if places and old_key in places:
            places[new_key] = places.pop(old_key)

    for candidate in round.candidates.all():
        rekey(candidate.assignment)
        rekey(candidate.settings.get("baseline"))
        candidate.save(update_fields=["assignment", "settings"])
    for run in round.runs.all():
        rekey(run.settings.get("baseline"))
        for repair in run.result.get("repairs", ()):
            rekey(repair["settings"].get("baseline"))
        run.save(update_fields=["settings", "result"])
