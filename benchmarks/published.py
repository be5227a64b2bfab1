"""Every figure that the five missions' papers publish, beside ours."""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import missionsim
from missionsim.campaign.summary import Case
from missionsim.verification.outcome import Outcome


@dataclass(frozen=True)
class Figure:
    quantity: str
    unit: str
    #: None if it never happened.
    ours: float | None
    published: float
    remark: str = ""


def flown(name: str, *settings: str, **checks: dict[str, Any]) -> dict[str, Outcome]:
    """Fly a shipped mission, with these checks in place of its own if there are any."""
    rules = [f"requirements={json.dumps([{'id': n} | c for n, c in checks.items()])}"] * bool(
        checks
    )
    result = missionsim.run(missionsim.load(name, settings=[*settings, *rules]))
    return {outcome.id: outcome for outcome in result.requirements}


def budget(name: str, *settings: str) -> dict[str, Any]:
    tables = missionsim.budget(missionsim.load(name, settings=settings))
    return {line.name: line for lines in tables.values() for line in lines}


def campaign(name: str, runs: int) -> tuple[Case, ...]:
    with tempfile.TemporaryDirectory() as folder:
        return missionsim.run_campaign(missionsim.load(name), runs, folder).cases


def _wait(condition: str, **more: str) -> dict[str, str]:
    return {"eventually": condition, "within": "30 d", **more}


def _since(outcome: Outcome, start: Outcome | None = None) -> float | None:
    return outcome.time_s - (start.time_s if start else 0) if outcome.verdict == "pass" else None


def dande() -> Iterator[Figure]:
    core = "core: {length: 7.5 in, diameter: 0.375 in, permeability: 700}"
    winding = f"winding: {{voltage: 12 V, power: 1.096 W, wire_diameter: 0.226 mm, {core}}}"
    rod = budget("drm", f"spacecraft.rods.rod_x={{axis: x, {winding}}}")["rod_x: dipole"]
    yield Figure("Rod's dipole, table 5.1", "A m^2", rod.value, 8.21)
    yield Figure("Rod's turns, table 5.1", "", int(rod.basis.split()[0]), 10361)
    ring = "ring: {radius: 0.1 m, bore_radius: 1 cm, density: 789 kg/m^3, viscosity: 1.6e-6 m^2/s}"
    for rate, remark in (
        ("0.16667 rad/s", "With 10 rpm in hertz taken for rad/s, as the table has it"),
        ("10 rpm", "The same ring at the true rate. The shipped missions keep the published 8.6 h"),
    ):
        body = "spacecraft.inertia.value=[1.01885, 0.88555, 0.88555]"
        found = budget("drm", body, f"spacecraft.dampers.ring={{axis: z, {ring}, at_rate: {rate}}}")
        hours = found["ring: time constant"].value / 3600
        yield Figure(f"Damper's time constant at {rate}, table 5.2", "h", hours, 8.63, remark)
    air = "{model: exponential, density: 1.5e-11 kg/m^3, radius: 6728.14 km, scale_height: 1e6 km}"
    field = "environment.magnetic_field={model: dipole, g10: -30380 nT}"
    found = budget("drm", f"environment.atmosphere={air}", field)
    for name, published, remark in (
        ("Drag", 1.5e-6, ""),
        ("Solar pressure", 1.5e-8, ""),
        ("Gravity gradient", 3.1e-7, "The table takes 0.99 from 1.14 and gets 0.16"),
        ("rod_x", 1.3e-4, ""),
    ):
        yield Figure(f"{name} torque, table 6.2", "N m", found[name].value, published, remark)


def lionsat() -> Iterator[Figure]:
    lit = "mode == science and fix_age <= 3 s"
    found = flown(
        "lionsat",
        turn=_wait("axis_error <= 2.5 deg"),
        start=_wait("mode == spinup"),
        spun=_wait("spin_rate >= 59 deg/s"),
        settled=_wait("rate_estimate_error <= 0.5 deg/s", held_for="60 s"),
        sun={"statistic": "percentile(sun_estimate_error, 99.73) <= 5 deg", "during": "sun_seen"},
        azimuth={"always": "azimuth_estimate_error <= 10 deg", "during": lit},
        axis={"always": "axis_error <= 10 deg", "during": "mode == science"},
        power={"statistic": "mean(generated_power) > 1 W", "during": f"{lit} and sunlight > 99 %"},
    )
    inertia = "It goes with the inertia and the rods' duty, and neither is published"
    yield Figure("A 90 deg turn, to 2.5 deg", "s", _since(found["turn"]), 60000, inertia)
    yield Figure("From 30 to 60 deg/s", "s", _since(found["spun"], found["start"]), 3000, inertia)
    settled = _since(found["settled"])
    yield Figure("Rate filter settles", "s", settled, 50, "To 0.5 deg/s, with our assumed noise")
    remark = "The paper gives no errors for the panels. We assume 3.3 % of full light"
    yield Figure("Sun's direction, 3 sigma", "deg", found["sun"].measured, 5, remark)
    remark = "Worst when the Sun and the field are nearly in line. In eclipse it is lost"
    yield Figure("Azimuth while TRIAD runs", "deg", found["azimuth"].measured, 10, remark)
    remark = "Both miss the original 5 deg"
    yield Figure("Axis in science", "deg", found["axis"].measured, 10, remark)
    yield Figure(
        "Power in sunlight", "W", found["power"].measured, 20, "The panels are sized to it"
    )


