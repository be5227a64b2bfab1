"""The flight computer: whether it runs, its mode, its laws and its clock."""

from collections.abc import Sequence
from typing import Any

from missionsim.flight.law import Law
from missionsim.mission.flight import OFF, LawSettings, Mode
from missionsim.operations.commands import Order
from missionsim.operations.engine import COMPUTER_RANK, Engine, Procedure
from missionsim.operations.power import PowerBus
from missionsim.operations.readers import read_with_no_law
from missionsim.operations.recorder import Recorder
from missionsim.operations.sequencer import Sequencer
from missionsim.plant.gauges import gauge_units
from missionsim.plant.plant import Part


class Computer:
    """It stops the moment that it loses power or is reset, and starts again on a later tick."""

    def __init__(self, engine: Engine, bus: PowerBus, recorder: Recorder) -> None:
        self._engine = engine
        self._flight = engine.mission.flight
        self.bus = bus
        self.recorder = recorder
        self.sequencer = Sequencer(engine, self)
        self.running = False
        self.mode = OFF
        #: The mode that it is in, or was in as it stopped.
        self.last_mode = self._flight.start or next(iter(self._flight.modes), OFF)
        self.clock_drift = 0.0
        self._entered_us = -1
        self._stopped_us: int | None = None
        self._parameters: dict[tuple[str, str, str], Any] = {}
        self._laws: dict[str, Sequence[LawSettings]] = {"estimation": (), "control": ()}
        self._parts: dict[str, list[Part]] = {"estimation": [], "control": []}
        mission = engine.mission
        #: The readings of each sensor and gauge up to the tick `_counted_us`.
        self._ticks_read = dict.fromkeys([*mission.spacecraft.sensors, *gauge_units(mission)], 0)
        self._counted_us = 0
        self._always_read = read_with_no_law(engine.scope)
        self._being_read: set[str] = set()
        self.set_clock(0.0, 0.0)

    @property
    def settings(self) -> Mode:
        return self._flight.modes.get(self.mode) or Mode.model_validate({})

    @property
    def mode_is_new(self) -> bool:
        """Whether it began at this instant. Left now, it would be in the log but in no signal."""
        return self._entered_us == self._engine.now_us

    @property
    def clock_error_s(self) -> float:
        return self._engine.held_value("clock_error")

    def set_clock(self, error_s: float, drift: float) -> None:
        engine = self._engine
        self.clock_drift = drift
        engine.hold("clock_error", error_s, drift)
        engine.hold("clock", engine.now_s + error_s, 1.0 + drift)
        engine.plant.set_clock(error_s - drift * engine.now_s, drift)

    # Starting and stopping.

    def activate(self) -> None:
        self._engine.log("separation", "activation")
        if not self._able(activated=True):
            self._log_reset()
            self._engine.log("modes", "mode", OFF, "as the computer could not start")
        self.bus.activate()
        self.follow_supply()

    def follow_supply(self) -> None:
        """Stop or start, after a change in the power or in a `reset` fault."""
        engine = self._engine
        if self.running and not self._able(self.bus.activated):
            self._stop()
        elif not self.running and self._able(self.bus.activated):
            tick_us = engine.plant.tick_us
            if tick_us == self._stopped_us:
                tick_us += round(self._flight.period * 1e6)
            engine.first_at(tick_us / 1e6, COMPUTER_RANK, self._start)

    def _able(self, activated: bool) -> bool:
        return activated and self.bus.powered and not self._engine.health.computer_down

    def _log_reset(self) -> None:
        self._stopped_us = self._engine.now_us
        self._engine.log("computer", "reset", "", "" if self.bus.powered else "in a brown-out")

    def _stop(self) -> None:
        """Nothing is remembered but the mode."""
        engine = self._engine
        self._log_reset()
        self.clear_queue("lost in a reset")
        self.running = False
        self._parameters = {}
        self.bus.forget_commands()
        if self.mode != OFF:
            self._announce(OFF, "as the computer stopped")
        engine.interrupt_plant()
        engine.plant.stop_sensors()
        engine.hold("computer_on", False)
        self._set_mode(OFF)
        engine.wake("link")

    def _start(self) -> None:
        engine = self._engine
        if self.running or not self._able(self.bus.activated) or engine.now_us == self._stopped_us:
            return
        if self._stopped_us is None:
            mode = self.last_mode
            engine.log("modes", "mode", mode, "at activation")
        else:
            mode = self._flight.after_reset or self.last_mode
            engine.log("computer", "boot")
            if mode != OFF:
                self._announce(mode, "after a reset")
        self.running = True
        engine.interrupt_plant()
        engine.plant.start_sensors()
        engine.hold("computer_on", True)
        self._load("estimation", self._flight.estimation)
        self._set_mode(mode)
        engine.wake("link")

    # Modes and laws.

    def enter(self, mode: str, reason: str) -> None:
        """Change mode. To enter the one that it is in starts that afresh, with no event."""
        if mode != self.mode:
            self._announce(mode, reason)
        steering = self._engine.mission.ground.alignment
        if steering and mode not in (steering.mode, steering.science_mode):
            self.sequencer.clear(f"a plan does not run in {mode}", only_planned=True)
        self._set_mode(mode)

    def _announce(self, mode: str, reason: str) -> None:
        self._engine.log("modes", "mode_end", self.mode)
        self._engine.log("modes", "mode", mode, reason)

    def _set_mode(self, mode: str) -> None:
        engine = self._engine
        engine.interrupt_plant()
        self.mode = mode
        self._entered_us = engine.now_us
        if self.running:
            self.last_mode = mode
        engine.hold("mode", [OFF, *self._flight.modes].index(mode))
        engine.hold("time_in_mode", 0.0, 1.0)
        self.control(self.settings.control)
        at_once = [*self._parts["control"], *self.sequencer.parts] if self.running else []
        engine.plant.enter_mode(self.settings.alternate, at_once)
        self.bus.follow_mode(mode)
        engine.wake("mode")

    def control(self, laws: Sequence[LawSettings]) -> None:
        self._load("control", laws)

    def set_parameter(self, group: str, law: str, name: str, value: Any) -> None:
        self._parameters[group, law, name] = value
        if group in ("estimation", self.mode):
            kind = "estimation" if group == "estimation" else "control"
            self._load(kind, self._laws[kind])

    def run_for(self, order: Order, law: LawSettings, span_s: float) -> None:
        self.sequencer.run_for(order, law, span_s)

    def clear_queue(self, reason: str) -> None:
        self.sequencer.clear(reason)

    def run_laws(self) -> None:
        parts = [*self._parts["estimation"], *self._parts["control"], *self.sequencer.parts]
        self._engine.plant.run_laws(parts if self.running else [])
        self._ticks_read = {name: self.ticks_read(name) for name in self._ticks_read}
        self._counted_us = self._engine.plant.tick_us
        laws = [law for group in self._laws.values() for law in group if isinstance(law, Law)]
        sensors = self._engine.mission.spacecraft.sensors.items()
        read = {name for name, sensor in sensors if any(law.reads_sensor(sensor) for law in laws)}
        self._being_read = read | self._always_read if self.running else set()

    def ticks_read(self, name: str) -> int:
        """Return at how many ticks flight software has read a sensor or a gauge."""
        ticks = (self._engine.plant.tick_us - self._counted_us) / (self._flight.period * 1e6)
        return self._ticks_read.get(name, 0) + (round(ticks) if name in self._being_read else 0)

    def _load(self, kind: str, laws: Sequence[LawSettings]) -> None:
        self._laws[kind], self._parts[kind] = laws, []
        designed = self.settings.control if kind == "control" else self._flight.estimation
        for law in laws:
            for (group, named, name), value in self._parameters.items():
                ours = (group, named) == (self.mode if kind == "control" else kind, law.law)
                # What the watchdog has changed stays as it left it.
                if ours and any(d.setting(name) == law.setting(name) for d in designed):
                    law = law.changed(name, value)
            self._parts[kind].append(self._engine.plant.load_law(law))
        self.run_laws()

    def transitions(self) -> Procedure:
        """Leave each mode by the first of its ways out that holds."""
        engine = self._engine
        ways = {
            name: [(way, way.when.read(engine.scope)) for way in mode.next]
            for name, mode in self._flight.modes.items()
        }
        while True:
            # A mode lasts at least one tick.
            while (out := ways.get(self.mode, [])) and (
                (left_s := self._flight.period - engine["time_in_mode"]) > 1e-6
            ):
                yield engine.after(left_s)
            if way := next((way for way, test in out if test.holds(engine)), None):
                self.enter(way.to, f"because {' '.join(way.when.split())}")
                continue
            yield from engine.may_change([test for _, test in out], engine.next("mode"))
