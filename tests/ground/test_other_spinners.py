"""Bodies, torques and recordings that are not those of the design reference mission."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.ground.truth import (
    BORESIGHTS,
    DEG,
    NODE,
    NORMAL,
    PERIOD,
    TRANSVERSE,
    burst,
    degrees_between,
    downlink,
    orbit_of,
    team,
    unit,
)


def enters_science(ground, t_s):
    return ground.plan(t_s, t_s + 600, 64).enter_science


@pytest.mark.parametrize(
    ("inertia_ratio", "length_s"), [(1.05, 70), (1.95, 70), (0.05, 70), (1.15, 32)]
)
@pytest.mark.parametrize("nutation_degrees", [0, 1])
def test_a_nutation_that_is_slow_from_chord_to_chord_is_seen(
    inertia_ratio, length_s, nutation_degrees
):
    # The axis cones `inertia_ratio` times in a revolution. Near a whole number, or in a short
    # burst, each chord finds it at nearly the same place, and the edges do not scatter.
    rng = np.random.default_rng(0)
    axial = inertia_ratio * TRANSVERSE
    seen = []
    for _ in range(8):
        ground = team(axial=axial, limit="5 deg")
        options = {"axial": axial, "length_s": length_s, "nutation": nutation_degrees * DEG}
        data = downlink(orbit_of(rng, NORMAL, **options))
        (fix,) = ground.receive(data)
        seen.append(fix.nutation / DEG)
        assert enters_science(ground, data.t_s) == (nutation_degrees == 0)
    assert np.mean(seen) == pytest.approx(nutation_degrees, abs=0.2)


SEEN_TOO_LATE = pytest.mark.xfail(
    reason="a turn that only the last two or three bursts see can stay within their noise",
    raises=AssertionError,
)


@pytest.mark.parametrize(
    ("degrees_in_an_orbit", "start_orbits"),
    [
        (1, 0.0),
        (3, 0.0),
        (10, 0.0),
        (1, 0.6),
        pytest.param(3, 0.6, marks=SEEN_TOO_LATE),
        pytest.param(10, 0.6, marks=SEEN_TOO_LATE),
    ],
)
def test_the_covariance_covers_a_turn_that_the_ground_did_not_command(
    degrees_in_an_orbit, start_orbits
):
    rng = np.random.default_rng(0)
    for _ in range(8):
        first = unit(rng.normal(size=3))
        pivot = unit(np.cross(first, rng.normal(size=3)))

        def axis_at(t, first=first, pivot=pivot):
            orbits = np.maximum(np.asarray(t) / PERIOD - start_orbits, 0)
            turns = np.outer(degrees_in_an_orbit * DEG * orbits, pivot)
            return Rotation.from_rotvec(turns).apply(first)

        bursts = [burst(rng, start_s, axis_at, 60 * DEG) for start_s in 610.0 * np.arange(9)]
        # No state is withheld here, so that every one is judged.
        (fix,) = team(limit="90 deg").receive(downlink(bursts))
        assert degrees_between(fix.axis, axis_at([fix.epoch_s])[0]) * DEG < 3 * fix.sigma


@pytest.mark.slow
def test_the_covariance_is_near_the_error_when_the_instruments_are_as_bad_as_it_allows():
    # The axis is in the orbit plane. The ratio stays under 1 because each scale that the fit takes
    # from the data may widen the covariance but never narrow it, and the limb has no fixed offset.
    rng = np.random.default_rng(0)
    ratios = []
    for _ in range(60):
        axis = unit(np.cross(NORMAL, rng.normal(size=3)))
        mounts = {
            name: Rotation.from_rotvec(rng.normal(0, 0.5 * DEG, 3)).apply(boresight)
            for name, boresight in BORESIGHTS.items()
        }
        bias = rng.normal(0, 1000e-9, 3)
        scale = rng.normal(1, 0.02, 3)
        bursts = [
            replace(b, field=rng.normal(b.field * scale + bias, 100e-9))
            for b in orbit_of(rng, axis, mounts=mounts)
        ]
        (fix,) = team(limit="90 deg").receive(downlink(bursts))
        directions = np.array([NORMAL, np.cross(NORMAL, axis)])
        sigmas = np.sqrt(np.diag(directions @ fix.covariance @ directions.T))
        ratios.append(directions @ fix.axis / sigmas)
    out_of_plane, in_plane = np.sqrt(np.mean(np.square(ratios), axis=0))
    assert 0.5 < out_of_plane < 1
    assert 0.5 < in_plane < 1


def test_the_rate_allows_for_the_orbit_when_the_last_burst_has_no_readings():
    # At the normal, the Earth goes round the axis at 0.066 deg/s.
    *earlier, last = orbit_of(np.random.default_rng(0), NORMAL)
    blind = replace(last, field_t=np.zeros(0), field=np.zeros((0, 3)), spin_rate=math.nan)
    (fix,) = team().receive(downlink([*earlier, blind]))
    assert fix.spin_rate == pytest.approx(60 * DEG, abs=0.02 * DEG)


def test_bursts_that_are_cut_short_or_lack_readings_and_a_rate_give_no_mirror_solution():
    rng = np.random.default_rng(0)
    issued = 0
    for _ in range(20):
        axis = unit(rng.normal(size=3))
        rate = rng.choice([-60, 60]) * DEG
        bursts = [
            replace(
                b,
                crossings={name: log[: rng.integers(0, 40)] for name, log in b.crossings.items()},
                field=np.where(rng.random((2, 1)) < 0.3, math.nan, b.field),
                spin_rate=math.nan,
            )
            for b in orbit_of(rng, axis, rate)
        ]
        for fix in team().receive(downlink(bursts)):
            issued += 1
            assert degrees_between(fix.axis, axis) * DEG < 3 * fix.sigma
            assert fix.spin_rate == pytest.approx(rate, abs=0.5 * DEG)
    assert issued >= 15


def test_crossings_of_bursts_with_no_chords_count_as_rejected():
    first, *later = orbit_of(np.random.default_rng(0), unit(NORMAL + 0.1 * NODE))
    cut = replace(first, crossings={name: log[:4] for name, log in first.crossings.items()})
    ground = team()
    assert ground.receive(downlink([cut])) == []
    (fix,) = ground.receive(downlink(later))
    heard = sum(len(log) for b in (cut, *later) for log in b.crossings.values())
    assert fix.used + fix.rejected == heard
