"""The one place where input files are found, read and decoded."""

import codecs
import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from missionsim.mission.problems import InputError, Problem

MAX_FILE_BYTES = 64 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


@dataclass(frozen=True)
class InputFile:
    """A file with its contents, so that a mission is whole wherever it is sent."""

    path: Path
    data: bytes = field(repr=False)

    @classmethod
    def read(cls, path: Path, limit: int = MAX_FILE_BYTES) -> "InputFile":
        try:
            with path.open("rb") as stream:
                data = stream.read(limit + 1)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(Problem(f"cannot read this file: {reason}", str(path))) from None
        if len(data) > limit:
            raise InputError(Problem(f"the file is larger than {limit >> 20} MB", str(path)))
        return cls(path, data)

    @cached_property
    def text(self) -> str:
        """The contents with plain line ends, whichever way an editor encoded them."""
        return self._decoded().replace("\r\n", "\n").replace("\r", "\n")

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    def error(self, message: str, line: int | None = None, key: str = "") -> InputError:
        return InputError(Problem(message, str(self.path), line, key))

    def _decoded(self) -> str:
        encodings = [name for mark, name in _MARKS if self.data.startswith(mark)][:1]
        if not encodings and b"\0" in self.data[:2]:
            encodings = ["utf-16-be" if self.data[0] == 0 else "utf-16-le"]
        for encoding in encodings or ["utf-8", "cp1252"]:
            try:
                text = self.data.decode(encoding)
            except UnicodeDecodeError as error:
                if encoding == "utf-8" and not self.data.decode("utf-8", "ignore").isascii():
                    line = self.data.count(b"\n", 0, error.start) + 1
                    raise self.error("this line is not UTF-8, as the rest is", line) from None
                continue
            if "\0" not in text:
                return text
        raise self.error("this is not a text file that can be read. Save it as UTF-8.")


def shipped_folder(kind: str) -> Path:
    """Return the folder of the shipped `configs` or `timelines`."""
    package = Path(__file__).parents[1]
    installed = package / "shipped" / kind
    return installed if installed.is_dir() else package.parent / kind


def locate(name: str | Path, kind: str, beside: Path = Path()) -> Path:
    """Return the file of this name, or the shipped one if a bare name is no file here."""
    path = beside / name
    if Path(name).name == str(name) and not path.is_file():
        for shipped in (shipped_folder(kind) / f"{name}{end}" for end in ("", ".yaml")):
            if shipped.is_file():
                return shipped
    return path
