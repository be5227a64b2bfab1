"""What the orbit alone brings: eclipses, passes and re-entry."""

import math
from collections.abc import Callable
from functools import partial

from missionsim.environment.windows import Window, below, passes, shadows
from missionsim.operations.engine import Engine, Procedure

#: A window is followed this far past the span in hand, to know its peak as it opens.
LOOK_AHEAD_S = 1800.0


def eclipse(engine: Engine, kind: str) -> Procedure:
    def change(shadow: Window | None) -> None:
        if kind == "umbra":
            engine.hold("eclipse", bool(shadow))
        engine.log("eclipse", f"{kind}_{'entry' if shadow else 'exit'}")

    return _follow(engine, partial(shadows, engine.world, kind), change)


def station(engine: Engine, name: str) -> Procedure:
    def change(seen: Window | None) -> None:
        engine.in_view += 1 if seen else -1
        engine.hold("in_view", engine.in_view > 0)
        if seen:
            detail = "" if math.isnan(seen.peak) else f"rises to {math.degrees(seen.peak):.1f} deg"
            engine.log(
                "passes", "aos", name, detail, values={"peak": seen.peak, "peak_s": seen.peak_s}
            )
        else:
            engine.log("passes", "los", name)

    site = engine.mission.ground.stations[name]
    return _follow(engine, partial(passes, engine.world, site), change)


def reentry(engine: Engine) -> Procedure:
    def change(_: Window | None) -> None:
        engine.end_s = engine.now_s
        engine.log("orbit", "reentry")

    altitude = engine.mission.environment.reentry_altitude
    return _follow(engine, partial(below, engine.world, altitude), change)


def _follow(
    engine: Engine,
    find: Callable[[float, float], list[Window]],
    change: Callable[[Window | None], None],
) -> Procedure:
    """Call `change` as each window opens and closes. They are sought anew if the orbit changes."""
    inside = False
    while True:
        now_s, altered = engine.now_s, engine.next("orbit")
        chunk_s = engine.world.chunk_s
        until_s = ((now_s + LOOK_AHEAD_S) // chunk_s + 1) * chunk_s - LOOK_AHEAD_S
        found = find(now_s, min(until_s + LOOK_AHEAD_S - 1, engine.end_s))
        edges = [edge for w in found for edge in ((w.start_s, w), (w.stop_s, None))]
        if not (found and found[0].start_s <= now_s):
            edges.insert(0, (now_s, None))
        for t_s, window in edges:
            if t_s < until_s and bool(window) != inside:
                yield engine.at(t_s) | altered
                if altered.triggered:
                    break
                inside = not inside
                change(window)
        yield engine.at(until_s) | altered
