"""Every file leaves through here."""

import re
from io import BytesIO

from django.http import FileResponse

from allocation.models.documents import Document

_UNSAFE = re.compile(r'[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069/\\:*?"<>|]+')


def safe_file_name(name: str) -> str:
    """People's text as one file name: no path, no line break, nothing that Windows refuses."""
    name = _UNSAFE.sub(" ", name).strip(" .") or "file"
    # The cut spares the extension.
    return name if len(name) <= 120 else f"{name[:110]}{name[-10:]}"


def download(
    content: bytes, file_name: str, content_type: str, *, inline: bool = False
) -> FileResponse:
    return FileResponse(
        BytesIO(content),
        as_attachment=not inline,
        filename=safe_file_name(file_name),
        content_type=content_type,
    )


def download_attachment(file: Document) -> FileResponse:
    """Send it, never as its own type: an uploaded page or script must not run on this site."""
    return download(bytes(file.content), file.file_name, "application/octet-stream")
