"""A company's own words about its project."""

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.domain import audit
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_against_erasure, lock_round
from allocation.models import Contact, Project, Round

# Once students are ranking, every one of them must read the same description.
TOO_LATE = gettext_lazy("The round has opened, so only the coordinator can change descriptions.")


@transaction.atomic
def describe_project(project: Project, description: str, by: Contact) -> None:
    if lock_round(project.round).phase != Round.Phase.SETUP:
        raise Refused(str(TOO_LATE))
    lock_against_erasure(by)
    project.refresh_from_db(fields=["description"])
    if description == project.description:
        return
    project.description = description
    project.save(update_fields=["description"])
    audit.record(
        by.round, by, "project.described", _("Changed the description of %s.") % project.name
    )
