"""Checks on single values of the input, and exact numbers to and from JSON."""

import difflib
import json
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from decimal import Context, Decimal
from functools import cache, lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

from solver.model.errors import InputError, Problems
from solver.model.limits import MAX_JSON_BYTES, check_json_size
from solver.translation import gettext as _
from solver.translation import ngettext

LARGEST = 10**9
MOST_PLACES = 30
FLOAT_DIGITS = 15
# Wide enough that no sum of valid scores is ever rounded.
EXACT = Context(prec=80)

COUNT = _("a whole number from 0 to 1,000,000,000")
NUMBER = ngettext(
    "a number within ±1,000,000,000, with at most %(count)d decimal place",
    "a number within ±1,000,000,000, with at most %(count)d decimal places",
    MOST_PLACES,
) % {"count": MOST_PLACES}


def is_text(value: object) -> bool:
    """Whether this is non-blank text that can be printed and stored."""
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        return False
    return value.isascii() or not any("\ud800" <= letter <= "\udfff" for letter in value)


def is_count(value: object) -> bool:
    return type(value) is int and 0 <= value <= LARGEST


def is_number(value: object) -> bool:
    return (
        isinstance(value, Decimal)
        and value.is_finite()
        and value.copy_abs() <= LARGEST
        and -MOST_PLACES <= int(value.as_tuple().exponent) <= MOST_PLACES
    )


def as_count(value: Any) -> Any:
    """Read 5.0 as 5. Anything else is returned as it came, for validation to report."""
    if isinstance(value, float | Decimal):
        number = as_decimal(value)
        if is_number(number) and number == int(number):
            return int(number)
    return value


# A round has few distinct scores; sharing them saves memory, and checking each of them again.
_whole = lru_cache(maxsize=4096)(Decimal)


def as_decimal(value: Any) -> Any:
    """Read a number exactly. Anything else is returned as it came, for validation to report."""
    if type(value) is int:
        return _whole(value)
    if isinstance(value, float):
        return Decimal(str(value))
    if isinstance(value, str) and value.removeprefix("-").replace(".", "", 1).isdecimal():
        # Text is how `plain` writes a number with more digits than a float can hold.
        number = Decimal(value)
        if len(number.as_tuple().digits) > FLOAT_DIGITS:
            return number
    return value


def plain(number: Decimal | int | tuple[int, ...]) -> Any:
    """The JSON value that `as_decimal` reads back as exactly this number, or a profile's list."""
    if isinstance(number, tuple):
        return list(number)
    if number == int(number):
        return int(number)
    if Decimal(repr(float(number))) == number:
        return float(number)
    return format(number, "f")


def show_non_number(value: object) -> str:
    """A number in quotes looks like a number, so the quotes are named as the fault."""
    return _("the text %(text)s") % {"text": show(value)} if isinstance(value, str) else show(value)


def show(value: object) -> str:
    """A value as its author wrote it, cut short enough for a message."""
    if isinstance(value, Mapping):
        # Translators: a JSON object, as in "must be a list, not an object".
        return _("an object")
    if isinstance(value, list | tuple):
        return _("a list") if value else _("an empty list")
    if isinstance(value, str) and not is_text(value):
        text = json.dumps(value)
    elif isinstance(value, str | bool) or value is None:
        text = json.dumps(value, ensure_ascii=False)
    else:
        # Python refuses to print an integer of thousands of digits; Decimal does not.
        text = str(Decimal(value) if isinstance(value, int) else value)
    return text if len(text) <= 80 else text[:77] + "..."


# One misspelt field is usually misspelt in every entry.
_close_matches = lru_cache(maxsize=64)(difflib.get_close_matches)


def suggestion(word: object, choices: Iterable[str]) -> str:
    close = _close_matches(word, tuple(choices), 1) if isinstance(word, str) else []
    return " " + _('Did you mean "%(word)s"?') % {"word": close[0]} if close else ""


def not_a_list(field: str, value: object) -> str:
    return _('"%(field)s" must be a list, not %(value)s.') % {"field": field, "value": show(value)}


def not_true_or_false(where: str, value: object) -> str:
    words = {"where": where, "value": show(value)}
    # Translators: where names a part of a JSON file. Keep true and false, which are JSON.
    return _("%(where)s must be true or false, not %(value)s.") % words


def not_a_count(where: str, value: object) -> str:
    words = {"where": where, "number": COUNT, "value": show(value)}
    # Translators: number is "a whole number from 0 to 1,000,000,000".
    return _("%(where)s must be %(number)s, not %(value)s.") % words


def field_problems(
    data: object, where: str, known: Collection[str], required: Collection[str] = ()
) -> list[str]:
    """What is wrong with the keys of a JSON object."""
    if not isinstance(data, Mapping):
        return [
            _("%(where)s must be an object, not %(value)s.") % {"where": where, "value": show(data)}
        ]
    unknown = [
        _("%(where)s has an unknown field %(field)s.") % {"where": where, "field": show(key)}
        + suggestion(key, known)
        for key in data
        if key not in known
    ]
    return unknown + [
        _('%(where)s has no "%(field)s".') % {"where": where, "field": key}
        for key in required
        if key not in data
    ]


def read_json(path: str | PathLike[str]) -> Any:
    try:
        check_json_size(str(path), Path(path).stat().st_size)
        with Path(path).open("rb") as file:
            data = file.read(MAX_JSON_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    return parse_json(data, str(path))


def parse_json(data: bytes, name: str) -> Any:
    """Parse the file called `name` with exact decimals, refusing a key that is given twice."""
    check_json_size(name, len(data), data.count(b","))
    try:
        return json.loads(
            data,
            parse_float=cache(Decimal),
            parse_constant=Decimal,
            object_pairs_hook=_unique_keys,
        )
    except InputError as error:
        raise InputError(f"{name}: {problem}" for problem in error.problems) from None
    except json.JSONDecodeError as error:
        words = {"file": name, "fault": error.msg, "line": error.lineno, "column": error.colno}
        problem = (
            # Translators: fault is Python's own description, in English.
            _("%(file)s is not valid JSON: %(fault)s (line %(line)d, column %(column)d).") % words
        )
    except UnicodeDecodeError:
        problem = _("%(file)s is not UTF-8 text. Save it as UTF-8 JSON.") % {"file": name}
    except RecursionError:
        problem = _("%(file)s has lists or objects nested too deeply.") % {"file": name}
    except (ValueError, ArithmeticError):
        problem = _("%(file)s holds a number that is too long to read.") % {"file": name}
    raise InputError(problem)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        counts = Counter(key for key, _value in pairs)
        problems = Problems()
        problems.add(_given_twice(key, data) for key in data if counts[key] > 1)
        raise InputError(problems.listed())
    return data


def _given_twice(key: str, data: Mapping[str, Any]) -> str:
    words = {"field": show(key), "id": show(data.get("id"))}
    if "id" in data:
        return _("%(field)s is given twice in the entry %(id)s.") % words
    return _("%(field)s is given twice in one object.") % words
