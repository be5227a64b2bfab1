"""The `power` section."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from missionsim.compiled.vectors import dot
from missionsim.expressions.phrases import OnBoardCondition
from missionsim.inputs.problems import Finding
from missionsim.mission.extension import Extension
from missionsim.mission.model import Mission, MissionScope
from missionsim.mission.names import ModeName
from missionsim.mission.section import Name, Section, key
from missionsim.mission.sections.shape import PARALLEL, Mounted
from missionsim.mission.values import (
    Axis,
    Duration,
    Fraction,
    Period,
    Power,
    Temperature,
    Triple,
    Unit,
)
from missionsim.subsystems.power.cells import Cells

MAX_PANELS = 16
YEAR_S = 365.25 * 86400


class Panel(Mounted):
    """A flat solar panel, whose power follows the cosine of the Sun's angle and its lit area."""

    normal: Axis = key("Direction that the solar panel faces, in body axes.")
    power: Power = key("Power of the solar panel when it faces the Sun squarely, at 1 au.")

    @property
    def facing(self) -> Triple:
        return self.normal


class SolarArray(Section):
    """The solar array: flat panels, or cells all over the body, or both."""

    power: Power = key(
        "Power that the solar array gives at any attitude, in full sunlight at 1 au. That of"
        " `panels` is added.",
        "0 W",
    )
    panels: dict[str, Panel] = key("Flat solar panels, by name.", {}, max_length=MAX_PANELS)
    albedo: Fraction = key(
        "The Earth's albedo, for the reflected sunlight that the solar array gets. 0.3 is usual.", 0
    )
    temperature_coefficient: Annotated[float, Field(ge=-0.02, le=0), Unit("%/K")] = key(
        "Change in the solar array's power as it warms, such as -0.25 %/K. Each panel has the"
        " temperature of the thermal node that it is on.",
        "0 %/K",
    )
    reference_temperature: Temperature = key(
        "Temperature at which the solar array's powers are given.", "28 degC"
    )
    degradation: Annotated[float, Field(ge=0, lt=1 / YEAR_S), Unit("%/year")] = key(
        "Part of its power that the solar array loses in each year, compounded.", "0 %/year"
    )
    age: Duration = key("Time that the solar array has already aged, at separation.", "0 s")

    @property
    def ageing_rate(self) -> float:
        """The rate of its power's exponential decay, in 1/s."""
        return -math.log1p(-self.degradation * YEAR_S) / YEAR_S

    @property
    def parts(self) -> list[str]:
        """The names of the cells on the body, or "" if there are none, and of each panel."""
        return ["array" if self.power else "", *(f"array.{name}" for name in self.panels)]

    def findings(self, scope: MissionScope) -> Iterator[Finding]:
        if self.age and not self.degradation:
            yield Finding("this does nothing without 'degradation'", ("age",), is_warning=True)
        yield from self._covered_panels(scope.mission)

    def _covered_panels(self, mission: Mission) -> Iterator[Finding]:
        """Nothing that is stowed casts a shadow, so two panels on one face would both be lit."""
        on_body = {n: p for n, p in self.panels.items() if not p.carrier(mission.spacecraft)}
        for name, panel in self.panels.items():
            for other_name, other in on_body.items():
                if panel.stowed_normal and dot(panel.stowed_normal, other.normal) > PARALLEL:
                    message = (
                        f"while stowed it faces as {other_name} does, and both give their full"
                        f" power. If it folds over {other_name}, leave out 'stowed_normal'."
                    )
                    yield Finding(message, ("panels", name, "stowed_normal"), is_warning=True)


class Battery(Section):
    """The battery: a store of energy or, with `cells`, a circuit with a voltage and a current.

    If it runs flat, everything stops until it recharges.
    """

    capacity: Annotated[float, Unit("Wh")] | None = key(
        "Energy in the battery when it is full. Give either this or `cells.capacity`.", None, gt=0
    )
    cells: Cells | None = key("The cells of the battery, in series and in parallel.", None)
    initial: Fraction = key("State of charge of the battery at separation.", 1)
    efficiency: Fraction = key(
        "Charging efficiency: the fraction of surplus power that reaches the battery.", 0.9
    )
    restart: Fraction = key("State of charge at which a brown-out ends.", "10 %", gt=0)

    @model_validator(mode="after")
    def _one_capacity(self) -> Self:
        if bool(self.capacity) == bool(self.cells and self.cells.capacity):
            raise ValueError("give either 'capacity', in Wh, or 'cells.capacity', in mAh")
        return self

    @property
    def energy_j(self) -> float:
        """The energy in it when it is full."""
        cells = self.cells
        if cells and cells.capacity:
            return cells.series * cells.parallel * cells.capacity * cells.mean_voltage()
        return self.capacity or 0.0

    def findings(self, scope: MissionScope) -> Iterator[Finding]:
        if not self.cells:
            return
        if float(np.interp(self.restart, *self.cells.curve())) >= self.cells.charge_voltage_v:
            message = "the charger never gets it this full, so a brown-out would never end"
            yield Finding(message, ("restart",), is_warning=True)


