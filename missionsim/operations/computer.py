"""The flight computer: its mode, its laws, its switches and its clock."""

from collections.abc import Sequence
from typing import Any

from missionsim.mission.flight import OFF, LawSettings, Mode
from missionsim.operations.commands import Order
from missionsim.operations.engine import Engine, Procedure
from missionsim.operations.recorder import Recorder
from missionsim.operations.sequencer import Sequencer
from missionsim.plant.plant import Part


class Computer:
    def __init__(self, engine: Engine, recorder: Recorder) -> None:
        self._engine, self._flight, self.recorder = engine, engine.mission.flight, recorder
        self.sequencer = Sequencer(engine, self)
        self.mode = OFF
        self.activated = self.in_contact = self.shedding = False
        #: Loads that a command has set to `on`, `off` or `auto`.
        self.switches: dict[str, str] = {}
        self.clock_drift = 0.0
        self._parameters: dict[tuple[str, str, str], Any] = {}
        self._laws: dict[str, Sequence[LawSettings]] = {"estimation": (), "control": ()}
        self._parts: dict[str, list[Part]] = {"estimation": [], "control": []}

    @property
    def running(self) -> bool:
        return self.activated and not self._engine.health.computer_down

    @property
    def settings(self) -> Mode:
        return self._flight.modes.get(self.mode) or Mode.model_validate({})

    @property
    def clock_error_s(self) -> float:
        return self._engine["clock_error"]

    def set_clock(self, error_s: float, drift: float) -> None:
        self.clock_drift = drift
        self._engine.hold("clock_error", error_s, drift)

    def activate(self) -> None:
        engine = self._engine
        self.activated = True
        engine.plant.start_sensors()
        self._load("estimation", self._flight.estimation)
        engine.log("separation", "activation")
        self.enter(self._flight.start or next(iter(self._flight.modes), OFF), "at activation")
        engine.simpy.process(self._transitions())
        engine.simpy.process(self.sequencer.work())

    def restart(self) -> None:
        """Stop, or come up again, with nothing but the mode remembered."""
        if not self.activated:
            return
        self.clear_queue("lost in a reset")
        self.switches, self._parameters = {}, {}
        self._engine.plant.forget_estimates()
        self._load("estimation", self._flight.estimation)
        if self.running:
            self._engine.log("computer", "reset")
            self.enter(self._flight.after_reset or self.mode, "after a reset")

    def enter(self, mode: str, reason: str) -> None:
        engine, changed = self._engine, mode != self.mode or mode == OFF
        if changed and self.mode != OFF:
            engine.log("modes", "mode_end", self.mode)
        self.mode = mode
        if (steering := engine.mission.ground.alignment) and mode not in (
            steering.mode,
            steering.science_mode,
        ):
            self.sequencer.clear(f"a plan does not run in {mode}", only_planned=True)
        engine.hold("mode", [OFF, *self._flight.modes].index(mode))
        engine.hold("time_in_mode", 0.0, 1.0)
        engine.plant.alternate(self.settings.alternate)
        self.control(self.settings.control)
        self.switch_loads()
        if changed:
            engine.log("modes", "mode", mode, reason)
        engine.wake("mode")

    def control(self, laws: Sequence[LawSettings]) -> None:
        self._load("control", laws)

    def set_parameter(self, group: str, law: str, name: str, value: Any) -> None:
        self._parameters[group, law, name] = value
        if group in ("estimation", self.mode):
            kind = "estimation" if group == "estimation" else "control"
            self._load(kind, self._laws[kind])

    def run_for(self, order: Order, law: LawSettings, span_s: float) -> None:
        self._engine.simpy.process(self.sequencer.run_for(order, law, span_s))

    def clear_queue(self, reason: str) -> None:
        self.sequencer.clear(reason)

    def switch_loads(self) -> None:
        engine, mission = self._engine, self._engine.mission
        shed = mission.power.shedding.loads if mission.power.shedding and self.shedding else ()
        on = []
        for name, load in mission.power.loads.items():
            due = load.modes is None or self.mode in load.modes
            due &= self.in_contact or not load.in_contact
            wanted = {"on": True, "off": False}.get(self.switches.get(name, "auto"), due)
            on += [load] * (self.activated and wanted and name not in shed)
        sensors = self.activated * sum(s.power for s in mission.spacecraft.sensors.values())
        engine.plant.switch(sensors + sum(load.power for load in on), self.shedding)
        engine.hold("in_contact", self.in_contact)
        engine.hold("shedding", self.shedding)
        engine.hold("adc_load", sensors + sum(load.power for load in on if load.adc))

    def run_laws(self) -> None:
        parts = [*self._parts["estimation"], *self._parts["control"], *self.sequencer.parts]
        self._engine.plant.run_laws(parts if self.running else [])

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

    def _transitions(self) -> Procedure:
        engine = self._engine
        ways = {
            name: [(way, way.when.read(engine.scope)) for way in mode.next]
            for name, mode in self._flight.modes.items()
        }
        while True:
            # A mode lasts at least one tick.
            while (left_s := self._flight.period - engine["time_in_mode"]) > 1e-6:
                yield engine.after(left_s)
            out = ways.get(self.mode, []) if self.running else []
            if way := next((way for way, test in out if test.holds(engine)), None):
                self.enter(way.to, f"because {' '.join(way.when.split())}")
                continue
            yield from engine.may_change([test for _, test in out], engine.next("mode"))
