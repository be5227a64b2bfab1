"""The fit's covariance, with a magnetometer, an orbit and a field model that are wrong."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import missionsim
from missionsim.subsystems.spinner.ground.dynamics import FlightDynamics
from tests.ground.truth import (
    DEG,
    NORMAL,
    PERIOD,
    WORLD,
    degrees_between,
    downlink,
    orbit_of,
    team,
    unit,
)

RATE = 60 * DEG
RADIUS_M = 6728e3


@dataclass(frozen=True)
class WrongWorld:
    """The tests' own world, run ahead by a time, with a wrong dipole and a quadrupole added."""

    lead_s: float = 0.0
    dipole: np.ndarray = field(default_factory=lambda: np.zeros(3))
    quadrupole: np.ndarray = field(default_factory=lambda: np.zeros((3, 3)))
    period_s = PERIOD

    def sample(self, name, t):
        t = np.asarray(t) + self.lead_s
        values = WORLD.sample(name, t)
        if name == "field":
            up = unit(WORLD.sample("position", t))
            values += 3 * (up @ self.dipole)[:, None] * up - self.dipole
            bent = up @ self.quadrupole
            values += 5 * np.vecdot(bent, up)[:, None] * up - 2 * bent
        return values


def wrong_field(rng, sigma):
    """Each of the two terms has half of the mean square, which is sigma^2 on each axis."""
    matrix = rng.normal(0, sigma / math.sqrt(40 / 3), (3, 3))
    symmetric = (matrix + matrix.T) / 2
    return {
        "dipole": rng.normal(0, sigma / 2, 3),
        "quadrupole": symmetric - np.trace(symmetric) / 3 * np.eye(3),
    }


def monte_carlo(misalignment=0.0, latency_s=0.0, along_m=0.0, field_error=0.0, told=True):
    """Return the RMS of the error over sigma, and that of the error in degrees, over 60 draws.

    Half have the axis in the orbit plane. A draw that gives no state counts as 90 deg off.
    """
    rng = np.random.default_rng(0)
    lead_sigma_s = along_m / RADIUS_M * PERIOD / math.tau
    ratios = []
    errors = []
    for i in range(60):
        axis = unit(np.cross(NORMAL, rng.normal(size=3)) if i % 2 else rng.normal(size=3))
        # A reading that is late is of a body that had not yet spun so far.
        late = Rotation.from_rotvec([RATE * rng.normal(latency_s, latency_s), 0, 0])
        mount = Rotation.from_rotvec(rng.normal(0, misalignment, 3))
        bursts = [replace(b, field=mount.apply(late.apply(b.field))) for b in orbit_of(rng, axis)]
        world = WrongWorld(rng.normal(0, lead_sigma_s), **wrong_field(rng, field_error))
        moved = [replace(world, lead_s=world.lead_s + lead_sigma_s)]
        priors = {
            "magnetometer_misalignment": misalignment,
            "magnetometer_latency": latency_s,
            "magnetometer_latency_sigma": latency_s,
            "field_model": field_error,
        }
        ground = team(
            limit="90 deg",
            world=world,
            priors=priors if told else {},
            alternatives=(lambda t, moved=moved: moved) if told else None,
        )
        fixes = ground.receive(downlink(bursts))
        errors.append(degrees_between(fixes[0].axis, axis) if fixes else 90)
        ratios += [errors[-1] * DEG / fix.sigma for fix in fixes]
    return math.sqrt(np.mean(np.square(ratios))), math.sqrt(np.mean(np.square(errors)))


LARGE = {"misalignment": 2 * DEG, "latency_s": 0.05, "along_m": 200e3, "field_error": 1000e-9}


@pytest.mark.slow
@pytest.mark.parametrize("name", [*LARGE, "all"])
def test_the_covariance_covers_each_error_that_the_ground_is_told_of(name):
    errors = LARGE if name == "all" else {name: LARGE[name]}
    ratio, error = monte_carlo(**errors)
    untold_ratio, untold_error = monte_carlo(**errors, told=False)
    assert 0.4 < ratio < 1
    assert error < 3
    if name in ("along_m", "field_error"):  # They widen the covariance, and the rest are fitted.
        assert untold_ratio > 1.4 * ratio
    else:
        assert untold_error > 1.4 * error


@pytest.mark.slow
def test_the_flown_states_are_within_their_covariance(monkeypatch):
    """The whole simulator, with errors several times those of the design reference mission."""
    fixes = []
    receive = FlightDynamics.receive

    def kept(self, downlink):
        new = receive(self, downlink)
        fixes.extend(new)
        return new

    monkeypatch.setattr(FlightDynamics, "receive", kept)
    errors = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        settings = (
            "duration=7 h",
            "flight.start=alignment",
            "separation={rate: [10 rpm, 0 rpm, 0 rpm], activation_delay: 0 s}",
            "ground.cadence={every: 3 h}",
            "ground.turnaround=0 s",
            "ground.alignment=null",
            "ground.ephemeris={every: 3 h, along_track: 100 km, cross_track: 10 km, radial: 3 km}",
            "ground.determination.max_uncertainty=20 deg",
            "ground.determination.field_model={degree: 5}",
            "ground.determination.priors.field_model=400 nT",
            f"spacecraft.sensors.magnetometer.misalignment={{value: {rng.normal(0, 1, 3).tolist()}, unit: deg}}",
            f"spacecraft.sensors.magnetometer.latency={abs(rng.normal(20, 10))} ms",
        )
        result = missionsim.run(missionsim.load("drm", settings=settings, seed=seed))
        errors += [
            e.values["axis_knowledge_error"] for e in result.events if e.event == "determination"
        ]
    ratios = np.array(errors) / [fix.sigma for fix in fixes]
    assert len(ratios) > 30
    assert 0.4 < np.sqrt(np.mean(ratios**2)) < 1.1
    assert np.mean(errors) > 0.3 * DEG  # So the errors do reach the fit.
