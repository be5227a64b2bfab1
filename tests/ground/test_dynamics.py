"""Finding and steering the axis, when all is well or nearly so."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from missionsim.subsystems.spinner.data import RodActivity
from tests.ground.truth import (
    ALIGNMENT,
    AXIAL,
    BORESIGHTS,
    DEG,
    DIPOLE,
    HALF_DAY,
    NODE,
    NORMAL,
    PERIOD,
    WORLD,
    burst,
    degrees_between,
    downlink,
    orbit_of,
    team,
    unit,
)


@pytest.mark.parametrize("sensors", [("fore", "aft"), ("aft",)])
@pytest.mark.parametrize("where", ["anywhere", "in the orbit plane", "at the normal"])
def test_any_axis_is_found_within_a_degree_and_the_covariance_covers_it(sensors, where):
    rng, scores, cones = np.random.default_rng(0), [], []
    for _ in range(20):
        axis, rate = rng.normal(size=3), rng.choice([-1, 1]) * rng.uniform(50, 70) * DEG
        if where != "anywhere":
            along = (axis @ NORMAL) * NORMAL
            axis = axis - along if "plane" in where else unit(along) + 0.02 * axis
        axis = unit(axis)
        if not (fixes := team(sensors).receive(downlink(orbit_of(rng, axis, rate)))):
            continue
        (fix,) = fixes
        error = degrees_between(fix.axis, axis)
        assert error < 1
        assert fix.spin_rate == pytest.approx(rate, abs=0.1 * DEG)
        assert fix.epoch_s % 10 == 0
        scores.append(error * DEG / fix.sigma)
        cones.append(degrees_between(fix.two_cone_axis, axis))
    # A lone sensor may get only four scans, which the doubt in its boresight leaves too rough.
    assert len(scores) >= (20 if len(sensors) == 2 else 19)
    # These instruments are perfect, while sigma allows for errors of mounting, bias and scale.
    assert 0.3 < np.sqrt(np.mean(np.square(scores))) < 1.0
    assert np.median(cones) < (6 if "plane" in where else 2)


def test_false_hits_lost_edges_and_an_unknown_sense_do_no_harm():
    rng = np.random.default_rng(1)
    for rate in np.array([60, -60] * 5) * DEG:
        axis = unit(rng.normal(size=3))
        sun = unit(axis + unit(np.cross(axis, rng.normal(size=3))))
        bursts = [
            replace(
                b,
                spin_rate=math.nan,
                crossings={n: c[rng.random(len(c)) > 0.05] for n, c in b.crossings.items()},
            )
            for b in orbit_of(rng, axis, rate, sun=sun)
        ]
        (fix,) = team().receive(downlink(bursts))
        assert degrees_between(fix.axis, axis) < 1
        assert fix.spin_rate == pytest.approx(rate, abs=0.5 * DEG)
        # Bursts after the state's own belong to the next arc.
        in_arc = [b for b in bursts if b.start_s < fix.epoch_s]
        assert fix.used + fix.rejected == sum(len(c) for b in in_arc for c in b.crossings.values())
        assert fix.rejected > 20


def test_nutation_is_measured_and_too_much_withholds_the_state_but_not_the_plan():
    rng, axis = np.random.default_rng(2), unit(NORMAL + NODE)
    (fix,) = team().receive(downlink(orbit_of(rng, axis, nutation=1 * DEG)))
    assert fix.nutation == pytest.approx(1 * DEG, rel=0.2)
    ground = team()
    assert ground.receive(downlink(orbit_of(rng, axis, nutation=10 * DEG))) == []
    assert ground.plan(1e5, 1.4e5, 64).firings


def test_garbage_silence_and_a_dead_magnetometer_give_no_state():
    rng = np.random.default_rng(3)
    good = orbit_of(rng, NORMAL)

    def noise(b):
        times = np.sort(rng.uniform(b.start_s, b.stop_s, 30))
        return {name: np.column_stack([times, (-1.0) ** np.arange(30)]) for name in BORESIGHTS}

    for bursts in (
        [],
        good[:2],
        [replace(b, crossings={}) for b in good],
        [replace(b, crossings={"aft": np.full((8, 2), np.nan)}) for b in good],
        [replace(b, field=np.zeros((2, 3))) for b in good],
        *([replace(b, crossings=noise(b)) for b in good] for _ in range(20)),
    ):
        assert team().receive(downlink(bursts)) == []
    assert team().plan(0, HALF_DAY, 64) is None


def fly(ground, axis, gain, residual, passes, slots=64):
    """Close the loop, each plan going up a pass late. Return errors, plans and misses of fixes."""
    rng, rate = np.random.default_rng(4), 60 * DEG
    errors, plans, misses, plan = [], [], [], None
    for start_s in HALF_DAY * np.arange(passes):
        t = start_s + np.arange(0, HALF_DAY + 1, 10)
        log = (
            [RodActivity(f.start_s, f.stop_s, f.sign * DIPOLE) for f in plan.firings]
            if plan
            else []
        )
        dipole = np.full(len(t) - 1, residual)
        for firing in log:
            dipole[(t[:-1] >= firing.start_s) & (t[:-1] < firing.stop_s)] += gain * firing.dipole
        turns = -WORLD.sample("field", t[:-1] + 5) * dipole[:, None] * 10 / (AXIAL * rate)
        path = [axis]
        for turn in Rotation.from_rotvec(turns).as_matrix():
            path.append(axis := turn @ axis)
        columns = np.array(path).T

        def axis_at(when, t=t, columns=columns):
            return unit(np.column_stack([np.interp(when, t, column) for column in columns]))

        bursts = [burst(rng, s, axis_at, rate) for s in t[:-8:61]]
        errors.append(np.degrees(np.arccos(NORMAL @ columns)))
        if plan := ground.plan(t[-1], t[-1] + HALF_DAY, slots):
            ground.sent(plan)
            plans.append(plan)
        for fix in ground.receive(downlink(bursts, log)):
            misses.append(degrees_between(fix.axis, axis_at([fix.epoch_s])[0]))
            assert misses[-1] * DEG < 3 * fix.sigma
    return errors, plans, misses


@pytest.mark.slow
@pytest.mark.parametrize(("gain", "passes"), [(1.0, 7), (0.6, 8), (-1.0, 9)])
def test_the_axis_is_turned_and_held_against_an_unknown_dipole_and_a_faulty_rod(gain, passes):
    errors, plans, misses = fly(team(sense="normal"), NODE, gain, 0.05, passes)
    assert errors[-1].max() < 2
    assert max(misses) < 1
    assert plans[-1].enter_science
    assert not plans[0].enter_science


@pytest.mark.parametrize("slots", [0, 3, 64])
def test_a_plan_keeps_to_its_span_its_slots_and_the_budget(slots):
    ground = team(sense="antinormal")
    ground.receive(downlink(orbit_of(np.random.default_rng(5), NORMAL, rate=50 * DEG)))
    plan = ground.plan(100_003, 140_000, slots)
    commands = [*plan.firings, *plan.trims]
    assert min(slots, 3) <= len(commands) <= slots
    assert all(trim.direction == 1 for trim in plan.trims)
    assert bool(plan.trims) == bool(slots)
    on = np.zeros(40_000)
    for command in commands:
        assert 100_003 <= command.start_s < command.stop_s <= 140_000
        on[int(command.start_s) - 100_000 : int(command.stop_s) - 100_000] += 1
    total, orbit = np.cumsum(on), int(PERIOD)
    assert on.max() <= 1
    assert (total[orbit:] - total[:-orbit]).max() <= ALIGNMENT.budget * PERIOD


def test_nothing_is_planned_in_another_mode():
    ground = team()
    assert ground.receive(
        downlink(orbit_of(np.random.default_rng(6), unit(NODE + NORMAL)), mode="safe")
    )
    assert ground.plan(1e5, 1.4e5, 64) is None


@pytest.mark.slow
def test_a_dead_rod_is_found_out_and_science_is_never_entered():
    errors, plans, misses = fly(team(sense="normal"), NODE, 0.0, 0.0, 5)
    assert errors[-1].min() > 89
    assert max(misses) < 1
    assert not any(plan.enter_science for plan in plans)
    assert abs(int(re.search(r"rod at (-?\d+)%", plans[-1].note)[1])) < 5
    assert plans[-1].predicted_error > 45 * DEG


@pytest.mark.parametrize("budget", [0.2, 0.5])
def test_the_budget_holds_from_one_plan_into_the_next(budget):
    ground, on = team(sense="antinormal", budget=budget), np.zeros(140_000)
    ground.receive(downlink(orbit_of(np.random.default_rng(7), unit(NORMAL + NODE))))
    for start_s in range(115_000, 135_000, 1700):
        plan = ground.plan(start_s, 140_000, 64)
        assert plan == ground.plan(start_s, 140_000, 64)
        ground.sent(plan)
        on[start_s:] = 0
        for firing in plan.firings:
            on[int(firing.start_s) : int(firing.stop_s)] = 1
    total, orbit = np.cumsum(on), int(PERIOD)
    assert 0.5 * budget < (total[orbit:] - total[:-orbit]).max() / PERIOD <= budget
