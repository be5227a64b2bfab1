"""Running a user's file, and turning its mistakes into messages that point at its line."""

import ctypes
import re
import sys
import traceback
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from missionsim.compiled.cache import cache_root
from missionsim.compiled.jit import checked, routine
from missionsim.flight.io import IO
from missionsim.flight.laws.own import PythonLaw
from missionsim.mission.files import InputFile
from missionsim.mission.problems import InputError, Problem, suggest

# An error inside compiled code would be printed and then ignored, so this catches it.
_GUARDED = """
def guarded(io, own):
    try:
        law(io, own)
    except Exception:
        io.failed = 1.0
    for i in range(len(io.rod)):
        if not abs(io.rod[i]) + abs(io.wheel[i]) < 1e300:
            io.failed = 1.0
"""
_USUAL = "check its types. To set an array, write `io.rod[i] = x` or `store(io.rod, vector)`."
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)


def _cached_copy(name: str, text: str) -> Path:
    path = cache_root() / "code" / InputFile(Path(), text.encode()).digest[:20] / name
    if not path.is_file():
        path.parent.mkdir(parents=True, exist_ok=True)
        (part := path.with_suffix(f".{id(path)}")).write_text(text, "utf-8")
        part.replace(path)
    return path


def _executed(path: Path, text: str, name: str, **given: Any) -> ModuleType:
    sys.modules[name] = module = ModuleType(name)
    vars(module).update(given, __file__=str(path))
    exec(compile(text, str(path), "exec"), vars(module))
    return module


@cache
def _path_of(file: InputFile) -> Path:
    """Return the file itself, for a debugger, or a copy where it is not on this machine."""
    here = file.path.is_file() and file.path.read_bytes() == file.data
    return file.path.resolve() if here else _cached_copy(file.path.name, file.text)


def fresh_module(file: InputFile) -> ModuleType:
    try:
        return _executed(_path_of(file), file.text, f"missionsim_user_{file.digest[:20]}")
    except (Exception, SystemExit) as error:
        raise blamed(file, error) from None


def blamed(file: InputFile, error: BaseException, when: str = "") -> InputError:
    """Return an error at the last line of this file that the traceback passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(_path_of(file))]
    return file.error(f"{type(error).__name__}{when}: {error}", lines[-1] if lines else None)


class _Fields:
    """A record whose fields are attributes, as they are in compiled code."""

    def __init__(self, record: Any) -> None:
        vars(self)["record"] = record

    def __getattr__(self, name: str) -> Any:
        return self.record[self._known(name)]

    def __setattr__(self, name: str, value: Any) -> None:
        self.record[self._known(name)] = value

    def _known(self, name: str) -> str:
        if name not in self.record.dtype.names:
            raise AttributeError(
                f"there is no field {name!r}. {suggest(name, self.record.dtype.names)}"
            )
        return name


class OwnLaw:
    """A user's law with its records. `failure` says why it set `io.failed`."""

    def __init__(self, law: PythonLaw, module: ModuleType, io: Any, own: Any) -> None:
        self._law, self._io, self._own = law, io, own
        self._function: Callable[..., None] = getattr(module, law.function)
        self._error: InputError | None = None
        if law.compiled:
            self.address = self._compiled()
        else:
            self._callback = _CALLBACK(lambda *_: self._run())
            self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    def failure(self) -> InputError | None:
        """Compiled code keeps no line, so the step is taken again in Python."""
        if self._law.compiled:
            self._io["failed"] = self._io["rod"] = self._io["wheel"] = 0.0
            self._run()
        return self._error

    def suspected(self) -> Problem:
        name, line = self._law.function, self._function.__code__.co_firstlineno
        advice = "Fly it with 'compiled: false' to see at which line."
        message = f"{name} may be what failed at {self._io['t']:g} s. {advice}"
        return self._law.file.error(message, line).problems[0]

    def _run(self) -> None:
        if self._io["failed"]:
            return
        when = f" at {self._io['t']:g} s"
        try:
            with np.errstate(all="ignore"):
                self._function(_Fields(self._io), _Fields(self._own))
        except BaseException as error:  # It cannot pass through the compiled loop.
            self._error = blamed(self._law.file, error, when)
        else:
            if not np.isfinite([self._io["rod"], self._io["wheel"]]).all():
                line = self._function.__code__.co_firstlineno
                self._error = self._law.file.error(
                    f"{self._law.function} gave an infinite or NaN command{when}", line
                )
        self._io["failed"] = self._error is not None

    def _compiled(self) -> int:
        file, line = self._law.file, self._function.__code__.co_firstlineno
        try:
            return routine(_guarded(file, self._law.function), IO, self._own.dtype)
        except KeyError as error:  # Numba says no more of an unknown field.
            name = str(error.args[0])
            line = _line_of(rf"\.{re.escape(name)}\b", file, line)
            hint = suggest(name, [*(IO.names or ()), *self._own.dtype.names])
            raise file.error(f"there is no field {name!r}. {hint}", line) from None
        except Exception as error:
            text = re.sub(r"\x1b\[[0-9;]*m|Record\(.*?;(False|True)\)", "", str(error))
        # Numba nests its errors, and the innermost is the first to show a line of source.
        name = re.escape(file.path.name)
        place = re.search(rf'(?:File ".*{name}", line |Raised from .*{name} \()(\d+)', text)
        inner = text[: place.start() if place else None].split("(step: nopython frontend)")[-1]
        reason = " ".join(re.split("There are |During: |raised from ", inner)[0].split())[:240]
        found = int(place[1]) if place else line
        if found == line and (quoted := re.findall(r"'(\w+)'", reason)):  # A name, and no line.
            found = _line_of(rf"\b{quoted[-1]}\b", file, line)
        raise file.error(f"this cannot be compiled: {reason or _USUAL}", found)


def failure_of(laws: Sequence[OwnLaw]) -> InputError:
    """Return why one of these failed. A step that changed its memory may not fail twice."""
    found = next(filter(None, (law.failure() for law in laws)), None)
    return found or InputError(*(law.suspected() for law in laws))


def _line_of(pattern: str, file: InputFile, otherwise: int) -> int:
    """Return the first line that matches, outside comments."""
    lines = (text.partition("#")[0] for text in file.text.splitlines())
    return next((n for n, text in enumerate(lines, 1) if re.search(pattern, text)), otherwise)


@cache
def _guarded(file: InputFile, name: str) -> Callable[..., None]:
    # Cached code names the module that made it, so each text of the file has a guard of its own.
    module, text = _compilable(file), f"# {file.digest} {name}{_GUARDED}"
    path = _cached_copy("guarded.py", text)
    return _executed(path, text, f"{module.__name__}_{name}", law=getattr(module, name)).guarded


@cache
def _compilable(file: InputFile) -> ModuleType:
    module = fresh_module(file)
    for value in vars(module).values():
        if isinstance(value, FunctionType) and value.__module__ == module.__name__:
            checked(value)
    return module
