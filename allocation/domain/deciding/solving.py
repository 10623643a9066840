"""A worker's side of a run: claim it, solve it, record the result."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from django.db import Error, InterfaceError, OperationalError, close_old_connections, transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

import solver
from allocation.domain.deciding import analyses, suggestions
from allocation.domain.deciding.attempts import seconds_left
from allocation.domain.deciding.results import record_result
from allocation.domain.deciding.sharing import known_allocations
from allocation.domain.deciding.snapshots import Snapshot
from allocation.domain.deciding.suggestion_plan import SHORTEST
from allocation.domain.locking import lock_round
from allocation.models import Run, Suggestion
from allocation.names import NUMBER_OPENS
from solver import Instance, Settings
from solver.model.errors import EngineError, InputError
from solver.model.instance import derived, pins_of
from solver.result import Progress

logger = logging.getLogger(__name__)

POLL_SECONDS = 0.4


def solve_queued_runs(worker: str = "", leaving: Callable[[], bool] = lambda: False) -> None:
    """Solve runs, oldest first, until none waits or the worker is told to leave."""
    while not leaving() and (run := _claim_next(worker)):
        _solve(run, leaving)
        # Looked up afresh: a purge may have deleted it meanwhile.
        if suggestion := Suggestion.objects.filter(runs=run).first():
            advance_suggestion(suggestion)


def advance_suggestion(suggestion: Suggestion) -> None:
    """Queue its next runs, or end it if that fails.

    Left open, it would bar new suggestions and halt every sweep.
    """
    try:
        _advance(suggestion)
    except (OperationalError, InterfaceError):
        # The database is away or busy, so the next sweep tries again.
        raise
    except Exception:
        logger.exception("Suggestion %s could not go on", suggestion.pk)
        unfinished = Suggestion.objects.filter(pk=suggestion.pk, finished_at=None)
        unfinished.update(finished_at=timezone.now(), cancelled=True)


@transaction.atomic
def _advance(suggestion: Suggestion) -> None:
    # The worker and the sweep may both get here.
    lock_round(suggestion.round)
    suggestion.refresh_from_db()
    if not suggestion.finished_at:
        suggestions.advance(suggestion)


def _claim_next(worker: str) -> Run | None:
    queued = Run.objects.filter(status=Run.Status.QUEUED)
    while pk := queued.values_list("pk", flat=True).first():
        if queued.filter(pk=pk).update(
            status=Run.Status.RUNNING,
            worker=worker,
            attempts=F("attempts") + 1,
            started_at=timezone.now(),
        ):
            return Run.objects.select_related("frozen", "round").get(pk=pk)
    return None


def _still_ours(run: Run) -> QuerySet[Run]:
    """Empty once the run is cancelled, or swept and given to another worker."""
    return Run.objects.filter(
        pk=run.pk, status=Run.Status.RUNNING, worker=run.worker, attempts=run.attempts
    )


class _Watch:
    """Carries progress to the run's row, and a stop or a cancellation back."""

    def __init__(self, run: Run, leaving: Callable[[], bool]) -> None:
        self.run, self.leaving = run, leaving
        self.unwritten: Progress | None = None
        self.next_poll = 0.0
        self.told_to_stop = False

    def on_progress(self, progress: Progress) -> None:
        self.unwritten = progress
        self.should_stop()

    def should_stop(self) -> bool:
        if time.monotonic() >= self.next_poll:
            try:
                self._poll()
            except Error as error:
                # A database that is briefly away is no reason to throw the search away.
                logger.warning("Run %s could not reach the database: %s", self.run.pk, error)
                close_old_connections()
            self.next_poll = time.monotonic() + POLL_SECONDS
        return self.told_to_stop or self.leaving()

    def _poll(self) -> None:
        if self.unwritten:
            _still_ours(self.run).update(progress=self.unwritten.to_dict())
            self.unwritten = None
        self.told_to_stop = not _still_ours(self.run).filter(stop_requested=False).exists()


