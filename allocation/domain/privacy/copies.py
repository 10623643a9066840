"""Everything that a round holds about one person, as a zip to hand to them."""

import json
from collections.abc import Callable
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import Q
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.deciding.missing_answers import MissingAnswers, Unscored
from allocation.domain.deciding.snapshots import Snapshot
from allocation.domain.deciding.staleness import first_rows
from allocation.domain.privacy.mentions import striker, titles_of, words_of
from allocation.domain.privacy.sheet_rows import own_rows
from allocation.domain.proposing.proposers import as_contacts, as_proposers
from allocation.models import (
    Alternative,
    Contact,
    Coordinator,
    Cv,
    ProposalFile,
    Proposer,
    Score,
    Student,
)
from allocation.models.attributes import by_attribute

ANOTHER_STUDENT = "[another student]"
_MAIL_FIELDS = ("address", "subject", "body", "status", "sent_at")


def personal_data(person: Student | Contact | Proposer, by: Coordinator) -> bytes:
    """Whoever has proposed gets that part too, and that of the contact which it made of them."""
    if isinstance(person, Proposer):
        proposers = [person]
        data = _of_proposer(person)
    else:
        data = _of_participant(person)
        if proposers := list(as_proposers(person)):
            data["as_proposer"] = [_of_proposer(proposer) for proposer in proposers]
    contacts = [contact for proposer in proposers for contact in as_contacts(proposer)]
    if contacts and not isinstance(person, Contact):
        data["as_contact"] = [_of_participant(contact) for contact in contacts]
    file = BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        text = json.dumps(data, cls=DjangoJSONEncoder, ensure_ascii=False, indent=1)
        archive.writestr("data.json", text)
        if isinstance(person, Student) and (cv := Cv.objects.filter(student=person).first()):
            archive.writestr("cv.pdf", bytes(cv.content))
        for attached in ProposalFile.objects.filter(proposal__proposer__in=proposers).iterator():
            archive.writestr(_path_of(attached), bytes(attached.content))
    audit.record(person.round, by, "privacy.exported", _("Downloaded a person's data."), person)
    return file.getvalue()


def _of_participant(person: Student | Contact) -> dict[str, Any]:
    role = "student" if isinstance(person, Student) else "contact"
    concerning = Q(**{f"by_{role}": person}) | Q(**{f"about_{role}": person})
    hide = _hiding_others(person) if isinstance(person, Student) else str
    # A separation may be there to protect the other student, so nothing of it is handed out.
    entries = person.round.audit_entries.exclude(action__startswith="separation.")
    record = entries.filter(concerning).values_list("at", "text")
    return {
        "round": person.round.name,
        "name": person.name,
        "email": person.email,
        "first_opened_at": person.first_opened_at,
        "personal_deadline": person.extended_until,
        **(_of_student(person, hide) if isinstance(person, Student) else _of_contact(person)),
        "links": list(
            person.links.values("created_at", "expires_at", "revoked_at", "issuer", "subject")
        ),
        "mails": list(person.mails.values(*_MAIL_FIELDS)),
        "record": [{"at": at, "text": hide(text)} for at, text in record],
    }


def _of_proposer(proposer: Proposer) -> dict[str, Any]:
    return {
        "round": proposer.round.name,
        "name": proposer.name,
        "email": proposer.email,
        "invited_at": proposer.invited_at,
        "confirmed_at": proposer.confirmed_at,
        "proposals": [
            {
                "title": proposal.name,
                "company": proposal.company_name,
                "description": proposal.description,
                "team_size": [proposal.min_size, proposal.max_size],
                "requirements": proposal.requirements,
                "requires": by_attribute(proposal.requires.all()),
                "attachments": [_path_of(file) for file in proposal.attachments.all()],
                "sent_at": proposal.sent_at,
                "status": proposal.status,
                "reply": proposal.reply,
            }
            for proposal in proposer.proposals.prefetch_related("requires", "attachments")
        ],
        "links": list(proposer.links.values("created_at", "expires_at")),
        "mails": list(proposer.mails.values(*_MAIL_FIELDS)),
        "record": list(proposer.audit_entries.values("at", "text")),
    }


def _path_of(file: ProposalFile) -> str:
    """Django takes any folder off the name of an upload."""
    return f"proposal-{file.proposal_id}/{file.file_name}"


