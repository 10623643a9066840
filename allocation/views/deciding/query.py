"""Ids that come in the query string."""

from django.http import Http404


def as_id(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 19):
        raise Http404
    return int(text)
