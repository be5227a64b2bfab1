"""Show that a change to the code's structure has changed no result.

    python -m benchmarks.same_results record before.pickle   # on the commit before the change
    python -m benchmarks.same_results compare before.pickle

It flies every shipped mission, and every shipped timeline on the mission that it is for.
Verdicts and events must be the same, and figures must agree to rounding.
"""

import pickle
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import missionsim
from missionsim.inputs.files import shipped_folder

RELATIVE_TOLERANCE = 1e-9


def shipped_runs() -> Iterator[tuple[str, list[str]]]:
    """Yield the name of each mission, with the timelines to lay over it."""
    missions = sorted(path.stem for path in shipped_folder("configs").glob("*.yaml"))
    for name in missions:
        yield name, []
    for path in sorted(shipped_folder("timelines").glob("*.yaml")):
        named = [name for name in missions if re.match(rf"{name}-", path.stem)]
        yield named[0] if named else "drm", [path.stem]


def flown(name: str, timelines: list[str]) -> dict[str, Any]:
    mission = missionsim.load(name, timelines=timelines)
    result = missionsim.run(mission)
    outcomes = result.requirements
    margins = np.array([outcome.margin for outcome in outcomes], float)
    plots = {
        f"plot of {name}": np.array([series.low, series.high])
        for name, series in result.envelopes.items()
    }
    return {
        "verdicts": [result.verdict, *((o.id, o.verdict, o.note) for o in outcomes)],
        "events": [(e.t_s, e.actor, e.event, e.subject, e.detail) for e in result.events],
        "warnings": [*map(str, (w.message for w in mission.warnings)), *result.warnings],
        "figures": {"margins": margins, **result.telemetry, **plots},
    }


def differences(before: dict[str, Any], after: dict[str, Any]) -> list[str]:
    found = [part for part in ("verdicts", "events", "warnings") if before[part] != after[part]]
    for name, old in before["figures"].items():
        new = after["figures"].get(name)
        if new is None or new.shape != old.shape:
            found.append(name)
        elif old.dtype.kind != "f":
            found += [] if np.array_equal(old, new) else [name]
        else:
            rounding = RELATIVE_TOLERANCE * np.abs(old[np.isfinite(old)]).max(initial=0.0)
            if not np.allclose(old, new, rtol=0, atol=rounding, equal_nan=True):
                found.append(name)
    return found


def main(action: str, file: str) -> int:
    runs = {" + ".join([name, *more]): flown(name, more) for name, more in shipped_runs()}
    if action == "record":
        Path(file).write_bytes(pickle.dumps(runs))
        return 0
    recorded = pickle.loads(Path(file).read_bytes())
    changed = {label: differences(run, runs[label]) for label, run in recorded.items()}
    for label, parts in changed.items():
        print(f"{label}: {', '.join(parts) or 'the same'}")
    return int(any(changed.values()))


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("record", "compare"):
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
