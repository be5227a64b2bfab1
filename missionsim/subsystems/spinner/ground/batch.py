"""The spin axis that best fits about an orbit of scans, by robust least squares.

The unknowns are the axis at the epoch, the strength of the magnetorquer that moved it meanwhile,
the magnetometer's bias, scale, misalignment and latency, and the limb's height. Errors that last
all orbit do not average out as noise does, so each is either an unknown or a term of the
covariance. The boresights, the time tags, the orbit and the field model are the latter: the ground
does not correct them.

Two more are set free when the data calls for them. Wobble is a spin about another axis of the body
than the designed one. Wander is motion of the axis under a torque that the ground does not model.
"""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from missionsim.compiled.records import Array, Block
from missionsim.environment.geometry import angle_between
from missionsim.subsystems.spinner.ground.arc import LATER_S, Arc, Scene, median
from missionsim.subsystems.spinner.ground.geometry import tangents
from missionsim.subsystems.spinner.ground.precession import Precession
from missionsim.subsystems.spinner.ground.tracking import Track

MIN_BURSTS = 3
#: Residuals beyond this many standard deviations are rejected.
OUTLIER = 4.0
#: A fit is void if its typical residual is this angle, beyond what nutation explains.
RESIDUAL_LIMIT = math.radians(6)
#: The magnetorquer or the time tags are suspect if, set free, they move by this many sigma.
ALARM = 3.0
#: The priors of unknowns that are set free, 1 sigma.
FREE_GAIN_SIGMA = 1.0
FREE_CLOCK_SIGMA_S = 300.0
FREE_WOBBLE_SIGMA = math.radians(2)
#: Boresights that are set free have this many times their usual prior sigma.
FREE_MOUNT_FACTOR = 10.0
#: The sizes of wander that are tried: a random walk of the axis in one orbit, 1 sigma each way.
WANDER_SIGMAS = np.radians([0.25, 0.5, 1, 2, 4, 8, 16])
#: Wobble or wander is set free if that makes the data more likely by this factor.
BAYES_FACTOR = 3.0
#: If the chords would show less than this part of a nutation's variance, the field measures it.
MIN_VISIBILITY = 0.5
#: The unknowns that the field's residuals are always spent on: the axis, the bias and the scale.
_SPENT = 8
#: The median size of a normal deviate, and the median root mean square of three.
_MEDIAN_OF_ONE = 0.674
_MEDIAN_OF_THREE = 0.888
#: The step of the finite differences that give the Jacobian.
_DIFFERENCE_STEP = 1e-5


def _spread_over_sphere(count: int) -> Array:
    """Return unit vectors on a Fibonacci spiral, which covers the sphere evenly."""
    z = (2 * np.arange(count) + 1) / count - 1
    longitude = np.arange(count) * math.pi * (3 - math.sqrt(5))
    across = np.sqrt(1 - z * z)
    return np.column_stack([across * np.cos(longitude), across * np.sin(longitude), z])


_STARTS = _spread_over_sphere(150)


@dataclass(frozen=True)
class Solution:
    """The direction about which the body's spin axis nutates, and the motion about it."""

    epoch_s: float
    axis: Array
    covariance: Array
    rate: float
    #: The largest angle between that direction and `spacecraft.spin_axis`, wobble included.
    nutation: float
    #: The random walk of the axis that the arc showed, in rad^2/s each way.
    wander: float
    two_cone_axis: Array
    #: Whether each scan was used.
    used: NDArray[np.bool_]


@dataclass(frozen=True)
class _Priors:
    """What a fit takes as known. An unknown with a sigma of 0 is held at 0."""

    gain: float
    gain_sigma: float
    wobble_sigma: float = 0.0
    wander_sigma: float = 0.0
    #: The nutation that the field shows, where the chords cannot.
    slow_nutation: float = 0.0


