"""The students whom a run placed at a project that they did not list."""

from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.snapshots import Snapshot, ties_of
from allocation.models import Candidate, Placement, Publication


def last_resorts(candidate: Candidate) -> frozenset[str]:
    """Their keys. A pin, a leftover seat and a place that was given by hand are none.

    A last resort stays one while the student keeps it, through changes by hand, corrections and
    second rounds.
    """
    # A saved candidate has counted them already.
    if not candidate.metrics.get("last_resorts" if candidate.pk else "unlisted_places"):
        return frozenset()
    snapshot, places = Snapshot.of(candidate.frozen), candidate.assignment
    notes, given = snapshot.notes, _published_before(candidate)
    pinned = snapshot.pins.keys() - set(notes.held)
    if MissingAnswers(**candidate.frozen.missing_answers).last_resort:
        origin = candidate
        while origin.parent:
            origin = origin.parent
        # A held seat, or one that a correction ranked for its student, is not this run's doing.
        settled = {*notes.held, *notes.unused_rankings}
        given |= {(key, place) for key, place in origin.assignment.items() if key not in settled}
    others = pinned.union(notes.unranked)
    return frozenset(
        key
        for row in snapshot.data["students"]
        if (key := row["id"]) not in others
        and (place := places.get(key))
        and (key, place) in given
        and not any(place in tie for tie in ties_of(notes.unused_rankings.get(key, row["ranking"])))
    )


def _published_before(candidate: Candidate) -> set[tuple[str, str | None]]:
    earlier = Publication.objects.filter(
        round=candidate.round_id, published_at__lte=candidate.created_at
    )
    latest = earlier.order_by("-number").values("pk")[:1]
    marked = Placement.objects.filter(publication__in=latest, last_resort=True)
    return set(marked.values_list("student__key", "project__key"))
