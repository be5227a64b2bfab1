"""Where compiled code is kept, under a name that changes whenever its meaning could."""

import hashlib
import inspect
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

#: Compiled code that has not been used for this long is deleted.
KEEP_UNUSED_S = 30 * 86400
#: A process waits this long for another to compile a function, and then compiles it itself.
MAX_WAIT_S = 60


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
    for piece in _identifying_bytes(function, seen=set()):
        digest.update(piece)
    folder = cache_root() / "compiled" / f"{function.__name__}-{digest.hexdigest()[:20]}"
    if not folder.exists():
        _drop_unused(folder.parent)
        folder.mkdir(parents=True, exist_ok=True)
    folder.touch()  # Its time of modification records when it was last used.
    return folder


def has_code(folder: Path) -> bool:
    return any(folder.rglob("*.nbc"))


@contextmanager
def turn_to_compile(folder: Path) -> Iterator[None]:
    """Wait for any other process that is filling this folder, so that it is compiled once."""
    from filelock import FileLock

    with ExitStack() as stack:
        # The other may be suspended, or the disk may have no locks. Only time is lost.
        with suppress(OSError, NotImplementedError):
            stack.enter_context(FileLock(folder / "compiling.lock", timeout=MAX_WAIT_S))
        yield


def _drop_unused(parent: Path) -> None:
    for folder in parent.glob("*-*"):
        try:
            if time.time() - folder.stat().st_mtime > KEEP_UNUSED_S:
                shutil.rmtree(folder)
        except OSError:  # Another process got there first.
            continue


def _identifying_bytes(value: Any, seen: set[int]) -> Iterator[bytes]:
    """Yield bytes that change if a value changes in a way that compiled code could depend on.

    `seen` holds the ids of the functions that are covered already, so that recursion ends.
    """
    # Numba keeps the Python source of a jitted function as `py_func`, of an intrinsic as `_defn`.
    value = getattr(value, "py_func", None) or getattr(value, "_defn", value)
    if isinstance(value, FunctionType):
        if id(value) not in seen:
            seen.add(id(value))
            yield from _function_bytes(value, seen)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape)).encode() + value.tobytes()
    elif isinstance(value, tuple):
        for item in value:
            yield from _identifying_bytes(item, seen)
    elif isinstance(value, type):
        yield repr((value.__qualname__, getattr(value, "_fields", ()))).encode()
    elif isinstance(value, int | float | str | np.generic | np.dtype):
        yield repr(value).encode()


def _function_bytes(function: FunctionType, seen: set[int]) -> Iterator[bytes]:
    """Yield the bytes of a function's defaults, closure and code, and of each global it names."""
    yield from _identifying_bytes(function.__defaults__, seen)
    for cell in function.__closure__ or ():
        yield from _identifying_bytes(cell.cell_contents, seen)
    for code in _code_objects(function.__code__):
        # The text of a code object or of a frozenset differs from one process to the next.
        constants = [
            constant
            for constant in code.co_consts
            if not isinstance(constant, CodeType | frozenset)
        ]
        yield code.co_code + repr((constants, code.co_names)).encode()
        for name in code.co_names:
            found = function.__globals__.get(name)
            if not isinstance(found, ModuleType):
                yield from _identifying_bytes(found, seen)
            elif found.__name__ not in ("math", "numpy"):
                # Any other name in the code may be an attribute of this module.
                for attribute in code.co_names:
                    yield from _identifying_bytes(
                        inspect.getattr_static(found, attribute, None), seen
                    )


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    """Yield a function's code, and that of each function or comprehension within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)
