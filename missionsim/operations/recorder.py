"""The data recorder. Streams flow in steadily, and go down in frames during a contact."""

import math
from collections import deque
from dataclasses import dataclass, field

from missionsim.ground.data import Burst
from missionsim.mission.flight import OFF
from missionsim.mission.recorder import Stream
from missionsim.operations.engine import Engine, Procedure

FRAME_S = 5.0


def burst_bits(burst: Burst) -> int:
    return 512 + 48 * sum(map(len, burst.crossings.values()))


@dataclass
class _Store:
    stream: Stream
    flowing: bool = False
    #: The start and the end of each stretch of time whose data is on board, oldest first.
    spans: deque[list[float]] = field(default_factory=deque)
    #: What was recorded before this time has been ordered down.
    dumped_s: float = -math.inf
    downlinked: float = 0.0


class Recorder:
    def __init__(self, engine: Engine) -> None:
        self._engine, settings = engine, engine.mission.recorder
        self._capacity = settings.capacity or math.inf
        self._stores = {name: _Store(stream) for name, stream in settings.streams.items()}
        #: Horizon bursts, each after the true time of its start. They go down before any stream.
        self.bursts: deque[tuple[float, Burst]] = deque()
        self._made = self._stored = self._lost = self.downlinked = self._settled_s = 0.0
        self._overflowing = False

    def work(self) -> Procedure:
        engine = self._engine
        modes = [OFF, *engine.mission.flight.modes]
        tests = {
            n: s.stream.when.read(engine.scope) for n, s in self._stores.items() if s.stream.when
        }
        while True:
            self._settle()
            running = bool(engine.held_value("computer_on"))
            mode = modes[int(engine["mode"])]
            for name, store in self._stores.items():
                store.flowing = running and (
                    store.stream.modes is None or mode in store.stream.modes
                )
                store.flowing &= name not in tests or bool(tests[name].holds(engine))
            self._publish()
            room, inflow = self._capacity - self._stored, self._inflow
            full = engine.after(room / inflow + 1e-6 if inflow and room > 0 else math.inf)
            changes = map(engine.next, ("mode", "recorder"))
            yield from engine.may_change(list(tests.values()), full, *changes)

    def add_burst(self, start_s: float, burst: Burst) -> None:
        self._settle()
        bits = burst_bits(burst)
        self._made += bits
        if self._stored + bits > self._capacity:
            self._lose(bits)
        else:
            self.bursts.append((start_s, burst))
            self._stored += bits
        self._changed()

    def take_burst(self) -> Burst:
        self._settle()
        _, burst = self.bursts.popleft()
        self._sent(burst_bits(burst))
        return burst

    def dump(self, name: str | None) -> None:
        for store in (store for n, store in self._stores.items() if name in (None, n)):
            store.dumped_s = self._engine.now_s

    def play(self, rate: float, stop_s: float) -> Procedure:
        """Send streams at this rate until this time."""
        engine = self._engine
        while self._stores and (frame_s := min(FRAME_S, stop_s - 1e-5 - engine.now_s)) > 1e-5:
            yield engine.after(frame_s)
            self._settle()
            room = rate * frame_s
            while room > 1e-6 and (store := self._first_in_line()):
                span, fill = store.spans[0], store.stream.rate
                until_s = store.dumped_s if span[0] < store.dumped_s else math.inf
                length_s = min(room / fill, span[1] - span[0], until_s - span[0])
                span[0] += length_s
                if span[1] - span[0] < 1e-9:
                    store.spans.popleft()
                store.downlinked += length_s * fill
                room -= max(length_s * fill, 1e-6)
                self._sent(length_s * fill)

    def audit(self) -> tuple[float, float]:
        """Return the bits made by the end of the run, and those counted on board piece by piece."""
        flowed = self._inflow * (self._engine.end_s - self._settled_s)
        contents = sum(burst_bits(burst) for _, burst in self.bursts) + sum(
            store.stream.rate * (stop_s - start_s)
            for store in self._stores.values()
            for start_s, stop_s in store.spans
        )
        return self._made + flowed, min(self._capacity, contents + flowed)

    def _first_in_line(self) -> _Store | None:
        def place(store: _Store) -> tuple[bool, int, float]:
            return store.spans[0][0] >= store.dumped_s, store.stream.priority, store.spans[0][0]

        stored = (store for store in self._stores.values() if store.spans)
        return min(
            (s for s in stored if s.stream.automatic or not place(s)[0]), key=place, default=None
        )

    @property
    def _inflow(self) -> float:
        return sum(store.stream.rate for store in self._stores.values() if store.flowing)

    def _settle(self) -> None:
        """Take in what has flowed since the last call."""
        start_s, self._settled_s, inflow = self._settled_s, self._engine.now_s, self._inflow
        if not inflow or not (span_s := self._settled_s - start_s):
            return
        self._made += span_s * inflow
        kept_s = min(span_s, max(0.0, self._capacity - self._stored) / inflow)
        for store in (store for store in self._stores.values() if store.flowing and kept_s):
            joins = store.spans and store.spans[-1][1] >= start_s - 1e-9
            store.spans.append([store.spans.pop()[0] if joins else start_s, start_s + kept_s])
        self._stored += kept_s * inflow
        if kept_s < span_s:
            self._stored = self._capacity
            self._lose((span_s - kept_s) * inflow)

    def _lose(self, bits: float) -> None:
        self._lost += bits
        if not self._overflowing:
            self._overflowing = True
            self._engine.log("computer", "overflow", "", "the recorder is full")

    def _sent(self, bits: float) -> None:
        self._stored, self._overflowing = max(0.0, self._stored - bits), False
        self.downlinked += bits
        self._changed()

    def _changed(self) -> None:
        self._publish()
        if self._capacity < math.inf:
            self._engine.wake("recorder")

    def _publish(self) -> None:
        engine, inflow, full = self._engine, self._inflow, self._stored >= self._capacity
        engine.hold("data_stored", self._stored, 0.0 if full else inflow, self._capacity)
        engine.hold("data_lost", self._lost, inflow if full else 0.0)
        engine.hold("data_downlinked", self.downlinked)
        starts = [store.spans[0][0] for store in self._stores.values() if store.spans]
        starts += [self.bursts[0][0]] if self.bursts else []
        age_s = engine.now_s - min(starts, default=engine.now_s)
        engine.hold("data_latency", age_s, 1.0 * bool(starts or inflow))
        for name, store in self._stores.items():
            engine.hold(f"{name}.downlinked", store.downlinked)
