"""Who may answer now, and until when.

Deadlines are instants, so a change of the clocks cannot move them. Outside the published phase
nothing here queries the database, given people loaded with their round.
"""

from dataclasses import dataclass
from datetime import datetime

from django.db import models
from django.utils import timezone
from django.utils.dateformat import format as format_date
from django.utils.translation import gettext as _

from allocation.domain.errors import Refused
from allocation.models import Contact, Round, SecondRound, Student


class State(models.TextChoices):
    NOT_YET = "not-yet"
    OPEN = "open"
    CLOSED = "closed"


@dataclass(frozen=True)
class Window:
    state: State
    # While open, the person's own deadline, if any. Once closed, the deadline that closed it.
    until: datetime | None = None
    # For scoring that waits for short lists.
    opens_at: datetime | None = None
    extended: bool = False
    second_round: SecondRound | None = None

    @property
    def is_open(self) -> bool:
        return self.state == State.OPEN


def open_second_round(round: Round) -> SecondRound | None:
    if round.phase != Round.Phase.PUBLISHED:
        return None
    second = SecondRound.in_force(round.pk)
    return second if second and second.closed_at is None else None


def ranking_window(student: Student) -> Window:
    """For the student's ranking and CV."""
    round = student.round
    if student.withdrawn_at or student.erased_at or round.purged_at:
        return Window(State.CLOSED)
    second = open_second_round(round)
    if second and not second.students.filter(pk=student.pk).exists():
        return Window(State.CLOSED)
    return _window(round, second, (second or round).ranking_deadline, student.extended_until)


def scoring_window(contact: Contact) -> Window:
    round = contact.round
    if round.purged_at or not round.has_scores:
        return Window(State.CLOSED)
    second = open_second_round(round)
    if second and not second.projects.filter(company=contact.company_id, scored=True).exists():
        return Window(State.CLOSED)
    stage = second or round
    window = _window(round, second, stage.scoring_deadline, contact.extended_until)
    if not round.rank_all and not lists_are_in(round, second):
        return Window(State.NOT_YET, window.until, stage.ranking_deadline, second_round=second)
    return window


def lists_are_in(round: Round, second_round: SecondRound | None = None) -> bool:
    """Whether ranking has closed for all but those with an extension."""
    if second_round:
        deadline, ended = second_round.ranking_deadline, second_round.closed_at is not None
    elif round.phase == Round.Phase.SETUP:
        return False
    else:
        deadline, ended = round.ranking_deadline, round.phase != Round.Phase.COLLECTING
    return ended or (deadline is not None and timezone.now() >= deadline)


def _window(
    round: Round, second: SecondRound | None, deadline: datetime | None, extension: datetime | None
) -> Window:
    if round.phase == Round.Phase.SETUP:
        return Window(State.NOT_YET, deadline)
    now = timezone.now()
    if round.phase == Round.Phase.COLLECTING or second:
        # An extension never shortens anyone's time.
        extended = bool(deadline and extension and extension > deadline)
        until = extension if extended else deadline
        state = State.OPEN if until is None or now < until else State.CLOSED
        return Window(state, until, extended=extended, second_round=second)
    if round.phase == Round.Phase.DECIDING and extension and now < extension:
        return Window(State.OPEN, extension, extended=True)
    return Window(State.CLOSED)


def require_open(window: Window, round: Round) -> None:
    if window.state == State.NOT_YET:
        raise Refused(_("Answers are not being taken yet. Come back when the round has opened."))
    if window.state == State.CLOSED:
        cause = (
            _("The deadline passed on %s.") % moment(window.until, round)
            if window.until
            else _("Answers are no longer being taken.")
        )
        raise Refused(f"{cause} " + _("Ask the coordinator if you need more time."))


def require_changeable(round: Round) -> None:
    """A coordinator is not bound by deadlines, only by the end of the round."""
    if round.phase == Round.Phase.ARCHIVED or round.purged_at:
        raise Refused(_("This round is over, so its answers cannot be changed."))


def moment(instant: datetime, round: Round) -> str:
    """The zone's abbreviation tells apart the two 02:30s of the night when the clocks go back."""
    local = instant.astimezone(round.zone)
    clock = f"{format_date(local, 'D j M Y, H:i')} {local.tzname()}"
    return clock if local.tzname() == round.time_zone else f"{clock} ({round.time_zone})"
