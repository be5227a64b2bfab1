"""The decay of the mean elements, in steps of many revolutions.

A step averages Gauss's equations over time and over the orbit at once. It takes SAMPLES times, and
one place on the orbit at each, on a Fibonacci lattice. The atmosphere is evaluated once for each
sample, and its scale height then corrects the density for how far the orbit sinks within the step.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from missionsim.compiled.records import Array
from missionsim.decay.mean_orbit import ComplexArray, MeanOrbit, initial_orbit
from missionsim.decay.scenario import Decay, Profiles, Scenario
from missionsim.inputs.units import DAY_S, YEAR_S
from missionsim.mission.sections.orbit import EARTH_RATE, MU_EARTH

#: Two Fibonacci numbers in a row. From one sample to the next, the place moves STRIDE / SAMPLES
#: of the way round the orbit.
STRIDE = 55
SAMPLES = 89
#: A step is no longer than this part of the time so far, so that the samples are always close
#: together beside the lifetime. That limit is kept between the next two.
STEP_PART_OF_TIME = 0.4
FIRST_STEP_S = 45 * DAY_S
MAX_STEP_S = 2 * YEAR_S
#: A step lowers the semi-major axis by about this many scale heights, plus this part of a e.
STEP_SCALE_HEIGHTS = 0.25
STEP_ECCENTRICITY = 0.05
#: A step that would lower it by more than this many times as much is tried again, shorter.
MAX_OVERSHOOT = 1.4
#: A greater scale height is taken for this one in choosing a step.
MAX_SCALE_HEIGHT_M = 100e3
#: The scale height for which the samples are gathered about the perigee.
TYPICAL_SCALE_HEIGHT_M = 50e3
#: The drag is worked out again this many times, along the path that it last gave.
CORRECTIONS = 2
#: The part of a change over which a derivative is taken.
NUDGE = 1e-3

_PHASES = math.tau * ((np.arange(SAMPLES) * STRIDE % SAMPLES + 0.5) / SAMPLES - 0.5)
_EDGES = np.arange(SAMPLES + 1) / SAMPLES
_MIDDLES = (np.arange(SAMPLES) + 0.5) / SAMPLES


@dataclass(frozen=True)
class _Changes:
    """What drag adds to the elements, in the time that each sample stands for."""

    semi_major_axis_m: Array
    #: The change of a e. The perigee, a - |a e|, is linear in it, however large the step.
    focal_distance_m: ComplexArray
    inclination_rad: Array


_NO_CHANGES = _Changes(np.zeros(SAMPLES), np.zeros(SAMPLES, complex), np.zeros(SAMPLES))


class _Step:
    """One step from an orbit, with the atmosphere sampled along the path that has no drag."""

    def __init__(self, scenario: Scenario, start: MeanOrbit, start_s: float, span_s: float) -> None:
        self._start = start
        self._j2, self._j3, _ = scenario.zonals
        self._sample_s = span_s / SAMPLES
        t_s = start_s + span_s * _MIDDLES
        self._drag_area_per_mass = scenario.drag_area_per_mass(t_s)
        self._orbit = self._path(_NO_CHANGES, start)[1::2]
        self._place, self._weight = _places(self._orbit)
        self._profiles: Profiles = scenario.profiles(t_s, self._positions_m())
        # A step that is far too long gives no orbit at all, but only its `size` is then used.
        with np.errstate(invalid="ignore"):
            self._first_changes = self._changes(self._orbit)

    @property
    def size(self) -> float:
        """How far it lowers the orbit, as a part of what a step should."""
        scale_height_m = min(1 / self._profiles.decay_per_m.max(), MAX_SCALE_HEIGHT_M)
        swing_m = self._start.semi_major_axis_m[0] * abs(self._start.eccentricity[0])
        allowed_m = STEP_SCALE_HEIGHTS * scale_height_m + STEP_ECCENTRICITY * swing_m
        return float(abs(self._first_changes.semi_major_axis_m.sum()) / allowed_m)

    def path(self) -> MeanOrbit:
        """Return the elements at its start, and after each sample."""
        orbit = self._orbit
        changes = self._first_changes
        for _ in range(CORRECTIONS):
            orbit = self._path(changes, orbit)[1::2]
            changes = self._changes(orbit)
        return self._path(changes, orbit)[::2]

    def _path(self, changes: _Changes, guess: MeanOrbit) -> MeanOrbit:
        """Return the elements at every half of a sample, with the precession of a guessed path."""
        start = self._start
        node_rate, perigee_rate = guess.precession(self._j2)
        each_sample_s = np.full(SAMPLES, self._sample_s)
        turn = np.exp(1j * _running_sum(perigee_rate * each_sample_s))
        start_axis_m = start.semi_major_axis_m
        frozen_m = start_axis_m * start.frozen_eccentricity(self._j2, self._j3)
        # Each change is turned back to the start, so that all can then be turned on together.
        free_m = start_axis_m * start.eccentricity - frozen_m
        free_m = free_m + _running_sum(changes.focal_distance_m / turn[1::2])
        axis_m = start_axis_m + _running_sum(changes.semi_major_axis_m)
        return MeanOrbit(
            semi_major_axis_m=axis_m,
            eccentricity=(frozen_m + free_m * turn) / axis_m,
            inclination_rad=start.inclination_rad + _running_sum(changes.inclination_rad),
            raan_rad=start.raan_rad + _running_sum(node_rate * each_sample_s),
        )

    def _positions_m(self) -> Array:
        orbit = self._orbit
        in_plane_m = self._place * orbit.radius_m(self._place / orbit.toward_perigee, self._j2)
        from_node_m = in_plane_m.real + 1j * in_plane_m.imag * np.cos(orbit.inclination_rad)
        equatorial_m = from_node_m * np.exp(1j * orbit.raan_rad)
        north_m = in_plane_m.imag * np.sin(orbit.inclination_rad)
        return np.column_stack([equatorial_m.real, equatorial_m.imag, north_m])

    def _changes(self, orbit: MeanOrbit) -> _Changes:
        """Return what drag does at each sample, if the orbit follows this path.

        With r, t and n for outward, ahead and along the normal, and u the argument of latitude,

            f = -rho (C_D A / m) |v_a| v_a / 2
            v_a = (v_r, v_t - w_E r cos i, w_E r sin i cos u)
            da/dt = 2 a^2 (v_r f_r + v_t f_t) / mu
            de/dt = r exp(i u) [2 v_t f_t - i (v_t f_r + v_r f_t)] / mu
            di/dt = cos u f_n / v_t
        """
        a = orbit.semi_major_axis_m
        anomaly = self._place / orbit.toward_perigee
        e = np.abs(orbit.eccentricity)
        r = orbit.semi_latus_rectum_m / (1 + e * anomaly.real)
        offset_m = orbit.radius_offset_m(anomaly, self._j2)
        density = self._profiles.density(r + offset_m)
        speed_scale = np.sqrt(MU_EARTH / orbit.semi_latus_rectum_m)
        v_r = speed_scale * e * anomaly.imag
        v_t = speed_scale * (1 + e * anomaly.real)
        flow_t = v_t - EARTH_RATE * r * np.cos(orbit.inclination_rad)
        flow_n = EARTH_RATE * r * np.sin(orbit.inclination_rad) * self._place.real
        flow = np.sqrt(v_r**2 + flow_t**2 + flow_n**2)

        # The time spent in each radian of true anomaly is dM/df = eta^3 / (1 + e cos f)^2.
        dwell = (1 - e * e) ** 1.5 / (1 + e * anomaly.real) ** 2
        span_s = self._sample_s * self._weight * dwell
        # This times the flow is the sample's change of velocity.
        slowing = -0.5 * density * self._drag_area_per_mass * flow * span_s
        dv_r = slowing * v_r
        dv_t = slowing * flow_t
        in_local_axes = 2 * v_t * dv_t - 1j * (v_t * dv_r + v_r * dv_t)
        da = 2 * a * a * (v_r * dv_r + v_t * dv_t) / MU_EARTH
        de = r * self._place * in_local_axes / MU_EARTH

        # J2's offset of the radius depends on a and e, but drag cannot displace the spacecraft. So
        # the ellipse moves back by as much as the offset changes, which is kilometres in the decay
        # of a very eccentric orbit.
        nudged = replace(
            orbit, semi_major_axis_m=a + NUDGE * da, eccentricity=orbit.eccentricity + NUDGE * de
        )
        nudged_offset_m = nudged.radius_offset_m(self._place / nudged.toward_perigee, self._j2)
        displacement_m = (nudged_offset_m - offset_m) / NUDGE
        return _Changes(
            semi_major_axis_m=da,
            focal_distance_m=a * de + orbit.eccentricity * da + self._place * displacement_m,
            inclination_rad=self._place.real * slowing * flow_n / v_t,
        )


def _places(orbit: MeanOrbit) -> tuple[ComplexArray, Array]:
    """Return exp(i u) for each sample, and the true anomaly that it stands for, over the mean.

    Drag acts within about sqrt(H / a e) of the perigee, so the samples are gathered there. For a
    phase x that is evenly spread, the true anomaly f is given by tan(f / 2) = k tan(x / 2).
    """
    e = np.abs(orbit.eccentricity)
    swing = orbit.semi_major_axis_m * e / TYPICAL_SCALE_HEIGHT_M
    k = np.sqrt((1 + e) / (1 - e) / (1 + swing / 2))
    half = np.cos(_PHASES / 2) + 1j * k * np.sin(_PHASES / 2)
    size_squared = np.abs(half) ** 2
    return orbit.toward_perigee * half**2 / size_squared, k / size_squared


def _running_sum(changes: Array | ComplexArray) -> np.ndarray:
    """Return 0, and then the sum so far at the middle and at the end of each change."""
    sums = np.zeros(2 * len(changes) + 1, changes.dtype)
    sums[2::2] = changes.cumsum()
    sums[1::2] = sums[2::2] - changes / 2
    return sums


def mean_paths(scenario: Scenario, horizon_s: float) -> Iterator[tuple[Array, MeanOrbit]]:
    """Yield the times and the elements of each step in turn. The caller stops at the re-entry."""
    orbit = initial_orbit(scenario)
    now_s = 0.0
    span_s = FIRST_STEP_S
    changes_s = [t_s for t_s, _ in scenario.drag_areas if 0 < t_s < horizon_s]
    for stop_s in (*changes_s, horizon_s):
        while now_s < stop_s:
            longest_s = min(max(STEP_PART_OF_TIME * now_s, FIRST_STEP_S), MAX_STEP_S)
            span_s = min(span_s, longest_s, stop_s - now_s)
            step = _Step(scenario, orbit, now_s, span_s)
            size = step.size
            if math.isnan(size):
                raise FloatingPointError(f"the mean elements are not finite after {now_s:g} s")
            if size <= MAX_OVERSHOOT:
                path = step.path()
                yield now_s + span_s * _EDGES, path
                orbit = path[-1:]
                now_s = stop_s if span_s == stop_s - now_s else now_s + span_s
            # The atmosphere will be denser in the next step, hence the 0.8.
            span_s *= 0.8 / max(size, 0.1)


def averaged_decay(scenario: Scenario, horizon_s: float) -> Decay:
    """Return the decay until the final altitude or the horizon, to within about a revolution."""
    parts = []
    for t_s, path in mean_paths(scenario, horizon_s):
        perigee_m, apogee_m = path.extreme_heights_m(scenario.zonals[0])
        rows = np.array([t_s, perigee_m, apogee_m])
        is_down = perigee_m <= scenario.final_altitude_m
        if is_down.any():
            last = int(is_down.argmax())
            if last:
                heights_m = perigee_m[[last, last - 1]]
                rows[0, last] = np.interp(
                    scenario.final_altitude_m, heights_m, t_s[[last, last - 1]]
                )
                rows[1, last] = scenario.final_altitude_m
            parts.append(rows[:, : last + 1])
            return Decay(float(rows[0, last]), *np.hstack(parts))
        parts.append(rows)
    return Decay(None, *np.hstack(parts))
