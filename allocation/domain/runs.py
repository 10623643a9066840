"""Starting and stopping runs."""

from dataclasses import replace

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.celery_app import wake_worker
from allocation.domain import audit
from allocation.domain.errors import Refused
from allocation.models import Coordinator, FrozenInstance, Run, Suggestion
from solver.errors import InputError
from solver.settings import Settings


@transaction.atomic
def start_run(
    frozen: FrozenInstance,
    settings: Settings,
    by: Coordinator | None,
    label: str = "",
    suggestion: Suggestion | None = None,
) -> Run:
    """Queue a run. It always takes the round's seed, whatever `settings` says."""
    try:
        settings.what_if.apply(frozen.instance)
    except InputError as error:
        raise Refused(str(error)) from error
    run = Run.objects.create(
        round=frozen.round,
        frozen=frozen,
        suggestion=suggestion,
        label=(label or settings.label)[:300],
        settings=replace(settings, seed=frozen.round.seed).to_dict(),
        started_by=by,
    )
    audit.record(frozen.round, by, "run.started", f"Started the run “{run.label}”.")
    wake_worker("solve_queued_runs")
    return run


@transaction.atomic
def cancel_run(run: Run, by: Coordinator | None) -> None:
    """Discard the run. Its worker sees the changed row and stops."""
    active = Run.objects.filter(pk=run.pk, status__in=Run.ACTIVE)
    if not active.update(status=Run.Status.CANCELLED, finished_at=timezone.now()):
        raise Refused(_("That run had already ended."))
    audit.record(run.round, by, "run.cancelled", f"Cancelled the run “{run.label}”.")


@transaction.atomic
def stop_run(run: Run, by: Coordinator | None) -> None:
    """End the search and keep the best allocation so far."""
    if not Run.objects.filter(pk=run.pk, status=Run.Status.RUNNING).update(stop_requested=True):
        raise Refused(_("That run is not being solved just now."))
    audit.record(run.round, by, "run.stopped", f"Stopped the run “{run.label}”, keeping its best.")
