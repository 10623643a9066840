"""The flat arrays that kernels work on. `np.asarray` views one without a copy."""

from collections.abc import Iterable, MutableSequence, Sized

import numpy as np
from numpy.typing import ArrayLike

Ints = MutableSequence[int]
Reals = MutableSequence[float]


def ints(values: ArrayLike) -> Ints:
    """A copy, as a memoryview: its items are Python's own numbers, which NumPy's are not."""
    return np.array(values, np.int64).ravel().data  # type: ignore[return-value]


def reals(values: ArrayLike) -> Reals:
    return np.array(values, np.float64).ravel().data  # type: ignore[return-value]


def filled(length: int, value: int = 0) -> Ints:
    return np.full(length, value, np.int64).data  # type: ignore[return-value]


def starts(rows: Iterable[Sized]) -> Ints:
    """Where each row starts once they are laid end to end, and then where the last one ends."""
    return ints(np.cumsum([0, *map(len, rows)]))