@dataclass(frozen=True)
class _Fit:
    """The last pass of the least squares.

    The unknowns are two of the axis, the gain, two of the wobble, those of the instruments, and
    those of the wander. All after the axis are in units of their prior standard deviations.
    """

    priors: _Priors
    axis: Array
    gain: float
    nutation: float
    #: The axis that the body spins about, in the spin frame.
    principal_axis: Array
    #: The directions of the first two unknowns.
    plane: Array
    residuals: Array
    jacobian: Array
    #: Of each residual: as the data sheets have it, and as it was weighted in the end.
    sigmas: Array
    weights: Array
    covariance: Array
    #: Whether each scan's chord was kept.
    good: NDArray[np.bool_]


def solve(scans: Block, model: Precession, track: Track) -> Solution | None:
    """Fit the scans, or return None if they are too few or no one axis explains them."""
    # A scan that counted its revolutions wrongly shows a rate unlike the others.
    regular = np.abs(scans["speed"] / median(scans["speed"]) - 1) < 0.2
    scans = scans[regular]
    arc = Arc(scans, model, track)
    if len(set(scans["burst"][arc.sound.any(axis=1)])) < MIN_BURSTS:
        return None

    fit = _fit_with_magnetorquer(arc, track)
    if not fit or not _explains(arc, fit):
        return None
    if median(scans["visibility"]) < MIN_VISIBILITY:
        fit = _refit(arc, fit, replace(fit.priors, slow_nutation=_slow_nutation(arc, fit)))
    if not fit:
        return None
    steady_axis = fit.axis
    priors, by_other_priors, hidden_wobble = _likeliest_priors(arc, fit)
    fit = _refit(arc, fit, priors)
    if not fit or not _explains(arc, fit):
        return None

    covariance = fit.covariance[:2, :2] + _unfitted(arc, fit)
    if fit.priors.wander_sigma:
        # A clock or a magnetometer that jumps within the arc looks like wander, and the steady
        # fit is then the better one. The two explanations are taken as equally likely.
        apart = fit.plane @ steady_axis
        covariance += np.outer(apart, apart) / 2

    scene = arc.carried(arc.scene, fit.gain)
    used = regular.copy()
    used[regular] = fit.good
    wobble = float(angle_between(fit.principal_axis, model.design.spin_axis))
    return Solution(
        epoch_s=arc.epoch_s,
        axis=fit.axis,
        covariance=fit.plane.T @ covariance @ fit.plane + by_other_priors,
        rate=arc.rate(fit.axis, np.flatnonzero(fit.good)[-1]) * math.cos(wobble),
        nutation=math.hypot(fit.nutation + wobble, hidden_wobble),
        wander=fit.priors.wander_sigma**2 / model.ephemeris.period_s,
        two_cone_axis=arc.two_cone_axis(scene, fit.axis, fit.weights),
        used=used,
    )


def _fit_with_magnetorquer(arc: Arc, track: Track) -> _Fit | None:
    """Fit with the filter's gain for the magnetorquer, or a free one if the data contradicts it."""
    fit = _fit(arc, _Priors(gain=track.gain, gain_sigma=track.gain_sigma + 0.03))
    if not arc.by_magnetorquer.any():
        return fit
    free = _fit(arc, _Priors(gain=0.0, gain_sigma=FREE_GAIN_SIGMA))
    if not (fit and free):
        return fit or free
    gain_sigma = FREE_GAIN_SIGMA * math.sqrt(free.covariance[2, 2])
    return free if abs(fit.gain - free.gain) > ALARM * gain_sigma else fit


def _refit(arc: Arc, fit: _Fit, priors: _Priors) -> _Fit | None:
    return fit if priors == fit.priors else _fit(arc, priors)


def _explains(arc: Arc, fit: _Fit) -> bool:
    """Return whether the fit keeps enough bursts, and comes near both the limb and the field."""
    if len(set(arc.scans["burst"][fit.good])) < MIN_BURSTS:
        return False
    of_field = median((_by_reading(fit.residuals) / arc.strength)[arc.sound])
    of_limb = median(np.abs(fit.residuals[:, 0]))
    return max(of_field, of_limb) <= math.hypot(RESIDUAL_LIMIT, OUTLIER * fit.nutation)


