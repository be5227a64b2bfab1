"""Where compiled code is kept, under a name that changes whenever its meaning could."""

import hashlib
import inspect
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

KEEP_UNUSED_S = 30 * 86400


@cache
def cache_root() -> Path:
    """Return the user's cache folder, or a temporary one where that cannot be written."""
    from platformdirs import user_cache_path

    root = Path(os.environ.get("MISSIONSIM_CACHE") or user_cache_path("missionsim"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        import atexit

        root = Path(tempfile.mkdtemp(prefix="missionsim-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


def folder_for(function: Callable[..., Any], salt: str) -> Path:
    """Return the cache folder of a function.

    Numba looks only at the file of the function itself. This name also covers every function and
    constant that it reaches, so an edit or an upgrade never leaves old physics in use.
    """
    digest = hashlib.sha256(salt.encode())
    for piece in _pieces(function, set()):
        digest.update(piece)
    folder = cache_root() / "compiled" / f"{function.__name__}-{digest.hexdigest()[:20]}"
    if not folder.exists():
        _drop_unused(folder.parent)
        folder.mkdir(parents=True, exist_ok=True)
    folder.touch()
    return folder


def _drop_unused(parent: Path) -> None:
    for folder in parent.glob("*-*"):
        try:
            if time.time() - folder.stat().st_mtime > KEEP_UNUSED_S:
                shutil.rmtree(folder)
        except OSError:  # Another process got there first.
            continue


def _pieces(value: Any, seen: set[int]) -> Iterator[bytes]:
    value = getattr(value, "py_func", None) or getattr(value, "_defn", value)
    if isinstance(value, FunctionType):
        if id(value) not in seen:
            seen.add(id(value))
            yield from _function_pieces(value, seen)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape)).encode() + value.tobytes()
    elif isinstance(value, tuple):
        for item in value:
            yield from _pieces(item, seen)
    elif isinstance(value, type):
        yield repr((value.__qualname__, getattr(value, "_fields", ()))).encode()
    elif isinstance(value, int | float | str | np.generic | np.dtype):
        yield repr(value).encode()


def _function_pieces(function: FunctionType, seen: set[int]) -> Iterator[bytes]:
    yield from _pieces(function.__defaults__, seen)
    for cell in function.__closure__ or ():
        yield from _pieces(cell.cell_contents, seen)
    for code in _nested(function.__code__):
        constants = [c for c in code.co_consts if not isinstance(c, CodeType | frozenset)]
        yield code.co_code + repr((constants, code.co_names)).encode()
        for name in code.co_names:
            found = function.__globals__.get(name)
            if not isinstance(found, ModuleType):
                yield from _pieces(found, seen)
            elif found.__name__ not in ("math", "numpy"):
                for attribute in code.co_names:
                    yield from _pieces(inspect.getattr_static(found, attribute, None), seen)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
