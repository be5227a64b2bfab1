"""The `thermal` section."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from missionsim.engine.subsystem import subsystems_of
from missionsim.engine.targets import targets_of
from missionsim.inputs.problems import Finding, suggest
from missionsim.mission.extension import Extension
from missionsim.mission.model import Mission, MissionScope
from missionsim.mission.section import Name, Section, key
from missionsim.mission.sections.shape import Mounted
from missionsim.mission.values import Axis, Fraction, Size, Temperature, Triple, Unit
from missionsim.subsystems.power.cells import celsius_meant
from missionsim.subsystems.power.section import OTHER_LOADS, Load, power_system_of

MAX_NODES = 128
#: In all.
MAX_SURFACES = 512
MAX_LINKS = 512
#: In `heat_from`, all the parts that no node names.
OTHERS = "others"
#: In `operating_ranges`, the flight computer.
COMPUTER = "computer"

Flux = Annotated[float, Field(ge=0, le=1e5), Unit("W/m^2")]


class Surface(Mounted):
    """An outer surface of a thermal node. Plates shade it from the Sun, and from nothing else."""

    normal: Axis | None = key(
        "Outward normal of a flat surface, in body axes. If left out, the surface is a sphere,"
        " which is also the mean of any convex body that tumbles.",
        None,
    )
    area: Annotated[Size, Unit("m^2")] = key("Area of the surface: for a sphere, 4 pi r^2.")
    absorptivity: Fraction = key("Part of the sunlight and albedo that the surface absorbs.")
    emissivity: Fraction = key("Infrared emissivity of the surface, and so its absorptivity too.")

    @property
    def facing(self) -> Triple | None:
        return self.normal


class Heater(Section):
    """A heater with its own thermostat, which needs no computer. It is the load NODE.heater."""

    power: Annotated[Size, Unit("W")] = key("Power that the heater draws when it is on.")
    on_below: Temperature = key("Temperature of the node below which the heater switches on.")
    off_above: Temperature = key("Temperature of the node above which the heater switches off.")

    def findings(self, scope: MissionScope) -> Iterator[Finding]:
        yield from celsius_meant(self, "on_below", "off_above")
        if self.off_above < self.on_below:
            yield Finding("this cannot be colder than 'on_below'", ("off_above",))


class OperatingRange(Section):
    """The temperatures of its node between which a part works. Outside them it is off."""

    min: Temperature | None = key("Lowest temperature at which the part works.", None)
    max: Temperature | None = key("Highest temperature at which the part works.", None)
    hysteresis: Annotated[float, Field(ge=0), Unit("K")] = key(
        "How far back inside its range a part must be, to work again.", "2 K"
    )

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if not (self.min or self.max):
            raise ValueError("give 'min', 'max' or both")
        if self.min and self.max and self.max - self.min <= 2 * self.hysteresis:
            raise ValueError("'max' must be above 'min', by more than twice the 'hysteresis'")
        return self

    def findings(self, scope: MissionScope) -> Iterator[Finding]:
        yield from celsius_meant(self, "min", "max")


class Node(Section):
    """A thermal node: a part of the spacecraft that is all at one temperature."""

    capacity: Annotated[float, Field(ge=1e-9), Unit("J/K")] = key(
        "Heat capacity of the node: its mass times its specific heat."
    )
    initial: Temperature = key("Temperature of the node at separation.", "20 degC", ge=3, le=2000)
    surfaces: tuple[Surface, ...] = key("Surfaces of the node that face space.", [])
    heat_from: tuple[str, ...] = key(
        "Parts that heat the node, and have its temperature: loads, sensors, actuators, `battery`,"
        " `converters`, `array` or `array.PANEL`. `others` is all that no node names. Power that"
        " is taken from a solar panel cools its node.",
        [],
    )
    heater: Heater | None = key("A heater with a thermostat.", None)
    operating_ranges: dict[str, OperatingRange] = key(
        "Temperatures of this node at which parts work, by the name of a load, a sensor or an"
        " actuator, or `computer`.",
        {},
    )

    def findings(self, scope: MissionScope) -> Iterator[Finding]:
        yield from celsius_meant(self, "initial")


class NodeName(Name):
    what = "node"

    @staticmethod
    def among(mission: Mission) -> Iterable[str]:
        return nodes_of(mission)


class Link(Section):
    """A path for heat between two thermal nodes. It may both conduct and radiate."""

    between: tuple[NodeName, NodeName] = key("Names of the two nodes.")
    conductance: Annotated[float, Field(ge=0, le=1e9), Unit("W/K")] = key(
        "Heat that the link conducts for each kelvin of difference.", "0 W/K"
    )
    radiative_area: Annotated[float, Field(ge=0, le=1e6), Unit("m^2")] = key(
        "Radiative coupling: the area, times the view factor and the effective emissivity.",
        "0 m^2",
    )

    def findings(self, scope: MissionScope) -> Iterator[Finding]:
        if self.between[0] == self.between[1]:
            yield Finding("a link joins two different nodes", ("between",))
        if not (self.conductance or self.radiative_area):
            yield Finding("give a 'conductance' or a 'radiative_area'", is_warning=True)


class Thermal(Section):
    """The thermal model: lumped nodes, and the links between them."""

    albedo: Fraction = key("Part of the sunlight that the Earth reflects.", 0.3)
    earth_infrared: Flux = key("Infrared that the Earth's surface emits.", "237 W/m^2")
    solar_flux: Flux = key("Sunlight at 1 au, for the thermal model.", "1361 W/m^2")
    nodes: dict[str, Node] = key("Thermal nodes, by name.", min_length=1, max_length=MAX_NODES)
    links: tuple[Link, ...] = key("Paths for heat between nodes.", [], max_length=MAX_LINKS)

    def findings(self, scope: MissionScope) -> Iterator[Finding]:
        if sum(len(node.surfaces) for node in self.nodes.values()) > MAX_SURFACES:
            yield Finding(f"there may be {MAX_SURFACES} surfaces in all", ("nodes",))
        for name, node in self.nodes.items():
            if node.heater and heater_of(name) in power_system_of(scope.mission).loads:
                message = f"this is the load {heater_of(name)}, so power.loads cannot have one too"
                yield Finding(message, ("nodes", name, "heater"))
        yield from self._names_of_heat(scope.mission)
        yield from self._names_of_ranges(scope.mission)
        yield from self._panels_without_light(scope.mission)

    def _names_of_heat(self, mission: Mission) -> Iterator[Finding]:
        sources = heat_sources_of(mission)
        known = [*sources, OTHERS]
        if power_system_of(mission).array:
            known.append("array")
        seen: dict[str, str] = {}
        for name, node in self.nodes.items():
            for i, part in enumerate(node.heat_from):
                place = ("nodes", name, "heat_from", i)
                if part in seen:
                    yield Finding(f"{part} already heats {seen[part]}", place)
                elif part in ("battery", "converters", "array") and part not in known:
                    yield Finding(f"the mission has no {part}", place, is_warning=True)
                elif part not in known:
                    yield Finding(f"no part is named {part!r}. {suggest(part, known)}", place)
                seen[part] = name
        placed = nodes_by_part(mission)
        if left_out := [
            part for part in sources if part not in placed and _can_heat(mission, part)
        ]:
            message = f"no node has heat from {', '.join(left_out)}, so that is left out"
            advice = f"Name each in a node's 'heat_from', or put '{OTHERS}' there."
            yield Finding(f"{message}. {advice}", ("nodes",), is_warning=True)

    def _names_of_ranges(self, mission: Mission) -> Iterator[Finding]:
        spacecraft = mission.spacecraft
        parts = {*power_system_of(mission).loads, *spacecraft.sensors, *spacecraft.actuators}
        known = [target.name for target in targets_of(mission) if target.name in parts]
        known.append(COMPUTER)
        for name, node in self.nodes.items():
            for part in node.operating_ranges:
                if part not in known:
                    message = (
                        f"no load, sensor or actuator is named {part!r}. {suggest(part, known)}"
                    )
                    yield Finding(message, ("nodes", name, "operating_ranges", part))

    def _panels_without_light(self, mission: Mission) -> Iterator[Finding]:
        """A panel's power comes out of the sunlight that its node absorbs."""
        array = power_system_of(mission).array
        placed = nodes_by_part(mission)
        if not array:
            return
        spacecraft = mission.spacecraft
        panels = [
            (array.power, None, ""),
            *((p.power, p.normal, p.carrier(spacecraft)) for p in array.panels.values()),
        ]
        for part, (power_w, normal, carrier) in zip(array.parts, panels, strict=True):
            if part not in placed:
                continue
            node = placed[part]
            surfaces = [s for s in self.nodes[node].surfaces if s.carrier(spacecraft) == carrier]
            if carrier and not surfaces:
                message = (
                    f"{part} is on {carrier}, and none of these is, so its power would cool {node}"
                    " with no sunlight to pay for it. Add a surface there, or name the panel in the"
                    " 'heat_from' of a node that has one."
                )
                yield Finding(message, ("nodes", node, "surfaces"))
                continue
            absorbed_w = self.solar_flux * sum(_absorbing_area(each, normal) for each in surfaces)
            if power_w > absorbed_w:
                message = (
                    f"{part} gives {power_w:.3g} W, but these absorb {absorbed_w:.3g} W of its"
                    " sunlight. No more than the node absorbs is taken from it."
                )
                yield Finding(message, ("nodes", node, "surfaces"), is_warning=True)


