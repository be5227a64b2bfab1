"""The trace: a row of chosen fields for each step, and for each change between steps."""

from collections import deque
from collections.abc import Sequence
from itertools import chain

import numpy as np

from missionsim.compiled.records import Array
from missionsim.plant.clock import LoopClock
from missionsim.plant.state_buffer import StateBuffer

#: The loop stops at this many rows. Not a power of two, so that they do not share cache sets.
MAX_ROWS = 36_004
#: Space for the rows that are added around the events of one instant.
SPARE_ROWS = 4
ALWAYS_TRACED = ("t", "attitude", "rate", "momentum")


class Trace:
    """Rows are in order of time, no two at the same. Each holds until the next."""

    def __init__(self, names: Sequence[str], buffer: StateBuffer, clock: LoopClock) -> None:
        self._fields = {name: buffer.places_of(name) for name in (*ALWAYS_TRACED, *names)}
        self._clock = clock
        self.places = np.array(list(chain.from_iterable(self._fields.values())), np.uint64)
        #: A field to each line, and a row of the trace to each column.
        self.values: Array = np.zeros((len(self.places), MAX_ROWS + SPARE_ROWS))
        #: The rows of this many earlier stretches are left as they were.
        self.kept_stretches = 0
        self._earlier: deque[Array] = deque()

    @property
    def full(self) -> bool:
        return bool(self._clock.rows >= MAX_ROWS)

    @property
    def last_us(self) -> int:
        """The time of the last row, or -1 before the first."""
        count = self._clock.rows
        return round(self.values[0, count - 1] * 1e6) if count else -1

    def add(self, row: Array, t_us: int) -> None:
        """Add a row for this time, unless the trace has reached it."""
        if t_us > self.last_us:
            count = self._clock.rows
            self.values[:, count] = row
            self.values[0, count] = t_us / 1e6
            self._clock.rows = count + 1

    def rows(self) -> dict[str, Array]:
        """Return each field, with the rows along its last axis. See `kept_stretches`."""
        return self.by_name(self.values[:, : self._clock.rows])

    def restart(self) -> None:
        """Drop every row but the last."""
        full = self.values
        self._earlier.append(full)
        is_free = len(self._earlier) > self.kept_stretches
        self.values = self._earlier.popleft() if is_free else np.empty_like(full)
        self.values[:, 0] = full[:, self._clock.rows - 1]
        self._clock.rows = 1

    def by_name(self, values: Array) -> dict[str, Array]:
        fields = {}
        first = 0
        for name, places in self._fields.items():
            width = len(places)
            fields[name] = values[first] if width == 1 else values[first : first + width]
            first += width
        return fields
