"""Matching someone who has signed on to the parts that they already have. It creates none."""

import secrets
from dataclasses import dataclass

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain.errors import Refused
from allocation.domain.signing_in import links
from allocation.domain.signing_in.identities import Identity
from allocation.models import AccessLink, Coordinator, Student


@dataclass(frozen=True)
class Admission:
    coordinator: Coordinator | None
    # One for each round in which they are a student.
    links: list[AccessLink]


@transaction.atomic
def admit(identity: Identity) -> Admission:
    """A vouched address binds the parts that are still unbound. Only the binding admits."""
    if identity.vouched:
        _bind_coordinator(identity)
        _bind_students(identity)
    own = _bindings(identity).filter(subject=identity.subject)
    admission = Admission(
        _accounts_of(identity).filter(is_active=True).first(),
        list(own.filter(student__in=links.enrolled_students()).select_related("student")),
    )
    if not (admission.coordinator or admission.links):
        raise Refused(_why_not(identity))
    return admission


def _accounts_of(identity: Identity) -> QuerySet[Coordinator]:
    return Coordinator.objects.filter(issuer=identity.issuer, subject=identity.subject)


def _bindings(identity: Identity) -> QuerySet[AccessLink]:
    """Those to an earlier issuer do not count, so an operator can change providers."""
    return AccessLink.objects.filter(issuer=identity.issuer, revoked_at=None)


def _account_at(identity: Identity) -> QuerySet[Coordinator]:
    return Coordinator.objects.filter(email__iexact=identity.address, is_active=True)


def _students_at(identity: Identity) -> QuerySet[Student]:
    return links.enrolled_students().filter(email__iexact=identity.address)


def _bind_coordinator(identity: Identity) -> None:
    account = _account_at(identity).select_for_update(no_key=True).first()
    if not account or account.issuer == identity.issuer or _accounts_of(identity).exists():
        return
    account.issuer, account.subject, account.unclaimed = identity.issuer, identity.subject, False
    if account.link_passed_by_id:
        # The address is confirmed now, and whoever passed the link on may know the password.
        account.link_passed_by = None
        account.set_unusable_password()
    account.save()


def _bind_students(identity: Identity) -> None:
    # Under the lock, a change of address comes wholly before this, or after it and revokes it.
    students = _students_at(identity).select_for_update(no_key=True, of=["self"]).order_by("pk")
    for student in students:
        bindings = _bindings(identity)
        # A person whose address has become a classmate's is still only themselves.
        in_round = bindings.filter(subject=identity.subject, student__round=student.round_id)
        if not (bindings.filter(student=student).exists() or in_round.exists()):
            student.links.create(
                issuer=identity.issuer,
                subject=identity.subject,
                token_hash=links.hash_token(secrets.token_urlsafe(32)),
                expires_at=timezone.now(),
            )


def _why_not(identity: Identity) -> str:
    """Only the owner of an address learns whether it takes part."""
    if not identity.address:
        return _("The sign-in service gave no e-mail address, so you could not be found here.")
    if not identity.vouched:
        text = _("The sign-in service does not confirm that %s is yours, so it cannot be used.")
    elif _account_at(identity).exists() or _students_at(identity).exists():
        text = _(
            "Someone has already signed in here as %s, with another account. If that was an "
            "earlier account of yours, a student's coordinator can revoke it, and a coordinator "
            "needs a link from whoever runs this site."
        )
    else:
        text = _(
            "No open round has a student or coordinator with the address %s. Ask your coordinator "
            "which address they have for you."
        )
    return text % identity.address
