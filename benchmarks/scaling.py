"""How a run's cost grows with ten times the duration, requirements, stations, targets or nodes.

    python -m benchmarks.scaling                  # all five, in about 7 minutes
    python -m benchmarks.scaling stations nodes   # only these

The target is at most 11 times the time, in under 1 GB. Each mission is run as the whole command,
for its wall time and memory. Start-up hides growth, so each is then flown again by `missionsim.run`
alone, in processor time, with its compiled code loaded. Seventy days take too long to fly twice, so
for the duration that figure is the command's processor time less that of a run of an hour.

It raises if a run ends early, or if its results do not show all that was added.
"""

import csv
import json
import math
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import missionsim
from benchmarks import timing
from missionsim.compiled.records import Array
from missionsim.inputs.files import shipped_folder
from missionsim.reports.text import raw_table as table

FACTOR = 10
MAX_RATIO = 11
MAX_MB = 1000
DAY_S = 86400
IMAGER_DAYS = 2
#: Long enough for flight software to start.
WARM_UP = "1 h"
#: The keys of a requirement that hold a check's limits.
CHECK_KEYS = ("always", "eventually", "statistic", "where", "whenever")
#: A number in a condition, and not a digit of a name.
NUMBER = re.compile(r"(?<![\w.])\d+(?:\.\d+)?")

#: The contents of a mission file.
Tree = dict[str, Any]


@dataclass(frozen=True)
class Dimension:
    """Something of which a mission can have more."""

    #: What is counted, and in which mission.
    title: str
    base_count: int
    #: Returns the mission that has this many.
    mission: Callable[[int], Tree]
    #: Returns how many a folder of results shows to have been simulated.
    simulated: Callable[[Path], float]
    #: If not, the time of `missionsim.run` is taken to be the command's less its start-up.
    is_flown_again: bool = True

    @property
    def counts(self) -> tuple[int, int]:
        return self.base_count, FACTOR * self.base_count


@dataclass(frozen=True)
class Timing:
    command: timing.Cost
    #: The processor's seconds with no start-up.
    run_s: float


@dataclass(frozen=True)
class Growth:
    """What the base mission costs, and the one with ten times as many."""

    dimension: Dimension
    base: Timing
    tenfold: Timing

    @property
    def command_ratio(self) -> float:
        return self.tenfold.command.wall_s / self.base.command.wall_s

    @property
    def run_ratio(self) -> float:
        return self.tenfold.run_s / self.base.run_s

    @property
    def meets_target(self) -> bool:
        ratio = max(self.command_ratio, self.run_ratio)
        return ratio <= MAX_RATIO and self.tenfold.command.peak_mb < MAX_MB


def drm_for_days(days: int) -> Tree:
    """The DRM is raised to 600 km, so that it does not re-enter."""
    orbit = {"elements": {"semi_major_axis": "6978 km"}}
    return {"extends": "drm", "duration": f"{days} d", "orbit": orbit}


def days_flown(results: Path) -> float:
    return _summary(results)["end_s"] / DAY_S


def drm_with_requirement_sets(count: int) -> Tree:
    """The first set is the DRM's own. Three days take it through all of its phases."""
    originals = _shipped("drm")["requirements"]
    requirements = [_copied(each, number) for number in range(count) for each in originals]
    return {"extends": "drm", "duration": "3 d", "requirements": requirements}


def _copied(requirement: Tree, number: int) -> Tree:
    """Each copy's limits are 0.1 % below the last one's, so that no two checks are the same."""
    if number == 0:
        return requirement
    copy = dict(requirement)
    for key in copy.keys() & {"id", "parent"}:
        copy[key] += f"-{number}"
    for key in copy.keys() & CHECK_KEYS:
        copy[key] = NUMBER.sub(lambda n: f"{float(n[0]) * (1 - number / 1000):.6g}", copy[key])
    return copy


def requirement_sets_judged(results: Path) -> float:
    """Count the checks that measured something, in sets of as many as the DRM's own."""
    own_ids = {each["id"] for each in _shipped("drm")["requirements"]}
    judged = [each for each in _summary(results)["requirements"] if each["measured"] is not None]
    return len(judged) / sum(each["id"] in own_ids for each in judged)


def _spread_places(count: int, max_latitude_deg: float) -> Iterator[Tree]:
    """Yield places that are spread evenly between two latitudes, on a Fibonacci spiral."""
    golden_angle_deg = 180 * (3 - math.sqrt(5))
    for i in range(count):
        height = (2 * (i + 0.5) / count - 1) * math.sin(math.radians(max_latitude_deg))
        yield {
            "latitude": f"{math.degrees(math.asin(height)):.2f} deg",
            "longitude": f"{i * golden_angle_deg % 360 - 180:.2f} deg",
        }