def _absorbing_area(surface: Surface, toward: tuple[float, ...] | None) -> float:
    """Return it for light from one direction, or else the mean for all."""
    if not (surface.normal and toward):
        return surface.absorptivity * surface.area / 4
    cosine = sum(a * b for a, b in zip(surface.normal, toward, strict=True))
    return surface.absorptivity * surface.area * max(0.0, cosine)


class ThermalKeys(Extension, of=Mission, after="recorder"):
    thermal: Thermal | None = key("Thermal model: nodes, surfaces, links and heaters.", None)


def thermal_of(mission: Mission) -> Thermal | None:
    return ThermalKeys.of(mission).thermal


def nodes_of(mission: Mission) -> dict[str, Node]:
    thermal = thermal_of(mission)
    return thermal.nodes if thermal else {}


def heater_of(node: str) -> str:
    """Return the name of the load that is a node's heater."""
    return f"{node}.heater"


def thermistor_of(node: str) -> str:
    """Return the name by which a fault knows the sensor of a node's temperature."""
    return f"{node}.thermistor"


def heat_slots_of(mission: Mission) -> list[str]:
    """Return the name of the part at each place of `truth.heat`."""
    return [name for subsystem in subsystems_of(mission) for name in subsystem.heat_sources()]


def heat_sources_of(mission: Mission) -> list[str]:
    """Return the parts that `heat_from` can name. A heater always heats its own node."""
    names = [*power_system_of(mission).loads, *mission.spacecraft.sensors, *heat_slots_of(mission)]
    return list(dict.fromkeys(filter(None, names)))


