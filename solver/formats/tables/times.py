"""Which of a student's answers is the latest. The date's format is seldom stated."""

import re
from collections.abc import Iterable

_TIME = re.compile(
    r"(\d{1,4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,4})\.?"
    r"(?:[ ,t]+(\d{1,2})[:.](\d\d)(?:[:.](\d\d))?(?:\.\d+)? ?([ap]\.?m\b)?)?"
)
# Where the year, month and day stand.
_ORDERS = ((0, 1, 2), (2, 0, 1), (2, 1, 0))

Order = tuple[int, int, int]


def possible_orders(texts: Iterable[str]) -> list[Order]:
    """The orders of year, month and day that fit every readable time of a column."""
    readable = [text for text in set(texts) if _TIME.match(text.lower())]
    return [order for order in _ORDERS if all(_moment(text, order) for text in readable)]


def latest(texts: list[str], orders: list[Order]) -> int | None:
    """The index of the latest time, or None unless every possible order agrees on one."""
    winners = set()
    for order in orders:
        moments = [_moment(text, order) for text in texts]
        if not all(moments) or moments.count(max(moments)) > 1:
            return None
        winners.add(moments.index(max(moments)))
    return winners.pop() if len(winners) == 1 else None


def _moment(text: str, order: Order) -> tuple[int, ...]:
    found = _TIME.match(" ".join(text.lower().split()))
    if not found or (order[0] == 0) != (len(found[1]) == 4):
        return ()
    year, month, day = (int(found[index + 1]) for index in order)
    hour, minute, second = (int(found[group] or 0) for group in (4, 5, 6))
    if found[7]:
        hour = hour % 12 + (12 if found[7].startswith("p") else 0)
    return (year % 100, month, day, hour, minute, second) if month <= 12 and day <= 31 else ()
