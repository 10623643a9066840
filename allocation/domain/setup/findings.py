"""What the readiness check reports."""

from dataclasses import dataclass
from enum import StrEnum

DEADLINES = "round-deadlines"


class Severity(StrEnum):
    # The round cannot work like this.
    PROBLEM = "problem"
    # It can, but perhaps not as intended.
    NOTE = "note"


@dataclass(frozen=True)
class Finding:
    severity: Severity
    text: str
    # The route of the page that mends it, and the filter to open it with.
    page: str
    query: str = ""
