"""The mail that confirms a submitted ranking."""

from django.utils.translation import gettext as _

from allocation.domain.collecting import deadlines
from allocation.domain.collecting.groups import group_warning
from allocation.domain.collecting.ranking_rule import RankingRule
from allocation.domain.mail import outbox
from allocation.models import Ranking, Student


def queue_receipt(student: Student, ranking: Ranking, rule: RankingRule) -> None:
    """Mail the student the ranking that they submitted. Call it once that is saved."""
    assert ranking.submitted is not None
    assert ranking.submitted_at is not None
    round = student.round
    opening = (
        _("A coordinator entered this ranking on your behalf on %s:")
        if ranking.entered_by_id
        else _("We received your ranking on %s:")
    )
    lines = [
        f"{place}. {outbox.inline(rule.projects[pk])}"
        for place, tier in enumerate(ranking.submitted, 1)
        for pk in tier
    ]
    paragraphs = [
        outbox.greeting(student),
        opening % deadlines.moment(ranking.submitted_at, round),
        "\n".join(lines) or _("(no projects)"),
        group_warning(student, ranking.second_round),
        _("It replaces any earlier ranking. See it, or change it while ranking is open, here:"),
        outbox.LINK,
    ]
    subject, occasion = _("Your ranking for %s") % round.name, ranking.submitted_at.isoformat()
    body = "\n\n".join(filter(None, paragraphs))
    letter = outbox.Letter(student, "receipt", occasion, subject, body)
    # Receipts come in a rush before the deadline, and cost far less in batches.
    outbox.queue_mails([letter], at_once=False)
