"""Mail that tells students of a change to their group.

It names nobody, so that no mail to others holds the name of a student who is later erased.
"""

from collections.abc import Iterable

from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain.mail import outbox
from allocation.models import Round, Student


def tell(round: Round, students: Iterable[Student], news: str) -> None:
    subject = _("Your group in %s has changed") % round.name
    closing = [_("See where you stand here:"), outbox.LINK]
    occasion = timezone.now().isoformat()
    outbox.queue_mails(
        outbox.Letter(
            student,
            "group",
            occasion,
            subject,
            "\n\n".join([outbox.greeting(student), news, *closing]),
        )
        for student in students
    )
