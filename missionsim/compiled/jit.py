"""The ways to have Numba compile a function. Numba is imported only when one is first needed.

- `inlined` marks a helper that compiled code may call. From Python it stays a plain function.
- `called` does so for a long one that has several callers.
- `checked` does so for a user's helper, with its array indices checked.
- `kernel` and `tight_kernel` make an entry point that Python calls. Other threads run meanwhile.
- `routine` gives the address of a function over records. The simulation loop calls control laws
  and sensors by their addresses, so adding one does not recompile the loop.
"""

import ctypes
import inspect
import itertools
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache, wraps
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np

from missionsim.compiled.cache import folder_for, has_code, turn_to_compile

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add is the only liberty taken: a NaN must stay a NaN, so that it never passes.
OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy"}
# Only compiled code calls a routine, so the entry points for Python and for C are left out.
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_KERNEL = {"nogil": True, "no_cfunc_wrapper": True}

#: Each process numbers its functions from a random start of this many bits.
_NUMBER_BITS = 60

#: Entered around each compilation that is not in the cache, with the function's name.
while_compiling: ContextVar[Callable[[str], AbstractContextManager[Any]]] = ContextVar(
    "while_compiling", default=nullcontext
)

#: The helpers that Numba has not been told of yet, each with its options.
_unregistered: list[tuple[Callable[..., Any], dict[str, bool]]] = []
#: The options of each kernel, as they enter the name of its folder in the cache.
_salts: dict[Callable[..., Any], str] = {}


def inlined(function: Function) -> Function:
    """Let compiled code call this function."""
    _unregistered.append((function, {"forceinline": True}))
    return function


def called(function: Function) -> Function:
    """Let compiled code call this function, which is compiled once and not into each caller."""
    _unregistered.append((function, {}))
    return function


def checked(function: Callable[..., Any]) -> None:
    """Let compiled code call a user's function, in which a bad index raises an error."""
    _unregistered.append((function, {"boundscheck": True}))


def kernel(function: Function) -> Function:
    """Compile this function at its first call, or load it from the cache."""
    return _kernel(function, _KERNEL)


def tight_kernel(function: Function) -> Function:
    """Like `kernel`, but without reference counting, for a function that allocates no array.

    Numba otherwise counts references, atomically, for every array that is passed to a helper.
    """
    return _kernel(function, _KERNEL | {"_nrt": False})


def _kernel(function: Function, options: dict[str, bool]) -> Function:
    compiled: Any = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is not None:
            return compiled(*arguments)
        with _compiler(function, salt=repr(options)) as numba:
            dispatcher = numba.njit(cache=True, **OPTIONS, **options)(function)
            # Numba compiles at the first call, so that call must be made within this block.
            result = dispatcher(*arguments)
            compiled = dispatcher
            return result

    _salts[call] = repr(options)
    return cast(Function, call)


def is_cached(entry_point: Callable[..., Any]) -> bool:
    """Return whether the cache has a function that `kernel` or `tight_kernel` made."""
    return has_code(_folder_of(inspect.unwrap(entry_point), _salts[entry_point]))


def routine(function: Callable[..., None], *records: np.dtype[Any]) -> int:
    """Return the address of `function` compiled to take these records, for `calls.call`."""
    compiled = _compiled_routine(function, records)
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


@cache
def _compiled_routine(function: Callable[..., None], records: tuple[np.dtype[Any], ...]) -> Any:
    with _compiler(function, salt=f"{records!r}{_NO_WRAPPERS}") as numba:
        argument_types = tuple(numba.from_dtype(record) for record in records)
        signature = numba.void(*argument_types)
        dispatcher = numba.njit(signature, cache=True, **OPTIONS, **_NO_WRAPPERS)(function)
        return dispatcher.overloads[argument_types]


class PythonRoutine:
    """A plain function of no arguments, with an address at which a `routine` could be.

    The function must raise nothing. The address is good for as long as this object lives.
    """

    def __init__(self, function: Callable[[], None]) -> None:
        def run() -> int:
            function()
            return 0  # In Numba's calling convention, a function returns its error code.

        self._callback = ctypes.CFUNCTYPE(ctypes.c_int32)(run)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0


@contextmanager
def _compiler(function: Callable[..., Any], salt: str) -> Iterator[ModuleType]:
    """Yield the `numba` module, ready to compile this function or to load it from the cache.

    `salt` tells apart the compilations of one function, as with different types of record.
    """
    import numba
    from numba.core.compiler_lock import global_compiler_lock

    with global_compiler_lock:  # Numba's settings are global, and a worker may have many threads.
        _number_functions_apart()
        _register_helpers()
        folder = _folder_of(function, salt)
        with _numba_cache_in(folder), ExitStack() as stack:
            if not has_code(folder):
                stack.enter_context(while_compiling.get()(function.__name__))
                stack.enter_context(turn_to_compile(folder))
            yield numba


def _folder_of(function: Callable[..., Any], salt: str) -> Path:
    import numba

    versions = (sys.version, numba.__version__, np.__version__, OPTIONS, _NUMBER_BITS)
    return folder_for(function, salt=f"{versions}{function.__code__.co_filename}{salt}")


@cache
def _number_functions_apart() -> None:
    """Give this process's compiled functions names that those of no other process have.

    Numba names a function by a count of functions and a count of types, both from the start of
    the process. Two processes can thus cache one helper, for records of different layouts, under
    one name. A third that loads both would use the first for both. The count is private to Numba,
    so pyproject.toml bounds its version.
    """
    from numba.core.bytecode import FunctionIdentity

    FunctionIdentity._unique_ids = itertools.count(secrets.randbits(_NUMBER_BITS))


def _register_helpers() -> None:
    """Tell Numba of each function that has been marked as a helper since the last time."""
    from numba.extending import register_jitable

    while _unregistered:
        helper, options = _unregistered.pop()
        register_jitable(**options, **OPTIONS)(helper)


@contextmanager
def _numba_cache_in(folder: Path) -> Iterator[None]:
    """Have Numba keep its cache in this folder, within the block."""
    import numba

    config: Any = numba.config  # Its attributes are made at run time, where mypy cannot see them.
    usual_folder = config.CACHE_DIR
    config.CACHE_DIR = str(folder)
    try:
        yield
    finally:
        config.CACHE_DIR = usual_folder
