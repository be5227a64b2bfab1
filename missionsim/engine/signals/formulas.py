"""The ways in which a signal is declared, and computed from the trace and what actors hold."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from missionsim.compiled.records import Array
from missionsim.engine.signals.block import Continuous, Formula, Samples
from missionsim.engine.signals.interpolation import cosines, in_gcrs, turning_times
from missionsim.environment.geometry import limb_angle
from missionsim.expressions.scope import SignalInfo
from missionsim.mission.values import Triple

#: A signal: its name, what it is, and how its values are found.
Declaration: TypeAlias = tuple[str, SignalInfo, Formula]


def size_of(vectors: Array) -> Array:
    """Return the length of each column."""
    return np.sqrt(np.einsum("in,in->n", vectors, vectors))


def traced(name: str, row: int | None = None) -> Formula:
    """Return the formula of a field of the plant, or of one element of it."""
    return lambda samples: samples.trace[name] if row is None else samples.trace[name][row]


def of_the_plant(name: str, info: SignalInfo) -> Declaration:
    """Declare a signal that is the number at `info.place`."""
    assert info.place
    return name, info, traced(info.place)


def of_an_event(name: str, info: SignalInfo) -> Declaration:
    """Declare a signal that exists only at each `info.event`, which has it in its `values`."""

    def refuse(samples: Samples) -> Array:
        raise KeyError(f"{name} has a value only at each {info.event}")

    return name, info, refuse


def zero(samples: Samples) -> Array:
    """The formula of a signal of a part that is not fitted."""
    return np.zeros(len(samples.t))


def of_environment(name: str) -> Formula:
    """Return the formula of a field of the environment's table."""
    return lambda samples: samples.environment(name)


def fixed(axis: Triple) -> Formula:
    """Return the formula of a body axis, with a row for each time."""
    return lambda samples: np.broadcast_to(np.array(axis, float), (len(samples.t), 3))


@dataclass(frozen=True)
class FromHeld:
    """A signal that is computed from values that actors hold. To name them here declares them."""

    names: tuple[str, ...]
    compute: Formula

    def __call__(self, samples: Samples) -> Array:
        return self.compute(samples)


def held(name: str) -> FromHeld:
    """Return the formula of a signal that an actor holds, and that is constant in between."""
    return FromHeld((name,), lambda samples: samples.held(name))


@dataclass(frozen=True)
class Ramp(Continuous):
    """A signal that an actor holds, and that changes steadily in between."""

    name: str

    def __call__(self, samples: Samples) -> Array:
        return samples.held(self.name)


@dataclass(frozen=True)
class Angle(Continuous):
    """The angle from a body axis to an inertial vector. `sense` is applied to its cosine."""

    axis: Formula
    toward: Formula
    sense: Callable[[Array], Array] = np.positive

    def cosines(self, samples: Samples) -> Array:
        return cosines(samples.attitude, self.axis(samples), self.toward(samples))

    def __call__(self, samples: Samples) -> Array:
        return np.arccos(self.sense(self.cosines(samples)))

    def turning_times(self, rows: Samples) -> Array:
        rate = rows.trace["rate"]
        times = turning_times(rows.t, rows.attitude, rate, self.axis(rows), self.toward(rows))
        if self.sense is not np.abs:
            return times
        # The angle to a line, either way along it, also peaks at a right angle.
        cosine = self.cosines(rows)
        i = np.flatnonzero(cosine[:-1] * cosine[1:] < 0)
        parts = cosine[i] / (cosine[i] - cosine[i + 1])
        return np.append(times, rows.t[i] + parts * (rows.t[i + 1] - rows.t[i]))


@dataclass(frozen=True)
class BodyComponent(Angle):
    """The component of an inertial vector along a body axis. It peaks where their angle does."""

    def __call__(self, samples: Samples) -> Array:
        return self.cosines(samples) * size_of(self.toward(samples).T)


@dataclass(frozen=True)
class TurnAbout(Continuous):
    """One body component of the rotation vector that closes an angle theta, from a to t.

    Along the unit vector u it is (a x t) . u theta / sin(theta), and (a x t) . u = t . (u x a).
    """

    angle: Angle
    about: Array

    def _across(self, samples: Samples) -> Array:
        return self.angle.axis(samples) @ np.cross(self.about, np.eye(3))  # This is u x a.

    def __call__(self, samples: Samples) -> Array:
        inertial = in_gcrs(samples.attitude, self._across(samples))
        part = np.einsum("ni,ni->n", inertial, self.angle.toward(samples))
        return part / np.sinc(self.angle(samples) / np.pi)

    def turning_times(self, rows: Samples) -> Array:
        with np.errstate(invalid="ignore", divide="ignore"):  # About the axis itself it is zero.
            return Angle(self._across, self.angle.toward).turning_times(rows)


@dataclass(frozen=True)
class LimbAngle(Angle):
    """The angle of a body axis above the Earth's limb. `toward` is the nadir."""

    def __call__(self, samples: Samples) -> Array:
        inertial = in_gcrs(samples.attitude, self.axis(samples))
        return limb_angle(inertial, samples.environment("position"), samples.environment("pole"))


@dataclass(frozen=True)
class OfTheOrbit(Continuous):
    """A signal that follows from the time alone.

    `smooth` turns it into a function with the same extremes and no cusp, as the sine does an
    elevation at the zenith.
    """

    compute: Formula
    smooth: Callable[[Array], Array] = np.positive

    def __call__(self, samples: Samples) -> Array:
        return self.compute(samples)

    def turning_times(self, rows: Samples) -> Array:
        """Return where the slope, known in the middle of each step, passes through zero."""
        t_s, first = np.unique(rows.t, return_index=True)
        slopes = np.diff(self.smooth(self(rows)[first])) / np.diff(t_s)
        middles_s = 0.5 * (t_s[1:] + t_s[:-1])
        i = np.flatnonzero(slopes[:-1] * slopes[1:] < 0)
        parts = slopes[i] / (slopes[i] - slopes[i + 1])
        return middles_s[i] + parts * (middles_s[i + 1] - middles_s[i])


class Longitude(Continuous):
    """East longitude, from -pi to pi. Its extremes are on either side of the jump there."""

    def __call__(self, samples: Samples) -> Array:
        x, y, _ = samples.environment("fixed").T
        return np.arctan2(y, x)

    def turning_times(self, rows: Samples) -> Array:
        """Return a millisecond before and after each crossing of the date line."""
        x, y, _ = rows.environment("fixed").T
        i = np.flatnonzero((y[:-1] * y[1:] < 0) & (np.minimum(x[:-1], x[1:]) < 0))
        crossings_s = rows.t[i] + y[i] / (y[i] - y[i + 1]) * (rows.t[i + 1] - rows.t[i])
        before_s = np.maximum(crossings_s - 1e-3, rows.t[i])
        after_s = np.minimum(crossings_s + 1e-3, rows.t[i + 1])
        return np.append(before_s, after_s)


def formulas_of(declarations: Sequence[Declaration]) -> dict[str, Formula]:
    for name, count in Counter(name for name, _, _ in declarations).items():
        if count > 1:
            raise ValueError(f"the signal {name!r} is declared {count} times")
    return {name: formula for name, _, formula in declarations}


def held_names_of(declarations: Iterable[Declaration]) -> set[str]:
    """Return the names of all that actors may hold: signals, and flight software's readings."""
    names: set[str] = set()
    for _, info, formula in declarations:
        if isinstance(formula, Ramp):
            names.add(formula.name)
        elif isinstance(formula, FromHeld):
            names.update(formula.names)
        if info.reading and "." not in info.reading:
            names.add(info.reading)
    return names
