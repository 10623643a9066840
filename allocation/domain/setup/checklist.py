"""The steps of a round's present phase, and which of them comes next."""

from dataclasses import dataclass, replace

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.collecting import deadlines
from allocation.domain.collecting.ranking_rule import RankingRule
from allocation.domain.collecting.scores import scale_text
from allocation.domain.deciding.staleness import Staleness
from allocation.domain.publishing.later_changes import drift_since
from allocation.domain.setup import invitations
from allocation.domain.setup.census import Census
from allocation.domain.setup.dashboard import (
    ImportedAnswers,
    Scoring,
    Turnout,
    imported_answers,
    scoring_is_over,
)
from allocation.domain.setup.findings import DEADLINES, Finding
from allocation.domain.setup.invitations import Invitations
from allocation.domain.setup.quotas import name_list, students_phrase
from allocation.models import Contact, Publication, Round, SecondRound, Student

_MOST_NAMED = 10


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
    # What the route is opened with.
    query: str = ""
    # The change of phase that the step's button makes.
    move: str = ""
    # Not done, but there is nothing to do about it: it is too late, needless or under way.
    idle: bool = False
    # Those whose invitation needs attention, to be named with links to their pages.
    people: tuple[Student | Contact, ...] = ()


def next_step(steps: list[Step]) -> Step | None:
    return next((step for step in steps if not (step.done or step.optional or step.idle)), None)


