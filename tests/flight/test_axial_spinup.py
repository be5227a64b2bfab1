import pytest

import missionsim

# z is the minor axis, and the craft starts in a flat spin about it.
FLAT = [
    "spacecraft.inertia.value=[1.14, 0.99, 0.96]",
    "separation.rate=[0 rad/s, 0 rad/s, 0.1 rad/s]",
    "requirements=[{id: A, eventually: abs(spin_rate) >= 10 rpm and nutation < 10 deg,"
    " within: 24 h}, {id: B, always: rod_power <= 2.2 W},"
    " {id: C, statistic: fraction(rod_on) <= 50 %, over: orbit}]",
]


@pytest.mark.slow
def test_it_leaves_the_flat_spin_that_b_dot_pumps_and_keeps_to_the_budget():
    def verdicts(*more):
        mission = missionsim.load("dande-axial", settings=[*FLAT, *more])
        return [o.verdict for o in missionsim.run(mission).requirements]

    assert verdicts() == ["pass"] * 3
    b_dot = "flight.modes.spinup.control=[{law: bdot_spinup, rod: rod_y, latitude_below: 40 deg}]"
    assert verdicts(b_dot)[0] == "fail"
