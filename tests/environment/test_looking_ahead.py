"""A campaign's run may stop once it is decided, if its orbit cannot re-enter before the end."""

import numpy as np
import pytest

import missionsim
from missionsim.api import JudgedRun
from missionsim.environment.world import Environment

EARTH_RADIUS_M = 6378137.0


def spin_up(*settings):
    return missionsim.load("dande-spinup", settings=settings)


@pytest.mark.parametrize("is_tabulated", [False, True])
def test_a_kepler_orbit_is_clear_only_of_heights_under_its_perigee(is_tabulated):
    orbit = "orbit={elements: {semi_major_axis: 8000 km, eccentricity: 0.15, inclination: 40 deg}, gravity: point_mass}"
    world = Environment(spin_up(orbit, "environment={atmosphere: none}"))
    perigee_m = 8000e3 * (1 - 0.15) - EARTH_RADIUS_M
    if is_tabulated:
        world.sample("position", np.arange(0.0, 86400, 3600))
    assert world.stays_clear_of(perigee_m - 3e3, 3000.0, 80000.0)
    assert not world.stays_clear_of(perigee_m + 1.0, 3000.0, 80000.0)


def test_looking_ahead_leaves_the_orbit_as_it_was():
    times_s = np.arange(0.0, 30 * 3600, 1000.0)
    looked = Environment(spin_up())
    assert looked.stays_clear_of(100e3, 0.0, times_s[-1])
    expected = Environment(spin_up()).sample("position", times_s)
    assert np.array_equal(looked.sample("position", times_s), expected)


@pytest.mark.parametrize(("density", "reenters"), [("4e-13", False), ("3e-10", True)])
def test_a_decided_run_goes_on_to_a_later_reentry(density, reenters):
    mission = spin_up(
        f"environment.atmosphere.density={density} kg/m^3",
        "requirements=[{id: A, text: It starts., eventually: elapsed > 1 min}]",
    )
    result = JudgedRun(mission, verdicts_only=True, stop_when_decided=True).outcomes()
    assert ("re-entry" in result.reservations) == reenters
    assert (result.end_s > 6 * 3600) == reenters
