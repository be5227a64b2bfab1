"""Conditions such as `abs(spin_rate) >= 10 rpm and mode == science`.

A condition is one or more comparisons of a signal with a constant, joined by `and`.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic_core import core_schema

from missionsim.mission.problems import Finding, suggest
from missionsim.mission.section import Scope, SignalInfo
from missionsim.mission.units import in_si, parse_quantity

_COMPARISON = re.compile(r"(?:abs\(\s*(\w+)\s*\)|(\w+))\s*(<=|>=|==|!=|<|>)\s*(.+)")
_TESTS: dict[str, Any] = {
    "<=": np.less_equal,
    ">=": np.greater_equal,
    "<": np.less,
    ">": np.greater,
    "==": np.equal,
    "!=": np.not_equal,
}
Signals = Mapping[str, SignalInfo]


@dataclass(frozen=True)
class Comparison:
    signal: str
    absolute: bool
    operator: str
    constant: str

    def limit(self, signals: Signals) -> float:
        """Return the constant in SI units. Raises ValueError if it does not suit the signal."""
        if self.signal not in signals:
            raise ValueError(f"no signal is named {self.signal!r}. {suggest(self.signal, signals)}")
        info = signals[self.signal]
        if bool(info.choices) != (self.operator in ("==", "!=")):
            raise ValueError(
                f"compare {self.signal} with {'== or !=' if info.choices else '< or >'}"
            )
        if not info.choices:
            return in_si(self.constant, info.unit)
        if self.constant not in info.choices:
            hint = suggest(self.constant, info.choices)
            raise ValueError(f"{self.constant!r} is no {self.signal}. {hint}")
        return info.choices.index(self.constant)

    def unit(self, signals: Signals) -> str:
        return "" if signals[self.signal].choices else parse_quantity(self.constant).unit

    def measured(self, values: Any) -> Any:
        return np.abs(values[self.signal]) if self.absolute else values[self.signal]

    def margin(self, measured: Any, limit: float) -> Any:
        if self.operator in ("==", "!="):
            return np.where(_TESTS[self.operator](measured, limit), 1.0, -1.0)
        return limit - measured if "<" in self.operator else measured - limit


@dataclass(frozen=True)
class Condition:
    comparisons: tuple[Comparison, ...]

    @classmethod
    def parse(cls, text: str) -> Self:
        comparisons = []
        for part in re.split(r"\s+and\s+", text.strip()):
            if not (match := _COMPARISON.fullmatch(part)):
                raise ValueError(f"expected a comparison like 'nutation <= 1 deg', found {part!r}")
            comparisons.append(Comparison(match[1] or match[2], bool(match[1]), match[3], match[4]))
        return cls(tuple(comparisons))

    def holds(self, values: Any, signals: Signals) -> Any:
        """Return where it is true. It is false at a NaN."""
        true: Any = True
        for c in self.comparisons:
            true = true & _TESTS[c.operator](c.measured(values), c.limit(signals))
        return true

    def findings(self, scope: Scope) -> Iterator[Finding]:
        for comparison in self.comparisons:
            try:
                comparison.limit(scope.signals)
            except ValueError as error:
                yield Finding(str(error))

    def known_signals(self, signals: Signals) -> dict[str, SignalInfo]:
        return {c.signal: signals[c.signal] for c in self.comparisons if c.signal in signals}

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        return core_schema.no_info_after_validator_function(cls.parse, core_schema.str_schema())


class OnBoardCondition(Condition):
    """A condition that flight software can test."""

    def findings(self, scope: Scope) -> Iterator[Finding]:
        yield from super().findings(scope)
        for name, info in self.known_signals(scope.signals).items():
            if not info.on_board:
                seen = ", ".join(n for n, other in scope.signals.items() if other.on_board)
                yield Finding(f"flight software cannot see {name}. It sees: {seen or 'nothing'}.")
