"""Which passes the team works."""

import math
from dataclasses import dataclass

from missionsim.environment.windows import Window
from missionsim.mission.ground import Ground


@dataclass(frozen=True)
class Contact:
    station: str
    start_s: float
    stop_s: float


def contacts(ground: Ground, passes: dict[str, list[Window]], end_s: float) -> list[Contact]:
    """Return the fixed cadence, or else the highest pass in each shift.

    The first shift starts at separation. Each later one is centred `work_every` after the last
    worked pass, and if it has no pass the team takes the next that comes.
    """
    if fixed := ground.cadence:
        starts = (n * fixed.every for n in range(1, math.ceil(end_s / fixed.every)))
        return [Contact("cadence", t, t + min(fixed.length, fixed.every)) for t in starts]
    left = sorted(((w, name) for name in passes for w in passes[name]), key=lambda p: p[0].start_s)
    worked, closes_s = [], ground.work_every
    while left:
        shift = [p for p in left if p[0].start_s < closes_s] or left[:1]
        best, name = max(shift, key=lambda p: p[0].peak)
        worked.append(Contact(name, best.start_s, min(best.stop_s, end_s)))
        closes_s = best.start_s + 1.5 * ground.work_every
        opens_s = max(best.stop_s, closes_s - ground.work_every)
        left = [p for p in left if p[0].start_s >= opens_s]
    return worked
