"""Whom a project is asked to score, on what scale, and how far it has got."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from itertools import chain

from django.db.models import Q, QuerySet, TextField
from django.db.models.functions import Cast
from django.utils.translation import gettext as _

from allocation.domain.collecting import deadlines
from allocation.domain.collecting.requirements import admitted_by_project, admitted_to
from allocation.domain.errors import Refused
from allocation.models import Company, Contact, Project, Ranking, Round, Score, SecondRound, Student
from allocation.models.named import NAME_ORDER
from allocation.models.rounds import SCORE_PLACES
from solver.model.wording import number

ANSWERED = Q(value__isnull=False) | Q(refused=True)


@dataclass(frozen=True)
class Progress:
    asked: int
    # Scored or refused.
    answered: int

    @property
    def left(self) -> int:
        return self.asked - self.answered


def is_scored(project: Project) -> bool:
    return project.round.has_scores and project.scored


def takes_scores(round: Round, company: Company | None = None) -> bool:
    """Whether the round has scores, and not all of its or the company's projects go by merit."""
    offered = (company or round).projects.filter(withdrawn_at=None)
    return round.has_scores and (offered.filter(scored=True).exists() or not offered.exists())


def scored_projects(round: Round, second_round: SecondRound | None = None) -> QuerySet[Project]:
    """Those on offer at this stage, by name."""
    scored = round.scored_projects().by_name()
    return scored.filter(second_rounds=second_round) if second_round else scored


def asked_students(project: Project, second_round: SecondRound | None = None) -> QuerySet[Student]:
    """Everyone, or with short lists those who list the project and meet its requirements.

    This is the coordinator's view. A company sees `shown_students`.
    """
    round = project.round
    students = (second_round or round).students.filter(withdrawn_at=None, erased_at=None)
    if project.withdrawn_at or not is_scored(project):
        return students.none()
    if second_round and not second_round.projects.filter(pk=project.pk).exists():
        return students.none()
    if round.rank_all:
        return students
    # SQLite cannot search inside nested JSON lists, but both databases can search their text.
    listing = (
        _submitted(round, second_round)
        .annotate(text=Cast("submitted", TextField()))
        .filter(text__regex=f"[^0-9]{project.pk}[^0-9]")
    )
    return admitted_to(project, students.filter(pk__in=listing.values("student")))


def shown_students(project: Project, second_round: SecondRound | None = None) -> QuerySet[Student]:
    """Those asked, as far as the company may know yet: short lists only once they are in."""
    round = project.round
    if not round.has_opened or not (round.rank_all or deadlines.lists_are_in(round, second_round)):
        return Student.objects.none()
    return asked_students(project, second_round)


def at_any_stage(
    project: Project, students: Callable[[Project, SecondRound | None], QuerySet[Student]]
) -> QuerySet[Student]:
    """The asked or shown students of the first round and of every later one together."""
    found = Q()
    for stage in (None, *SecondRound.objects.filter(projects=project, cancelled_at=None)):
        found |= Q(pk__in=students(project, stage).values("pk"))
    return Student.objects.filter(found)


def students_to_score(project: Project, window: deadlines.Window) -> QuerySet[Student]:
    """A company's list. During a second round, the placed students' scores stay as they are."""
    if window.second_round:
        return by_name(shown_students(project, window.second_round))
    return by_name(at_any_stage(project, shown_students))


def by_name(students: QuerySet[Student]) -> QuerySet[Student]:
    """An order that says nothing of the students' wishes."""
    return students.order_by(*NAME_ORDER)


def progress_of(project: Project, students: QuerySet[Student]) -> Progress:
    return Progress(students.count(), project.scores.filter(ANSWERED, student__in=students).count())


def company_progress(contact: Contact, window: deadlines.Window) -> dict[int, Progress]:
    """By primary key, over the very lists that the company's pages show."""
    projects = scored_projects(contact.round, window.second_round).filter(company=contact.company)
    return {p.pk: progress_of(p, students_to_score(p, window)) for p in projects}


def progress_by_project(
    round: Round, second_round: SecondRound | None = None, company_id: int | None = None
) -> dict[int, Progress]:
    """By primary key, for every scored project on offer, in a fixed number of queries."""
    if not round.has_scores:
        return {}
    projects = scored_projects(round, second_round)
    if company_id is not None:
        projects = projects.filter(company=company_id)
    students = (second_round or round).students.filter(withdrawn_at=None, erased_at=None)
    present = set(students.values_list("pk", flat=True))
    asked: dict[int, set[int]] = defaultdict(lambda: present if round.rank_all else set())
    if not round.rank_all:
        for student, tiers in _submitted(round, second_round).values_list("student", "submitted"):
            if student in present:
                for project in chain.from_iterable(tiers or ()):
                    asked[project].add(student)
        for project, admitted in admitted_by_project(round).items():
            asked[project] &= admitted
    answered = dict.fromkeys(projects.values_list("pk", flat=True), 0)
    pairs = Score.objects.filter(ANSWERED, project__in=projects).values_list("project", "student")
    for project, student in pairs:
        if project in answered and student in asked[project]:
            answered[project] += 1
    return {pk: Progress(len(asked[pk]), count) for pk, count in answered.items()}


def _submitted(round: Round, second_round: SecondRound | None) -> QuerySet[Ranking]:
    return Ranking.objects.filter(
        student__round=round, second_round=second_round, submitted_at__isnull=False
    )


def scale_text(round: Round) -> str:
    bounds = {"low": number(round.score_min), "high": number(round.score_max)}
    if round.score_step == Decimal(10) ** -SCORE_PLACES:
        return _("from %(low)s to %(high)s") % bounds
    steps = bounds | {"step": number(round.score_step)}
    return _("from %(low)s to %(high)s in steps of %(step)s") % steps


def on_scale(round: Round, value: Decimal) -> bool:
    return (
        value.is_finite()
        and round.score_min <= value <= round.score_max
        # Decimal arithmetic rounds to 28 digits, which would let a longer number through.
        and value == value.quantize(Decimal(10) ** -SCORE_PLACES)
        and not (value - round.score_min) % round.score_step
    )


def read_score(text: str) -> Decimal | None:
    """What someone typed, with a decimal point or comma. Nothing typed means no score."""
    if not (text := text.strip()):
        return None
    try:
        value = Decimal(text.replace(",", ".").replace("−", "-"))
    except InvalidOperation:
        value = Decimal("NaN")
    if not value.is_finite() or "_" in text or abs(value.adjusted()) > 30:
        raise Refused(_("“%s” is not a number.") % text[:30])
    return value


def check_score(round: Round, value: Decimal) -> None:
    if not on_scale(round, value):
        raise Refused(
            _("%(value)s is not on the scale, which runs %(scale)s.")
            % {"value": f"{value:f}"[:30], "scale": scale_text(round)}
        )
