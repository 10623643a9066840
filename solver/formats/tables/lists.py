"""Several projects in one cell. Their names may hold the very mark that separates them."""

import re

from solver.formats.cells import quoted
from solver.formats.known import Directory
from solver.translation import gettext as _

_SEPARATORS = ("\n", ";", "|", ">", ",", "=", " ")
_TIE = "="
# The most pieces that one name may fall into.
_LONGEST_NAME = 12


class Unsplittable(ValueError):
    """Carries a message and a suggestion for each faulty part."""


def split_projects(cell: str, projects: Directory) -> list[list[str]]:
    """The keys that a cell lists, in order; those joined by = share an inner list."""
    if key := projects.find(cell):
        return [[key]]
    for separator in _SEPARATORS:
        if separator in cell and (tiers := _split(cell, separator, projects)):
            return [[key for tier in tiers for key in tier]] if separator == _TIE else tiers
    raise Unsplittable(*map(projects.explain, _unknown_parts(cell, projects)))


def lists_projects(cell: str, projects: Directory) -> bool:
    """Whether a cell names at least one project, whatever else is in it."""
    return bool(projects.find(cell)) or any(
        projects.find(part.strip())
        for separator in _SEPARATORS[:-1]
        if separator in cell
        for part in cell.split(separator)
    )


def _split(cell: str, separator: str, projects: Directory) -> list[list[str]] | None:
    pieces = cell.strip(separator + " ").split(separator)
    # For each number of pieces, up to two ways to read that many.
    readings: list[list[list[list[str]]]] = [[[]]]
    for end in range(1, len(pieces) + 1):
        if not pieces[end - 1].strip():
            readings.append(readings[-1])
            continue
        found = []
        for start in range(max(end - _LONGEST_NAME, 0), end):
            if readings[start] and pieces[start].strip():
                part = separator.join(pieces[start:end]).strip()
                if tier := _tier(part, separator, projects, alone=start == end - 1):
                    found += [[*before, tier] for before in readings[start]]
        readings.append(found[:2])
    if len(readings[-1]) > 1:
        message = _("%(text)s can be split into projects in more than one way.") % {
            "text": quoted(cell)
        }
        raise Unsplittable((message, _("Put each on a line of its own, or use their ids.")))
    return readings[-1][0] if readings[-1] else None


def _tier(part: str, separator: str, projects: Directory, *, alone: bool) -> list[str] | None:
    if key := projects.find(part):
        return [key]
    if _TIE in part and separator != _TIE and (alone or separator == ","):
        keys = [projects.find(name.strip()) for name in part.split(_TIE)]
        return [key for key in keys if key] if all(keys) else None
    return None


def _unknown_parts(cell: str, projects: Directory) -> list[str]:
    for separator in _SEPARATORS[:-1]:
        parts = [part.strip() for part in re.split(f"[{separator}{_TIE}]", cell) if part.strip()]
        unknown = [part for part in parts if not projects.find(part)]
        if 0 < len(unknown) < len(parts):
            return unknown
    return [cell]