def cubesat_with_stations(count: int) -> Tree:
    """The team works every pass that the one radio is free for, each with its link budget."""
    stations = {}
    added = count - len(_shipped("cubesat")["ground"]["stations"])
    for i, place in enumerate(_spread_places(added, max_latitude_deg=70)):
        stations[f"station_{i}"] = place | {"mask": "10 deg"}
    return {
        "extends": "cubesat",
        "duration": "3 d",
        "power": {"array": {"power": "10 W"}},
        "ground": {"stations": stations, "work": "all"},
    }


def stations_contacted(results: Path) -> int:
    return len({row["subject"] for row in _events(results, "contact")})


def imager_with_targets(count: int) -> Tree:
    """The targets lie along the daylit ground track, and each is to be imaged once."""
    track = _imagers_daylit_track()
    chosen = track[np.linspace(0, len(track) - 1, count).astype(int)]
    mission = _shipped("imager")
    mission["duration"] = f"{IMAGER_DAYS} d"
    mission["targets"] = {
        f"target_{i}": {"latitude": f"{latitude:.2f} deg", "longitude": f"{longitude:.2f} deg"}
        for i, (latitude, longitude) in enumerate(chosen)
    }
    # The queue and the recorder are to have room for them all.
    mission["flight"]["queue"] = 500
    mission["plan"]["activities"]["image"] |= {"times": 1, "data": "4 MB"}
    return mission


@cache
def _imagers_daylit_track() -> Array:
    """Return rows of latitude and longitude in degrees, from after the first plan has gone up."""
    settings = ["flight.attitude=ideal", "flight.period=null", f"duration={IMAGER_DAYS} d"]
    result = missionsim.run(missionsim.load("imager", settings=settings))
    first_plan_s = next(event.t_s for event in result.events if event.event == "upload")
    t_s = result.track[0]
    places_deg = np.degrees(result.track[1:].T)
    # Its descending node is in the morning.
    is_daylit = (np.gradient(places_deg[:, 0]) < 0) & (np.abs(places_deg[:, 0]) < 50)
    is_planned = (t_s > first_plan_s + 1800) & (t_s < result.end_s - 1800)
    return places_deg[is_daylit & is_planned]


def targets_imaged(results: Path) -> int:
    starts = _events(results, "activity_start")
    return len({row["detail"] for row in starts if row["subject"] == "image"})


def cubesat_with_nodes(count: int) -> Tree:
    """Beside the body and the battery, the nodes are pairs of an outer panel and a heated unit.

    Each panel is linked to the body and to its unit, and each unit to the next.
    """
    nodes: Tree = {}
    links = [{"between": ["body", "pack"], "conductance": "0.05 W/K"}]
    pairs = (count - 2) // 2
    for i in range(pairs):
        normal = ("x", "y", "z", "-x", "-y", "-z")[i % 6]
        surface = {"normal": normal, "area": "20 cm^2", "absorptivity": 0.3, "emissivity": 0.8}
        nodes[f"panel_{i}"] = {"capacity": "30 J/K", "initial": "10 degC", "surfaces": [surface]}
        nodes[f"unit_{i}"] = {
            "capacity": f"{20 + i} J/K",
            "initial": "10 degC",
            "heater": {"power": "0.1 W", "on_below": "2 degC", "off_above": "6 degC"},
        }
        links.append({"between": ["body", f"panel_{i}"], "conductance": "0.05 W/K"})
        links.append({"between": [f"panel_{i}", f"unit_{i}"], "conductance": "0.005 W/K"})
        if i > 0:
            links.append({"between": [f"unit_{i - 1}", f"unit_{i}"], "radiative_area": "2 cm^2"})
    return {
        "extends": "cubesat",
        "duration": "3 d",
        "power": {"array": {"power": "10 W"}},
        "thermal": {"nodes": nodes, "links": links},
        "output": {"signals": [f"{name}.temperature" for name in ("body", "pack", *nodes)]},
    }


def nodes_that_vary(results: Path) -> int:
    with (results / "telemetry.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    columns = [name for name in rows[0] if ".temperature" in name]
    return sum(np.ptp([float(row[name]) for row in rows]) > 1.0 for name in columns)


def _shipped(name: str) -> Tree:
    return yaml.safe_load((shipped_folder("configs") / f"{name}.yaml").read_text("utf-8"))


def _summary(results: Path) -> Tree:
    return json.loads((results / "results.json").read_text("utf-8"))


def _events(results: Path, kind: str) -> list[dict[str, str]]:
    with (results / "events.csv").open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["event"] == kind]


