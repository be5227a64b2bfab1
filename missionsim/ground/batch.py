"""The spin axis that best fits about an orbit of scans, by robust least squares.

The unknowns are the axis at the epoch, the strength of the rod that moved it meanwhile, and an
error in the limb's height for each sensor.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from missionsim.compiled.records import Array
from missionsim.ground.geometry import earth_disc, nadir_angle, two_cones
from missionsim.ground.precession import STEP_S, Precession, crossing, rotations
from missionsim.ground.tracking import Track

MIN_BURSTS = 3
#: The magnetometer is trusted this far, for its bias and for the field model.
FIELD_SIGMA = math.radians(1.5)
#: What the model of a scan leaves out: the limb's ellipticity, and small torques.
MODEL_SIGMA = math.radians(0.05)
#: Residuals beyond this many standard deviations are rejected.
OUTLIER = 4.0
_NUDGE = 1e-5


def _spread_over_sphere(count: int) -> Array:
    z = (2 * np.arange(count) + 1) / count - 1
    longitude = np.arange(count) * math.pi * (3 - math.sqrt(5))
    return np.column_stack([*(np.sqrt(1 - z * z) * [np.cos(longitude), np.sin(longitude)]), z])


_STARTS = _spread_over_sphere(150)


@dataclass(frozen=True)
class Solution:
    """The direction about which the body's spin axis nutates, and the motion about it."""

    epoch_s: float
    axis: Array
    covariance: Array
    rate: float
    nutation: float
    two_cone_axis: Array
    #: Whether each scan was used.
    used: Any


