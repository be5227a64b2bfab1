"""Which loads have power, and the command that switches one."""

from collections.abc import Mapping
from typing import Literal

from missionsim.engine.behaviour import Behaviour
from missionsim.engine.onboard.commands import FlightCommand, Order
from missionsim.engine.onboard.computer import Computer
from missionsim.mission.model import Mission
from missionsim.mission.section import key
from missionsim.plant.gauges import EPHEMERIS
from missionsim.plant.health import PartHealth
from missionsim.subsystems.power.section import Load, LoadName, loads_of, power_system_of

_SILENCE = "nothing comes down with the transmitter off"


def loads_that_can_fail(mission: Mission) -> list[str]:
    """Return the loads that a fault can name. Where another part has the name, it means that."""
    spacecraft = mission.spacecraft
    taken = {"array", "battery", EPHEMERIS, *spacecraft.sensors, *spacecraft.actuators}
    return [name for name in loads_of(mission) if name not in taken]


class PowerBus(Behaviour):
    """Everything is off before activation, and in a brown-out."""

    def __init__(self, computer: Computer) -> None:
        self._engine = computer.engine
        self._computer = computer
        self._supply = computer.supply
        self._system = power_system_of(self._engine.mission)
        self._loads = loads_of(self._engine.mission)
        self._health = dict.fromkeys(self._loads, PartHealth())
        #: Whether each load's timer, condition or thermostat calls for it.
        self._demand = {
            name: name in self._system.loads and not load.is_scheduled
            for name, load in self._loads.items()
        }
        #: The loads that a fault keeps as they were, on or off.
        self._stuck: dict[str, bool] = {}
        #: Loads that a command has set to `on`, `off` or `auto`.
        self._commanded: dict[str, str] = {}
        self.can_transmit = False
        #: What each transmitter draws that is on, or would be if a station were heard.
        self.transmitters_w: dict[str, float] = {}

    def follow_supply(self) -> None:
        self._switch()

    def follow_mode(self, mode: str) -> None:
        self._switch()

    def follow_station(self) -> None:
        self._switch()
        self._engine.wake("hail")

    def forget_commands(self) -> None:
        self._commanded = {}

    def command(self, load: str, position: str) -> None:
        self._commanded[load] = position
        self._switch()

    def set_demand(self, load: str, is_wanted: bool) -> None:
        if is_wanted != self._demand[load]:
            self._demand[load] = is_wanted
            self._switch()

    def degrade(self, parts: Mapping[str, PartHealth]) -> None:
        for name in loads_that_can_fail(self._engine.mission):
            health = parts[name]
            self._health[name] = health
            if not health.stuck:
                self._stuck.pop(name, None)
            elif health.stuck_at is not None:
                self._stuck[name] = bool(health.stuck_at)
            else:
                self._stuck.setdefault(name, bool(self._engine.held_value(f"{name}.on")))
        self._switch()

    def _is_cut_off(self, name: str) -> bool:
        return not self._supply.live or self._engine.health.parts[name].switched_off

    def is_due(self, load: Load, hailed: bool) -> bool:
        """Return whether the mode, and the pass, call for a load."""
        if load.in_contact and not hailed:
            return False
        return load.modes is None or self._computer.mode in load.modes

    def _is_on(self, name: str, load: Load, hailed: bool) -> bool:
        """A fault overrides shedding, that a command, and that the load's schedule."""
        if self._is_cut_off(name) or self._health[name].dead:
            return False
        if name in self._stuck:
            return self._stuck[name]
        rules = self._system.shedding
        if self._supply.shedding and rules and name in rules.loads:
            return False
        commanded = self._commanded.get(name, "auto")
        if commanded != "auto":
            return commanded == "on"
        return self._demand[name] and self.is_due(load, hailed)

    def added_by_a_hail_w(self) -> float:
        """Return the power of the loads that are off, and would come on if a station were heard."""
        return sum(
            load.power * self._health[name].gain
            for name, load in self._loads.items()
            if self._is_on(name, load, hailed=True)
            and not self._is_on(name, load, self._supply.hailed)
        )

    def _follow_transmitters(self) -> None:
        """The link needs all the transmitters that are called for, and one at least."""
        radio = {name: load for name, load in self._loads.items() if load.transmits}
        on = {name for name, load in radio.items() if self._is_on(name, load, hailed=True)}
        due = {n for n, load in radio.items() if self._demand[n] and self.is_due(load, hailed=True)}
        works = self._supply.live and (not radio or (bool(on) and due <= on))
        watts = {name: radio[name].power * self._health[name].gain for name in radio if name in on}
        if (works, watts) != (self.can_transmit, self.transmitters_w):
            self.can_transmit = works
            self.transmitters_w = watts
            self._engine.wake("link")

    def _switch(self) -> None:
        engine = self._engine
        loads = self._loads
        is_on = {name: self._is_on(name, load, self._supply.hailed) for name, load in loads.items()}
        loads_w = {
            name: loads[name].power * self._health[name].gain for name in loads if is_on[name]
        }
        sensors = engine.mission.spacecraft.sensors
        sensors_w = {name: sensors[name].power for name in sensors if not self._is_cut_off(name)}
        of_sensors_w = sum(sensors_w.values())
        engine.before_change()
        engine.plant.set_load(of_sensors_w + sum(loads_w.values()))
        engine.hold("adc_load", of_sensors_w + sum(w for n, w in loads_w.items() if loads[n].adc))
        for name in loads:
            engine.hold(f"{name}.on", is_on[name])
        watts = {
            name: loads_w.get(name, 0.0) + sensors_w.get(name, 0.0) for name in loads_w | sensors_w
        }
        for behaviour in engine.behaviours:
            behaviour.follow_loads(watts)
        self._follow_transmitters()


class SwitchLoad(FlightCommand, kind="switch_load"):
    """Force a load on or off until the next reset. Shedding still switches it off."""

    target: LoadName = key("The load to switch.")
    value: Literal["on", "off", "auto"] = key("Its state. `auto` gives it back to the modes.")

    def hazard(self, mission: Mission) -> str:
        if self.value == "off" and loads_of(mission)[self.target].transmits:
            return _SILENCE
        return super().hazard(mission)

    @classmethod
    def any_hazard(cls, mission: Mission) -> str:
        can_silence = any(load.transmits for load in loads_of(mission).values())
        reasons = (_SILENCE if can_silence else "", super().any_hazard(mission))
        return "; ".join(filter(None, reasons))

    def run(self, computer: Computer, order: Order) -> None:
        computer.engine.find(PowerBus).command(self.target, self.value)
