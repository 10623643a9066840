"""The few candidates with which the Decide tab opens: the recommended one, and real rivals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from allocation.domain.comparing.shortlist import Entry
from allocation.domain.comparing.verdicts import by_rule, deciding_criterion, held_against, verdict
from allocation.domain.comparing.viewpoints import PLACES, VIEWPOINTS, Viewpoint
from allocation.domain.deciding.recommending import criteria

MOST_LEADING = 3


@dataclass(frozen=True)
class Lead:
    entry: Entry
    title: str
    why: str
    gives_up: str


def leading(entries: Sequence[Entry]) -> list[Lead]:
    """The recommended one first. There is none if no candidate is up to date."""
    eligible = by_rule(e for e in entries if not e.out_of_date and not e.superseded_by)
    if not eligible:
        return []
    best, alternatives = eligible[0], _alternatives(eligible)
    rivals = [entry for entry, _viewpoint in alternatives] or eligible[1:]
    found = verdict([best, *rivals], {e.candidate.pk: view.key for e, view in alternatives})
    return [
        Lead(best, _("Recommended"), found.why, found.gives_up),
        *(_lead(entry, viewpoint, best) for entry, viewpoint in alternatives),
    ]


def _alternatives(eligible: Sequence[Entry]) -> list[tuple[Entry, Viewpoint]]:
    """Each is unbeaten, and from its viewpoint clearly better than all that come before it."""
    best, *others = eligible
    shown, found = [best], []
    for viewpoint, pool in _searches(best, [entry for entry in others if not entry.beaten_by]):
        better = [e for e in pool if all(viewpoint.prefers(e, other) for other in shown)]
        if better and len(shown) < MOST_LEADING:
            # Among those that are about as good in this respect, the rule decides.
            top = min(better, key=viewpoint.cost)
            shown.append(next(entry for entry in better if not viewpoint.prefers(top, entry)))
            found.append((shown[-1], viewpoint))
    return found


def _searches(best: Entry, others: list[Entry]) -> Iterator[tuple[Viewpoint, list[Entry]]]:
    """Each viewpoint with the candidates among which to seek a rival, in the order to try.

    Those that miss more quotas than the best come last, unless they place more students.
    """
    keeping = [entry for entry in others if not _misses_more(entry, best)]
    for viewpoint in VIEWPOINTS:
        yield viewpoint, others if viewpoint is PLACES else keeping
    for viewpoint in VIEWPOINTS:
        yield viewpoint, others


def _misses_more(one: Entry, other: Entry) -> bool:
    return criteria(one.candidate)["misses"] > criteria(other.candidate)["misses"]


def _lead(entry: Entry, viewpoint: Viewpoint, best: Entry) -> Lead:
    title = str(viewpoint.title)
    if _misses_more(entry, best):
        # Translators: such as "Fairer, if quotas may be missed".
        missed, broken = _("%s, if quotas may be missed"), _("%s, if conditions may be broken")
        title = (broken if entry.figures["breaches"] > best.figures["breaches"] else missed) % title
    # What puts it behind may be slight, so its weightiest clear loss is told as well.
    clear = [each.key for each in VIEWPOINTS if each.prefers(best, entry)]
    losses = {key: [best] for key in (deciding_criterion(best, entry), *clear[:1]) if key}
    price = held_against(entry, losses) or _("Nothing that the rule looks at.")
    return Lead(entry, title, held_against(entry, {viewpoint.key: [best]}), price)
