"""What can be flown, but is unlikely to be what the user meant."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from missionsim.mission.expression import OnBoardCondition, thresholds
from missionsim.mission.problems import Finding, Key
from missionsim.mission.section import Scope
from missionsim.mission.terms import Compare, Test

#: A law that acts this late in a turn has lost half of its torque.
MAX_LAG = math.pi / 3


def fastest_rate(scope: Scope) -> float:
    """Return the highest rate that the mission starts at or aims for."""
    mission = scope.mission
    rates = [math.hypot(*(mission.separation.rate or [mission.separation.max_rate]))]
    rates += [mission.ground.alignment.rate] if mission.ground.alignment else []
    rates += [law.setting("rate") for law in mission.flight.laws if law.law == "shigehara"]
    for way in (way for mode in mission.flight.modes.values() for way in mode.next):
        with suppress(ValueError):  # The condition reports its own faults.
            limits = (thresholds(p) for p in way.when.read(scope).parts() if isinstance(p, Compare))
            rates += [edges[0] for name, edges in limits if name.endswith("_rate")]
    return max(map(abs, rates))


def flight_conditions(scope: Scope) -> Iterator[tuple[Key, Test]]:
    """Yield each condition that flight software tests, after its key."""
    flight = scope.mission.flight
    written: list[tuple[Key, OnBoardCondition | None]] = []
    for name, mode in flight.modes.items():
        here = ("flight", "modes", name)
        written += [((*here, "next", i), way.when) for i, way in enumerate(mode.next)]
        written.append(((*here, "burn"), mode.burn.when if mode.burn else None))
    for name, rule in flight.protection.items():
        here = ("flight", "protection", name)
        written.append((here, rule.when))
        written.append(((*here, "recover"), rule.recover.when if rule.recover else None))
    for name, stream in scope.mission.recorder.streams.items():
        written.append((("recorder", "streams", name), stream.when))
    for key, condition in written:
        with suppress(ValueError):  # The condition reports its own faults.
            if condition:
                yield (*key, "when"), condition.read(scope)


def doubts(scope: Scope) -> Iterator[Finding]:
    craft, flight, rate = scope.mission.spacecraft, scope.mission.flight, fastest_rate(scope)
    inertia = np.array(craft.inertia)
    if (
        craft.dampers
        and inertia @ craft.spin_axis @ craft.spin_axis < 0.999 * np.linalg.eigvalsh(inertia)[-1]
    ):
        message = (
            "this is not the major axis, so the damper will turn a spin about it into a flat spin"
        )
        yield Finding(message, ("spacecraft", "spin_axis"), doubt=True)
    lags = (
        max(1, (law.setting("samples") or 0) / 2) if law.law != "python" else 1
        for law in flight.laws
    )
    if (lag := max(lags, default=0) * flight.period * rate) >= MAX_LAG * 0.999:
        message = f"at {math.degrees(rate):.3g} deg/s the craft turns {math.degrees(lag):.4g} deg"
        yield Finding(
            f"{message} before a law acts. Shorten this.", ("flight", "period"), doubt=True
        )
    for key, test in flight_conditions(scope):
        if "clock_error" in test.signals:
            message = "flight software cannot know its clock's error, and takes it for zero"
            yield Finding(message, key, doubt=True)
    blinded = any(getattr(sensor, "stray", 0) for sensor in craft.sensors.values())
    for name, mode in flight.modes.items():
        if (
            blinded
            and not mode.alternate
            and any(law.setting("rod") or law.setting("rods") is not None for law in mode.control)
        ):
            message = "the rods disturb the magnetometer, and this mode does not 'alternate'"
            yield Finding(message, ("flight", "modes", name), doubt=True)