def _hiding_others(student: Student) -> Callable[[str], str]:
    """Strikes other students from a reason: any by name or address, and those in the student's
    group or separations by a part of their name too.
    """
    others = student.round.students.filter(erased_at=None).exclude(pk=student.pk)
    linked = Q(separations__students=student) | Q(group__members=student)
    names = {name for row in others.values_list("label", "name", "email") for name in row}
    names |= words_of(others.filter(linked).values_list("name", flat=True))
    own = {student.name, student.label, student.email} - {""}
    names, titles = names - own - {""}, titles_of(student.round) | own

    def hide(text: str) -> str:
        # A pattern with a thousand names would take a second.
        folded = text.casefold()
        found = [name for name in names if name.casefold() in folded]
        return striker(found, titles, ANOTHER_STUDENT)(text)

    return hide


def _of_student(student: Student, hide: Callable[[str], str]) -> dict[str, Any]:
    projects = list(student.round.projects.all())
    names = {project.pk: project.name for project in projects}
    names_by_key = {project.key: project.name for project in projects}
    alternatives = Alternative.objects.filter(run__round=student.round_id)

    def named(tiers: list[list[int]] | None) -> list[list[str]]:
        return [[names[pk] for pk in tier if pk in names] for tier in tiers or ()]

    return {
        "id": student.key,
        "type": student.type and student.type.name,
        "merit": None if student.merit is None else float(student.merit),
        "attributes": by_attribute(student.attribute_values.all()),
        "attributes_answered_at": student.attributes_answered_at,
        "group": student.group
        and {
            "formed_by": "students" if student.group.by_students else "coordinator",
            "members": student.group.members.count(),
        },
        "withdrawn_at": student.withdrawn_at,
        "rankings": [
            {"submitted": named(r.submitted), "at": r.submitted_at, "draft": named(r.draft)}
            for r in student.rankings.order_by("pk")
        ],
        "spreadsheet_rows": own_rows(student, hide),
        "scores": [
            {"project": names[s.project_id], "score": _score(s), "note": s.note}
            for s in student.scores.order_by("project__sort_key")
        ],
        "overrides": [
            {"project": names[o.project_id], "kind": o.kind, "reason": hide(o.reason)}
            for o in student.overrides.all()
        ],
        "publications": [
            {
                "number": placement.publication.number,
                "project": names.get(placement.project_id or 0),
                "last_resort": placement.last_resort,
                "reasons": [reason["text"] for reason in placement.reasons],
            }
            for placement in student.placements.select_related("publication").order_by("pk")
        ],
        "candidates": [
            {"number": number, "project": names_by_key.get(assignment[student.key])}
            for number, assignment in student.round.candidates.values_list("number", "assignment")
            if student.key in assignment
        ],
        "other_computed_places": [
            names_by_key.get(assignment[student.key])
            for assignment in alternatives.values_list("assignment", flat=True)
            if student.key in assignment
        ],
        "frozen_answers": _frozen_answers(student, names_by_key),
    }


def _score(score: Score) -> float | str | None:
    if score.refused:
        return "refused"
    return None if score.value is None else float(score.value)


def _frozen_answers(student: Student, names: dict[str, str]) -> list[dict[str, Any]]:
    """Runs keep the answers as they were, which may differ from today's."""
    saved = student.scores.values_list("project__key", "value")
    today = {key: float(value) for key, value in saved if value is not None}
    answers = []
    first = student.round.frozen_instances.filter(pk__in=first_rows(student.round_id).values())
    for frozen in first.order_by("pk").iterator(1):
        snapshot = Snapshot.of(frozen)
        given = snapshot.answers.instance
        if own := given.student_by_id.get(student.key):
            scores: dict[str, float] = {}
            others: dict[str, float] = {}
            for project, handed in zip(given.projects, snapshot.as_listed.projects, strict=True):
                value = project.scores.get(student.key, handed.scores.get(student.key))
                if value is not None:
                    stands = student.key in project.scores and float(value) == today.get(project.id)
                    (scores if stands else others)[project.label] = float(value)
            rule = Unscored(MissingAnswers(**frozen.missing_answers).unscored)
            answers.append(
                {
                    "frozen_at": frozen.created_at,
                    "ranking": [[names.get(key, key) for key in tier] for tier in own.ranking],
                    "merit": None if own.merit is None else float(own.merit),
                    "attributes": {name: held for name, held in own.attributes.items() if held},
                    "in_a_group": len(given.group(own)) > 1,
                    "scores": scores,
                    "stand_ins_or_earlier_scores": others,
                    "refused_by": [
                        names.get(key, key)
                        for key, refused in snapshot.answers.refused.items()
                        if student.key in refused
                    ],
                    "rule_for_an_unscored_cv": rule.label,
                }
            )
    return answers


def _of_contact(contact: Contact) -> dict[str, Any]:
    # The scores themselves are the students' data, so only their number is given.
    return {
        "company": contact.company.name,
        "scores_given": Score.objects.filter(scored_by=contact).count(),
    }
