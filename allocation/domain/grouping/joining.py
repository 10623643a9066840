"""Students start, join and leave groups, each by their own consent.

Nothing here reads a separation or a pin, so no answer can reveal one.
"""

from dataclasses import dataclass

from django.db import transaction
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.collecting import deadlines
from allocation.domain.collecting.groups import members_of
from allocation.domain.collecting.rankings import window_for
from allocation.domain.editing import current, lock_for_change, save_changes
from allocation.domain.errors import Refused
from allocation.domain.grouping import codes, letters
from allocation.models import Group, Student


@dataclass(frozen=True)
class Offer:
    """A group as someone who may join it is shown it."""

    group: Group
    members: list[Student]

    @property
    def mark(self) -> str:
        """Differs if the members do, since consent is to sharing a project with these people."""
        pks = sorted(member.pk for member in self.members)
        return salted_hmac("group members", f"{self.group.pk} {pks}").hexdigest()


class MembersChanged(Refused):
    def __init__(self, offer: Offer) -> None:
        super().__init__(
            _("You have not joined yet, because the group has changed. Check its members again.")
        )
        self.offer = offer


@transaction.atomic
def start_group(student: Student) -> Group:
    student = _locked(student)
    require_free(student)
    if student.group:
        return student.group
    group = student.round.groups.create(code=codes.new_code(student.round))
    save_changes(student, {"group": group})
    _record(student, "group.started", _("Started a group."))
    return group


def look_up(student: Student, code: str) -> Offer:
    """The group that the student would join. Call outside any transaction."""
    require_free(student)
    return _offer(student, codes.find_group(student, code))


def join_group(student: Student, code: str, shown: str) -> None:
    """`shown` is the `mark` of the offer that the student saw. Call outside any transaction."""
    window_for(student)
    # Each join mails the members, so joining and leaving over and over is limited too.
    found = codes.find_group(student, code, counts=True)
    with transaction.atomic():
        student = _locked(student)
        if student.group_id == found.pk:
            return
        require_free(student)
        if (group := student.round.groups.filter(pk=found.pk, code=found.code).first()) is None:
            raise codes.no_such_group()
        offer = _offer(student, group)
        if offer.mark != shown:
            raise MembersChanged(offer)
        # If they came back, the group could be too large, and have a member nobody agreed to.
        for absent in group.members.exclude(withdrawn_at=None):
            save_changes(absent, {"group": None})
            text = _("A withdrawn student's place in their group was taken.")
            audit.record(student.round, None, "group.left", text, about=absent)
        _leave(student)
        save_changes(student, {"group": group})
        _record(student, "group.joined", _("Joined a group."))
        letters.tell(student.round, offer.members, _("Someone has joined your group."))


@transaction.atomic
def leave_group(student: Student, shown: str) -> None:
    """`shown` is the code of the group that the student's page showed."""
    student = _locked(student)
    window_for(student)
    if student.group and not student.group.by_students:
        raise _formed_by_coordinator()
    if student.group and student.group.code != shown:
        raise Refused(_("Your group changed while this page was open, so you have not left it."))
    _leave(student)


def _leave(student: Student) -> None:
    if (group := student.group) is None:
        return
    save_changes(student, {"group": None})
    _record(student, "group.left", _("Left their group."))
    if group.members.exists():
        letters.tell(student.round, members_of(group), _("Someone has left your group."))
    else:
        group.delete()


def _locked(student: Student) -> Student:
    """The student as they stand now. Under the round's lock, no group outgrows its size."""
    round, student = lock_for_change(student.round), current(student)
    student.round = round
    return student


def require_free(student: Student) -> None:
    """Refuse unless the student may start or join a group now.

    Someone alone in their own group may, since two friends often both start one.
    """
    window_for(student)
    if not student.round.max_group_size:
        raise Refused(_("Students cannot form groups in this round."))
    if (group := student.group) is None:
        return
    if not group.by_students:
        raise _formed_by_coordinator()
    if members_of(group).exclude(pk=student.pk).exists():
        raise Refused(_("You are in a group already. Leave it first."))


def _offer(student: Student, group: Group) -> Offer:
    round, members = student.round, list(members_of(group))
    if student in members:
        raise Refused(_("This is the code of your own group. Pass it on to the others."))
    if not members:
        raise codes.no_such_group()
    if len(members) >= (round.max_group_size or 0):
        text = _("This group is full: a group can have at most %d members.")
        raise Refused(text % (round.max_group_size or 0))
    for member in members:
        member.round = round
        # A new member changes everyone's chances, so everyone must still be able to leave.
        if not deadlines.ranking_window(member).is_open:
            raise Refused(
                _("Ranking has closed for this group, so nobody can join it. Ask the coordinator.")
            )
    return Offer(group, members)


def _formed_by_coordinator() -> Refused:
    return Refused(_("A coordinator formed your group, so only they can change it."))


def _record(student: Student, action: str, text: str) -> None:
    audit.record(student.round, student, action, text, about=student)
