"""Why there is no allocation, and the smallest changes after which there is one."""

from solver.diagnosis import repairs
from solver.diagnosis.causes import blame, blame_in_part, explain
from solver.diagnosis.counting import counting_failures
from solver.diagnosis.culprits import find_culprits
from solver.diagnosis.requirements import Requirement
from solver.diagnosis.trials import Trials
from solver.model.settings import Settings
from solver.result import Progress, Repair
from solver.search.run import Run
from solver.translation import gettext as _
from solver.translation import ngettext

__all__ = ["counting_failures", "diagnose", "repairs_after_time_out"]

MOST_FAILURES = 12


def diagnose(
    run: Run, settings: Settings, failures: list[str]
) -> tuple[tuple[str, ...], tuple[Repair, ...]]:
    """Explain a run that is proven infeasible, given its counting failures, if it has any.

    It uses the run's remaining time, and claims less, never more, when that runs short.
    """
    trials = Trials(run, settings)
    run.report(Progress(trials.stage, 0))
    # First, because its allocation also points at the requirements that conflict.
    nearest = run.nearest
    found = repairs.least_change(trials) or repairs.easing(
        trials, nearest, repairs.PERHAPS_NOT_LEAST
    )
    conflict: tuple[Requirement, ...] = ()
    rule_to_blame: bool | None = False
    if failures:
        sentences = failures[:MOST_FAILURES]
        if len(failures) > MOST_FAILURES:
            sentences.append(
                ngettext(
                    "The list of such shortages has %(count)d entry in all.",
                    "The list of such shortages has %(count)d entries in all.",
                    len(failures),
                )
                % {"count": len(failures)}
            )
        sentences.append(_("No allocation can meet these numbers, whatever the fairness rule."))
    else:
        sentences, smallest, rule_to_blame = explain(trials)
        conflict = smallest.members
    if culprits := find_culprits(trials, settings):
        sentences += blame(trials, culprits)
    elif not failures:
        sentences += blame_in_part(trials, smallest, rule_to_blame)

    trials.stage = _("Trying repairs")
    run.report(Progress(trials.stage, 0))
    found += repairs.lifting(trials, culprits)
    if rule_to_blame is not False:
        if not conflict:
            found += repairs.fewest_exceptions(trials)
        found += repairs.weaker_concepts(trials)
        found += repairs.common_maximum(trials)
    found += repairs.room_for_everyone(trials)
    found += repairs.last_resort(trials)
    found += repairs.optional_project(trials, conflict)
    if not rule_to_blame:
        found += repairs.soft_quotas(trials)
    return tuple(sentences), tuple(found or repairs.soft_and_envy_free(trials))


def repairs_after_time_out(run: Run, settings: Settings) -> tuple[Repair, ...]:
    """Nothing is proven, but the run's nearest miss still shows a change that works."""
    return tuple(repairs.easing(Trials(run, settings), run.nearest, repairs.PERHAPS_NEEDLESS))
