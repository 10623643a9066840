"""Students' CVs: checked by content, kept in the database, shown to few."""

from io import BytesIO

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.template.defaultfilters import filesizeformat
from django.utils import timezone
from django.utils.translation import gettext as _
from pypdf import PdfReader

from allocation.domain import audit
from allocation.domain.collecting.rankings import window_for
from allocation.domain.collecting.scores import at_any_stage, shown_students, takes_scores
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_against_erasure
from allocation.models import Company, Coordinator, Cv, Placement, Student


def check_size(size: int) -> None:
    if size > settings.CV_MAX_BYTES:
        raise Refused(
            _("The file is %(size)s, and the limit is %(limit)s. Export it with smaller pictures.")
            % {"size": filesizeformat(size), "limit": filesizeformat(settings.CV_MAX_BYTES)}
        )


def check_pdf(content: bytes) -> int:
    """Refuse what a company could not open, whatever its name. Return the number of pages."""
    check_size(len(content))
    if not content[:1024].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"%PDF-"):
        raise Refused(_("The file is not a PDF. Export or print it to PDF, and upload that."))
    try:
        reader = PdfReader(BytesIO(content))
        locked = reader.is_encrypted and not reader.decrypt("")
        pages = 0 if locked else len(reader.pages)
    # A damaged file can make the parser raise almost anything.
    except Exception:
        locked, pages = False, 0
    if locked:
        raise Refused(_("The PDF is protected. Upload a copy that opens without a password."))
    if not pages:
        raise Refused(_("The PDF is damaged or has no pages. Export it again, and upload that."))
    return pages


def _keep_unseen(student: Student, shown: str | None) -> None:
    """Refuse to lose a CV that the page did not show. `shown` is its version, or "" for none."""
    saved = Cv.objects.select_for_update().only("uploaded_at").filter(student=student).first()
    if saved and shown not in (None, saved.version):
        raise Refused(
            _("Another one was uploaded while this page was open. Look at it, then try again.")
        )


def store_cv(
    student: Student,
    file_name: str,
    content: bytes,
    by: Coordinator | None = None,
    shown: str | None = None,
) -> Cv:
    """Replace the student's CV. `by` is a coordinator acting on their behalf, at any time."""
    window_for(student, by)
    if not takes_scores(student.round):
        raise Refused(_("No project in this round reads CVs."))
    values = {
        "pages": check_pdf(content),
        "file_name": file_name.replace("\0", "")[-255:],
        "size": len(content),
        "content": content,
        "uploaded_at": timezone.now(),
        "entered_by": by,
    }
    with transaction.atomic():
        lock_against_erasure(student)
        _keep_unseen(student, shown)
        cv = Cv.objects.update_or_create(student=student, defaults=values)[0]
        text = _("Uploaded a CV on a student's behalf.") if by else _("Uploaded a CV.")
        audit.record(student.round, by or student, "cv.stored", text, about=student)
    return cv


@transaction.atomic
def remove_cv(student: Student, by: Coordinator | None = None, shown: str | None = None) -> None:
    window_for(student, by)
    lock_against_erasure(student)
    _keep_unseen(student, shown)
    if Cv.objects.filter(student=student).delete()[0]:
        text = _("Removed a CV on a student's behalf.") if by else _("Removed a CV.")
        audit.record(student.round, by or student, "cv.removed", text, about=student)


def cvs_for(company: Company) -> QuerySet[Cv]:
    """Of the students whom the company is asked to score, and of its scored projects' teams."""
    projects = company.round.scored_projects().filter(company=company)
    teams = Placement.objects.filter(publication__current=True, project__in=projects)
    allowed = Q(student__in=teams.values("student"))
    for project in projects:
        allowed |= Q(student__in=at_any_stage(project, shown_students).values("pk"))
    return Cv.objects.filter(allowed, student__withdrawn_at=None)
