"""Which of a candidate's scores no company gave. A frozen instance does not mark them."""

from django.utils.translation import gettext as _

from allocation.domain.deciding.missing_answers import Unscored
from allocation.models import Candidate, Score
from solver.formats.numerals import plain


def stand_in_texts(candidate: Candidate) -> dict[str, str]:
    """By student, what to show in place of the score at their project."""
    round, frozen = candidate.round, candidate.frozen
    rule = frozen.missing_answers.get("unscored")
    if rule == Unscored.EXCLUDED:
        return {}
    scores = {project.id: project.scores for project in frozen.instance.projects}
    lowest = min((score for column in scores.values() for score in column.values()), default=None)
    rows = Score.objects.filter(project__round=round).values_list(
        "student__key", "project__key", "value", "updated_at"
    )
    saved = {row[0]: row[2:] for row in rows if candidate.assignment.get(row[0]) == row[1]}
    texts = {}
    for student, project in candidate.assignment.items():
        score = scores.get(project, {}).get(student)
        value, changed_at = saved.get(student, (None, frozen.created_at))
        if score is None or score == value:
            continue
        if rule == Unscored.MIDDLE:
            fits = score == (round.score_min + round.score_max) / 2
            certain, possible = fits and changed_at <= frozen.created_at, fits or value is None
        else:
            certain = score == lowest and score < round.score_min
            possible = score == lowest and value is None
        if certain:
            texts[student] = _("not scored")
        elif possible:  # the score or the scale has changed since the run
            texts[student] = _("%s or not scored") % plain(score)
    return texts
