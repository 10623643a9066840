"""What rules and objectives share: their words, and the complaints that they forbid or count."""

from dataclasses import dataclass
from enum import Flag, auto


class Complaint(Flag):
    """Grounds on which a student can complain of not being at a project that they wish for."""

    NONE = 0
    ENVY_WITHIN_TYPE = auto()
    ENVY_ACROSS_TYPES = auto()
    FREE_SEAT = auto()
    JUSTIFIED_ENVY = auto()
    ENVY = ENVY_WITHIN_TYPE | ENVY_ACROSS_TYPES
    BLOCKING = ENVY | FREE_SEAT


@dataclass(frozen=True)
class Term:
    """A rule, metric or objective. Lower values are better unless `maximise` is set.

    `mention` is an objective's label inside a sentence, where not every language drops the capital.
    """

    key: str
    label: str
    help: str
    maximise: bool = False
    mention: str = ""
