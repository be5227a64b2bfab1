"""The true attitude at times close enough to interpolate between."""

import math
from typing import Any

import numpy as np

from missionsim.compiled.jit import kernel
from missionsim.compiled.records import Array, Record, record_of
from missionsim.compiled.vectors import ZERO, norm, store, sub, vector
from missionsim.operations.block import Block

#: Between two samples: the most that the body turns, the error of a steady turn, and the time.
MAX_TURN, TOLERANCE, MAX_GAP_S = 2.0, math.radians(0.05), 60.0
MAX_ROWS = 10_000_000


@kernel
def _choose(memory: Record, t: Array, stop_s: float, rate: Array, kept: Any) -> int:
    """Keep a step if waiting for the next would break a limit."""
    last, count = memory[0], 0
    for i in range(len(t)):
        w, next_s = (rate[0, i], rate[1, i], rate[2, i]), t[i + 1] if i + 1 < len(t) else stop_s
        change, span_s = sub(w, vector(last.rate)), next_s - last.t
        last.change = max(last.change, change[0] ** 2 + change[1] ** 2 + change[2] ** 2)
        if span_s > last.longest or last.change * span_s * span_s > (6 * TOLERANCE) ** 2:
            kept[count], count = i, count + 1
            last.t, last.change, last.longest = t[i], 0.0, min(MAX_GAP_S, MAX_TURN / norm(w))
            store(last.rate, w)
    return count


class AttitudeLog:
    def __init__(self) -> None:
        self._memory = record_of({"t": 0.0, "longest": -1.0, "change": 0.0, "rate": ZERO})
        self._last: tuple[Array, Array] | None = None
        #: Times, and quaternions along the last axis.
        self._pieces: list[tuple[Array, Array]] = []
        self._rows = 0

    def observe(self, block: Block) -> None:
        if self._rows < MAX_ROWS:
            kept = np.empty(len(block.t), np.int64)
            kept = kept[: _choose(self._memory, block.t, block.stop_s, block.trace["rate"], kept)]
            self._last = block.t[-1:].copy(), block.trace["attitude"][:, -1:].astype(np.float32)
            self._pieces.append(
                (block.t[kept], block.trace["attitude"][:, kept].astype(np.float32))
            )
            self._rows += len(kept)

    def samples(self) -> tuple[Array, Array]:
        assert self._last
        ended = self._memory["t"][0] == self._last[0][0]
        times, attitudes = zip(*self._pieces, *[self._last] * (not ended), strict=True)
        return np.concatenate(times), np.hstack(attitudes)
