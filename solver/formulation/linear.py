"""A minimal integer linear model that knows no engine."""

from collections.abc import Iterable, Sequence


class Linear:
    """A constant plus whole multiples of variables. Never changed once made."""

    __slots__ = ("constant", "terms")

    def __init__(self, terms: dict[int, int], constant: int = 0) -> None:
        self.terms = terms
        self.constant = constant

    def __add__(self, other: "Linear | int") -> "Linear":
        if isinstance(other, int):
            return Linear(self.terms, self.constant + other)
        if self.terms and other.terms:
            return total((self, other))
        return Linear(self.terms or other.terms, self.constant + other.constant)

    def __sub__(self, other: "Linear | int") -> "Linear":
        if isinstance(other, int) or not other.terms:
            return self + -(other if isinstance(other, int) else other.constant)
        return self + other * -1

    def __rsub__(self, other: int) -> "Linear":
        return self * -1 + other

    def __mul__(self, factor: int) -> "Linear":
        terms = {v: c * factor for v, c in self.terms.items()} if factor else {}
        return Linear(terms, self.constant * factor)

    def at(self, values: Sequence[int]) -> int:
        return self.constant + sum(c * values[v] for v, c in self.terms.items())


ZERO = Linear({})
ONE = Linear({}, 1)


def total(parts: Iterable[Linear]) -> Linear:
    terms: dict[int, int] = {}
    constant = 0
    for part in parts:
        constant += part.constant
        for variable, coefficient in part.terms.items():
            if summed := terms.get(variable, 0) + coefficient:
                terms[variable] = summed
            else:
                del terms[variable]
    return Linear(terms, constant)


class Model:
    """Bounded integer variables, rows (terms, low, high), and an objective to minimise.

    Rows that cannot fail are dropped, and one that cannot hold sets `impossible`. So a formulation
    needs no special cases for students who are fixed, and an engine sees only what is undecided.
    """

    def __init__(self) -> None:
        self.lower: list[int] = []
        self.upper: list[int] = []
        self.implied: set[int] = set()
        """Variables that can be whole whenever the others are: an engine need not branch there."""
        self.rows: list[tuple[dict[int, int], int | None, int | None]] = []
        self.decisive: list[int] = []
        """Variables that even an engine which learns from its conflicts should fix first."""
        self.priority: dict[int, int] = {}
        """An engine that has only the relaxation branches on the highest first. Absent means 0."""
        self.objective = ZERO
        self.hint: dict[int, int] = {}
        self.impossible = False

    def variable(self, low: int = 0, high: int = 1, *, implied: bool = False) -> Linear:
        if low >= high:
            self.impossible |= low > high
            return Linear({}, low)
        index = len(self.lower)
        self.lower.append(low)
        self.upper.append(high)
        if implied:
            self.implied.add(index)
        return Linear({index: 1})

    def prioritise(self, value: Linear, priority: int) -> Linear:
        for variable in value.terms:
            self.priority.setdefault(variable, priority)
        return value

    def span(self, value: Linear) -> tuple[int, int]:
        """The least and greatest that the variables' own bounds allow."""
        low = high = value.constant
        for variable, coefficient in value.terms.items():
            one, other = coefficient * self.lower[variable], coefficient * self.upper[variable]
            low, high = (low + one, high + other) if coefficient > 0 else (low + other, high + one)
        return low, high

    def require(self, value: Linear, low: int | None = None, high: int | None = None) -> None:
        least, most = self.span(value)
        bottom = least if low is None else max(low, least)
        top = most if high is None else min(high, most)
        if bottom > top:
            self.impossible = True
        elif (bottom, top) != (least, most):
            low = None if low is None else bottom - value.constant
            high = None if high is None else top - value.constant
            self.rows.append((value.terms, low, high))

    def at_most(self, smaller: Linear, larger: Linear | int) -> None:
        self.require(smaller - larger, high=0)

    def name(self, value: Linear, high: int) -> Linear:
        """One variable equal to a sum between 0 and `high`, so that rows on it stay short."""
        if len(value.terms) <= 1:
            return value
        least, most = self.span(value)
        named = self.variable(max(least, 0), min(most, high), implied=True)
        self.require(value - named, 0, 0)
        return named

    def above(self, *values: Linear, high: int | None = None) -> Linear:
        """Something at least 0 and at least each of `values`: their maximum when minimised."""
        # In a neighbourhood, nearly everything is fixed.
        if not any(value.terms for value in values):
            return Linear({}, max([0, *(value.constant for value in values)]))
        spans = [self.span(value) for value in values]
        low = max([0, *(least for least, _ in spans)])
        live = [value for value, (_, most) in zip(values, spans, strict=True) if most > low]
        if not live:
            return Linear({}, low)
        if len(live) == 1 and self.span(live[0])[0] == low:
            return live[0]
        most = max(most for _, most in spans)
        bound = self.variable(low, most if high is None else min(most, high))
        for value in live:
            self.at_most(value, bound)
        return bound

    def positive(self, value: Linear, *, exact: bool = False) -> Linear:
        """1 if the value is above 0. Unless `exact`, it may also be 1 needlessly."""
        least, most = self.span(value)
        if least > 0 or most <= 0:
            return Linear({}, int(least > 0))
        positive = self.variable()
        self.at_most(value, positive * most)
        if exact:
            self.at_most(positive * (1 - least) + least, value)
        return positive

    def magnitude(self) -> int:
        """The largest coefficient, for an engine to check against its arithmetic."""
        rows = [self.objective.terms, *(terms for terms, _, _ in self.rows)]
        return max((abs(c) for terms in rows for c in terms.values()), default=0)
