"""A Kalman filter over the solutions, which learns the rod's strength and the residual dipole."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from missionsim.compiled.records import Array
from missionsim.ground.precession import Precession, crossing, rotations

#: The prior doubt in the rod's strength, and in the residual dipole as a part of the rod's.
GAIN_SIGMA = 0.1
RESIDUAL_SIGMA = 0.02
#: The random walk of the axis in a day, for the torques that are not modelled.
WANDER = math.radians(0.4)
#: A squared miss of this many variances means that something on board has changed.
SURPRISE = 30.0
_NUDGE = 1e-5


@dataclass(frozen=True)
class Track:
    """The believed state. The covariance is of the axis, the gain and the residual dipole."""

    t_s: float = math.nan
    axis: Array = field(default_factory=lambda: np.zeros(3))
    rate: float = math.nan
    #: The rod's dipole over its nominal one.
    gain: float = 1.0
    #: The spacecraft's own dipole along the spin axis.
    residual: float = 0.0
    covariance: Array = field(default_factory=lambda: np.diag([0, 0, 0, GAIN_SIGMA**2, 0]))

    @property
    def known(self) -> bool:
        return not math.isnan(self.t_s)

    @property
    def sigma(self) -> float:
        return math.sqrt(np.trace(self.covariance[:3, :3]))

    @property
    def gain_sigma(self) -> float:
        return math.sqrt(self.covariance[3, 3])

    def carried(self, model: Precession, t_s: float) -> "Track":
        """Return the state at a later time."""
        if t_s <= self.t_s:
            return self
        flux, rod, trim = model.span(self.t_s, t_s)
        trimming, faster = model.trimming(flux, trim, self.axis, self.rate)
        speed = np.maximum(abs(self.rate) + np.cumsum(faster), 0.1 * abs(self.rate))
        per_dipole = model.per_dipole(flux, self.rate) * (abs(self.rate) / speed)[:, None]
        by_rod = per_dipole * rod[:, None]
        turns = self.gain * by_rod + self.residual * per_dipole + trimming
        turn = rotations(turns)[-1]
        axis = self.axis @ turn
        change = np.eye(5)
        change[:3, :3] = turn.T
        for column, cause in ((3, by_rod), (4, per_dipole)):
            change[:3, column] = (self.axis @ rotations(turns + _NUDGE * cause)[-1] - axis) / _NUDGE
        days = (t_s - self.t_s) / 86400
        covariance = change @ self.covariance @ change.T
        wander = WANDER**2 * days + (0.3 * np.linalg.norm(trimming, axis=1).sum()) ** 2
        covariance[:3, :3] -= wander * crossing(axis) @ crossing(axis)
        covariance[3, 3] += (GAIN_SIGMA / 10) ** 2 * days
        covariance[4, 4] += (RESIDUAL_SIGMA * model.dipole / 20) ** 2 * days
        rate = math.copysign(speed[-1], self.rate) if len(speed) else self.rate
        return replace(self, t_s=t_s, axis=axis, rate=rate, covariance=covariance)

    def updated(
        self, model: Precession, t_s: float, axis: Array, covariance: Array, rate: float
    ) -> "Track":
        """Return the state after a measurement of the axis and the rate."""
        doubt = np.diag([0, 0, 0, GAIN_SIGMA, RESIDUAL_SIGMA * model.dipole]) ** 2
        if self.known and self.rate * rate > 0:
            # After a surprise, a rod that has weakened or reversed is the first suspect.
            for extra in (0.0, 1.0):
                widened = self.covariance + np.diag([0, 0, 0, extra, 0])
                prior = replace(self, covariance=widened).carried(model, t_s)
                miss = axis - prior.axis
                # A unit vector has no variance along itself, and a miss that way means nothing.
                spread = prior.covariance[:3, :3] + covariance + np.outer(axis, axis)
                inverse = np.linalg.inv(spread + np.eye(3) * (0.5 * miss @ miss) ** 2)
                if miss @ inverse @ miss < SURPRISE:
                    blend = prior.covariance[:, :3] @ inverse
                    step = blend @ miss
                    after = prior.covariance - blend @ prior.covariance[:3]
                    gain, residual = prior.gain + step[3], prior.residual + step[4]
                    if miss @ miss < 0.01:
                        axis = prior.axis + step[:3]
                        return Track(t_s, axis / np.linalg.norm(axis), rate, gain, residual, after)
                    # So long a step is not linear: keep what it taught, and start afresh.
                    doubt[:3, :3], doubt[3, 3] = covariance, max(after[3, 3], step[3] ** 2 / 9)
                    return Track(t_s, axis, rate, gain, self.residual, doubt)
        doubt[:3, :3] = covariance
        return Track(t_s, axis, rate, self.gain, self.residual, doubt)
