"""Publishing and retracting. Each is one transaction, its mail included."""

from collections import Counter

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.cautions import require_accepted
from allocation.domain.collecting import deadlines
from allocation.domain.deciding.held_seats import held_seats, yielding_students
from allocation.domain.editing import lock_for_change
from allocation.domain.errors import Refused
from allocation.domain.invitations.messages import messages_by_place, record_text
from allocation.domain.mail.outbox import cancel_mail
from allocation.domain.publishing import letters
from allocation.domain.publishing.preview import Approval, Preview, publication_state
from allocation.domain.publishing.reasons import Reasons
from allocation.domain.publishing.release import Release
from allocation.domain.publishing.result_letters import (
    Readers,
    news_for,
    recipients,
    result_letters,
    retraction_letter,
    retraction_recipients,
)
from allocation.domain.publishing.second_round_letters import recall_requests
from allocation.models import (
    Candidate,
    Contact,
    Coordinator,
    Override,
    Placement,
    Publication,
    Round,
    SecondRound,
)
from allocation.vocabulary import in_words_of


class Overtaken(Refused):
    """Something was published or retracted after the coordinator loaded the page."""


def publish(candidate: Candidate, by: Coordinator | None, approval: Approval) -> Publication:
    """After an earlier publication this is a correction, which mails only those affected."""
    with in_words_of(candidate.round):
        return _publish(candidate, Reasons(candidate), by, approval)


@transaction.atomic
def _publish(
    candidate: Candidate, reasons: Reasons, by: Coordinator | None, approval: Approval
) -> Publication:
    round = lock_for_change(candidate.round)
    _require_state(round, approval.state)
    # The warnings are worked out again, now that no colleague can change anything.
    preview = Preview(candidate, round)
    if preview.obstacle:
        raise Refused(preview.obstacle)
    require_accepted(preview.cautions, approval.accepted)

    release, why = preview.release, reasons.for_release(preview.release)
    round.publications.filter(current=True).update(current=False)
    publication = round.publications.create(
        number=round.publications.count() + 1, candidate=candidate, published_by=by
    )
    Placement.objects.bulk_create(
        (
            Placement(
                publication=publication,
                student_id=s,
                project_id=p,
                reasons=why[s],
                last_resort=s in release.last_resorts,
            )
            for s, p in release.places.items()
        ),
        batch_size=2000,
    )
    _settle_second_round(release, publication)
    _end_extensions(round)
    round.phase = Round.Phase.PUBLISHED
    round.save(update_fields=["phase"])

    told = recipients(release)
    kinds = (letters.RESULT, letters.RETRACTION)
    letters.recall(round, *kinds, why=_("A later result replaced it."), people=told)
    outdated = messages_by_place(round).filter(student__in=release.movers)
    cancel_mail(outdated, _("Their place has changed since."))
    written = result_letters(release, told, approval.own_texts)
    letters.post(written, letters.RESULT, f"publication-{publication.number}")
    for readers, count in Counter(Readers.of(news_for(release, p)) for p in told).items():
        if text := approval.own_texts.get(readers):
            summary = _(
                "Added a text to the mails of publication %(number)d. To: %(audience)s. "
                "Recipients: %(count)d."
            ) % {"number": publication.number, "audience": readers.label, "count": count}
            record_text(round, by, summary, text)
    audit.record(round, by, "publication.published", _summary(preview, publication, len(told)))
    return publication


@transaction.atomic
def retract(round: Round, by: Coordinator, state: str, note: str = "") -> None:
    """Back to deciding. Second rounds end with it, or their pins would bind every new run."""
    round = lock_for_change(round)
    _require_state(round, state)
    publication = Publication.in_force(round.pk)
    if publication is None:
        raise Refused(_("Nothing is published, so there is nothing to retract."))
    told = [person for person in retraction_recipients(publication) if person.email]
    if second := SecondRound.under_way(round.pk):
        recall_requests(second)
    now = timezone.now()
    round.publications.filter(current=True).update(current=False, retracted_at=now)
    round.second_rounds.filter(cancelled_at=None).update(cancelled_at=now)
    round.phase = Round.Phase.DECIDING
    round.save(update_fields=["phase"])

    why = _("The result was retracted.")
    letters.recall(round, letters.RESULT, why=why)
    cancel_mail(messages_by_place(round), why)
    written = (retraction_letter(publication, person, note) for person in told)
    letters.post(written, letters.RETRACTION, f"publication-{publication.number}")
    text = _("Retracted publication %(number)d. Mails: %(mails)d.") % {
        "number": publication.number,
        "mails": len(told),
    }
    audit.record(round, by, "publication.retracted", text)


def _require_state(round: Round, seen: str) -> None:
    last = round.publications.select_related("published_by", "candidate").last()
    if publication_state(round) == seen:
        return
    if last is None:
        message = _("That page was out of date.")
    elif last.retracted_at:
        message = _("Publication %(number)d was retracted on %(when)s.") % {
            "number": last.number,
            "when": deadlines.moment(last.retracted_at, round),
        }
    else:
        message = _("%(who)s published candidate %(number)d on %(when)s.") % {
            "who": last.published_by or _("A colleague"),
            "number": last.candidate.number,
            "when": deadlines.moment(last.published_at, round),
        }
    effect = _("Your click changed nothing. This is how things stand now.")
    raise Overtaken(f"{message} {effect}")


def _end_extensions(round: Round) -> None:
    """For good: after a retraction, whoever had one could answer anew, knowing the result."""
    for people in (round.students.all(), Contact.objects.filter(company__round=round)):
        people.filter(extended_until__gt=timezone.now()).update(extended_until=None)


def _settle_second_round(release: Release, publication: Publication) -> None:
    second = SecondRound.in_force(release.round.pk)
    if second is None:
        return
    yielding = yielding_students(second)
    if second.result_id is None:
        recall_requests(second)
        second.result, second.closed_at = publication, second.closed_at or timezone.now()
    # Later runs pin the second round's earlier placements. If this publication departs from
    # them, other than by an override or where they yield, those runs must pin its own instead.
    overridden = Override.objects.filter(project__round=release.round).values("student")
    held = held_seats(second, before=publication).exclude(student__in=overridden)
    pinned = held.filter(student__withdrawn_at=None, project__withdrawn_at=None)
    seats = pinned.values_list("student", "project")
    if any(release.places[s] != p for s, p in seats if s not in yielding):
        second.publication = publication
    second.save()


def _summary(preview: Preview, publication: Publication, mails: int) -> str:
    release = preview.release
    numbers = {"candidate": preview.candidate.number, "publication": publication.number}
    parts = [_("Published candidate %(candidate)d as publication %(publication)d.") % numbers]
    if release.previous:
        parts.append(_("Students whose place changed: %d.") % len(release.movers))
    parts.append(_("Mails: %d.") % mails)
    if preview.cautions:
        parts.append(_("Warnings accepted: %s") % " ".join(c.title for c in preview.cautions))
    return " ".join(parts)
