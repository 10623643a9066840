"""Files that describe a project."""

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.editing import current, lock_for_change
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_against_erasure
from allocation.models import Attachment, Contact, Coordinator, Project

MAX_MEGABYTES = 10
MAX_BYTES = MAX_MEGABYTES * 1024 * 1024
MAX_PER_PROJECT = 10


def check_size(file_name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise Refused(
            _("“%(name)s” is larger than %(limit)d MB. Shrink it, or link to it instead.")
            % {"name": file_name, "limit": MAX_MEGABYTES}
        )
    if not size:
        raise Refused(_("“%s” is empty. Choose another file.") % file_name)


def check_count(attached: int) -> None:
    """Refuse one more beside so many."""
    if attached >= MAX_PER_PROJECT:
        raise Refused(_("A project can have %d attachments. Remove one first.") % MAX_PER_PROJECT)


@transaction.atomic
def add_attachment(
    project: Project, file_name: str, content: bytes, by: Coordinator | Contact
) -> Attachment:
    """A file of the same name is replaced, so a repeated click adds no second copy."""
    check_size(file_name, len(content))
    round, project = lock_for_change(project.round), current(project)
    lock_against_erasure(by)
    project.attachments.filter(file_name=file_name).delete()
    check_count(project.attachments.count())
    text = _("Attached “%(file)s” to “%(project)s”.") % {"file": file_name, "project": project}
    audit.record(round, by, "attachment.added", text)
    return project.attachments.create(file_name=file_name, size=len(content), content=content)


@transaction.atomic
def remove_attachment(attachment: Attachment, by: Coordinator | Contact) -> None:
    project = attachment.project
    round, attachment = lock_for_change(project.round), current(attachment)
    lock_against_erasure(by)
    text = _("Removed “%(file)s” from “%(project)s”.") % {"file": attachment, "project": project}
    audit.record(round, by, "attachment.removed", text)
    attachment.delete()
