"""The candidates' part of the Decide tab."""

from typing import Any

from allocation.domain.comparing.leading import leading
from allocation.domain.comparing.shortlist import shortlist
from allocation.domain.comparing.verdicts import by_rule, rule_in_words
from allocation.domain.deciding.basis import Basis
from allocation.domain.deciding.staleness import Staleness
from allocation.models import Round


def shortlist_context(round: Round, staleness: Staleness) -> dict[str, Any]:
    """`entries` has all candidates but the twins and the superseded, `current` those up to date.

    `leads` are the cards, the recommended one first.
    """
    entries, improved = shortlist(round, staleness)
    current = [entry for entry in entries if not entry.out_of_date]
    leads = leading(entries)
    shown = [lead.entry for lead in leads]
    published = next((e for e in entries if e.published and e not in shown), None)
    shown += [published] if published else []
    others = by_rule(entry for entry in current if entry not in shown)
    stale = [entry for entry in entries if entry.out_of_date and entry is not published]
    # A lone card is ready to be compared with the next best.
    for entry in shown + others[: len(shown) < 2]:
        entry.ticked = True
    listed = {measure.key: measure for entry in entries for measure, _value in entry.headline}
    basis = Basis.richest(entry.basis for entry in entries)
    return {
        "entries": entries,
        "current": current,
        "leads": leads,
        "rule": rule_in_words(current),
        "published_entry": published,
        "other_entries": others,
        "stale": stale,
        "improved": improved,
        "folded": len(others) + len(stale) + sum(map(len, improved.values())),
        "listed_measures": [measure.worded(basis) for measure in listed.values()],
        "stranding": [e.candidate for e in shown if e.candidate.stranded and not e.out_of_date],
    }
