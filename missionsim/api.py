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
from missionsim.mission.loader import gather, mission_of
from missionsim.mission.model import Mission
from missionsim.operations.block import Block
from missionsim.operations.events import Event
from missionsim.operations.schedule import Contact
from missionsim.operations.signals import scope_of
from missionsim.verification.judge import Judge
from missionsim.verification.outcome import Outcome, overall
from missionsim.verification.series import Series

#: The signals of the report's timeline, where the mission has them.
PLOTTED = (
    "rate",
    "axis_error",
    "nutation",
    "state_of_charge",
    "power",
    "generated_power",
    "rod_on",
    "data_stored",
)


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

    @property
    def verdict(self) -> str:
        return overall(outcome.verdict for outcome in self.requirements)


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
    return mission_of(gather(locate(path, "configs"), settings, files), scope_of)


def run(mission: Mission, *, progress: Callable[[float], None] | None = None) -> Result:
    """Fly a mission and judge its requirements. `progress` is told the seconds flown."""
    return JudgedRun(mission, progress).finish()


class JudgedRun:
    """A simulation with its judge."""

    def __init__(self, mission: Mission, progress: Callable[[float], None] | None = None) -> None:
        from missionsim.environment.orbit import period_of
        from missionsim.operations.simulation import Simulation

        self._mission, self._progress, scope = mission, progress, scope_of(mission)
        self.judge = Judge(
            mission.requirements, scope, mission.duration, period_of(mission), mission.flight.period
        )
        self._envelopes = {n: self.judge.follow(n) for n in PLOTTED if n in scope.signals}
        self.simulation = Simulation(mission, self._observe)

    def finish(self) -> Result:
        flown = self.simulation.finish()
        outcomes = self.judge.finish(flown.end_s, flown.events)
        logs = (flown.events, flown.telemetry, self._envelopes, flown.track, flown.contacts)
        return Result(self._mission, flown.end_s, outcomes, *logs)

    def _observe(self, block: Block) -> None:
        self.judge.observe(block)
        if self._progress:
            self._progress(block.t[-1])
