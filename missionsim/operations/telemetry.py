"""The true state at regular times, taken from the steps of the integrator."""

import numpy as np

from missionsim.compiled.records import Array
from missionsim.operations.signals import Block


class Sampler:
    """Samples between two steps are interpolated; none of them affects the run."""

    def __init__(self, period_s: float, end_s: float) -> None:
        period_us = round(period_s * 1e6)
        self.t = np.arange(0, round(end_s * 1e6) + 1, period_us) / 1e6
        self.taken, self._last = 0, np.empty((9, 0))
        self._rows: list[Array] = []

    def observe(self, block: Block) -> None:
        due = self.t[self.taken : np.searchsorted(self.t, block.t[-1], "right")]
        self.taken += len(due)
        after = np.searchsorted(block.t, due)
        near = np.unique(np.concatenate([np.maximum(after - 1, 0), after, [len(block.t) - 1]]))
        names = ("t", "attitude", "rate", "charge")
        steps = np.hstack([self._last, np.vstack([block.trace[n][..., near] for n in names])])
        self._rows.append(np.array([np.interp(due, steps[0], row) for row in steps[1:]]))
        self._last = steps[:, -1:]

    def states(self) -> tuple[Array, Array, Array]:
        """Return the quaternions, the rates and the state of charge, along the last axis."""
        rows = np.hstack(self._rows)
        return rows[:4] / np.linalg.norm(rows[:4], axis=0), rows[4:7], rows[7]
