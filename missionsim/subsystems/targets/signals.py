"""The signals of each target, and of the one that is selected."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from missionsim.compiled.records import Array, IntegerArray
from missionsim.engine.signals.block import Formula, Samples
from missionsim.engine.signals.formulas import Angle, Declaration, OfTheOrbit, fixed
from missionsim.expressions.scope import SignalInfo
from missionsim.mission.model import Mission
from missionsim.mission.sections.targets import SELECTED, TargetName, places_of
from missionsim.subsystems.targets.geometry import View, line_of_sight
from missionsim.subsystems.targets.quantities import QUANTITIES


@dataclass(frozen=True)
class _SomeTimes:
    """A `View` of some of the times of another."""

    whole: View
    rows: IntegerArray

    def environment(self, name: str) -> Array:
        return self.whole.environment(name)[self.rows]

    @property
    def earth_axes(self) -> Array:
        return self.whole.earth_axes[self.rows]


def of_the_selected(of_target: Callable[[View, Mission, str], Array], samples: Samples) -> Array:
    """Return something of whichever target is selected at each time, or NaN with none."""
    mission = samples.sources.mission
    names = list(TargetName.among(mission))
    selected = samples.held(SELECTED).astype(int)
    of_one_time = of_target(_SomeTimes(samples, np.zeros(1, np.int64)), mission, names[0])
    values = np.full((len(selected), *of_one_time.shape[1:]), math.nan)
    for number in np.flatnonzero(np.bincount(selected)[1:]):
        rows = np.flatnonzero(selected == number + 1)
        values[rows] = of_target(_SomeTimes(samples, rows), mission, names[number])
    return values


def _of_one(of_target: Callable[[View, Mission, str], Array], name: str) -> Formula:
    if name == SELECTED:
        return partial(of_the_selected, of_target)
    return lambda samples: of_target(samples, samples.sources.mission, name)


def declarations(
    mission: Mission, selects: bool, readings: dict[str, str]
) -> Iterator[Declaration]:
    """`readings` has the place in the plant of each signal that flight software works out."""
    places = set(places_of(mission))
    names = [name for name in TargetName.among(mission) if name != "moon"]
    if selects:
        names.append(SELECTED)
    for name in names:
        for quantity_name, quantity in QUANTITIES.items():
            if name == SELECTED or quantity.has_meaning(name in places):
                signal = f"{name}.{quantity_name}"
                info = SignalInfo(
                    quantity.doc,
                    quantity.unit,
                    on_board=signal in readings,
                    reading=readings.get(signal),
                    owner="TARGET",
                )
                yield signal, info, OfTheOrbit(_of_one(quantity.of, name), quantity.smooth)

    doc = "The angle from this boresight to a target or a station, even one behind the Earth."
    info = SignalInfo(doc, "deg", owner="BORESIGHT", listed_as="BORESIGHT.TARGET_angle")
    for boresight_name, boresight in mission.spacecraft.boresights.items():
        for name in names:
            angle = Angle(fixed(boresight), _of_one(line_of_sight, name))
            yield f"{boresight_name}.{name}_angle", info, angle
