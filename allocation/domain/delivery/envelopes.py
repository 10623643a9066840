"""From a row of the outbox to the message that leaves, with its links filled in."""

import re
from email.utils import parseaddr
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.validators import validate_email
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from allocation.domain.invitations import mailings
from allocation.domain.mail import outbox
from allocation.domain.proposing import invitations, proposers
from allocation.domain.publishing import letters
from allocation.domain.signing_in import accounts, links
from allocation.models import Contact, Coordinator, Mail, Proposer, Round

# Only where it stands apart. A project named "https://…/?[personal link]" must not turn a
# student's link into part of somebody else's address.
_PLACEHOLDER = re.compile(rf"(?<!\S)({re.escape(outbox.LINK)}|{re.escape(outbox.LINK_PER_ROUND)})")


def obsolete(mail: Mail) -> str:
    """Why the mail should no longer go, if anything has changed since it was queued."""
    person = mail.recipient
    if not outbox.reachable(person):
        return _("The recipient was withdrawn or has no address.")
    if mail.expires_at and mail.expires_at <= timezone.now():
        return _("It is out of date.")
    if isinstance(person, Coordinator):
        removed = mail.round and not mail.round.coordinators.filter(pk=person.pk).exists()
        return _("The recipient no longer coordinates the round.") if removed else ""
    if isinstance(person, Proposer):
        return invitations.obsolete(mail, person.call)
    return mailings.obsolete(mail) or letters.obsolete(mail)


def reply_addresses(round: Round | None) -> list[str]:
    """People answer such mail, and the sender's address is often nobody's."""
    if round is None:
        return []
    coordinators = round.coordinators.filter(is_active=True, unclaimed=False).order_by("pk")
    return list(coordinators.values_list("email", flat=True))


def compose(mail: Mail) -> tuple[EmailMessage, list[str]]:
    """The message, and the hashes of the personal links that were made for it."""
    person = mail.recipient
    validate_email(person.email)
    issued: dict[links.Person | Proposer, str] = {}

    def link_for(holder: links.Person | Proposer) -> str:
        if holder not in issued:
            issued[holder] = (
                proposers.issue_link(holder)
                if isinstance(holder, Proposer)
                else links.issue_link(holder)
            )
        return issued[holder]

    def fill(match: re.Match[str]) -> str:
        if isinstance(person, Coordinator):
            return accounts.mailed_link(person, mail.kind)
        if match[0] == outbox.LINK or isinstance(person, Proposer):
            return link_for(person)
        parts = links.participations(person.email) or [person]
        return "\n\n".join(f"{_role(part)}\n{link_for(part)}" for part in parts)

    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    # The same on every attempt, so that a mailbox can drop a copy sent after a crash.
    identity = salted_hmac("message-id", f"{mail.once_key} {mail.created_at}").hexdigest()
    message = EmailMessage(
        mail.subject,
        _PLACEHOLDER.sub(fill, mail.body),
        to=[person.email],
        # A reply would quote the links to the person's other rounds.
        reply_to=[] if outbox.LINK_PER_ROUND in mail.body else reply_addresses(mail.round),
        headers={"Message-ID": f"<{identity}@{domain}>", "Auto-Submitted": "auto-generated"},
    )
    tokens = (urlsplit(url).path.strip("/").rpartition("/")[2] for url in issued.values())
    return message, [links.hash_token(token) for token in tokens]


def _role(person: links.Person) -> str:
    round = outbox.inline(person.round)
    if isinstance(person, Contact):
        if person.round.says_supervisors and person.company.name == person.name:
            return _("%s, as a supervisor:") % round
        names = {"round": round, "company": outbox.inline(person.company)}
        return _("%(round)s, for %(company)s:") % names
    return _("%s, as a student:") % round
