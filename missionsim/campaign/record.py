"""One run of a campaign, flown and boiled down to a line of its journal."""

import base64
import gc
import hashlib
import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from missionsim import __version__
from missionsim.api import JudgedRun
from missionsim.campaign.design import Design
from missionsim.campaign.fingerprint import code_fingerprint
from missionsim.mission.loader import mission_of
from missionsim.mission.problems import InputError
from missionsim.operations.faults import REACHES_NOTHING
from missionsim.operations.signals import scope_of
from missionsim.verification.outcome import Outcome
from missionsim.verification.series import Series

#: Each run keeps the extremes of what its checks watch in this many spans of time.
SPANS = 96
#: The error of a run that crashed starts so if the fault is in a user's file, and not in ours.
USERS_ERROR = "InputError: "
_flown = itertools.count()


@dataclass(frozen=True)
class Record:
    run: int
    case: str
    #: A mission's verdict, or `crashed`, or `impossible` if what was drawn could not be flown.
    verdict: str
    drawn: dict[str, float | str]
    error: str = ""
    #: By id: the verdict, the verdict with no waiver, the measured value, limit, margin and unit.
    requirements: dict[str, list[Any]] = field(default_factory=dict)
    #: By label: the unit, the constant limits, the lows and the highs packed, and the duration.
    envelopes: dict[str, list[Any]] = field(default_factory=dict)
    #: The entries of its timeline that had not acted when it ended, or had nothing to act on.
    unplayed: list[str] = field(default_factory=list)
    version: str = __version__
    #: The fingerprint of the code that flew it. Empty if that was version 0.1.0.
    code: str = field(default_factory=code_fingerprint)
    #: Why it cannot pass, whatever its requirements came to.
    reservations: dict[str, str] = field(default_factory=dict)
    #: A digest of how the flight went, which is the same for two runs only if nothing varied.
    flight: str = ""


def fly_one(design: Design, run: int, case: str) -> Record:
    # A flight's actors refer to each other, so only a full collection frees its tables. What
    # survives one is frozen, which keeps the next short.
    gc.collect()
    if next(_flown) < 2:  # By then all is imported and compiled.
        gc.freeze()
    drawn: dict[str, float | str] = {}
    try:
        tree, drawn = design.draw(run, case)
        mission = mission_of(tree, scope_of)
    except (InputError, ValueError) as error:
        return Record(run, case, "impossible", drawn, str(error))
    try:
        flight = JudgedRun(
            mission,
            resolution=SPANS,
            verdicts_only=True,
            stop_when_decided=design.settings.stop_when_decided,
        )
        result = flight.outcomes()
    except InputError as error:  # From a user's own code.
        return Record(run, case, "crashed", drawn, f"{USERS_ERROR}{error}")
    except Exception as error:  # It is counted and listed, and its replay shows the traceback.
        return Record(run, case, "crashed", drawn, f"{type(error).__name__}: {error}")
    outcomes = result.requirements
    events = result.events
    if mission.separation.rate is None:
        (rate,) = (event.values for event in events if event.event == "separation")
        drawn |= {f"tip_off.{name} [deg/s]": math.degrees(value) for name, value in rate.items()}
    figures = {
        o.id: [o.verdict, o.unwaived or o.verdict, o.measured, o.limit, o.margin, o.unit]
        for o in outcomes
    }
    unplayed = [event.detail for event in events if event.event in ("never_played", "no_effect")]
    unplayed += [w.message for w in mission.warnings if w.message.startswith(REACHES_NOTHING)]
    history = [(event.t_s, event.event) for event in events]
    ending = flight.simulation.engine.plant.truth_bytes()
    return Record(
        run,
        case,
        result.verdict,
        drawn,
        requirements=figures,
        envelopes=_envelopes(outcomes, mission.duration),
        unplayed=unplayed,
        reservations=result.reservations,
        flight=hashlib.sha256(repr((history, figures)).encode() + ending).hexdigest()[:12],
    )


def _envelopes(outcomes: tuple[Outcome, ...], duration_s: float) -> dict[str, list[Any]]:
    kept: dict[str, list[Any]] = {}
    for panel in (panel for outcome in outcomes for panel in outcome.evidence.panels):
        if not panel.series.points and len(panel.series.t_s) == SPANS:
            with np.errstate(over="ignore"):
                extremes = np.array([panel.series.low, panel.series.high], "<f4")
            entry = kept.setdefault(
                panel.label,
                [panel.unit, [], base64.b64encode(extremes.tobytes()).decode(), duration_s],
            )
            entry[1] += [x for x in panel.limits if not isinstance(x, Series) and x not in entry[1]]
    return kept


def extremes_of(envelope: list[Any]) -> Any:
    """Return the lows and the highs as two rows."""
    return np.frombuffer(base64.b64decode(envelope[2]), "<f4").reshape(2, -1)
