"""Removing every participant from a finished round, and keeping its numbers."""

from typing import Any

from django.db import transaction
from django.db.models import Count
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_for_erasure, lock_round
from allocation.domain.privacy.erasure import flush_old_pages
from allocation.models import (
    Call,
    Contact,
    Coordinator,
    OwnSheet,
    Proposer,
    Publication,
    Ranking,
    Round,
    Score,
)

FINISHED = (Round.Phase.PUBLISHED, Round.Phase.ARCHIVED)


@transaction.atomic
def purge_round(round: Round, by: Coordinator) -> None:
    """Companies, projects, types, attributes and quotas stay, so the round can still be copied."""
    round = lock_round(round)
    if round.purged_at:
        raise Refused(_("This round has been purged already."))
    if round.phase not in FINISHED:
        raise Refused(_("Only a published or archived round can be purged."))
    contacts = Contact.objects.filter(company__round=round)
    lock_for_erasure(round.students.all(), contacts, Proposer.objects.filter(call__round=round))
    round.statistics = statistics(round)
    round.phase, round.purged_at = Round.Phase.ARCHIVED, timezone.now()
    round.save()
    # Whatever refers to a row goes before it.
    for rows in (
        round.audit_entries.all(),
        round.mails.all(),
        Call.objects.filter(round=round),
        round.uploads.all(),
        OwnSheet.objects.filter(round=round),
        round.second_rounds.all(),
        round.publications.all(),
        round.candidates.all(),
        round.runs.all(),
        round.suggestions.all(),
        round.frozen_instances.all(),
        Score.objects.filter(project__round=round),
        round.separations.all(),
        round.groups.all(),
        round.students.all(),
        contacts,
    ):
        rows.delete()
    audit.record(round, by, "privacy.purged", _("Purged the round's personal data."))
    flush_old_pages()


def statistics(round: Round) -> dict[str, Any]:
    students = round.students.filter(withdrawn_at=None)
    by_type = students.values_list("type__name").annotate(Count("pk")).order_by("type__sort_key")
    ranked = Ranking.objects.filter(student__in=students, submitted_at__isnull=False)
    publication = Publication.in_force(round.pk)
    return {
        "students": students.count(),
        "students_by_type": [[name, count] for name, count in by_type if name],
        "rankings": ranked.values("student").distinct().count(),
        "scores": Score.objects.filter(student__in=students, value__isnull=False).count(),
        "published": publication and publication.candidate.number,
        "measured_on_answers": True,
        "candidates": [
            # A label is free text and could name someone; the concept cannot.
            {"number": number, "concept": settings["concept"], "metrics": metrics}
            for number, settings, metrics in round.candidates.values_list(
                "number", "settings", "metrics"
            )
        ],
    }
