"""Expressions as trees: terms, which have a value, and tests, which hold or do not.

`values[name]` gives a signal in SI units, as a number or an array. A comparison with a NaN holds
neither as it is nor negated.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from missionsim.expressions.occurrence import Occurrence
from missionsim.inputs.units import Dimension, is_in_decibels, parse_unit, unit_for

#: The rank of a test that has no margin, such as `mode == science`, when it holds.
SURE = 1e300
#: A small margin in dB, over this, is the part of the limit's power that it stands for.
_DECIBELS_PER_PART = 10 / math.log(10)


def _divide(numerator: Any, denominator: Any) -> Any:
    """Division by zero gives a NaN."""
    return np.divide(numerator, np.where(denominator == 0, np.nan, denominator))


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": _divide,
    "^": np.power,
    "negative": np.negative,
    "abs": np.abs,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}


@dataclass(frozen=True)
class Operator:
    """A comparison such as `<=`."""

    holds: Callable[[Any, Any], Any]
    #: The operator that is its negation.
    negated: str
    #: The operator that says the same with the two sides swapped.
    swapped: str


def _differs(left: Any, right: Any) -> Any:
    """Unlike `np.not_equal`, this is false for a NaN."""
    return np.less(left, right) | np.greater(left, right)


OPERATORS = {
    "<=": Operator(np.less_equal, negated=">", swapped=">="),
    ">=": Operator(np.greater_equal, negated="<", swapped="<="),
    "<": Operator(np.less, negated=">=", swapped=">"),
    ">": Operator(np.greater, negated="<=", swapped="<"),
    "==": Operator(np.equal, negated="!=", swapped="=="),
    "!=": Operator(_differs, negated="==", swapped="!="),
}


@dataclass(frozen=True)
class Term:
    """A part of an expression that has a value. `text` is how it was written."""

    text: str
    dimension: Dimension
    #: The unit to show it in, if one is known.
    unit: str | None

    def value(self, values: Any) -> Any:
        """Return its value in SI units, given those of the signals."""
        raise NotImplementedError

    def walk(self) -> Iterator["Term | Test"]:
        """Yield it, and then all that is in it."""
        yield self


@dataclass(frozen=True)
class Constant(Term):
    """A number, in SI units."""

    number: float

    def value(self, values: Any) -> Any:
        return self.number


@dataclass(frozen=True)
class Signal(Term):
    """A signal that has a numeric value."""

    name: str

    def value(self, values: Any) -> Any:
        return values[self.name]


@dataclass(frozen=True)
class Apply(Term):
    """One of `FUNCTIONS`, applied to other terms."""

    function: str
    operands: tuple[Term, ...]

    def value(self, values: Any) -> Any:
        with np.errstate(all="ignore"):
            value = FUNCTIONS[self.function](*(term.value(values) for term in self.operands))
        return np.where(np.isinf(value), np.nan, value) if self.function in "*/^" else value

    def walk(self) -> Iterator["Term | Test"]:
        yield self
        for term in self.operands:
            yield from term.walk()


def folded(term: Apply) -> Term:
    """Return a function as a constant if its operands all are. Raises ValueError."""
    if not all(isinstance(operand, Constant) for operand in term.operands):
        return term
    number = float(term.value({}))
    if not math.isfinite(number):
        raise ValueError(f"{term.text!r} is not a finite number")
    return Constant(term.text, term.dimension, term.unit, number)


@dataclass(frozen=True)
class Aggregate(Term):
    """A statistic over a window. Whoever has the windows puts its value in `values[self]`."""

    kind: str
    operand: "Term | Test | Occurrence"
    #: Of a percentile: its level from 0 to 1, and the limit that it is compared with.
    level: float = 0.0
    limit: float | None = None

    def value(self, values: Any) -> Any:
        return values[self]

    def walk(self) -> Iterator["Term | Test"]:
        yield self
        if not isinstance(self.operand, Occurrence):
            yield from self.operand.walk()


class Test:
    """A condition: a comparison, or several that are joined by `and` or `or`."""

    def holds(self, values: Any) -> Any:
        """Return whether it is true, given the values of the signals."""
        raise NotImplementedError

    def negated(self) -> "Test":
        """Return the opposite condition."""
        raise NotImplementedError

    def rank(self, values: Any) -> Any:
        """Return how far it is from turning, in parts of the limit. A NaN ranks lowest of all."""
        raise NotImplementedError

    def deciding(self, values: Any, i: int) -> "Test":
        """Return the comparison that sets the rank at this index."""
        return self

    def walk(self) -> Iterator["Term | Test"]:
        """Yield each comparison, and all the terms in it."""
        yield self

    def parts(self) -> Iterator["Test"]:
        """Yield the comparisons that it is made of."""
        yield self

    @property
    def signals(self) -> list[str]:
        """The names of the signals that it reads, once each."""
        names = (node.name for node in self.walk() if isinstance(node, Signal | Is))
        return list(dict.fromkeys(names))


@dataclass(frozen=True)
class Compare(Test):
    """A comparison of two terms, such as `nutation <= 1 deg`."""

    measured: Term
    operator: str
    limit: Term

    @property
    def unit(self) -> str:
        """The unit to show both sides in: the limit's, if it has one.

        It is degC only if they are absolute temperatures, and is never dBW or dBm.
        """
        written = self.measured.unit if self.limit.unit is None else self.limit.unit
        return written or unit_for(self.limit.dimension)

    def holds(self, values: Any) -> Any:
        operator = OPERATORS[self.operator]
        return operator.holds(self.measured.value(values), self.limit.value(values))

    def negated(self) -> Test:
        return replace(self, operator=OPERATORS[self.operator].negated)

    def margin(self, measured: Any, limit: Any) -> Any:
        """Return how far a value is on the good side of the limit. It is negative beyond it."""
        if self.operator in ("==", "!="):
            return np.abs(measured - limit) * (1 if self.operator == "!=" else -1)
        return limit - measured if "<" in self.operator else measured - limit

    def rank(self, values: Any) -> Any:
        size = abs(self.limit.number) if isinstance(self.limit, Constant) else 0.0
        if is_in_decibels(self.limit.dimension):
            size = _DECIBELS_PER_PART
        margin = self.margin(self.measured.value(values), self.limit.value(values))
        rank = margin * (1 / (size or parse_unit(self.unit)[0]))
        return np.fmax(rank, -np.inf) if np.isnan(np.min(rank)) else rank

    def figures(self, values: Any, i: int) -> tuple[float, float, float]:
        """Return the measured value, the limit and the margin at this index."""
        sides = np.broadcast_arrays(self.measured.value(values), self.limit.value(values))
        measured = float(sides[0][i])
        limit = float(sides[1][i])
        return measured, limit, float(self.margin(measured, limit))

    def walk(self) -> Iterator["Term | Test"]:
        yield self
        yield from self.measured.walk()
        yield from self.limit.walk()


@dataclass(frozen=True)
class Is(Test):
    """Whether a flag is set, or a signal such as `mode` has one of its names."""

    name: str
    index: int
    wanted: bool = True

    def holds(self, values: Any) -> Any:
        operator = OPERATORS["==" if self.wanted else "!="]
        return operator.holds(values[self.name], self.index)

    def negated(self) -> Test:
        return replace(self, wanted=not self.wanted)

    def rank(self, values: Any) -> Any:
        return np.where(self.holds(values), SURE, -SURE)


@dataclass(frozen=True)
class Joined(Test):
    """Tests joined by `and` if `every`, or else by `or`."""

    every: bool
    tests: tuple[Test, ...]

    def holds(self, values: Any) -> Any:
        join: Any = np.logical_and if self.every else np.logical_or
        return reduce(join, (test.holds(values) for test in self.tests))

    def negated(self) -> Test:
        return Joined(not self.every, tuple(test.negated() for test in self.tests))

    def rank(self, values: Any) -> Any:
        choose: Any = np.minimum if self.every else np.maximum
        return reduce(choose, [test.rank(values) for test in self.tests])

    def deciding(self, values: Any, i: int) -> Test:
        choose = min if self.every else max
        return choose(self.tests, key=lambda test: test.rank(values)[i]).deciding(values, i)

    def walk(self) -> Iterator["Term | Test"]:
        for test in self.tests:
            yield from test.walk()

    def parts(self) -> Iterator[Test]:
        for test in self.tests:
            yield from test.parts()
