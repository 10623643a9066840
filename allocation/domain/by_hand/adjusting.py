"""Moving or swapping students by hand. The result is a new candidate, so undo is free."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.by_hand import overrides
from allocation.domain.by_hand.editable_candidate import EditableCandidate
from allocation.domain.by_hand.effects import Effect, effect_of
from allocation.domain.cautions import Caution, require_accepted
from allocation.domain.deciding.candidates import add_candidate
from allocation.domain.deciding.freezing import store, take_snapshot
from allocation.domain.deciding.snapshots import Row, Snapshot
from allocation.domain.editing import current, lock_for_change
from allocation.domain.errors import Refused
from allocation.models import Candidate, Coordinator, Project, Student
from solver import InputError, Instance, WhatIf
from solver.metrics.answers import AnsweredSeating
from solver.model.what_if import maximum_under, with_maxima


@dataclass(frozen=True)
class Move:
    student: Student
    source: Project | None
    target: Project | None
    rank_before: int | None
    rank_after: int | None


class Adjustment:
    """One student goes to `target` (None: no project). An `other` there takes their old place."""

    def __init__(
        self,
        editable: EditableCandidate,
        student: Student,
        target: Project | None,
        other: Student | None,
    ) -> None:
        overrides.require_present(student, target, other)
        source = editable.project_of(student)
        if target and target.key not in editable.projects:
            raise Refused(_("%s is not part of this candidate. Choose another project.") % target)
        if target == source:
            raise Refused(_("That would change nothing for %s. Choose another place.") % student)
        if other and (target is None or editable.project_of(other) != target):
            raise Refused(_("%s is not in that team. Choose someone else to swap with.") % other)
        self.editable, self.target, self.other = editable, target, other
        steps = [(student, source, target), *([(other, target, source)] if other else [])]
        self.moves = [Move(s, a, b, editable.rank(s, a), editable.rank(s, b)) for s, a, b in steps]
        for move in self.moves:
            if move.student.overrides.filter(project=move.target, kind=overrides.FORBID).exists():
                raise Refused(
                    _("%(student)s is forbidden from %(project)s. Remove that override first.")
                    % {"student": move.student, "project": move.target}
                )
        self.places = editable.places | {
            m.student.key: m.target.key if m.target else None for m in self.moves
        }

    @cached_property
    def must_be_kept(self) -> bool:
        """No run would choose the new place, or an old pin would pull the student back."""
        handed = self.editable.snapshot.instance
        for move in self.moves:
            student = handed.student_by_id[move.student.key]
            if student.pinned or (move.target and not handed.acceptable(student, move.target.key)):
                return True
        return any(m.student.overrides.filter(kind=overrides.PIN).exists() for m in self.moves)

    @cached_property
    def effect(self) -> Effect:
        answers, what_if = self.editable.answers, self.editable.what_if
        try:
            before = AnsweredSeating(answers, self.editable.places, what_if)
        except InputError as error:
            raise Refused(str(error)) from error
        return effect_of(before, AnsweredSeating(answers, self.places, what_if))

    @cached_property
    def cautions(self) -> list[Caution]:
        cautions = [
            caution
            for move in self.moves
            if move.target
            for caution in overrides.pair_cautions(move.student, move.target)
        ]
        if self.target and not self.other:
            size, most = (
                len(self.editable.members(self.target)) + 1,
                self.editable.maxima[self.target.key],
            )
            if size > most:
                title = _("%(project)s would have %(size)d students; its maximum is %(max)d.")
                advice = _(
                    "Swap instead, or agree on it with the company. Unless you raise its largest "
                    "team, a new run will move someone out."
                )
                words = {"project": self.target, "size": size, "max": most}
                cautions.append(Caution("full", title % words, advice))
        return cautions


@transaction.atomic
def save_adjustment(
    candidate: Candidate,
    student: Student,
    target: Project | None,
    other: Student | None,
    *,
    keep: bool,
    reason: str,
    accepted: Collection[str],
    by: Coordinator,
) -> Candidate:
    """With `keep`, overrides make every later run repeat the change."""
    round = lock_for_change(candidate.round)
    candidate = current(candidate)
    student = current(student)
    editable = EditableCandidate(candidate, student)
    change = Adjustment(editable, student, target, other and current(other))
    require_accepted(change.cautions, accepted)

    snapshot = editable.snapshot
    if (keep or change.must_be_kept) and _keep(change, reason, by):
        # Its own overrides must not make the new candidate out of date: it obeys them.
        now, movers = take_snapshot(round, editable.rules), {m.student.key for m in change.moves}
        snapshot = now if snapshot is editable.today else _with_overrides(snapshot, now, movers)
    elif (twin := candidate.children.last()) and twin.assignment == change.places:
        # A second click on the button.
        return twin

    frozen = store(round, _without_excess_pins(snapshot, editable.what_if), editable.rules)
    solvable = _with_room_for_pins(editable.what_if, frozen.instance)
    child = add_candidate(
        frozen,
        parent=candidate,
        label=_("Changed by hand from candidate %d") % candidate.number,
        settings=replace(editable.settings, what_if=solvable).to_dict(),
        measured_what_if=editable.what_if.to_dict(),
        assignment=change.places,
    )
    for move in change.moves:
        before, after = (
            f"“{project}”" if project else _("no project") for project in (move.source, move.target)
        )
        text = _(
            "Moved from %(source)s to %(target)s, making candidate %(new)s from %(old)s. "
            "Reason: %(reason)s"
        ) % {
            "source": before,
            "target": after,
            "new": child.number,
            "old": candidate.number,
            "reason": reason,
        }
        audit.record(round, by, "candidate.adjusted", text, about=move.student)
    return child


def _keep(change: Adjustment, reason: str, by: Coordinator) -> bool:
    """Pin each mover. One who loses their place is kept out of the project that they left."""
    changed = False
    for move in change.moves:
        if move.target:
            changed |= overrides.write_override(
                move.student, move.target, overrides.PIN, reason, by
            )
        elif move.source:
            changed |= overrides.write_override(
                move.student, move.source, overrides.FORBID, reason, by
            )
            for pin in move.student.overrides.filter(kind=overrides.PIN):
                overrides.remove_override(pin, by)
    for move in change.moves:
        if move.target:
            overrides.require_room_for_pins(move.target)
    return changed


def _with_overrides(then: Snapshot, now: Snapshot, movers: set[str]) -> Snapshot:
    today = {row["id"]: row for row in now.data["students"] if row["id"] in movers}
    known = then.instance.project_by_id

    def overridden(row: Row) -> Row:
        new = today[row["id"]]
        forbidden = [key for key in new.get("forbidden", ()) if key in known]
        # Freezing never counts a pinned student as a leftover.
        replaced = ("pinned", "forbidden", *(["leftover"] if "pinned" in new else []))
        row = {key: value for key, value in row.items() if key not in replaced}
        row |= {"pinned": new["pinned"]} if new.get("pinned") in known else {}
        return row | ({"forbidden": forbidden} if forbidden else {})

    students = [overridden(row) if row["id"] in today else row for row in then.data["students"]]
    held = [key for key in then.notes.held if key not in movers or key in now.notes.held]
    return Snapshot(then.data | {"students": students}, replace(then.notes, held=held))


def _without_excess_pins(snapshot: Snapshot, what_if: WhatIf) -> Snapshot:
    """An instance would not load with pins at a dropped project, or more of them than seats."""
    crowded = {key for key, seats in snapshot.instance.seats.items() if seats < 0}
    crowded.update(what_if.dropped)
    freed = {s.id for s in snapshot.instance.students if s.pinned in crowded}
    if not freed:
        return snapshot
    students = [
        {key: value for key, value in row.items() if key != "pinned"} if row["id"] in freed else row
        for row in snapshot.data["students"]
    ]
    held = [key for key in snapshot.notes.held if key not in freed]
    return Snapshot(snapshot.data | {"students": students}, replace(snapshot.notes, held=held))


def _with_room_for_pins(what_if: WhatIf, instance: Instance) -> WhatIf:
    """So that the candidate's settings can be checked, and run again."""
    pins = {p.id: p.max - instance.seats[p.id] for p in instance.projects}
    short = (p for p in instance.projects if pins[p.id] > maximum_under(what_if, p.id, p.max))
    return with_maxima(what_if, instance, {project.id: pins[project.id] for project in short})
