"""Drafting and submitting rankings, and who has done so."""

import hashlib
from collections.abc import Collection, Iterable, Mapping

from django.db import models, transaction
from django.db.models import Case, Exists, OuterRef, QuerySet, Value, When
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.domain import audit
from allocation.domain.collecting import deadlines
from allocation.domain.collecting.ranking_marks import Conflict, Tab, submission_mark
from allocation.domain.collecting.ranking_rule import RankingRule, Tiers
from allocation.domain.collecting.receipts import queue_receipt
from allocation.domain.collecting.requirements import Lack
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_against_erasure
from allocation.models import Coordinator, Project, Ranking, Round, SecondRound, Student

# For a save that comes from no page.
UNCHECKED = Tab()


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
    return (second_round or round).projects.filter(withdrawn_at=None).by_name()


def rule_for(
    round: Round, second_round: SecondRound | None = None, lacks: Mapping[int, Lack] | None = None
) -> RankingRule:
    """The ranking rule for a student who has these `lacks`, over the projects on offer.

    Those are loaded with only their names and who scores.
    """
    offered = offered_projects(round, second_round).only("round", "name", "scored")
    return RankingRule.of(round, offered, lacks)


def shuffled(projects: Iterable[Project], student: Student) -> list[Project]:
    """The student's own starting order. A late project does not disturb the others."""

    def lot(project: Project) -> bytes:
        return hashlib.sha256(f"{student.round.seed}:{student.pk}:{project.pk}".encode()).digest()

    return sorted(projects, key=lot)


def added_since(ranking: Ranking | None, rule: RankingRule) -> list[Project]:
    """The projects that the student had not seen, or that were closed, when they submitted."""
    if ranking is None or ranking.submitted is None:
        return []
    if ranking.newest_offered is not None:
        return [project for pk, project in rule.projects.items() if pk > ranking.newest_offered]
    seen = set(rule.projects if ranking.seen is None else ranking.seen)
    return [project for pk, project in rule.projects.items() if pk not in seen]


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


def save_draft(student: Student, tiers: Tiers, rule: RankingRule, tab: Tab = UNCHECKED) -> Ranking:
    """Keep unfinished work beside the submitted ranking, which goes on counting."""
    second_round = window_for(student).second_round
    tiers = _tidy(rule.current(tiers))
    with transaction.atomic():
        ranking = _locked_ranking(student, second_round)
        _require_seen(ranking, tiers, rule, tab)
        if tiers == _tidy(rule.current(ranking.submitted)):
            ranking.draft = ranking.drafted_at = None
        # An unchanged draft keeps a closed project's place, for when an answer opens it again.
        elif not (rule.closed_in(ranking.draft) and tiers == _tidy(rule.current(ranking.draft))):
            ranking.draft, ranking.drafted_at = tiers, timezone.now()
        tab.sign(ranking)
        ranking.save(update_fields=["draft", "drafted_at", "saved_from"])
    return ranking


def discard_draft(student: Student, tab: Tab) -> None:
    second_round = window_for(student).second_round
    with transaction.atomic():
        ranking = _locked_ranking(student, second_round)
        if ranking.drafted_at and not tab.has_seen(ranking):
            raise Refused(_("The draft changed while this page was open, so it was kept."))
        ranking.draft = ranking.drafted_at = None
        ranking.save(update_fields=["draft", "drafted_at"])


def submit_ranking(
    student: Student,
    tiers: Tiers,
    rule: RankingRule,
    missed: Collection[int] = (),
    tab: Tab = UNCHECKED,
) -> None:
    """`rule` is `rule_for` the student, in their round or the second round that they are in.

    `missed` are the projects on offer that the page did not have.
    """
    second_round = window_for(student).second_round
    tiers = _checked(tiers, rule)
    with transaction.atomic():
        ranking = _locked_ranking(student, second_round)
        _require_seen(ranking, tiers, rule, tab)
        ranking.draft = ranking.drafted_at = None
        # A second tap on the button sends no second receipt.
        if is_news := ranking.submitted != tiers or ranking.entered_by_id:
            ranking.submitted, ranking.submitted_at = tiers, timezone.now()
            ranking.entered_by = None
        tab.sign(ranking)
        _save_as_seen(ranking, rule, missed)
        if is_news:
            audit.record(student.round, student, "ranking.submitted", _("Submitted a ranking."))
            queue_receipt(student, ranking, rule)


def enter_ranking(
    student: Student,
    tiers: Tiers,
    rule: RankingRule,
    missed: Collection[int],
    replaces: str,
    by: Coordinator,
) -> bool:
    """Submit on a student's behalf, and return whether that changed anything.

    `replaces` is the `submission_mark` that the coordinator saw.
    """
    window_for(student, by)
    second_round, tiers = stage_of(student), _checked(tiers, rule)
    with transaction.atomic():
        ranking = _locked_ranking(student, second_round)
        if ranking.submitted == tiers:
            return False
        if submission_mark(ranking) != replaces:
            raise Conflict(ranking, rule, draft=False)
        # A draft that says something else is the student's work, and stays.
        if _tidy(rule.current(ranking.draft)) == tiers:
            ranking.draft = ranking.drafted_at = None
        ranking.submitted, ranking.submitted_at, ranking.entered_by = tiers, timezone.now(), by
        text = _("Entered a ranking on a student's behalf.")
        audit.record(student.round, by, "ranking.entered", text, about=student)
        _save_as_seen(ranking, rule, missed)
        queue_receipt(student, ranking, rule)
    return True


def _require_seen(ranking: Ranking, tiers: Tiers, rule: RankingRule, tab: Tab) -> None:
    """Refuse to replace a different ranking that the student's tab has not shown."""
    differs = ranking.latest is not None and _tidy(rule.current(ranking.latest)) != tiers
    if differs and not tab.has_seen(ranking):
        raise Conflict(ranking, rule, draft=bool(ranking.drafted_at))


def _checked(tiers: Tiers, rule: RankingRule) -> Tiers:
    if rule.closed and not rule.projects:
        raise Refused(_("Every project is closed because of a requirement, so none can be ranked."))
    if not rule.projects:
        raise Refused(_("There are no projects to rank yet."))
    if problems := rule.problems(tiers):
        raise Refused("\n".join(problems))
    return _tidy(tiers)


def _save_as_seen(ranking: Ranking, rule: RankingRule, missed: Collection[int]) -> None:
    ranking.seen, ranking.newest_offered = sorted(set(rule.projects) - set(missed)), None
    ranking.save()


def _locked_ranking(student: Student, second_round: SecondRound | None) -> Ranking:
    lock_against_erasure(student)
    rankings = Ranking.objects.select_for_update()
    return rankings.get_or_create(student=student, second_round=second_round)[0]


def _tidy(tiers: Tiers) -> Tiers:
    return [sorted(tier) for tier in tiers if tier]
