"""A limit on work that no clock affects."""

import math


class Effort:
    """What is left of a subproblem's effort, in units of about a second. None is no limit."""

    def __init__(self, limit: float | None) -> None:
        self.left = math.inf if limit is None else limit

    def spend(self, amount: float) -> None:
        self.left -= amount

    @property
    def is_spent(self) -> bool:
        return self.left <= 0