def wpi() -> Iterator[Figure]:
    kept = {"during": "elapsed >= 7 d"}
    found = flown(
        "wpi-6u",
        ram={"always": "spectrometer.ram_angle <= 5 deg", "during": "mode == science"},
        wind={"always": "spectrometer.wind_angle <= 5 deg", "during": "mode == science"},
        hold={
            "always": "pointing_error <= 5 deg",
            "during": "mode == cruise and time_in_mode > 3 min",
        },
        low={"always": "altitude >= 1 km", **kept},
        high={"always": "altitude <= 1e4 km", **kept},
        data={"whenever": "science starts", "then": "science ends", "within": "600 s"},
    )
    goal = "A goal: the report has no results"
    yield Figure("Pointing in science, to the velocity", "deg", found["ram"].measured, 5, goal)
    yield Figure("The same, to the oncoming air", "deg", found["wind"].measured, 5, goal)
    yield Figure("Pointing in cruise", "deg", found["hold"].measured, 5, goal)
    yield Figure("Perigee on the eighth day", "km", found["low"].measured, 250, goal)
    yield Figure("Apogee on the eighth day", "km", found["high"].measured, 600, goal)
    yield Figure("Science at each perigee", "min", found["data"].measured, 5, goal)


def pratham() -> Iterator[Figure]:
    coil = budget("pratham")["coil_x: dipole"]
    yield Figure("Coil's dipole", "A m^2", coil.value, 0.666)
    yield Figure("Coil's power", "W", float(coil.basis.split()[-2]), 0.97)
    law = "flight.modes.nadir.control.1"
    soft = f"{law}.stiffness=50 A m^2/T", f"{law}.damping=1e5 A m^2 s/T"
    for name, settings, remark in (
        ("published gains", (), "Unstable, even with perfect sensors"),
        ("published gains, no gyro", ("flight.estimation.2.gyro=false",), "Likewise"),
        ("gains 100 times lower", soft, "Mostly the error of the attitude estimate"),
    ):
        cone = {"always": "pointing_error <= 3 deg", "during": "elapsed > 2 d"}
        error = flown("pratham", *settings, cone=cone)["cone"].measured
        yield Figure(f"Nadir cone on the third day, {name}", "deg", error, 3, remark)


def sds4() -> Iterator[Figure]:
    found = flown("sds4")
    yield Figure("Detumble", "h", found["DETUMBLE"].time_s / 3600, 1)
    still = ("separation.rate.value=[0, 0, 0]", "flight.start=slew", "duration=20 min")
    found = flown(
        "sds4", *still, slew=_wait("attitude_error <= 1 deg"), load={"always": "wheel_load < 100 %"}
    )
    yield Figure("A slew of 95 deg, to 1 deg", "s", _since(found["slew"]), 120)
    yield Figure("Wheels' load in it", "%", found["load"].measured, 10, "Published as a bound")
    earth = (still[0], "flight.start=earth", "flight.modes.earth.next=[]", "duration=30 d")
    full = _since(flown("sds4", *earth, full=_wait("wheel_load >= 99 %"))["full"])
    remark = "It goes with the centre of mass and the density, which we assume"
    yield Figure("Earth pointing fills a wheel", "d", full and full / 86400, 14, remark)
    wheels = [
        f"spacecraft.wheels.wheel_{c}.initial={h} N m s"
        for c, h in zip("xyz", (1, 1, -1), strict=True)
    ]
    hold = "flight.modes.unload.control.0={law: point, attitude: [0, 0, 0, 1]}"
    left = {"always": "wheel_momentum < 2 N m s", "during": "elapsed >= 1 h"}
    unloading = (still[0], "flight.start=unload", "flight.modes.unload.next=[]", "duration=61 min")
    momentum = flown("sds4", *unloading, hold, *wheels, left=left)["left"].measured
    removed, remark = 100 * (1 - momentum**2 / 3), "Our law and gain are not the report's"
    yield Figure("Energy taken from full wheels in 1 h", "%", removed, 80, remark)
    adrift = "flight.modes.inertial.control=[{law: point, attitude: [0, 0, 0, 1]}]"
    free = (still[0], "flight.start=inertial", "flight.modes.inertial.next=[]", "duration=12 h")
    lost = _since(flown("sds4", *free, adrift, lost=_wait("attitude_error >= 30 deg"))["lost"])
    yield Figure("Uncontrolled, pointing is lost", "h", lost and lost / 3600, 1, "Taken as 30 deg")


MISSIONS = {
    "DANDE (Young, University of Colorado, 2008)": dande,
    "LionSat (Hur, Melton and Spencer, Penn State)": lionsat,
    "WPI 6U (Galliath and others, 2020)": wpi,
    "Pratham (IIT Bombay, 2008)": pratham,
    "A microsatellite like SDS-4 (Boiroux and others)": sds4,
}
