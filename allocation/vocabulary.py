"""Saying "supervisor" for "company", in the pages and mail of a round that asks for it.

A sentence is reworded as it is translated, before any name is put into it. So every sentence is
written once, and a company called "The Tea Company" keeps its name.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from django.utils.translation import gettext_noop, trans_real

from allocation.models import Round

# Translators: each line rewords a phrase of your other translations, for a round that says
# "supervisors". List every form that you use, in lower case. The longest match wins.
REWORDINGS = gettext_noop(
    "company = supervisor\n"
    "companies = supervisors\n"
    "companies' = supervisors'\n"
    "company contact = supervisor\n"
    "company contacts = supervisors\n"
    "contact at the company = supervisor\n"
    "your company has = you have"
)


def reworded(text: str, rewordings: str) -> str:
    """Replace phrases by lines of the form "old = new". A capital stays a capital."""
    phrases, table = _table(rewordings)

    def replacement(match: re.Match[str]) -> str:
        new = table.get((match[1] or "").lower(), match[0])
        return new[0].upper() + new[1:] if match[0][0].isupper() else new

    return phrases.sub(replacement, text)


@cache
def _table(rewordings: str) -> tuple[re.Pattern[str], dict[str, str]]:
    pairs = (line.partition("=") for line in rewordings.splitlines())
    table = {old.strip().lower(): new.strip() for old, _equals, new in pairs if new.strip()}
    phrases = "|".join(map(re.escape, sorted(table, key=len, reverse=True)))
    # Placeholders and tags are matched too, so that no word within one is.
    return re.compile(rf"%\(\w+\)|<[^>]*>|(?<!\w)({phrases})(?!\w)", re.IGNORECASE), table


class _Reworded:
    """Stands in for Django's catalogue."""

    def __init__(self, catalogue: Any) -> None:
        self.catalogue = catalogue
        self._rewordings = catalogue.gettext(REWORDINGS)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.catalogue, name)

    def gettext(self, message: str) -> str:
        return reworded(self.catalogue.gettext(message), self._rewordings)

    def ngettext(self, singular: str, plural: str, count: int) -> str:
        return reworded(self.catalogue.ngettext(singular, plural, count), self._rewordings)


@contextmanager
def in_words_of(round: Round) -> Iterator[None]:
    """Sentences that are translated within use the round's word for its companies."""
    # Django can activate a catalogue only by its language, which would change dates and numbers.
    active = trans_real._active  # type: ignore[attr-defined]
    before = trans_real.catalog()
    plain = before.catalogue if isinstance(before, _Reworded) else before
    active.value = _Reworded(plain) if round.says_supervisors else plain
    try:
        yield
    finally:
        active.value = before
