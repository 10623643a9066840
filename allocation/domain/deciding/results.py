"""Recording what a run has found."""

from collections.abc import Iterable

from allocation.domain.deciding import sharing
from allocation.domain.deciding.candidates import add_result, summary_of
from allocation.models import Run
from solver import Instance, Result

STATUS_WITHOUT_ALLOCATION = {"infeasible": Run.Status.INFEASIBLE, "unknown": Run.Status.UNKNOWN}


def record_result(
    run: Run, instance: Instance, result: Result, started_from: Iterable[str]
) -> None:
    """A step that has a candidate gets another only for a gain. Call under the round's lock."""
    earlier = sharing.earlier_candidate(run)
    status = STATUS_WITHOUT_ALLOCATION.get(result.status, Run.Status.SOLVED)
    if earlier and not sharing.improves(instance, result, earlier):
        status = Run.Status.UNIMPROVED
        sharing.keep_bounds(earlier, result)
    elif earlier and earlier.run:
        result = sharing.with_bounds_of(result, Result.from_dict(earlier.run.result))
    run.status, run.result = status, summary_of(result)
    for repair in run.result["repairs"]:
        repair["settings"]["time_limit"] = run.settings["time_limit"]
    run.save(update_fields=["status", "result"])
    found = [add_result(run, result).assignment] if status == Run.Status.SOLVED else []
    sharing.share(run, instance, found, started_from)
