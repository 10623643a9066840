"""Why there is no allocation, and the smallest changes after which there is one."""

from dataclasses import replace

from solver.diagnosis import caps, easing, repairs
from solver.diagnosis.cap_trials import CapTrials
from solver.diagnosis.causes import blame, blame_in_part, explain
from solver.diagnosis.counting import counting_failures
from solver.diagnosis.culprits import find_culprits
from solver.diagnosis.trials import Trials
from solver.model.settings import Settings
from solver.result import Progress, Repair
from solver.search.run import Run
from solver.translation import gettext as _

__all__ = ["counting_failures", "diagnose", "repairs_after_time_out"]


def diagnose(
    run: Run, settings: Settings, failures: list[str]
) -> tuple[tuple[str, ...], tuple[Repair, ...]]:
    """Explain a run that is proven infeasible, given its counting failures, if it has any.

    A shortage is told at once. Any other cause uses the run's remaining time, and claims less,
    never more, when that runs short.
    """
    if not settings.at_most:
        return _diagnose_uncapped(run, settings, failures)
    trials, uncapped = CapTrials(run, settings), replace(settings, at_most={})
    is_possible = not failures and trials.possible({})
    if is_possible:
        sentences, found = caps.blame_caps(trials)
        return tuple(sentences), tuple(found)
    if is_possible is None:
        return (caps.undecided(settings),), repairs_after_time_out(run, settings)
    causes, offered = _diagnose_uncapped(run, uncapped, failures)
    aside = _("There is no allocation without the caps either, so these figures leave them aside.")
    return (*causes, aside), tuple(caps.with_caps_if_possible(run, settings.at_most, offered))


def _diagnose_uncapped(
    run: Run, settings: Settings, failures: list[str]
) -> tuple[tuple[str, ...], tuple[Repair, ...]]:
    # Imported late, as it loads NumPy.
    from solver.diagnosis.scarcity import diagnose_shortage

    trials, nearest = Trials(run, settings), run.nearest
    run.report(Progress(trials.stage, 0))
    if shortage := diagnose_shortage(trials, failures):
        return shortage
    # First, because its allocation also points at the requirements that conflict.
    found = easing.least_change(trials) or easing.easing(trials, nearest, easing.PERHAPS_NOT_LEAST)
    sentences, conflict, rule_to_blame = explain(trials)
    if culprits := find_culprits(trials, settings):
        sentences += blame(trials, culprits)
    else:
        sentences += blame_in_part(trials, conflict, rule_to_blame)

    trials.stage = _("Trying repairs")
    run.report(Progress(trials.stage, 0))
    found += repairs.lifting(trials, culprits)
    if rule_to_blame is not False:
        if not conflict.members:
            found += repairs.fewest_exceptions(trials)
        found += repairs.weaker_concepts(trials)
        found += repairs.common_maximum(trials)
    found += repairs.room_for_everyone(trials)
    found += repairs.last_resort(trials)
    found += repairs.optional_project(trials, conflict.members)
    if not rule_to_blame:
        found += repairs.soft_quotas(trials)
    return tuple(sentences), tuple(found or repairs.soft_and_envy_free(trials))


def repairs_after_time_out(run: Run, settings: Settings) -> tuple[Repair, ...]:
    """Nothing is proven, but the run's nearest miss still shows a change that works."""
    nearest, remark = run.nearest, easing.PERHAPS_NEEDLESS
    trials = Trials(run, replace(settings, at_most={}))
    eased = easing.easing(trials, nearest, remark)
    if nearest is None or not settings.at_most:
        return tuple(eased)
    if not eased:
        raised = caps.raised_to_fit(run, settings, nearest)
        is_enough = trials.allows(trials.settings, nearest)
        return (Repair(f"{raised.text} {remark}", raised.settings),) if raised and is_enough else ()
    capped = replace(eased[0].settings, at_most=settings.at_most)
    if raised := caps.raised_to_fit(run, capped, nearest):
        return (Repair(f"{raised.text} {eased[0].text}", raised.settings),)
    return (Repair(eased[0].text, capped),)
