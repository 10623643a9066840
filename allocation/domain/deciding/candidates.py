"""Recording a checked allocation. Its figures are measured here, wherever the teams came from."""

import hashlib
import json
from typing import Any

from django.db.models import Max
from django.utils import timezone

from allocation.domain.deciding.breaches import breaches
from allocation.domain.deciding.last_resorts import last_resorts
from allocation.domain.deciding.snapshots import Row, Snapshot
from allocation.domain.locking import lock_round
from allocation.models import Candidate, FrozenInstance, Run
from solver import Assignment, Result, WhatIf
from solver.metrics.answers import AnsweredSeating
from solver.metrics.findings import misses
from solver.metrics.seating import Seating


def add_candidate(frozen: FrozenInstance, **fields: Any) -> Candidate:
    """Give the candidate its figures and its round's next number. Call inside a transaction."""
    round = lock_round(frozen.round)
    last = round.candidates.aggregate(last=Max("number"))["last"] or 0
    candidate = Candidate(round=round, number=last + 1, frozen=frozen, **fields)
    found = measured(Snapshot.of(frozen), frozen.digest, candidate.assignment, candidate.what_if)
    for name, value in found.items():
        setattr(candidate, name, value)
    if count := len(last_resorts(candidate)):
        candidate.metrics["last_resorts"] = count
    candidate.save()
    return candidate


def add_result(run: Run, result: Result) -> Candidate:
    """The run's own candidate."""
    return add_candidate(
        run.frozen,
        run=run,
        label=run.label,
        settings=run.settings,
        measured_what_if=run.measured_what_if,
        assignment=dict(result.assignment or {}),
        proven=result.status == "optimal",
    )


def add_solved(
    frozen: FrozenInstance, settings: Row, result: Result, label: str, **fields: Any
) -> Candidate:
    """A candidate from what another run has found, with a run that never starts as its record."""
    run = Run.objects.create(
        round=frozen.round,
        frozen=frozen,
        label=label[:300],
        settings=settings,
        status=Run.Status.SOLVED,
        result=summary_of(result),
        finished_at=timezone.now(),
        **fields,
    )
    return add_result(run, result)


def summary_of(result: Result) -> Row:
    """What a run keeps. The solver's metrics count its pins and stand-ins, so they are left out."""
    return {k: v for k, v in result.to_dict().items() if k not in ("assignment", "metrics")}


def measured(snapshot: Snapshot, digest: str, assignment: Assignment, what_if: WhatIf) -> Row:
    """The fields of a candidate that follow from its teams and the answers."""
    seating = AnsweredSeating(snapshot.answers, assignment, what_if)
    own = Seating(snapshot.answers.instance, assignment) if what_if else seating
    places = json.dumps(assignment, sort_keys=True)
    occasional = {
        "basis": not snapshot.basis.has_scores and snapshot.basis.value,
        "breaches": len(breaches(own.given, own.place)),
    }
    return {
        "metrics": seating.metrics.to_dict() | {k: v for k, v in occasional.items() if v},
        "own_quota_misses": sum(miss.short + miss.over for miss in misses(own)),
        "stranded": len({student.id for student, _project in seating.stranded}),
        "assumptions": snapshot.assumptions,
        "fingerprint": hashlib.sha256(f"{digest}{places}".encode()).hexdigest(),
    }
