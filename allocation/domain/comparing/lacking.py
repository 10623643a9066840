"""The words for a contest in which a score or a merit was never given."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from allocation.domain.deciding.missing_answers import MissingAnswers, Unscored
from solver import Student
from solver.explanations import MOST_NAMES, Words
from solver.explanations.capacity import figures
from solver.explanations.standing import Standing
from solver.model.listing import listing


def score_rule(rules: MissingAnswers) -> str:
    if rules.unscored == Unscored.MIDDLE:
        return _("A CV with no score counted as the middle of the scale.")
    return _("A CV with no score counted as below every scored one.")


def _names(students: Sequence[Student]) -> str:
    return listing([student.label for student in students], MOST_NAMES)


def _no_merit(students: Sequence[Student]) -> str:
    text = _("No merit was given for %s, which counted as below every merit.")
    return text % _names(students)


def own(standing: Standing, rules: MissingAnswers) -> Words:
    """The reason where the student or a partner has no score there, or no merit.

    All members of a group read the same.
    """
    given = standing.seating.given.project_by_id[standing.project.id]
    alone = len(standing.group) == 1
    as_one = "" if alone else " " + _("A group moves as one, and counts as its weakest member.")
    if not given.scored:
        return "no-merit", _no_merit([m for m in standing.group if m.merit is None]) + as_one, ""
    unscored = _names([member for member in standing.group if member.id not in given.scores])
    short = _("It did not score you.") if alone else _("It did not score your whole group.")
    rule = score_rule(rules) + as_one
    long = _("It did not score %s.") % unscored
    return "unscored", f"{long} {rule}", f"{short} {rule}"


def nobody_scored(has_pins: bool) -> Words:
    if has_pins:
        text = _(
            "It scored nobody, so the seats that were still open went by the students' wishes and "
            "the lottery."
        )
    else:
        text = _("It scored nobody, so the seats went by the students' wishes and the lottery.")
    return "unscored", text, text


def rivals(standing: Standing, lacking: Sequence[Student], rules: MissingAnswers) -> Words:
    """The reason where some rivals lack a score or merit, and the student outranks no other."""
    seating, levels = standing.seating, standing.contest.rivals.levels
    projects = seating.given.project_by_id
    unscored = [m for m in lacking if projects[seating.place[m.id] or ""].scored]
    long = short = ""
    if standing.by_scores and not standing.contest.at_host and not seating.instance.together:
        long = short = _("It did not score everyone in its team.") + " " + score_rule(rules)
    elif unscored:
        rule = score_rule(rules)
        long = _("There is no score for %s, or not for their whole group.") % _names(unscored)
        short = _("Not everyone who has a place there was scored.")
        long, short = f"{long} {rule}", f"{short} {rule}"
    if others := [member for member in lacking if member not in unscored]:
        partners = {p.id: p for m in others for p in seating.instance.group(m) if p.merit is None}
        text = _("Whoever has no merit is envied by nobody, and that goes for their group too.")
        long = " ".join(filter(None, [long, _no_merit(list(partners.values())), text]))
    if not levels or len(standing.group) > 1:
        return "unscored" if unscored else "no-merit", long, short
    if standing.by_scores:
        more = _(
            "Those who competed there with a score had at least %(lowest)s; %(student)s scored "
            "%(score)s."
        )
        public = _("Those who competed there with a score were rated at least as highly as you.")
    else:
        more = _(
            "The others who competed there have at least %(lowest)s; %(student)s has %(score)s."
        )
        public = _("You did not come ahead of any of the others.")
    return (
        "unscored" if unscored else "no-merit",
        f"{long} {more % figures(standing)}",
        f"{short} {public}",
    )
