"""Starting and stopping runs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.celery_app import wake_worker
from allocation.domain import audit
from allocation.domain.deciding.current_names import CurrentNames
from allocation.domain.deciding.freezing import as_text, freeze
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.run_labels import run_label
from allocation.domain.deciding.snapshots import Row, Snapshot
from allocation.domain.deciding.staleness import Staleness
from allocation.domain.editing import lock_for_change
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_round
from allocation.models import Coordinator, FrozenInstance, Round, Run, Suggestion
from solver import InputError, Settings, WhatIf
from solver.metrics.audit import instance_for


def freeze_for_runs(round: Round, rules: MissingAnswers) -> FrozenInstance:
    """Lock the round and freeze it, if there is anything to solve. Call inside a transaction."""
    frozen = freeze(lock_for_change(round), rules)
    if not frozen.data["students"] or not frozen.data["projects"]:
        raise Refused(_("There is nothing to allocate yet. Add students and projects first."))
    return frozen


@transaction.atomic
def start_runs(
    round: Round, several: Sequence[Settings], rules: MissingAnswers, by: Coordinator | None
) -> list[Run]:
    """Queue all of them or none."""
    frozen = freeze_for_runs(round, rules)
    return [_start_once(frozen, settings, by) for settings in several]


@transaction.atomic
def start_repair(run: Run, settings: Settings, by: Coordinator, step: str) -> Run:
    """Queue a repair on its run's own instance, since that is where it was verified.

    A last resort is a rule of the frozen instance, so that repair freezes the same answers anew.
    """
    round, frozen = lock_for_change(run.round), run.frozen
    measured = run.measured_what_if
    if measured is not None:
        measured = _with_repair(measured, run.settings["what_if"], settings.what_if.to_dict())
    rules = MissingAnswers(**frozen.missing_answers)
    if settings.last_resort and not rules.last_resort:
        if Staleness(round).is_out_of_date(frozen):
            raise Refused(_("The round has changed since that run. Start a new one."))
        names = CurrentNames(round)
        settings = names.settings(settings.to_dict(), frozen)
        measured = measured and names.renamed_what_if(measured, frozen)
        frozen = _with_seats_kept(freeze(round, rules.with_last_resort()), frozen)
    return _start_once(frozen, settings, by, step, measured)


def _with_seats_kept(fresh: FrozenInstance, handed: FrozenInstance) -> FrozenInstance:
    """A correction ranks the unlisted seats that students are to keep, and so must its repair."""
    rankings = {row["id"]: row["ranking"] for row in handed.data["students"]}

    def ranked(row: Row) -> Row:
        if row["ranking"] == rankings[row["id"]]:
            return row
        return {k: v for k, v in row.items() if k != "leftover"} | {"ranking": rankings[row["id"]]}

    text = as_text(fresh.data | {"students": list(map(ranked, fresh.data["students"]))})
    if text == fresh.text:
        return fresh
    listed = Snapshot.of(handed).notes.unused_rankings
    notes = replace(Snapshot.of(fresh).notes, unused_rankings=listed).to_dict()
    rows = fresh.round.frozen_instances
    same = {"digest": fresh.digest, "missing_answers": fresh.missing_answers, "text": text}
    earlier = (row for row in rows.filter(**same) if row.notes == notes)
    return next(earlier, None) or rows.create(**same, notes=notes)


def _with_repair(own: Row, before: Row, after: Row) -> Row:
    """The coordinator's what-if, with whatever a repair changed in the solver's."""
    what_if, old, new = map(WhatIf.from_dict, (own, before, after))

    def merged(part: str, unset: Any) -> dict[str, Any]:
        was, now = getattr(old, part), getattr(new, part)
        changed = (key for key in was | now if was.get(key) != now.get(key))
        return dict(getattr(what_if, part)) | {key: now.get(key, unset) for key in changed}

    dropped = (key for key in new.dropped if key in what_if.dropped or key not in old.dropped)
    return replace(
        new,
        max_size=what_if.max_size,
        sizes=merged("sizes", (None, None)),
        dropped=tuple(dropped),
        hosts=merged("hosts", (None, None)),
        requires=merged("requires", {}),
        together=what_if.together if new.together == old.together else new.together,
        apart=what_if.apart if new.apart == old.apart else new.apart,
    ).to_dict()


def _for(frozen: FrozenInstance, settings: Settings) -> Settings:
    """The settings with the round's seed and the frozen rule on last resorts."""
    rules = MissingAnswers(**frozen.missing_answers)
    return replace(settings, seed=frozen.round.seed, last_resort=rules.last_resort)


def _start_once(
    frozen: FrozenInstance,
    settings: Settings,
    by: Coordinator | None,
    step: str = "",
    measured: Row | None = None,
) -> Run:
    """A repeated click finds the run that is already under way."""
    stored = _for(frozen, settings).to_dict()
    active = frozen.runs.filter(status__in=Run.ACTIVE, suggestion=None)
    same = (run for run in active if run.settings == stored)
    return next(same, None) or start_run(frozen, settings, by, step=step, measured=measured)


@transaction.atomic
def start_run(
    frozen: FrozenInstance,
    settings: Settings,
    by: Coordinator | None,
    label: str = "",
    suggestion: Suggestion | None = None,
    step: str = "",
    measured: Row | None = None,
    time_slice: float | None = None,
) -> Run:
    """Queue a run. `measured` is the what-if for its figures, if not that of `settings`."""
    settings, snapshot = _for(frozen, settings), Snapshot.of(frozen)
    try:
        instance_for(snapshot.as_listed, settings)
    except InputError as error:
        raise Refused(str(error)) from error
    run = Run.objects.create(
        round=frozen.round,
        frozen=frozen,
        suggestion=suggestion,
        step=step,
        time_slice=time_slice,
        label=(label or run_label(settings, snapshot.basis))[:300],
        settings=settings.to_dict(),
        measured_what_if=measured,
        started_by=by,
    )
    audit.record(frozen.round, by, "run.started", _("Started the run “%s”.") % run.label)
    wake_worker("solve_queued_runs")
    return run


@transaction.atomic
def cancel_run(run: Run, by: Coordinator | None) -> None:
    """Discard the run, and end its suggestion. Its worker sees the changed row and stops."""
    lock_round(run.round)
    # The step that the page showed has often made way for the next by the time of the click.
    runs = run.suggestion.runs.all() if run.suggestion else Run.objects.filter(pk=run.pk)
    active = runs.filter(status__in=Run.ACTIVE)
    run = active.last() or run
    cancelled = active.update(status=Run.Status.CANCELLED, finished_at=timezone.now())
    chain = Suggestion.objects.filter(runs=run, finished_at=None)
    ended = chain.update(finished_at=timezone.now(), cancelled=True)
    if not (cancelled or ended):
        raise Refused(_("That run had already ended."))
    text = _("Cancelled the run “%s”.") % run.label if cancelled else _("Ended the suggestions.")
    audit.record(run.round, by, "run.cancelled", text)


@transaction.atomic
def stop_run(run: Run, by: Coordinator | None) -> None:
    """End the search and keep the best allocation so far."""
    if not Run.objects.filter(pk=run.pk, status=Run.Status.RUNNING).update(stop_requested=True):
        raise Refused(_("That run is not being solved just now."))
    audit.record(
        run.round, by, "run.stopped", _("Stopped the run “%s”, keeping its best.") % run.label
    )
