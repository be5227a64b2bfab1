"""The state of the run at chosen moments, from which signals are computed."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, count
from typing import TypeAlias

import numpy as np

from missionsim.compiled.arrays import sorted_union
from missionsim.compiled.records import Array
from missionsim.engine.events import Event
from missionsim.engine.signals.held import Held
from missionsim.engine.signals.interpolation import attitude_between, goal_between
from missionsim.environment.world import Environment
from missionsim.expressions.terms import Aggregate, Apply, Compare, Constant, Signal, Term, Test
from missionsim.mission.model import Mission

Formula: TypeAlias = Callable[["Samples"], Array]


class Continuous:
    """The formula of a signal that can be followed inside a step, from time, attitude and goal."""

    def __call__(self, samples: "Samples") -> Array:
        raise NotImplementedError

    def turning_times(self, rows: "Samples") -> Array:
        """Return the times between these rows at which it has a maximum or a minimum."""
        return np.zeros(0)


@dataclass(frozen=True)
class Sources:
    """All but the trace that signals are computed from."""

    mission: Mission
    world: Environment
    formulas: Mapping[str, Formula]
    held: Mapping[str, Held]

    def snapshot(self, from_s: float) -> "Sources":
        """Return them for times from this on, safe from whatever the run goes on to do."""
        held = {name: each.snapshot(from_s) for name, each in self.held.items()}
        return Sources(self.mission, self.world.snapshot(), self.formulas, held)


class Samples:
    """`samples[name]` is a signal in SI units, at each of the times `t`."""

    def __init__(self, sources: Sources, trace: dict[str, Array]) -> None:
        self.sources = sources
        self.trace = trace
        self.t = trace["t"]
        self._values: dict[str, Array] = {}

    def __getitem__(self, name: str) -> Array:
        if name not in self._values:
            self._values[name] = self._compute(name)
        return self._values[name]

    def _compute(self, name: str) -> Array:
        return self.sources.formulas[name](self)

    @property
    def attitude(self) -> Array:
        """The quaternions from body axes to GCRS, scalar last, as four rows."""
        return self.trace["attitude"]

    def held(self, name: str) -> Array:
        """Return a signal that actors set."""
        return self.sources.held[name].at(self.t)

    @property
    def goal(self) -> Array:
        """Nine rows: the first body axis of `point`, its true target in GCRS, and its rate."""
        return self.trace["goal"]

    def environment(self, name: str) -> Array:
        """Return a field of the environment's table, a row to a time."""
        key = f"environment.{name}"
        if key not in self._values:
            self._values[key] = self.sources.world.sample(name, self.t)
        return self._values[key]

    @cached_property
    def earth_axes(self) -> Array:
        """The matrix from GCRS to Earth-fixed axes, at each time."""
        return self.sources.world.earth_axes(self.t)


class BeforeEvents(Samples):
    """The state in which each of some events happened. `places` are theirs in the log."""

    def __init__(self, sources: Sources, trace: dict[str, Array], places: Sequence[int]) -> None:
        super().__init__(sources, trace)
        self.places = places

    def held(self, name: str) -> Array:
        """Return a signal that actors set, as it was before each event."""
        return self.sources.held[name].before(self.t, self.places)


class InsideSteps(Samples):
    """The state at times between rows. A signal that is not continuous keeps its step's value."""

    def __init__(self, rows: Samples, t_s: Array) -> None:
        super().__init__(rows.sources, {"t": t_s})
        self._rows = rows
        self.steps = np.searchsorted(rows.t, t_s, "right") - 1

    def _compute(self, name: str) -> Array:
        formula = self.sources.formulas[name]
        return formula(self) if isinstance(formula, Continuous) else self._rows[name][self.steps]

    @cached_property
    def attitude(self) -> Array:
        """The quaternions, interpolated with the body rates at both ends of each step."""
        rows = self._rows
        return attitude_between(rows.t, rows.attitude, rows.trace["rate"], self.steps, self.t)

    @cached_property
    def goal(self) -> Array:
        """The goal, as the cubic that has its rate at both ends, except across a change of it."""
        rows = self._rows
        return goal_between(rows.t, rows.goal, self.steps, self.t)


