"""Files put into a folder whole or not at all, and never over a file that we did not write."""

import json
import shutil
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from missionsim.mission.problems import InputError, Problem

#: What a results.json with no list of `files` was written with.
_UNLISTED = ("mission.yaml", "events.csv", "telemetry.csv")


def written_before(folder: Path, index: str) -> set[str]:
    """Return the files that the index in this folder says we wrote."""
    try:
        summary = json.loads((folder / index).read_bytes())
        summary["provenance"]["missionsim"]
        names = {index, *summary.get("files", _UNLISTED)}
        return {n for n in names if (folder / n).resolve().is_relative_to(folder.resolve())}
    except (OSError, ValueError, LookupError, TypeError):
        return set()


def refuse_to_replace(folder: Path, index: str, names: Iterable[str]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(Problem("this is a file, not a folder", str(folder)))
    ours = written_before(folder, index)
    for name in names:
        if name not in ours and (folder / name).exists():
            message = f"{name} here is not from an earlier run. Choose another folder."
            raise InputError(Problem(message, str(folder)))


def publish(
    folder: Path, index: str, summary: dict[str, Any], write: Callable[[Path], None]
) -> None:
    """Have `write` fill an empty folder, and then swap its files for those of the last run."""
    folder.mkdir(parents=True, exist_ok=True)
    stage = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
    new, old = stage / "new", stage / "old"
    moves: list[tuple[Path, Path]] = []
    try:
        new.mkdir()
        write(new)
        names = sorted(p.relative_to(new).as_posix() for p in new.rglob("*") if p.is_file())
        text = json.dumps(summary | {"files": names}, indent=2, allow_nan=False)
        (new / index).write_text(text + "\n", "utf-8")
        refuse_to_replace(folder, index, [*names, index])
        # The index leaves first and comes last, so that it never describes a mixture.
        before = sorted(written_before(folder, index), key=lambda name: name != index)
        moves += [(folder / name, old / name) for name in before if (folder / name).is_file()]
        moves += [(new / name, folder / name) for name in (*names, index)]
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
    except BaseException:
        for source, target in reversed(moves):
            if target.exists() and not source.exists():
                target.replace(source)
        shutil.rmtree(stage)
        raise
    shutil.rmtree(stage)