def setup_steps(round: Round, census: Census, findings: list[Finding]) -> list[Step]:
    imported = imported_answers(round)
    projects, quotas = len(census.projects), len(census.quotas)
    offer = ngettext(
        "%(count)d project, with room for %(seats)s.",
        "%(count)d projects, with room for %(seats)s.",
        projects,
    ) % {"count": projects, "seats": students_phrase(census.seats, None)}
    if not projects:
        offer = _("Each has a company and a team size.")
        if round.has_scores:
            offer = _("Each has a company, a contact and a team size.")
    steps = [
        Step(
            _("Projects"),
            offer,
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
        *([_merit_step(census)] if census.uses_merit else []),
        Step(
            _("Quotas"),
            ngettext("%d quota.", "%d quotas.", quotas) % quotas
            if quotas
            else _("Such as at least one foreign student in each team."),
            bool(quotas),
            "quotas",
            optional=True,
        ),
        _rules_step(round, census),
        *(
            _skipping_steps(round, imported)
            if imported and imported.suffice
            else _opening_steps(round, findings)
        ),
    ]
    # Rounds without scores seldom have types or quotas, so those steps show once they are used.
    return [step for step in steps if round.has_scores or step.done or not step.optional]


def _merit_step(census: Census) -> Step:
    have = census.students - census.without_merit
    detail = _("One number for each student, such as a grade average. Higher is better.")
    if have:
        detail = _("%(done)d of %(all)d students have a merit.")
        detail %= {"done": have, "all": census.students}
    title, done = _("Merit list"), bool(have) and not census.without_merit
    if not have:
        button = _("Import the merit list")
        return Step(title, detail, done, "spreadsheets", button, query="?table=students")
    query = "" if done else "?status=no-merit"
    return Step(title, detail, done, "students", _("See who has none"), query=query)


def _rules_step(round: Round, census: Census) -> Step:
    rules = [RankingRule.of(round, census.projects).text] if census.projects else []
    if round.has_scores:
        rules.append(_("Scores run %s.") % scale_text(round))
    title = _("Ranking and scoring rules") if round.has_scores else _("Ranking rule")
    return Step(title, " ".join(rules) or _("All projects, or a short list."), True, "round-rules")


def _skipping_steps(round: Round, imported: ImportedAnswers) -> list[Step]:
    detail = _("All rankings and scores are in.") if round.has_scores else _("All rankings are in.")
    if imported.lacks_rankings and not round.has_scores:
        detail = _(
            "%(rankings)d of %(students)d rankings are in. To collect more, open the round instead."
        ) % vars(imported)
    elif imported.lacks_scores:
        detail = _(
            "%(rankings)d of %(students)d rankings and %(scores)d of %(asked)d scores are in. "
            "To collect more, open the round instead."
        ) % vars(imported)
    return [Step(_("Decide"), detail, False, button=_("Go straight to deciding"), move="decide")]


def _opening_steps(round: Round, findings: list[Finding]) -> list[Step]:
    sound = all(finding.page != DEADLINES for finding in findings)
    title, button = _("Deadline"), _("Set the deadline")
    if round.has_scores:
        title, button = _("Deadlines"), _("Set the deadlines")
    return [
        Step(title, _deadlines_text(round), sound, DEADLINES, button),
        Step(_("Open the round"), _("Read the readiness check, then open the round."), False),
    ]


def _deadlines_text(round: Round) -> str:
    now, scoring = timezone.now(), round.scoring_deadline if round.has_scores else None
    texts = [
        (ahead if now < deadline else past) % deadlines.moment(deadline, round)
        for ahead, past, deadline in (
            (_("Ranking closes %s."), _("Ranking closed %s."), round.ranking_deadline),
            (_("Scoring closes %s."), _("Scoring closed %s."), scoring),
        )
        if deadline
    ]
    unset = _("When ranking and scoring close.") if round.has_scores else _("When ranking closes.")
    return " ".join(texts) or unset


def collecting_steps(round: Round, turnout: Turnout, scoring: list[Scoring]) -> list[Step]:
    asked, answered = sum(row.asked for row in scoring), sum(row.answered for row in scoring)
    ranking_over, scoring_over = deadlines.lists_are_in(round), scoring_is_over(round)
    all_ranked = bool(turnout.total) and not turnout.outstanding
    all_scored = answered == asked
    scoring_started = round.has_scores and (round.rank_all or ranking_over)
    # With short lists, each further ranking asks for further scores.
    scores_known = scoring_started or (all_ranked and all_scored)
    ranked = _("%(done)d of %(all)d have submitted.")
    ranked %= {"done": turnout.submitted, "all": turnout.total}
    scored = _("%(done)d of %(all)d scores are in.") % {"done": answered, "all": asked}
    if ranking_over and not all_ranked:
        ranked += " " + _("Ranking has closed.")
    if scoring_over and not all_scored:
        scored += " " + _("Scoring has closed.")
    scoring_step = Step(
        _("Companies score the CVs"),
        scored if scores_known else _("With short lists, scoring starts when ranking closes."),
        scores_known and all_scored and bool(asked),
        "mail",
        _("Write to the companies"),
        idle=scores_known and (scoring_over or not asked),
    )
    return [
        _invitation_step(
            round,
            invitations.of_students(round, only_extended=ranking_over),
            invitations.of_contacts(round, scoring, only_extended=scoring_over)
            if scoring_started
            else None,
        ),
        Step(
            _("Students rank the projects"),
            ranked,
            all_ranked and scores_known,
            "mail" if turnout.outstanding else "",
            _("Send a reminder"),
            idle=ranking_over,
        ),
        *([scoring_step] if round.has_scores else []),
        Step(_("Close the round"), _("Answers stop, except under a personal deadline."), False),
    ]


def _invitation_step(round: Round, students: Invitations, contacts: Invitations | None) -> Step:
    """`contacts` is None without scoring, and while scoring waits for the short lists."""
    title = _("Invite students and companies") if contacts else _("Invite the students")
    contacts = contacts or Invitations()
    facts = [
        (_("Still without a personal link: %s."), students.linkless, contacts.linkless),
        (
            _("Not yet invited, though they have a link from set-up: %s."),
            students.linked_early,
            contacts.linked_early,
        ),
        (_("Invitations waiting to leave: %s."), students.on_their_way, contacts.on_their_way),
        (_("Not invited, with nothing left to answer: %s."), students.idle, contacts.idle),
    ]
    counts = "%(students)d"
    if round.has_scores:
        counts = _("students %(students)d, contacts %(contacts)d")
    lines = [text % (counts % {"students": s, "contacts": c}) for text, s, c in facts if s or c]
    if contacts.without_contact:
        lines.append(_("No contact to invite at %s.") % name_list(contacts.without_contact))
    if failed := students.failed + contacts.failed:
        text = _(
            "Invited, but the mail failed or the link no longer works: %d. On each person's "
            "page, check the address, then send or copy a new link."
        )
        lines.append(text % len(failed))
    if not lines:
        return Step(title, _("Everyone has been given a personal link."), True, "mail")
    step = Step(title, " ".join(lines), False, "mail", people=failed[:_MOST_NAMED])
    if students.uninvited or contacts.uninvited:
        return replace(step, button=_("Send the invitations"))
    if failed:
        page = "student-detail" if isinstance(failed[0], Student) else "contact-detail"
        return replace(step, page=page, button=_("Go to %s") % failed[0], person=failed[0].pk)
    if contacts.without_contact:
        return replace(step, page="projects", button=_("Add a contact"))
    return replace(step, idle=True)


def deciding_steps(round: Round) -> list[Step]:
    candidates = round.candidates.select_related("frozen").only(
        "round", "frozen__digest", "frozen__missing_answers"
    )
    staleness, count = Staleness(round), len(candidates)
    stale = sum(staleness.is_out_of_date(candidate.frozen) for candidate in candidates)
    detail = _("Fairplace works out a few different allocations for you to choose from.")
    if count:
        detail = ngettext("%d candidate so far.", "%d candidates so far.", count) % count
    if stale:
        detail += " " + ngettext("%d is out of date.", "%d are out of date.", stale) % stale
    return [
        Step(_("Make candidates"), detail, stale < count, "decide", _("Make candidates")),
        Step(
            _("Compare them and publish one"),
            _("Students and companies see no candidate until you publish it."),
            False,
            "decide",
            _("Compare the candidates"),
        ),
    ]


def published_steps(round: Round) -> list[Step]:
    steps = [
        Step(_("Publish"), _("Students and companies can see their teams."), True, "publications")
    ]
    publication = Publication.in_force(round.pk)
    if second := SecondRound.under_way(round.pk):
        detail = _("The students without a project choose among the seats that are left.")
        if deadlines.lists_are_in(round, second):
            detail = _("Its ranking has closed, and its result is not published yet.")
        steps.append(
            Step(_("Finish the second round"), detail, False, "publications", _("Follow it"))
        )
    elif publication and (drift := drift_since(publication)):
        detail = " ".join(f"{label}: {len(rows)}." for label, rows in drift.kinds)
        steps.append(
            Step(_("Publish a correction"), detail, False, "publications", _("See what changed"))
        )
    detail = _("When the teams are final, archive the round so that nothing changes by accident.")
    return [*steps, Step(_("Archive the round"), detail, False)]
