"""Frozen attributes and their values under today's names."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.utils.translation import gettext as _

# By attribute and value, the value's primary key, which outlasts a renaming of either.
ValueIds = dict[str, dict[str, int]]
Values = Mapping[str, Iterable[str]]


class ValueNames:
    """Whatever was deleted keeps its name, and is kept apart from a successor that took it."""

    def __init__(self, then: ValueIds, today: ValueIds) -> None:
        found = {pk: (name, value) for name, ids in today.items() for value, pk in ids.items()}
        self._then, self._surviving = then, found.keys()
        renamed = {
            name: found[pk][0] for name, ids in then.items() for pk in ids.values() if pk in found
        }
        self._attributes = {
            name: renamed.get(name) or _deleted(name, renamed.values()) for name in then
        }
        self._values = {
            pk: found[pk][1]
            if pk in found
            else _deleted(value, today.get(renamed.get(name, ""), ()))
            for name, ids in then.items()
            for value, pk in ids.items()
        }
        self.ids: ValueIds = {
            self._attributes[name]: {self._values[pk]: pk for pk in ids.values()}
            for name, ids in then.items()
        }

    def __bool__(self) -> bool:
        """Whether any name differs."""
        return self.ids != self._then

    def shown(self, values: Values) -> dict[str, list[str]]:
        """A student's attributes, or a test. A copied what-if's may name what was long deleted."""
        return {
            self._attributes.get(name, name): sorted(
                self._values.get(self._id(name, value), value) for value in listed
            )
            for name, listed in values.items()
        }

    def _id(self, name: str, value: str) -> int:
        return self._then.get(name, {}).get(value, 0)

    def surviving(self, test: Values) -> dict[str, Any] | None:
        """The test without its deleted values, or None if nobody could pass it then."""
        kept = {
            name: [value for value in listed if self._id(name, value) in self._surviving]
            for name, listed in test.items()
        }
        return self.shown(kept) if all(kept.values()) else None


def _deleted(name: str, taken: Iterable[str]) -> str:
    return _("%s (deleted)") % name if name in taken else name
