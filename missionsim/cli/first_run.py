"""Shortens the very first run, by compiling on two cores.

The run itself starts with its own sensors, laws and subsystems. Meanwhile a second process flies a
bare spacecraft for a few minutes, and so puts into the cache what every run needs: the environment,
the loop, the checks and the writers. Nothing depends on whether it succeeds.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from missionsim.compiled.cache import cache_root
from missionsim.compiled.jit import is_cached
from missionsim.engine.second_core import has_second_core

BARE_MISSION = """
format: 1
name: Bare
epoch: 2024-01-01T00:00:00Z
duration: 10 min
orbit: {elements: {semi_major_axis: 7000 km, inclination: 50 deg}}
spacecraft: {mass: 4 kg, inertia: {value: [0.04, 0.05, 0.06], unit: kg m^2}, boresights: {top: z}}
separation: {attitude: [0, 0, 0, 1], rate: [3 deg/s, 2 deg/s, 1 deg/s]}
requirements: [{id: SUN, text: The top sees the Sun., always: top.sun_angle < 90 deg}]
"""


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Within the block, have a second process compile, if the loop is not in the cache."""
    from missionsim.plant.loop import advance

    with ExitStack() as stack:
        if has_second_core() and not is_cached(advance):
            with suppress(OSError):
                stack.enter_context(_flying_the_bare_mission())
        yield


@contextmanager
def _flying_the_bare_mission() -> Iterator[None]:
    with tempfile.TemporaryDirectory(prefix="missionsim-", ignore_cleanup_errors=True) as folder:
        Path(folder, "bare.yaml").write_text(BARE_MISSION, "utf-8")
        # Told to keep to one core, it starts no process of its own.
        settings = {"MISSIONSIM_CACHE": str(cache_root().resolve()), "OMP_NUM_THREADS": "1"}
        process = subprocess.Popen(
            [sys.executable, "-m", "missionsim", "run", "bare.yaml"],
            cwd=folder,
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        try:
            yield
        finally:
            process.kill()
            process.wait()