def _solve(run: Run, leaving: Callable[[], bool]) -> None:
    watch = _Watch(run, leaving)
    try:
        record, is_final = _search(run, watch)
    except (InputError, EngineError) as error:
        _fail(run, str(error))
    except MemoryError:
        _fail(run, _("The solver ran out of memory. Give the worker more, and run it again."))
    except Exception:
        logger.exception("Run %s failed", run.pk)
        _fail(run, _("The solver met an unexpected fault. The worker's log has the details."))
    else:
        if leaving() and not watch.told_to_stop and not is_final:
            # A restart cut the search short, so the next worker starts afresh.
            _still_ours(run).update(
                status=Run.Status.QUEUED, attempts=F("attempts") - 1, progress={}, started_at=None
            )
        else:
            _record_or_fail(run, record)


def _search(run: Run, watch: _Watch) -> tuple[Callable[[], None], bool]:
    """What records the outcome, and whether more time would have changed nothing."""
    instance = _with_refusers_barred(_with_namesakes_numbered(run))
    settings, known = _in_the_time_left(run), known_allocations(run.frozen)
    if run.is_analysis:
        found = analyses.analyse(
            run, instance, settings, known, watch.on_progress, watch.should_stop
        )
        return partial(analyses.record, run, instance, found), found.is_complete
    result = solver.solve(
        instance,
        settings,
        starts=known.values(),
        on_progress=watch.on_progress,
        should_stop=watch.should_stop,
    )
    is_final = result.status in ("optimal", "infeasible")
    return partial(record_result, run, instance, result, known), is_final


def _in_the_time_left(run: Run) -> Settings:
    """A suggestion's time runs on while this run waits behind another of its own."""
    settings = Settings.from_dict(run.settings)
    if run.suggestion and (left := max(SHORTEST, seconds_left(run.suggestion))) < run.time_limit:
        run.time_slice = round(left, 1)
        _still_ours(run).update(time_slice=run.time_slice)
    return replace(settings, time_limit=run.time_limit)


def _with_namesakes_numbered(run: Run) -> Instance:
    """The run's instance with a number on each namesake, so that a diagnosis tells them apart.

    It otherwise keeps the frozen names, which an erasure looks for.
    """
    labels = run.round.students.labels()
    numbered = {
        row["id"]: label
        for row in run.frozen.data["students"]
        if (label := labels.get(row["id"], "")).startswith(row["name"] + NUMBER_OPENS)
    }
    return Snapshot.of(run.frozen).renamed({"students": numbered}).instance


def _with_refusers_barred(instance: Instance) -> Instance:
    """Forbid every project to students who take none, so a diagnosis gives them no last resort."""
    if all(project.scored for project in instance.projects):
        return instance
    pins, everywhere = pins_of(instance), tuple(instance.project_by_id)
    students = (
        s if s.ranking or s.leftover or s.id in pins else replace(s, forbidden=everywhere)
        for s in instance.students
    )
    return derived(instance, students=tuple(students))


def _fail(run: Run, error: str) -> None:
    _still_ours(run).update(status=Run.Status.FAILED, error=error, finished_at=timezone.now())


def _record_or_fail(run: Run, record: Callable[[], None]) -> None:
    """A run left "running" by a live worker would hold up the queue until it counts as overdue."""
    try:
        try:
            _record(run, record)
        except (OperationalError, InterfaceError):
            # The connection may have been lost, or the database busy, during a long search.
            close_old_connections()
            _record(run, record)
    except Exception:
        logger.exception("The result of run %s could not be saved", run.pk)
        _fail(run, _("The result could not be saved. The worker's log has the details."))


@transaction.atomic
def _record(run: Run, record: Callable[[], None]) -> None:
    lock_round(run.round)
    # An update, so that it holds the row against the sweep too.
    if _still_ours(run).update(finished_at=timezone.now()):
        record()
        # Saving counts towards a suggestion's time.
        Run.objects.filter(pk=run.pk).update(finished_at=timezone.now())
