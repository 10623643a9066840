"""A coordinator clears an answer, such as one that was given to try the round out."""

from django.db import transaction
from django.db.models import Count, Max, Sum
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.collecting import rankings
from allocation.domain.collecting.ranking_marks import ranking_mark
from allocation.domain.editing import current, lock_for_change
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_against_erasure
from allocation.domain.mail import outbox
from allocation.models import Coordinator, Project, Student


@transaction.atomic
def clear_ranking(student: Student, seen: str, by: Coordinator) -> bool:
    """Delete the submitted ranking and the draft, and return whether there was either."""
    round = lock_for_change(student.round)
    rankings.window_for(student, by)
    lock_against_erasure(student)
    stage = student.rankings.filter(second_round=rankings.stage_of(student))
    ranking = stage.select_for_update().first()
    if ranking is None or not ranking_mark(ranking):
        return False
    if ranking_mark(ranking) != seen:
        raise Refused(
            _("The ranking changed while this page was open, so it was not cleared. Look again.")
        )
    stage.delete()
    audit.record(round, by, "ranking.cleared", _("Cleared a student's ranking."), about=student)
    if ranking.submitted_at:
        _revoke_receipts(student)
    return True


def _revoke_receipts(student: Student) -> None:
    """A student who was promised a receipt must not go on believing it."""
    receipts = student.mails.filter(kind="receipt")
    if not receipts.exists():
        return
    outbox.cancel_mail(receipts, _("The ranking was cleared."))
    paragraphs = [
        outbox.greeting(student),
        _("A coordinator has cleared your ranking, so its receipt no longer holds."),
        _("See where you stand, or submit a new ranking while ranking is open, here:"),
        outbox.LINK,
    ]
    subject = _("Your ranking for %s was cleared") % student.round.name
    occasion = timezone.now().isoformat()
    outbox.queue_mails(
        [outbox.Letter(student, "receipt", occasion, subject, "\n\n".join(paragraphs))]
    )


def scores_mark(project: Project) -> str:
    """As `ranking_mark`, for all of a project's scores and notes. Empty if there are none."""
    found = project.scores.aggregate(rows=Count("pk"), writes=Sum("version"), last=Max("pk"))
    return ",".join(map(str, found.values())) if found["rows"] else ""


@transaction.atomic
def clear_scores(project: Project, seen: str, by: Coordinator) -> bool:
    """Delete its scores, refusals and notes, and return whether there were any."""
    round, project = lock_for_change(project.round), current(project)
    # Companies save without the round's lock.
    held = list(project.scores.select_for_update().order_by("pk").values_list("pk", flat=True))
    if not held:
        return False
    if scores_mark(project) != seen:
        raise Refused(
            _("The scores changed while this page was open, so none was cleared. Look again.")
        )
    project.scores.filter(pk__lte=held[-1]).delete()
    text = _("Cleared the scores and notes of “%(project)s”. Students concerned: %(count)d.")
    audit.record(round, by, "scores.cleared", text % {"project": project, "count": len(held)})
    return True
