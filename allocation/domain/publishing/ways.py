"""The concepts that a correction or a second round tries, each with its label."""

from dataclasses import replace

from django.utils.translation import gettext as _

from allocation.domain.deciding.snapshots import Snapshot
from solver import METRICS, OBJECTIVES, RULES, Concept, Settings
from solver.model.settings import concept_of
from solver.model.terms import Complaint

Ways = dict[Concept | str, str]
# Each way puts these in an order of its own.
LEADING = ("moves", "quota_violation", "unplaced", "unlisted_places")


def correction_ways(decided: Settings, now: Snapshot, *, complete: bool) -> Ways:
    """`complete` says that the publication placed everyone."""
    rule, rest = _rule(decided), _tie_breaks(decided, now)
    # Where everyone had a project, nobody should lose theirs to save a move. Elsewhere settled
    # students must not be shuffled for the sake of those who were unplaced all along.
    first: tuple[str, ...] = ("unplaced", "moves") if complete else ("moves", "unplaced")
    # Nor should they move to spare someone else a last resort.
    first += ("unlisted_places",) if now.notes.last_resort else ()
    stay = Concept("none", ("moves", "quota_violation", "unplaced", *rest), soft_quotas=True)
    ways: Ways = {stay: _("Correction: settled students stay")}
    if _has_bounds(now):
        ways[Concept("none", (*first, *rest))] = _("Correction: sizes and quotas hold")
    elif complete:
        ways[Concept("none", (*first, *rest))] = _("Correction: as many placed as possible")
    forbids = RULES[rule.rule].forbids
    fair = replace(rule, objectives=(*first, *(g for g in rule.objectives if g not in first)))
    if not now.has_priorities:
        # Among equals, this is all that a rule can ask.
        if Complaint.FREE_SEAT in forbids:
            ways[fair] = (
                _("Correction: no seat stays empty that is wanted by someone free to move")
                if now.pins
                else _("Correction: no wanted seat stays empty")
            )
    elif forbids and now.pins:
        ways[fair] = (
            _("Correction: the fairness rule holds among those free to move")
            if rule.soft_quotas
            else _("Correction: sizes and quotas hold, and fairness among those free to move")
        )
    elif forbids:
        ways[fair] = (
            _("Correction: the fairness rule holds")
            if rule.soft_quotas
            else _("Correction: sizes, quotas and the fairness rule hold")
        )
    return ways


def second_round_ways(decided: Settings, now: Snapshot) -> Ways:
    rule = _rule(decided)
    if decided.definition is None and not now.has_priorities:
        # Among equals a stand-in would go by ranks, and be no lottery.
        ways: Ways = {decided.concept: _("Second round: a lottery, as before")}
    elif RULES[rule.rule].forbids or not _by_ranks_alone(decided):
        ways = {rule: _("Second round: the same rule as before")}
    else:
        ways = {rule: _("Second round: the same aims as before")}
        if not _has_bounds(now) and rule.objectives[:1] == ("unplaced",):
            return ways
    most = Concept("none", ("quota_violation", "unplaced", *_tie_breaks(decided, now)), True)
    label = _("Second round: as many placed as possible")
    if _has_bounds(now):
        label = _("Second round: as many placed as the quotas allow")
    return ways | {most: label}


def _rule(decided: Settings) -> Concept:
    """A mechanism has no objectives, so the nearest concept stands in for it.

    Caps may be out of reach by now, so what they held down is minimised instead.
    """
    if (concept := decided.definition) is None:
        goals = ("quota_violation", "unplaced", "total_rank")
        return replace(concept_of(decided), objectives=goals)
    if not decided.at_most:
        return concept
    capped = (key for key in decided.at_most if key in METRICS and not METRICS[key].maximise)
    first = ("quota_violation",) * concept.soft_quotas + ("unplaced",)
    aims = (*first, *(key for key in capped if key not in concept.objectives), *concept.objectives)
    return replace(concept, objectives=tuple(dict.fromkeys(aims)))


def _by_ranks_alone(decided: Settings) -> bool:
    """Whether the chosen concept paid no attention to scores or merit."""
    concept = _rule(decided)
    if decided.definition is None or RULES[concept.rule].forbids:
        return False
    terms = (OBJECTIVES[key] for key in concept.objectives)
    return not any(term.in_score_units or term.counts & ~Complaint.FREE_SEAT for term in terms)


def _tie_breaks(decided: Settings, now: Snapshot) -> tuple[str, ...]:
    """What a way without a fairness rule aims at, once its own aims are met."""
    own = tuple(goal for goal in _rule(decided).objectives if goal not in LEADING)
    if own and _by_ranks_alone(decided):
        return own
    return ("envy_pairs", "total_rank") if now.has_priorities else ("total_rank",)


def _has_bounds(now: Snapshot) -> bool:
    return bool(now.data["quotas"]) or any(row["min"] for row in now.data["projects"])
