"""Personal links: the participants' only credential."""

import hashlib
import secrets
from datetime import timedelta

from django.conf import settings
from django.urls import reverse
from django.utils import timezone

from allocation.models import AccessLink, Contact, Student

LINK_LIFETIME = timedelta(days=60)


def hash_token(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def issue_link(person: Student | Contact) -> str:
    """Return a new link's address. It cannot be shown again, since only its hash is kept."""
    token = secrets.token_urlsafe(32)
    AccessLink.objects.create(
        token_hash=hash_token(token),
        student=person if isinstance(person, Student) else None,
        contact=person if isinstance(person, Contact) else None,
        expires_at=timezone.now() + LINK_LIFETIME,
    )
    return f"{settings.SITE_URL}{reverse('enter', args=[token])}"
