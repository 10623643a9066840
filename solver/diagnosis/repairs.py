"""Changes after which there is an allocation. None is offered until one has been found."""

from collections.abc import Iterator
from dataclasses import replace

from solver.diagnosis.culprits import Culprits
from solver.diagnosis.easing import ROOM, SHARE, easing, sentence
from solver.diagnosis.requirements import EVERYONE, Requirement
from solver.diagnosis.trials import Trials, about
from solver.model.concepts import Concept
from solver.model.presets import CONCEPTS
from solver.model.rules import NO_RULE, RULES
from solver.model.settings import Settings
from solver.model.terms import Complaint
from solver.result import Repair, Result
from solver.translation import gettext as _
from solver.translation import ngettext

MOST_SIZES = 4
MOST_STEPS = 6
ALMOST_STABLE, ALWAYS_POSSIBLE = "almost-stable", "ef-soft-quotas"


def lifting(trials: Trials, found: list[Culprits], room: int = ROOM) -> Iterator[Repair]:
    """Raise hosts' limits, waive what projects require, split groups, or drop apart lists."""
    for culprits in found:
        steps = [member.step(trials.instance, culprits.extra) for member in culprits.members]
        texts = (_first_steps(steps, most) for most in range(MOST_STEPS, 0, -1))
        text = next((text for text in texts if len(text) <= room), _first_steps(steps, 1))
        # It is verified already: this trial only counts the unplaced.
        yield _tried(trials, text, culprits.settings) or Repair(text, culprits.settings)


def _first_steps(steps: list[str], most: int) -> str:
    if (more := len(steps) - most) <= 0:
        return sentence(steps)
    rest = ngettext(
        "and lift %(count)d more constraint likewise",
        "and lift %(count)d more constraints likewise",
        more,
    )
    return sentence([*steps[:most], rest % {"count": more}])


def last_resort(trials: Trials) -> Iterator[Repair]:
    """Allow places that students did not list.

    It is not offered in the paper's round, where a project may have scored only its applicants.
    """
    settings, projects = trials.settings, trials.instance.projects
    if not settings.last_resort and (trials.restrictions or not all(p.scored for p in projects)):
        text = _("Allow a last resort: place students at projects that they did not list.")
        if repair := _tried(trials, text, replace(settings, last_resort=True)):
            yield repair


def fewest_exceptions(trials: Trials) -> Iterator[Repair]:
    """When groups or hosts alone rule out stability, few blocking pairs are the nearest thing."""
    settings = trials.settings
    if not trials.restrictions or Complaint.FREE_SEAT not in trials.rule.forbids:
        return
    text, variant = _use(ALMOST_STABLE), replace(settings, concept=ALMOST_STABLE, bonuses=None)
    if trials.concept.soft_quotas or not isinstance(settings.concept, str):
        goals = about(("blocking_pairs", *trials.concept.objectives), settings)
        concept = Concept(NO_RULE.key, tuple(dict.fromkeys(goals)), trials.concept.soft_quotas)
        text = _("Drop the fairness rule, and first keep the blocking pairs few.")
        variant = replace(variant, concept=concept)
    if metrics := trials.solve(variant, ("blocking_pairs",), SHARE).metrics:
        outcome = ngettext(
            "An allocation with %(count)d blocking pair was found.",
            "An allocation with %(count)d blocking pairs was found.",
            metrics.blocking_pairs,
        ) % {"count": metrics.blocking_pairs}
        yield Repair(f"{text} {outcome}", variant)


def soft_and_envy_free(trials: Trials) -> Iterator[Repair]:
    """For a run whose rule and whose bounds are each impossible, so that no one change helps."""
    variant = replace(trials.settings, concept=ALWAYS_POSSIBLE, bonuses=None)
    text = _use(ALWAYS_POSSIBLE)
    if trials.rule is NO_RULE:
        # It needs no envy-freeness, which would mean nothing where all students are equal.
        variant, text = _with_soft_quotas(trials)
    repair = _tried(trials, text, variant)
    if not repair and variant.place_everyone:
        text = " ".join([text, _("Allow unplaced students.")])
        repair = _tried(trials, text, replace(variant, place_everyone=False))
    if repair:
        yield repair


def weaker_concepts(trials: Trials) -> Iterator[Repair]:
    """The nearest that works, and after it any that places more students."""
    settings = trials.settings
    variants = [(_use(key), _with_rule_of(settings, key)) for key in trials.rule.weaker]
    if settings.bonuses is not None:
        variants.insert(
            0, (_("Let the solver choose the bonuses."), replace(settings, bonuses=None))
        )
    fewest = None
    for text, variant in variants:
        if variant.concept != settings.concept and not isinstance(variant.concept, str):
            rule = trials.title(RULES[variant.concept.rule])
            text = _("Use the rule “%(rule)s” instead.") % {"rule": rule}
        result = trials.solve(variant, ("unplaced",), SHARE)
        if result.metrics and (fewest is None or result.metrics.unplaced < fewest):
            fewest = result.metrics.unplaced
            yield Repair(f"{text} {_outcome(result)}", variant)
        if result.metrics and (fewest == 0 or result.status != "optimal"):
            return


def least_without_rule(trials: Trials, shortage: int, room: int) -> list[Repair]:
    """Where the rule asks for a larger change than the shortage does, the shortage's own."""
    if not trials.rule.weaker or trials.concept.soft_quotas or trials.requirements == [EVERYONE]:
        return []
    if (with_rule := trials.least_violation_seen()) <= shortage:
        return []
    settings = _with_rule_of(trials.settings, trials.rule.weaker[-1])
    soft = replace(settings, concept=Concept(NO_RULE.key, (), soft_quotas=True))
    assignment = trials.solve(soft, ("quota_violation",), SHARE).assignment
    if assignment is None or trials.violation(assignment) >= with_rule:
        return []
    remark = _("Drop the fairness rule as well.")
    return easing(trials, assignment, remark, room, settings)


