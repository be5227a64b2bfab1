"""What is kept of the steps of a run: when conditions held, and the extremes of signals."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np

from missionsim.compiled.records import Array


@dataclass(frozen=True)
class Series:
    """The lowest and highest values about each time, or else single points."""

    t_s: Array
    low: Array
    high: Array
    points: bool = False

    @classmethod
    def of_points(cls, t_s: Any, values: Any) -> "Series":
        values = np.asarray(values, float)
        return cls(np.asarray(t_s, float), values, values, True)

    def thinned(self, count: int) -> "Series":
        """Return at most about this many values, with every peak kept."""
        if len(self.t_s) <= count:
            return self
        starts = np.arange(0, len(self.t_s), math.ceil(len(self.t_s) / count))
        middle = np.add.reduceat(self.t_s, starts) / np.diff(starts, append=len(self.t_s))
        return Series(
            middle, np.fmin.reduceat(self.low, starts), np.fmax.reduceat(self.high, starts)
        )


class Envelope:
    """The extremes of a value in each of many equal spans of a run."""

    def __init__(self, duration_s: float, count: int) -> None:
        # No step is longer than half a second, so no span is empty.
        count = max(1, min(count, int(duration_s)))
        self._edges = np.linspace(0, duration_s, count + 1)
        self._low, self._high = np.full((2, count), np.nan)

    def add(self, t_s: Array, values: Array) -> None:
        if not len(t_s):
            return
        first, last = np.searchsorted(self._edges[1:-1], t_s[[0, -1]], "right")
        spans = np.arange(first, last + 1)
        starts = np.searchsorted(t_s, self._edges[spans])
        filled = np.diff(starts, append=len(t_s)) > 0
        spans, starts = spans[filled], starts[filled]
        for kept, extreme in ((self._low, np.fmin), (self._high, np.fmax)):
            kept[spans] = extreme(kept[spans], extreme.reduceat(values, starts))

    @property
    def series(self) -> Series:
        return Series((self._edges[:-1] + self._edges[1:]) / 2, self._low, self._high)


class Spans:
    """The times at which a condition is true. Each step's value holds until the next."""

    def __init__(self) -> None:
        self.edges: list[float] = []

    def observe(self, t_s: Array, true: Any) -> None:
        if len(t_s) and true[0] != len(self.edges) % 2:
            self.edges.append(float(t_s[0]))
        self.edges += t_s[1 + np.flatnonzero(true[1:] != true[:-1])].tolist()

    def until(self, end_s: float) -> list[tuple[float, float]]:
        return list(zip(self.edges[::2], [*self.edges[1::2], end_s], strict=False))

    def covers(self, t_s: float) -> bool:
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
        return [(a, min(b, stop_s)) for a, b in takewhile(lambda span: span[0] < stop_s, later)]
