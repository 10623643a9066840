"""Finding a person's name in what others wrote."""

import re
from collections.abc import Callable, Collection, Iterable

from allocation.models import Round

ERASED = "[erased]"


def is_one_word(name: str) -> bool:
    """Such as Will or May, which may as well be an ordinary word."""
    return name.isalpha() and name.lower() != name.upper()


def words_of(names: Iterable[str]) -> set[str]:
    """First names and surnames: enough to tell who is meant among a few."""
    words = (word for name in names for word in re.findall(r"[^\W\d_]{2,}", name.partition("@")[0]))
    return {word for word in words if not word.islower()}


def titles_of(round: Round) -> set[str]:
    titles = {round.name}
    for named in (round.companies, round.projects, round.types):
        titles.update(named.values_list("name", flat=True))
    return titles


def striker(
    names: Collection[str], titles: Collection[str], mark: str = ERASED
) -> Callable[[str], str]:
    """Replaces `names` in a text, except within `titles`, such as those of projects."""
    if not names:
        return lambda text: text
    patterns = {name: _pattern(name) for name in names}
    mention = re.compile("|".join(patterns.values()))
    kept = {title for title in titles if mention.search(title)}
    patterns |= {title: rf"(?<!\w){re.escape(title)}(?!\w)" for title in kept}
    # The longest first, or "Cem" would leave the rest of "Cem Celik" standing.
    either = re.compile("|".join(patterns[key] for key in sorted(patterns, key=len, reverse=True)))
    return lambda text: either.sub(lambda found: found[0] if found[0] in kept else mark, text)


def _pattern(name: str) -> str:
    if is_one_word(name):
        # Only as it is spelt, and not as the month of a date.
        return rf"(?<!\w)(?!(?<=\d ){name} \d{{4}}){name}(?!\w)"
    return rf"(?<!\w)(?i:{re.escape(name)})(?!\w)"
