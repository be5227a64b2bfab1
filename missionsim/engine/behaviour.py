"""What a subsystem does during a run."""

from collections.abc import Generator, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import simpy

from missionsim.compiled.records import Array
from missionsim.engine.balance import Balance
from missionsim.engine.contact import Contact
from missionsim.engine.events import Event
from missionsim.engine.health import Health
from missionsim.engine.signals.block import Block
from missionsim.plant.health import PartHealth

Procedure: TypeAlias = Generator[simpy.Event, Any, None]


class Behaviour:
    """The Python side of a subsystem in one run. It overrides what concerns it, and no more.

    A method that reacts to something is called at that instant, before any actor wakes.
    """

    #: Whether it lets the transmitter work, or would if a station were heard.
    can_transmit: bool = True
    #: The bits that it has sent down so far.
    downlinked_bits: float = 0.0
    #: Whether it holds flight software's `eclipse` and `in_view`, which are otherwise exact.
    predicts_windows: bool = False

    def actors(self) -> Iterable[Procedure]:
        """Return its SimPy processes."""
        return ()

    # What happens to the spacecraft.

    def release(self, rate: Sequence[float]) -> None:
        """The spacecraft is about to leave the launcher, turning at this rate."""

    def follow_supply(self) -> None:
        """The spacecraft has been activated, has lost or regained power, or sheds its loads."""

    def follow_mode(self, mode: str) -> None:
        """Flight software enters a mode, which is `off` as the computer stops."""

    def follow_station(self) -> None:
        """The receiver has begun or ceased to hear a station."""

    def follow_pass(self, contact: Contact | None) -> None:
        """The team begins to work a pass, or has finished it."""

    def follow_loads(self, watts: Mapping[str, float]) -> None:
        """The loads and sensors now draw this, by name."""

    def follow_deployment(self, deployed: frozenset[str]) -> None:
        """A deployable has come out, and these are now out in all."""

    def forget_commands(self) -> None:
        """The computer stops, and forgets all that it was told."""

    def downlink(self, contact: Contact) -> Procedure:
        """Send data down. This is interrupted if the link drops."""
        yield from ()

    # Faults.

    def impair(self, health: Health) -> None:
        """Add to the faults in force what it has put out of action. See `Engine.health_changed`."""

    def degrade(self, parts: Mapping[str, PartHealth]) -> None:
        """Set its parts as they were built, but for these faults. So an end needs no undoing."""

    def trips_if_hailed(self) -> bool:
        """Return whether the loads of a contact would cut the power as soon as they came on."""
        return False

    def use_of(self, target: str) -> float | None:
        """Return a count that grows while one of its actuators is commanded, or else None."""
        return None

    # The run's check on itself, and its record.

    def observe(self, block: Block) -> None:
        """Take the next stretch of the run."""

    def rotor_momenta(self) -> Iterable[Array]:
        """Return the angular momentum of each rotor that it drives, in body axes."""
        return ()

    def balance(self) -> Balance | None:
        """Return the account of what it must conserve, once the run is over."""
        return None

    def rest_is_safe(self) -> bool:
        """Return whether the run may stop early: it can bring no re-entry, and no breach."""
        return True

    def annotate(self, events: Sequence[Event]) -> Sequence[Event]:
        """Return the finished log, with any values added that only the truth can give."""
        return events
