"""The interface of a subsystem. docs/architecture.md builds one."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, ClassVar

from missionsim.engine.behaviour import Behaviour
from missionsim.engine.budget import BudgetBasis, Line, PowerUse
from missionsim.engine.events import KINDS, NOTICES, ON_BOARD, Event, EventKind
from missionsim.engine.health import FaultTarget
from missionsim.engine.onboard.commands import FlightCommand
from missionsim.engine.onboard.computer import Computer
from missionsim.engine.signals.formulas import Declaration
from missionsim.environment.pass_geometry import Look
from missionsim.mission.model import Mission, MissionScope
from missionsim.mission.sections.requirements import Requirement
from missionsim.plant.physics import Physics

#: The title of the lane of all that goes wrong.
FAULTS = "Faults, trips"


@dataclass(frozen=True)
class Lane:
    """Bars on the report's timeline. Those of one title share a lane."""

    title: str
    #: The kind of event that starts a bar, and the kind that ends it. With no end it is a mark.
    opens: str = ""
    closes: str = ""
    #: Instead, a flag that has a `Plot`. A bar lasts while it is true.
    flag: str = ""
    #: The text of each bar. Left out, the event's subject.
    label: str = ""


@dataclass(frozen=True)
class ListingRow:
    start_s: float
    stop_s: float
    cells: Sequence[str]


@dataclass(frozen=True)
class Listing:
    """A table for the report and the operations document, which put each row's times before it."""

    title: str
    summary: str
    header: Sequence[str]
    rows: Sequence[ListingRow]


class Subsystem:
    """All that one subsystem declares, for one mission. It overrides what it has, and no more.

    Every mission has an instance of every subsystem. One that the mission leaves out gives no
    physics and no behaviour, and so costs nothing. Its keys are declared by an `Extension`, and its
    commands and faults by their own classes.
    """

    #: As given in `class Wheels(Subsystem, name="wheels")`. It is the prefix of its state's fields.
    name: ClassVar[str]
    #: Subsystems run, and are listed in reports, in the order of this and then of their names.
    rank: ClassVar[int] = 100
    #: Whether its signals tell of attitude control or knowledge, which an ideal attitude skips.
    controls_attitude: ClassVar[bool] = False
    events: ClassVar[Mapping[str, EventKind]] = {}
    #: What its actors wake each other for, with nothing logged.
    notices: ClassVar[tuple[str, ...]] = ()
    #: The actors of its events that are on board, which the ground learns of only at a pass.
    on_board_actors: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls, name: str, **options: Any) -> None:
        super().__init_subclass__(**options)
        if name == "io" or any(name == other.name for other in _KINDS):
            raise TypeError(f"the name {name!r} is taken")
        if twice := KINDS.keys() & cls.events.keys():
            raise TypeError(f"these events are declared already: {', '.join(sorted(twice))}")
        cls.name = name
        _KINDS.append(cls)
        _KINDS.sort(key=lambda kind: (kind.rank, kind.name))
        KINDS.update(cls.events)
        NOTICES.update(cls.notices)
        ON_BOARD.update(cls.on_board_actors)

    def __init__(self, mission: Mission) -> None:
        self.mission = mission

    # What the mission file can name.

    def signals(self) -> Iterable[Declaration]:
        """Declare its signals.

        Go only by which parts there are, and leave their values to the formulas. A mission with a
        bad value is asked too, so that its other mistakes are reported in the same pass.
        """
        return ()

    def subjects(self) -> Mapping[str, Iterable[str]]:
        """Return the names that each `EventKind.subject` of its own stands for."""
        return {}

    def fault_targets(self) -> Iterable[FaultTarget]:
        return ()

    def unused_keys(self) -> Iterable[tuple[str, str]]:
        """Return the dotted keys that can change no result here, each with the reason."""
        return ()

    def why_not_simulated(self, rule: Requirement, scope: MissionScope) -> str | None:
        """Return why a requirement's check would mean nothing here, so that it is not made."""
        return None

    # The run.

    def physics(self) -> Physics | None:
        """Return its state and its part in the compiled loop."""
        return None

    def start(self, computer: Computer) -> Iterable[Behaviour]:
        """Return what acts for it in one run. The engine is `computer.engine`."""
        return ()

    def routine_commands(self) -> Iterable[FlightCommand]:
        """Return the commands that the ground team sends in every pass in which it is heard."""
        return ()

    @property
    def makes_packets(self) -> bool:
        """Whether it has data of its own to be stored and sent down."""
        return False

    def heat_sources(self) -> Sequence[str]:
        """Return the parts whose heat it keeps in `truth.heat`, from `heat_slot` on.

        An empty name keeps the place of a part that is not fitted.
        """
        return ()

    @property
    def heat_slot(self) -> int:
        before = takewhile(lambda other: other.name != self.name, subsystems_of(self.mission))
        return sum(len(other.heat_sources()) for other in before)

    def parts_with_temperature(self) -> Collection[str]:
        """Return the heat sources, of any subsystem, that it gives a `truth.temperature`."""
        return ()

    # Reports.

    def pass_lines(self, station: str, look: Look) -> Iterable[Line]:
        """Return its columns of a pass plan, for one moment of a pass."""
        return ()

    def lanes(self) -> Iterable[Lane]:
        return ()

    def listings(self, events: Sequence[Event]) -> Iterable[Listing]:
        return ()

    def warnings(self, events: Sequence[Event]) -> Iterable[str]:
        """Return what a user must be told of a finished run, or with no events of any run."""
        return ()

    def disturbances(self) -> Iterable[Line]:
        """Return the worst-case torques that it adds to the budget."""
        return ()

    def surface_moment(self) -> float | None:
        """Return the most projected area times its arm, in m^3, if it knows that of the shape."""
        return None

    def power_use(self, mode: str) -> PowerUse:
        return PowerUse()

    def budget(self, basis: BudgetBasis) -> Mapping[str, Iterable[Line]]:
        """Return its rows of the budget, by the title of their table."""
        return {}


_KINDS: list[type[Subsystem]] = []


def subsystems_of(mission: Mission) -> list[Subsystem]:
    """Return every subsystem that has been imported, in order."""
    return [kind(mission) for kind in _KINDS]


def parts_with_temperature(mission: Mission) -> set[str]:
    """Return the heat sources whose temperature is modelled."""
    return {name for each in subsystems_of(mission) for name in each.parts_with_temperature()}
