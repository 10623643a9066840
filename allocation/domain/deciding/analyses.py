"""A worker's side of the trade-off and of what would help most. Both give alternatives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from django.db.models import QuerySet

from allocation.domain.deciding.attempts import by_step, runs_of
from allocation.domain.deciding.candidates import measured, summary_of
from allocation.domain.deciding.sharing import share
from allocation.domain.deciding.snapshots import Row, Snapshot
from allocation.models import Alternative, Candidate, Run
from solver import Assignment, Instance, Progress, Result, Settings, measure
from solver.helping import what_would_help
from solver.trade_off import Point, measure_for, trade_off


@dataclass(frozen=True)
class Analysis:
    alternatives: list[Alternative]
    is_complete: bool
    details: Row
    by_the_way: tuple[Assignment, ...] = ()
    """What else it found that may beat a candidate."""


def analyse(
    run: Run,
    instance: Instance,
    settings: Settings,
    known: Mapping[str, Assignment],
    on_progress: Callable[[Progress], None],
    should_stop: Callable[[], bool],
) -> Analysis:
    """The alternatives are measured, but not saved."""
    snapshot = Snapshot.of(run.frozen)
    options: dict[str, Any] = {
        "starts": list(known.values()),
        "on_progress": on_progress,
        "should_stop": should_stop,
    }

    def alternative(own: Settings, result: Result, **fields: str) -> Alternative:
        assignment = dict(result.assignment or {})
        found = measured(snapshot, run.frozen.digest, assignment, own.what_if)
        return Alternative(
            run=run,
            settings=own.to_dict() | {"time_limit": run.settings["time_limit"]},
            result=summary_of(result),
            assignment=assignment,
            metrics=found["metrics"],
            fingerprint=found["fingerprint"],
            **fields,
        )

    if run.step == Run.HELP:
        subject = subject_of(run)
        advice = what_would_help(instance, settings, subject.assignment, **options)
        helps = [alternative(h.settings, h.result, change=h.change) for h in advice.helps]
        # If the subject takes this over, no gain is due merely to the longer search.
        baseline = advice.baseline and advice.baseline.assignment
        return Analysis(helps, advice.complete, {}, (baseline,) if baseline else ())

    unfairness = measure_for(instance)
    has_bounds = instance.quotas or any(project.min for project in instance.projects)
    axes = ["unplaced", "total_rank", *(["quota_violation"] if has_bounds else [])]
    proven = [_as_point(row, instance) for row in _earlier(run) if row.proven]
    fronts = trade_off(instance, settings, unfairness, axes, known=proven, **options)
    return Analysis(
        [alternative(p.settings, p.result, against=f.against) for f in fronts for p in f.points],
        all(front.complete for front in fronts),
        {
            "measure": unfairness,
            "fronts": {f.against: {"complete": f.complete, "held": dict(f.held)} for f in fronts},
        },
    )


def subject_of(run: Run) -> Candidate:
    """For a run on what would help: the best candidate so far under the settings that it varies."""
    assert run.suggestion is not None
    asked = run.settings["concept"], run.settings["what_if"]
    return next(
        candidate
        for tried in by_step(runs_of(run.suggestion)).values()
        if (candidate := tried.candidate)
        and (candidate.settings["concept"], candidate.settings["what_if"]) == asked
    )


def record(run: Run, instance: Instance, analysis: Analysis) -> None:
    """It replaces the last of its kind on these answers. Call under the round's lock."""
    run.status = Run.Status.ANALYSED
    run.result = analysis.details | {"complete": analysis.is_complete}
    run.save(update_fields=["status", "result"])
    if analysis.alternatives or analysis.is_complete:
        _earlier(run).delete()
    for alternative in analysis.alternatives:
        # It has one already if an earlier try at saving was rolled back.
        alternative.pk = None
    Alternative.objects.bulk_create(analysis.alternatives)
    found = [alternative.assignment for alternative in analysis.alternatives]
    share(run, instance, [*found, *analysis.by_the_way])


def _earlier(run: Run) -> QuerySet[Alternative]:
    same = {"run__round": run.round_id, "run__frozen__digest": run.frozen.digest}
    return Alternative.objects.filter(**same, run__step=run.step)


def _as_point(row: Alternative, instance: Instance) -> Point:
    result = Result.from_dict(row.result)
    metrics = measure(instance, row.assignment)
    return Point(
        Settings.from_dict(row.settings),
        replace(result, assignment=row.assignment, metrics=metrics),
    )
