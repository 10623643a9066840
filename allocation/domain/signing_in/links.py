"""Personal links, by which participants enter without a password."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_against_erasure, lock_round, lock_unerased
from allocation.domain.mail import outbox
from allocation.domain.signing_in import throttle
from allocation.models import AccessLink, Contact, Coordinator, Round, Student

Person = Student | Contact

LINK_LIFETIME = timedelta(days=60)


def hash_token(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def issue_link(person: Person) -> str:
    """Return a new link's address. It cannot be shown again, since only its hash is kept."""
    return issue_links([person])[0]


def issue_links(people: Sequence[Person]) -> list[str]:
    tokens = [secrets.token_urlsafe(32) for _person in people]
    expires_at = timezone.now() + LINK_LIFETIME
    links = (
        AccessLink(
            token_hash=hash_token(token),
            student=person if isinstance(person, Student) else None,
            contact=person if isinstance(person, Contact) else None,
            expires_at=expires_at,
        )
        for person, token in zip(people, tokens, strict=True)
    )
    AccessLink.objects.bulk_create(links, batch_size=outbox.BATCH)
    return [f"{settings.SITE_URL}{reverse('enter', args=[token])}" for token in tokens]


def working_links() -> QuerySet[AccessLink]:
    return AccessLink.objects.filter(revoked_at=None, expires_at__gt=timezone.now())


def find_link(token: str) -> AccessLink | None:
    """The link, expired or not, unless it was revoked or its holder's data is gone."""
    # Most links are students', and joining a contact's three tables too would double the cost.
    links = AccessLink.objects.filter(token_hash=hash_token(token), revoked_at=None)
    link = next(iter(links.select_related("student__round")), None)
    if link is None or link.holder.round.purged_at or (link.student and link.student.erased_at):
        return None
    return link


def note_opened(person: Person) -> None:
    if person.first_opened_at is None:
        unopened = type(person).objects.filter(pk=person.pk, first_opened_at=None)
        unopened.update(first_opened_at=timezone.now())


@transaction.atomic
def revoke_links(person: Person, by: Coordinator) -> int:
    """This also signs out every browser that entered by one of them."""
    revoked = person.links.filter(revoked_at=None).update(revoked_at=timezone.now())
    if revoked:
        audit.record(person.round, by, "link.revoked", _("Revoked personal links."), about=person)
    return revoked


@transaction.atomic
def hand_out_link(person: Person, by: Coordinator) -> str:
    """On the record, because whoever holds the link can answer as that person."""
    if person.round.purged_at or (isinstance(person, Student) and person.erased_at):
        raise Refused(_("This person's data was erased, so they cannot have a link."))
    lock_against_erasure(person)
    audit.record(
        person.round, by, "link.shown", _("Made a personal link to pass on."), about=person
    )
    return issue_link(person)


@transaction.atomic
def mail_link(person: Person, by: Coordinator) -> None:
    outbox.require_mail_server()
    if not outbox.reachable(person):
        raise Refused(_("No mail goes to someone who is withdrawn or has no e-mail address."))
    round = lock_round(person.round)
    lock_against_erasure(person)
    sent = person.mails.filter(kind="link")
    if revoked := person.links.exclude(revoked_at=None).order_by("revoked_at").last():
        sent = sent.filter(created_at__gt=revoked.revoked_at)
    if outbox.just_mailed(sent, person):
        return
    opening = _("Here is your personal link for %s:") % outbox.inline(round)
    body = "\n\n".join([outbox.greeting(person), opening, outbox.LINK, small_print()])
    subject = _("Your link for %s") % round
    occasion = timezone.now().isoformat()
    outbox.queue_mails([outbox.Letter(person, "link", occasion, subject, body, urgent=True)])
    audit.record(round, by, "link.sent", _("Sent a personal link."), about=person)


def small_print() -> str:
    text = _(
        "A personal link needs no password, so please do not pass it on. It works for %s days."
    )
    text %= LINK_LIFETIME.days
    if not settings.MAIL_CONFIGURED:
        return text
    address = settings.SITE_URL + reverse("request-link")
    return text + " " + _("You can ask for a new one at %s") % address


def enrolled_students() -> QuerySet[Student]:
    """Those who may enter without a coordinator's help. A round in set-up is not yet public."""
    return Student.objects.filter(
        ~Q(round__phase=Round.Phase.SETUP)
        | Exists(AccessLink.objects.filter(student=OuterRef("pk"))),
        withdrawn_at=None,
        erased_at=None,
        round__purged_at=None,
    )


def participations(email: str) -> list[Person]:
    """Every part that this address has in a round that is public, newest first."""
    if not email:
        return []
    students = enrolled_students().filter(email__iexact=email)
    contacts = Contact.objects.filter(
        ~Q(company__round__phase=Round.Phase.SETUP)
        | Exists(AccessLink.objects.filter(contact=OuterRef("pk"))),
        email__iexact=email,
        company__round__purged_at=None,
    )
    people: list[Person] = [
        *students.select_related("round"),
        *contacts.select_related("company__round"),
    ]
    return sorted(people, key=lambda person: -person.round.pk)


def request_links(email: str, client: str) -> None:
    """Ends the same way whether or not the address takes part in anything."""
    throttle.limit_mail_request("link", email, client)
    if not (people := participations(email)):
        return
    person, now = people[0], timezone.now()
    if outbox.just_mailed(person.mails.filter(kind="link-request"), person):
        return
    paragraphs = [
        outbox.greeting(person),
        _("You asked for a new link to Fairplace."),
        outbox.LINK_PER_ROUND,
        small_print(),
        _("If you did not ask, you can ignore this mail."),
    ]
    letter = outbox.Letter(
        person,
        "link-request",
        now.isoformat(timespec="minutes"),
        _("Your link to Fairplace"),
        "\n\n".join(paragraphs),
        expires_at=now + timedelta(days=1),
        urgent=True,
    )
    with transaction.atomic():
        if lock_unerased(type(person).objects.filter(pk=person.pk)):
            outbox.queue_mails([letter])
