"""A coordinator forms groups and keeps students apart, changes either, or dissolves it."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.collecting import deadlines
from allocation.domain.editing import current, lock_for_change, save_changes
from allocation.domain.errors import Refused
from allocation.domain.grouping import codes, letters
from allocation.domain.grouping.clashes import Clashes
from allocation.models import Coordinator, Group, Round, Separation, Student
from solver.model.limits import MAX_APART, MAX_TOGETHER
from solver.model.listing import listing


@transaction.atomic
def save_group(
    round: Round, group: Group | None, chosen: Collection[Student], reason: str, by: Coordinator
) -> bool:
    """Form or change a group, and return whether its members changed.

    A group that students formed becomes the coordinator's once it has a member who did not join.
    """
    round = lock_for_change(round)
    group = current(group) if group else round.groups.create(reason=reason)
    before, was_theirs = list(group.members.all()), group.by_students
    added, removed = _differences(round, before, chosen, MAX_TOGETHER)
    if save_changes(group, {"reason": reason}):
        _record(round, by, "group.changed", _("Changed the reason for a student's group."), before)
    if not (added or removed):
        return False
    with _no_new_clash(round, added):
        _take_out_of_lone_groups(round, added, by)
        round.students.filter(pk__in=[s.pk for s in removed]).update(group=None)
        round.students.filter(pk__in=[s.pk for s in added]).update(group=group)
    if was_theirs:
        # A new code, or whoever was taken out could join again.
        save_changes(group, {"code": "" if added else codes.new_code(round)})
    _record(round, by, "group.added", _("Put a student in a group."), added)
    _record(round, by, "group.removed", _("Took a student out of their group."), removed)
    stayed = [student for student in before if student not in removed]
    _tell(round, added, _("A coordinator has put you in a group, which will share one project."))
    _tell(round, removed, _("A coordinator has taken you out of your group."), was_theirs)
    _tell(round, stayed, _("A coordinator has changed who is in your group."), was_theirs)
    return True


@transaction.atomic
def dissolve_group(group: Group, by: Coordinator) -> None:
    round, group = lock_for_change(group.round), current(group)
    members = list(group.members.all())
    _record(round, by, "group.dissolved", _("Dissolved a student's group."), members)
    news = _("A coordinator has dissolved your group, so you take part on your own.")
    _tell(round, members, news, group.by_students)
    group.delete()


@transaction.atomic
def save_separation(
    round: Round,
    separation: Separation | None,
    chosen: Collection[Student],
    reason: str,
    by: Coordinator,
) -> bool:
    """As `save_group`. No student is told."""
    round = lock_for_change(round)
    separation = current(separation) if separation else round.separations.create(reason=reason)
    before = list(separation.students.all())
    added, removed = _differences(round, before, chosen, MAX_APART)
    if save_changes(separation, {"reason": reason}):
        text = _("Changed the reason for a student's separation.")
        _record(round, by, "separation.changed", text, before)
    with _no_new_clash(round, added):
        separation.students.remove(*removed)
        separation.students.add(*added)
    _record(round, by, "separation.added", _("Kept a student apart from others."), added)
    _record(round, by, "separation.removed", _("Took a student out of a separation."), removed)
    return bool(added or removed)


@transaction.atomic
def dissolve_separation(separation: Separation, by: Coordinator) -> None:
    round, separation = lock_for_change(separation.round), current(separation)
    text = _("Ended a student's separation.")
    _record(round, by, "separation.dissolved", text, separation.students.all())
    separation.delete()


def _differences(
    round: Round, before: Collection[Student], chosen: Collection[Student], most: int
) -> tuple[list[Student], list[Student]]:
    """Those to add and those to remove, as they stand under the lock."""
    after = list(round.students.filter(pk__in=[student.pk for student in chosen]).by_name())
    added = [student for student in after if student not in before]
    removed = [student for student in before if student not in after]
    if len(after) < 2 and (removed or added or not before):
        raise Refused(_("Choose at least two students."))
    if len(after) > most:
        counts = {"most": most, "count": len(after)}
        raise Refused(_("Choose at most %(most)d students. You have chosen %(count)d.") % counts)
    if gone := [str(student) for student in added if student.withdrawn_at]:
        raise Refused(_("Withdrawn from this round, so untick them: %s.") % listing(gone))
    return added, removed


def _take_out_of_lone_groups(round: Round, added: list[Student], by: Coordinator) -> None:
    """A group of one binds nobody, so it gives way. Any other must be left on purpose."""
    grouped = [student for student in added if student.group_id]
    former = round.groups.filter(pk__in=[student.group_id for student in grouped])
    mates = list(round.students.filter(group__in=former, withdrawn_at=None))
    if bound := [str(s) for s in grouped if any(m.group_id == s.group_id for m in mates if m != s)]:
        text = _("In another group already: %s. Change or dissolve that group first.")
        raise Refused(text % listing(bound))
    for group in former:
        _record(
            round, by, "group.dissolved", _("Dissolved a student's group."), group.members.all()
        )
        group.delete()


@contextmanager
def _no_new_clash(round: Round, added: Collection[Student]) -> Iterator[None]:
    """A clash that is there already must not stop other changes, and removing makes none."""
    known = Clashes(round).sentences()[:-1] if added else []
    yield
    if added and (new := [text for text in Clashes(round).sentences() if text not in known])[:-1]:
        raise Refused("\n".join(new))


def _record(
    round: Round, by: Coordinator, action: str, text: str, students: Iterable[Student]
) -> None:
    for student in students:
        audit.record(round, by, action, text, about=student)


def _tell(round: Round, students: list[Student], news: str, their_own: bool = False) -> None:
    """Mail those who formed the group, or who have opened their link and can still rank.

    So an invitation stays a student's first mail, and trying groups out while deciding sends none.
    """
    for student in students:
        student.round = round
    concerned = (
        student
        for student in students
        if their_own or (student.first_opened_at and deadlines.ranking_window(student).is_open)
    )
    letters.tell(round, concerned, news)
