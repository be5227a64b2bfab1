"""What the orbit alone brings: eclipses, passes and re-entry."""

import math

from missionsim.environment.windows import Window, shadows
from missionsim.operations.engine import Engine, Procedure


def eclipse(engine: Engine, kind: str) -> Procedure:
    for shadow in shadows(engine.world, kind, engine.end_s):
        yield engine.at(shadow.start_s)
        engine.log("eclipse", f"{kind}_entry")
        yield engine.at(shadow.stop_s)
        engine.log("eclipse", f"{kind}_exit")


def station(engine: Engine, name: str, passes: list[Window]) -> Procedure:
    for window in passes:
        yield engine.at(window.start_s)
        engine.log("passes", "aos", name, f"rises to {math.degrees(window.peak):.1f} deg")
        yield engine.at(window.stop_s)
        engine.log("passes", "los", name)


def reentry(engine: Engine) -> Procedure:
    yield engine.at(engine.end_s)
    engine.log("orbit", "reentry")
