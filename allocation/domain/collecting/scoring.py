"""Saving and copying scores, without one colleague overwriting another unawares."""

from dataclasses import dataclass
from decimal import Decimal

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain import audit
from allocation.domain.collecting import deadlines, scores
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_against_erasure, lock_round
from allocation.models import Contact, Coordinator, Project, Round, Score, Student
from allocation.models.limits import limit_of


@dataclass(frozen=True)
class Verdict:
    value: Decimal | None = None
    refused: bool = False
    note: str = ""

    @classmethod
    def of(cls, score: Score | None) -> "Verdict":
        return cls(score.value, score.refused, score.note) if score else cls()


class Conflict(Refused):
    """Someone else has saved since the writer last looked."""

    def __init__(self, theirs: Score) -> None:
        super().__init__(_("Someone else has changed this score in the meantime."))
        self.theirs = theirs


def save_score(
    project: Project, student: Student, verdict: Verdict, version: int, by: Contact | Coordinator
) -> Score | None:
    """`version` is the one the writer saw, 0 for none. The caller checks that `student` is asked.

    Saving what is already there always succeeds, so a save whose answer was lost can be repeated.
    """
    round = project.round
    pair = Score.objects.select_for_update().filter(project=project, student=student)
    with transaction.atomic():
        _require_same_scale(round)
        lock_against_erasure(student, by)
        score = pair.first()
        if verdict == Verdict.of(score):
            return score
        _require_allowed(project, by)
        _check(round, verdict, Verdict.of(score))
        if score is None:
            # Two first saves can meet here, and the second then finds the first one's version.
            score = pair.get_or_create(project=project, student=student, defaults={"version": 0})[0]
            if verdict == Verdict.of(score):
                return score
        if score.version and score.version != version:
            raise Conflict(score)
        _write(score, verdict, by)
        score.save()
        if isinstance(by, Coordinator):
            text = _("Entered a score for %s on the company's behalf.") % project.name
            audit.record(round, by, "score.entered", text, about=student)
    return score


def _require_same_scale(round: Round) -> None:
    """The scale's ends can move until the first score is saved, so that one takes the lock."""
    if not Score.objects.filter(project__round=round, value__isnull=False).exists():
        lock_round(round)
    stored = Round.objects.get(pk=round.pk)
    if (stored.score_min, stored.score_max) != (round.score_min, round.score_max):
        raise scale_changed(stored)


def scale_changed(round: Round) -> Refused:
    text = _("The scale now runs %s. Reload the page and give the score again.")
    return Refused(text % scores.scale_text(round))


def _require_allowed(project: Project, by: Contact | Coordinator) -> None:
    round = project.round
    if not scores.is_scored(project):
        raise Refused(_("“%s” takes no scores.") % project)
    if isinstance(by, Contact):
        deadlines.require_open(deadlines.scoring_window(by), round)
    else:
        deadlines.require_changeable(round)


def _check(round: Round, verdict: Verdict, before: Verdict) -> None:
    """Only what changes is checked, so a note can be added to a score saved under older rules."""
    if verdict.value is not None and verdict.value != before.value:
        scores.check_score(round, verdict.value)
    if verdict.refused and not before.refused and not round.allow_refusals:
        raise Refused(_("This round does not let companies refuse a student. Give a low score."))
    limit = limit_of(Score, "note")
    if len(verdict.note) > limit and verdict.note != before.note:
        raise Refused(_("A note can have at most %d characters. Shorten it.") % limit)


def _write(score: Score, verdict: Verdict, by: Contact | Coordinator) -> None:
    score.value, score.refused, score.note = verdict.value, verdict.refused, verdict.note
    score.version += 1
    score.updated_at = timezone.now()
    score.scored_by = by if isinstance(by, Contact) else None
    score.entered_by = by if isinstance(by, Coordinator) else None


@transaction.atomic
def copy_scores(source: Project, target: Project, by: Contact, *, replace: bool) -> int:
    """Copy scores and refusals for the students on `target`'s list, and return how many.

    A note is copied only where there is none.
    """
    if source == target or not source.company_id == target.company_id == by.company_id:
        raise Refused(_("Choose another of your projects to copy from."))
    window = deadlines.scoring_window(by)
    deadlines.require_open(window, by.round)
    # It writes for many students, any of whom an erasure may be removing.
    lock_round(by.round)
    lock_against_erasure(by)
    asked = scores.students_to_score(target, window).values("pk")
    present = {score.student_id: score for score in target.scores.select_for_update()}
    written = []
    for original in source.scores.filter(scores.ANSWERED, student__in=asked):
        score = present.get(original.student_id) or Score(
            project=target, student_id=original.student_id, version=0
        )
        verdict = Verdict(original.value, original.refused, score.note or original.note)
        answered = score.value is not None or score.refused
        if verdict != Verdict.of(score) and (replace or not answered):
            _write(score, verdict, by)
            written.append(score)
    fields = ["value", "refused", "note", "version", "updated_at", "scored_by", "entered_by"]
    Score.objects.bulk_update([score for score in written if score.pk], fields, batch_size=200)
    # A colleague's score that arrives at this very moment is kept.
    Score.objects.bulk_create([score for score in written if not score.pk], ignore_conflicts=True)
    if written:
        text = ngettext(
            "Copied %(count)d score from %(source)s to %(target)s.",
            "Copied %(count)d scores from %(source)s to %(target)s.",
            len(written),
        ) % {"count": len(written), "source": source.name, "target": target.name}
        audit.record(by.round, by, "scores.copied", text)
    return len(written)
