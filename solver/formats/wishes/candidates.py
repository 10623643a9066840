"""A set of columns that may hold the rankings, and how strongly it suggests itself."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from solver.formats.layout import CHOICE
from solver.formats.layout.contents import Column
from solver.formats.layout.questions import question_of
from solver.formats.numerals import CHOICE_WORDS, numbered_words

# What the cells alone show.
POSSIBLE, LIKELY, ORDERED, PLAIN = range(1, 5)
# The most words on a scale of ratings.
LONGEST_SCALE = 7

_OF_PROJECTS = re.compile(r"\b(?:proje[ckt]|proyecto|topic|them[ae]|thesis|sujet|seminar)")
_OF_OTHER_THINGS = re.compile(
    r"\b(?:skill|experience|proficien|confiden|familiar|role|availab|dates?(?![a-z])|partner|"
    r"friend|(?:team|class|room)?mates?(?![a-z]))"
)
_AGAINST = re.compile(
    r"\b(?:not|never|least|avoid|veto|worst|refus|unwanted|exclu|nicht|kein|pas\b|niet)"
)
_OF_WISHES = re.compile(rf"\b(?:{CHOICE_WORDS})|interest|wunsch|wahl|希望|志愿")


@dataclass
class Candidate:
    roles: dict[Column, str]
    weight: int
    # Numbered columns of numbers may be choices as well as projects: their roles as choices.
    as_choices: dict[Column, str] = field(default_factory=dict)
    is_in_doubt: bool = False

    @property
    def kind(self) -> str:
        return next(iter(self.roles.values())).partition(":")[0]

    @property
    def evidence(self) -> int:
        """The cells count first, and the headings second."""
        said = [numbered_words(question_of(c.heading) or c.heading) for c in list(self.roles)[:20]]

        def mostly(pattern: re.Pattern[str]) -> bool:
            """Whether at least half match, since one project's name may hold any word."""
            return 2 * sum(bool(pattern.search(text)) for text in said) >= len(said)

        subject = -2 if mostly(_OF_OTHER_THINGS) else 2 * mostly(_OF_PROJECTS)
        return max(self.weight + subject + mostly(_OF_WISHES), POSSIBLE)


def speaks_of_wishes(heading: str) -> bool:
    return _OF_WISHES.search(numbered_words(heading)) is not None


def speaks_against(heading: str) -> bool:
    """Whether it asks what somebody does not want. “From most to least” does not."""
    said = numbered_words(heading).replace("at least", "")
    return _AGAINST.search(said) is not None and not re.search(r"\b(?:most|best)\b", said)


def in_order(columns: Sequence[Column]) -> dict[Column, str]:
    """The roles of these columns as the first choice, the second and so on."""
    return {column: f"{CHOICE}{place}" for place, column in enumerate(columns, 1)}
