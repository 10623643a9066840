"""A second round: the unplaced rank the projects that have seats left."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.collecting import deadlines
from allocation.domain.editing import lock_for_change
from allocation.domain.errors import Refused
from allocation.domain.publishing import second_round_letters
from allocation.domain.publishing.release import closed_projects
from allocation.domain.publishing.teams import seated
from allocation.models import Coordinator, Project, Publication, Round, SecondRound, Student


@dataclass(frozen=True)
class Vacancy:
    """A `closed` project can be offered, but until it runs its seats are not free ones."""

    project: Project
    size: int
    closed: bool

    @property
    def seats(self) -> int:
        return self.project.max_size - self.size


def waiting_students(publication: Publication) -> QuerySet[Student]:
    """The unplaced, those whose project was withdrawn, and those who joined since."""
    present = publication.round.students.filter(withdrawn_at=None)
    return present.exclude(pk__in=seated(publication).values("student"))


def vacancies(publication: Publication) -> list[Vacancy]:
    return [vacancy for vacancy in _teams(publication) if vacancy.seats > 0]


def _teams(publication: Publication) -> list[Vacancy]:
    sizes = Counter(seated(publication).values_list("project", flat=True))
    active = publication.round.projects.filter(withdrawn_at=None).by_name()
    closed = closed_projects(publication.candidate, (p for p in active if not sizes[p.pk]))
    return [Vacancy(project, sizes[project.pk], project in closed) for project in active]


@transaction.atomic
def open_second_round(
    round: Round,
    projects: Collection[int],
    ranking_deadline: datetime,
    scoring_deadline: datetime,
    by: Coordinator,
) -> SecondRound:
    """Invite every waiting student, and the companies of the chosen projects."""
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
    teams = _teams(publication)
    offered = [team.project for team in teams if team.seats > 0 and team.project.pk in projects]
    if not offered or len(offered) < len(set(projects)):
        raise Refused(_("Choose at least one project, and only projects that have a free seat."))
    for team in teams:
        if team.seats < 0:
            raise Refused(
                _(
                    "%(project)s has %(size)d students, more than its largest team. A second "
                    "round keeps them all there, so raise that number on the Projects tab first."
                )
                % {"project": team.project, "size": team.size}
            )
    if ranking_deadline <= timezone.now():
        raise Refused(_("The ranking deadline has passed already. Choose a later time."))
    _check_order(round, ranking_deadline, scoring_deadline)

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
def set_deadlines(round: Round, ranking: datetime, scoring: datetime, by: Coordinator) -> None:
    """A closed second round opens again if either deadline is still to come."""
    second = _under_way(round)
    if (ranking, scoring) == (second.ranking_deadline, second.scoring_deadline):
        return
    _check_order(second.round, ranking, scoring)
    second.ranking_deadline, second.scoring_deadline = ranking, scoring
    if second.closed_at and scoring > timezone.now():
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


def _check_order(round: Round, ranking: datetime, scoring: datetime) -> None:
    if scoring < ranking or (scoring == ranking and not round.rank_all):
        raise Refused(
            _("Companies score the students who rank them, so let scoring end after ranking.")
        )


def _deadlines_text(second: SecondRound) -> str:
    times = second_round_letters.times(second)
    return _("Ranking until %(ranking)s, scoring until %(scoring)s.") % times