class Converters(Section):
    """The power converters. What they lose is heat, from the part `converters`."""

    array: Fraction = key("Efficiency of the converter from the solar array to the bus.", 1, gt=0)
    loads: Fraction = key(
        "Efficiency of the converters from the bus to all loads, sensors and actuators.", 1, gt=0
    )


class Load(Section):
    """An electrical load, which can draw power from activation on."""

    power: Power = key("Power that the load draws when it is on.")
    modes: tuple[ModeName, ...] | None = key(
        "Modes in which the load is on. If left out, it is on in all.", None
    )
    in_contact: bool = key(
        "If true, the load is on only during a pass that the ground team works.", False
    )
    when: OnBoardCondition | None = key(
        "Condition on on-board signals that must hold for the load to be on.", None
    )
    every: Period | None = key(
        "Period of the load's duty cycle. The first cycle starts as its other conditions are met.",
        None,
        ge=0.1,
    )
    span: Period | None = key(
        "Time for which the load is on in each cycle. Without `every`, it is on once for this long,"
        " each time that its other conditions are met.",
        None,
        alias="for",
    )
    radiated: Power = key(
        "Power that leaves the load as radio waves or light, and so does not heat it. That of"
        " `radio.downlink` is taken off a transmitter without this.",
        "0 W",
    )
    adc: bool = key(
        "If true, the load counts in the signal `adc_power`, with the magnetorquers, reaction"
        " wheels and sensors.",
        False,
    )
    transmitter: bool | None = key(
        "If true, the load is a transmitter: nothing is downlinked while it is shed or switched"
        " off. If left out, it has the value of `in_contact`.",
        None,
    )

    @property
    def transmits(self) -> bool:
        return self.in_contact if self.transmitter is None else self.transmitter

    @property
    def is_scheduled(self) -> bool:
        """Whether flight software switches it by a condition or a timer."""
        return bool(self.when or self.span)

    @property
    def duty_cycle(self) -> float:
        return self.span / self.every if self.span and self.every else 1.0

    def findings(self, scope: MissionScope) -> Iterator[Finding]:
        if self.every and not self.span:
            yield Finding("this needs 'for', the time that it is on in each cycle", ("every",))
        if self.duty_cycle > 1:
            yield Finding("this is longer than 'every'", ("for",))
        if self.radiated > self.power:
            yield Finding("this is more than the load's 'power'", ("radiated",))


class LoadName(Name):
    what = "load"

    @staticmethod
    def among(mission: Mission) -> Iterable[str]:
        return loads_of(mission)


class Shedding(Section):
    """Load shedding: a low battery turns off the magnetorquers, thrusters and any loads named."""

    below: Fraction = key("State of charge below which load shedding starts.")
    resume: Fraction = key("State of charge at which load shedding ends.")
    loads: tuple[LoadName, ...] = key(
        "Names of the loads to shed, besides the magnetorquers and the thrusters.", []
    )

    def findings(self, scope: MissionScope) -> Iterator[Finding]:
        if not power_system_of(scope.mission).battery:
            yield Finding("shedding needs a battery")
        if not self.below < self.resume < 1:
            yield Finding("this must lie between 'below' and 100 %", ("resume",))


class PowerSystem(Section):
    """The electrical power system: solar array, battery and loads."""

    array: SolarArray | None = key(
        "Solar array, which powers the loads and charges the battery.", None
    )
    battery: Battery | None = key("Battery. Without one, no load is ever short of power.", None)
    converters: Converters | None = key("Power converters. If left out, they lose nothing.", None)
    loads: dict[str, Load] = key("Electrical loads other than actuators and sensors, by name.", {})
    shedding: Shedding | None = key(
        "Load shedding while the battery's state of charge is low.", None
    )

    @property
    def demand_factor(self) -> float:
        """The power taken from the bus, for each watt that the loads draw."""
        return 1 / self.converters.loads if self.converters else 1.0

    def findings(self, scope: MissionScope) -> Iterator[Finding]:
        if self.converters and not (self.array or self.battery):
            message = "this does nothing without an array or a battery"
            yield Finding(message, ("converters",), is_warning=True)
        spacecraft = scope.mission.spacecraft
        draws_power = (
            self.loads
            or any(part.draws_power for _, part in spacecraft.hardware)
            or any(sensor.power for sensor in spacecraft.sensors.values())
        )
        if not self.battery and draws_power and (self.array or self.loads):
            limit = "the array must only have made what is used" if self.array else "energy is free"
            message = f"there is none, so no load is ever short of power, and {limit}"
            yield Finding(message, ("battery",), is_warning=True)


class PowerKeys(Extension, of=Mission, after="flight"):
    power: PowerSystem = key("Electrical power system: solar array, battery and loads.", {})


def power_system_of(mission: Mission) -> PowerSystem:
    return PowerKeys.of(mission).power


#: Each gives the loads that another subsystem switches by `PowerBus.set_demand`, such as heaters.
OTHER_LOADS: list[Callable[[Mission], dict[str, Load]]] = []


def loads_of(mission: Mission) -> dict[str, Load]:
    """Return the loads of `power.loads`, and those of other subsystems."""
    loads = dict(power_system_of(mission).loads)
    for of_a_subsystem in OTHER_LOADS:
        loads |= of_a_subsystem(mission)
    return loads
