"""Which of a run's caps cannot be met, and the caps that can."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal

from solver.diagnosis.cap_trials import CapTrials, Least
from solver.diagnosis.easing import sentence
from solver.metrics.audit import capped_figures
from solver.model.caps import CAPPABLE, Caps, cap_phrases
from solver.model.instance import Assignment
from solver.model.listing import listing
from solver.model.settings import Settings
from solver.model.wording import number
from solver.result import Repair
from solver.search.run import Run
from solver.translation import gettext as _
from solver.translation import ngettext


def blame_caps(trials: CapTrials) -> tuple[list[str], list[Repair]]:
    """Sentences on the caps that cannot be met, and repairs that raise or drop them.

    The run must be proven infeasible, and have an allocation without its caps.
    """
    settings, caps = trials.settings, trials.settings.at_most
    verdicts = {key: len(caps) > 1 and trials.possible({key: caps[key]}) for key in caps}
    if culprits := [key for key in caps if verdicts[key] is False]:
        sentences = [_too_low(key, caps, trials.least(key, {})) for key in culprits]
    else:
        culprits = _conflict(trials)
        words = {"caps": _listed({key: caps[key] for key in culprits})}
        sentences = [_("No allocation has %(caps)s together.") % words]
        if all(verdicts[key] for key in culprits):
            sentences.append(_("Each of these caps can be met on its own."))

    enough = [key for key in culprits if trials.possible(_without(caps, [key]))]
    choices: list[Caps] = [{key: trials.least(key, _without(caps, [key])).value} for key in enough]
    choices = choices or [_raised_in_turn(trials)]
    repairs = [_raising(settings, raised) for raised in choices]
    return sentences, [*repairs, _dropping(settings, list(choices[0]))]


def undecided(settings: Settings) -> str:
    return _(
        "No allocation has %(caps)s. Time ran out before it was known whether the caps are "
        "the cause."
    ) % {"caps": _listed(settings.at_most)}


def with_caps_if_possible(run: Run, caps: Caps, repairs: Iterable[Repair]) -> Iterator[Repair]:
    """Repairs of the run without its caps. Each takes them back, or says that it does not."""
    for repair in repairs:
        capped = replace(repair.settings, at_most=caps)
        if CapTrials(run, capped).possible(caps):
            yield Repair(repair.text, capped)
        else:
            text = ngettext("Drop the cap as well.", "Drop the caps as well.", len(caps))
            yield Repair(f"{repair.text} {text}", repair.settings)


def raised_to_fit(run: Run, settings: Settings, assignment: Assignment) -> Repair | None:
    """Raise each cap that the allocation exceeds to its value. None if it exceeds none."""
    reached = capped_figures(run.instance, assignment, settings)
    raised = {key: reached[key] for key, cap in settings.at_most.items() if reached[key] > cap}
    return _raising(settings, raised) if raised else None


def _without(caps: Caps, keys: list[str]) -> Caps:
    return {key: cap for key, cap in caps.items() if key not in keys}


def _listed(caps: Caps) -> str:
    return listing(cap_phrases(caps), len(caps))


def _conflict(trials: CapTrials) -> list[str]:
    """Leave out each cap without which the rest are proven to conflict."""
    caps = trials.settings.at_most
    for key in list(caps):
        if len(caps) > 2 and trials.possible(rest := _without(caps, [key])) is False:
            caps = rest
    return list(caps)


def _raised_in_turn(trials: CapTrials) -> Caps:
    """Where no one cap is enough: keep each beside those before it, or raise it until it is."""
    caps = trials.settings.at_most
    kept: dict[str, int | Decimal] = {}
    for key, cap in caps.items():
        verdict = trials.possible({**kept, key: cap})
        if verdict is False:
            kept[key] = trials.least(key, dict(kept)).value
        else:
            kept[key] = max(cap, trials.lowest_seen(key, kept))
    return {key: cap for key, cap in kept.items() if cap > caps[key]}


def _too_low(key: str, caps: Caps, least: Least) -> str:
    words = {
        "metric": CAPPABLE[key].mention,
        "cap": number(caps[key]),
        "bound": number(least.bound),
        "value": number(least.value),
    }
    if least.bound == least.value:
        text = _("The cap of %(cap)s on %(metric)s cannot be met: the least possible is %(value)s.")
    else:
        text = _(
            "The cap of %(cap)s on %(metric)s cannot be met: the least possible is between "
            "%(bound)s and %(value)s."
        )
    return text % words


def _raising(settings: Settings, raised: Caps) -> Repair:
    caps = settings.at_most
    steps = [
        # Translators: a step in a list of changes. metric is such as "envy pairs".
        _("raise the cap on %(metric)s from %(old)s to %(new)s")
        % {"metric": CAPPABLE[key].mention, "old": number(caps[key]), "new": number(value)}
        for key, value in raised.items()
    ]
    return Repair(sentence(steps), replace(settings, at_most={**caps, **raised}))


def _dropping(settings: Settings, keys: list[str]) -> Repair:
    text = ngettext("Drop the cap on %(metrics)s.", "Drop the caps on %(metrics)s.", len(keys))
    metrics = listing([CAPPABLE[key].mention for key in keys], len(keys))
    caps = _without(settings.at_most, keys)
    return Repair(text % {"metrics": metrics}, replace(settings, at_most=caps))
