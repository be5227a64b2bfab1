"""Markdown for the benchmarks' results."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.is_file() else None
    kind = name[1] if name else platform.processor()
    return f"{os.cpu_count()} cores of an {kind}, with Python {platform.python_version()}"
