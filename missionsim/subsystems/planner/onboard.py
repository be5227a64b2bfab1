"""Flight software's part: it slews for an activity, runs it, and goes back to the idle mode."""

from collections.abc import Iterator
from dataclasses import dataclass

import simpy

from missionsim.engine.behaviour import Behaviour, Procedure
from missionsim.engine.onboard.commands import FlightCommand, Order
from missionsim.engine.onboard.computer import Computer
from missionsim.inputs.problems import Finding
from missionsim.mission.model import MissionScope
from missionsim.mission.section import key
from missionsim.mission.sections.flight import OFF
from missionsim.mission.sections.targets import TargetName
from missionsim.mission.values import Duration, Period
from missionsim.subsystems.planner.section import ActivityName, Plan, activities_of, plan_of
from missionsim.subsystems.power.bus import PowerBus
from missionsim.subsystems.power.section import power_system_of
from missionsim.subsystems.targets.selection import Selection

#: After an activity, the mode is kept this long, in case the next is commanded.
LINGER_S = 1.0


class RunActivity(FlightCommand, kind="run_activity"):
    """Enter an activity's mode, select its target, and run it once there has been time to slew."""

    changes_mode = True

    target: ActivityName = key("The activity.")
    value: TargetName | None = key("Its target, if it has any.", None)
    slew: Duration = key("Time from this command until the activity starts.", "0 s")
    span: Period | None = key("How long it runs. Left out, its `lasts`.", None, alias="for")

    def words(self) -> str:
        return f"{super().words()} slew {self.slew:.6g} s" if self.slew else super().words()

    def findings(self, scope: MissionScope) -> Iterator[Finding]:
        yield from super().findings(scope)
        if activity := activities_of(scope.mission).get(self.target):
            if self.value not in activity.target_names(scope.mission):
                yield Finding(f"give one of the targets of {self.target}", ("value",))
            if not (self.span or activity.lasts):
                yield Finding(f"this is missing, and {self.target} has no 'lasts'", ("for",))

    def refusal(self, computer: Computer) -> str | None:
        plan = plan_of(computer.engine.mission)
        assert plan
        return None if computer.mode in plan.modes else f"a plan does not run in {computer.mode}"

    def run(self, computer: Computer, order: Order) -> None:
        computer.engine.find(ActivityRunner).begin(self, order.tag_s)


@dataclass
class Attempt:
    """An activity as flight software logs it."""

    activity: str
    target: str | None
    #: When it was to start, by the spacecraft's clock.
    due_s: float
    #: The true times at which it started and ended.
    start_s: float | None = None
    stop_s: float | None = None
    #: Why it did not run to its end, if it did not.
    trouble: str = ""


class ActivityRunner(Behaviour):
    def __init__(self, computer: Computer, plan: Plan) -> None:
        self._computer = computer
        self._engine = computer.engine
        self._plan = plan
        self.attempts: list[Attempt] = []
        #: The one that is under way, and an event for when it is cut short or another begins.
        self._attempt: Attempt | None = None
        self._superseded = self._engine.simpy.event()
        #: Whether an activity has set the mode.
        self._is_in_its_mode = False

    def begin(self, command: RunActivity, tag_s: float | None) -> None:
        computer = self._computer
        engine = self._engine
        activity = self._plan.activities[command.target]
        self._cut_short("the next activity began")
        engine.log("computer", "activity_slew", str(command.target), command.value or "")
        if command.value:
            engine.find(Selection).select(command.value)
        if computer.mode != activity.mode:
            computer.enter(activity.mode, f"for {command.target}")
        self._is_in_its_mode = True
        due_s = (computer.clock_s if tag_s is None else tag_s) + command.slew
        self._attempt = Attempt(str(command.target), command.value, due_s)
        self.attempts.append(self._attempt)
        span_s = command.span or activity.lasts or 0.0
        engine.simpy.process(self._run(self._attempt, command.slew, span_s, self._superseded))

    def _run(
        self, attempt: Attempt, slew_s: float, span_s: float, superseded: simpy.Event
    ) -> Procedure:
        engine = self._engine
        name = attempt.activity
        yield engine.after(slew_s) | superseded
        if superseded.triggered:
            return
        attempt.start_s = engine.now_s
        engine.log("computer", "activity_start", name, attempt.target or "")
        engine.find(PowerBus).set_demand(name, True)
        switches = [f"{load}.on" for load in (name, *self._instruments_of(name))]
        is_powered = all(engine.held_value(switch) for switch in switches)
        if is_powered:
            engine.hold(f"{name}.active", True)
            over = engine.after(span_s)
            yield engine.simpy.any_of([over, superseded, *map(engine.next_change, switches)])
            if superseded.triggered:
                return
            is_powered = over.processed
        self._end("" if is_powered else "it had no power")
        yield engine.after(LINGER_S) | superseded
        if not superseded.triggered:
            self._computer.enter(self._plan.idle_mode, f"after {name}")

    def _instruments_of(self, name: str) -> list[str]:
        """Return the loads that an activity's mode switches on, and the idle mode does not."""
        mode = self._plan.activities[name].mode
        return [
            load_name
            for load_name, load in power_system_of(self._engine.mission).loads.items()
            if load.modes
            and mode in load.modes
            and self._plan.idle_mode not in load.modes
            and not (load.is_scheduled or load.in_contact)
        ]

    def follow_mode(self, mode: str) -> None:
        if mode == OFF and self._is_in_its_mode:
            self._engine.simpy.process(self._idle_after_boot(self._computer.last_mode))
        self._is_in_its_mode = False
        self._cut_short("the computer stopped" if mode == OFF else f"the mode changed to {mode}")

    def _idle_after_boot(self, mode: str) -> Procedure:
        """The computer keeps its mode through a reset, but not the activity that would end it."""
        yield self._engine.next("boot")
        if self._computer.mode == mode and not self._is_in_its_mode:
            self._computer.enter(self._plan.idle_mode, "after a reset")

    def _cut_short(self, trouble: str) -> None:
        self._end(trouble)
        self._superseded.succeed()
        self._superseded = self._engine.simpy.event()

    def _end(self, trouble: str) -> None:
        attempt = self._attempt
        if not attempt:
            return
        engine = self._engine
        self._attempt = None
        attempt.stop_s = engine.now_s
        attempt.trouble = trouble
        detail = ": ".join(filter(None, (attempt.target, trouble)))
        values = {"attempt": len(self.attempts) - 1.0}
        engine.log("computer", "activity_end", attempt.activity, detail, values=values)
        engine.hold(f"{attempt.activity}.active", False)
        engine.find(PowerBus).set_demand(attempt.activity, False)
