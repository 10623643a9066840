"""Confirming an address by mail. The link in that mail is the proposer's only credential."""

import secrets
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain.editing import save_changes
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_round
from allocation.domain.mail import outbox
from allocation.domain.signing_in import throttle
from allocation.domain.signing_in.links import LINK_LIFETIME, hash_token, small_print
from allocation.models import Call, Contact, Mail, Proposal, Proposer, ProposerLink, Round, Student

LINK_MAIL = "proposer-link"
CONFIRM_WITHIN = timedelta(days=2)


def issue_link(proposer: Proposer) -> str:
    token = secrets.token_urlsafe(32)
    proposer.links.create(token_hash=hash_token(token), expires_at=timezone.now() + LINK_LIFETIME)
    return settings.SITE_URL + reverse("proposer-enter", args=[token])


def find_link(token: str) -> ProposerLink | None:
    """The link, expired or not."""
    links = ProposerLink.objects.select_related("proposer__call__round")
    return links.filter(token_hash=hash_token(token)).first()


def request_link(call: Call, email: str, client: str) -> None:
    """Ends the same way whether or not the address is known. A closed call takes no new one."""
    outbox.require_mail_server()
    throttle.limit_call_request(call.token, email, client)
    with transaction.atomic():
        lock_round(call.round)
        if not (standing := Call.objects.filter(token=call.token).first()):
            raise Refused(_("This link has just been replaced. Ask for the new one."))
        proposer = standing.proposers.select_for_update().filter(email__iexact=email).first()
        if not (standing.is_open or (proposer and proposer.is_known)):
            return
        _mail_link(proposer or standing.proposers.create(email=email))


@transaction.atomic
def mail_links(email: str) -> None:
    """Send a link for each call that knows the address. The caller limits the rate."""
    calls = Call.objects.exclude(round__phase=Round.Phase.ARCHIVED)
    known = Proposer.objects.exclude(Proposer.UNKNOWN)
    for proposer in known.select_for_update().filter(call__in=calls, email__iexact=email):
        _mail_link(proposer)


def _mail_link(proposer: Proposer) -> None:
    if not outbox.just_mailed(proposer.mails.filter(kind=LINK_MAIL), proposer):
        save_changes(proposer, {"asked_at": timezone.now()})
        outbox.queue_mails([_link_letter(proposer)])


def _link_letter(proposer: Proposer) -> outbox.Letter:
    """It holds nothing that a stranger typed, or the form would relay spam."""
    round = outbox.inline(proposer.round)
    subject = _("Your proposals for %s") % round
    opening = _("Here is your personal link to your proposals for %s:") % round
    terms = small_print()
    if not proposer.is_known:
        terms = _("Keep this mail: once confirmed, the link leads back to your proposals.")
        terms += " " + _("It needs no password, so please do not pass it on.")
        subject = _("Confirm your address for %s") % round
        opening = _(
            "To confirm your address and propose projects for %(round)s, open this link within "
            "%(days)d days:"
        ) % {"round": round, "days": CONFIRM_WITHIN.days}
    ending = _("If you did not ask, you can ignore this mail.")
    return outbox.Letter(
        proposer,
        LINK_MAIL,
        proposer.asked_at.isoformat(),
        subject,
        "\n\n".join([_("Hello,"), opening, outbox.LINK, terms, ending]),
        expires_at=proposer.asked_at + timedelta(days=1),
        urgent=True,
    )


@transaction.atomic
def confirm(proposer: Proposer) -> None:
    """From now on coordinators see the address, and the mail that it got."""
    if proposer.confirmed_at is None:
        round = lock_round(proposer.round)
        Proposer.objects.filter(pk=proposer.pk).update(confirmed_at=timezone.now())
        proposer.mails.update(round=round)


@transaction.atomic
def delete_unconfirmed() -> None:
    overdue = timezone.now() - CONFIRM_WITHIN
    stale = Proposer.objects.filter(Proposer.UNKNOWN, asked_at__lt=overdue)
    # Locked, so that nobody who confirms at this moment is deleted.
    if found := list(stale.select_for_update().values_list("pk", flat=True)[: outbox.BATCH]):
        Proposer.objects.filter(pk__in=found).delete()


def undelivered_confirmations(call: Call) -> int:
    """The delivery log leaves these out, so a broken mail server would stop a call unnoticed."""
    mails = Mail.objects.filter(proposer__call=call, proposer__confirmed_at=None, round=None)
    troubled = mails.filter(status__in=(Mail.Status.QUEUED, Mail.Status.FAILED)).exclude(error="")
    return troubled.count()


def contacts_at(proposer: Proposer) -> QuerySet[Contact]:
    """The round's contacts that have the proposer's address."""
    contacts = Contact.objects.filter(company__round=proposer.call.round_id)
    return contacts.filter(email__iexact=proposer.email).select_related("company")


def as_contacts(proposer: Proposer) -> QuerySet[Contact]:
    """The contacts that are this person: at their address, or accepted and still of their name.

    A contact whose name and address were both changed has been handed to a successor.
    """
    moved = Q(pk__in=proposer.proposals.values("contact"), name=proposer.name)
    return Contact.objects.filter(Q(pk__in=contacts_at(proposer)) | moved)


def as_proposers(person: Student | Contact) -> QuerySet[Proposer]:
    """The proposers that are this person, by the rule of `as_contacts`."""
    same = Q(email__iexact=person.email)
    if isinstance(person, Contact):
        accepted = Proposal.objects.filter(contact=person).values("proposer")
        same |= Q(pk__in=accepted, name=person.name)
    return Proposer.objects.filter(same, call__round=person.round)
