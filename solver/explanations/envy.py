"""Why a rival with a lower score, or a lower merit, keeps a place that the student wishes for."""

from solver.explanations.standing import Standing
from solver.explanations.words import Words, may_name, quota_list
from solver.metrics.justified import Justification
from solver.metrics.tight_bounds import TightBounds
from solver.model.bonuses import Bonuses
from solver.model.listing import listing
from solver.model.values import EXACT
from solver.translation import gettext as _
from solver.translation import ngettext


def bonus(standing: Standing, bonuses: Bonuses) -> Words | None:
    project, rivals = standing.project.id, standing.contest.rivals
    own = EXACT.add(standing.score, bonuses.of(project, standing.student.type))
    if any(
        EXACT.add(low, bonuses.of(project, kind)) < own
        for kind, (low, _member) in rivals.weakest.items()
    ):
        return None
    if standing.by_scores:
        long = _(
            # Translators: names lists students, each with their score in brackets.
            "%(student)s (%(score)s) scored above %(names)s, but not once the bonuses for their "
            "types are added."
        )
    else:
        long = _(
            "%(student)s (%(score)s) has priority over %(names)s, but not once the bonuses for "
            "their types are added."
        )
    short = _(
        "With the bonus points for each type of student, you did not come ahead of anyone there."
    )
    return "bonus", long % standing.lead(), short


def reserved(standing: Standing) -> Words | None:
    seating, envied = standing.seating, standing.envied
    if any(
        member.type == standing.student.type
        or seating.surplus(seating.place[member.id] or "", member.type) > 0
        for member in envied
    ):
        return None
    public = {"types": listing(sorted({str(member.type) for member in envied}))}
    if standing.by_scores:
        long = ngettext(
            "%(student)s (%(score)s) scored above %(names)s, whose seat is reserved for "
            "%(types)s students.",
            "%(student)s (%(score)s) scored above %(names)s, whose seats are reserved for "
            "%(types)s students.",
            len(envied),
        )
    else:
        long = ngettext(
            "%(student)s (%(score)s) has priority over %(names)s, whose seat is reserved for "
            "%(types)s students.",
            "%(student)s (%(score)s) has priority over %(names)s, whose seats are reserved for "
            "%(types)s students.",
            len(envied),
        )
    short = _(
        "Some of its seats are reserved for %(types)s students, and you did not come ahead of "
        "anyone in the other seats."
    )
    return "reserved", long % (standing.lead() | public), short % public


def earlier_choice(standing: Standing) -> Words | None:
    rank, place = standing.student.rank(standing.project.id) or 0, standing.seating.place
    if any((member.rank(place[member.id]) or rank) >= rank for member in standing.envied):
        return None
    at_host = standing.contest.at_host
    if standing.by_scores and not at_host:
        long = ngettext(
            "%(student)s (%(score)s) scored above %(names)s, who ranked it higher and so came "
            "first.",
            "%(student)s (%(score)s) scored above %(names)s, who ranked it higher and so came "
            "first.",
            len(standing.envied),
        )
    else:
        long = _(
            "%(student)s (%(score)s) has priority over %(names)s, but earlier choices were seated "
            "first."
        )
    if at_host:
        short = _("Students for whom a place there was an earlier choice were seated first.")
    else:
        short = _("Students who ranked it higher than you did were seated first.")
    return "earlier-choice", long % standing.lead(), short


def unjustified(standing: Standing, justification: Justification) -> Words | None:
    """For each lower rival, a project's own bound fails with the student in and the rival out."""
    student, project = standing.student, standing.project.id
    found = [justification.obstacle(student, project, member) for member in standing.envied]
    quotas = [quota for quota in found if quota]
    if len(quotas) < len(found):
        return None
    public = {"quotas": quota_list(standing.seating.instance, quotas)}
    if standing.by_scores:
        long = _(
            "%(student)s (%(score)s) scored above %(names)s, but that envy is not justified: a "
            "replacement would not meet the requirement of %(quotas)s."
        )
    else:
        long = _(
            "%(student)s (%(score)s) has priority over %(names)s, but that envy is not justified: "
            "a replacement would not meet the requirement of %(quotas)s."
        )
    if may_name(quotas, standing.group):
        short = (
            _("With you in another's place, the requirement of %(quotas)s would not be met.")
            % public
        )
    else:
        short = _make_up()
    return "unjustified", long % (standing.lead() | public), short


def held_by_quotas(standing: Standing, bounds: TightBounds) -> Words | None:
    contest = standing.contest
    quotas = bounds.against_exchanges(
        standing.student, standing.project.id, standing.envied, contest.size - max(0, contest.room)
    )
    if not quotas:
        return None
    public = {"quotas": quota_list(standing.seating.instance, quotas)}
    if standing.by_scores:
        long = _(
            "%(student)s (%(score)s) scored above %(names)s, but an exchange would break the "
            "requirement of %(quotas)s."
        )
    else:
        long = _(
            "%(student)s (%(score)s) has priority over %(names)s, but an exchange would break the "
            "requirement of %(quotas)s."
        )
    if may_name(quotas, standing.group):
        short = _("Giving you another's seat would break the requirement of %(quotas)s.") % public
    else:
        short = _make_up()
    return "quota", long % (standing.lead() | public), short


def _make_up() -> str:
    return _(
        "A requirement on the make-up of the teams stands in the way of giving you another's seat."
    )


def admitted(standing: Standing) -> Words:
    if standing.by_scores:
        long = _(
            "%(student)s (%(score)s) scored above %(names)s. This allocation admits that envy."
        )
    else:
        long = _(
            "%(student)s (%(score)s) has priority over %(names)s. This allocation admits that envy."
        )
    return "envy", long % standing.lead(), admitted_envy(standing)


def admitted_envy(standing: Standing) -> str:
    # Among groups and over a host's projects, the order is not the project's own.
    if standing.by_scores and not (standing.contest.at_host or standing.seating.instance.together):
        return _(
            "The coordinator's chosen allocation makes an exception here: it did not follow "
            "the project's order of preference, which would have favoured you."
        )
    return _(
        "The coordinator's chosen allocation makes an exception here: it did not follow the "
        "order of priority, which would have favoured you."
    )
