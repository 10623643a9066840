"""The types of student that quotas count."""

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.editing import current, lock_for_change, require_free_name, save_changes
from allocation.domain.errors import Refused
from allocation.models import Coordinator, Round, StudentType


@transaction.atomic
def add_type(round: Round, name: str, by: Coordinator) -> StudentType:
    round = lock_for_change(round)
    require_free_name(round.types.all(), name, None)
    audit.record(round, by, "type.added", _("Added the student type “%s”.") % name)
    return round.types.create(name=name)


@transaction.atomic
def rename_type(kind: StudentType, name: str, by: Coordinator) -> None:
    round, kind = lock_for_change(kind.round), current(kind)
    require_free_name(round.types.all(), name, kind)
    if former := save_changes(kind, {"name": name}):
        text = _("Renamed the student type “%(old)s” to “%(new)s”.") % {
            "old": former["name"],
            "new": name,
        }
        audit.record(round, by, "type.renamed", text)


@transaction.atomic
def delete_type(kind: StudentType, by: Coordinator) -> None:
    round, kind = lock_for_change(kind.round), current(kind)
    if kind.students.exists():
        raise Refused(_("Some students have the type “%s”. Give them another type first.") % kind)
    if kind.quotas.exists():
        raise Refused(_("A quota counts the type “%s”. Delete that quota first.") % kind)
    audit.record(round, by, "type.deleted", _("Deleted the student type “%s”.") % kind)
    kind.delete()
