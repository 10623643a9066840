"""Which engine `auto` uses: a matter of the instance and the concept, never of the clock."""

from decimal import Decimal
from math import gcd

from solver.model.concepts import Concept
from solver.model.effective import effective
from solver.model.features import BASIC, features
from solver.model.instance import Instance
from solver.model.rules import RULES
from solver.model.settings import Settings, concept_of
from solver.search.incumbent import Incumbent

ANY_CONCEPT, QUICK_CONCEPTS = 100, 400
"""The most students times projects that CBC takes."""
QUICK_OBJECTIVES = frozenset(
    {
        *("unplaced", "total_rank", "quota_violation", "bonus_total"),
        *("envy_pairs", "envy_intensity", "open_slot_blockings"),
    }
)
FEW_STEPS = 19
"""From the lowest score to the highest, as from 1 to 10 in halves."""
ENVY = ("envy_pairs", "envy_intensity")
LITTLE_ENVY = 1
"""In pairs, or in steps of the scores. More has too many ways to lie among the projects."""


def engines_for(instance: Instance, settings: Settings) -> tuple[str, ...]:
    """In the order to try them. CBC is a program of its own, which some machines cannot start."""
    if settings.engine != "auto":
        return (settings.engine,)
    pairs = len(instance.students) * len(instance.projects)
    suits_cbc = (
        pairs <= QUICK_CONCEPTS
        and _is_exact(instance)
        and (pairs <= ANY_CONCEPT or _is_quick(instance, concept_of(settings), settings))
    )
    return ("cbc", "cpsat") if suits_cbc else ("cpsat",)


def outgrows_cbc(incumbent: Incumbent) -> bool:
    """Whether the round is proven to force more envy than CBC is quick at."""
    market = incumbent.market
    return len(market.students) * len(market.projects) > ANY_CONCEPT and any(
        goal in ENVY and incumbent.bound(position) > LITTLE_ENVY
        for position, goal in enumerate(market.goals)
    )


def _is_exact(instance: Instance) -> bool:
    """CBC's floating point is exact only while sums of scores and seats have few digits."""
    numbers = [Decimal(p.max) for p in instance.projects]
    numbers += [Decimal(quota.min) for quota in instance.quotas]
    return all(abs(n) <= 1000 and n == round(n, 2) for n in [*numbers, *_scores(instance)])


def _is_quick(instance: Instance, concept: Concept, settings: Settings) -> bool:
    """CBC learns nothing from a conflict, so it needs a model that the presolve cuts down."""
    is_basic = features(instance, concept, settings.last_resort) <= BASIC
    counted = (*concept.objectives, *settings.at_most)
    if not (is_basic and QUICK_OBJECTIVES.issuperset(counted)):
        return False
    if any(settings.at_most.get(key, 0) > LITTLE_ENVY for key in ENVY):
        return False
    rule = RULES[concept.rule]
    has_free_bonuses = rule.bonuses and settings.bonuses is None
    if has_free_bonuses and len(instance.types) > 2:
        return False
    if has_free_bonuses and not rule.common_bonuses and "bonus_total" in counted:
        return False
    # These are solved case by case, and finer scores make too many cases.
    if (has_free_bonuses and rule.common_bonuses) or "envy_intensity" in counted:
        hundredths = [int(score * 100) for score in _scores(instance)] or [0]
        return max(hundredths) - min(hundredths) <= FEW_STEPS * gcd(*hundredths)
    return True


def _scores(instance: Instance) -> list[Decimal]:
    return [score for p in effective(instance).projects for score in p.scores.values()]