DIMENSIONS = {
    "duration": Dimension(
        "Days of the DRM at 600 km", 7, drm_for_days, days_flown, is_flown_again=False
    ),
    "requirements": Dimension(
        "Sets of the DRM's requirements", 1, drm_with_requirement_sets, requirement_sets_judged
    ),
    "stations": Dimension("Stations of `cubesat`", 3, cubesat_with_stations, stations_contacted),
    "targets": Dimension("Targets of `imager`", 20, imager_with_targets, targets_imaged),
    "nodes": Dimension("Thermal nodes of `cubesat`", 6, cubesat_with_nodes, nodes_that_vary),
}


def written(dimension: Dimension, count: int, folder: Path) -> Path:
    """Write the mission that has this many, and return its path."""
    path = folder / f"{dimension.mission.__name__}_{count}.yaml"
    path.write_text(yaml.safe_dump(dimension.mission(count), sort_keys=False), "utf-8")
    return path


def whole_command(dimension: Dimension, count: int, path: Path) -> Timing:
    """Time `missionsim run`. Raise RuntimeError unless it simulates all, and to the end."""
    duration_s = missionsim.load(path).duration

    def check(results: Path) -> None:
        timing.check_flown_to(duration_s, results)
        simulated = dimension.simulated(results)
        if simulated != count:
            raise RuntimeError(f"{dimension.title}: {simulated:g} of {count} were simulated")

    # A short run comes first, so that the next finds its code compiled.
    short = ("run", str(path), "--set", f"duration={WARM_UP}")
    start_up = timing.command(*short, repeats=1 if dimension.is_flown_again else 2)
    cost = timing.command("run", str(path), repeats=1, check=check)
    return Timing(command=cost, run_s=cost.processor_s - start_up.processor_s)


def warm_run_s(path: Path) -> float:
    """Return the processor's seconds for `missionsim.run` alone."""
    missionsim.run(missionsim.load(path, settings={"duration": WARM_UP}))
    mission = missionsim.load(path)
    start_s = time.process_time()
    result = missionsim.run(mission)
    processor_s = time.process_time() - start_s
    if result.end_s != mission.duration:
        raise RuntimeError(f"{path.name} ended at {result.end_s} s")
    return processor_s


def measure(dimensions: Sequence[Dimension]) -> list[Growth]:
    """Run each at its base count, and at ten times that."""
    with tempfile.TemporaryDirectory() as folder:
        paths = {
            (dimension, count): written(dimension, count, Path(folder))
            for dimension in dimensions
            for count in dimension.counts
        }
        # The commands come first: on Linux, their peak memory starts from this process's. Finding
        # the imager's track has raised that, but only to about what the least of them needs.
        timings = {case: whole_command(*case, path) for case, path in paths.items()}
        for (dimension, count), path in paths.items():
            if dimension.is_flown_again:
                timings[dimension, count] = replace(
                    timings[dimension, count], run_s=warm_run_s(path)
                )
    return [
        Growth(dimension, *(timings[dimension, count] for count in dimension.counts))
        for dimension in dimensions
    ]


def growth_table(growths: Sequence[Growth]) -> str:
    """Return a table in Markdown. Both ratios must meet the target."""
    header = (
        "Ten times the",
        "Counts",
        "Command",
        "Ratio",
        "Memory",
        "`run` alone",
        "Ratio",
        "Met",
    )
    rows = (
        (
            growth.dimension.title,
            " and ".join(map(str, growth.dimension.counts)),
            f"{growth.base.command.wall_s:.1f} s",
            f"{growth.command_ratio:.1f}",
            f"{growth.base.command.peak_mb:.0f} MB and {growth.tenfold.command.peak_mb:.0f} MB",
            f"{growth.base.run_s:.1f} s",
            f"{growth.run_ratio:.1f}",
            "Yes" if growth.meets_target else "**No**",
        )
        for growth in growths
    )
    return table(header, rows)


if __name__ == "__main__":
    names = sys.argv[1:] or list(DIMENSIONS)
    if not set(names) <= set(DIMENSIONS):
        sys.exit(f"Give any of: {', '.join(DIMENSIONS)}")
    print(growth_table(measure([DIMENSIONS[name] for name in names])))
