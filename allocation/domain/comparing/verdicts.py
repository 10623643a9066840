"""Which of several candidates the stated rule picks, why, and what it gives up, in sentences."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.comparing.measures import MEASURES, POINTS_TOLD
from allocation.domain.comparing.shortlist import Entry
from allocation.domain.comparing.viewpoints import VIEWPOINTS, is_ahead
from allocation.domain.deciding.basis import Basis
from allocation.domain.deciding.recommending import criteria, standing
from solver.model.listing import listing

MOST_DECIMALS = 5


@dataclass(frozen=True)
class Verdict:
    """`level` are the others that the rule cannot tell from `best`."""

    best: Entry
    level: list[Entry]
    why: str
    gives_up: str

    @property
    def level_numbers(self) -> str:
        return _numbers([self.best, *self.level])


def by_rule(entries: Iterable[Entry]) -> list[Entry]:
    """The best first. Of those that are level, one that is beaten on finer measures comes last."""

    def key(entry: Entry) -> tuple[object, ...]:
        candidate = entry.candidate
        return *criteria(candidate).values(), bool(entry.beaten_by), standing(candidate)

    return sorted(entries, key=key)


def rule_in_words(entries: Sequence[Entry]) -> str:
    """The rule in one sentence, less what means nothing for these candidates."""
    parts = [_("the fewest misses of the round's sizes, quotas and conditions")]
    parts.append(_("the fewest unplaced students"))
    if any(entry.figures.get("unlisted_places") for entry in entries):
        parts.append(_("the fewest unlisted places"))
    if Basis.richest(entry.basis for entry in entries).has_priorities:
        parts.append(_("the fewest envy pairs"))
        parts.append(_("the fewest wishes for a seat that is free by the round's own sizes"))
    parts += [_("the best average choice"), _("the best worst rank")]
    # Translators: joins the parts of the rule, such as "the fewest envy pairs".
    return _("The rule recommends the candidate with %s.") % _(", then ").join(parts)


def verdict(entries: Sequence[Entry], strengths: Mapping[int, str] | None = None) -> Verdict:
    """`strengths` has, by primary key, the measure to tell in a rival's favour, if that is set."""
    best, *rivals = by_rule(entries)
    if not rivals:
        return Verdict(best, [], _("It is the only candidate that is up to date."), "")
    behind, ahead = _by_key(), _by_key()
    level: list[Entry] = []
    for rival in rivals:
        key = deciding_criterion(best, rival)
        (behind[key] if key else level).append(rival)
        if key := (strengths or {}).get(rival.candidate.pk) or _strength(rival, best):
            ahead[key].append(rival)
    why = [held_against(best, behind), _level(best, level)]
    price = held_against(best, ahead) or _("Nothing: no other here has an advantage over it.")
    return Verdict(best, level, _joined(why), price)


def _by_key() -> dict[str, list[Entry]]:
    return {key: [] for key in ("misses", *MEASURES)}


def _joined(sentences: Iterable[str]) -> str:
    return " ".join(filter(None, sentences))


def deciding_criterion(one: Entry, other: Entry) -> str:
    """The first of the rule's criteria on which they differ. It is empty if there is none."""
    ours, theirs = criteria(one.candidate), criteria(other.candidate)
    return next((key for key in ours if ours[key] != theirs[key]), "")


def _strength(one: Entry, other: Entry) -> str:
    """The measure that speaks most for the first: a clear lead, or else any."""
    clear = [viewpoint.key for viewpoint in VIEWPOINTS if viewpoint.prefers(one, other)]
    slight = [key for key in MEASURES if is_ahead(key, one, other)]
    return next(iter(clear + slight), "")


def held_against(entry: Entry, rivals: Mapping[str, Sequence[Entry]]) -> str:
    """One sentence on how it differs from its rivals, each on the measure that it is under."""
    points = [_point(entry, key, others) for key, others in rivals.items() if others]
    return _("It has %s.") % listing(points[:POINTS_TOLD]) if points else ""


def _point(entry: Entry, key: str, others: Sequence[Entry]) -> str:
    """Such as "fewer envy pairs than candidate 4 (0 against 12)". All others are on one side."""
    ours = _cost(entry, key)
    nearest = min(others, key=lambda other: abs(_cost(other, key) - ours))
    is_better = ours < _cost(nearest, key)
    if key == "misses" and any(each.figures["breaches"] for each in (entry, *others)):
        fewer = _("fewer misses of the round's quotas and conditions")
        what = fewer if is_better else _("more misses of the round's quotas and conditions")
    else:
        measure = MEASURES["own_quota_misses" if key == "misses" else key]
        what = measure.better if is_better else measure.worse
    one, other = _values(entry, nearest, key)
    if len({_cost(each, key) for each in others}) > 1:
        other = (_("%s or worse") if is_better else _("%s or better")) % other
    return ngettext(
        "%(what)s than candidate %(numbers)s (%(one)s against %(other)s)",
        "%(what)s than candidates %(numbers)s (%(one)s against %(other)s)",
        len(others),
    ) % {"what": what, "numbers": _numbers(others), "one": one, "other": other}


def _cost(entry: Entry, key: str) -> float:
    if key in ("misses", "average_rank"):
        return float(criteria(entry.candidate)[key])
    return float(MEASURES[key].cost(entry.figures)) if key in entry.figures else 0


def _values(one: Entry, other: Entry, key: str) -> list[str]:
    """Averages get as many decimals as it takes to tell them apart."""
    if key == "misses":
        return [str(criteria(entry.candidate)[key]) for entry in (one, other)]
    shown = [MEASURES[key].show(entry.figures) for entry in (one, other)]
    for decimals in range(3, MOST_DECIMALS + 1):
        if shown[0] == shown[1]:
            shown = [f"{_cost(entry, key):.{decimals}f}" for entry in (one, other)]
    return shown


def _numbers(entries: Iterable[Entry]) -> str:
    return listing([str(n) for n in sorted(entry.candidate.number for entry in entries)])


def _level(best: Entry, level: Sequence[Entry]) -> str:
    if not level:
        return ""
    if all(entry.candidate.fingerprint == best.candidate.fingerprint for entry in level):
        return _("Candidates %s have the very same teams.") % _numbers([best, *level])
    return _("The rule cannot tell candidates %s apart.") % _numbers([best, *level])


def verdict_among(entries: Sequence[Entry], *, alike: bool) -> Verdict | None:
    """For any selection: among those that are up to date, or else among all if they are `alike`.

    Figures that rest on different answers give no verdict.
    """
    current = [entry for entry in entries if not entry.out_of_date]
    return verdict(current or entries) if current or alike else None
