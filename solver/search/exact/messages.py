"""The messages that an engine process sends back."""

from dataclasses import dataclass

from solver.formulation.market import Places

HALT = "halt"


@dataclass(frozen=True)
class Found:
    places: Places


@dataclass(frozen=True)
class Bounded:
    """No allocation within the subproblem's caps has its goal below `value`."""

    value: int


@dataclass(frozen=True)
class Finished:
    """If `complete`, nothing within the caps beats the last one found; with none, none exists."""

    complete: bool


@dataclass(frozen=True)
class Failed:
    reason: str
    is_input_fault: bool = False


Report = Found | Bounded | Finished | Failed