class _Arc:
    """Scans, and the directions of the Earth and the field that they are compared with."""

    def __init__(self, scans: Any, model: Precession, track: Track) -> None:
        self.scans = scans
        times = np.column_stack([scans["t"], scans["field_t"]])
        position, pole, field = (
            model.ephemeris.sample(name, times.ravel()).reshape(-1, 3, 3)
            for name in ("position", "pole", "field")
        )
        self.earth, radius = earth_disc(position, pole, scans["limb"][:, None])
        self.radius = radius[:, 0]
        distance = np.linalg.norm(position[:, 0], axis=1)
        self.limb_sigma = scans["limb_sigma"] * np.tan(self.radius) / distance
        strength = np.maximum(np.linalg.norm(field[:, 1:], axis=-1), 1e-30)
        field = field[:, 1:] / strength[..., None]
        self.references = np.concatenate(
            [self.earth, field, np.cross(self.earth[:, 1:], field)], axis=1
        )
        self.sane = np.abs(scans["strength"] / strength - 1) < 0.25
        self.phased = self.sane & np.isfinite(scans["phase"])
        self.along = np.where(self.sane, scans["along"], 0.0)
        self.across = np.sqrt(np.maximum(1 - self.along**2, 0))
        self.x = np.cos(scans["cone"])
        self.y = np.sin(scans["cone"]) * np.cos(scans["half_chord"])
        self.sense = self._sense((self.earth[:, 1:] * field).sum(axis=-1))
        self.sideways = self.across * np.sin(self._dihedral(self.sense))

        start_s = STEP_S * math.floor(times.min() / STEP_S)
        steps = np.round((times - start_s) / STEP_S).astype(int)
        self.steps, self.epoch_step = steps[:, [0, 1, 2, 1, 2, 1, 2]], steps[-1, 0]
        self.epoch_s = start_s + STEP_S * float(self.epoch_step)
        field, rod, trim = model.span(start_s, start_s + STEP_S * steps.max())
        rate = self.sense * _median(scans["speed"])
        turns = model.per_dipole(field, rate)
        self.by_rod, self.by_rest = turns * rod[:, None], turns * track.residual
        if trim.any() and track.known:
            self.by_rest += model.trimming(field, trim, track.axis, rate)[0]

    def _dihedral(self, sense: float) -> Array:
        """Return the angle about the spin axis from the Earth to the field."""
        return np.where(self.phased, self.scans["azimuth"] + sense * self.scans["phase"], 0.0)

    def _sense(self, cosines: Array) -> float:
        """Return the sense of spin: as known on board, or that which fits the field's dip."""
        if votes := np.nansum(self.scans["sense"]):
            return math.copysign(1.0, votes)
        scans, misfits = self.scans, []
        roots = np.array(
            [
                nadir_angle(scans["cone"], scans["half_chord"], self.radius, near)[:, None]
                for near in np.arctan2(self.y, self.x) + np.array([[1.0], [-1.0]])
            ]
        )
        for sense in (1.0, -1.0):
            flat = self.across * np.cos(self._dihedral(sense))
            misses = np.abs(np.cos(roots) * self.along + np.sin(roots) * flat - cosines)
            misfits.append(misses.min(axis=0)[self.phased].sum())
        return 1.0 if misfits[0] <= misfits[1] else -1.0

    def carried(self, gain: float) -> Array:
        """Return the references, each turned as the axis turns between its time and the epoch."""
        path = rotations(gain * self.by_rod + self.by_rest)
        return (path[self.steps] @ self.references[..., None])[..., 0] @ path[self.epoch_step]

    def misses(self, references: Array, axes: Array) -> Array:
        """Return, by scan, kind and axis, the misses of the limb, 2 field angles and 2 phases."""
        cosines = references @ axes.T
        sines = np.sqrt(np.maximum(1 - cosines[:, :3] ** 2, 0))
        limb = self.x[:, None] * cosines[:, 0] + self.y[:, None] * sines[:, 0]
        out = cosines[:, 2:].copy()
        out[:, 0] = limb - np.cos(self.radius)[:, None]
        out[:, 1:3] -= self.along[..., None]
        out[:, 3:] -= self.sideways[..., None] * sines[:, 1:]
        return out

    def nutation(self, cosine: Array) -> float:
        """Return the nutation that explains the scatter of the edges beyond their noise."""
        scans, sine = self.scans, np.sqrt(np.maximum(1 - cosine**2, 1e-6))
        swing = np.sin(scans["cone"]) * np.sin(scans["half_chord"])
        lever = (swing * cosine) ** 2 + (self.x * sine - self.y * cosine) ** 2
        response = lever / (swing * sine) ** 2 / 2
        each = (scans["scatter"] - scans["noise"]) / np.maximum(response, 1e-3)
        # One spoilt scan must not pass for nutation.
        typical = np.minimum(each, 4 * _median(np.abs(each)))
        return math.sqrt(max(float(typical.mean()), 0.0))

    def weights(self, nutation: float) -> Array:
        """Return one over the standard deviation of each miss."""
        scans = self.scans
        swing = np.sin(scans["cone"]) * np.sin(scans["half_chord"])
        timing = swing**2 * np.maximum(scans["scatter"], scans["noise"]) * 2.25 / scans["used"]
        limb = (self.limb_sigma * np.sin(self.radius)) ** 2 + MODEL_SIGMA**2 + nutation**4 / 4
        field = np.column_stack([self.sane, self.phased]) / math.hypot(FIELD_SIGMA, nutation)
        return np.column_stack([(timing + limb) ** -0.5, field])

    def two_cone_axis(self, references: Array, near: Array, weights: Array) -> Array:
        """Cut the two cones that cross most squarely, and let the field drop the mirror line."""
        scans, centres = self.scans, references[:, 0]
        nearby = np.arccos(np.clip(centres @ near, -1, 1))
        angles = nadir_angle(scans["cone"], scans["half_chord"], self.radius, nearby)
        slope = np.abs(self.x * np.sin(angles) - self.y * np.cos(angles)) * weights[:, 0]
        squareness = np.abs(centres @ crossing(near) @ centres.T) * np.minimum.outer(slope, slope)
        pair = list(np.unravel_index(squareness.argmax(), squareness.shape))
        if abs(centres[pair[0]] @ centres[pair[1]]) > 0.999:
            return np.full(3, np.nan)
        lines = two_cones(centres[pair], angles[pair])
        misfit = (self.misses(references, lines) * weights[..., None])[:, 1:] ** 2
        return lines[misfit.sum(axis=(0, 1)).argmin()]

    def rate(self, axis: Array, i: int) -> float:
        """Return the rate in scan i, adding back the Earth's own motion about the axis."""
        last = self.scans[i]
        before, after = self.earth[i, 1:] @ crossing(axis)
        moved = math.atan2(before @ crossing(after) @ axis, before @ after)
        span_s = last["field_t"][1] - last["field_t"][0]
        return float(self.sense * last["speed"] + (moved / span_s if span_s > 0 else 0.0))


