"""A mission file to a Mission, or to everything that is wrong with it."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from missionsim.mission.document import dump, override, place_of, read_tree
from missionsim.mission.model import Mission
from missionsim.mission.problems import Finding, InputError, Problem, dotted
from missionsim.mission.section import Scope, Section


def read_mission(
    path: Path, scope_of: Callable[[Mission], Scope], settings: Sequence[str]
) -> Mission:
    tree = read_tree(path)
    for setting in settings:
        override(tree, setting)
    try:
        mission = Mission.model_validate(tree)
    except ValidationError as error:
        findings = [_finding(detail) for detail in error.errors()]
    else:
        findings = list(_findings(mission, scope_of(mission)))
    if findings:
        raise InputError(
            *(
                Problem(f.message, *(place_of(tree, f.key) or (str(path), 1)), dotted(f.key))
                for f in findings
            )
        )
    return mission.with_text(dump(_resolved(mission, tree)))


def _finding(detail: Any) -> Finding:
    messages = {
        "extra_forbidden": "this key is not known",
        "missing": "this is missing",
        "value_error": detail["msg"].removeprefix("Value error, "),
        "variant": detail["msg"],
    }
    usual = f"{detail['msg']}; found {detail['input']!r:.80}"
    return Finding(messages.get(detail["type"], usual), detail["loc"])


def _findings(value: Any, scope: Scope) -> Iterator[Finding]:
    if hasattr(value, "findings"):
        yield from value.findings(scope)
    children: Any = ()
    if isinstance(value, Section | dict):
        children = dict(value).items()
    elif isinstance(value, tuple):
        children = enumerate(value)
    for name, child in children:
        for finding in _findings(child, scope):
            yield Finding(finding.message, (name, *finding.key))


def _resolved(value: Any, written: Any) -> Any:
    """Return what was written, with the defaults filled in."""
    if isinstance(value, Section):
        return {
            name: _resolved(getattr(value, name), written.get(name, field.default))
            for name, field in type(value).model_fields.items()
        }
    if isinstance(written, dict):
        known = value if isinstance(value, dict) else {}
        return {name: _resolved(known.get(name), item) for name, item in written.items()}
    if isinstance(written, list):
        items = value if isinstance(value, tuple) else [None] * len(written)
        return [_resolved(item, text) for item, text in zip(items, written, strict=True)]
    return str(written).lower() if isinstance(written, int | float) else written
