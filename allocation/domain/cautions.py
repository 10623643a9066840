"""Warnings that a coordinator must accept one by one before going on."""

import hashlib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from allocation.domain.errors import Refused

LISTED = 8


@dataclass(frozen=True)
class Caution:
    key: str
    title: str
    advice: str = ""
    details: Sequence[str] = ()

    @property
    def token(self) -> str:
        """Changes with the facts, so that accepting 2 unplaced students does not accept 3."""
        facts = "\0".join([self.title, *self.details])
        return f"{self.key}:{hashlib.sha256(facts.encode()).hexdigest()[:16]}"

    @property
    def shown(self) -> Sequence[str]:
        return self.details[:LISTED]

    @property
    def hidden(self) -> Sequence[str]:
        return self.details[LISTED:]


def require_accepted(cautions: Iterable[Caution], tokens: Collection[str]) -> None:
    if open_ones := [caution.title for caution in cautions if caution.token not in tokens]:
        raise Refused(
            _("Nothing was done yet. Read and tick these warnings to go on: %s")
            % " ".join(open_ones)
        )
