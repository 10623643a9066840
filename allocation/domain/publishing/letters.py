"""Mail about publications. A letter names nobody but its recipient; the link leads to the rest."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.utils.translation import gettext as _

from allocation.domain.mail import outbox
from allocation.models import Contact, Mail, Round, Student

RESULT, RETRACTION = "result", "retraction"


@dataclass(frozen=True)
class Letter:
    person: Student | Contact
    topic: str
    paragraphs: list[str]

    @property
    def subject(self) -> str:
        return outbox.subject_line(self.topic)

    @property
    def body(self) -> str:
        return "\n\n".join([outbox.greeting(self.person), *self.paragraphs])


def post(letters: Iterable[Letter], kind: str, occasion: str) -> int:
    return outbox.queue_mails(
        outbox.Letter(letter.person, kind, occasion, letter.subject, letter.body)
        for letter in letters
    )


def obsolete(mail: Mail) -> str:
    """Why a queued result should no longer go, if there is a reason."""
    if mail.kind == RESULT and mail.student:
        placed = mail.student.placements.filter(publication__current=True)
        if placed.filter(project__withdrawn_at__isnull=False).exists():
            return _("Their project has been withdrawn since.")
    return ""


def recall(
    round: Round, *kinds: str, why: str, people: Iterable[Student | Contact] | None = None
) -> None:
    """Cancel mail that has not left yet and is no longer true."""
    mails = round.mails.filter(kind__in=kinds)
    if people is not None:
        keys = {(p.pk, None) if isinstance(p, Student) else (None, p.pk) for p in people}
        unsent = mails.filter(sent_at=None).values_list("pk", "student", "contact")
        mails = mails.filter(pk__in=[pk for pk, *person in unsent if tuple(person) in keys])
    outbox.cancel_mail(mails, why)
