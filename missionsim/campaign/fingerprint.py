"""A name for the code that flies a run. The version number cannot tell two checkouts apart."""

import hashlib
from functools import cache
from pathlib import Path

#: These only show results, so a change in them leaves a run as it was.
_PRESENTATION = ("cli", "reports", "shipped")


@cache
def code_fingerprint() -> str:
    """Return a digest of the package's source, the same on every system."""
    package = Path(__file__).parents[1]
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        if name.partition("/")[0] not in _PRESENTATION:
            digest.update(name.encode())
            digest.update((package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