def _can_heat(mission: Mission, part: str) -> bool:
    """Return false for a sensor or an actuator that draws no power."""
    spacecraft = mission.spacecraft
    if part in power_system_of(mission).loads:
        return True
    if part in spacecraft.sensors:
        return bool(spacecraft.sensors[part].power)
    hardware = dict(spacecraft.hardware)
    return hardware[part].draws_power if part in hardware else True


def nodes_by_part(mission: Mission) -> dict[str, str]:
    """Return the node that each part heats, for those that heat one."""
    nodes = nodes_of(mission)
    named = {part: name for name, node in nodes.items() for part in node.heat_from}
    found = {heater_of(name): name for name, node in nodes.items() if node.heater}
    for part in heat_sources_of(mission):
        group = "array" if part.startswith("array.") else part
        if node := named.get(part) or named.get(group) or named.get(OTHERS):
            found[part] = node
    return found


def _heaters(mission: Mission) -> dict[str, Load]:
    """A heater's power may be unreadable in a mission that is at fault, so it is not validated."""
    plain = Load.model_validate({"power": "0 W"})
    return {
        heater_of(name): plain.model_copy(update={"power": vars(node.heater).get("power", 0.0)})
        for name, node in nodes_of(mission).items()
        if node.heater
    }


OTHER_LOADS.append(_heaters)
