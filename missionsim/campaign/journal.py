"""A campaign's folder as it fills: the mission, and a line for each run as it comes."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from missionsim.api import load
from missionsim.campaign.record import Record
from missionsim.mission.model import Mission
from missionsim.mission.problems import InputError, Problem
from missionsim.mission.resolved import leaves

JOURNAL, _HEADER = "runs.jsonl", b'{"missionsim_campaign": 1}\n'


class Journal:
    def __init__(self, stream: BinaryIO, path: Path) -> None:
        self._stream, self._synced = stream, time.monotonic()
        #: Where each record starts, by case and run.
        self._places: dict[str, dict[int, int]] = {}
        place = stream.seek(len(_HEADER))
        for line, text in enumerate(stream, 2):
            if not text.endswith(b"\n"):  # A kill cut it short, so the run is flown again.
                stream.truncate(place)
                break
            try:
                record = Record(**json.loads(text))
                self._places.setdefault(record.case, {})[record.run] = place
            except (ValueError, TypeError):
                message = "this line is damaged. Delete it, and its run is flown again."
                raise InputError(Problem(message, str(path), line)) from None
            place += len(text)

    def has(self, run: int, case: str) -> bool:
        return run in self._places.get(case, ())

    def add(self, record: Record) -> None:
        place = self._stream.seek(0, os.SEEK_END)
        self._stream.write(json.dumps(asdict(record), separators=(",", ":")).encode() + b"\n")
        self._stream.flush()
        self._places.setdefault(record.case, {})[record.run] = place
        if time.monotonic() > self._synced + 5:
            os.fsync(self._stream.fileno())
            self._synced = time.monotonic()

    def read(self, run: int, case: str) -> Record:
        self._stream.seek(self._places[case][run])
        return Record(**json.loads(self._stream.readline()))


@contextmanager
def journal_in(folder: Path, mission: Mission, reports: tuple[str, ...]) -> Iterator[Journal]:
    """Start a campaign's folder, or take up one with the same inputs."""
    path, files = (
        folder / JOURNAL,
        {**mission.resolved.files, "mission.yaml": mission.text.encode()},
    )
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / ".lock", timeout=0).acquire()
    except Timeout:
        raise InputError(
            Problem("another campaign is running in this folder", str(folder))
        ) from None
    with lock:
        if not path.exists() or not path.stat().st_size:
            for name in (name for name in (*files, *reports) if (folder / name).exists()):
                message = f"{name} here is not from a campaign. Choose another folder."
                raise InputError(Problem(message, str(folder)))
            path.write_bytes(_HEADER)
        with path.open("r+b") as stream:
            if stream.readline() != _HEADER:
                raise InputError(Problem("this version cannot read this journal", str(path), 1))
            if stream.readline() or (folder / "mission.yaml").exists():
                _refuse_other_inputs(folder, mission)
            else:
                for name, data in files.items():
                    (part := folder / ".part").write_bytes(data)
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    part.replace(folder / name)
            yield Journal(stream, path)


def _refuse_other_inputs(folder: Path, mission: Mission) -> None:
    # It is resolved again, so that keys which a later version adds make no difference.
    before, now = load(folder / "mission.yaml").resolved, mission.resolved
    old, new = (dict(leaves(r.tree)) | r.files for r in (before, now))
    if changed := [name for name in old | new if old.get(name) != new.get(name)]:
        message = f"this campaign was made from other inputs: {', '.join(changed[:5])} differ"
        raise InputError(Problem(f"{message}. Choose another folder.", str(folder)))
