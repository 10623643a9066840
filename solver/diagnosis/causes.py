"""Whether the quotas conflict with each other or with the fairness rule, and which of them."""

from solver import wording
from solver.concepts import RULES
from solver.diagnosis.conflict import Conflict, find_conflict
from solver.diagnosis.requirements import EVERYONE, Requirement, describe
from solver.diagnosis.trials import Trials

ALLOCATIONS = {
    "stable": "a stable allocation",
    "envy-free": "an envy-free allocation",
    "within-type-envy-free": "an allocation that is envy-free within types",
    "type-scores": "an allocation that is stable with bonuses per project",
    "equal-type-scores": "an allocation that is stable with one bonus per type",
    "reserved-seats": "an allocation that is stable with reserved seats",
    "none": "any allocation",
}


def explain(trials: Trials) -> tuple[list[str], Conflict, bool | None]:
    """The sentences, the conflict, and whether the rule is to blame (None if time ran out)."""
    rule = trials.concept.rule
    rule_to_blame = rule != "none" and trials.possible(trials.requirements, "none", 0.25)
    label = RULES[rule].label
    needs = "The sizes and quotas"
    if EVERYONE in trials.requirements:
        needs = "The sizes, the quotas and a place for everyone"
    if rule_to_blame:
        opening = f"{needs} can be met, but not under the fairness rule “{label}”."
    elif rule_to_blame is None:
        opening = (
            f"{needs} cannot be met under the fairness rule “{label}”. There was no time to tell "
            "whether they can be met without it."
        )
    else:
        opening = f"{needs} conflict with each other, whatever the fairness rule."
        rule = "none"
    conflict = find_conflict(trials, rule)
    if len(conflict.members) == 1:
        return [opening, _out_of_reach(trials, conflict.members[0], rule)], conflict, rule_to_blame
    return [opening, *_joint(trials, conflict, rule)], conflict, rule_to_blame


def _allocation(trials: Trials, rule: str) -> str:
    fixed = trials.settings.bonuses is not None and rule != "none"
    return "an allocation that is stable with the given bonuses" if fixed else ALLOCATIONS[rule]


def _joint(trials: Trials, conflict: Conflict, rule: str) -> list[str]:
    lines = [
        f"These {len(conflict.members)} requirements cannot all hold in "
        f"{_allocation(trials, rule)}: {'; '.join(describe(trials.instance, conflict.members))}."
    ]
    if conflict.smallest:
        lines.append("No smaller set of requirements conflicts.")
    elif conflict.irreducible:
        lines.append("Without any one of them, the others can hold together.")
    else:
        lines.append("There was no time to tell whether fewer of them conflict too.")
    return lines


def _out_of_reach(trials: Trials, need: Requirement, rule: str) -> str:
    """How near the one impossible requirement can come, as far as that is proven."""
    instance, quota, kind = trials.instance, need.quota, _allocation(trials, rule)
    if need == EVERYONE:
        gap = _least(trials, [], rule, "unplaced")
        return f"In {kind}, at least {wording.students(gap)} must stay unplaced."
    gap = _least(trials, [need], rule, "quota_violation")
    projects = [instance.project_by_id[project].mention for project in quota.projects or ()]
    who = wording.listing(projects) + " together" * (len(projects) > 1) or "All projects together"
    whose = "its" if len(projects) == 1 else "their"
    if need.kind == "max":
        reach = f"must take at least {wording.students(need.amount + gap, quota.type)}"
        return f"{who} {reach} in {kind}; {whose} maximum is {need.amount}."
    reach = f"can get at most {wording.students(need.amount - gap, quota.type)}"
    if need.amount == gap:
        reach = f"cannot get a {quota.type + ' ' if quota.type else ''}student"
        kind = "any " + kind.split(" ", 1)[1]
    return f"{who} {reach} in {kind}; {whose} minimum is {need.amount}."


def _least(trials: Trials, kept: list[Requirement], rule: str, objective: str) -> int:
    """A proven lower bound on by how much the requirement is missed; at least 1 is known."""
    instance = trials.instance
    # In these cases the objective also weighs something else, so its bound proves nothing here.
    if objective == "unplaced" and any(student.leftover for student in instance.students):
        return 1
    if kept and rule == "reserved-seats" and any(quota.is_reserve for quota in instance.quotas):
        return 1
    result = trials.solve(trials.keeping(kept, rule, soft=True), (objective,), 0.3)
    return max([1, *(int(value.bound or 0) for value in result.objectives)])
