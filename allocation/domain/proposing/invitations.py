"""Inviting an earlier round's contacts to offer their projects again."""

from collections.abc import Iterable

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.collecting.deadlines import moment
from allocation.domain.editing import current, lock_for_change, save_changes
from allocation.domain.errors import Refused
from allocation.domain.invitations.mailings import DEADLINE
from allocation.domain.mail import outbox
from allocation.domain.signing_in.links import small_print
from allocation.models import Call, Contact, Coordinator, Mail, Project, Proposer, Round

INVITATION = "call-invitation"


def earlier_rounds(call: Call, by: Coordinator) -> QuerySet[Round]:
    """The coordinator's other rounds that have someone to write to."""
    contacts = Contact.objects.filter(company__round=OuterRef("pk")).exclude(email="")
    return Round.objects.filter(Exists(contacts), coordinators=by).exclude(pk=call.round_id)


def uninvited(call: Call, source: Round) -> QuerySet[Contact]:
    """The contacts of `source` who have an address, and no invitation at that address yet."""
    mails = Mail.objects.filter(proposer__call=call, kind=INVITATION)
    theirs = mails.exclude(status=Mail.Status.CANCELLED).filter(
        proposer__earlier_contacts=OuterRef("pk"), address__iexact=OuterRef("email")
    )
    contacts = Contact.objects.filter(~Exists(theirs), company__round=source).exclude(email="")
    return contacts.select_related("company").order_by("company__sort_key", "sort_key", "pk")


def earlier_contacts(proposer: Proposer) -> QuerySet[Contact]:
    """Whom they were invited as. An address corrected since may have been a stranger's."""
    return proposer.earlier_contacts.filter(email__iexact=proposer.email)


def earlier_projects(proposer: Proposer) -> QuerySet[Project]:
    """Those of their own earlier companies that nobody has offered again yet."""
    companies = earlier_contacts(proposer).values("company")
    offered = proposer.call.proposals.exclude(earlier_project=None).values("earlier_project")
    projects = Project.objects.filter(company__in=companies, withdrawn_at=None)
    return projects.exclude(pk__in=offered).select_related("company", "round").by_name()


def wording(call: Call, source: Round, person: Contact | Proposer) -> tuple[str, str]:
    """The invitation's subject and body. The preview shows these very words."""
    facts = {
        "round": outbox.inline(call.round),
        "earlier": outbox.inline(source),
        "deadline": moment(call.deadline, call.round),
    }
    paragraphs = [
        outbox.greeting(person),
        _("You took part in %(earlier)s. Would you offer a project for %(round)s too?") % facts,
        call.introduction,
        _(
            "Until %(deadline)s, you can offer your earlier projects again, changed or as they "
            "were, or propose new ones. Nothing is proposed until you say so."
        )
        % facts,
        outbox.LINK,
        small_print(),
    ]
    subject = outbox.subject_line(_("Call for projects: %s") % call.round)
    return subject, "\n\n".join(filter(None, paragraphs))


@transaction.atomic
def invite(call: Call, source: Round, contacts: Iterable[Contact], by: Coordinator) -> int:
    """Return how many are written to: one mail for each address."""
    outbox.require_mail_server()
    round, call, now = lock_for_change(call.round), current(call), timezone.now()
    if not call.is_open:
        raise Refused(_("The call is closed. Move its deadline first."))
    if not earlier_rounds(call, by).filter(pk=source.pk).exists():
        raise Refused(_("You can invite only from another round that you coordinate."))
    chosen, letters = {contact.pk for contact in contacts}, []
    for contact in (each for each in uninvited(call, source) if each.pk in chosen):
        known = call.proposers.select_for_update().filter(email__iexact=contact.email).first()
        proposer = known or call.proposers.create(email=contact.email)
        save_changes(proposer, {"invited_at": now, "name": proposer.name or contact.name})
        proposer.earlier_contacts.add(contact)
        words = wording(call, source, proposer)
        letters.append(outbox.Letter(proposer, INVITATION, now.isoformat(), *words))
    if sent := outbox.queue_mails(letters):
        text = _("Invited contacts of “%(round)s” to the call for projects. Recipients: %(count)d.")
        audit.record(round, by, "call.invited", text % {"round": source, "count": sent})
    return sent


def obsolete(mail: Mail, call: Call) -> str:
    """Why a queued invitation or message should no longer go, if there is a reason."""
    if mail.kind.startswith(DEADLINE) and mail.expires_at != call.open_until:
        return _("The deadline has changed since.")
    return _("The call has closed since.") if mail.kind == INVITATION and not call.is_open else ""
