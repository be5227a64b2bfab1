"""Three ways to have a function compiled. Numba is imported only when one is first needed.

`inlined` marks a helper that compiled code may call; from Python it stays a plain function.
`kernel` makes an entry point that Python calls.
`routine` gives the address of a function over records, for the plant to call without being
recompiled: this is how laws and sensors plug in.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numpy as np

from missionsim.compiled.cache import folder_for

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add is the only liberty taken: a NaN must stay a NaN, so that it never passes.
OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy"}

#: Entered around each compilation that is not in the cache, with the function's name.
while_compiling: ContextVar[Callable[[str], AbstractContextManager[Any]]] = ContextVar(
    "while_compiling", default=nullcontext
)

_unregistered: list[tuple[Callable[..., Any], dict[str, bool]]] = []


def inlined(function: Function) -> Function:
    """Let compiled code call this function."""
    _unregistered.append((function, {"forceinline": True}))
    return function


def checked(function: Callable[..., Any]) -> None:
    """Let compiled code call a user's function, in which a bad index raises an error."""
    _unregistered.append((function, {"boundscheck": True}))


def kernel(function: Function) -> Function:
    """Compile this function at its first call, or load it from the cache."""
    return _kernel(function, {})


def tight_kernel(function: Function) -> Function:
    """Do the same for one that makes no array, and so need not count references to any.

    Numba otherwise counts them, atomically, for every array that is passed to a helper.
    """
    return _kernel(function, {"_nrt": False})


def _kernel(function: Function, options: dict[str, bool]) -> Function:
    compiled: Any = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is not None:
            return compiled(*arguments)
        with _compiler(function, repr(options)) as numba:
            fresh = numba.njit(cache=True, **OPTIONS, **options)(function)
            result, compiled = fresh(*arguments), fresh
            return result

    return cast(Function, call)


def routine(function: Callable[..., None], *records: np.dtype[Any]) -> int:
    """Return the address of `function` compiled to take a pointer to each of these records."""
    return int(_compiled_routine(function, records).address)


@cache
def _compiled_routine(function: Callable[..., None], records: tuple[np.dtype[Any], ...]) -> Any:
    with _compiler(function, repr(records)) as numba:
        signature = numba.void(*map(numba.from_dtype, records))
        return numba.cfunc(signature, cache=True, **OPTIONS)(function)


@contextmanager
def _compiler(function: Callable[..., Any], salt: str) -> Iterator[Any]:
    import numba
    from numba.core.compiler_lock import global_compiler_lock

    with global_compiler_lock, _cached(function, salt, numba):  # A worker may have many threads.
        yield numba


@contextmanager
def _cached(function: Callable[..., Any], salt: str, numba: Any) -> Iterator[None]:
    from numba.extending import register_jitable

    while _unregistered:
        helper, options = _unregistered.pop()
        register_jitable(**options, **OPTIONS)(helper)
    versions = (sys.version, numba.__version__, np.__version__, OPTIONS)
    folder = folder_for(function, f"{versions}{function.__code__.co_filename}{salt}")
    announce = nullcontext if any(folder.iterdir()) else while_compiling.get()
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        with announce(function.__name__):
            yield
    finally:
        config.CACHE_DIR = usual