def _fit(arc: Arc, priors: _Priors) -> _Fit | None:
    """Iterate from a search of the whole sphere. Return None if that does not settle."""
    gain = priors.gain
    scene = arc.carried(arc.scene, gain)
    axis = _first_guess(arc, scene)
    visibility = np.clip(median(arc.scans["visibility"]), MIN_VISIBILITY, 1.0)
    by_instruments = arc.instrument_jacobian()
    by_gain = np.zeros((len(arc.scans), 7, 1))
    moving = arc.by_magnetorquer.any()
    for iteration in range(25):
        if iteration < 3:
            cosine = scene.vectors[:, 0] @ axis
            nutation = arc.nutation_in_chords(cosine) / math.sqrt(visibility)
            nutation = max(nutation, priors.slow_nutation)
            sigmas = arc.sigmas(nutation, priors.slow_nutation)
            by_wobble = priors.wobble_sigma * arc.wobble_jacobian(cosine)
        plane = tangents(axis)
        nudged = arc.residuals(scene, np.vstack([axis, axis + _DIFFERENCE_STEP * plane]))
        by_axis = (nudged[..., 1:] - nudged[..., :1]) / _DIFFERENCE_STEP
        if moving:
            stronger = arc.residuals(arc.carried(arc.scene, gain + _DIFFERENCE_STEP), axis[None])
            by_gain = (stronger - nudged[..., :1]) * priors.gain_sigma / _DIFFERENCE_STEP
        columns = [by_axis, by_gain, by_wobble, by_instruments]
        if priors.wander_sigma:
            columns.append(priors.wander_sigma * arc.wander_jacobian(by_axis @ plane))
        jacobian = np.concatenate(columns, axis=-1)
        if iteration == 0:
            others = np.zeros(jacobian.shape[-1] - 2)
            prior = np.diag([1e-2, 1e-2, *np.ones(len(others))])

        residuals = nudged[..., 0] + jacobian[..., 3:] @ others[1:]
        weights, good = _robust_weights(arc, residuals, sigmas)
        design = _weighted(jacobian, weights)
        covariance = np.linalg.inv(design.T @ design + prior)
        gradient = design.T @ (residuals * weights).ravel() + np.append([0, 0], others)
        step = -covariance @ gradient
        axis = axis + step[:2] @ plane
        axis /= math.sqrt(axis @ axis)
        others += step[2:]
        if moving:
            gain = priors.gain + priors.gain_sigma * others[0]
            scene = arc.carried(arc.scene, gain)

        if iteration >= 3 and step[:2] @ step[:2] < 0.01 * np.trace(covariance[:2, :2]):
            principal_axis = np.append(1.0, priors.wobble_sigma * others[1:3])
            return _Fit(
                priors=priors,
                axis=axis,
                gain=gain,
                nutation=nutation,
                principal_axis=principal_axis / np.linalg.norm(principal_axis),
                plane=plane,
                residuals=residuals,
                jacobian=jacobian,
                sigmas=sigmas,
                weights=weights,
                covariance=covariance,
                good=good,
            )
    return None


def _slow_nutation(arc: Arc, fit: _Fit) -> float:
    """Return the nutation that the field shows, allowing for what the fit has absorbed of it."""
    return arc.nutation_in_field(fit.residuals * _absorption(arc))


def _absorption(arc: Arc) -> float:
    """Return the factor by which fitting has shrunk the field's residuals."""
    count = 3 * (arc.share[:, 1:3] * arc.sound).sum()
    return math.sqrt(count / max(count - _SPENT - arc.turns_fitted, 1))


@dataclass(frozen=True)
class _Trial:
    """The problem made linear about a fit, with the boresights and then the clock added.

    Robust weights would blame an instrument for whatever the fit leaves out, so these are the
    data sheets'. Every unknown has a prior of unit variance.
    """

    weights: Array
    design: Array
    residuals: Array
    by_mounts: Array
    degrees_of_freedom: float


