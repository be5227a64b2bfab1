"""Two folders of results side by side."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from missionsim.mission.document import read_tree
from missionsim.mission.files import InputFile
from missionsim.mission.problems import InputError, Problem
from missionsim.mission.resolved import DEFAULT, leaves, noted
from missionsim.mission.units import parse_quantity, parse_unit


@dataclass(frozen=True)
class Change:
    """One requirement in both runs. None stands where a run lacks it, or has no margin."""

    id: str
    verdicts: tuple[str | None, str | None]
    margins: tuple[float | None, float | None]
    units: tuple[str, str]

    @property
    def flipped(self) -> bool:
        return self.verdicts[0] != self.verdicts[1]

    @property
    def moved(self) -> float | None:
        """The second margin less the first, in the second's unit."""
        (a, b), ((size_a, kind_a), (size_b, kind_b)) = self.margins, map(parse_unit, self.units)
        return None if a is None or b is None or kind_a != kind_b else b - a * (size_a / size_b)


@dataclass(frozen=True)
class Comparison:
    verdicts: tuple[str, str]
    #: The dotted key of each input that differs, and its two values.
    inputs: tuple[tuple[str, str | None, str | None], ...]
    requirements: tuple[Change, ...]


@dataclass(frozen=True)
class _Stored:
    verdict: str
    inputs: dict[str, str]
    defaults: set[str]
    requirements: dict[str, tuple[str | None, float | None, str]]


def compare(first: str | Path, second: str | Path) -> Comparison:
    """Compare two folders that `save` wrote. Raises InputError."""
    a, b = _stored(Path(first)), _stored(Path(second))
    # Of a requirement that one run lacks, the keys are not listed one by one.
    lone = tuple(f"requirements.{name}." for name in a.requirements.keys() ^ b.requirements.keys())
    shared = tuple(
        f"requirements.{name}." for name in a.requirements.keys() & b.requirements.keys()
    )
    keys = (
        n
        for n in a.inputs | b.inputs
        if not n.startswith(lone) or n.rpartition(".")[0] + "." in shared
    )
    inputs = tuple(
        (name, a.inputs.get(name), b.inputs.get(name))
        for name in keys
        # A key that one version lacks, and the other left at its default, is no difference.
        if not _same(a.inputs.get(name), b.inputs.get(name))
        and not (name in a.defaults | b.defaults and (name in a.inputs) != (name in b.inputs))
    )
    changes = []
    for name in a.requirements | b.requirements:
        both: Any = zip(
            *(run.requirements.get(name, (None, None, "")) for run in (a, b)), strict=True
        )
        changes.append(Change(name, *both))
    return Comparison((a.verdict, b.verdict), inputs, tuple(changes))


def _stored(folder: Path) -> _Stored:
    folder = folder.parent if folder.name == "results.json" else folder
    if not (folder / "results.json").is_file():
        raise InputError(
            Problem("this is no folder of results: it has no results.json", str(folder))
        )
    file, tree = InputFile.read(folder / "results.json"), read_tree(folder / "mission.yaml")
    inputs = {name: text for name, text in leaves(tree) if text not in ("null", "", "[]", "{}")}
    for name, text in inputs.items():
        if text.startswith("inputs/") and (folder / text).is_file():
            inputs[name] = f"{text} ({InputFile.read(folder / text).digest[:8]})"
    try:
        summary = json.loads(file.text)
        if summary["format"] != 1:
            raise file.error("a later missionsim wrote this. Upgrade to read it.", key="format")
        requirements: dict[str, tuple[str | None, float | None, str]] = {}
        for r in summary["requirements"]:
            parse_unit(r["unit"])
            margin = None if r["margin"] is None else float(r["margin"])
            requirements[str(r["id"])] = (str(r["verdict"]), margin, r["unit"])
        inputs["missionsim"] = str(summary["provenance"]["missionsim"])
        defaults = {name for name, _, note in noted(tree) if note == DEFAULT}
        return _Stored(str(summary["verdict"]), inputs, defaults, requirements)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        message = f"these results are damaged: {error!r}"
        raise file.error(message, getattr(error, "lineno", None)) from None


def _same(a: str | None, b: str | None) -> bool:
    if a == b or a is None or b is None:
        return a == b
    try:
        x, y = parse_quantity(a), parse_quantity(b)
    except ValueError:
        return a.split() == b.split()
    return (
        bool(x.unit)
        and x.dimension == y.dimension
        and abs(x.value - y.value) <= 1e-14 * abs(x.value)
    )
