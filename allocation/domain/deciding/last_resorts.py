"""The students whom a run placed at a project that they did not list."""

from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.snapshots import Snapshot, asked_for
from allocation.models import Candidate


def last_resorts(candidate: Candidate) -> frozenset[str]:
    """Their keys. A pin, a seat from before a second round and a leftover seat are none.

    After a change by hand, they are those who still have the place that the run gave them.
    """
    if not MissingAnswers(**candidate.frozen.missing_answers).last_resort:
        return frozenset()
    snapshot, origin = Snapshot.of(candidate.frozen), candidate
    while origin.parent:
        origin = origin.parent
    others = {*snapshot.pins, *snapshot.notes.unranked}
    return frozenset(
        row["id"]
        for row in snapshot.data["students"]
        if row["id"] not in others
        and (place := candidate.assignment.get(row["id"]))
        and place == origin.assignment.get(row["id"])
        and not asked_for(row, [place])
    )
