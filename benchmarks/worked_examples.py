"""The battery, the thermal model and the radio link beside a program and two worked examples."""

import math
import tempfile
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from scipy.constants import sigma

import missionsim
from benchmarks.references import Comparison, worst
from missionsim.compiled.records import Array
from missionsim.subsystems.power.cells import LITHIUM_ION_V

#: A body at rest on a circular orbit, at noon, with the Sun in the orbit's plane.
BARE = """
epoch: 2026-03-20T14:46:00Z
orbit: {elements: {semi_major_axis: 6878.137 km, inclination: 0 deg}, gravity: point_mass}
environment: {torques: []}
spacecraft: {mass: 4 kg, inertia: [0.04 kg m^2, 0.04 kg m^2, 0.04 kg m^2]}
separation: {attitude: [0, 0, 0, 1], rate: [0 deg/s, 0 deg/s, 0 deg/s]}
flight: {period: 0.5 s}
output: {ccsds: false, sample_period: 1 s, signals: all}
"""
CELL = """
duration: 4200 s
power:
  battery:
    initial: 90 %
    cells:
      capacity: 1000 mAh
      resistance: 62 mohm
      polarization: {resistance: 40 mohm, time_constant: 30 s}
  loads: {bus: {power: 2 W, for: 3600 s}}
"""
#: Its capacity is so great that the temperature is a meter of the heat that it takes in.
CUBE = """
duration: 91 min
thermal:
  nodes:
    cube:
      capacity: 1e7 J/K
      initial: 270 K
      surfaces:
        - {normal: x, area: 0.25 m^2, absorptivity: 1, emissivity: 1}
        - {normal: -x, area: 0.25 m^2, absorptivity: 1, emissivity: 1}
        - {normal: y, area: 0.25 m^2, absorptivity: 1, emissivity: 1}
        - {normal: -y, area: 0.25 m^2, absorptivity: 1, emissivity: 1}
        - {normal: z, area: 0.25 m^2, absorptivity: 1, emissivity: 1}
        - {normal: -z, area: 0.25 m^2, absorptivity: 1, emissivity: 1}
"""
CUBE_ORBIT_RADIUS_M = 6671e3
#: At the epoch the Sun is this many times as strong as at 1 au.
SUN_AT_EPOCH = 1.008
#: The sheet's orbit is 405.5 km high, so the range at 10 deg is 1454.4 km. The least margins of a
#: pass are at the mask, which is that elevation.
ORESAT = """
duration: 20 min
orbit: {elements: {semi_major_axis: 6783.637 km}}
ground:
  work: all
  downlink: 96000 bps
  uplink: 120000 bps
  stations:
    home:
      latitude: 0 deg
      longitude: 0 deg
      mask: 10 deg
      g_over_t: -11.8926 dB/K
      eirp: 24.1939 dBW
radio:
  downlink:
    frequency: 436.5 MHz
    power: 1 W
    antenna: {pattern: isotropic, gain: 1.4 dBi}
    losses: 2.995 dB        # 0.8236 + 1.4 + 0.314 + 0.0574 + 0.4
    zenith_loss: 0.191 dB   # 1.1 dB at 10 deg
    required_eb_n0: 10.9 dB
  uplink:
    frequency: 1265 MHz
    g_over_t: -24.0271 dB/K
    losses: 2.0182 dB       # 0.3608 + 1.4 + 0.0574 + 0.2
    zenith_loss: 0.191 dB
    required_eb_n0: 10.9 dB
"""
ORESAT_CHECKS = """
requirements:
  - {id: downlink, always: downlink_margin >= 0 dB, during: in_contact}
  - {id: uplink, always: uplink_margin >= 0 dB, during: in_contact}
"""
ORESAT_MARGINS_DB = {"downlink": 4.7728, "uplink": 6.1976}


def _flown(text: str, *settings: str) -> missionsim.Result:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bare.yaml").write_text(BARE)
        path = Path(folder, "mission.yaml")
        path.write_text(f"extends: bare.yaml\n{text}")
        return missionsim.run(missionsim.load(path, settings=settings))