def _use(key: str) -> str:
    return _("Use “%(label)s” (%(key)s) instead.") % {"label": CONCEPTS[key].label, "key": key}


def _with_rule_of(settings: Settings, key: str) -> Settings:
    """The preset, or for a concept of the coordinator's own, its objectives under that rule."""
    preset = CONCEPTS[key].concept
    if isinstance(settings.concept, str) or preset is None:
        return replace(settings, concept=key, bonuses=None)
    return replace(settings, concept=replace(settings.concept, rule=preset.rule), bonuses=None)


def common_maximum(trials: Trials) -> Iterator[Repair]:
    """Smaller teams everywhere push students on to the less popular projects."""
    instance, settings = trials.instance, trials.settings
    if Complaint.FREE_SEAT not in trials.rule.forbids or not instance.projects:
        return
    everyone = len(instance.students)
    lowest = max(1, *(max(p.min, p.max - instance.seats[p.id]) for p in instance.projects))
    highest = min(everyone, max(project.max for project in instance.projects))
    # Only sizes that leave a seat for everyone: no repair should work by turning students away.
    while lowest < highest and sum(min(p.max, lowest) for p in instance.projects) < everyone:
        lowest += 1
    for size in reversed(range(lowest, min(highest, lowest + MOST_SIZES))):
        sizes = {
            project: (low, None if high is None else min(high, size))
            for project, (low, high) in settings.what_if.sizes.items()
        }
        most = min(size, settings.what_if.max_size or size)
        variant = replace(settings, what_if=replace(settings.what_if, max_size=most, sizes=sizes))
        text = ngettext(
            "Limit every team to %(count)d student.",
            "Limit every team to %(count)d students.",
            size,
        ) % {"count": size}
        if repair := _tried(trials, text, variant):
            yield repair
            return


def optional_project(trials: Trials, conflict: tuple[Requirement, ...]) -> Iterator[Repair]:
    """When one project cannot get the students that it needs, it may be best not to run it."""
    if all(need.kind == "max" for need in conflict):
        return
    projects = {need.quota.projects for need in conflict}
    if len(projects) != 1 or len(ids := projects.pop() or ()) != 1:
        return
    project, what_if = trials.instance.project_by_id[ids[0]], trials.settings.what_if
    if not project.optional and trials.instance.seats[project.id] == project.max:
        what_if = replace(what_if, optional=(*what_if.optional, project.id))
        text = _("Make %(project)s optional, so that it need not run.") % {
            "project": project.mention
        }
        if repair := _tried(trials, text, replace(trials.settings, what_if=what_if)):
            yield repair


def room_for_everyone(trials: Trials) -> Iterator[Repair]:
    instance, settings = trials.instance, trials.settings
    if not settings.place_everyone:
        return
    running = [project for project in instance.projects if project.max]
    short = len(instance.students) - sum(project.max for project in running)
    if short > 0 and running:
        extra = -(-short // len(running))
        sizes = {**settings.what_if.sizes, **{p.id: (p.min, p.max + extra) for p in running}}
        variant = replace(settings, what_if=replace(settings.what_if, sizes=sizes))
        text = _("Raise every project's maximum by %(extra)d.") % {"extra": extra}
        if repair := _tried(trials, text, variant):
            yield repair
    variant = replace(settings, place_everyone=False)
    if repair := _tried(trials, _("Allow unplaced students."), variant):
        yield repair


def soft_quotas(trials: Trials) -> Iterator[Repair]:
    """Keep the rule, and let the run miss the bounds where it must."""
    if trials.concept.soft_quotas or trials.requirements == [EVERYONE]:
        return
    variant, text = _with_soft_quotas(trials)
    if trials.solve(variant, (), SHARE).assignment is not None:
        yield Repair(text, variant)


def _with_soft_quotas(trials: Trials) -> tuple[Settings, str]:
    settings, concept = trials.settings, trials.concept
    if isinstance(settings.concept, str) and (key := trials.rule.soft):
        return replace(settings, concept=key), _use(key)
    others = [key for key in concept.objectives if key != "quota_violation"]
    goals = about(("quota_violation", *others), settings)
    text = _("Keep the fairness rule and miss the minima and quotas by as little as possible.")
    if trials.rule is NO_RULE:
        text = _("Miss the minima and quotas by as little as possible.")
    return replace(settings, concept=Concept(concept.rule, goals, True)), text


def _tried(trials: Trials, text: str, variant: Settings) -> Repair | None:
    result = trials.solve(variant, ("unplaced",), SHARE)
    if result.assignment is None:
        return None
    is_telling = trials.searches or None not in result.assignment.values()
    return Repair(f"{text} {_outcome(result)}" if is_telling else text, variant)


def _outcome(result: Result) -> str:
    unplaced = result.metrics.unplaced if result.metrics else 0
    if not unplaced:
        return _("Everyone can then be placed.")
    if result.objectives and result.status == "optimal":
        return ngettext(
            "That leaves %(count)d student unplaced.",
            "That leaves %(count)d students unplaced.",
            unplaced,
        ) % {"count": unplaced}
    return ngettext(
        "A short search left %(count)d student unplaced; a full run may do better.",
        "A short search left %(count)d students unplaced; a full run may do better.",
        unplaced,
    ) % {"count": unplaced}
