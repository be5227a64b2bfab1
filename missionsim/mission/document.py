"""YAML files to one tree of text, in which every key remembers its file and line.

Scalars stay text, because YAML's own typing reads `3.10` as 3.1 and `12:30` as 750.
"""

from pathlib import Path
from typing import Any

import yaml

from missionsim.mission.files import InputFile, locate
from missionsim.mission.problems import InputError, Key, Problem, dotted

MAX_BYTES, MAX_DEPTH, MAX_VALUES = 2**20, 32, 100_000


class Table(dict[str, Any]):
    """A mapping, with the file and line of each key."""

    def __init__(self) -> None:
        super().__init__()
        self.places: dict[str, tuple[str, int | None]] = {}


def read_tree(path: Path, chain: tuple[Path, ...] = ()) -> Table:
    """Read a file over the one that it extends."""
    tree = parse(InputFile.read(path, MAX_BYTES).text, str(path))
    if not isinstance(tree, Table):
        raise InputError(Problem("expected a mapping of keys, such as 'orbit:'", str(path), 1))
    if "extends" not in tree:
        return tree
    parent = locate(str(tree.pop("extends")), "configs", path.parent)
    chain = (*chain, path.resolve())
    if parent.resolve() in chain or not parent.is_file():
        fault = "extends this file in turn" if parent.is_file() else "does not exist"
        raise InputError(Problem(f"{parent} {fault}", *tree.places["extends"], "extends"))
    return _merge(read_tree(parent, chain), tree)


def parse(text: str, file: str) -> Any:
    count = 0

    def build(node: Any, key: Key) -> Any:
        nonlocal count
        count += 1
        if len(key) > MAX_DEPTH or count > MAX_VALUES:
            raise InputError(Problem("too deep or too many values", file, node.start_mark.line + 1))
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [build(item, (*key, i)) for i, item in enumerate(node.value)]
        table = Table()
        for label, value in node.value:
            name, line = str(label.value), label.start_mark.line + 1
            if name in table:
                raise InputError(Problem("this key is repeated", file, line, dotted((*key, name))))
            table[name], table.places[name] = build(value, (*key, name)), (file, line)
        return table

    try:
        root = yaml.compose(text, yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark, reason = getattr(error, "problem_mark", None), getattr(error, "problem", error)
        raise InputError(Problem(f"bad YAML: {reason}", file, mark and mark.line + 1)) from None
    return root and build(root, ())


def _merge(base: Table, over: Table) -> Table:
    for name, value in over.items():
        both = isinstance(value, Table) and isinstance(base.get(name), Table)
        base[name] = _merge(base[name], value) if both else value
    base.places |= over.places
    return base


def override(tree: Table, setting: str) -> None:
    """Apply `KEY=VALUE`, where KEY is a dotted path and VALUE is YAML."""
    path, equals, text = setting.partition("=")
    if not equals:
        raise InputError(Problem(f"expected KEY=VALUE, found {setting!r}", "--set"))
    *leading, last = path.strip().split(".")
    node: Any = tree
    try:
        for name in leading:
            if isinstance(node, Table) and node.get(name) is None:
                node[name], node.places[name] = Table(), ("--set", None)
            node = node[int(name) if isinstance(node, list) else name]
        node[int(last) if isinstance(node, list) else last] = parse(text, "--set")
    except (ValueError, IndexError, TypeError):
        raise InputError(Problem("the mission has no such place", "--set", key=path)) from None
    if isinstance(node, Table):
        node.places[last] = ("--set", None)


class _PlainDumper(yaml.SafeDumper):
    """Quotes text only where `parse` would take it for null."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [rule for rule in rules if rule[0].endswith(":null")]
        for first, rules in yaml.SafeDumper.yaml_implicit_resolvers.items()
    }


def dump(tree: Any) -> str:
    return yaml.dump(tree, Dumper=_PlainDumper, sort_keys=False, default_flow_style=None, width=100)


def place_of(tree: Any, key: Key) -> tuple[str, int | None] | None:
    """Return where this key is written, or else the nearest key above it."""
    place = None
    for name in key:
        if isinstance(tree, Table) and isinstance(name, str) and name in tree:
            place, tree = tree.places[name], tree[name]
        elif isinstance(tree, list) and isinstance(name, int) and name < len(tree):
            tree = tree[name]
            if isinstance(tree, Table):
                place = next(iter(tree.places.values()), place)
        else:
            break
    return place
