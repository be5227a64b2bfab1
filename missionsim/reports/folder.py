"""A result as a folder of files."""

import csv
import hashlib
import json
import tempfile
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from missionsim import __version__
from missionsim.api import Result
from missionsim.environment.sky import Clock
from missionsim.mission.problems import InputError, Problem

FILES = ("mission.yaml", "events.csv", "telemetry.csv", "results.json")


def check_folder(folder: Path) -> None:
    """Refuse a folder in which a run would replace files that an earlier run did not write."""
    if taken := [name for name in FILES if (folder / name).exists()]:
        try:
            json.loads((folder / "results.json").read_bytes())["provenance"]["missionsim"]
        except (OSError, ValueError, LookupError, TypeError):
            message = f"{taken[0]} here is not from an earlier run. Choose another folder."
            raise InputError(Problem(message, str(folder))) from None


def save(result: Result, folder: str | Path) -> None:
    """Write the files. None of an earlier run is touched until all are written in full."""
    folder = Path(folder)
    check_folder(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as name:
        _write(result, Path(name))
        for file in FILES:
            (Path(name) / file).replace(folder / file)


def _write(result: Result, folder: Path) -> None:
    mission = result.mission
    (folder / "mission.yaml").write_text(mission.text, "utf-8")
    times = Clock(mission.epoch).utc([event.t_s for event in result.events])
    rows = [
        (e.t_s, utc, e.actor, e.event, _inert(e.subject), _inert(e.detail))
        for e, utc in zip(result.events, times, strict=True)
    ]
    _table(folder / "events.csv", ["t_s", "utc", "actor", "event", "subject", "detail"], rows)
    columns = {name: values.tolist() for name, values in result.telemetry.items()}
    columns["mode"] = [_inert(mode) for mode in columns["mode"]]
    _table(folder / "telemetry.csv", columns, zip(*columns.values(), strict=True))
    summary = {
        "format": 1,
        "name": mission.name,
        "verdict": result.verdict,
        "end_s": result.end_s,
        "provenance": {
            "missionsim": __version__,
            "seed": mission.seed,
            "input_sha256": hashlib.sha256(mission.text.encode()).hexdigest(),
        },
        "requirements": [asdict(outcome) for outcome in result.requirements],
    }
    (folder / "results.json").write_text(json.dumps(summary, indent=2) + "\n", "utf-8")


def _inert(text: str) -> str:
    """Keep a spreadsheet from taking text for a formula."""
    return f"'{text}" if text.startswith(tuple("=+-@\t\r")) else text


def _table(path: Path, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(header)
        writer.writerows(rows)
