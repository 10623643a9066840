"""Random runs whose caps are near what their rounds can reach."""

from dataclasses import replace
from decimal import Decimal

from solver.model.caps import CAPPABLE
from tests.solver import oracle
from tests.solver.generate import random_concept, random_instance, random_round, random_settings


def capped_run(rng, key, extended):
    """An instance and settings whose cap on `key` shuts out the optimum, where a round has one."""
    for attempts_left in reversed(range(12)):
        instance = (random_round if extended or key == "max_load" else random_instance)(rng, 5)
        keys = {key, *rng.sample(sorted(CAPPABLE), rng.choice([0, 0, 1, 2]))}
        rule = rng.choice(["type-scores", "equal-type-scores"]) if key == "bonus_total" else None
        concept = random_concept(rng, rule or rng.choice(["none", None]))
        last_resort = key == "unlisted_places" or rng.random() < 0.3 * extended
        # Drawn as if `moves` were an objective, so that the settings have a baseline.
        moving = replace(concept, objectives=["moves"])
        settings = random_settings(rng, instance, moving, last_resort=last_resort)
        settings = replace(settings, concept=concept)
        valid = list(oracle.valid_allocations(instance, settings))
        best = min(valid, key=lambda each: each.key(settings), default=None)
        lower = [each for each in valid if each.value(key, settings) < best.value(key, settings)]
        if lower or (valid and attempts_left < 3):
            break
    model = rng.choice(lower or valid or [None])
    caps = {k: _near(rng, k, model.value(k, settings) if model else 0) for k in sorted(keys)}
    return instance, replace(settings, at_most=caps)


def _near(rng, key, value):
    cap = value - (rng.random() < 0.15)
    if CAPPABLE[key].in_score_units:
        cap += rng.choice([0, Decimal("0.3"), Decimal("0.499")])
    return cap if key == "total_score" else max(0, cap)
