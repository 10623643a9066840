"""Invitations and reminders: who is due one, and sending them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from django.db import models, transaction
from django.db.models import Exists, F, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.domain import audit
from allocation.domain.collecting import deadlines, questions, rankings, requirements, scores
from allocation.domain.invitations.mailing_texts import Wording, Work
from allocation.domain.locking import lock_round
from allocation.domain.mail import outbox
from allocation.models import Contact, Coordinator, Mail, Round, SecondRound, Student
from solver.model.attributes import unmet

INVITATION, REMINDER, SECOND_ROUND = "invitation", "reminder", "second-round"
# How the kind of a message begins, if it tells someone their new deadline.
DEADLINE = "deadline"
# Two coordinators, or two tabs, must not remind the same person twice.
REMINDER_GAP = timedelta(hours=1)
NOTHING_TO_SCORE = scores.Progress(0, 0)


class Mailing(models.TextChoices):
    INVITE_STUDENTS = "invite-students", _("Invite students to rank")
    REMIND_STUDENTS = "remind-students", _("Remind students")
    CHECK_DESCRIPTIONS = "check-descriptions", _("Ask companies to check their descriptions")
    INVITE_COMPANIES = "invite-companies", _("Invite companies to score")
    REMIND_COMPANIES = "remind-companies", _("Remind companies")

    @property
    def to_students(self) -> bool:
        return self in (Mailing.INVITE_STUDENTS, Mailing.REMIND_STUDENTS)

    @property
    def is_about_scoring(self) -> bool:
        return self in (Mailing.INVITE_COMPANIES, Mailing.REMIND_COMPANIES)

    @property
    def is_reminder(self) -> bool:
        return self in (Mailing.REMIND_STUDENTS, Mailing.REMIND_COMPANIES)


@dataclass
class Audience:
    """Everyone whom a mailing concerns, by what happens to them."""

    due: list[Work] = field(default_factory=list)
    no_address: list[Work] = field(default_factory=list)
    # Invited before, or reminded within the hour.
    mailed: list[Work] = field(default_factory=list)
    # Would be due, but cannot answer now.
    shut_out: list[Work] = field(default_factory=list)

    @property
    def has_unanswered(self) -> bool:
        return any(work.unanswered for work in self.due)


def kind_of(mailing: Mailing, second_round: SecondRound | None) -> str:
    if mailing.is_reminder:
        return REMINDER
    if mailing == Mailing.CHECK_DESCRIPTIONS:
        return "description-request"
    return f"{INVITATION}-{second_round.pk}" if second_round else INVITATION


def obsolete(mail: Mail) -> str:
    """Why a queued invitation, reminder or message should no longer go, if there is a reason."""
    if mail.kind.startswith(DEADLINE) and (person := mail.student or mail.contact):
        holds = deadline_ahead(window_of(person)) == mail.expires_at
        return "" if holds else gettext("The deadline has changed since.")
    if mail.kind == REMINDER and (student := mail.student):
        stage = deadlines.open_second_round(student.round)
        submitted = student.rankings.filter(second_round=stage, submitted_at__isnull=False)
        if submitted.exists() and not questions.Profile.of(student).must_answer:
            return gettext("The student has submitted since.")
    asks_to_score = mail.kind == REMINDER or mail.kind.startswith(INVITATION)
    if asks_to_score and (contact := mail.contact):
        scored = contact.round.scored_projects().filter(company=contact.company_id)
        return "" if scored.exists() else gettext("The recipient has nothing to do any more.")
    return ""


def window_of(person: Student | Contact) -> deadlines.Window:
    if isinstance(person, Student):
        return deadlines.ranking_window(person)
    return deadlines.scoring_window(person)


def deadline_ahead(window: deadlines.Window) -> datetime | None:
    return window.until if window.until and window.until > timezone.now() else None


def outstanding(round: Round, mailing: Mailing) -> Iterator[Work]:
    """Those who still have something to do, whether or not they may do it now."""
    second = deadlines.open_second_round(round)
    if mailing.to_students:
        yield from _students_work(round, second, mailing)
        return
    progress = scores.progress_by_project(round, second)
    projects = defaultdict(list)
    for project in rankings.offered_projects(round, second):
        projects[project.company_id].append((project, progress.get(project.pk, NOTHING_TO_SCORE)))
    for contact in contacts_of(round).filter(company__in=projects):
        contact.company.round = round
        work = Work(contact, deadlines.scoring_window(contact), projects[contact.company_id])
        if mailing == Mailing.CHECK_DESCRIPTIONS or (
            work.left if mailing.is_reminder else work.asked
        ):
            yield work


def _students_work(round: Round, second: SecondRound | None, mailing: Mailing) -> Iterator[Work]:
    students = (second or round).students.filter(withdrawn_at=None, erased_at=None)
    unanswered = set(questions.unanswered(round).values_list("pk", flat=True))
    barred = _barred_from_all(round, second, students)
    for student in rankings.with_status(students.by_name(), second):
        student.round = round
        status = getattr(student, "status")  # noqa: B009 (an annotation)
        has_ranked = status == rankings.Status.SUBMITTED or student.pk in barred
        # Someone whose ranking was entered for them still needs their link.
        if not (mailing.is_reminder and has_ranked) or student.pk in unanswered:
            window = deadlines.ranking_window(student)
            yield Work(student, window, status=status, unanswered=student.pk in unanswered)


def _barred_from_all(
    round: Round, second: SecondRound | None, students: QuerySet[Student]
) -> set[int]:
    """Those to whom every project is closed, and who therefore cannot submit a ranking."""
    if not (required := requirements.requirements_of(round)):
        return set()
    offered = rankings.offered_projects(round, second).values_list("pk", flat=True)
    tests = [required.get(pk, {}) for pk in offered]
    if not all(tests):
        return set()
    own = requirements.attributes_of(students)
    everyone = students.values_list("pk", flat=True)
    return {pk for pk in everyone if all(unmet(own.get(pk, {}), test) for test in tests)}


def contacts_of(round: Round) -> QuerySet[Contact]:
    return Contact.objects.filter(company__round=round).select_related("company")


def mailed_people(mails: QuerySet[Mail], to_students: bool) -> set[int]:
    """Those whom one of these reached, or may yet reach, at the address they have now."""
    role = "student" if to_students else "contact"
    delivered = models.Q(status=Mail.Status.SENT) | models.Q(status=Mail.Status.FAILED)
    here = models.Q(address__iexact=F(f"{role}__email"))
    counting = mails.filter(delivered & here | models.Q(status__in=Mail.ON_ITS_WAY))
    return set(counting.exclude(**{role: None}).values_list(role, flat=True))


def links_on_their_way(round: Round) -> QuerySet[Mail]:
    """The waiting mails that bring a link to answer by, which one for descriptions does not."""
    waiting = round.mails.filter(status__in=Mail.ON_ITS_WAY, body__contains=outbox.LINK)
    return waiting.exclude(kind=kind_of(Mailing.CHECK_DESCRIPTIONS, None))


def made_for_descriptions() -> Exists:
    """For a query of links: it was made by the time that a request for descriptions left."""
    requests = Mail.objects.filter(kind=kind_of(Mailing.CHECK_DESCRIPTIONS, None))
    return Exists(requests.filter(contact=OuterRef("contact"), sent_at__gte=OuterRef("created_at")))


def audience(round: Round, mailing: Mailing) -> Audience:
    second = deadlines.open_second_round(round)
    earlier = round.mails.filter(kind=kind_of(mailing, second))
    if mailing.is_reminder:
        earlier = earlier.filter(created_at__gt=timezone.now() - REMINDER_GAP)
    mailed = mailed_people(earlier, mailing.to_students)
    found = Audience()
    for work in outstanding(round, mailing):
        if work.person.pk in mailed:
            found.mailed.append(work)
        elif not _can_act(round, mailing, work):
            found.shut_out.append(work)
        else:
            (found.due if work.person.email else found.no_address).append(work)
    return found


def _can_act(round: Round, mailing: Mailing, work: Work) -> bool:
    if mailing == Mailing.CHECK_DESCRIPTIONS:
        return round.phase == Round.Phase.SETUP
    return work.window.is_open


class Writer:
    """Writes a mailing's letters. The preview shows these very letters."""

    def __init__(self, round: Round, mailing: Mailing, note: str = "") -> None:
        second = deadlines.open_second_round(round)
        self.kind = kind_of(mailing, second)
        wording = Wording(round, second, note)
        self.words = {
            Mailing.INVITE_STUDENTS: wording.student_invitation,
            Mailing.REMIND_STUDENTS: wording.student_reminder,
            Mailing.CHECK_DESCRIPTIONS: wording.description_request,
            Mailing.INVITE_COMPANIES: wording.company_invitation,
            Mailing.REMIND_COMPANIES: wording.company_reminder,
        }[mailing]
        self.mailing = mailing

    def letter(self, work: Work, occasion: str = "") -> outbox.Letter:
        subject, body = self.words(work)
        until: datetime | None = work.window.until if work.window.is_open else None
        subject = outbox.subject_line(subject)
        return outbox.Letter(work.person, self.kind, occasion, subject, body, expires_at=until)


@transaction.atomic
def send_mailing(round: Round, mailing: Mailing, by: Coordinator | None, note: str = "") -> int:
    """Under the lock, a repeated click finds nobody left who is due."""
    outbox.require_mail_server()
    round = lock_round(round)
    writer, occasion = Writer(round, mailing, note), timezone.now().isoformat()
    sent = outbox.queue_mails(
        writer.letter(work, occasion) for work in audience(round, mailing).due
    )
    note_sent(round, mailing, by, sent)
    return sent


def note_sent(round: Round, mailing: Mailing, by: Coordinator | None, count: int) -> None:
    if count:
        facts = {"mailing": mailing.label, "count": count}
        if by:
            text = _("Sent “%(mailing)s”. Recipients: %(count)d.") % facts
        else:
            text = _("Automatically sent “%(mailing)s”. Recipients: %(count)d.") % facts
        audit.record(round, by, "mail.sent", text)