def _trial(arc: Arc, fit: _Fit) -> _Trial:
    scene = arc.carried(arc.scene, fit.gain)
    residuals = arc.residuals(scene, fit.axis[None])
    later = arc.residuals(arc.carried(arc.later, fit.gain), fit.axis[None])
    by_clock = FREE_CLOCK_SIGMA_S * (later - residuals) / LATER_S
    by_mounts = arc.mount_jacobian(scene.vectors[:, 0] @ fit.axis)
    weights = np.sqrt(arc.share) / fit.sigmas
    return _Trial(
        weights=weights,
        design=_weighted(np.concatenate([fit.jacobian, by_mounts, by_clock], axis=-1), weights),
        residuals=_weighted(residuals, weights)[:, 0],
        by_mounts=by_mounts,
        degrees_of_freedom=max(arc.share[weights > 0].sum() - _SPENT - arc.turns_fitted, 1),
    )


def _likeliest_priors(arc: Arc, fit: _Fit) -> tuple[_Priors, Array, float]:
    """Return the fit's priors, with the wobble and the wander under which the data is likeliest.

    For weighted residuals r, a design matrix A and unit priors, the marginal likelihood L has

        -2 ln L = Q / s + n ln s + ln det(1 + A'A),    Q = r'r - r'A (1 + A'A)^-1 A'r

    n is the degrees of freedom, and s = max(1, Q / n) allows for instruments that are noisier
    than their data sheets.

    Also return the covariance, in GCRS, that the axis gains if its mean square error is averaged
    over all that were tried, each by its likelihood. It covers a wander too slight to be chosen.

    Last, return the root mean square wobble, averaged in the same way, if none is chosen though the
    magnetometer may be misaligned. A wobble then looks much like a turn of every sensor's mount.
    """
    trial = _trial(arc, fit)
    by_wobble = arc.wobble_jacobian(arc.carried(arc.scene, fit.gain).vectors[:, 0] @ fit.axis)
    by_wander = arc.wander_jacobian(fit.jacobian[..., :2] @ fit.plane)
    added = _weighted(np.concatenate([by_wobble, by_wander], axis=-1), trial.weights)
    design = np.hstack([added, trial.design])
    normal = design.T @ design
    projected = design.T @ trial.residuals
    count = trial.degrees_of_freedom

    axis = slice(added.shape[1], added.shape[1] + 2)
    mounts = slice(-1 - trial.by_mounts.shape[-1], -1)

    wanted_columns = np.eye(len(normal))[:, [0, 1, axis.start, axis.start + 1]]

    # Boresights that are far off are tried too, or they would be taken for wobble or wander.
    hypotheses = list(product((0.0, FREE_WOBBLE_SIGMA), (0.0, *WANDER_SIGMAS), (False, True)))
    costs = []
    steps = []
    covariances = []
    square_wobbles = []
    for wobble, wander, free_mounts in hypotheses:
        scale = np.ones(len(normal))
        scale[:2] = wobble
        scale[2 : added.shape[1]] = wander
        scale[mounts] = FREE_MOUNT_FACTOR if free_mounts else 1.0
        information = np.eye(len(normal)) + normal * np.outer(scale, scale)
        # It is the identity plus a Gram matrix, so its Cholesky factor exists.
        root, _ = lapack.dpotrf(information)
        # Of the covariance, only the columns of the wobble and of the axis are needed.
        solved, _ = lapack.dpotrs(root, np.column_stack([-scale * projected, wanted_columns]))
        step = solved[:, 0]
        squares = trial.residuals @ trial.residuals + (scale * projected) @ step
        misfit = max(1.0, float(squares / count))
        penalty = 2 * math.log(BAYES_FACTOR) * np.count_nonzero([wobble, wander, free_mounts])
        complexity = 2 * np.log(np.diagonal(root)).sum()
        costs.append(squares / misfit + count * math.log(misfit) + complexity + penalty)
        steps.append(step[axis])
        covariances.append(solved[axis, 3:])
        square_wobbles.append(wobble**2 * (step[:2] @ step[:2] + np.trace(solved[:2, 1:3])))

    best = int(np.argmin(costs))
    likelihoods = np.exp((costs[best] - np.array(costs)) / 2)
    offsets = np.array(steps) - steps[best]
    spreads = np.array(covariances) + offsets[:, :, None] * offsets[:, None, :]
    excess = np.average(spreads, axis=0, weights=likelihoods) - covariances[best]
    variances, directions = np.linalg.eigh(excess)
    by_others = (directions * np.maximum(variances, 0.0)) @ directions.T
    wobble, wander, _ = hypotheses[best]
    priors = replace(fit.priors, wobble_sigma=wobble, wander_sigma=wander)
    hidden_wobble = 0.0
    if arc.priors.magnetometer_misalignment and not wobble:
        hidden_wobble = math.sqrt(np.average(square_wobbles, weights=likelihoods))
    return priors, fit.plane.T @ by_others @ fit.plane, hidden_wobble