def thevenin_cell(open_circuit_v: Sequence[float], polarization: bool) -> tuple[Any, Any]:
    """Return the simulation of a cell of 1 Ah that is 90 % full, and an experiment with no steps.

    `open_circuit_v` is its voltage at each tenth of its charge.
    """
    import thevenin  # It comes with the extra `test`.

    cell = {
        "num_RC_pairs": int(polarization),
        "soc0": 0.9,
        "capacity": 1.0,
        "ce": 1.0,
        "gamma": 0.0,
        "mass": 1.0,
        "isothermal": True,
        "Cp": 1.0,
        "T_inf": 298.15,
        "h_therm": 1.0,
        "A_therm": 1.0,
        "ocv": lambda soc: np.interp(soc, np.linspace(0, 1, 11), open_circuit_v),
        "M_hyst": lambda soc: 0.0,
        "R0": lambda soc, temperature: 0.062,
    }
    if polarization:
        cell |= {"R1": lambda soc, temperature: 0.04, "C1": lambda soc, temperature: 750.0}
    return thevenin.Simulation(cell), thevenin.Experiment(max_step=1.0, rtol=1e-8, atol=1e-9)


def battery() -> Iterator[Comparison]:
    """One cell that gives 2 W for an hour, and then rests."""
    cell, experiment = thevenin_cell(LITHIUM_ION_V, polarization=True)
    experiment.add_step("power_W", 2.0, (3600.0, 1.0))
    experiment.add_step("current_A", 0.0, (600.0, 1.0))
    solution = cell.run(experiment)
    theirs = np.concatenate([solution.get_steps(i).vars["voltage_V"][:-1] for i in (0, 1)])
    ours = _flown(CELL).signals["battery_voltage"][:-1]
    name = "A cell at 2 W for 1 h, then at rest: voltage"
    yield worst(name, "V", ours, theirs, 1e-3, f"thevenin {version('thevenin')}")


def cube() -> Iterator[Comparison]:
    """A black 0.5 m cube that points at the nadir from 300 km."""
    exercise = (
        f"orbit.elements.semi_major_axis={CUBE_ORBIT_RADIUS_M} m",
        f"separation.rate.2={math.sqrt(3.986004418e14 / CUBE_ORBIT_RADIUS_M**3)} rad/s",
        f"thermal.earth_infrared={0.6 * sigma * 288**4} W/m^2",
    )

    def absorbed_w(solar_flux: float, albedo: float) -> Array:
        light = (
            f"thermal.solar_flux={solar_flux / SUN_AT_EPOCH} W/m^2",
            f"thermal.albedo={albedo}",
        )
        temperature = _flown(CUBE, *exercise, *light).signals["cube.temperature"]
        return 1e7 * np.diff(temperature) + 1.5 * sigma * temperature[1:] ** 4

    infrared_w = absorbed_w(solar_flux=0, albedo=0)
    sunlight_w = absorbed_w(solar_flux=1370, albedo=0) - infrared_w
    albedo_w = absorbed_w(solar_flux=1370, albedo=0.3) - infrared_w - sunlight_w
    for name, ours, published_w in (
        ("infrared", infrared_w, 127),
        ("albedo at noon", albedo_w[:1], 223),
        ("most sunlight", sunlight_w.max(keepdims=True), 484),
    ):
        theirs = np.full(len(ours), published_w)
        source = "Martinez, exercise 13.35"
        yield worst(f"Black cube at 300 km: {name}", "W", ours, theirs, 0.01 * published_w, source)


def oresat() -> Iterator[Comparison]:
    """The margins of OreSat's link budget, from 405.5 km."""
    result = _flown(ORESAT + ORESAT_CHECKS)
    for outcome in result.requirements:
        ours = np.array([outcome.measured])
        theirs = np.array([ORESAT_MARGINS_DB[outcome.id]])
        name = f"OreSat at 10 deg: {outcome.id} margin"
        yield worst(name, "dB", ours, theirs, 0.02, "OreSat's link budget")


ALL = (battery, cube, oresat)
