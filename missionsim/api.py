"""Load a mission and fly it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import missionsim.flight.laws
import missionsim.operations.commands
import missionsim.operations.faults
import missionsim.plant.sensors  # noqa: F401
from missionsim.compiled.records import Array
from missionsim.mission.files import locate
from missionsim.mission.loader import read_mission
from missionsim.mission.model import Mission
from missionsim.mission.section import Scope
from missionsim.operations.block import Block
from missionsim.operations.events import Event
from missionsim.operations.schedule import Contact
from missionsim.operations.signals import scope_of
from missionsim.verification.judge import Judge
from missionsim.verification.outcome import Outcome, overall
from missionsim.verification.series import Series

#: These have no sudden peaks, so their plots need not see every step.
SMOOTH = ("rate", "axis_error", "nutation", "state_of_charge", "altitude", "wheel_momentum")


def plotted_signals(scope: Scope) -> list[str]:
    """Return the signals of the report's timeline: those that suit this kind of craft."""
    names = ["rate", "state_of_charge", "power", "generated_power", "rod_on", "data_stored"]
    names += ["pointing_error", "attitude_estimate_error", "wheel_momentum"]
    names += ["altitude", "propellant"] * bool(scope.mission.spacecraft.thrusters)
    names += ["axis_error", "estimated_axis_error", "nutation"] * (
        "pointing_error" not in scope.signals
    )
    return [name for name in names if name in scope.signals]


@dataclass(frozen=True)
class Result:
    """A finished run."""

    mission: Mission
    end_s: float
    requirements: tuple[Outcome, ...]
    events: tuple[Event, ...]
    #: The columns of telemetry.csv, as NumPy arrays.
    telemetry: dict[str, Any]
    #: The extremes of the plotted signals, in SI units.
    envelopes: dict[str, Series] = field(default_factory=dict)
    #: Rows of time, geocentric latitude and longitude.
    track: Array | None = None
    #: The passes that the team set out to work.
    contacts: tuple[Contact, ...] = ()
    #: If `output.ccsds`: times with positions and velocities, and times with quaternions.
    ephemerides: tuple[tuple[Array, Array], tuple[Array, Array]] | None = None

    @property
    def verdict(self) -> str:
        return overall(outcome.verdict for outcome in self.requirements)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is doubtful in the run, beside the mission's own warnings."""
        unplayed = (event.detail for event in self.events if event.event == "never_played")
        found = [f"the timeline's entry {detail} never happened" for detail in unplayed]
        if self.ephemerides and (last_s := self.ephemerides[1][0][-1]) < self.end_s - 11:
            found.append(f"attitude.aem stops at {last_s / 3600:.0f} h, at its limit of size")
        return tuple(found)


def load(
    path: str | Path,
    *,
    settings: Sequence[str] = (),
    seed: int | None = None,
    timelines: Sequence[str | Path] = (),
) -> Mission:
    """Read a mission file, with timelines and `KEY=VALUE` settings over it. Raises InputError."""
    settings = [*settings, *([] if seed is None else [f"seed={seed}"])]
    files = [locate(timeline, "timelines") for timeline in timelines]
    return read_mission(locate(path, "configs"), scope_of, settings, files)


def run(mission: Mission, *, progress: Callable[[float], None] | None = None) -> Result:
    """Fly a mission and judge its requirements. `progress` is told the seconds flown."""
    return JudgedRun(mission, progress).finish()


class JudgedRun:
    """A simulation with its judge.

    A `brief` one gives only `outcomes`. A `hasty` one ends as soon as they are decided.
    """

    def __init__(
        self,
        mission: Mission,
        progress: Callable[[float], None] | None = None,
        resolution: int = 6000,
        brief: bool = False,
        hasty: bool = False,
    ) -> None:
        from missionsim.environment.orbit import period_of
        from missionsim.operations.simulation import Simulation

        self._mission, self._progress, self._hasty = mission, progress, hasty
        scope, times = (
            scope_of(mission),
            (mission.duration, period_of(mission), mission.flight.period),
        )
        self.judge = Judge(mission.requirements, scope, *times, resolution)
        plotted = (name for name in plotted_signals(scope) if not brief)
        self._envelopes = {name: self.judge.follow(name, name in SMOOTH) for name in plotted}
        self.simulation = Simulation(mission, self._observe, brief)

    def outcomes(self) -> tuple[tuple[Outcome, ...], tuple[Event, ...]]:
        events = self.simulation.finish()
        return self.judge.finish(self.simulation.engine.end_s, events), events

    def finish(self) -> Result:
        flown, (outcomes, events) = self.simulation, self.outcomes()
        logs = (
            flown.telemetry(),
            self._envelopes,
            flown.track(),
            tuple(flown.team.contacts),
            flown.ephemerides(),
        )
        return Result(self._mission, flown.engine.end_s, outcomes, events, *logs)

    def _observe(self, block: Block) -> None:
        self.judge.observe(block)
        if self._hasty and self.judge.decided:
            self.simulation.engine.end_s = min(self.simulation.engine.end_s, block.t[-1])
        if self._progress:
            self._progress(block.t[-1])
