"""The true state at regular times, taken from the steps of the integrator."""

from collections.abc import Sequence

import numpy as np

from missionsim.compiled.records import Array
from missionsim.operations.block import Block


class Sampler:
    """Samples between two steps are interpolated; none of them affects the run."""

    def __init__(self, period_s: float, traced: Sequence[str], sky: Sequence[str] = ()) -> None:
        self._period_us, self._taken = round(period_s * 1e6), 0
        self._traced, self._sky = ("t", *traced), sky
        self._last: dict[str, Array] = {}
        self._pieces: dict[str, list[Array]] = {name: [] for name in (*self._traced, *sky)}

    def observe(self, block: Block) -> None:
        count = round(block.t[-1] * 1e6) // self._period_us + 1
        due, self._taken = np.arange(self._taken, count) * self._period_us / 1e6, count
        self._pieces["t"].append(due[None])
        if self._traced[1:]:
            self._interpolate(block, due)
        for name in self._sky:
            self._pieces[name].append(block.world.sample(name, due).T)

    def _interpolate(self, block: Block, due: Array) -> None:
        """A time before the block's first step lies after the last step of the block before."""
        after = np.minimum(np.searchsorted(block.t, due), len(block.t) - 1)
        before, part = np.maximum(after - 1, 0), due
        for name in self._traced:
            rows = np.atleast_2d(block.trace[name])
            low, high = rows[:, before], rows[:, after]
            low[:, after == 0] = self._last.get(name, rows[:, :1])
            self._last[name] = rows[:, -1:].copy()
            if name == "t":
                part = np.clip((high - due) / np.maximum(high - low, 1e-300), 0, 1)
            else:
                self._pieces[name].append(high - part * (high - low))

    def __getitem__(self, name: str) -> Array:
        """Return the samples along the last axis."""
        rows = np.hstack(self._pieces[name])
        if name == "attitude":
            return rows / np.linalg.norm(rows, axis=0)
        return rows[0] if len(rows) == 1 else rows