class MoreRows(Samples):
    """Rows, with others added at these times inside their steps."""

    def __init__(self, rows: Samples, t_s: Array) -> None:
        self.original = rows
        self._added = InsideSteps(rows, t_s)
        self._positions = self._added.steps + 1 + np.arange(len(t_s))
        self._is_original = np.ones(len(rows.t) + len(t_s), bool)
        self._is_original[self._positions] = False
        super().__init__(rows.sources, {"t": self._merged(rows.t, t_s)})

    def _compute(self, name: str) -> Array:
        return self._merged(self.original[name], self._added[name])

    def _merged(self, original: Array, added: Array) -> Array:
        values = np.empty(len(self._is_original))
        values[self._is_original] = original
        values[self._positions] = added
        return values


class Block:
    """A stretch of the run. `block[name]` is a signal at each step, and holds until the next.

    The last of `rows` is no step of this block: it marks the end, and starts the next block.
    """

    def __init__(
        self, rows: Samples, events: Sequence[Event], before_events: BeforeEvents | None
    ) -> None:
        self._rows = rows
        #: All that have been logged so far.
        self.events = events
        #: For the events since the last block that a check has asked for.
        self.before_events = before_events
        self.t = rows.t[:-1]
        self.stop_s = float(rows.t[-1])
        self._with_peaks: dict[frozenset[str], tuple[Array, Samples]] = {}

    def __getitem__(self, name: str) -> Array:
        return self._rows[name][:-1]

    def sample(self, name: str, t_s: Array, interpolate: bool) -> Array:
        """Return a signal at times from its start to its end. A continuous one is exact."""
        rows = self._rows
        if interpolate and not isinstance(rows.sources.formulas[name], Continuous):
            return np.interp(t_s, rows.t, rows[name])
        return InsideSteps(rows, t_s)[name]

    @cached_property
    def trace(self) -> dict[str, Array]:
        """The fields that the plant traced, with a column for each step of this block."""
        return {name: values[..., :-1] for name, values in self._rows.trace.items()}

    @property
    def world(self) -> Environment:
        """The orbit, the Sun, the magnetic field and the atmosphere."""
        return self._rows.sources.world

    @cached_property
    def sparse(self) -> Samples:
        """Every fourth step, which is enough to draw the motion: it turns 0.5 rad at most."""
        trace = {name: values[..., ::4] for name, values in self.trace.items()}
        dense = {name: trace[name].copy() for name in ("t", "attitude", "rate", "momentum")}
        return Samples(self._rows.sources, trace | dense)

    def resolved(self, expressions: Iterable[Term | Test]) -> "Block":
        """Return it with steps split so that these expressions miss nothing inside one.

        A step is split where a continuous signal of theirs peaks, where a function of one such as
        `abs` turns back, and at the microsecond at which a comparison of one turns.
        """
        nodes = [node for expression in expressions for node in expression.walk()]
        names = self._continuous(nodes)
        if not names:
            return self
        added_us, rows = self._peaks(names)
        # Each stage has comparisons, and the offsets from each of their turns at which to add rows.
        stages: list[tuple[list[Compare], tuple[int, ...]]] = []
        # A function's operands come after it in a walk, and have to be resolved before it. Both
        # sides of a kink get a row, since a quotient jumps there.
        for node in reversed(nodes):
            if isinstance(node, Apply):
                stages.append((_kinks(node), (-1, 0)))
        comparisons = [node for node in dict.fromkeys(nodes) if isinstance(node, Compare)]
        stages.append((comparisons, (0,)))
        for tests, shifts_us in stages:
            turns_us = [self._turns(test, rows) for test in tests if self._can_turn(test)]
            if any(map(len, turns_us)):
                new_us = np.add.outer(np.concatenate(turns_us), shifts_us).ravel()
                added_us = self._between_rows(np.append(added_us, new_us))
                rows = MoreRows(self._rows, added_us / 1e6)
        return Block(rows, self.events, self.before_events)

    def middles(self, term: Term) -> Array:
        """Return a term in the middle of each step, which is how to weight a continuous one."""
        if not self._continuous(term.walk()):
            return term.value(self)
        rows = self._rows.original if isinstance(self._rows, MoreRows) else self._rows
        return term.value(InsideSteps(rows, 0.5 * (self.t + self._rows.t[1:])))

    def _can_turn(self, comparison: Compare) -> bool:
        """Return whether a comparison can change its truth inside a step."""
        nodes = list(comparison.walk())
        has_statistic = any(isinstance(node, Aggregate) for node in nodes)
        return bool(self._continuous(nodes)) and not has_statistic

    def _continuous(self, nodes: Iterable[Term | Test]) -> frozenset[str]:
        """Return the names of the signals among these nodes that can be followed inside a step."""
        formulas = self._rows.sources.formulas
        names = (node.name for node in nodes if isinstance(node, Signal))
        return frozenset(name for name in names if isinstance(formulas.get(name), Continuous))

    def _between_rows(self, times_us: Array) -> Array:
        """Return those of these times that no row has, in order and once each."""
        times_us = sorted_union(times_us)
        times_s = times_us / 1e6
        rows_s = self._rows.t
        next_row_s = rows_s[np.searchsorted(rows_s, times_s)]
        return times_us[next_row_s != times_s]

    def _peaks(self, names: frozenset[str]) -> tuple[Array, Samples]:
        """Return the microseconds at which these signals peak, and the rows with those added."""
        if names not in self._with_peaks:
            rows = self._rows
            formulas = [rows.sources.formulas[name] for name in names]
            times = [
                formula.turning_times(rows)
                for formula in formulas
                if isinstance(formula, Continuous)
            ]
            peaks_us = self._between_rows(np.rint(np.concatenate(times) * 1e6))
            with_peaks = MoreRows(rows, peaks_us / 1e6) if len(peaks_us) else rows
            self._with_peaks[names] = peaks_us, with_peaks
        return self._with_peaks[names]

    def _turns(self, comparison: Compare, rows: Samples) -> Array:
        """Return the first microsecond of each new truth of a comparison, if it lies between rows.

        With every peak among the rows, it turns at most once in a step. Each round tries the two
        microseconds about where a straight line says that it does. Every third tries the middle
        instead, so that the search ends however the margin bends.
        """
        holds = comparison.holds(rows)
        steps = np.flatnonzero(holds[1:] != holds[:-1])
        if not len(steps):
            return np.zeros(0)
        before = holds[steps]
        # Each turn is bracketed: column 0 is a time before it, and column 1 a time at or after it.
        bounds = np.column_stack([steps, steps + 1])
        times_us = np.rint(rows.t[bounds] * 1e6)
        margins = _margin(comparison, rows)[bounds]
        ends_us = times_us[:, 1].copy()
        for attempt in count(1):
            wide = np.flatnonzero(times_us[:, 1] - times_us[:, 0] > 1)
            if not len(wide):
                break
            low_us, high_us = times_us[wide].T
            with np.errstate(all="ignore"):
                part = margins[wide, 0] / (margins[wide, 0] - margins[wide, 1])
            part = np.nan_to_num(part, nan=0.5) if attempt % 3 else 0.5
            guess_us = np.clip(np.floor(low_us + part * (high_us - low_us)), low_us, high_us - 1)
            tried_us = np.column_stack([guess_us, guess_us + 1])
            tried = InsideSteps(self._rows, tried_us.ravel() / 1e6)
            turned = comparison.holds(tried).reshape(-1, 2) != before[wide, None]
            tried_margins = _margin(comparison, tried).reshape(-1, 2)
            # The ends are known already, and a turned first try leaves the second out of bounds.
            turned[:, 0] &= guess_us > low_us
            turned[:, 1] |= guess_us + 1 == high_us
            for column, kept in ((0, np.ones(len(wide), bool)), (1, ~turned[:, 0])):
                sides = turned[kept, column].astype(int)
                times_us[wide[kept], sides] = tried_us[kept, column]
                margins[wide[kept], sides] = tried_margins[kept, column]
        return times_us[times_us[:, 1] < ends_us, 1]


def _kinks(term: Apply) -> list[Compare]:
    """Return comparisons that turn wherever a function may turn back though its operands do not."""
    if term.function in ("min", "max"):
        return [Compare(left, ">", right) for left, right in combinations(term.operands, 2)]
    if term.function in ("abs", "^", "*", "/"):
        return [_above_zero(operand) for operand in term.operands]
    return []


def _above_zero(term: Term) -> Compare:
    zero = Constant(text="0", dimension=term.dimension, unit=None, number=0.0)
    return Compare(term, ">", zero)


def _margin(comparison: Compare, samples: Samples) -> Array:
    return comparison.measured.value(samples) - comparison.limit.value(samples)
