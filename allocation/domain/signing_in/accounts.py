"""Coordinators' accounts, and the signed links by which they choose a password."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.core import signing
from django.db import IntegrityError, transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_round
from allocation.domain.mail import outbox
from allocation.domain.signing_in import throttle
from allocation.models import Coordinator, Round

LINK_LIFETIME = timedelta(days=7)
RESET_LIFETIME = timedelta(hours=2)
RESET = "password-reset"


@dataclass(frozen=True)
class Grant:
    """What a password link allows."""

    coordinator: Coordinator
    passed_by: Coordinator | None = None
    by_operator: bool = False

    @property
    def opens_demo(self) -> bool:
        """The demo's coordinator needs no password, and so the link goes on working."""
        account = self.coordinator
        if account.unclaimed or account.has_credential:
            return False
        return Round.objects.filter(coordinators=account, is_demo=True).exists()


def _signed_link(route: str, lifetime: timedelta, **claims: Any) -> str:
    until = int((timezone.now() + lifetime).timestamp())
    token = signing.Signer(salt=route, sep=".").sign_object({"until": until, **claims})
    return settings.SITE_URL + reverse(route, args=[token])


def _claims(route: str, token: str) -> dict[str, Any] | None:
    try:
        claims = signing.Signer(salt=route, sep=".").unsign_object(token)
    except signing.BadSignature:
        return None
    return claims if timezone.now().timestamp() < claims["until"] else None


def _stamp(coordinator: Coordinator) -> str:
    """Changes with the password, which is what makes a link work only once."""
    state = f"{coordinator.pk} {coordinator.email} {coordinator.password}"
    return salted_hmac("password-link", state, algorithm="sha256").hexdigest()[:16]


def signed_password_link(
    coordinator: Coordinator,
    lifetime: timedelta,
    passed_by: Coordinator | None = None,
    *,
    by_operator: bool = False,
) -> str:
    origin = {"by": passed_by.pk if passed_by else None, "operator": by_operator}
    stamp = _stamp(coordinator)
    return _signed_link("set-password", lifetime, id=coordinator.pk, stamp=stamp, **origin)


def password_link(coordinator: Coordinator) -> str:
    """For the operator to hand over. From now on no colleague's link opens the account."""
    Coordinator.objects.filter(pk=coordinator.pk).update(unclaimed=False)
    return signed_password_link(coordinator, LINK_LIFETIME, by_operator=True)


def read_password_link(token: str, *, lock: bool = False) -> Grant | None:
    if not (claims := _claims("set-password", token)):
        return None
    accounts = Coordinator.objects.select_for_update() if lock else Coordinator.objects.all()
    coordinator = accounts.filter(pk=claims["id"], is_active=True).first()
    if not coordinator or not constant_time_compare(claims["stamp"], _stamp(coordinator)):
        return None
    if claims.get("operator"):
        return Grant(coordinator, by_operator=True)
    if settings.OIDC_REQUIRED:
        return None
    if claims["by"] is None:
        return Grant(coordinator)
    # Checked again now: another round may have invited them since the link was made.
    by = Coordinator.objects.filter(pk=claims["by"], is_active=True).first()
    return Grant(coordinator, by) if by and may_pass_link(by, coordinator) else None


def may_pass_link(by: Coordinator, colleague: Coordinator) -> bool:
    """Only if keeping the link would give them nothing that they do not already have."""
    rounds = Round.objects.filter(coordinators=colleague)
    return (
        colleague.unclaimed
        and not settings.OIDC_REQUIRED
        and not colleague.has_usable_password()
        and rounds.exists()
        and not rounds.exclude(coordinators=by).exists()
    )


@transaction.atomic
def set_password_by_link(token: str, name: str, password: str | None) -> Coordinator:
    """Without a `password`, the account has none afterwards. Either way the link is spent."""
    if not (grant := read_password_link(token, lock=True)):
        raise Refused(_("This link has just been used. Sign in, or ask for a new link."))
    coordinator = grant.coordinator
    coordinator.name, coordinator.unclaimed = name, False
    coordinator.link_passed_by = grant.passed_by
    if grant.by_operator:
        # The provider's account may be what was lost, so the next sign-on is matched afresh.
        coordinator.issuer = coordinator.subject = ""
    coordinator.set_password(password)
    coordinator.save()
    return coordinator


def change_password(coordinator: Coordinator, password: str) -> None:
    coordinator.set_password(password)
    coordinator.save(update_fields=["password"])


def rename(coordinator: Coordinator, name: str) -> None:
    coordinator.name = name
    coordinator.save(update_fields=["name"])


def first_coordinator_link() -> str:
    return _signed_link("first-coordinator", LINK_LIFETIME)


def opens_first_account(token: str) -> bool:
    if settings.OIDC_REQUIRED or Coordinator.objects.exists():
        return False
    return bool(_claims("first-coordinator", token))


