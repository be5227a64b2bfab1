"""Load a mission and fly it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import missionsim.flight.laws
import missionsim.plant.sensors  # noqa: F401
from missionsim.mission.files import locate
from missionsim.mission.loader import gather, mission_of
from missionsim.mission.model import Mission
from missionsim.operations.events import Event
from missionsim.operations.signals import Block, scope_of
from missionsim.verification.checks import Outcome, check_of


@dataclass(frozen=True)
class Result:
    """A finished run."""

    mission: Mission
    end_s: float
    requirements: tuple[Outcome, ...]
    events: tuple[Event, ...]
    #: The columns of telemetry.csv, as NumPy arrays.
    telemetry: dict[str, Any]

    @property
    def verdict(self) -> str:
        verdicts = {outcome.verdict for outcome in self.requirements}
        return next((v for v in ("fail", "inconclusive") if v in verdicts), "pass")


def load(path: str | Path, *, settings: Sequence[str] = (), seed: int | None = None) -> Mission:
    """Read a mission file, with `KEY=VALUE` settings over it. Raises InputError."""
    settings = [*settings, *([] if seed is None else [f"seed={seed}"])]
    return mission_of(gather(locate(path, "configs"), settings), scope_of)


def run(mission: Mission, *, progress: Callable[[float], None] | None = None) -> Result:
    """Fly a mission and judge its requirements. `progress` is told the seconds flown."""
    from missionsim.operations.simulation import fly

    signals = scope_of(mission).signals
    checks = [check_of(rule, signals, mission.duration) for rule in mission.requirements]

    def observe(block: Block) -> None:
        for check in checks:
            check.observe(block)
        if progress:
            progress(block.t[-1])

    flown = fly(mission, observe)
    outcomes = tuple(check.finish(flown.end_s, flown.events) for check in checks)
    return Result(mission, flown.end_s, outcomes, flown.events, flown.telemetry)
