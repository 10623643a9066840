"""Several names in one cell, and tests such as `skills: SQL or CAD; year: 2`.

A name that holds a separator stands in double quotes, as in a CSV file.
"""

import re
from collections.abc import Iterable

from solver.formats.cells import FORMULA_ERROR, identifier, is_blank, one_line
from solver.formats.records import Values

AND, COMMA, IS, OR = r"[;\n]", ",", "[:=]", r"\||\sor\s"
# The answer "none of these". A value of this name stands in quotes.
NO_VALUE = "(none)"

_QUOTED = r'(?<![^\s;,:=|])"(?:[^"]|"")*"'
_PLAIN = re.compile(r'\w[^;,"]*')
_IN_A_TEST = re.compile(f"{IS}|{OR}|^or\\b|\\bor$", re.IGNORECASE)


def split(text: str, separator: str, most: int | None = None) -> list[str]:
    """The filled parts between separators, still in their quotes. `most` limits the cuts."""
    marks = re.finditer(f"{_QUOTED}|({separator})", text, re.IGNORECASE)
    cuts = [mark.span() for mark in marks if mark[1]][:most]
    starts, ends = [0, *(end for _start, end in cuts)], [*(start for start, _end in cuts), None]
    parts = (text[start:end].strip() for start, end in zip(starts, ends, strict=True))
    return [part for part in parts if part]


def unquote(part: str) -> str:
    if re.fullmatch(_QUOTED, part):
        return one_line(part[1:-1].replace('""', '"'))
    return identifier(part)


def quote(name: str, *, in_test: bool = False) -> str:
    is_plain = _PLAIN.fullmatch(name) and identifier(name) == name
    if is_plain and not (in_test and _IN_A_TEST.search(name)):
        return name
    return '"{}"'.format(name.replace('"', '""'))


def _passes_for_no_name(text: str) -> bool:
    core = text.strip('"')
    return bool(core and (is_blank(core) or FORMULA_ERROR.fullmatch(core)))


def name_text(name: str | None) -> str | None:
    """A name for a cell of its own. One such as a dash stands in quotes."""
    return f'"{name}"' if name and _passes_for_no_name(name) else name


def name_in(text: str) -> str:
    """The reverse of `name_text`."""
    return text[1:-1] if name_text(text[1:-1]) == text != "" else text


def list_text(names: Iterable[str]) -> str:
    return "; ".join(map(quote, names))


def condition_text(test: Values) -> str:
    return "; ".join(
        f"{quote(name, in_test=True)}: {' or '.join(quote(v, in_test=True) for v in values)}"
        for name, values in test
    )
