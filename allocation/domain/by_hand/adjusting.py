"""Moving or swapping students by hand. The result is a new candidate, so undo is free."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.by_hand import overrides
from allocation.domain.by_hand.conditions import keeping_runs_possible
from allocation.domain.by_hand.editable_candidate import EditableCandidate
from allocation.domain.by_hand.effects import Effect, effect_of
from allocation.domain.by_hand.place_cautions import place_cautions
from allocation.domain.by_hand.room import with_room_for_pins
from allocation.domain.by_hand.updated_snapshot import with_overrides, without_impossible_pins
from allocation.domain.cautions import Caution, require_accepted
from allocation.domain.deciding.breaches import Kind
from allocation.domain.deciding.candidates import add_candidate
from allocation.domain.deciding.freezing import store, take_snapshot
from allocation.domain.editing import current, lock_for_change
from allocation.domain.errors import Refused
from allocation.models import Candidate, Coordinator, Project, Student
from allocation.names import ordered
from solver.metrics.answers import AnsweredSeating
from solver.model.instance import derived


@dataclass(frozen=True)
class Move:
    student: Student
    source: Project | None
    target: Project | None
    choice_before: str
    choice_after: str


class Adjustment:
    """A student goes to `target` (None: no project). An `other` there takes their old place.

    Each takes their group along. `steps` also has the members who are at their target already.
    """

    def __init__(
        self,
        editable: EditableCandidate,
        student: Student,
        target: Project | None,
        other: Student | None,
    ) -> None:
        overrides.require_present(student, target, other)
        source, group = editable.project_of(student), editable.group_of(student)
        if target and target.key not in editable.projects:
            raise Refused(_("%s is not part of this candidate. Choose another project.") % target)
        if target == source and (other or all(editable.project_of(s) == target for s in group)):
            raise Refused(_("That would change nothing for %s. Choose another place.") % student)
        if other and (target is None or editable.project_of(other) != target):
            raise Refused(_("%s is not in that team. Choose someone else to swap with.") % other)
        if other in group:
            raise Refused(_("%s is in the same group. Choose someone else to swap with.") % other)
        self.editable = editable
        parties = [(group, target), *([(editable.group_of(other), source)] if other else [])]
        self.groups = [members for members, _place in parties if len(members) > 1]
        self.steps = [self._move(s, place) for members, place in parties for s in members]
        self.moves = [step for step in self.steps if step.source != step.target]
        for move in self.steps:
            if move.student.overrides.filter(project=move.target, kind=overrides.FORBID).exists():
                raise Refused(
                    _("%(student)s is forbidden from %(project)s. Remove that override first.")
                    % {"student": move.student, "project": move.target}
                )
        self.places = editable.places | {
            m.student.key: m.target.key if m.target else None for m in self.moves
        }

    def _move(self, student: Student, target: Project | None) -> Move:
        source, choice = self.editable.project_of(student), self.editable.choice
        return Move(student, source, target, choice(student, source), choice(student, target))

    @cached_property
    def must_be_kept(self) -> bool:
        """No run would choose the new place, or an old pin would pull the student back."""
        groups = self.editable.seating.instance.together
        handed = derived(self.editable.snapshot.as_listed, together=groups)
        for move in self.steps:
            student = handed.student_by_id[move.student.key]
            if student.pinned or (move.target and not handed.acceptable(student, move.target.key)):
                return True
        return any(m.student.overrides.filter(kind=overrides.PIN).exists() for m in self.steps)

    @cached_property
    def left_behind(self) -> list[str]:
        """The labels of the movers' group mates whom the candidate's what-if parts from them."""
        own, keys = self.editable.answers.instance, {step.student.key for step in self.steps}
        mates = (mate for key in keys for mate in own.group(own.student_by_id[key]))
        return ordered({mate.label for mate in mates if mate.id not in keys})

    @cached_property
    def effect(self) -> Effect:
        editable = self.editable
        after = AnsweredSeating(editable.answers, self.places, editable.what_if)
        return effect_of(editable.seating, after, editable.snapshot.basis)

    @cached_property
    def cautions(self) -> list[Caution]:
        cautions = place_cautions({move.student: move.target for move in self.moves if move.target})
        return [*cautions, *self._overfull(), *self._broken()]

    def _overfull(self) -> Iterator[Caution]:
        for key, size in Counter(filter(None, self.places.values())).items():
            if size > max(self.editable.sizes[key], most := self.editable.maxima[key]):
                title = _("%(project)s would have %(size)d students; its maximum is %(max)d.")
                advice = _(
                    "Swap instead, or agree on it with the company. Unless you raise its largest "
                    "team, a new run will move someone out."
                )
                words = {"project": self.editable.projects[key], "size": size, "max": most}
                yield Caution("full", title % words, advice)

    def _broken(self) -> Iterator[Caution]:
        """A warning for each company's limit and each separation that the change breaks.

        A move splits no group, and `place_cautions` tells of a requirement.
        """
        advice = {
            Kind.LIMIT: _(
                "Swap instead, or agree on it with the company. Unless you raise the limit, a new "
                "run will move someone out."
            ),
            Kind.SEPARATION: _("Unless you stop keeping them apart, a new run will part them."),
        }
        for breach in self.effect.newly_broken:
            if breach.kind in advice:
                title = _("After this change: %s") % breach.text
                yield Caution(breach.kind, title, advice[breach.kind])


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
        now, movers = take_snapshot(round, editable.rules), {m.student.key for m in change.steps}
        snapshot = now if snapshot is editable.today else with_overrides(snapshot, now, movers)
    elif (twin := candidate.children.last()) and twin.assignment == change.places:
        # A second click on the button.
        return twin

    snapshot = without_impossible_pins(snapshot, editable.what_if.dropped)
    frozen = store(round, snapshot, editable.rules)
    solvable = with_room_for_pins(editable.what_if, snapshot.as_listed)
    child = add_candidate(
        frozen,
        parent=candidate,
        label=_("Changed by hand from candidate %d") % candidate.number,
        settings=replace(editable.settings, what_if=solvable).to_dict(),
        measured_what_if=editable.what_if.to_dict(),
        assignment=change.places,
    )
    _record(change, child, reason, by)
    return child


def _record(change: Adjustment, child: Candidate, reason: str, by: Coordinator) -> None:
    """Only the named student's entry has the reason, since entries go into data copies."""
    named = change.steps[0]
    for move in [named, *(move for move in change.moves if move != named)]:
        before, after = (
            f"“{project}”" if project else _("no project") for project in (move.source, move.target)
        )
        text = _("Moved from %(source)s to %(target)s, making candidate %(new)s from %(old)s.")
        if move.source == move.target:
            text = _("Moved their group to %(target)s, making candidate %(new)s from %(old)s.")
        old = change.editable.candidate.number
        text %= {"source": before, "target": after, "new": child.number, "old": old}
        text = overrides.with_reason(text, reason if move == named else "")
        audit.record(child.round, by, "candidate.adjusted", text, about=move.student)


def _keep(change: Adjustment, reason: str, by: Coordinator) -> bool:
    """Pin one mover of each group. A group that loses its place is kept out of what it left."""
    # By the round's groups, since those of a what-if do not bind later runs.
    parties = defaultdict(list)
    for move in change.steps:
        parties[move.student.group_id or move.student.key, move.target].append(move)
    changed = False
    with keeping_runs_possible(change.editable.round):
        for (_group, target), moves in parties.items():
            group = [move.student for move in moves]
            own = reason if change.steps[0] in moves else _("Part of another student's move.")
            if target:
                changed |= overrides.bind(group, target, overrides.PIN, own, by)
                continue
            changed |= overrides.unpin(group, by)
            for source in dict.fromkeys(move.source for move in moves if move.source):
                changed |= overrides.bind(group, source, overrides.FORBID, own, by)
        for (_group, target), moves in parties.items():
            if target:
                overrides.require_room_for_pins(target)
            else:
                overrides.require_room_for_held_seats([move.student for move in moves])
    return changed
