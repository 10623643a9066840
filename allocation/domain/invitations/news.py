"""Changes that participants should hear of: whom each affects, and a text to start from.

Dates and projects are never part of that text. They differ from person to person, and are added
to each letter as they stand when it is written.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import chain
from zoneinfo import ZoneInfo

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.collecting import deadlines, rankings, requirements, scores
from allocation.domain.collecting.deadlines import State, Window
from allocation.domain.invitations import mailings
from allocation.domain.invitations.messages import Addressee, Audience, Invited
from allocation.domain.mail.outbox import inline
from allocation.domain.signing_in.links import Person
from allocation.models import Call, Contact, Project, Ranking, Round, SecondRound, Student

RANKING, SCORING = "ranking_deadline", "scoring_deadline"


@dataclass(frozen=True)
class News:
    audience: Audience
    subject: str
    text: str


def common_deadlines(round: Round) -> dict[str, datetime | None]:
    """Those of the round, or of its second round while that is under way."""
    stage = SecondRound.under_way(round.pk) or round
    return {name: getattr(stage, name) for name in (RANKING, SCORING)}


def of_extension(round: Round, person: Person) -> News:
    """After a personal deadline was given, changed or taken back."""
    told = [_with_deadline(*found) for found in _answering(round, only=person)]
    label = _("The person whose deadline changed")
    audience = Audience(label, told, about=person, kind=mailings.DEADLINE)
    if mailings.window_of(person).extended:
        subject, text = _("%s: your personal deadline"), _("We have given you a personal deadline.")
    else:
        subject, text = _("%s: your deadline has changed"), _("Your personal deadline has ended.")
    return News(audience, subject % inline(round), text)


def of_deadlines(round: Round, former: Mapping[str, datetime | None]) -> News:
    """After the common deadlines changed from `former`."""
    common = common_deadlines(round)
    # With short lists, scoring starts when ranking closes.
    starts_anew = not round.rank_all and _matters(former[RANKING], common[RANKING])

    def is_affected(person: Person, window: Window) -> bool:
        was = former[RANKING if isinstance(person, Student) else SCORING]
        if was and person.extended_until:
            was = max(was, person.extended_until)
        if isinstance(person, Contact) and starts_anew and not _has_passed(window.until):
            return True
        return _matters(was, window.until)

    # Once it is closed for answers, only personal deadlines count.
    applies = round.phase == Round.Phase.COLLECTING or deadlines.open_second_round(round)
    told = [_with_deadline(p, w) for p, w in _answering(round) if applies and is_affected(p, w)]
    return _moved(round, told)


def of_time_zone(round: Round, former: ZoneInfo) -> News:
    """After every deadline took its clock time along from the zone `former`."""

    def has_moved(until: datetime) -> bool:
        return _matters(until.astimezone(round.zone).replace(tzinfo=former).astimezone(UTC), until)

    told = [_with_deadline(p, w) for p, w in _answering(round) if w.until and has_moved(w.until)]
    for call in Call.objects.filter(round=round):
        if call.is_open and has_moved(call.deadline):
            told += _proposers(call)
    return _moved(round, told)


def of_call(call: Call) -> News:
    """After the deadline of the call for projects moved, or the call was closed early."""
    return _moved(call.round, _proposers(call))


def of_projects(round: Round, pks: Collection[int]) -> News:
    """After these were added or reinstated. Whoever submitted with one in view knows of it."""
    second = deadlines.open_second_round(round)
    projects = list(rankings.offered_projects(round, second).filter(pk__in=pks))
    required = requirements.requirements_of(round)
    attributes = requirements.attributes_of(round.students.all()) if required else {}
    submitted = Ranking.objects.filter(
        student__round=round, second_round=second, submitted_at__isnull=False
    )
    known = {
        student: {*(seen or ()), *chain.from_iterable(tiers or ())}
        for student, seen, tiers in submitted.values_list("student", "seen", "submitted")
    }
    told = []
    for person, window in _answering(round):
        if isinstance(person, Student) and window.is_open:
            closed = requirements.lacks(attributes.get(person.pk, {}), required)
            old = known.get(person.pk, set())
            if new := [p for p in projects if p.pk not in old and p.pk not in closed]:
                told.append(_with_projects(person, window, new, has_submitted=person.pk in known))
    count = len(projects)
    subject = ngettext("%s: another project to rank", "%s: more projects to rank", count)
    text = ngettext("One more project is on offer.", "More projects are on offer.", count)
    audience = Audience(_("Students who can still rank a new project"), told)
    return News(audience, subject % inline(round), text)


def _answering(round: Round, only: Person | None = None) -> Iterator[tuple[Person, Window]]:
    """Those who are asked to answer at this stage, and have been invited or have signed on."""
    second = deadlines.open_second_round(round)
    if not second and round.phase not in (Round.Phase.COLLECTING, Round.Phase.DECIDING):
        return
    invited = Invited(round)
    students = (second or round).students.filter(withdrawn_at=None).by_name()
    scoring = scores.scored_projects(round, second).values("company")
    contacts = mailings.contacts_of(round).filter(company__in=scoring)
    people: list[Person] = [*students, *contacts]
    for person in people:
        (person if isinstance(person, Student) else person.company).round = round
        if only in (None, person) and person in invited:
            yield person, mailings.window_of(person)


def _has_passed(deadline: datetime | None) -> bool:
    return deadline is not None and deadline <= timezone.now()


def _matters(was: datetime | None, now: datetime | None) -> bool:
    return was != now and not (_has_passed(was) and _has_passed(now))


def _moved(round: Round, told: list[Addressee]) -> News:
    audience = Audience(_("Those whose deadline moved"), told, kind=mailings.DEADLINE)
    subject = _("%s: a deadline has changed") % inline(round)
    return News(audience, subject, _("We have changed a deadline that concerns you."))


def _proposers(call: Call) -> list[Addressee]:
    facts = _("The call for projects is closed.")
    if until := call.open_until:
        facts = _("You can propose projects, and edit those that are undecided, until %s.")
        facts %= deadlines.moment(until, call.round)
    return [Addressee(proposer, facts, until) for proposer in call.known_proposers.by_name()]


def _with_deadline(person: Person, window: Window) -> Addressee:
    return Addressee(person, _deadline(person, window), mailings.deadline_ahead(window))


def _with_projects(
    student: Student, window: Window, projects: list[Project], *, has_submitted: bool
) -> Addressee:
    paragraphs = ["\n".join(f"- {inline(project)}" for project in projects)]
    if has_submitted:
        advice = ngettext(
            "Your ranking still counts, but does not list it. To add it, submit again.",
            "Your ranking still counts, but does not list them. To add them, submit again.",
            len(projects),
        )
        paragraphs.append(advice)
    if window.until:
        paragraphs.append(_deadline(student, window))
    return Addressee(student, "\n\n".join(paragraphs), window.until)


def _deadline(person: Person, window: Window) -> str:
    round = person.round
    until = deadlines.moment(window.until, round) if window.until else ""
    if _has_passed(window.until):
        return _("Your deadline was %s, so your answers are no longer being taken.") % until
    if window.state == State.CLOSED:
        return _("Answers are no longer being taken.")
    if not until:
        end = _("You have no deadline at present.")
    elif isinstance(person, Student):
        end = _("You can submit or change your ranking until %s.") % until
    else:
        end = _("You can score until %s.") % until
    if window.is_open:
        return end
    if window.opens_at is None:
        return _("Scoring opens when ranking closes.") + f" {end}"
    return _("Scoring opens on %s.") % deadlines.moment(window.opens_at, round) + f" {end}"
