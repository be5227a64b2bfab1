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

    def observe(self, block: Block, end_s: float) -> None:
        count = round(min(block.t[-1], end_s) * 1e6) // self._period_us + 1
        due, self._taken = np.arange(self._taken, count) * self._period_us / 1e6, count
        after = np.minimum(np.searchsorted(block.t, due), len(block.t) - 1)
        near = np.unique(np.concatenate([np.maximum(after - 1, 0), after, [len(block.t) - 1]]))
        steps = {name: np.atleast_2d(block.trace[name])[:, near] for name in self._traced}
        steps = {n: np.hstack([self._last.get(n, rows[:, :0]), rows]) for n, rows in steps.items()}
        self._last = {name: rows[:, -1:] for name, rows in steps.items()}
        self._pieces["t"].append(due[None])
        for name in self._traced[1:]:
            self._pieces[name].append(
                np.array([np.interp(due, steps["t"][0], r) for r in steps[name]])
            )
        for name in self._sky:
            self._pieces[name].append(block.world.sample(name, due).T)

    def __getitem__(self, name: str) -> Array:
        """Return the samples along the last axis."""
        rows = np.hstack(self._pieces[name])
        if name == "attitude":
            return rows / np.linalg.norm(rows, axis=0)
        return rows[0] if len(rows) == 1 else rows
