"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from decimal import Context, Decimal

from solver.formats.cells import fold, quoted, words
from solver.translation import gettext as _

_NUMBER = re.compile(r"[+-]?([0-9]{1,30}([.,][0-9]{0,60})?|[.,][0-9]{1,60})(e[+-]?[0-9]{1,2})?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_MONTH = r"(jan|feb|m[aáä]r|[aá]pr|m[aá][yij]|j[uú][nl]|aug|sz?ep|o[ck]t|nov|de[cz])[a-z]*\.?"
_DATE = re.compile(rf"\d{{4}}-\d\d-\d\d.*|\d+[-. ]+{_MONTH}|{_MONTH}[-. ]*\d+", re.IGNORECASE)
# A binary float is exact to 15 digits; a longer number carries the noise of some calculation.
_EXACT_DIGITS = 15
_WITHOUT_NOISE = Context(prec=12)
_LARGEST_COUNT = 1_000_000

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
_CHOICE = "(?:choice|preference|pref|rank|priority|option|project|wahl|choix|valasztas|hely)"
_POSITION = re.compile(
    rf"(?:^| )(?:(\d{{1,4}})(?:st|nd|rd|th)? ?{_CHOICE}|{_CHOICE} ?(?:no )?(\d{{1,4}})$)"
    r"|^(\d{1,4})(?:st|nd|rd|th)$"
)


class NotANumber(ValueError):
    """Carries the message and the suggestion."""


def parse(text: str) -> Decimal | None:
    """The number in a cell, taking a comma as a decimal mark."""
    text = fold(text)
    if not _NUMBER.fullmatch(text):
        return None
    number = Decimal(text.replace(",", "."))
    _sign, digits, exponent = number.as_tuple()
    if len(digits) >= _EXACT_DIGITS and int(exponent) < 0:
        number = _WITHOUT_NOISE.plus(number)
    return Decimal(plain(number))


def plain(number: Decimal) -> str:
    text = f"{number:f}" if number else "0"
    return text.rstrip("0").rstrip(".") if "." in text else text


def position(text: str) -> int | None:
    """The place that “2nd choice”, “Choice 2” or “second” names."""
    spelt = " ".join(
        f"{_ORDINALS.index(word) + 1}th" if word in _ORDINALS else word for word in words(text)
    )
    found = _POSITION.search(spelt)
    return int(found[1] or found[2] or found[3]) if found else None


def whole(text: str) -> int:
    """A count of students."""
    number = NumberReader((), decimal_mark="").read(text)
    if number != number.to_integral_value() or not 0 <= number <= _LARGEST_COUNT:
        raise NotANumber(
            _("%(text)s is not a number of students.") % {"text": quoted(text)},
            _("Write a whole number from 0 to %(most)s.") % {"most": _LARGEST_COUNT},
        )
    return int(number)


class NumberReader:
    """Reads one table's numbers. Whether 1,250 is above a thousand depends on its neighbours."""

    def __init__(self, texts: Iterable[str], decimal_mark: str | None = None) -> None:
        self._seen: dict[str, Decimal] = {}
        if decimal_mark is None:
            clear = (t for t in texts if "," in t and not _MAYBE_THOUSANDS.fullmatch(t))
            decimal_mark = "," if any(parse(text) is not None for text in clear) else "."
        self._decimal_marks = decimal_mark

    def read(self, text: str) -> Decimal:
        if text not in self._seen:
            self._seen[text] = self._read(text)
        return self._seen[text]

    def _read(self, text: str) -> Decimal:
        number = parse(text)
        if number is None:
            if _DATE.fullmatch(text):
                raise NotANumber(
                    _("%(text)s is a date, not a number.") % {"text": quoted(text)},
                    _(
                        "The spreadsheet may have changed what was typed: format the column as "
                        "numbers and type it again."
                    ),
                )
            raise NotANumber(
                _("%(text)s is not a number.") % {"text": quoted(text)},
                _("Write the number alone, or empty the cell."),
            )
        grouped = _MAYBE_THOUSANDS.fullmatch(text)
        if grouped and grouped[1] not in self._decimal_marks:
            large = text.replace(grouped[1], "")
            raise NotANumber(
                _("%(text)s could mean %(small)s or %(large)s.")
                % {"text": quoted(text), "small": plain(number), "large": large},
                _("Write %(large)s or %(small)s, whichever is meant.")
                % {"large": large, "small": f"{text}0"},
            )
        return number
