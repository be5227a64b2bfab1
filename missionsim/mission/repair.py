"""Stand-ins for bad values, so that the rest of a mission can be checked in the same pass."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from missionsim.mission.document import Table, copied
from missionsim.mission.model import Mission
from missionsim.mission.problems import Key

MAX_ROUNDS = 12
_KNOCK_ON = ("needs", "no signal", "there is no", "no part", "event is about")
_SPARE_ORBIT = {"elements": {"semi_major_axis": "7000 km", "inclination": "90 deg"}}


def repaired(written: Table) -> tuple[Mission, Callable[[Key, str], bool]] | None:
    """Return a mission like the one written, and a test of whether a finding in it is real.

    A bad value gives way to an example, or else to its default, or else its section is dropped.
    """
    tree, tried, touched, dropped = copied(written), dict[Key, int](), list[Key](), list[Key]()
    for _ in range(MAX_ROUNDS):
        try:
            mission = Mission.model_validate(tree)
            break
        except ValidationError as error:
            faults = {
                _written_part(tree, d["loc"], d["type"]): d.get("ctx", {}).get("example")
                for d in error.errors()
            }
        for key, example in sorted(faults.items(), key=lambda item: -len(item[0])):
            tried[key] = attempt = tried.get(key, int(example is None)) + 1
            key = key[:-1] if attempt > 2 else key
            if not key:
                return None
            with suppress(LookupError, TypeError):  # It went with a section above it.
                whole = _stand_in(tree, key, example if attempt == 1 else None)
                touched.append(key if whole or len(key) == 1 else key[:-1])
                dropped += [key] * (
                    whole and key[0] not in ("requirements", "timeline", "campaign")
                )
    else:
        return None

    def real(key: Key, message: str) -> bool:
        # A lost part takes its name with it, and a lost sensor, law or source its signals too.
        lone = [lost for lost in dropped if lost[1:-1] in (("rods",), ("dampers",), ("stations",))]
        follows = any(repr(lost[-1]) in message for lost in lone)
        follows |= len(lone) < len(dropped) and any(words in message for words in _KNOCK_ON)
        follows |= ("epoch",) in touched and "epoch" in message
        return not follows and not any(
            key[: len(near)] == near or near[: len(key)] == key for near in touched
        )

    return mission, real


def _written_part(tree: Any, loc: Key, kind: str) -> Key:
    """Return the key that holds a fault, without the names that pydantic adds or a list's index."""
    key: Key = ()
    for name in loc:
        if isinstance(tree, dict) and "unit" not in tree and (name in tree or kind == "missing"):
            tree = tree.get(name)
        elif (
            isinstance(tree, list)
            and isinstance(name, int)
            and name < len(tree)
            and isinstance(tree[name], dict)
        ):
            tree = tree[name]
        else:
            break
        key = (*key, name)
    return key


def _stand_in(tree: Any, key: Key, example: Any) -> bool:
    """Replace what is at a key. Return whether a whole section was lost."""
    for name in key[:-1]:
        tree = tree[name]
    last: Any = key[-1]
    old: Any = tree.get(last) if isinstance(tree, dict) else tree[last]
    if example is not None or key == ("orbit",):
        tree[last] = example or _SPARE_ORBIT
        return False
    if isinstance(tree, dict):
        tree.pop(last, None)
    elif key[0] in ("requirements", "timeline") and len(key) == 2:
        spare = (
            {"id": str(old.get("id") or key)}
            if key[0] == "requirements"
            else {"at": "0 s", "note": "-"}
        )
        tree[last] = spare
    else:
        del tree[last:]
    return any(isinstance(part, dict) for part in (old if isinstance(old, list) else [old]))
