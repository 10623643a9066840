"""The students whom a run placed at a project that they did not list."""

from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.snapshots import Row, Snapshot, ties_of
from allocation.models import Candidate, Placement, Publication


def last_resorts(candidate: Candidate) -> frozenset[str]:
    """Their keys. A pin, a leftover seat and a place that was given by hand are none.

    A last resort stays one while the student keeps it, through changes by hand, corrections and
    second rounds, even once every project that they listed is withdrawn.
    """
    # A saved candidate has counted them already.
    if candidate.pk and not candidate.metrics.get("last_resorts"):
        return frozenset()
    if not (candidate.metrics.get("unlisted_places") or candidate.frozen.notes.get("unranked")):
        return frozenset()
    snapshot, places = Snapshot.of(candidate.frozen), candidate.assignment
    notes, given = snapshot.notes, _published_before(candidate)
    pinned, unranked = snapshot.pins.keys() - set(notes.held), set(notes.unranked)
    if MissingAnswers(**candidate.frozen.missing_answers).last_resort:
        origin = candidate
        while origin.parent:
            origin = origin.parent
        # This run gave none to whoever has no ranking, or a seat that was held or ranked for them.
        others = {*unranked, *notes.held, *notes.unused_rankings}
        given |= {(key, place) for key, place in origin.assignment.items() if key not in others}

    def listed(row: Row) -> set[str]:
        if row["id"] in unranked:
            return set()
        ties = ties_of(notes.unused_rankings.get(row["id"], list(row["ranking"])))
        return {key for tie in ties for key in tie}

    return frozenset(
        key
        for row in snapshot.data["students"]
        if (key := row["id"]) not in pinned
        and (place := places.get(key))
        and (key, place) in given
        and place not in listed(row)
    )


def _published_before(candidate: Candidate) -> set[tuple[str, str | None]]:
    earlier = Publication.objects.filter(
        round=candidate.round_id, published_at__lte=candidate.created_at
    )
    latest = earlier.order_by("-number").values("pk")[:1]
    marked = Placement.objects.filter(publication__in=latest, last_resort=True)
    return set(marked.values_list("student__key", "project__key"))
