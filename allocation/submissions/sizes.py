"""Bounds a post before it is parsed. The check of its token would first store all its files."""

from collections.abc import Callable
from io import BytesIO

from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler
from django.http import HttpRequest, HttpResponse
from django.urls import Resolver404, resolve

from allocation.access import SESSION_LINKS, View, session_proposers
from allocation.submissions import unsaved

# For a form with no more than an address or a button.
SMALL = 8 * 1024


def body_limit(most_bytes: int) -> Callable[[View], View]:
    """For a view that strangers reach: a larger post is refused unread."""

    def mark(view: View) -> View:
        view.most_bytes = most_bytes  # type: ignore[attr-defined]
        return view

    return mark


def bound(request: HttpRequest) -> HttpResponse | None:
    """The refusal of a post that is too large. A stranger's files are dropped as they arrive."""
    try:
        most = getattr(resolve(request.path_info).func, "most_bytes", None)
    except Resolver404:
        return None
    if most and _length(request) > most:
        return unsaved.too_large(request, most)
    if request.content_type == "multipart/form-data":
        is_known = request.session.get(SESSION_LINKS) or request.user.is_authenticated
        if not (is_known or (most and session_proposers(request).exists())):
            request.upload_handlers = [_NamesOnly(request)]
    return None


def _length(request: HttpRequest) -> int:
    """As Django reads it. It never reads beyond this length."""
    try:
        return int(request.META.get("CONTENT_LENGTH", 0))
    except ValueError:
        return 0


class _NamesOnly(FileUploadHandler):
    """Gives empty files. The page for an ended sign-in still says which to choose again."""

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        return None

    def file_complete(self, file_size: int) -> UploadedFile:
        return UploadedFile(BytesIO(), self.file_name, size=0)
