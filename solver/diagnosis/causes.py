"""Which quotas conflict, whether the rule is to blame, and which restrictions take part."""

from dataclasses import replace

from solver.diagnosis import reach
from solver.diagnosis.conflict import Conflict, find_conflict
from solver.diagnosis.culprits import Culprits, find_culprits
from solver.diagnosis.requirements import EVERYONE, Requirement, describe
from solver.diagnosis.trials import Trials, excused_by_bounds
from solver.model.listing import listing
from solver.model.rules import NO_RULE, Rule
from solver.translation import gettext as _
from solver.translation import ngettext, pgettext


def explain(trials: Trials) -> tuple[list[str], Conflict, bool | None]:
    """The sentences, the conflict, and whether the rule is to blame (None if time ran out)."""
    rule = trials.rule
    rule_to_blame = bool(rule.forbids) and trials.possible(trials.requirements, NO_RULE, 0.25)
    opening = _opening(trials.title(rule), rule_to_blame, everyone=EVERYONE in trials.requirements)
    if rule_to_blame is False:
        rule = NO_RULE
        if trials.restrictions:
            opening = _within_restrictions(everyone=EVERYONE in trials.requirements)
    elif trials.settings.bonuses is not None:
        rule = replace(
            rule,
            in_one=pgettext("after in", "an allocation that is stable with the given bonuses"),
            in_any=pgettext("after not in", "any allocation that is stable with the given bonuses"),
        )
    conflict = find_conflict(trials, rule)
    if not conflict.members:
        text = _("The round's constraints cannot hold in %s, even with no minimum or quota.")
        return [text % rule.in_any], conflict, rule_to_blame
    if len(conflict.members) == 1:
        sentences = [opening, _out_of_reach(trials, conflict.members[0], rule)]
    else:
        sentences = [opening, *_joint(trials, conflict, rule)]
    if excused_by_bounds(rule) and _leaves_out_bounds(trials, conflict):
        sentences.append(_("That is with no other minimum or quota in force to excuse envy."))
    return sentences, conflict, rule_to_blame


def _leaves_out_bounds(trials: Trials, conflict: Conflict) -> bool:
    instance = trials.instance
    if trials.concept.soft_quotas:
        return bool(instance.quotas) or any(project.min for project in instance.projects)
    return any(need not in (*conflict.members, EVERYONE) for need in trials.requirements)


def blame(trials: Trials, culprits: list[Culprits]) -> list[str]:
    """A sentence for each set of restrictions without which the whole run has an allocation."""
    text = _("There is an allocation without %(restrictions)s.")
    return [text % {"restrictions": _names(trials, each)} for each in culprits]


def blame_in_part(trials: Trials, conflict: Conflict, rule_to_blame: bool | None) -> list[str]:
    """The same for the conflict alone, when the run has other obstacles as well."""
    rule = NO_RULE if rule_to_blame is False else trials.rule
    if rule == trials.rule and len(conflict.members) == len(trials.requirements):
        return []
    text = _("That conflict goes away without %(restrictions)s, though others may remain.")
    found = find_culprits(trials, trials.keeping(conflict.members, rule))
    return [text % {"restrictions": _names(trials, each)} for each in found]


def _names(trials: Trials, culprits: Culprits) -> str:
    return listing([member.name(trials.instance) for member in culprits.members])


def _within_restrictions(*, everyone: bool) -> str:
    if everyone:
        return _(
            "The sizes, the quotas and a place for everyone cannot be met within the round's "
            "other constraints, whatever the fairness rule."
        )
    return _(
        "The sizes and quotas cannot be met within the round's other constraints, whatever the "
        "fairness rule."
    )


def _opening(rule: str, rule_to_blame: bool | None, *, everyone: bool) -> str:
    words = {"rule": rule}
    if rule_to_blame is False:
        if everyone:
            return _(
                "The sizes, the quotas and a place for everyone conflict with each other, "
                "whatever the fairness rule."
            )
        return _("The sizes and quotas conflict with each other, whatever the fairness rule.")
    if rule_to_blame:
        if everyone:
            return (
                _(
                    "The sizes, the quotas and a place for everyone can be met, but not under "
                    "the fairness rule “%(rule)s”."
                )
                % words
            )
        return (
            _("The sizes and quotas can be met, but not under the fairness rule “%(rule)s”.")
            % words
        )
    if everyone:
        return (
            _(
                "The sizes, the quotas and a place for everyone cannot be met under the fairness "
                "rule “%(rule)s”. There was no time to tell whether they can be met without it."
            )
            % words
        )
    return (
        _(
            "The sizes and quotas cannot be met under the fairness rule “%(rule)s”. There was no "
            "time to tell whether they can be met without it."
        )
        % words
    )


def _joint(trials: Trials, conflict: Conflict, rule: Rule) -> list[str]:
    words = {
        "count": len(conflict.members),
        "allocation": rule.in_one,
        "requirements": "; ".join(describe(trials.instance, conflict.members)),
    }
    lines = [
        ngettext(
            # Translators: allocation is such as "a stable allocation".
            "This %(count)d requirement cannot hold in %(allocation)s: %(requirements)s.",
            "These %(count)d requirements cannot all hold in %(allocation)s: %(requirements)s.",
            len(conflict.members),
        )
        % words
    ]
    if conflict.smallest:
        lines.append(_("No smaller set of requirements conflicts."))
    elif conflict.irreducible:
        lines.append(_("Without any one of them, the others can hold together."))
    elif not excused_by_bounds(rule):
        lines.append(_("There was no time to tell whether fewer of them conflict too."))
    return lines


def _out_of_reach(trials: Trials, need: Requirement, rule: Rule) -> str:
    """How near the one impossible requirement can come, as far as that is proven."""
    if need == EVERYONE:
        return reach.unplaced(_least(trials, [], rule, "unplaced"), rule.in_one)
    gap = _least(trials, [need], rule, "quota_violation")
    projects = trials.instance.project_by_id
    names = [projects[project].mention for project in need.quota.projects or ()]
    if need.kind == "max":
        return reach.too_many(names, need, need.amount + gap, rule.in_one)
    if need.amount == gap:
        return reach.nobody(names, need, rule.in_any)
    return reach.too_few(names, need, need.amount - gap, rule.in_one)


def _least(trials: Trials, kept: list[Requirement], rule: Rule, objective: str) -> int:
    """A proven lower bound on by how much the requirement is missed; at least 1 is known."""
    instance = trials.instance
    # In these cases the objective also weighs something else, so its bound proves nothing here.
    if objective == "unplaced" and any(student.leftover for student in instance.students):
        return 1
    if kept and any(map(rule.reserves_by, instance.quotas)):
        return 1
    result = trials.solve(trials.keeping(kept, rule, soft=True), (objective,), 0.3)
    return max([1, *(o.bound for o in result.objectives[:1] if isinstance(o.bound, int))])