def solve(scans: Any, model: Precession, track: Track) -> Solution | None:
    """Fit the scans, or return None if they are too few or no one axis explains them."""
    # A scan that counted its revolutions wrongly shows a rate unlike the others.
    regular = np.abs(scans["speed"] / _median(scans["speed"]) - 1) < 0.2
    if len(set(scans["burst"][regular])) < MIN_BURSTS:
        return None
    arc = _Arc(scans := scans[regular], model, track)
    if arc.phased.sum() < MIN_BURSTS:
        return None
    references = arc.carried(gain := track.gain)
    present = np.column_stack([np.ones(len(scans)), arc.sane, arc.phased])
    rough = np.minimum(np.abs(arc.misses(references, _STARTS)), 0.5) * present[..., None]
    axis = _STARTS[(rough**2).sum(axis=(0, 1)).argmin()]

    sensors = np.unique(scans["sensor"])
    # The unknowns after the axis are in units of their prior standard deviations.
    others = np.zeros(1 + len(sensors))
    prior = np.diag([1e-2, 1e-2, *np.ones(len(others))])
    gain_sigma = track.gain_sigma + 0.03
    slopes = np.zeros((len(scans), 5, len(prior)))
    height = np.hypot(arc.limb_sigma, MODEL_SIGMA) * np.sin(arc.radius)
    slopes[:, 0, 3:] = (scans["sensor"][:, None] == sensors) * height[:, None]
    moving = arc.by_rod.any()
    for iteration in range(15):
        if iteration < 3:
            nutation = arc.nutation(references[:, 0] @ axis)
            expected = arc.weights(nutation)
        tangents = _tangents(axis)
        nudged = arc.misses(references, np.vstack([axis, axis + _NUDGE * tangents]))
        slopes[..., :2] = (nudged[..., 1:] - nudged[..., :1]) / _NUDGE
        if moving:
            stronger = arc.misses(arc.carried(gain + _NUDGE), axis[None])
            slopes[..., 2] = (stronger - nudged[..., :1])[..., 0] * gain_sigma / _NUDGE
        misses = nudged[..., 0] + slopes[..., 3:] @ others[1:]
        size = np.abs(misses) * expected
        limb_scale = max(1.0, 1.48 * _median(size[:, 0]))
        field_scale = max(1.0, 1.48 * _median(size[:, 1:][expected[:, 1:] > 0]))
        scale = np.array([limb_scale, *[field_scale] * 4])
        weights = expected / scale / np.sqrt(1 + (size / scale / (OUTLIER - 1)) ** 4)
        design = (slopes * weights[..., None]).reshape(-1, len(prior))
        inverse = np.linalg.inv(design.T @ design + prior)
        step = -inverse @ (design.T @ (misses * weights).ravel() + np.append([0, 0], others))
        axis = axis + step[:2] @ tangents
        axis /= math.sqrt(axis @ axis)
        others += step[2:]
        if moving:
            references = arc.carried(gain := track.gain + gain_sigma * others[0])
        if iteration >= 2 and step[:2] @ step[:2] < 0.01 * (inverse[0, 0] + inverse[1, 1]):
            break
    else:
        return None
    good = size[:, 0] < OUTLIER * limb_scale
    if field_scale > OUTLIER or len(set(scans["burst"][good])) < MIN_BURSTS:
        return None
    used = regular.copy()
    used[regular] = good
    covariance = tangents.T @ inverse[:2, :2] @ tangents
    two_cone = arc.two_cone_axis(references, axis, weights)
    rate = arc.rate(axis, np.flatnonzero(good)[-1])
    return Solution(arc.epoch_s, axis, covariance, rate, nutation, two_cone, used)


def _tangents(axis: Array) -> Array:
    matrix = crossing(axis)
    first = matrix[np.abs(axis).argmin()]
    first = first / math.sqrt(first @ first)
    return np.array([first, first @ matrix])


def _median(values: Array) -> float:
    return float(np.sort(values)[len(values) // 2])
