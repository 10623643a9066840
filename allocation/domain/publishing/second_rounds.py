"""A second round: the unplaced rank the projects that have seats left."""

from collections.abc import Collection
from datetime import datetime

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.by_hand.conditions import keeping_runs_possible
from allocation.domain.cautions import LISTED
from allocation.domain.collecting import deadlines
from allocation.domain.deciding.breaches import Kind
from allocation.domain.editing import lock_for_change
from allocation.domain.errors import Refused
from allocation.domain.publishing import second_round_letters
from allocation.domain.publishing.later_changes import published_breaches
from allocation.domain.publishing.teams import seated
from allocation.domain.publishing.vacancies import published_teams, vacancies
from allocation.models import Coordinator, Publication, Round, SecondRound, Student


def waiting_students(publication: Publication) -> QuerySet[Student]:
    """The unplaced, those whose project was withdrawn, and those who joined since."""
    present = publication.round.students.filter(withdrawn_at=None)
    return present.exclude(pk__in=seated(publication).values("student"))


def obstacle(publication: Publication) -> str:
    """Why the published places cannot all be kept, as a second round must keep them, if so."""
    for team in published_teams(publication):
        if team.own_seats < 0:
            return _(
                "%(project)s has %(size)d students, more than its largest team. A second "
                "round keeps them all there, so raise that number on the Projects tab first."
            ) % {"project": team.project, "size": team.size}
    # A kept place is a pin, which outweighs a requirement and nothing else.
    if broken := [b.text for b in published_breaches(publication) if b.kind != Kind.REQUIREMENT]:
        advice = _(
            "A second round keeps everyone where they are. So first publish a correction, or "
            "change what the teams break."
        )
        return " ".join([*broken[:LISTED], advice])
    return ""


@transaction.atomic
def open_second_round(
    round: Round,
    projects: Collection[int],
    ranking_deadline: datetime,
    scoring_deadline: datetime | None,
    by: Coordinator,
) -> SecondRound:
    """Invite every waiting student, and the companies that score for the chosen projects."""
    round = lock_for_change(round)
    publication = Publication.in_force(round.pk)
    if publication is None:
        raise Refused(
            _("Publish an allocation first. A second round fills the seats that it leaves.")
        )
    if SecondRound.under_way(round.pk):
        raise Refused(_("A second round is under way already."))
    students = list(waiting_students(publication).values_list("pk", flat=True))
    if not students:
        raise Refused(_("Every student has a project, so no second round is needed."))
    offered = [v.project for v in vacancies(publication) if v.project.pk in projects]
    if not offered or len(offered) < len(set(projects)):
        raise Refused(_("Choose at least one project, and only projects that have a free seat."))
    if why := obstacle(publication):
        raise Refused(why)
    if ranking_deadline <= timezone.now():
        raise Refused(_("The ranking deadline has passed already. Choose a later time."))
    scoring_deadline = _scoring_deadline(round, ranking_deadline, scoring_deadline)

    # Its held seats may still clash with an override that was added since the publication.
    with keeping_runs_possible(round):
        second = round.second_rounds.create(
            publication=publication,
            ranking_deadline=ranking_deadline,
            scoring_deadline=scoring_deadline,
        )
    second.students.set(students)
    second.projects.set(offered)
    publication.follow_ups.clear()
    second_round_letters.invite(second)
    counts = {"students": len(students), "projects": len(offered)}
    text = _("Opened a second round. Students: %(students)d. Projects: %(projects)d.") % counts
    audit.record(round, by, "second_round.opened", f"{text} {_deadlines_text(second)}")
    return second


@transaction.atomic
def set_deadlines(
    round: Round, ranking: datetime, scoring: datetime | None, by: Coordinator
) -> None:
    """A closed second round opens again if either deadline is still to come."""
    second = _under_way(round)
    if (ranking, scoring) == (second.ranking_deadline, second.scoring_deadline):
        return
    scoring = _scoring_deadline(second.round, ranking, scoring)
    second.ranking_deadline, second.scoring_deadline = ranking, scoring
    if second.closed_at and (scoring or ranking) > timezone.now():
        second.closed_at = None
        second.publication.follow_ups.clear()
    second.save()
    text = _("Set the second round's deadlines. %s") % _deadlines_text(second)
    audit.record(round, by, "second_round.deadlines", text)


@transaction.atomic
def close_second_ranking(round: Round, by: Coordinator) -> None:
    """With short lists, this is what lets the companies start scoring."""
    second = _under_way(round)
    if not deadlines.lists_are_in(round, second):
        second.ranking_deadline = timezone.now()
        second.save()
        text = _("Closed the second round's ranking ahead of its deadline.")
        audit.record(round, by, "second_round.deadlines", text)


@transaction.atomic
def close_second_round(round: Round, by: Coordinator) -> None:
    second = _under_way(round)
    if second.closed_at is None:
        second.closed_at = timezone.now()
        second.save()
        second_round_letters.recall_requests(second)
        audit.record(round, by, "second_round.closed", _("Closed the second round for answers."))


@transaction.atomic
def cancel_second_round(round: Round, by: Coordinator) -> None:
    """Its rankings and pins stop counting, and those who were invited are told."""
    second = _under_way(round)
    second.cancelled_at = timezone.now()
    second.save()
    second.publication.follow_ups.clear()
    second_round_letters.recall_requests(second)
    second_round_letters.call_off(second)
    audit.record(round, by, "second_round.cancelled", _("Cancelled the second round."))


def _under_way(round: Round) -> SecondRound:
    round = lock_for_change(round)
    second = SecondRound.under_way(round.pk)
    if second is None:
        raise Refused(_("No second round is under way. A colleague may just have ended it."))
    second.round = round
    return second


def _scoring_deadline(round: Round, ranking: datetime, scoring: datetime | None) -> datetime | None:
    """None in a round without scores."""
    if not round.has_scores:
        return None
    if scoring is None or scoring < ranking or (scoring == ranking and not round.rank_all):
        raise Refused(
            _("Companies score the students who rank them, so let scoring end after ranking.")
        )
    return scoring


def _deadlines_text(second: SecondRound) -> str:
    times = second_round_letters.times(second)
    if second.scoring_deadline is None:
        return _("Ranking until %(ranking)s.") % times
    return _("Ranking until %(ranking)s, scoring until %(scoring)s.") % times
