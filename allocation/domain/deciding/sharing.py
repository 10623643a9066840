"""Runs on the same answers share what they find.

A candidate never changes. So when a step can do better, it gets a new one that supersedes it.
"""

import json
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from functools import partial

from allocation.domain.deciding.attempts import Attempts, by_step, runs_of
from allocation.domain.deciding.candidates import add_solved, summary_of
from allocation.models import Alternative, Candidate, FrozenInstance, Run
from solver import OBJECTIVES, Assignment, Instance, ObjectiveValue, Result, Settings
from solver.variants import cost, judged


def known_allocations(frozen: FrozenInstance, besides: Iterable[str] = ()) -> dict[str, Assignment]:
    """Every candidate and alternative of the same answers, by fingerprint."""
    same = FrozenInstance.objects.filter(round=frozen.round_id, digest=frozen.digest)
    tables = (
        Candidate.objects.filter(frozen__in=same),
        Alternative.objects.filter(run__frozen__in=same),
    )
    skipped = list(besides)
    return {
        fingerprint: assignment
        for rows in tables
        for fingerprint, assignment in rows.exclude(fingerprint__in=skipped).values_list(
            "fingerprint", "assignment"
        )
    }


def superseded(candidates: Iterable[Candidate]) -> dict[int, Candidate]:
    """By primary key, the better candidate that the same step has found on the same answers."""
    steps: dict[str, list[Candidate]] = {}
    for candidate in candidates:
        if candidate.run and candidate.run.suggestion_id:
            asked = candidate.settings["concept"], candidate.settings["what_if"]
            key = json.dumps([candidate.frozen.digest, *asked], sort_keys=True)
            steps.setdefault(key, []).append(candidate)
    return {
        candidate.pk: best
        for found in steps.values()
        for best in [max(found, key=lambda candidate: (candidate.proven, candidate.number))]
        for candidate in found
        if candidate.fingerprint != best.fingerprint
    }


def earlier_candidate(run: Run) -> Candidate | None:
    """The best that the run's step has so far."""
    return next((tried.candidate for tried in _steps_beside(run) if run in tried.runs), None)


def improves(instance: Instance, result: Result, earlier: Candidate) -> bool:
    if earlier.proven or result.assignment is None:
        return False
    return result.status == "optimal" or _beats(instance, result, earlier)


def with_bounds_of(result: Result, other: Result) -> Result:
    """With the tighter of each bound. `other` is of the same step, and no better."""

    def tightened(objective: ObjectiveValue, bound: object) -> ObjectiveValue:
        sign, value, own = OBJECTIVES[objective.name].sign, objective.value, objective.bound
        if isinstance(value, tuple) or not isinstance(bound, int | Decimal):
            return objective
        is_tighter = not isinstance(own, int | Decimal) or sign * own < sign * bound
        is_sound = sign * bound <= sign * value
        return replace(objective, bound=bound) if is_tighter and is_sound else objective

    bounds = {objective.name: objective.bound for objective in other.objectives}
    objectives = (tightened(each, bounds.get(each.name)) for each in result.objectives)
    return replace(result, objectives=tuple(objectives))


def keep_bounds(earlier: Candidate, result: Result) -> None:
    """A run that found nothing better may still have narrowed what is possible."""
    assert earlier.run is not None
    tighter = summary_of(with_bounds_of(Result.from_dict(earlier.run.result), result))
    earlier.run.result["objectives"] = tighter["objectives"]
    earlier.run.save(update_fields=["result"])


def share(
    run: Run, instance: Instance, found: list[Assignment], started_from: Iterable[str] = ()
) -> None:
    """Let each open step of the run's suggestion take over an allocation that beats its own.

    The others are offered what the run has `found`. Its own step is offered what they found while
    it ran. Call under the round's lock, once the run is recorded.
    """
    for tried in _steps_beside(run):
        if not (tried.is_open and tried.ended):
            continue
        offers = found
        if run in tried.runs:
            meanwhile = known_allocations(run.frozen, besides=started_from).values()
            offers = [offer for offer in meanwhile if offer not in found]
        if offers:
            _adopt(tried, run, instance, offers)


def _steps_beside(run: Run) -> Iterable[Attempts]:
    return by_step(runs_of(run.suggestion)).values() if run.suggestion else ()


def _beats(instance: Instance, result: Result, earlier: Candidate) -> bool:
    assert earlier.run is not None
    known = replace(Result.from_dict(earlier.run.result), assignment=earlier.assignment)
    return cost(instance, result) < cost(instance, known)


def _adopt(tried: Attempts, source: Run, instance: Instance, offers: list[Assignment]) -> None:
    own, earlier = tried.telling_run, tried.candidate
    settings = Settings.from_dict(own.settings)
    valid = filter(None, (judged(instance, offer, settings) for offer in offers))
    result = min(valid, key=partial(cost, instance), default=None)
    if result is None or (earlier and not _beats(instance, result, earlier)):
        return
    result = with_bounds_of(result, Result.from_dict(own.result)) if earlier else result
    add_solved(
        source.frozen,
        own.settings,
        result,
        own.label,
        suggestion=own.suggestion,
        step=own.step,
        started_by=own.started_by,
    )
