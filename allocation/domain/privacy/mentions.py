"""Finding a person's name in what others wrote."""

import re
from collections.abc import Callable, Collection

ERASED = "[erased]"


def is_one_word(name: str) -> bool:
    """Such as Will or May, which may as well be an ordinary word."""
    return name.isalpha() and name.lower() != name.upper()


def striker(names: Collection[str], titles: Collection[str]) -> Callable[[str], str]:
    """Replaces `names` in a text, except within `titles`, such as those of projects."""
    if not names:
        return lambda text: text
    patterns = {name: _pattern(name) for name in names}
    mention = re.compile("|".join(patterns.values()))
    kept = {title for title in titles if mention.search(title)}
    patterns |= {title: rf"(?<!\w){re.escape(title)}(?!\w)" for title in kept}
    # The longest first, or "Cem" would leave the rest of "Cem Celik" standing.
    either = re.compile("|".join(patterns[key] for key in sorted(patterns, key=len, reverse=True)))
    return lambda text: either.sub(lambda found: found[0] if found[0] in kept else ERASED, text)


def _pattern(name: str) -> str:
    if is_one_word(name):
        # Only as it is spelt, and not as the month of a date.
        return rf"(?<!\w)(?!(?<=\d ){name} \d{{4}}){name}(?!\w)"
    return rf"(?<!\w)(?i:{re.escape(name)})(?!\w)"
