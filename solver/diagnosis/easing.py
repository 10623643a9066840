"""The repair that keeps the rule, and moves each missed bound to what an allocation reached."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from solver.diagnosis.brevity import some_projects
from solver.diagnosis.requirements import EVERYONE, Requirement, broken, relaxed
from solver.diagnosis.trials import Trials
from solver.model import wording
from solver.model.concepts import Concept
from solver.model.instance import Assignment
from solver.model.population import Population
from solver.model.settings import Settings
from solver.result import Repair
from solver.translation import gettext as _
from solver.translation import ngettext

SHARE = 0.3
ROOM = 450
"""The characters that a repair may take, where nothing asks for fewer."""
ROOM_FOR_NAMES = (60, 30, 0)
LEAST = _("No smaller change to the minima and quotas is enough.")
PERHAPS_NOT_LEAST = _("A smaller change may be enough.")
PERHAPS_NEEDLESS = _("That is the nearest that the run came; a longer one may need no change.")


def least_change(trials: Trials, room: int = ROOM) -> list[Repair]:
    """Keep the rule, miss the bounds by as little as possible, and move each to what it got."""
    settings, concept = trials.settings, trials.concept
    if concept.soft_quotas or trials.requirements == [EVERYONE]:
        return []
    soft = replace(settings, concept=Concept(concept.rule, (), soft_quotas=True))
    result = trials.solve(soft, ("quota_violation",), SHARE, polish=0.25)
    if result.assignment is None and settings.place_everyone:
        result = trials.solve(replace(soft, place_everyone=False), ("quota_violation",), SHARE)
    if result.assignment is None:
        return []
    trials.remember(trials.rule, result)
    # Under reserved seats the objective also counts reserves, which are not changed.
    least = result.objectives and result.status == "optimal" and not trials.rule.reserves
    return easing(trials, result.assignment, LEAST if least else PERHAPS_NOT_LEAST, room)


def easing(
    trials: Trials,
    assignment: Assignment | None,
    remark: str,
    room: int = ROOM,
    settings: Settings | None = None,
) -> list[Repair]:
    """The change to the bounds that makes valid an allocation which obeys the rule."""
    if assignment is None:
        return []
    settings, missed = settings or trials.settings, broken(trials.instance, assignment)
    amounts = {r: missed[r] for r in trials.requirements if r in missed and r != EVERYONE}
    first = []
    if settings.place_everyone and EVERYONE in missed:
        settings = replace(settings, place_everyone=False)
        # Translators: a step in a list of changes; the first step is given a capital.
        first.append(_("allow unplaced students"))
    settings = replace(settings, what_if=relaxed(trials.run.instance, settings.what_if, amounts))
    if not amounts or not trials.allows(settings, assignment):
        return []
    texts = [f"{sentence(first + steps)} {remark}" for steps in _wordings(trials, amounts)]
    return [Repair(next((text for text in texts if len(text) <= room), texts[-1]), settings)]


def _wordings(trials: Trials, amounts: Mapping[Requirement, int]) -> Iterator[list[str]]:
    """The steps, ever more briefly: for each bound, for each kind of bound, and for all."""
    steps = {_step(trials, need, amount): need for need, amount in amounts.items()}
    yield list(steps)
    alike: dict[tuple[bool, Population, bool], dict[Requirement, int]] = defaultdict(dict)
    for need in steps.values():
        alike[need.kind == "max", need.population, not need.quota.projects][need] = amounts[need]
    for room in ROOM_FOR_NAMES:
        yield [_joint_step(trials, each, room) for each in alike.values()]
    yield [
        ngettext(
            "ease %(count)d minimum or quota by %(total)d",
            "ease %(count)d minima and quotas, by %(total)d in all",
            len(steps),
        )
        % {"count": len(steps), "total": sum(map(_total, alike.values()))}
    ]


def _total(amounts: Mapping[Requirement, int]) -> int:
    return sum(abs(need.amount - amount) for need, amount in amounts.items())


def _joint_step(trials: Trials, amounts: Mapping[Requirement, int], room: int) -> str:
    instance, need = trials.instance, next(iter(amounts))
    ids = {project for each in amounts for project in each.quota.projects or instance.project_by_id}
    where = _("at %(project)s") % {"project": some_projects(instance, ids, room)}
    if len(amounts) == 1:
        is_named = need.quota.projects and (room or len(ids) > 1)
        return _step(trials, need, amounts[need], where if is_named else None)
    whom = wording.kind_of_students(need.population)
    words = {"students": whom, "where": where, "total": _total(amounts)}
    if need.kind == "max":
        return _("raise the maxima of %(students)s %(where)s, by %(total)d in all") % words
    if need.population:
        return _("lower the minima of %(students)s %(where)s, by %(total)d in all") % words
    return _("lower the minima %(where)s, by %(total)d in all") % words


def sentence(steps: list[str]) -> str:
    text = "; ".join(steps)
    return f"{text[0].upper()}{text[1:]}."


def _step(trials: Trials, need: Requirement, amount: int, where: str | None = None) -> str:
    where = where or wording.scope(trials.instance, need.quota.projects)
    whom = wording.kind_of_students(need.population)
    words = {"students": whom, "where": where, "old": need.amount, "new": amount}
    if need.kind == "max" and need.population:
        # Translators: students is such as "foreign students".
        return _("raise the maximum of %(students)s %(where)s from %(old)d to %(new)d") % words
    if need.kind == "max":
        # Translators: a step in a list of changes. where is "overall" or "at Acme".
        return _("raise the maximum %(where)s from %(old)d to %(new)d") % words
    if need.population:
        return _("lower the minimum of %(students)s %(where)s from %(old)d to %(new)d") % words
    return _("lower the minimum %(where)s from %(old)d to %(new)d") % words
