"""What is wrong with an input, and where."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

Key: TypeAlias = tuple[str | int, ...]


@dataclass(frozen=True)
class Finding:
    """A fault at a key relative to the section that found it."""

    message: str
    key: Key = ()
    #: A doubt gives a warning, and the mission still runs.
    doubt: bool = False


@dataclass(frozen=True)
class Problem:
    """A finding, placed in its file."""

    message: str
    file: str = ""
    line: int | None = None
    key: str = ""

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return ": ".join(part for part in (place, self.key, self.message) if part)


class InputError(Exception):
    """Bad input. `problems` holds everything that was found wrong."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def dotted(key: Key) -> str:
    return ".".join(map(str, key))


def suggest(found: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the nearest choice, or all of them."""
    choices = list(choices)
    folded = {choice.casefold(): choice for choice in choices}
    if near := difflib.get_close_matches(found[:200].casefold(), folded, n=1):
        return f"Did you mean {folded[near[0]]!r}?"
    listed = ", ".join(choices[:30] + ["..."] * (len(choices) > 30))
    return f"Choose from: {listed}." if choices else "There are none."
