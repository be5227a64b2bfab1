"""Statistics of signals over windows of time, from steps that arrive a block at a time.

Times are integer microseconds, and a window includes its start but not its stop.
"""

import math
from typing import Any

import numpy as np

from missionsim.compiled.jit import inlined, kernel
from missionsim.compiled.records import Array

# A percentile is kept as its distance from its limit, to 11 bits. So the margin has the right
# sign however close it is, and is good to 0.05 % of itself, in the same memory for any run.
_DROPPED_BITS = 12
_BINS = 1 << (32 - _DROPPED_BITS)


class History:
    """The recent steps, with running totals of any number of values."""

    def __init__(self) -> None:
        #: The start of each step, and the end of the last.
        self.edges: Any = np.zeros(1, np.int64)
        self._totals: dict[Any, Array] = {}
        self._keys: dict[Any, Any] = {}
        self._lengths: Any = np.zeros(0)

    def extend(self, stops_us: Any) -> None:
        self._lengths = np.diff(stops_us, prepend=self.edges[-1])
        self.edges = np.concatenate([self.edges, stops_us])

    def add(self, name: Any, values: Any) -> None:
        """Take a value for each of the steps just added."""
        totals = self._totals.get(name, np.zeros(1))
        self._totals[name] = np.concatenate(
            [totals, totals[-1] + np.cumsum(values * self._lengths)]
        )

    def keep(self, name: Any, keys: Any) -> None:
        self._keys[name] = np.concatenate([self._keys.get(name, keys[:0]), keys])

    def keys(self, name: Any) -> Any:
        return self._keys[name]

    def total(self, name: Any, starts_us: Any, stops_us: Any) -> Array:
        """Return the integral over each window, in microseconds. Before `edges` it is from 0."""
        edges, totals = self.edges.astype(float), self._totals[name]
        return np.interp(stops_us, edges, totals) - np.interp(starts_us, edges, totals, left=0.0)

    def forget(self, before_us: int) -> None:
        first = max(0, int(np.searchsorted(self.edges, before_us, "right")) - 1)
        self.edges = self.edges[first:]
        for kept in (self._totals, self._keys):
            kept.update({name: values[first:] for name, values in kept.items()})


class Percentile:
    """The lowest value that a signal is at or under for a given part of a moving window."""

    def __init__(self, level: float, limit: float) -> None:
        self._level, self._limit = level, limit
        self._tree = np.zeros(_BINS + 1, np.int64)
        #: The window as it stands: its start and its stop.
        self._window = np.zeros(2, np.int64)

    def keys(self, values: Array, counted: Any) -> Any:
        """Return the bin of each value, in their order, or 0 for one that is not counted."""
        with np.errstate(over="ignore"):
            offset = (values - self._limit).astype(np.float32)
        size = (np.abs(offset).view(np.int32) >> _DROPPED_BITS).astype(np.int64)
        return np.where(counted, _BINS // 2 + np.where(offset < 0, -size, size), 0)

    def over(self, edges: Any, keys: Any, starts_us: Any, stops_us: Any) -> Array:
        """Return it for windows that never move back."""
        bins = np.empty(len(stops_us), np.int64)
        _slide(self._tree, self._window, edges, keys, starts_us, stops_us, self._level, bins)
        size = (np.abs(bins - _BINS // 2) << _DROPPED_BITS).astype(np.int32).view(np.float32)
        return self._limit + np.copysign(size.astype(float), bins - _BINS // 2)


@inlined
def _sweep(tree: Any, edges: Any, keys: Any, i: int, t: int, until: int, sign: int) -> int:
    """Add or remove the time from t on, which is in step i. Return the step that it ends in."""
    while t < until:
        while edges[i + 1] <= t:
            i += 1
        length = min(edges[i + 1], until) - t
        node = keys[i]
        while 0 < node <= _BINS:
            tree[node] += sign * length
            node += node & -node
        t += length
    return i


@kernel
def _slide(
    tree: Any, window: Any, edges: Any, keys: Any, starts: Any, stops: Any, level: float, out: Any
) -> None:
    """`tree` is a Fenwick tree of the time spent in each bin."""
    head = tail = 0
    for w in range(len(stops)):
        head = _sweep(tree, edges, keys, head, window[1], stops[w], 1)
        tail = _sweep(tree, edges, keys, tail, window[0], starts[w], -1)
        window[0], window[1] = starts[w], stops[w]
        needed, node, stride = max(1, math.ceil(level * tree[_BINS] - 1e-3)), 0, _BINS // 2
        while stride:
            if tree[node + stride] < needed:
                node += stride
                needed -= tree[node]
            stride //= 2
        out[w] = node + 1 if tree[_BINS] else _BINS // 2
