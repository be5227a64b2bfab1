"""The `power` section."""

from collections.abc import Iterator
from typing import Annotated

from missionsim.mission.names import LoadName, ModeName
from missionsim.mission.problems import Finding
from missionsim.mission.section import Scope, Section, key
from missionsim.mission.values import Axis, Fraction, Period, Power, Unit

MAX_PANELS = 16


class Panel(Section):
    """A flat panel, whose power goes with the cosine of the Sun's angle. Nothing shades it."""

    normal: Axis = key("The direction that it faces.")
    power: Power = key("Power square on to the Sun at 1 au.")


class SolarArray(Section):
    """Flat panels, or cells all over the body, or both."""

    power: Power = key("Power in full sunlight at 1 au, whatever the attitude.", "0 W")
    panels: dict[str, Panel] = key("Flat panels, by name.", {}, max_length=MAX_PANELS)


class Battery(Section):
    """A store of energy. When it runs flat, everything stops until it has recharged."""

    capacity: Annotated[float, Unit("Wh")] = key("Energy when full.", gt=0)
    initial: Fraction = key("State of charge at separation.", 1)
    efficiency: Fraction = key("Part of the surplus power that is stored.", 0.9)
    restart: Fraction = key("State of charge at which a brown-out ends.", "10 %", gt=0)


class Load(Section):
    """Something that draws power from activation on."""

    power: Power = key("Power when on.")
    modes: tuple[ModeName, ...] | None = key("Modes in which it is on. Left out, all.", None)
    in_contact: bool = key("On only during a worked pass.", False)
    adc: bool = key("Count it in `adc_power`, with the rods, wheels and sensors.", False)
    transmitter: bool | None = key(
        "Nothing comes down while it is shed or switched off. Left out, as `in_contact`.", None
    )

    @property
    def transmits(self) -> bool:
        return self.in_contact if self.transmitter is None else self.transmitter


class Shedding(Section):
    """Switches the rods and thrusters off, and any loads named, while the battery is low."""

    below: Fraction = key("State of charge at which shedding starts.")
    resume: Fraction = key("State of charge at which it ends.")
    loads: tuple[LoadName, ...] = key("Loads to shed with the rods.", [])

    def findings(self, scope: Scope) -> Iterator[Finding]:
        if not scope.mission.power.battery:
            yield Finding("shedding needs a battery")
        if not self.below < self.resume < 1:
            yield Finding("this must lie between 'below' and 100 %", ("resume",))


class RodDuty(Section):
    """A limit on the time for which any rod is on, over a rolling window."""

    limit: Fraction = key("Largest part of the window.")
    window: Period = key("Length of the window.", le=86400)


class PowerSystem(Section):
    """Sources, store and loads."""

    array: SolarArray | None = key("The solar array.", None)
    battery: Battery | None = key("The battery.", None)
    loads: dict[str, Load] = key("Loads other than rods and sensors, by name.", {})
    shedding: Shedding | None = key("Load shedding.", None)
    rod_duty: RodDuty | None = key("Duty-cycle limit of the rods.", None)

    def findings(self, scope: Scope) -> Iterator[Finding]:
        craft = scope.mission.spacecraft
        powers = [
            *(rod.watts for rod in craft.rods.values()),
            *(part.power for part in craft.sensors.values()),
            *(part.power for part in craft.thrusters.values()),
        ]
        draws_power = self.loads or craft.wheels or any(powers)
        if not self.battery and draws_power and (self.array or self.loads):
            limit = "the array must only have made what is used" if self.array else "energy is free"
            message = f"there is none, so no load is ever short of power, and {limit}"
            yield Finding(message, ("battery",), doubt=True)
