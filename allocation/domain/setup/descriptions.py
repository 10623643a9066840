"""A company's own words about its project."""

import hashlib

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.domain import audit
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_round
from allocation.domain.privacy.holding import hold
from allocation.models import Contact, Project, Round

# Once students are ranking, every one of them must read the same description.
TOO_LATE = gettext_lazy("The round has opened, so only the coordinator can change descriptions.")


def fingerprint(project: Project) -> str:
    return hashlib.sha256(project.description.encode()).hexdigest()


@transaction.atomic
def describe_project(project: Project, description: str, seen: str, by: Contact) -> None:
    """`seen` is the fingerprint of the description that the writer started from."""
    if lock_round(project.round).phase != Round.Phase.SETUP:
        raise Refused(str(TOO_LATE))
    hold(by)
    project.refresh_from_db(fields=["description"])
    if description == project.description:
        return
    if seen != fingerprint(project):
        raise Refused(
            _("Someone else has changed the description. Save again to replace theirs with yours.")
        )
    project.description = description
    project.save(update_fields=["description"])
    audit.record(
        by.round, by, "project.described", _("Changed the description of %s.") % project.name
    )
