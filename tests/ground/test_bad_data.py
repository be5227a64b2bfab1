"""Whatever comes down, the ground neither crashes nor claims more than it knows."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.ground.truth import (
    BORESIGHTS,
    DEG,
    HALF_DAY,
    NORMAL,
    PERIOD,
    degrees_between,
    downlink,
    orbit_of,
    team,
    unit,
)

pytestmark = pytest.mark.filterwarnings("error")


def field(change):
    """Return a fault that changes the magnetometer's readings."""
    return lambda rng, bursts: [replace(b, field=change(rng, b.field)) for b in bursts]


def crossings(change, names=tuple(BORESIGHTS)):
    """Return a fault that changes the logs of these horizon sensors."""
    return lambda rng, bursts: [
        replace(b, crossings=b.crossings | {n: change(rng, b.crossings[n]) for n in names})
        for b in bursts
    ]


def late(burst, by_s):
    return replace(
        burst,
        start_s=burst.start_s + by_s,
        stop_s=burst.stop_s + by_s,
        field_t=burst.field_t + by_s,
        crossings={n: np.add(log, [by_s, 0]) for n, log in burst.crossings.items()},
    )


def clock(by_s):
    return lambda rng, bursts: [late(b, by_s) for b in bursts]


def jitter(sigma_s):
    return crossings(lambda rng, log: log + rng.normal(0, [sigma_s, 0], log.shape))


def scores(fault=lambda rng, bursts: bursts, cases=12, limit="3 deg", **options):
    """Return error over sigma of each state issued, for axes all over the sky."""
    rng, found = np.random.default_rng(0), []
    for _ in range(cases):
        axis, ground = unit(rng.normal(size=3)), team(limit=limit)
        good = orbit_of(rng, axis, **options)
        now = replace(downlink(good), t_s=good[-1].stop_s + 600, bursts=fault(rng, good))
        found += [degrees_between(f.axis, axis) * DEG / f.sigma for f in ground.receive(now)]
        if plan := ground.plan(now.t_s, now.t_s + HALF_DAY / 4, 64):
            assert math.isfinite(plan.predicted_error)
    return np.array(found)


FATAL = {
    "dead magnetometer": field(lambda rng, f: 0 * f),
    "magnetometer of NaNs": field(lambda rng, f: math.nan * f),
    "magnetometer of infinities": field(lambda rng, f: math.inf * f),
    "stuck magnetometer": lambda rng, bs: [replace(b, field=bs[3].field[[0, 0]]) for b in bs],
    "magnetometer drowned in noise": field(lambda rng, f: rng.normal(f, 2e-5)),
    "no readings": lambda rng, bs: [replace(b, field_t=np.zeros(0), field=b.field[:0]) for b in bs],
    "readings with no tags": lambda rng, bs: [replace(b, field_t=b.field_t * np.nan) for b in bs],
    "dead horizon sensors": crossings(lambda rng, log: log[:0]),
    "crossings 0.3 s noisy": jitter(0.3),
    "crossings 3 s noisy": jitter(3.0),
    "crossings all at one time": crossings(lambda rng, log: log * [0, 1] + [500, 0]),
    "crossings backwards": crossings(lambda rng, log: log[::-1]),
    "crossings alone 2 s late": crossings(lambda rng, log: np.add(log, [2, 0])),
    "crossings alone 5 min late": crossings(lambda rng, log: np.add(log, [300, 0])),
    "clock before the epoch": clock(-1e5),
    "clock years ahead": clock(1e9),
    "clock of NaNs": clock(math.nan),
    "wrong sense on board": lambda rng, bs: [replace(b, spin_rate=-b.spin_rate) for b in bs],
}
SURVIVABLE = {
    "biased magnetometer": field(lambda rng, f: np.add(f, [2e-6, -1e-6, 1e-6])),
    "magnetometer out of scale": field(lambda rng, f: f * [1.03, 0.98, 1.01]),
    "magnetometer 5 times noisier": field(lambda rng, f: rng.normal(f, 5e-7)),
    "magnetometer with dropouts": field(lambda rng, f: f * (rng.random((2, 1)) > 0.2)),
    "one dead horizon sensor": crossings(lambda rng, log: log[:0], ["fore"]),
    "crossings twice as noisy": jitter(0.009),
    "some wild tags": crossings(
        lambda rng, log: np.where(rng.random(log.shape) < 0.02, 1e300, log)
    ),
    "bursts out of order": lambda rng, bursts: bursts[::-1],
    "bursts sent twice": lambda rng, bursts: bursts + bursts,
}
DOUBTFUL = {
    "magnetometer 20 times noisier": field(lambda rng, f: rng.normal(f, 2e-6)),
    "magnetometer with one dead axis": field(lambda rng, f: f * [0, 1, 1]),
    "crossings 10 times noisier": jitter(0.05),
    "each burst off by its own minute": lambda rng, bs: [late(b, rng.normal(0, 60)) for b in bs],
    "clock jumps by 30 s": lambda rng, bs: bs[:6] + [late(b, 30) for b in bs[6:]],
    "magnetometer gains a bias": lambda rng, bs: (
        bs[:6] + [replace(b, field=b.field + 1.5e-6) for b in bs[6:]]
    ),
    **{f"clock off by {by_s} s": clock(by_s) for by_s in (-90, -15, 15, 60, 300)},
}


@pytest.mark.parametrize("name", FATAL)
def test_useless_data_gives_no_state(name):
    assert not len(scores(FATAL[name]))


@pytest.mark.parametrize("name", SURVIVABLE)
def test_flawed_data_still_gives_states_that_their_covariance_covers(name):
    found = scores(SURVIVABLE[name])
    assert len(found) >= 9
    assert found.max() < 3
    assert np.sqrt(np.mean(found**2)) < 1.2


@pytest.mark.parametrize("name", DOUBTFUL)
def test_poor_data_widens_the_covariance_as_much_as_the_error(name):
    assert (scores(DOUBTFUL[name], limit="90 deg") < 3).all()


@pytest.mark.parametrize("turn_degrees", [1, 7])
def test_the_covariance_covers_boresights_that_the_ground_was_not_told_of(turn_degrees):
    turn = Rotation.from_rotvec(turn_degrees * DEG * unit(np.ones(3)))
    mounts = {name: turn.apply(boresight) for name, boresight in BORESIGHTS.items()}
    found = scores(limit="90 deg", mounts=mounts)
    assert len(found) >= 9
    assert found.max() < 3


@pytest.mark.parametrize(
    ("rate_degrees", "nutation_degrees"),
    [(0, 0), (1, 0), (10, 0), (10, 60), (25, 30), (60, 20), (60, 45), (30, 70), (5, 87)],
)
def test_a_slow_or_tumbling_craft_gives_no_state(rate_degrees, nutation_degrees):
    assert not len(scores(rate=rate_degrees * DEG, nutation=nutation_degrees * DEG))


@pytest.mark.parametrize("name", ["dead magnetometer", "dead horizon sensors"])
def test_science_is_not_entered_on_an_old_state_when_newer_data_gives_none(name):
    rng, ground = np.random.default_rng(1), team()
    bursts = orbit_of(rng, NORMAL)
    ground.receive(first := downlink(bursts))
    assert ground.plan(first.t_s, first.t_s + 600, 64).enter_science
    second = downlink([late(b, PERIOD) for b in FATAL[name](rng, bursts)])
    assert ground.receive(second) == []
    assert not ground.plan(second.t_s, second.t_s + 600, 64).enter_science
