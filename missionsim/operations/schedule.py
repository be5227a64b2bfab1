"""Which passes the team works. The stations share one radio, so no two contacts overlap."""

import math
from dataclasses import replace

import numpy as np

from missionsim.engine.contact import Contact
from missionsim.environment.windows import Window, passes
from missionsim.environment.world import Environment
from missionsim.mission.sections.ground import CADENCE, Ground, Station

SEARCH_S = 7200.0
#: From the end of one contact to the start of the next, at least.
HANDOVER_S = 1e-3
#: A search can miss a grazing pass in its last steps, so a gap is taken to end this much sooner.
GAP_MARGIN_S = 10.0


class PassSearch:
    """Finds passes on one orbit, and remembers the gap before each station's next.

    A station need not be searched again until that gap ends. Otherwise every contact would search
    every station, at a cost that grows as the square of their number.
    """

    def __init__(self, world: Environment) -> None:
        self._world = world
        #: By a station's name, the start and the end of a span in which it has no pass.
        self._gaps_s: dict[str, tuple[float, float]] = {}

    def earliest_s(self, name: str, from_s: float) -> float:
        """Return a time before which a station is known to have no pass, from `from_s` on."""
        start_s, stop_s = self._gaps_s.get(name, (from_s, from_s))
        return max(from_s, stop_s) if start_s <= from_s else from_s

    def passes(self, name: str, station: Station, start_s: float, end_s: float) -> list[Window]:
        """Return a station's passes between two times."""
        found = passes(self._world, station, start_s, end_s)
        next_s = min((window.start_s for window in found), default=end_s)
        self._gaps_s[name] = (start_s, next_s - GAP_MARGIN_S)
        return found


def next_contact(
    ground: Ground, search: PassSearch, last: Contact | None, now_s: float, end_s: float
) -> Contact | None:
    """Return the next of the fixed cadence, the next pass, or the highest pass of the next shift.

    The first shift starts at separation. Each later one is centred `work_every` after the last
    worked pass, and if it has no pass the team takes the next that comes.
    """
    if fixed := ground.cadence:
        start_s = fixed.every * (round(last.start_s / fixed.every) + 1 if last else 1)
        stop_s = min(start_s + min(fixed.length, fixed.every), end_s)
        return Contact(CADENCE, start_s, stop_s) if start_s < end_s else None
    free_s = max(now_s, last.stop_s if last else 0.0)
    if ground.work == "all":
        # A pass that is under way when the radio comes free is taken up there.
        from_s = free_s + HANDOVER_S if last else free_s
        found = _passes(ground, search, from_s, free_s, end_s, whole=False)
        return max(found, key=lambda c: (-c.start_s, c.stop_s), default=None)
    closes_s = last.start_s + 1.5 * ground.work_every if last else ground.work_every
    opens_s = max(free_s, closes_s - ground.work_every)
    found = _passes(ground, search, opens_s, closes_s, end_s, whole=last is not None)
    shift = [contact for contact in found if contact.start_s < closes_s] or found[:1]
    return max(shift, key=lambda c: (np.nan_to_num(c.peak), c.stop_s - c.start_s), default=None)


def fallback(
    ground: Ground, search: PassSearch, missed: Contact, until_s: float, end_s: float
) -> Contact | None:
    """Return another station's first pass after a missed one, if it starts before `until_s`.

    It is worked to its own end, so that no pass is taken up twice. A team that works every pass,
    or has fixed contacts, has none in reserve.
    """
    if ground.cadence or ground.work == "all":
        return None
    others = ground.model_copy(
        update={"stations": {n: s for n, s in ground.stations.items() if n != missed.station}}
    )
    from_s = missed.stop_s + HANDOVER_S
    found = _passes(others, search, from_s, from_s, end_s, whole=False)
    return found[0] if found and found[0].start_s < until_s else None


def _passes(
    ground: Ground, search: PassSearch, from_s: float, to_s: float, end_s: float, whole: bool
) -> list[Contact]:
    """Return passes in order: all that start before `to_s`, and one at least if there is any."""
    found: list[Contact] = []
    start_s = from_s
    until_s = to_s
    while ground.stations and start_s < end_s:
        # The span doubles while a pass is open, since one may last the whole run.
        until_s = max(until_s, start_s)
        until_s = min(end_s, until_s + max(SEARCH_S, until_s - start_s if found else 0.0))
        after_s = from_s if whole else -math.inf
        found = _first_passes(ground, search, (start_s, until_s), after_s=after_s, to_s=to_s)
        wanted = [c for c in found if c.start_s <= max(to_s, found[0].start_s)]
        if until_s == end_s or (wanted and all(c.stop_s < math.inf for c in wanted)):
            break
        start_s = start_s if found else until_s - 1
    return [replace(contact, stop_s=min(contact.stop_s, end_s)) for contact in found]


def _first_passes(
    ground: Ground, search: PassSearch, span_s: tuple[float, float], after_s: float, to_s: float
) -> list[Contact]:
    """Return passes in a span that start after `after_s`, in order of start and then of station.

    The first is among them, and so is each that starts by `to_s`. Later ones may be missing.
    """
    start_s, until_s = span_s
    earliest_s = {name: search.earliest_s(name, start_s) for name in ground.stations}
    by_station: dict[str, list[Contact]] = {name: [] for name in ground.stations}
    first_s = math.inf
    for name in sorted(earliest_s, key=earliest_s.__getitem__):
        if earliest_s[name] > max(to_s, first_s):
            break
        for w in search.passes(name, ground.stations[name], start_s, until_s):
            if w.start_s > after_s:
                by_station[name].append(Contact(name, w.start_s, w.stop_s, w.peak, w.peak_s))
                first_s = min(first_s, w.start_s)
    found = [contact for contacts in by_station.values() for contact in contacts]
    return sorted(found, key=lambda contact: contact.start_s)
