"""Flight dynamics at work: downlinks take their turnaround, and plans become commands."""

import math
from collections import deque
from typing import Any

from missionsim.environment.geometry import angle_between
from missionsim.ground.data import Belief, Downlink, Fix, Plan
from missionsim.ground.dynamics import FlightDynamics
from missionsim.mission.timeline import Entry
from missionsim.operations.commands import FlightCommand
from missionsim.operations.engine import Engine, Procedure
from missionsim.plant.sensors.horizon import Horizon


class Analysts:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._ground = engine, engine.mission.ground
        known = engine.mission.designed
        sensors = known.spacecraft.sensors.items()
        boresights = {name: s.axis for name, s in sensors if isinstance(s, Horizon)}
        self.dynamics = FlightDynamics(known, engine.world, boresights)
        self._inbox: deque[Downlink] = deque()
        self.beliefs: list[tuple[float, Belief]] = []

    def hand(self, downlink: Downlink) -> None:
        self.dynamics.heard(downlink)
        self._inbox.append(downlink)
        self._engine.wake("inbox")

    def work(self) -> Procedure:
        engine = self._engine
        while True:
            while not self._inbox:
                yield engine.next("inbox")
            yield engine.at(self._inbox[0].t_s + self._ground.turnaround)
            downlink = self._inbox.popleft()
            for start_s, chords in self.dynamics.chords(downlink):
                detail, count = f"from {start_s:.0f} s: {chords} chords", {"chords": chords}
                engine.log("team", "burst", "", detail, epoch_s=start_s, values=count)
            for fix in self.dynamics.receive(downlink):
                self._issue(fix)
            if belief := self.dynamics.belief():
                self.beliefs.append((engine.now_s, belief))

    def commands(self, plan: Plan) -> list[tuple[FlightCommand, float | None]]:
        """Return a plan's commands, each with its time tag."""
        rules = self._ground.alignment
        assert rules
        timed: list[Any] = [
            ("fire_rod", rules.rod, f.sign, f.start_s, f.stop_s) for f in plan.firings
        ]
        timed += [
            ("trim_spin", rules.spin_rod, t.direction, t.start_s, t.stop_s) for t in plan.trims
        ]
        entries: list[tuple[dict[str, Any], float | None]] = [
            (
                {"command": name, "target": rod, "value": float(sign), "for": stop_s - start_s},
                start_s,
            )
            for name, rod, sign, start_s, stop_s in sorted(timed, key=lambda item: item[3])
        ]
        if plan.enter_science:
            science = {"command": "set_mode", "target": rules.science_mode, "only_from": rules.mode}
            entries.append((science, None))
        made: list[Any] = [(Entry.model_validate({"at": "0 s"} | e), tag_s) for e, tag_s in entries]
        return made

    def _issue(self, fix: Fix) -> None:
        values = {f"axis_{c}": float(a) for c, a in zip("xyz", fix.axis, strict=True)}
        values |= {"spin_rate": fix.spin_rate, "axis_error": fix.axis_error}
        apart = float(angle_between(fix.axis, fix.two_cone_axis))
        values |= {"two_cone_offset": apart, "rejected": fix.rejected}
        values["believed_axis_error"] = fix.axis_error
        detail = (
            f"at {fix.epoch_s:.0f} s the axis was {math.degrees(fix.axis_error):.2f}"
            f" +- {math.degrees(fix.sigma):.2f} deg from the orbit normal;"
            f" two cones differ by {math.degrees(apart):.2f} deg;"
            f" {fix.used} crossings used, {fix.rejected} rejected"
        )
        self._engine.log("team", "determination", "", detail, epoch_s=fix.epoch_s, values=values)
