"""The spin axis that best fits about an orbit of scans, by robust least squares.

The unknowns are the axis at the epoch, the strength of the rod that moved it meanwhile, the
magnetometer's bias and scale, and the limb's height. Errors that last all orbit do not average out
as noise does, so each is either an unknown or a term of the covariance. The boresights and the time
tags are the latter: the ground does not calibrate them.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from missionsim.compiled.records import Array
from missionsim.ground.arc import Arc, Scene, median
from missionsim.ground.geometry import tangents
from missionsim.ground.precession import Precession
from missionsim.ground.tracking import Track

MIN_BURSTS = 3
#: Residuals beyond this many standard deviations are rejected.
OUTLIER = 4.0
#: A fit is void if it misses the limb or the field by this angle, beyond what nutation explains.
MISS_LIMIT = math.radians(6)
#: The rod or the time tags are doubted if, set free, they move by this many standard deviations.
ALARM = 3.0
#: Their priors when free.
FREE_GAIN_SIGMA = 1.0
FREE_CLOCK_SIGMA_S = 300.0
#: The unknowns that the field's misses are spent on: the axis, the bias and the scale.
_SPENT = 8
#: The median size of a normal deviate, and the median root mean square of three.
_MEDIAN_OF_ONE, _MEDIAN_OF_THREE = 0.674, 0.888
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


@dataclass(frozen=True)
class _Fit:
    """The last pass of the least squares. The unknowns start with two of the axis and the gain."""

    axis: Array
    gain: float
    nutation: float
    #: The directions of the first two unknowns.
    plane: Array
    misses: Array
    slopes: Array
    #: Of each miss: as the data sheets have it, and as it was weighted in the end.
    sigmas: Array
    weights: Array
    covariance: Array
    #: Whether each scan's chord was kept.
    good: Any


def solve(scans: Any, model: Precession, track: Track, field_noise: float) -> Solution | None:
    """Fit the scans, or return None if they are too few or no one axis explains them."""
    # A scan that counted its revolutions wrongly shows a rate unlike the others.
    regular = np.abs(scans["speed"] / median(scans["speed"]) - 1) < 0.2
    arc = Arc(scans := scans[regular], model, track)
    if len(set(scans["burst"][arc.sound.any(axis=1)])) < MIN_BURSTS:
        return None
    fit = _fit(arc, track.gain, track.gain_sigma + 0.03, field_noise)
    if arc.by_rod.any():
        # A rod that has died or reversed is far outside its prior, which must then give way.
        free = _fit(arc, 0.0, FREE_GAIN_SIGMA, field_noise)
        if not fit or (free and _differ_in_gain(fit, free)):
            fit = free
    if not fit or len(set(scans["burst"][fit.good])) < MIN_BURSTS:
        return None
    field_miss = median((_by_reading(fit.misses) / arc.strength)[arc.sound])
    if max(field_miss, median(np.abs(fit.misses[:, 0]))) > math.hypot(
        MISS_LIMIT, OUTLIER * fit.nutation
    ):
        return None
    scene = arc.carried(arc.scene, fit.gain)
    used = regular.copy()
    used[regular] = fit.good
    return Solution(
        epoch_s=arc.epoch_s,
        axis=fit.axis,
        covariance=fit.plane.T @ (fit.covariance[:2, :2] + _unfitted(arc, scene, fit)) @ fit.plane,
        rate=arc.rate(fit.axis, np.flatnonzero(fit.good)[-1]),
        nutation=fit.nutation,
        two_cone_axis=arc.two_cone_axis(scene, fit.axis, fit.weights),
        used=used,
    )


def _fit(arc: Arc, prior_gain: float, gain_sigma: float, field_noise: float) -> _Fit | None:
    """Iterate from a search of the whole sphere. Return None if that does not settle."""
    scene = arc.carried(arc.scene, gain := prior_gain)
    axis = _first_guess(arc, scene)
    slopes = np.concatenate([np.zeros((len(arc.scans), 7, 3)), arc.instrument_slopes()], axis=-1)
    # The unknowns after the axis are in units of their prior standard deviations.
    others = np.zeros(slopes.shape[-1] - 2)
    prior = np.diag([1e-2, 1e-2, *np.ones(len(others))])
    moving = arc.by_rod.any()
    for iteration in range(25):
        if iteration < 3:
            nutation = arc.nutation(scene.vectors[:, 0] @ axis)
            sigmas = arc.sigmas(nutation, field_noise)
        plane = tangents(axis)
        nudged = arc.misses(scene, np.vstack([axis, axis + _NUDGE * plane]))
        slopes[..., :2] = (nudged[..., 1:] - nudged[..., :1]) / _NUDGE
        if moving:
            stronger = arc.misses(arc.carried(arc.scene, gain + _NUDGE), axis[None])
            slopes[..., 2] = (stronger - nudged[..., :1])[..., 0] * gain_sigma / _NUDGE
        misses = nudged[..., 0] + slopes[..., 3:] @ others[1:]
        weights, good = _robust_weights(arc, misses, sigmas)
        design = _weighted(slopes, weights)
        inverse = np.linalg.inv(design.T @ design + prior)
        step = -inverse @ (design.T @ (misses * weights).ravel() + np.append([0, 0], others))
        axis = axis + step[:2] @ plane
        axis /= math.sqrt(axis @ axis)
        others += step[2:]
        if moving:
            scene = arc.carried(arc.scene, gain := prior_gain + gain_sigma * others[0])
        if iteration >= 3 and step[:2] @ step[:2] < 0.01 * (inverse[0, 0] + inverse[1, 1]):
            return _Fit(axis, gain, nutation, plane, misses, slopes, sigmas, weights, inverse, good)
    return None


def _differ_in_gain(fit: _Fit, free: _Fit) -> bool:
    return abs(fit.gain - free.gain) > ALARM * FREE_GAIN_SIGMA * math.sqrt(free.covariance[2, 2])


def _unfitted(arc: Arc, scene: Scene, fit: _Fit) -> Array:
    """Return the covariance of the axis that comes of wrong boresights and time tags.

    A trial step with both set free says whether they are worse than supposed. Wrong tags turn the
    axis about the orbit normal and leave the chords fitting as well as ever: they show only because
    the field turns at another rate than the nadir. The robust weights would blame one instrument
    for that, so the trial takes the data sheets'. If it finds the tags wrong, or the instruments at
    odds even so, the whole of its step is doubt.
    """
    mounts = arc.mount_slopes(scene.vectors[:, 0] @ fit.axis)
    misses = arc.misses(scene, fit.axis[None])
    per_second = arc.misses(arc.carried(arc.later, fit.gain), fit.axis[None]) - misses
    slopes = np.concatenate([fit.slopes, mounts, FREE_CLOCK_SIGMA_S * per_second], axis=-1)
    weights = np.sqrt(arc.share) / fit.sigmas
    design, residuals = _weighted(slopes, weights), _weighted(misses, weights)[:, 0]
    inverse = np.linalg.inv(design.T @ design + np.eye(design.shape[1]))
    step = -inverse @ design.T @ residuals
    left = residuals + design @ step
    misfit = max(1.0, left @ left / max(arc.share[weights > 0].sum() - _SPENT, 1))
    doubted = misfit > ALARM**2 or step[-1] ** 2 > ALARM**2 * misfit * inverse[-1, -1]

    response = fit.covariance[:2] @ _weighted(fit.slopes, fit.weights).T
    sizes = np.maximum(np.abs(step[len(fit.covariance) : -1]) / math.sqrt(misfit), 1.0)
    by_mounts = response @ _weighted(mounts, fit.weights) * sizes
    return by_mounts @ by_mounts.T + doubted * np.outer(step[:2], step[:2])


def _first_guess(arc: Arc, scene: Scene) -> Array:
    """Return the best of many axes spread over the sphere."""
    to_angle = np.column_stack([np.ones(len(arc.sound)), (arc.sound / arc.strength).repeat(3, 1)])
    rough = np.minimum(np.abs(arc.misses(scene, _STARTS)) * to_angle[..., None], 0.5)
    return _STARTS[(rough**2).sum(axis=(0, 1)).argmin()]


def _by_reading(misses: Array) -> Array:
    """Return the root mean square of the three misses of each reading of the field."""
    return np.sqrt((misses[:, 1:].reshape(-1, 2, 3) ** 2).mean(axis=-1))


def _weighted(slopes: Array, weights: Array) -> Array:
    return (slopes * weights[..., None]).reshape(weights.size, -1)


def _robust_weights(arc: Arc, misses: Array, sigmas: Array) -> tuple[Array, Any]:
    """Return the weight of each miss, and whether each scan's chord is kept.

    An instrument that scatters more than its data sheet says is trusted less, but one that
    scatters less is not trusted more.
    """
    limb, field = np.abs(misses[:, 0]) / sigmas[:, 0], _by_reading(misses / sigmas)
    count = 3 * (arc.share[:, 1:3] * arc.sound).sum()
    unfitted = math.sqrt(count / max(count - _SPENT, 1))
    limb_scale = max(1.0, median(limb) / _MEDIAN_OF_ONE)
    field_scale = max(1.0, unfitted * median(field[arc.sound]) / _MEDIAN_OF_THREE)
    size = np.column_stack([limb / limb_scale, (field / field_scale).repeat(3, axis=1)])
    scale = np.array([limb_scale, *[field_scale] * 6])
    weights = np.sqrt(arc.share / (1 + (size / (OUTLIER - 1)) ** 4)) / (sigmas * scale)
    return weights, size[:, 0] < OUTLIER
