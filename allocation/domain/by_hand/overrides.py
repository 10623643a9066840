"""Pins and forbidden pairs. They belong to the round, so every later run obeys them."""

from collections.abc import Collection

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.by_hand.conditions import keeping_runs_possible
from allocation.domain.cautions import Caution, require_accepted
from allocation.domain.deciding.breaches import unmet_text
from allocation.domain.deciding.held_seats import held_seats, under_way_advice
from allocation.domain.editing import current, lock_for_change
from allocation.domain.errors import Refused
from allocation.models import Coordinator, Override, Project, SecondRound, Student
from allocation.models.attributes import by_attribute
from solver.model.attributes import unmet

PIN, FORBID = Override.Kind.PIN, Override.Kind.FORBID


def pair_cautions(student: Student, project: Project) -> list[Caution]:
    """What speaks against putting this student there, from the student or from the company."""
    words, cautions = {"student": student, "project": project}, []
    rankings = student.rankings.filter(submitted_at__isnull=False, second_round__cancelled_at=None)
    lists = list(rankings.values_list("submitted", flat=True))
    if lists and not any(project.pk in tier for tiers in lists for tier in tiers or ()):
        title = _("%(student)s did not rank %(project)s.") % words
        cautions.append(Caution("unlisted", title, _("Ask whether they would take it.")))
    if project.scores.filter(student=student, refused=True).exists():
        title = _("%(project)s has said that it will not take %(student)s.") % words
        cautions.append(Caution("refused", title, _("Agree on it with the company first.")))
    own, required = student.attribute_values.all(), project.requires.all()
    if missing := unmet(by_attribute(own), by_attribute(required)):
        advice = _("Agree on it with the company first. A pin outweighs the requirement.")
        cautions.append(Caution("requirement", unmet_text(student, project, missing), advice))
    return cautions


def pin_cautions(student: Student, project: Project) -> list[Caution]:
    return [caution for each in with_group(student) for caution in pair_cautions(each, project)]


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
        require_accepted(pin_cautions(student, project), accepted)
    with keeping_runs_possible(round):
        for member in group:
            # A group mate who is forbidden already keeps the reason that is their own.
            if member == student or kind == PIN or not member.overrides.filter(project=project):
                write_override(member, project, kind, reason, by)
        if kind == PIN:
            require_room_for_pins(project)


@transaction.atomic
def remove_override(override: Override, by: Coordinator) -> None:
    """For the student and their group, unless a member is forbidden for a reason of their own."""
    round = lock_for_change(override.project.round)
    if not Override.objects.filter(pk=override.pk).exists():
        return
    shared = override.project.overrides.filter(
        student__in=with_group(current(override.student)), kind=override.kind
    )
    with keeping_runs_possible(round):
        for each in shared if override.kind == PIN else shared.filter(reason=override.reason):
            delete_override(each, by)


def delete_override(override: Override, by: Coordinator) -> None:
    """For a caller that holds the round's lock."""
    round = override.project.round
    override.delete()
    if override.kind == PIN:
        text = _("Removed the pin to “%s”.") % override.project
    else:
        text = _("Removed the ban from “%s”.") % override.project
    audit.record(round, by, "override.removed", text, about=override.student)
    # Without the override, a second round holds the student at their earlier project again.
    if second := SecondRound.under_way(round.pk):
        earlier = held_seats(second).filter(student=override.student).first()
        if earlier and earlier.project:
            require_room_for_pins(earlier.project)


def write_override(
    student: Student, project: Project, kind: str, reason: str, by: Coordinator
) -> bool:
    """For a caller that holds the round's lock. False if the override was there already."""
    if student.overrides.filter(project=project, kind=kind, reason=reason).exists():
        return False
    if kind == PIN:
        for former in student.overrides.filter(kind=PIN).exclude(project=project):
            text = _("Replaced the pin to “%s”.") % former.project
            audit.record(student.round, by, "override.removed", text, about=student)
            former.delete()
    student.overrides.filter(project=project).delete()
    student.overrides.create(project=project, kind=kind, reason=reason, created_by=by)
    facts = {"project": project, "reason": reason}
    if kind == PIN:
        action, text = "pinned", _("Pinned to “%(project)s”. Reason: %(reason)s") % facts
    else:
        action, text = "forbidden", _("Forbidden from “%(project)s”. Reason: %(reason)s") % facts
    audit.record(student.round, by, f"override.{action}", text, about=student)
    return True


def require_present(*rows: Student | Project | None) -> None:
    for row in rows:
        if row and row.withdrawn_at:
            raise Refused(_("%s has been withdrawn from this round.") % row)


def require_room_for_pins(project: Project) -> None:
    """More pins than seats would make every run impossible. Held seats count until they yield."""
    pins = Override.objects.filter(
        kind=PIN, project__round=project.round_id, project__withdrawn_at=None
    )
    held = pins.filter(project=project, student__withdrawn_at=None).count()
    if second := SecondRound.under_way(project.round_id):
        earlier = held_seats(second).filter(project=project, student__withdrawn_at=None)
        held += (
            earlier.exclude(student__in=pins.values("student"))
            .exclude(student__in=project.overrides.values("student"))
            .count()
        )
    if held > project.max_size and not project.withdrawn_at:
        text = _(
            "That would fix %(held)d students at %(project)s, whose largest team is %(max)d. "
            "Raise its largest team on the Projects tab, or free one of its seats, first."
        ) % {"held": held, "project": project, "max": project.max_size}
        raise Refused(f"{text} {under_way_advice()}" if second else text)
