"""What is kept of the steps of a run: when conditions held, and the extremes of signals."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from missionsim.compiled.jit import inlined, kernel
from missionsim.compiled.records import Array

#: Whether something is true at each step, event or run.
Mask: TypeAlias = NDArray[np.bool_]


class Values(Protocol):
    """Signals, by name, at each of the times `t`."""

    t: Array

    def __getitem__(self, name: str) -> Array: ...


@dataclass(frozen=True)
class Series:
    """The lowest and highest values about each time, or else single points."""

    t_s: Array
    low: Array
    high: Array
    points: bool = False

    @classmethod
    def of_points(cls, t_s: ArrayLike, values: ArrayLike) -> "Series":
        """Return a series of separate values, such as those that events carry."""
        numbers = np.asarray(values, float)
        return cls(t_s=np.asarray(t_s, float), low=numbers, high=numbers, points=True)

    def thinned(self, count: int) -> "Series":
        """Return at most about this many values, with every peak kept."""
        if len(self.t_s) <= count:
            return self
        starts = np.arange(0, len(self.t_s), math.ceil(len(self.t_s) / count))
        middle = np.add.reduceat(self.t_s, starts) / np.diff(starts, append=len(self.t_s))
        return Series(
            t_s=middle,
            low=np.fmin.reduceat(self.low, starts),
            high=np.fmax.reduceat(self.high, starts),
        )


class Envelope:
    """The extremes of a value in each of many equal spans of a run."""

    def __init__(self, duration_s: float, count: int) -> None:
        # No step is longer than half a second, so no span is empty.
        count = max(1, min(count, int(duration_s)))
        self._edges = np.linspace(0, duration_s, count + 1)
        self._low = np.full(count, np.nan)
        self._high = np.full(count, np.nan)

    def add(self, t_s: Array, values: Array) -> None:
        """Widen the extremes to take in values at these times, which are in order."""
        values = np.ascontiguousarray(values, float)
        _widen(self._edges, self._low, self._high, np.ascontiguousarray(t_s, float), values)

    @property
    def series(self) -> Series:
        """The extremes, which later calls of `add` go on filling."""
        return Series(t_s=(self._edges[:-1] + self._edges[1:]) / 2, low=self._low, high=self._high)


@kernel
def _widen(edges_s: Array, low: Array, high: Array, t_s: Array, values: Array) -> None:
    """Take each value into the extremes of its span. A NaN is passed over."""
    first = 0
    while first < len(t_s):
        span = min(max(_count_up_to(edges_s, t_s[first]) - 1, 0), len(low) - 1)
        after = len(t_s)
        if span + 1 < len(low):
            after = max(first + 1, _count_up_to(t_s, np.nextafter(edges_s[span + 1], -math.inf)))
        least = math.inf if math.isnan(low[span]) else low[span]
        greatest = -math.inf if math.isnan(high[span]) else high[span]
        for value in values[first:after]:
            least = value if value < least else least
            greatest = value if value > greatest else greatest
        if least <= greatest:
            low[span] = least
            high[span] = greatest
        first = after


@inlined
def _count_up_to(ordered: Array, limit: float) -> int:
    """Return how many are at or under a limit. Numba takes long to compile `np.searchsorted`."""
    count = 0
    most = len(ordered)
    while count < most:
        middle = (count + most) // 2
        if ordered[middle] <= limit:
            count = middle + 1
        else:
            most = middle
    return count


class Spans:
    """The times at which a condition is true. Each step's value holds until the next."""

    def __init__(self) -> None:
        #: The times at which it became true and false, by turns.
        self.edges: list[float] = []

    def observe(self, t_s: Array, holds: Mask) -> None:
        """Take the condition at the steps that follow those already seen."""
        was_true = len(self.edges) % 2 == 1
        if len(t_s) and holds[0] != was_true:
            self.edges.append(float(t_s[0]))
        self.edges += t_s[1 + np.flatnonzero(holds[1:] != holds[:-1])].tolist()

    def until(self, end_s: float) -> list[tuple[float, float]]:
        """Return the start and the stop of each span. One that is still open stops at `end_s`."""
        return list(zip(self.edges[::2], [*self.edges[1::2], end_s], strict=False))

    def covers(self, t_s: float) -> bool:
        """Return whether the condition is true at a time."""
        return bool(bisect_right(self.edges, t_s) % 2)

    def from_time(self, t_s: float, confirmed_s: float) -> Iterator[tuple[float, float]]:
        """Yield the start and the stop of each span from this time on. The last may not stop.

        One that was under way before this time counts only if it lasts beyond `confirmed_s`.
        """
        edges = self.edges
        for i in range(bisect_right(edges, t_s) // 2 * 2, len(edges), 2):
            stop_s = edges[i + 1] if i + 1 < len(edges) else math.inf
            if edges[i] >= t_s or stop_s > confirmed_s:
                yield max(edges[i], t_s), stop_s

    def awaits(self, t_s: float, confirmed_s: float, seen_s: float) -> bool:
        """Return whether a span from before this time is still open, and not yet confirmed."""
        is_open = len(self.edges) % 2 == 1
        return is_open and self.edges[-1] < t_s and confirmed_s > max(t_s, seen_s)

    def within(self, start_s: float, stop_s: float) -> list[tuple[float, float]]:
        """Return the parts of the spans that lie between two times."""
        later = self.from_time(start_s, start_s)
        return [
            (begin_s, min(end_s, stop_s))
            for begin_s, end_s in takewhile(lambda span: span[0] < stop_s, later)
        ]
