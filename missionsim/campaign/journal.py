"""A campaign's folder as it fills: the mission, and a line for each run as it comes."""

import hashlib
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

JOURNAL, _FORMAT = "runs.jsonl", {"missionsim_campaign": 1}


class Journal:
    def __init__(self, stream: BinaryIO, path: Path) -> None:
        self._stream, self._synced = stream, time.monotonic()
        #: Where each record starts, by case and run.
        self._places: dict[str, dict[int, int]] = {}
        stream.seek(0)
        place = len(stream.readline())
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

    def beyond(self, runs: int) -> Iterator[Record]:
        """Yield the records of run `runs` and later."""
        for case, places in self._places.items():
            yield from (self.read(run, case) for run in places if run >= runs)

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
            path.write_bytes(_header(files))
        with path.open("r+b") as stream:
            if (header := stream.readline()) == _header(files) and not stream.readline():
                for name, data in files.items():
                    (part := folder / ".part").write_bytes(data)
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    part.replace(folder / name)
            _refuse_edits(folder, header)
            if header != _header(files):
                _refuse_other_inputs(folder, mission)
            yield Journal(stream, path)


def _header(files: dict[str, bytes]) -> bytes:
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    return json.dumps(_FORMAT | {"sha256": digests}).encode() + b"\n"


def _refuse_edits(folder: Path, header: bytes) -> None:
    try:
        names = list(json.loads(header)["sha256"])
    except (ValueError, KeyError, TypeError):
        problem = Problem("this version cannot read this journal", str(folder / JOURNAL), 1)
        raise InputError(problem) from None
    kept = {name: (folder / name).read_bytes() for name in names if (folder / name).is_file()}
    if _header(kept) != header:
        message = "its inputs were edited after its runs were flown. Choose another folder."
        raise InputError(Problem(message, str(folder)))


def _refuse_other_inputs(folder: Path, mission: Mission) -> None:
    # It is resolved again, so that keys which a later version adds make no difference.
    before, now = load(folder / "mission.yaml").resolved, mission.resolved
    old, new = (dict(leaves(r.tree)) | r.files for r in (before, now))
    if changed := [name for name in old | new if old.get(name) != new.get(name)]:
        message = f"this campaign was made from other inputs: {', '.join(changed[:5])} differ"
        raise InputError(Problem(f"{message}. Choose another folder.", str(folder)))
