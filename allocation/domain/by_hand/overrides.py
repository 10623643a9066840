"""Pins and forbidden pairs. They belong to the round, so every later run obeys them.

One binds the student's whole group. It is stored for that student alone, as its reason is theirs.
"""

from collections.abc import Collection, Iterable

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.by_hand.conditions import keeping_runs_possible
from allocation.domain.by_hand.place_cautions import place_cautions
from allocation.domain.cautions import Caution, require_accepted
from allocation.domain.deciding.freezing import overrides_in_force
from allocation.domain.deciding.held_seats import held_seats, with_held_seats_advice
from allocation.domain.editing import current, lock_for_change
from allocation.domain.errors import Refused
from allocation.models import Coordinator, Override, Project, SecondRound, Student

PIN, FORBID = Override.Kind.PIN, Override.Kind.FORBID


def pair_cautions(student: Student, project: Project) -> list[Caution]:
    """What speaks against putting this student there, and so their group."""
    return place_cautions(dict.fromkeys(with_group(student), project))


def with_group(student: Student) -> list[Student]:
    """The student, then the others in their group who take part."""
    if student.group_id is None or student.withdrawn_at:
        return [student]
    members = Student.objects.filter(group=student.group_id, withdrawn_at=None)
    return [student, *members.exclude(pk=student.pk).by_name()]


@transaction.atomic
def add_override(
    student: Student,
    project: Project,
    kind: str,
    reason: str,
    by: Coordinator,
    accepted: Collection[str] = (),
) -> None:
    """For the student and their group. A new pin replaces a former one."""
    round = lock_for_change(student.round)
    student, project = current(student), current(project)
    require_present(student, project)
    group = with_group(student)
    for member in group:
        if member.overrides.filter(project=project).exclude(kind=kind).exists():
            raise Refused(
                _("%(student)s has the opposite override for %(project)s. Remove that one first.")
                % {"student": member, "project": project}
            )
    if kind == PIN:
        require_accepted(pair_cautions(student, project), accepted)
    with keeping_runs_possible(round):
        bind(group, project, kind, reason, by)
        if kind == PIN:
            require_room_for_pins(project)


@transaction.atomic
def remove_override(override: Override, by: Coordinator) -> None:
    """For the student and their group, unless a member is forbidden for a reason of their own."""
    round = lock_for_change(override.project.round)
    if not Override.objects.filter(pk=override.pk).exists():
        return
    group = with_group(current(override.student))
    shared = override.project.overrides.filter(student__in=group, kind=override.kind)
    if override.kind == FORBID:
        shared = shared.filter(Q(pk=override.pk) | Q(reason=""))
    with keeping_runs_possible(round):
        _delete(shared, by)
        require_room_for_held_seats(group)


def bind(group: list[Student], project: Project, kind: str, reason: str, by: Coordinator) -> bool:
    """Override the first student, for a caller that holds the round's lock. False if no change.

    Their mates lose any pin elsewhere. One whose held seat stands in the way gets the override
    too, with no reason, since only their own frees them from it.
    """
    student, *mates = group
    changed = kind == PIN and unpin(group, by, but=project)
    changed |= _write(student, project, kind, reason, by)
    if mates:
        offered = student.round.projects.filter(withdrawn_at=None).in_bulk()
        pins, held, _forbidden = overrides_in_force(student.round, offered)
        for mate in mates:
            if mate.pk in held and (pins[mate.pk] == project.pk) != (kind == PIN):
                changed |= _write(mate, project, kind, "", by)
    return changed


def unpin(students: list[Student], by: Coordinator, but: Project | None = None) -> bool:
    """Delete their pins, except to `but`. False if there was none. Call under the round's lock."""
    return _delete(Override.objects.filter(student__in=students, kind=PIN).exclude(project=but), by)


def _delete(overrides: Iterable[Override], by: Coordinator) -> bool:
    for override in (rows := list(overrides)):
        override.delete()
        if override.kind == PIN:
            text = _("Removed the pin to “%s”.") % override.project
        else:
            text = _("Removed the ban from “%s”.") % override.project
        audit.record(override.project.round, by, "override.removed", text, about=override.student)
    return bool(rows)


def _write(student: Student, project: Project, kind: str, reason: str, by: Coordinator) -> bool:
    if student.overrides.filter(project=project, kind=kind, reason=reason).exists():
        return False
    student.overrides.filter(project=project).delete()
    student.overrides.create(project=project, kind=kind, reason=reason, created_by=by)
    if kind == PIN:
        action, text = "pinned", _("Pinned to “%s”.") % project
    else:
        action, text = "forbidden", _("Forbidden from “%s”.") % project
    audit.record(student.round, by, f"override.{action}", with_reason(text, reason), about=student)
    return True


def with_reason(text: str, reason: str) -> str:
    return _("%(text)s Reason: %(reason)s") % {"text": text, "reason": reason} if reason else text


def require_present(*rows: Student | Project | None) -> None:
    for row in rows:
        if row and row.withdrawn_at:
            raise Refused(_("%s has been withdrawn from this round.") % row)


def require_room_for_held_seats(students: list[Student]) -> None:
    """Without an override, a second round holds a student at their earlier project again."""
    if second := SecondRound.under_way(students[0].round_id):
        for earlier in held_seats(second).filter(student__in=students):
            if earlier.project:
                require_room_for_pins(earlier.project)


def require_room_for_pins(project: Project) -> None:
    """More pins than seats would make every run impossible. Held seats count until they yield."""
    pins = Override.objects.filter(
        kind=PIN, project__round=project.round_id, project__withdrawn_at=None
    )
    present = Student.objects.filter(round=project.round_id, withdrawn_at=None)
    fixed = present.filter(pk__in=pins.filter(project=project).values("student"))
    if second := SecondRound.under_way(project.round_id):
        fixed |= (
            present.filter(pk__in=held_seats(second).filter(project=project).values("student"))
            .exclude(pk__in=pins.values("student"))
            .exclude(pk__in=project.overrides.values("student"))
        )
    held = present.filter(Q(pk__in=fixed) | Q(group__in=fixed.values("group"))).count()
    if held > project.max_size and not project.withdrawn_at:
        text = _(
            "That would fix %(held)d students at %(project)s, whose largest team is %(max)d. "
            "Raise its largest team on the Projects tab, or free one of its seats, first."
        ) % {"held": held, "project": project, "max": project.max_size}
        raise Refused(with_held_seats_advice(text, project.round_id))
