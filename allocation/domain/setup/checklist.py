"""The steps of a round's present phase, and which of them comes next."""

from dataclasses import dataclass

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.collecting import deadlines
from allocation.domain.collecting.ranking_rule import RankingRule
from allocation.domain.collecting.scores import scale_text
from allocation.domain.setup.dashboard import (
    Linkless,
    Scoring,
    Turnout,
    linkless_contacts,
    linkless_students,
    taking_part,
)
from allocation.domain.setup.quotas import name_list, students_phrase
from allocation.domain.setup.readiness import Census
from allocation.models import Publication, Round, Score, SecondRound, Student


@dataclass(frozen=True)
class Step:
    title: str
    detail: str
    done: bool
    # The route that the step's button leads to. Without one, the step is a change of phase.
    page: str = ""
    button: str = ""
    optional: bool = False
    # For a route that leads to one person.
    person: int | None = None
    # The change of phase that the step's button makes.
    move: str = ""


def next_step(steps: list[Step]) -> Step | None:
    return next((step for step in steps if not (step.done or step.optional)), None)


def setup_steps(round: Round, census: Census) -> list[Step]:
    projects, quotas = len(census.projects), len(census.quotas)
    offer = ngettext(
        "%(count)d project, with room for %(seats)s.",
        "%(count)d projects, with room for %(seats)s.",
        projects,
    ) % {"count": projects, "seats": students_phrase(census.seats, None)}
    scale = _("Scores run %s.") % scale_text(round)
    rules = f"{RankingRule.of(round, census.projects).text} {scale}" if projects else scale
    return [
        Step(
            _("Projects"),
            offer if projects else _("Each has a company, a contact and a team size."),
            bool(projects),
            "projects",
            _("Add projects"),
        ),
        Step(
            _("Student types"),
            name_list(census.types) or _("Only for quotas, such as local and foreign."),
            bool(census.types),
            "types",
            optional=True,
        ),
        Step(
            _("Students"),
            f"{students_phrase(census.students, None)}."
            if census.students
            else _("Import a list, or add them one by one."),
            bool(census.students),
            "students",
            _("Add students"),
        ),
        Step(
            _("Quotas"),
            ngettext("%d quota.", "%d quotas.", quotas) % quotas
            if quotas
            else _("Such as at least one foreign student in each team."),
            bool(quotas),
            "quotas",
            optional=True,
        ),
        Step(_("Ranking and scoring rules"), rules, True, "round-rules"),
        *(_skipping_steps() if _answers_were_imported(round) else _opening_steps(round)),
    ]


def _answers_were_imported(round: Round) -> bool:
    """Rankings and scores are in, though no student was ever asked for theirs."""
    students = taking_part(round)
    return (
        students.filter(rankings__submitted_at__isnull=False).exists()
        and Score.objects.filter(project__round=round).exists()
        and not students.filter(links__isnull=False).exists()
    )


def _skipping_steps() -> list[Step]:
    detail = _("Rankings and scores are in. To collect more, open the round instead.")
    return [Step(_("Decide"), detail, False, button=_("Go straight to deciding"), move="decide")]


def _opening_steps(round: Round) -> list[Step]:
    return [
        Step(
            _("Deadlines"),
            _deadlines_text(round),
            bool(round.ranking_deadline and round.scoring_deadline),
            "round-deadlines",
            _("Set the deadlines"),
        ),
        Step(_("Open the round"), _("Read the readiness check, then open the round."), False),
    ]


def _deadlines_text(round: Round) -> str:
    texts = [
        text % deadlines.moment(deadline, round)
        for text, deadline in (
            (_("Ranking closes %s."), round.ranking_deadline),
            (_("Scoring closes %s."), round.scoring_deadline),
        )
        if deadline
    ]
    return " ".join(texts) or _("When ranking and scoring close.")


def collecting_steps(round: Round, turnout: Turnout, scoring: list[Scoring]) -> list[Step]:
    asked, answered = sum(row.asked for row in scoring), sum(row.answered for row in scoring)
    ranking_over = deadlines.lists_are_in(round)
    scoring_over = round.scoring_deadline is not None and round.scoring_deadline <= timezone.now()
    scoring_started = round.rank_all or ranking_over
    return [
        _invitation_step(
            linkless_students(round, only_extended=ranking_over),
            linkless_contacts(round, scoring, only_extended=scoring_over)
            if scoring_started
            else Linkless(),
        ),
        Step(
            _("Students rank the projects"),
            _("%(done)d of %(all)d have submitted.")
            % {"done": turnout.submitted, "all": turnout.total},
            ranking_over or (round.rank_all and not turnout.outstanding),
            "mail" if turnout.outstanding else "",
            _("Send a reminder"),
        ),
        Step(
            _("Companies score the CVs"),
            _("%(done)d of %(all)d scores are in.") % {"done": answered, "all": asked}
            if scoring_started
            else _("With short lists, scoring starts when ranking closes."),
            scoring_started and (answered == asked or scoring_over),
            "mail",
            _("Write to the companies"),
        ),
        Step(_("Close the round"), _("Answers stop, except under a personal deadline."), False),
    ]


def _invitation_step(students: Linkless, contacts: Linkless) -> Step:
    title = _("Invite students and companies")
    if students.uninvited or contacts.uninvited:
        detail = _("Still without a personal link: students %(students)d, contacts %(contacts)d.")
        detail %= {"students": students.uninvited, "contacts": contacts.uninvited}
        return Step(title, detail, False, "mail", _("Send the invitations"))
    if invited := students.invited + contacts.invited:
        detail = _(
            "Invited, but the mail failed or the link was revoked: %d. On each person's page, "
            "check the address, then send or copy a new link."
        ) % len(invited)
        first = invited[0]
        page = "student-detail" if isinstance(first, Student) else "contact-detail"
        return Step(title, detail, False, page, _("Go to %s") % first, person=first.pk)
    return Step(title, _("Nobody is waiting for a personal link."), True, "mail")


def deciding_steps(round: Round) -> list[Step]:
    count = round.candidates.count()
    return [
        Step(
            _("Make candidates"),
            ngettext("%d candidate so far.", "%d candidates so far.", count) % count
            if count
            else _("Fairplace works out a few different allocations for you to choose from."),
            bool(count),
            "decide",
            _("Make candidates"),
        ),
        Step(
            _("Compare them and publish one"),
            _("Nobody else sees anything until you publish."),
            False,
            "decide",
            _("Compare the candidates"),
        ),
    ]


def published_steps(round: Round) -> list[Step]:
    steps = [
        Step(_("Publish"), _("Students and companies can see their teams."), True, "publications")
    ]
    if SecondRound.under_way(round.pk):
        detail = _("The students without a project choose among the seats that are left.")
        steps.append(
            Step(_("Finish the second round"), detail, False, "publications", _("Follow it"))
        )
    elif needs_correction(round):
        detail = _("Students or projects have joined or left since you published.")
        steps.append(
            Step(_("Publish a correction"), detail, False, "publications", _("See what changed"))
        )
    detail = _("When the teams are final, archive the round so that nothing changes by accident.")
    return [*steps, Step(_("Archive the round"), detail, False)]


def needs_correction(round: Round) -> bool:
    """Whether the publication seats someone who has left, or misses someone who has joined."""
    publication = Publication.in_force(round.pk)
    if publication is None:
        return False
    left = Q(student__withdrawn_at__isnull=False) | Q(project__withdrawn_at__isnull=False)
    return (
        publication.placements.filter(left, project__isnull=False).exists()
        or taking_part(round).exclude(pk__in=publication.placements.values("student")).exists()
    )
