"""About an orbit of scans, and how far they miss what a trial spin axis predicts.

A scan has seven misses: one of the limb, and at each of two readings of the magnetometer those of
the field along the spin axis, across it toward the Earth, and across both.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from missionsim.compiled.records import Array
from missionsim.ground.geometry import earth_disc, nadir_angle, two_cones
from missionsim.ground.precession import STEP_S, Ephemeris, Precession, crossing, rotations
from missionsim.ground.tracking import Track

#: What the model of a scan leaves out: the limb's ellipticity, and small torques.
MODEL_SIGMA = math.radians(0.05)
#: The error of the field model on each axis, in tesla.
FIELD_MODEL_SIGMA = 100e-9
#: The prior doubt in the magnetometer's bias, in tesla, and in its scale, on each axis.
BIAS_SIGMA = 1000e-9
SCALE_SIGMA = 0.02
#: The prior doubt in a horizon sensor's boresight, each way.
MOUNT_SIGMA = math.radians(0.5)


class Scene(NamedTuple):
    """What the orbit and the field model say there was to see in each scan."""

    #: The Earth's direction at the scan and both readings, 2 fields, and 2 of Earth cross field.
    vectors: Array
    #: The Earth's angular radius.
    radius: Array
    #: The field toward the Earth, at each reading.
    dip: Array


class Arc:
    """Scans, and the directions of the Earth and the field that they are compared with."""

    def __init__(self, scans: Any, model: Precession, track: Track) -> None:
        self.scans = scans
        times = np.column_stack([scans["t"], scans["field_t"]])
        self.scene, distance = _scene(model.ephemeris, times, scans["limb"])
        #: The scene if every time tag were a second early.
        self.later = _scene(model.ephemeris, times + 1.0, scans["limb"])[0]
        self.limb_sigma = scans["limb_sigma"] * np.tan(self.scene.radius) / distance
        self.strength = np.maximum(np.linalg.norm(self.scene.vectors[:, 3:5], axis=-1), 1e-30)
        #: Whether each reading is of a likely size, at a time when the spin's phase is known.
        self.sound = np.abs(np.linalg.norm(scans["field"], axis=-1) / self.strength - 1) < 0.25
        self.sound &= np.isfinite(scans["phase"])
        # The sensors of one burst share its readings, which must not count once for each.
        sharing = (scans["burst"][:, None] == scans["burst"]).sum(axis=1, keepdims=True)
        #: The part of each miss that is news.
        self.share = np.column_stack([np.ones(len(scans)), np.tile(1 / sharing, 6)])
        self._read = np.where(self.sound[..., None], scans["field"], 0.0)
        self.x = np.cos(scans["cone"])
        self.y = np.sin(scans["cone"]) * np.cos(scans["half_chord"])
        self.swing = np.sin(scans["cone"]) * np.sin(scans["half_chord"])
        self.sense = self._sense()
        self._despin = self._despinning(self.sense)
        self.field = np.einsum("nrij,nrj->nri", self._despin, self._read)

        start_s = STEP_S * math.floor(times.min() / STEP_S)
        steps = np.round((times - start_s) / STEP_S).astype(int)
        self.steps, self.epoch_step = steps[:, [0, 1, 2, 1, 2, 1, 2]], steps[:, 0].max()
        self.epoch_s = start_s + STEP_S * float(self.epoch_step)
        field, rod, trim = model.span(start_s, start_s + STEP_S * steps.max())
        rate = self.sense * median(scans["speed"])
        turns = model.per_dipole(field, rate)
        self.by_rod, self.by_rest = turns * rod[:, None], turns * track.residual
        if trim.any() and track.known:
            self.by_rest += model.trimming(field, trim, track.axis, rate)[0]

    def _despinning(self, sense: float) -> Array:
        """Return the matrices that take each reading to the frame of its misses."""
        angle = sense * self.scans["phase"] - self.scans["azimuth"][:, None]
        angle = np.where(self.sound, angle, 0.0)
        out = np.zeros((*angle.shape, 3, 3))
        out[..., 0, 0] = 1.0
        out[..., 1, 1] = out[..., 2, 2] = np.cos(angle)
        out[..., 2, 1], out[..., 1, 2] = np.sin(angle), -np.sin(angle)
        return out

    def _sense(self) -> float:
        """Return the sense of spin: as known on board, or that which fits the field's dip."""
        if votes := np.nansum(self.scans["sense"]):
            return math.copysign(1.0, votes)
        scans, misfits = self.scans, []
        roots = np.array(
            [
                nadir_angle(scans["cone"], scans["half_chord"], self.scene.radius, near)[:, None]
                for near in np.arctan2(self.y, self.x) + np.array([[1.0], [-1.0]])
            ]
        )
        for sense in (1.0, -1.0):
            toward = (self._despinning(sense)[..., 1, :] * self._read).sum(axis=-1)
            dip = np.cos(roots) * self._read[..., 0] + np.sin(roots) * toward
            misfits.append(np.abs(dip - self.scene.dip).min(axis=0)[self.sound].sum())
        return 1.0 if misfits[0] <= misfits[1] else -1.0

    def carried(self, scene: Scene, gain: float) -> Scene:
        """Return the scene, each vector turned as the axis turns from its time to the epoch."""
        path = rotations(gain * self.by_rod + self.by_rest)
        vectors = (path[self.steps] @ scene.vectors[..., None])[..., 0] @ path[self.epoch_step]
        return scene._replace(vectors=vectors)

    def misses(self, scene: Scene, axes: Array) -> Array:
        """Return the misses by scan, kind and axis."""
        along = scene.vectors @ axes.T
        cosines, sines = along[:, :3], np.sqrt(np.maximum(1 - along[:, :3] ** 2, 1e-6))
        limb = self.x[:, None] * cosines[:, 0] + self.y[:, None] * sines[:, 0]
        toward = (scene.dip[..., None] - cosines[:, 1:] * along[:, 3:5]) / sines[:, 1:]
        field = np.stack([along[:, 3:5], toward, along[:, 5:] / sines[:, 1:]], axis=2)
        field = (field - self.field[..., None]).reshape(len(limb), 6, -1)
        return np.concatenate([(limb - np.cos(scene.radius)[:, None])[:, None], field], axis=1)

    def instrument_slopes(self) -> Array:
        """Return how each miss changes with one prior sigma of each error that is fitted.

        They are the magnetometer's bias and scale, and the limb's height for each horizon sensor.
        """
        count = len(self.scans)
        scaled = self._despin * self._read[..., None, :]
        magnetometer, height = np.zeros((count, 7, 6)), np.zeros((count, 7, 1))
        magnetometer[:, 1:, :3] = BIAS_SIGMA * self._despin.reshape(count, 6, 3)
        magnetometer[:, 1:, 3:] = SCALE_SIGMA * scaled.reshape(count, 6, 3)
        height[:, 0, 0] = np.hypot(self.limb_sigma, MODEL_SIGMA) * np.sin(self.scene.radius)
        return np.concatenate([magnetometer, self._for_each_sensor(height)], axis=-1)

    def mount_slopes(self, cosine: Array) -> Array:
        """Return the same for each boresight, turned from the spin axis and turned about it."""
        scans, slopes = self.scans, np.zeros((len(self.scans), 7, 2))
        sine, radial = np.sqrt(np.maximum(1 - cosine**2, 0)), np.sin(scans["cone"])
        slopes[:, 0, 0] = self.x * np.cos(scans["half_chord"]) * sine - radial * cosine
        twisted = self.field[..., [0, 2, 1]] * [0.0, -1.0, 1.0]
        slopes[:, 1:, 1] = twisted.reshape(-1, 6) / radial[:, None]
        return self._for_each_sensor(MOUNT_SIGMA * slopes)

    def _for_each_sensor(self, slopes: Array) -> Array:
        sensor = self.scans["sensor"][:, None, None]
        return np.concatenate([slopes * (sensor == n) for n in np.unique(sensor)], axis=-1)

    def nutation(self, cosine: Array) -> float:
        """Return the nutation that explains the scatter of the edges beyond their noise."""
        scans, sine = self.scans, np.sqrt(np.maximum(1 - cosine**2, 1e-6))
        lever = (self.swing * cosine) ** 2 + (self.x * sine - self.y * cosine) ** 2
        response = lever / (self.swing * sine) ** 2 / 2
        each = (scans["scatter"] - scans["noise"]) / np.maximum(response, 1e-3)
        # One spoilt scan must not pass for nutation.
        typical = np.minimum(each, 4 * median(np.abs(each)))
        return math.sqrt(max(float(typical.mean()), 0.0))

    def sigmas(self, nutation: float, field_noise: float) -> Array:
        """Return the standard deviation of each miss, which is infinite for an unsound reading."""
        scans = self.scans
        edge = np.maximum(scans["scatter"], scans["noise"])
        # The middle of a parabola through n points has 9/4 of the variance of their mean.
        limb = self.swing**2 * edge * 2.25 / scans["used"] + MODEL_SIGMA**2 + nutation**4 / 4
        limb += (self.limb_sigma * np.sin(self.scene.radius)) ** 2
        along, toward, aside = np.moveaxis(self.field**2, -1, 0)
        tilt, phase = nutation**2 / 2, edge[:, None] * scans["leverage"]
        moved = [
            tilt * (toward + aside),
            tilt * along + phase * aside,
            tilt * along + phase * toward,
        ]
        field = np.stack(moved, axis=-1) + field_noise**2 + FIELD_MODEL_SIGMA**2
        field = np.where(self.sound[..., None], field, np.inf)
        return np.sqrt(np.column_stack([limb, field.reshape(-1, 6)]))

    def two_cone_axis(self, scene: Scene, near: Array, weights: Array) -> Array:
        """Cut the two cones that cross most squarely, and let the field drop the mirror line."""
        scans, centres = self.scans, scene.vectors[:, 0]
        nearby = np.arccos(np.clip(centres @ near, -1, 1))
        angles = nadir_angle(scans["cone"], scans["half_chord"], scene.radius, nearby)
        slope = np.abs(self.x * np.sin(angles) - self.y * np.cos(angles)) * weights[:, 0]
        squareness = np.abs(centres @ crossing(near) @ centres.T) * np.minimum.outer(slope, slope)
        pair = list(np.unravel_index(squareness.argmax(), squareness.shape))
        if abs(centres[pair[0]] @ centres[pair[1]]) > 0.999:
            return np.full(3, np.nan)
        lines = two_cones(centres[pair], angles[pair])
        misfit = (self.misses(scene, lines) * weights[..., None])[:, 1:] ** 2
        return lines[misfit.sum(axis=(0, 1)).argmin()]

    def rate(self, axis: Array, i: int) -> float:
        """Return the rate in scan i, adding back the Earth's own motion about the axis."""
        last = self.scans[i]
        before, after = self.scene.vectors[i, 1:3] @ crossing(axis)
        moved = math.atan2(before @ crossing(after) @ axis, before @ after)
        span_s = last["field_t"][1] - last["field_t"][0]
        return float(self.sense * last["speed"] + (moved / span_s if span_s > 0 else 0.0))


def _scene(ephemeris: Ephemeris, times: Array, limb_m: Array) -> tuple[Scene, Array]:
    """Return the scene at these times, and the distance from the Earth's centre in each scan."""
    position, pole, field = (
        ephemeris.sample(name, times.ravel()).reshape(-1, 3, 3)
        for name in ("position", "pole", "field")
    )
    earth, radius = earth_disc(position, pole, limb_m[:, None])
    vectors = np.concatenate([earth, field[:, 1:], np.cross(earth, field)[:, 1:]], axis=1)
    scene = Scene(vectors, radius[:, 0], np.vecdot(earth, field)[:, 1:])
    return scene, np.linalg.norm(position[:, 0], axis=1)


def median(values: Array) -> float:
    """Return the upper median, which is one of the values."""
    return float(np.sort(values)[len(values) // 2])
