"""Load a mission and fly it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import missionsim.flight.laws
import missionsim.plant.sensors  # noqa: F401
from missionsim.compiled.records import Array
from missionsim.mission.files import locate
from missionsim.mission.loader import gather, mission_of
from missionsim.mission.model import Mission
from missionsim.operations.block import Block
from missionsim.operations.events import Event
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

    @property
    def verdict(self) -> str:
        return overall(outcome.verdict for outcome in self.requirements)


def load(path: str | Path, *, settings: Sequence[str] = (), seed: int | None = None) -> Mission:
    """Read a mission file, with `KEY=VALUE` settings over it. Raises InputError."""
    settings = [*settings, *([] if seed is None else [f"seed={seed}"])]
    return mission_of(gather(locate(path, "configs"), settings), scope_of)


def run(mission: Mission, *, progress: Callable[[float], None] | None = None) -> Result:
    """Fly a mission and judge its requirements. `progress` is told the seconds flown."""
    from missionsim.environment.orbit import period_of
    from missionsim.operations.simulation import fly

    scope = scope_of(mission)
    judge = Judge(mission.requirements, scope, mission.duration, period_of(mission))
    envelopes = {name: judge.follow(name) for name in PLOTTED if name in scope.signals}

    def observe(block: Block) -> None:
        judge.observe(block)
        if progress:
            progress(block.t[-1])

    flown = fly(mission, observe)
    outcomes = judge.finish(flown.end_s, flown.events)
    return Result(
        mission, flown.end_s, outcomes, flown.events, flown.telemetry, envelopes, flown.track
    )
