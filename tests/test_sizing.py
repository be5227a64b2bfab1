"""The budget against the tables of DANDE's thesis and Pratham's report."""

from pytest import approx

import missionsim


def figures(name, *settings):
    tables = missionsim.budget(missionsim.load(name, settings=settings))
    return {line.name: line for lines in tables.values() for line in lines}


def test_dandes_rod_of_table_5_1():
    core = "core: {length: 7.5 in, diameter: 0.375 in, permeability: 700}"
    rod = (
        f"{{axis: x, winding: {{voltage: 12 V, power: 1.096 W, wire_diameter: 0.226 mm, {core}}}}}"
    )
    line = figures("drm", f"spacecraft.rods.rod_x={rod}")["rod_x: dipole"]
    assert line.value == approx(8.21, rel=0.002)
    assert int(line.basis.split()[0]) == approx(10361, rel=0.001)


def test_prathams_coil():
    line = figures("pratham")["coil_x: dipole"]
    assert (line.value, line.basis) == (approx(0.668, rel=0.002), "70 turns, 0.294 A, 0.972 W")


def test_dandes_damper_of_table_5_2():
    def time_constant_s(rate):
        ring = "{radius: 0.1 m, bore_radius: 1 cm, density: 789 kg/m^3, viscosity: 1.6e-6 m^2/s}"
        body = "spacecraft.inertia.value=[1.01885, 0.88555, 0.88555]"
        damper = f"spacecraft.dampers.ring={{axis: z, ring: {ring}, at_rate: {rate}}}"
        return figures("drm", body, damper)["ring: time constant"].value

    # The table takes 10 rpm in hertz for rad/s, and reads its 0.6 off a chart.
    assert time_constant_s("0.16667 rad/s") == approx(31051.6, rel=0.05)
    assert time_constant_s("10 rpm") < 3600


def test_dandes_torques_of_table_6_2():
    air = "{model: exponential, density: 1.5e-11 kg/m^3, radius: 6728.14 km, scale_height: 1e6 km}"
    field = "environment.magnetic_field={model: dipole, g10: -30380 nT}"
    found = figures("drm", f"environment.atmosphere={air}", field)
    assert found["Drag"].value == approx(1.5e-6, rel=0.03)
    assert found["Solar pressure"].value == approx(1.5e-8, rel=0.03)
    assert found["rod_x"].value == approx(1.3e-4, rel=0.03)
    # The table subtracts 0.99 from 1.14 and gets 0.16.
    assert found["Gravity gradient"].value == approx(3.1e-7 * 15 / 16, rel=0.03)


def test_energy_and_data_agree_with_a_flight(fly):
    found = figures("drm")
    rules = "[{id: A, statistic: integral(generated_power) > 1 J, over: orbit}]"
    assert found["Generated"].value == approx(
        fly("duration=6 h", f"requirements={rules}").requirements[0].measured, rel=0.01
    )
    assert found["Recorded in science"].value == 28 * 86400
