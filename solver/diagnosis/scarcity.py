"""The short diagnosis of a shortage, which no fairness rule changes: its numbers, and repairs."""

from math import inf

from solver.diagnosis import easing, reach, repairs
from solver.diagnosis.bottlenecks import Bottlenecks
from solver.diagnosis.brevity import fitting, length
from solver.diagnosis.causes import blame
from solver.diagnosis.constructions import QuickTrials
from solver.diagnosis.counting import counting_failures
from solver.diagnosis.culprits import Culprits, find_culprits
from solver.diagnosis.restrictions import HostLimit, Prerequisite, Restriction
from solver.diagnosis.trials import Trials
from solver.model.instance import projects_of
from solver.model.rules import NO_RULE
from solver.result import Progress, Repair
from solver.translation import gettext as _
from solver.translation import ngettext

MOST_CHARACTERS = 500
ROOM_FOR_SHORTAGES = 230
ROOM_FOR_NAMES = (110, 60, 30)
ROOM_FOR_ANOTHER_REPAIR = 85
SEARCHED_PAIRS = 1000
"""Up to this many students times projects, an engine tries each repair, and all are told."""
ROOM_WHEN_SEARCHED = 900


def diagnose_shortage(
    trials: Trials, failures: list[str]
) -> tuple[tuple[str, ...], tuple[Repair, ...]] | None:
    """The sentences and the repairs, or None if neither counting nor the flow shows a shortage."""
    run, settings, instance = trials.run, trials.settings, trials.instance
    quick = QuickTrials(run, settings, attempted=not failures)
    cuts = Bottlenecks(instance, quick.own.instance, quick.own.market, settings)
    is_small = len(instance.students) * len(instance.projects) <= SEARCHED_PAIRS
    room = ROOM_WHEN_SEARCHED if is_small else ROOM_FOR_SHORTAGES
    if not (sentences := _shortages(trials, cuts, failures, room)):
        return None
    if cuts.everyone:
        sentences.append(reach.unplaced(cuts.everyone.gap, NO_RULE.in_one))
    else:
        sentences.append(_("No allocation can meet these numbers, whatever the fairness rule."))

    projects = cuts.projects()
    if not is_small:
        trials, quick.cut = quick, cuts.cut
        if projects:
            quick.restrictions = [r for r in quick.restrictions if _is_at(trials, r, projects)]
    trials.stage = _("Trying repairs")
    run.report(Progress(trials.stage, 0))
    room = ROOM_WHEN_SEARCHED if is_small else MOST_CHARACTERS - length(sentences)
    offered, culprits = _repairs(trials, cuts, room)
    if not offered:
        quick.most_work = inf
        offered += repairs.least_without_rule(trials, 0, room) or repairs.soft_and_envy_free(trials)
    found = {repair.text: repair for repair in offered}
    if is_small:
        return (*sentences, *blame(trials, culprits)), tuple(found.values())
    kept = fitting(found, room) or sorted(found, key=len)[:1]
    return tuple(sentences), tuple(found[text] for text in kept)


def _shortages(trials: Trials, cuts: Bottlenecks, failures: list[str], room: int) -> list[str]:
    """Numbers that no rankings could meet come first. Otherwise a cut says more than a count."""
    if failures and cuts.cut:
        whatever_rankings = counting_failures(trials.instance, trials.settings, answered=False)
        if kept := _counted(whatever_rankings, room):
            return kept
    sentences: list[str] = []
    for names in ROOM_FOR_NAMES:
        if length(sentences := cuts.sentences(names)) <= room:
            break
    return _counted(sentences, room) or sentences[:1] or _counted(failures, room) or failures[:1]


def _counted(sentences: list[str], room: int) -> list[str]:
    """The sentences that fit, and one that counts the rest."""
    kept = fitting(sentences, room)
    if not kept or kept == sentences:
        return kept
    rest = ngettext(
        "There is %(count)d more shortage.",
        "There are %(count)d more shortages.",
        more := len(sentences) - len(kept),
    )
    return [*kept, rest % {"count": more}]


def _is_at(trials: Trials, restriction: Restriction, projects: set[str]) -> bool:
    if isinstance(restriction, HostLimit):
        return any(p.id in projects for p in projects_of(trials.instance, restriction.host))
    return isinstance(restriction, Prerequisite) and restriction.project.id in projects


def _repairs(trials: Trials, cuts: Bottlenecks, room: int) -> tuple[list[Repair], list[Culprits]]:
    """The most useful first, since later ones may find no room."""
    each = room - ROOM_FOR_ANOTHER_REPAIR
    found = easing.least_change(trials, each)
    # Before the search for culprits, which can use up the trials.
    others = [*repairs.room_for_everyone(trials), *repairs.last_resort(trials)]
    others += repairs.optional_project(trials, cuts.minima())
    left = each - length(repair.text for repair in (*found, *others))
    least = repairs.least_without_rule(trials, cuts.cut.gap, left) if cuts.cut else []
    found += repairs.lifting(trials, culprits := find_culprits(trials, trials.settings), each)
    return [*found, *others, *repairs.soft_quotas(trials), *least], culprits
