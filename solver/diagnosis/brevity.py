"""Phrases that keep to a length, however many projects they speak of and however long the names."""

from collections.abc import Collection, Iterable

from solver.model.instance import Instance
from solver.model.listing import listing
from solver.model.population import Population
from solver.model.wording import students
from solver.translation import ngettext

MOST_NAMES = 6
LONGEST_DESCRIPTION = 60


def length(sentences: Iterable[str]) -> int:
    """The characters that the sentences take, with a space after each."""
    return sum(len(sentence) + 1 for sentence in sentences)


def fitting(sentences: Iterable[str], room: int) -> list[str]:
    """The sentences that fit in `room` characters together. Earlier ones have first claim."""
    kept: list[str] = []
    for sentence in sentences:
        kept += [sentence] * (length([*kept, sentence]) <= room)
    return kept


def clipped(text: str, room: int) -> str:
    """Shorten a text in its middle, since titles that begin alike often differ at the end."""
    end = room // 3
    return text if len(text) <= room else f"{text[: room - end - 1]}…{text[-end:]}"


def some_students(count: int, whom: Population) -> str:
    return clipped(students(count, whom), LONGEST_DESCRIPTION)


def some_projects(instance: Instance, ids: Collection[str], room: int) -> str:
    """As many names as fit in `room` characters, and the number of the others."""
    if len(ids) == len(instance.projects) > 1:
        text = ngettext("the %(count)d project", "the %(count)d projects", len(ids))
        return text % {"count": len(ids)}
    if not room:
        return ngettext("%(count)d project", "%(count)d projects", len(ids)) % {"count": len(ids)}
    names = [project.mention for project in instance.projects if project.id in ids]
    for most in range(MOST_NAMES, 0, -1):
        if len(text := listing(names, most)) <= room:
            return text
    each = room // 2 - 3 if len(names) == 2 else room - len(text) + len(names[0])
    return listing([clipped(name, each) for name in names], 1)
