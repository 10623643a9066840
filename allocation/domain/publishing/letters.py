"""Mail about publications. A letter names nobody but its recipient; the link leads to the rest."""

from collections.abc import Iterable
from dataclasses import dataclass

from allocation.domain.mail import outbox
from allocation.models import Contact, Round, Student

RESULT, RETRACTION, SECOND_ROUND = "result", "retraction", "second-round"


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
