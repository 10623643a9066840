"""Drafting and submitting rankings, and who has done so."""

import hashlib
from collections.abc import Iterable

from django.db import models, transaction
from django.db.models import Case, Exists, OuterRef, QuerySet, Value, When
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.domain import audit
from allocation.domain.collecting import deadlines
from allocation.domain.collecting.ranking_rule import RankingRule, Tiers
from allocation.domain.collecting.receipts import queue_receipt
from allocation.domain.errors import Refused
from allocation.models import Coordinator, Project, Ranking, Round, SecondRound, Student


class Status(models.TextChoices):
    NOT_OPENED = "not-opened", gettext_lazy("Not opened")
    OPENED = "opened", gettext_lazy("Opened")
    DRAFTED = "drafted", gettext_lazy("Draft only")
    SUBMITTED = "submitted", gettext_lazy("Submitted")


def with_status(
    students: QuerySet[Student], second_round: SecondRound | None = None
) -> QuerySet[Student]:
    """Annotate `status`, a value of Status, to filter, count or sort by."""
    rankings = Ranking.objects.filter(student=OuterRef("pk"), second_round=second_round)
    status = Case(
        When(Exists(rankings.exclude(submitted_at=None)), then=Value(Status.SUBMITTED.value)),
        When(Exists(rankings.exclude(drafted_at=None)), then=Value(Status.DRAFTED.value)),
        When(first_opened_at__isnull=False, then=Value(Status.OPENED.value)),
        default=Value(Status.NOT_OPENED.value),
    )
    return students.annotate(status=status)


def offered_projects(round: Round, second_round: SecondRound | None = None) -> QuerySet[Project]:
    return (second_round or round).projects.filter(withdrawn_at=None)


def rule_for(round: Round, second_round: SecondRound | None = None) -> RankingRule:
    return RankingRule.of(round, offered_projects(round, second_round).select_related("company"))


def shuffled(projects: Iterable[Project], student: Student) -> list[Project]:
    """The student's own starting order. A late project does not disturb the others."""

    def lot(project: Project) -> bytes:
        return hashlib.sha256(f"{student.round.seed}:{student.pk}:{project.pk}".encode()).digest()

    return sorted(projects, key=lot)


def added_since(ranking: Ranking | None, rule: RankingRule) -> list[Project]:
    """The projects that the student had not seen when they submitted."""
    if ranking is None or ranking.newest_offered is None:
        return []
    return [project for pk, project in rule.projects.items() if pk > ranking.newest_offered]


def stage_of(student: Student) -> SecondRound | None:
    """The second round whose ranking counts for this student, open or not, if there is one."""
    second = SecondRound.in_force(student.round_id)
    return second if second and second.students.filter(pk=student.pk).exists() else None


def window_for(student: Student, by: Coordinator | None = None) -> deadlines.Window:
    """Refuse unless the student, or a coordinator on their behalf, may answer now."""
    window = deadlines.ranking_window(student)
    if student.erased_at:
        raise Refused(_("This student's data was erased, so no answer can be saved."))
    if by:
        deadlines.require_changeable(student.round)
    elif student.withdrawn_at:
        raise Refused(_("You have been withdrawn from this round. Ask the coordinator."))
    else:
        deadlines.require_open(window, student.round)
    return window


def save_draft(student: Student, tiers: Tiers, rule: RankingRule) -> Ranking:
    """Keep unfinished work beside the submitted ranking, which goes on counting."""
    second_round = window_for(student).second_round
    tiers = _tidy(rule.current(tiers))
    with transaction.atomic():
        ranking = _locked_ranking(student, second_round)
        if tiers == _tidy(rule.current(ranking.submitted)):
            ranking.draft = ranking.drafted_at = None
        else:
            ranking.draft, ranking.drafted_at = tiers, timezone.now()
        ranking.save(update_fields=["draft", "drafted_at"])
    return ranking


def discard_draft(student: Student) -> None:
    rankings = student.rankings.filter(second_round=window_for(student).second_round)
    rankings.update(draft=None, drafted_at=None)


def submit_ranking(
    student: Student, tiers: Tiers, rule: RankingRule, by: Coordinator | None = None
) -> Ranking:
    """`rule` is `rule_for` the student's round, or the second round that they are in."""
    window = window_for(student, by)
    second_round = stage_of(student) if by else window.second_round
    if not rule.projects:
        raise Refused(_("There are no projects to rank yet."))
    if problems := rule.problems(tiers):
        raise Refused("\n".join(problems))
    tiers = _tidy(tiers)
    with transaction.atomic():
        ranking = _locked_ranking(student, second_round)
        # A second tap on the button sends no second receipt.
        repeated = ranking.submitted == tiers and (by or ranking.entered_by_id is None)
        ranking.draft = ranking.drafted_at = None
        ranking.newest_offered = max(rule.projects)
        if not repeated:
            ranking.submitted, ranking.submitted_at, ranking.entered_by = tiers, timezone.now(), by
            if by:
                text = "Entered a ranking on a student's behalf."
                audit.record(student.round, by, "ranking.entered", text, about=student)
            else:
                audit.record(student.round, student, "ranking.submitted", "Submitted a ranking.")
            queue_receipt(student, ranking, rule)
        ranking.save()
    return ranking


def _locked_ranking(student: Student, second_round: SecondRound | None) -> Ranking:
    rankings = Ranking.objects.select_for_update()
    return rankings.get_or_create(student=student, second_round=second_round)[0]


def _tidy(tiers: Tiers) -> Tiers:
    return [sorted(tier) for tier in tiers if tier]
