"""The candidates' part of the Decide tab."""

from typing import Any

from allocation.domain.comparing.shortlist import shortlist
from allocation.domain.deciding.basis import Basis
from allocation.domain.deciding.staleness import Staleness
from allocation.models import Round


def shortlist_context(round: Round, staleness: Staleness) -> dict[str, Any]:
    """`entries` holds every candidate but the twins, and `current` those that are up to date."""
    entries = shortlist(round, staleness)
    listed = {measure.key: measure for entry in entries for measure, _value in entry.headline}
    basis = Basis.richest(entry.basis for entry in entries)
    return {
        "entries": entries,
        "current": [entry for entry in entries if not entry.out_of_date],
        "stale": [entry for entry in entries if entry.out_of_date],
        "listed_measures": [measure.worded(basis) for measure in listed.values()],
        "stranding": [e.candidate for e in entries if e.candidate.stranded and not e.out_of_date],
    }
