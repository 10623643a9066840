"""A coordinator's own message to an audience: its letters, and sending what was previewed."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce, Right
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.editing import lock_for_change
from allocation.domain.errors import Refused
from allocation.domain.invitations.mailings import links_on_their_way, made_for_descriptions
from allocation.domain.mail import outbox
from allocation.domain.signing_in import links
from allocation.models import (
    AccessLink,
    AuditEntry,
    Company,
    Coordinator,
    Mail,
    Proposer,
    Round,
    Student,
)
from allocation.models.addresses import address_key

# How the kind of a message begins. BY_PLACE is for a team or the unplaced.
MESSAGE, BY_PLACE = "message", "by-place"
DIGEST_LENGTH = 20
# The audit entries whose first line is followed by what the coordinator wrote.
ON_RECORD = "mail.message"


@dataclass(frozen=True)
class Addressee:
    person: links.Person | Proposer
    # What holds for this person, such as their own deadline. It follows the coordinator's text.
    facts: str = ""
    # When the facts stop being of use.
    until: datetime | None = None


@dataclass(frozen=True)
class Audience:
    # It goes on the record, so it names no person. That is what `about` is for.
    label: str
    addressees: Sequence[Addressee]
    about: links.Person | None = None
    without_contact: Sequence[Company] = ()
    # The same words make another message if this differs.
    occasion: str = ""
    kind: str = MESSAGE


class Invited:
    """Those who were given a link to answer by, have one on its way, or have signed on."""

    def __init__(self, round: Round) -> None:
        held = AccessLink.objects.filter(
            Q(student__round=round) | Q(contact__company__round=round),
            ~made_for_descriptions(),
            revoked_at=None,
        )
        # In this order, since a worker may be turning the one into the other.
        self._people = {
            *links_on_their_way(round).values_list("student", "contact"),
            *held.values_list("student", "contact"),
        }

    def __contains__(self, person: links.Person) -> bool:
        key = (person.pk, None) if isinstance(person, Student) else (None, person.pk)
        return key in self._people


class Message:
    """Sorts an audience by what happens to each, and writes the letters that a preview shows."""

    def __init__(self, round: Round, audience: Audience, subject: str, text: str) -> None:
        self.round, self.audience = round, audience
        self.subject, self.text = outbox.subject_line(subject), text
        self._invited = Invited(round)
        self._words = digest(self.subject, text, audience.occasion)
        self._now = timezone.now().isoformat()
        self.due: list[Addressee] = []
        self.no_address: list[Addressee] = []
        self.mailed: list[Addressee] = []
        # Another of the audience gets the same at their address.
        self.doubles: list[Addressee] = []
        earlier, taken = self._earlier_copies(), set()
        for each in audience.addressees:
            copy = self._wording(each), address_key(each.person.email)
            if not each.person.email:
                self.no_address.append(each)
            elif copy in earlier:
                self.mailed.append(each)
            else:
                (self.doubles if copy in taken else self.due).append(each)
                taken.add(copy)

    def _wording(self, addressee: Addressee) -> str:
        return digest(self._words, addressee.facts)

    def _earlier_copies(self) -> set[tuple[str, tuple[str, str]]]:
        """The wordings and addresses that have had this message, or will, in any audience."""
        wordings = {self._wording(each) for each in self.audience.addressees}
        mails = self.round.mails.annotate(wording=Right("kind", DIGEST_LENGTH))
        mails = mails.filter(wording__in=wordings).exclude(status=Mail.Status.CANCELLED)
        present = Coalesce("student__email", "contact__email", "proposer__email")
        return {
            (said, address_key(now if status in Mail.ON_ITS_WAY else to))
            for said, status, to, now in mails.values_list("wording", "status", "address", present)
        }

    def letter(self, addressee: Addressee) -> outbox.Letter:
        person = addressee.person
        # A link would count as an invitation, and start the automatic reminders.
        link = self._link if isinstance(person, Proposer) or person in self._invited else ""
        parts = (outbox.greeting(person), self.text, addressee.facts, self._origin, link)
        body = "\n\n".join(filter(None, parts))
        # One for each wording, since the outbox lets a mail replace a failed one of its kind.
        kind = f"{self.audience.kind}-{self._wording(addressee)}"
        return outbox.Letter(person, kind, self._now, self.subject, body, addressee.until)

    @cached_property
    def _origin(self) -> str:
        text = _("This message is from the coordinators of %s. You can reply to it.")
        return text % outbox.inline(self.round)

    @cached_property
    def _link(self) -> str:
        return _("Your personal link:") + f"\n{outbox.LINK}\n\n{links.small_print()}"

    @cached_property
    def letters(self) -> list[outbox.Letter]:
        return [self.letter(each) for each in self.due]

    @cached_property
    def seal(self) -> str:
        """What a preview vouches for: the coordinator's choices, and then every letter."""
        letters = (
            digest(each.person._meta.model_name, each.person.pk, each.person.email, each.body)
            for each in self.letters
        )
        return f"{digest(self._words, self.audience.label)}-{digest(*sorted(letters))}"


def digest(*parts: object) -> str:
    """Short enough for a mail's kind."""
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:DIGEST_LENGTH]


@transaction.atomic
def send_message(
    round: Round,
    find_audience: Callable[[Round], Audience],
    subject: str,
    text: str,
    seal: str,
    by: Coordinator,
) -> int:
    """Send the letters that `seal` vouches for, or none. Returns 0 if all have had it already."""
    outbox.require_mail_server()
    round = lock_for_change(round)
    message = Message(round, audience := find_audience(round), subject, text)
    if message.mailed and not message.due:
        return 0
    if seal.partition("-")[0] != message.seal.partition("-")[0]:
        raise Refused(_("Not sent yet: you changed the message. Check the preview first."))
    if seal != message.seal or not message.due:
        raise Refused(
            _(
                "Not sent yet: the recipients, or what the mail tells them, changed after your "
                "preview. This is how things stand now."
            )
        )
    sent = outbox.queue_mails(message.letters)
    summary = _("Sent the message “%(subject)s”. To: %(audience)s. Recipients: %(count)d.")
    facts = {"subject": message.subject, "audience": audience.label, "count": sent}
    record_text(round, by, summary % facts, text, audience.about)
    return sent


def messages_by_place(round: Round) -> QuerySet[Mail]:
    """The mails to people who were chosen for their published team, or for having none."""
    return round.mails.filter(kind__startswith=BY_PLACE)


def record_text(
    round: Round, by: Coordinator | None, summary: str, text: str, about: links.Person | None = None
) -> None:
    """The record keeps the text, so that it outlasts its recipients and an erasure reaches it."""
    audit.record(round, by, ON_RECORD, f"{outbox.inline(summary)}\n{text}", about)


def recorded_text(entry: AuditEntry) -> tuple[str, str]:
    """Any entry's summary, and the text that `record_text` kept with it, if any."""
    if entry.action != ON_RECORD:
        return entry.text, ""
    summary, _break, text = entry.text.partition("\n")
    return summary, text


def sent_messages(round: Round) -> QuerySet[AuditEntry]:
    entries = round.audit_entries.filter(action=ON_RECORD)
    return entries.select_related("by_coordinator", "about_student", "about_contact")
