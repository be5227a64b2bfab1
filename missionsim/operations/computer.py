"""The flight computer: its mode, its laws, its switches and its queue of time-tagged commands."""

from collections.abc import Sequence
from dataclasses import dataclass

from missionsim.mission.flight import OFF, LawSettings, Mode
from missionsim.operations.engine import Engine, Procedure
from missionsim.plant.plant import Part


@dataclass(frozen=True)
class Command:
    """Run a law between two times."""

    start_s: float
    stop_s: float
    law: LawSettings


class Computer:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._flight = engine, engine.mission.flight
        self.mode = OFF
        self.active = self.in_contact = self.shedding = False
        #: Each stretch of a command that has run, and the part of it for which the rod was driven.
        self.history: list[tuple[Command, float]] = []
        self._estimators: list[Part] = []
        self._control: list[Part] = []
        self._commanded: list[Part] = []
        self._queue: list[Command] = []

    def activate(self) -> None:
        engine = self._engine
        self.active = True
        engine.plant.start_sensors()
        self._estimators = [engine.plant.load_law(law) for law in self._flight.estimation]
        engine.log("separation", "activation")
        self.enter(self._flight.start or next(iter(self._flight.modes), OFF), "at activation")
        engine.simpy.process(self._transitions())
        engine.simpy.process(self._run_queue())

    @property
    def settings(self) -> Mode:
        return self._flight.modes.get(self.mode) or Mode.model_validate({})

    def enter(self, mode: str, reason: str) -> None:
        if self.mode != OFF:
            self._engine.log("modes", "mode_end", self.mode)
        self.mode = mode
        self._engine.hold("mode", [OFF, *self._flight.modes].index(mode))
        self._engine.plant.alternate(self.settings.alternate)
        self.control(self.settings.control)
        self.switch_loads()
        self._engine.log("modes", "mode", mode, reason)

    def control(self, laws: Sequence[LawSettings]) -> None:
        self._control = [self._engine.plant.load_law(law) for law in laws]
        self._run_laws()

    def switch_loads(self) -> None:
        mission = self._engine.mission
        shed = mission.power.shedding.loads if mission.power.shedding and self.shedding else ()
        on = [
            load
            for name, load in mission.power.loads.items()
            if self.active
            and name not in shed
            and (load.modes is None or self.mode in load.modes)
            and (self.in_contact or not load.in_contact)
        ]
        sensors = self.active * sum(s.power for s in mission.spacecraft.sensors.values())
        self._engine.plant.switch(sensors + sum(load.power for load in on), self.shedding)
        self._engine.hold("in_contact", self.in_contact)
        self._engine.hold("shedding", self.shedding)
        self._engine.hold("adc_load", sensors + sum(load.power for load in on if load.adc))

    def load_queue(self, commands: Sequence[Command]) -> None:
        """Replace the queue. The caller logs the upload, which ends any command that is running."""
        self._queue = list(commands)

    def _run_laws(self) -> None:
        self._engine.plant.run_laws([*self._estimators, *self._control, *self._commanded])

    def _transitions(self) -> Procedure:
        engine = self._engine
        while True:
            yield engine.after(self._flight.period)  # A mode lasts at least one tick.
            ways = [(way, way.when.read(engine.scope)) for way in self.settings.next]
            if way := next((way for way, test in ways if test.holds(engine)), None):
                self.enter(way.to, f"because {way.when}")
                continue
            yield from engine.may_change([test for _, test in ways], engine.next("mode"))

    def _run_queue(self) -> Procedure:
        engine = self._engine
        while True:
            upload = engine.next("upload")
            for command in self._queue:
                yield engine.at(command.start_s) | upload
                if upload.triggered:
                    break
                self._commanded = [engine.plant.load_law(command.law)]
                self._run_laws()
                while engine.now_s < command.stop_s - 1e-6 and not upload.triggered:
                    start_s, before_s = engine.now_s, engine.plant.rod_time_s
                    changes = map(engine.next, ("shed", "restore", "contact"))
                    yield engine.simpy.any_of([engine.at(command.stop_s), upload, *changes])
                    if driven_s := engine.plant.rod_time_s - before_s:
                        part = min(1.0, driven_s / (engine.now_s - start_s))
                        self.history.append((Command(start_s, engine.now_s, command.law), part))
                self._commanded = []
                self._run_laws()
            yield upload
