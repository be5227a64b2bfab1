"""YAML files to one tree of text, in which every key remembers its file, line and comment.

Scalars stay text, because YAML's own typing reads `3.10` as 3.1 and `12:30` as 750.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from missionsim.mission.files import InputFile, locate
from missionsim.mission.problems import InputError, Key, Problem, dotted

MAX_BYTES, MAX_DEPTH, MAX_VALUES = 2**20, 32, 100_000

#: A comment with one of these words says where a value came from, and is kept.
_SOURCE = re.compile(r"\b(assum\w+|published|default)\b", re.IGNORECASE)


class Text(str):
    """A scalar. A file that it names is looked for in `folder`."""

    folder = Path()


class Table(dict[str, Any]):
    """A mapping, with the file and line of each key, and any comment on its source."""

    def __init__(self) -> None:
        super().__init__()
        self.places: dict[str, tuple[str, int | None]] = {}
        self.notes: dict[str, str] = {}

    def put(self, name: str, value: Any, place: tuple[str, int | None]) -> None:
        self[name], self.places[name] = value, place
        self.notes.pop(name, None)


def read_tree(path: Path, kind: str = "configs", chain: tuple[Path, ...] = ()) -> Table:
    """Read a file over the one that it extends."""
    tree = parse(InputFile.read(path, MAX_BYTES).text, str(path), path.parent)
    if not isinstance(tree, Table):
        example = "orbit" if kind == "configs" else "events"
        raise InputError(Problem(f"expected a mapping of keys, such as '{example}:'", str(path), 1))
    if "extends" not in tree:
        return tree
    parent = locate(str(tree.pop("extends")), kind, path.parent)
    chain = (*chain, path.resolve())
    if not parent.is_file() or parent.resolve() in chain:
        fault = "extends this file in turn" if parent.is_file() else "does not exist"
        raise InputError(Problem(f"{parent} {fault}", *tree.places["extends"], "extends"))
    return _merge(read_tree(parent, kind, chain), tree)


def parse(text: str, file: str, folder: Path = Path()) -> Any:
    count = 0

    def build(node: Any, key: Key) -> Any:
        nonlocal count
        count += 1
        if len(key) > MAX_DEPTH or count > MAX_VALUES:
            limits = f"over {MAX_DEPTH} levels or {MAX_VALUES:,} values, with aliases expanded"
            raise InputError(Problem(f"the file has {limits}", file, node.start_mark.line + 1))
        if isinstance(node, yaml.ScalarNode):
            scalar = Text(node.value)
            scalar.folder = folder
            return None if node.tag.endswith(":null") else scalar
        if isinstance(node, yaml.SequenceNode):
            return [build(item, (*key, i)) for i, item in enumerate(node.value)]
        table = Table()
        for label, value in node.value:
            name, line = str(label.value), label.start_mark.line + 1
            if name in table:
                raise InputError(Problem("this key is repeated", file, line, dotted((*key, name))))
            note = comments.pop(line, "")
            table.put(name, build(value, (*key, name)), (file, line))
            if note:
                table.notes[name] = note
        return table

    try:
        root = yaml.compose(text, yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark, reason = getattr(error, "problem_mark", None), getattr(error, "problem", error)
        raise InputError(Problem(f"bad YAML: {reason}", file, mark and mark.line + 1)) from None
    comments = _source_comments(text) if "#" in text else {}
    return root and build(root, ())


def _source_comments(text: str) -> dict[int, str]:
    """Return, by line, the comments beside or just above it that say where a value came from."""
    characters = list(text)
    for token in yaml.scan(text, yaml.SafeLoader):
        if isinstance(token, yaml.ScalarToken):
            for i in range(token.start_mark.index, token.end_mark.index):
                characters[i] = "\n" if text[i] == "\n" else "x"
    comments, above = {}, ""
    for line, content in enumerate("".join(characters).split("\n"), 1):
        code, _, comment = content.partition("#")
        if not code.strip():
            above = f"{above} {comment.strip()}" if comment and content[0] != "#" else ""
            continue
        if note := next((c.strip() for c in (comment, above) if _SOURCE.search(c)), ""):
            comments[line] = note
        above = ""
    return comments


def _merge(base: Table, over: Table) -> Table:
    for name, value in over.items():
        if isinstance(value, Table) and isinstance(base.get(name), Table):
            base[name], base.places[name] = _merge(base[name], value), over.places[name]
        else:
            base.put(name, value, over.places[name])
    base.notes |= over.notes
    return base


def override(tree: Table, setting: str) -> None:
    """Apply `KEY=VALUE`, where KEY is a dotted path and VALUE is YAML."""
    path, equals, text = setting.partition("=")
    if not equals:
        raise InputError(Problem(f"expected KEY=VALUE, found {setting!r}", "--set"))
    assign(tree, path.strip(), parse(text, "--set"), ("--set", None))


def assign(tree: Table, path: str, value: Any, place: tuple[str, int | None]) -> None:
    """Put a value at a dotted path, making any mappings on the way."""
    *leading, last = path.split(".")
    node: Any = tree
    try:
        for name in leading:
            if isinstance(node, Table) and node.get(name) is None:
                node.put(name, Table(), place)
            node = node[int(name) if isinstance(node, list) else name]
        if isinstance(node, Table):
            node.put(last, value, place)
        else:
            node[int(last)] = value
    except (ValueError, IndexError, TypeError):
        raise InputError(Problem("the mission has no such place", *place, path)) from None


def copied(tree: Any) -> Any:
    """Return a tree that can be changed without changing this one."""
    if isinstance(tree, list):
        return [copied(item) for item in tree]
    if not isinstance(tree, Table):
        return tree
    table = Table()
    table.update({name: copied(value) for name, value in tree.items()})
    table.places, table.notes = dict(tree.places), dict(tree.notes)
    return table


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