def _unfitted(arc: Arc, fit: _Fit) -> Array:
    """Return the covariance of the axis that comes of wrong models, boresights and time tags.

    A trial with the last two set free says if they are worse than supposed. Wrong tags turn the
    axis about the orbit normal and leave the chords fitting as well as ever: they show only because
    the field turns at another rate than the nadir. If the trial finds the tags wrong, or the
    instruments at odds even so, the whole of its step counts as uncertainty.
    """
    trial = _trial(arc, fit)
    design = trial.design
    covariance = np.linalg.inv(design.T @ design + np.eye(design.shape[1]))
    step = -covariance @ design.T @ trial.residuals
    remaining = trial.residuals + design @ step
    misfit = max(1.0, float(remaining @ remaining) / trial.degrees_of_freedom)
    clock_is_wrong = step[-1] ** 2 > ALARM**2 * misfit * covariance[-1, -1]
    is_suspect = clock_is_wrong or misfit > ALARM**2

    response = fit.covariance[:2] @ _weighted(fit.jacobian, fit.weights).T
    sizes = np.maximum(np.abs(step[len(fit.covariance) : -1]) / math.sqrt(misfit), 1.0)
    by_mounts = response @ _weighted(trial.by_mounts, fit.weights) * sizes
    unfitted = by_mounts @ by_mounts.T
    by_models = arc.model_jacobian(fit.axis, fit.gain)
    if by_models.size:
        by_models = response @ _weighted(by_models, fit.weights)
        unfitted += by_models @ by_models.T
    if is_suspect:
        unfitted += np.outer(step[:2], step[:2])
    return unfitted


def _first_guess(arc: Arc, scene: Scene) -> Array:
    """Return the best of many axes spread over the sphere."""
    to_angle = np.column_stack([np.ones(len(arc.sound)), (arc.sound / arc.strength).repeat(3, 1)])
    rough = np.minimum(np.abs(arc.residuals(scene, _STARTS)) * to_angle[..., None], 0.5)
    return _STARTS[(rough**2).sum(axis=(0, 1)).argmin()]


def _by_reading(residuals: Array) -> Array:
    """Return the root mean square of the three residuals of each reading of the field."""
    return np.sqrt((residuals[:, 1:].reshape(-1, 2, 3) ** 2).mean(axis=-1))


def _weighted(jacobian: Array, weights: Array) -> Array:
    return (jacobian * weights[..., None]).reshape(weights.size, -1)


def _robust_weights(arc: Arc, residuals: Array, sigmas: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Return the weight of each residual, and whether each scan's chord is kept.

    An instrument that scatters more than its data sheet says is trusted less, but one that
    scatters less is not trusted more.
    """
    limb = np.abs(residuals[:, 0]) / sigmas[:, 0]
    field = _by_reading(residuals / sigmas)
    limb_scale = max(1.0, median(limb) / _MEDIAN_OF_ONE)
    field_scale = max(1.0, _absorption(arc) * median(field[arc.sound]) / _MEDIAN_OF_THREE)
    size = np.column_stack([limb / limb_scale, (field / field_scale).repeat(3, axis=1)])
    scale = np.append(limb_scale, np.full(6, field_scale))
    weights = np.sqrt(arc.share / (1 + (size / (OUTLIER - 1)) ** 4)) / (sigmas * scale)
    return weights, size[:, 0] < OUTLIER