@transaction.atomic
def create_first_coordinator(token: str, email: str, name: str, password: str) -> Coordinator:
    # An empty table has no row to lock, so simultaneous requests queue on its content type.
    list(ContentType.objects.select_for_update().filter(model="coordinator"))
    if not opens_first_account(token):
        raise Refused(_("This link has just been used. Sign in, or ask for a new link."))
    coordinator = Coordinator(email=email, name=name)
    coordinator.set_password(password)
    coordinator.save()
    return coordinator


def request_reset(email: str, client: str) -> None:
    """Ends the same way whether or not the address has an account."""
    throttle.limit_mail_request("reset", email, client)
    coordinator = Coordinator.objects.filter(email__iexact=email).first()
    if not coordinator or outbox.just_mailed(coordinator.mails.filter(kind=RESET), coordinator):
        return
    paragraphs = [
        outbox.greeting(coordinator),
        _("Choose a new password for Fairplace here. The link works once, for two hours:"),
        outbox.LINK,
        _("If you did not ask, you can ignore this mail. Your password has not changed."),
    ]
    now = timezone.now()
    letter = outbox.Letter(
        coordinator,
        RESET,
        f"{_stamp(coordinator)} {now.isoformat(timespec='minutes')}",
        _("Choose a new Fairplace password"),
        "\n\n".join(paragraphs),
        expires_at=now + RESET_LIFETIME,
        urgent=True,
    )
    outbox.queue_mails([letter])


@transaction.atomic
def invite_coordinator(email: str, round: Round, by: Coordinator) -> Coordinator:
    """Find or create the account and mail it. Add it to the round in the same transaction."""
    fresh = Coordinator(email=email)
    fresh.set_unusable_password()
    try:
        colleague = Coordinator.objects.select_for_update().get_or_create(
            email__iexact=email,
            defaults={"email": email, "password": fresh.password, "unclaimed": True},
        )[0]
    except IntegrityError as error:
        # The unique index compares lower case only, in which PostgreSQL makes i of İ.
        text = _(
            "Another account's address differs from %s only in a look-alike letter, and both "
            "cannot be stored. Check the spelling, or use another address."
        )
        raise Refused(text % email) from error
    passer = colleague.link_passed_by_id
    if passer and not round.coordinators.filter(pk=passer).exists():
        raise Refused(
            _(
                "Another round's coordinator set up the account %(email)s with a link passed on "
                "by hand, so nothing shows that it belongs to that address. Its owner can confirm "
                "it by resetting their password by mail, or with the link that your operator gets "
                "from “fairplace add-coordinator %(email)s”. Then add them again."
            )
            % {"email": colleague.email}
        )
    if settings.MAIL_CONFIGURED:
        mail_colleague(colleague, round, by)
    return colleague


def mail_colleague(colleague: Coordinator, round: Round, by: Coordinator) -> None:
    if outbox.just_mailed(colleague.mails.filter(kind="colleague", round=round), colleague):
        return
    names = {"by": outbox.inline(by), "round": outbox.inline(round)}
    paragraphs = [
        outbox.greeting(colleague),
        _("%(by)s has made you a coordinator of %(round)s in Fairplace.") % names,
        _("Choose your password here. The link works for %s days:") % LINK_LIFETIME.days
        if _needs_password(colleague)
        else _("Sign in here:"),
        outbox.LINK,
    ]
    letter = outbox.Letter(
        colleague,
        "colleague",
        f"{round.pk} {timezone.now().isoformat()}",
        _("You now coordinate %s") % round,
        "\n\n".join(paragraphs),
        urgent=True,
        round=round,
    )
    outbox.queue_mails([letter])


@transaction.atomic
def invite_again(colleague: Coordinator, round: Round, by: Coordinator) -> None:
    mail_colleague(colleague, lock_round(round), by)


@transaction.atomic
def link_to_pass_on(colleague: Coordinator, round: Round, by: Coordinator) -> str:
    if not may_pass_link(by, colleague):
        raise Refused(
            _(
                "This account is in use, or another round has invited it too, so only your "
                "operator can make its link, with “fairplace add-coordinator %s”."
            )
            % colleague.email
        )
    text = _("Made a sign-up link to pass on to %s.") % colleague.email
    audit.record(round, by, "coordinator.link_shown", text)
    return signed_password_link(colleague, LINK_LIFETIME, passed_by=by)


def mailed_link(coordinator: Coordinator, kind: str) -> str:
    """What outbox.LINK becomes in a mail to a coordinator."""
    if kind == RESET:
        return signed_password_link(coordinator, RESET_LIFETIME)
    if _needs_password(coordinator):
        return signed_password_link(coordinator, LINK_LIFETIME)
    return settings.SITE_URL + reverse("sign-in")


def _needs_password(coordinator: Coordinator) -> bool:
    if settings.OIDC_REQUIRED:
        return False
    return not (coordinator.has_usable_password() or (settings.OIDC and coordinator.subject))
