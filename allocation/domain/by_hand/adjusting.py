"""Moving or swapping students by hand. The result is a new candidate, so undo is free."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.by_hand import overrides
from allocation.domain.by_hand.effects import Effect, effect_of
from allocation.domain.by_hand.workbench import Workbench
from allocation.domain.cautions import Caution, require_accepted
from allocation.domain.deciding.candidates import add_candidate
from allocation.domain.deciding.freezing import Row, current_digest, digest, instance_data
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.variants import answers_behind, variant
from allocation.domain.editing import current, lock_for_change
from allocation.domain.errors import Refused
from allocation.models import Candidate, Coordinator, Project, Student
from allocation.models.runs import trusted_instance
from solver import InputError, Instance, Metrics, measure
from solver.instance import derived
from solver.metrics.audit import instance_for


@dataclass(frozen=True)
class Move:
    student: Student
    source: Project | None
    target: Project | None
    rank_before: int | None
    rank_after: int | None


class Adjustment:
    """One student goes to `target` (None: no project). An `other` there takes their old place.

    The movers stay unpinned in the new candidate's instance, so that the metrics count the envy
    that the change causes. Only a pair that no run could choose is recorded there as a pin.
    """

    def __init__(
        self, bench: Workbench, student: Student, target: Project | None, other: Student | None
    ) -> None:
        overrides.require_present(student, target, other)
        source = bench.project_of(student)
        if target and target.key not in bench.projects:
            raise Refused(_("%s is not part of this candidate. Choose another project.") % target)
        if target == source:
            raise Refused(_("That would change nothing for %s. Choose another place.") % student)
        if other and (target is None or bench.project_of(other) != target):
            raise Refused(_("%s is not in that team. Choose someone else to swap with.") % other)
        bench.admit(student)
        self.bench, self.target, self.other = bench, target, other
        steps = [(student, source, target), *([(other, target, source)] if other else [])]
        self.moves = [Move(s, a, b, bench.rank(s, a), bench.rank(s, b)) for s, a, b in steps]
        for move in self.moves:
            if move.student.overrides.filter(project=move.target, kind=overrides.FORBID).exists():
                raise Refused(
                    _("%(student)s is forbidden from %(project)s. Remove that override first.")
                    % {"student": move.student, "project": move.target}
                )
        self.places = bench.places | {
            m.student.key: m.target.key if m.target else None for m in self.moves
        }
        if target and (target.key in bench.withheld or self._overpinned(target)):
            bench.lift(target.key)

    def _overpinned(self, project: Project) -> bool:
        """A what-if's maximum can be exceeded by hand, but not by pins."""
        pins = {key: row.get("pinned") for key, row in self.bench.rows.items()} | self.repinned
        return list(pins.values()).count(project.key) > self.bench.maxima[project.key]

    @cached_property
    def before(self) -> Instance:
        return trusted_instance(self.bench.data)

    @cached_property
    def repinned(self) -> dict[str, str | None]:
        """The movers whose pin in the instance must change, and to what."""
        pins = {}
        for move in self.moves:
            student = self.before.student_by_id[move.student.key]
            place = self.places[student.id]
            if student.pinned or (place and not self.before.acceptable(student, place)):
                pins[student.id] = place
        return pins

    @cached_property
    def must_be_kept(self) -> bool:
        """No run would choose the new place, or an old pin would pull the student back."""
        pinned = (m.student.overrides.filter(kind=overrides.PIN).exists() for m in self.moves)
        return bool(self.repinned) or any(pinned)

    @cached_property
    def _judged(self) -> tuple[Instance, Instance]:
        """Before and after the change, under the candidate's what-if."""
        students = tuple(
            replace(s, pinned=self.repinned[s.id]) if s.id in self.repinned else s
            for s in self.before.students
        )
        try:
            # Applied first: the what-if would refuse a pin above a maximum, which is a miss here.
            before = self.bench.settings.what_if.apply(self.before)
        except InputError as error:
            raise Refused(str(error)) from error
        return before, derived(before, students=students) if self.repinned else before

    @cached_property
    def metrics(self) -> Metrics:
        return measure(self._judged[1], self.places, original=self.before)

    @cached_property
    def effect(self) -> Effect:
        before, after = self._judged
        return effect_of(self.before, before, self.bench.places, after, self.places)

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
                len(self.bench.members(self.target)) + 1,
                self.bench.maxima[self.target.key],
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

    def data_after(self) -> Row:
        def repin(row: Row) -> Row:
            if row["id"] not in self.repinned:
                return row
            place = self.repinned[row["id"]]
            row = {key: value for key, value in row.items() if key != "pinned"}
            if "forbidden" in row:
                row["forbidden"] = [key for key in row["forbidden"] if key != place]
            return row | ({"pinned": place} if place else {})

        return self.bench.data | {"students": [repin(row) for row in self.bench.data["students"]]}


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
    bench = Workbench(candidate)
    change = Adjustment(bench, current(student), target, other and current(other))
    require_accepted(change.cautions, accepted)

    rules = MissingAnswers(**candidate.frozen.missing_answers)
    answers = _answers_of(bench)
    was_up_to_date = current_digest(round, rules) in (candidate.frozen.digest, digest(answers))
    kept = (keep or change.must_be_kept) and _keep(change, reason, by)
    now = instance_data(round, rules)
    if kept:
        answers = _with_overrides(answers, now, {move.student.key for move in change.moves})
    elif (twin := candidate.children.last()) and twin.assignment == change.places:
        # A second click on the button.
        return twin

    data = change.data_after()
    _require_solvable(data, change)
    # Its own overrides must not make the new candidate out of date: it obeys them.
    frozen = variant(candidate.frozen, now if was_up_to_date else answers, data)
    child = add_candidate(
        frozen,
        parent=candidate,
        label=_("Changed by hand from candidate %d") % candidate.number,
        settings=bench.settings.to_dict(),
        assignment=change.places,
        metrics=change.metrics.to_dict(),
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


def _require_solvable(data: Row, change: Adjustment) -> None:
    """Every page of a candidate loads its instance, so one that would not load is never saved."""
    try:
        instance = Instance.from_dict(data) if change.repinned else change.before
        instance_for(instance, change.bench.settings)
    except InputError as error:
        raise Refused(_("%s Swap instead, or start a new run.") % error) from error


def _answers_of(bench: Workbench) -> Row:
    """The bench's instance, with the overrides of earlier moves that it leaves out."""
    true = {row["id"]: row for row in answers_behind(bench.candidate.frozen)["students"]}
    return bench.data | {"students": [true.get(key, row) for key, row in bench.rows.items()]}


def _with_overrides(answers: Row, now: Row, movers: set[str]) -> Row:
    today = {row["id"]: row for row in now["students"] if row["id"] in movers}

    def overridden(row: Row) -> Row:
        new = today[row["id"]]
        # Freezing never counts a pinned student as a leftover.
        replaced = ("pinned", "forbidden", *(["leftover"] if "pinned" in new else []))
        kept = {key: value for key, value in row.items() if key not in replaced}
        return kept | {key: new[key] for key in replaced if key in new}

    students = [overridden(row) if row["id"] in today else row for row in answers["students"]]
    return answers | {"students": students}
