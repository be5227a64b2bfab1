"""An editable copy of a shipped mission."""

import re
from pathlib import Path

from missionsim.api import load
from missionsim.mission.files import InputFile, shipped_folder
from missionsim.mission.problems import InputError, Problem, suggest
from missionsim.mission.resolved import flow


def start_mission(name: str, shipped: str) -> list[Path]:
    """Write NAME.yaml, and any files that it names. Return them all. Raises InputError."""
    folder = shipped_folder("configs")
    known = sorted(path.stem for path in folder.glob("*.yaml"))
    stem = "cubesat" if shipped == "minimal" else shipped.removesuffix(".yaml")
    if stem not in known:
        raise InputError(
            Problem(f"no mission named {shipped!r} is shipped. {suggest(stem, known)}", "--from")
        )
    path, source = (
        Path(name if name.endswith((".yaml", ".yml")) else f"{name}.yaml"),
        folder / f"{stem}.yaml",
    )
    text = re.sub(
        r"(?m)^name:.*$", lambda _: f"name: {flow(path.stem)}", InputFile.read(source).text, count=1
    )
    if re.search(rf"(?m)^extends: {re.escape(path.name)}$", text):
        raise InputError(
            Problem(f"{stem} extends a mission of this name. Choose another.", str(path))
        )
    files = {path: text.encode()}
    files |= {path.with_name(Path(n).name): data for n, data in load(source).resolved.files.items()}
    for taken in (file for file in files if file.exists()):
        raise InputError(Problem("this is there already, and was left alone", str(taken)))
    path.parent.mkdir(parents=True, exist_ok=True)
    for file, data in files.items():
        with file.open("xb") as stream:
            stream.write(data)
    return list(files)
