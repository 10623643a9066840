"""What each change that would help gains over the best candidate without it, in a sentence."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import zip_longest

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.deciding.snapshots import Row
from allocation.models import Alternative, Candidate, Run
from solver import METRICS, OBJECTIVES, Settings
from solver.model.settings import concept_of
from solver.model.terms import Complaint
from solver.model.wording import number


@dataclass(frozen=True)
class Gain:
    alternative: Alternative
    sentence: str
    proven: bool


def gains_of(run: Run, subject: Candidate) -> Iterator[Gain]:
    """A change is left out if the answers show no gain, or the subject has since caught up."""
    objectives = concept_of(Settings.from_dict(subject.settings)).objectives
    told = [key for key in objectives if key in METRICS or OBJECTIVES[key].is_profile]
    for row in run.alternatives.defer("assignment"):
        pairs = ((key, _cost(key, subject.metrics), _cost(key, row.metrics)) for key in told)
        key, before, after = next((pair for pair in pairs if pair[1] != pair[2]), ("", [], []))
        if _is_lower(after, before, key):
            sentence = _sentence(key, subject.metrics, row.metrics, row.change)
            yield Gain(row, sentence, row.proven and subject.proven)


def _cost(key: str, metrics: Row) -> list[Decimal]:
    term = OBJECTIVES[key]
    values = metrics["rank_profile"] if term.is_profile else [metrics[key]]
    return [term.sign * Decimal(str(value)) for value in values]


def _is_lower(one: list[Decimal], other: list[Decimal], key: str) -> bool:
    pairs = list(zip_longest(one, other, fillvalue=Decimal(0)))
    if key and not OBJECTIVES[key].maximise:
        # A profile that is minimised is read from the last rank.
        pairs.reverse()
    return next((ours < theirs for ours, theirs in pairs if ours != theirs), False)


def _sentence(key: str, before: Row, after: Row, change: str) -> str:
    term = OBJECTIVES[key]
    words: Row = {"change": change}
    if key == "unplaced":
        count = before[key] - after[key]
        return ngettext(
            "%(change)s places %(count)d more student.",
            "%(change)s places %(count)d more students.",
            count,
        ) % (words | {"count": count})
    if term.counts == Complaint.ENVY and not after["envy_pairs"]:
        return _("%(change)s leaves nobody with cause for envy.") % words
    if term.is_profile or key == "total_rank":
        return _better_ranks(before, after, words)
    words |= {"figure": term.mention} | {
        name: number(Decimal(str(metrics[key])))
        for name, metrics in (("before", before), ("after", after))
    }
    return _("%(change)s brings the %(figure)s from %(before)s to %(after)s.") % words


def _better_ranks(before: Row, after: Row, words: Row) -> str:
    was, now = (f"{m['total_rank'] / (sum(m['rank_profile']) or 1):.2f}" for m in (before, after))
    if float(now) < float(was):
        words |= {"before": was, "after": now}
        return _("%(change)s improves the average choice from %(before)s to %(after)s.") % words
    return _("%(change)s gives a few students a better choice.") % words
