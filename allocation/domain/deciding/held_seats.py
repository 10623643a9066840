"""The earlier placements that a second round pins."""

from django.db.models import Exists, OuterRef, QuerySet

from allocation.models import Placement, Publication, SecondRound


def held_seats(second: SecondRound, before: Publication | None = None) -> QuerySet[Placement]:
    """Those that every publication since has repeated, up to but without `before`.

    A seat that one of them did not repeat may have gone to someone else.
    """
    since = Publication.objects.filter(round=second.round_id, number__gt=second.publication.number)
    if before:
        since = since.filter(number__lt=before.number)
    repeated = Placement.objects.filter(
        publication=OuterRef("pk"),
        student=OuterRef(OuterRef("student")),
        project=OuterRef(OuterRef("project")),
    )
    placed = second.publication.placements.exclude(project=None)
    return placed.filter(~Exists(since.filter(~Exists(repeated))))
