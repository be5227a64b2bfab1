"""Signals that actors set, with their history."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from missionsim.compiled.records import Array


class Held:
    """A value that changes at a steady rate between settings, until it meets a bound."""

    def __init__(self) -> None:
        self._times = [0.0]
        #: For each setting, the number of events that had been logged before it.
        self._orders = [0]
        #: For each setting: the value, its slope, and the lowest and highest that it reaches.
        self._lines = [(0.0, 0.0, -math.inf, math.inf)]

    @property
    def slope(self) -> float:
        """Its rate of change per second, since the last setting."""
        return self._lines[-1][1]

    def value(self, now_s: float) -> float:
        """Return its value at a time that is not before the last setting."""
        start, slope, low, high = self._lines[-1]
        return min(high, max(low, start + slope * (now_s - self._times[-1])))

    def set(self, t_s: float, order: int, value: float, slope: float, bound: float | None) -> None:
        """Have it start from `value` at `t_s`, and change at `slope` until it meets `bound`.

        `order` is the number of events that have been logged so far.
        """
        low = bound if bound is not None and slope < 0 else -math.inf
        high = bound if bound is not None and slope > 0 else math.inf
        self._times.append(t_s)
        self._orders.append(order)
        self._lines.append((value, slope, low, high))

    def snapshot(self, from_s: float) -> "Held":
        """Return a copy of its history from a time on, which later settings leave as it is."""
        first = max(0, bisect_left(self._times, from_s) - 1)
        copy = Held()
        copy._times = self._times[first:]
        copy._orders = self._orders[first:]
        copy._lines = self._lines[first:]
        return copy

    def at(self, t_s: Array) -> Array:
        """Return its value at these times, which are in order, once all their events are over."""
        span = slice(bisect_right(self._times, t_s[0]) - 1, bisect_right(self._times, t_s[-1]))
        times = np.array(self._times[span])
        lines = np.array(self._lines[span], float).T
        counts = np.diff(np.searchsorted(t_s, times), append=len(t_s))
        starts = lines[0]
        slopes = lines[1]
        if not slopes.any():
            return starts.repeat(counts)
        return _along(lines.repeat(counts, axis=1), t_s - times.repeat(counts))

    def before(self, t_s: Array, events: Sequence[int]) -> Array:
        """Return its value just before the events with these times and places in the log."""
        settings = [bisect_right(self._orders, event) - 1 for event in events]
        lines = np.array([self._lines[i] for i in settings], float).T
        return _along(lines, t_s - [self._times[i] for i in settings])


def _along(lines: Array, since_s: Array) -> Array:
    """Return the value on each line, this long after it was set."""
    start, slope, low, high = lines
    return np.clip(start + slope * since_s, low, high)
