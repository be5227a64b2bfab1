"""The dictionary of commands. Each is a class: its keys, its checks and its effect."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from pydantic import ValidationError

from missionsim.flight.laws.bdot_spinup import BdotDamping, BdotSpinup
from missionsim.flight.laws.fixed_dipole import FixedDipole
from missionsim.mission.flight import LawSettings
from missionsim.mission.flight_dynamics import TRIM_SAMPLES
from missionsim.mission.model import Mission
from missionsim.mission.names import LoadName, ModeName, RodName, StreamName
from missionsim.mission.problems import Finding, suggest
from missionsim.mission.section import Scope, key
from missionsim.mission.timeline import CommandEntry
from missionsim.mission.values import Number, Period

if TYPE_CHECKING:
    from missionsim.operations.computer import Computer
    from missionsim.operations.engine import Engine
    from missionsim.operations.uplink import Uplink


class Command(CommandEntry):
    def words(self) -> str:
        parts = [self.command, getattr(self, "target", None), getattr(self, "value", None)]
        span_s = getattr(self, "span", None)
        text = " ".join(f"{p:g}" if isinstance(p, float) else p for p in parts if p is not None)
        text += f" from {mode}" if (mode := getattr(self, "only_from", None)) else ""
        return f"{text} for {span_s:g} s" if span_s else text

    @classmethod
    def targets(cls, mission: Mission) -> list[str]:
        """Return all that `target` can be."""
        field = cls.model_fields.get("target")
        kinds = getattr(field and field.annotation, "__args__", [field and field.annotation])
        return list(kinds[0].among(mission)) if field else []


@dataclass(frozen=True, eq=False)
class Order:
    """A command on its way."""

    number: int
    command: "FlightCommand"
    #: On the spacecraft's clock. None runs it on arrival.
    tag_s: float | None = None
    #: Whether it is part of a plan from flight dynamics, which the next plan replaces.
    planned: bool = False

    def __str__(self) -> str:
        return f"#{self.number} {self.command.words()}"


class FlightCommand(Command):
    def tag_s(self, engine: "Engine", shift_s: float = 0.0) -> float | None:
        """Return its time tag if it is queued now, this long after its first time."""
        if not (tag := self.run_at and self.run_at.read(engine.scope)):
            return None
        return engine.seconds(tag) + (engine.now_s if tag.relative else shift_s)

    def refusal(self, computer: "Computer") -> str | None:
        """Return why it cannot run now."""
        return None

    def run(self, computer: "Computer", order: Order) -> None:
        raise NotImplementedError


class SetMode(FlightCommand, kind="set_mode"):
    """Change mode."""

    target: ModeName = key("The mode.")
    only_from: ModeName | None = key("Reject it in any other mode.", None)

    def refusal(self, computer: "Computer") -> str | None:
        if self.only_from not in (None, computer.mode):
            return f"the mode is {computer.mode}, not {self.only_from}"
        return None

    def run(self, computer: "Computer", order: Order) -> None:
        computer.enter(self.target, "by ground command")


class SetParameter(FlightCommand, kind="set_parameter"):
    """Change a parameter of a law until the next reset. The law starts afresh."""

    target: str = key("`MODE.LAW.KEY`, or `estimation.LAW.KEY`.")
    value: Any = key("The value, as in the mission file.")

    def words(self) -> str:
        return f"{self.command} {self.target} {self.value}"

    @staticmethod
    def _laws(mission: Mission) -> dict[str, LawSettings]:
        groups = {name: mode.control for name, mode in mission.flight.modes.items()}
        return {
            f"{group}.{law.law}.{name}": law
            for group, laws in (groups | {"estimation": mission.flight.estimation}).items()
            for law in laws
            for name in law.parameter_names()
        }

    @classmethod
    def targets(cls, mission: Mission) -> list[str]:
        return list(cls._laws(mission))

    def findings(self, scope: Scope) -> Iterator[Finding]:
        yield from super().findings(scope)
        if self.target not in (laws := self._laws(scope.mission)):
            hint = suggest(self.target, laws)
            yield Finding(f"there is no parameter {self.target!r}. {hint}", ("target",))
            return
        try:
            law = laws[self.target].changed(self.target.rpartition(".")[2], self.value)
        except ValidationError as error:
            reason = error.errors()[0]["msg"]
            yield Finding(reason, ("value",))
            return
        for part in (law, *(value for _, value in law if hasattr(value, "findings"))):
            yield from (Finding(f.message, ("value",), f.doubt) for f in part.findings(scope))

    def run(self, computer: "Computer", order: Order) -> None:
        group, law, name = self.target.rsplit(".", 2)
        computer.set_parameter(group, law, name, self.value)


class RodCommand(FlightCommand):
    target: RodName = key("The rod.")
    value: Number = key("Signed fraction of its dipole.", 1, ge=-1, le=1)
    span: Period = key("For how long.", alias="for")

    def law(self) -> LawSettings:
        raise NotImplementedError

    def run(self, computer: "Computer", order: Order) -> None:
        computer.run_for(order, self.law(), self.span)


class FireRod(RodCommand, kind="fire_rod"):
    """Hold a rod on, on top of what the mode's laws command. Shedding still stops it."""

    def law(self) -> LawSettings:
        return FixedDipole.model_validate(
            {"law": "fixed_dipole", "rod": self.target, "strength": self.value}
        )


class TrimSpin(RodCommand, kind="trim_spin"):
    """Run B-dot on a rod across the spin axis."""

    value: Number = key("1 for faster, or -1 for slower.", 1, ge=-1, le=1)

    def findings(self, scope: Scope) -> Iterator[Finding]:
        yield from super().findings(scope)
        if abs(self.value) != 1:
            yield Finding(f"expected 1 or -1, found {self.value:g}", ("value",))
        yield from (Finding(f.message) for f in self.law().findings(scope))

    def law(self) -> LawSettings:
        kind, name = (
            (BdotSpinup, "bdot_spinup") if self.value > 0 else (BdotDamping, "bdot_damping")
        )
        return kind.model_validate({"law": name, "rod": self.target, "samples": TRIM_SAMPLES})


class SwitchLoad(FlightCommand, kind="switch_load"):
    """Force a load on or off until the next reset. Shedding still switches it off."""

    target: LoadName = key("The load.")
    value: Literal["on", "off", "auto"] = key("`auto` gives it back to the modes.")

    def run(self, computer: "Computer", order: Order) -> None:
        computer.bus.command(self.target, self.value)


class ClearQueue(FlightCommand, kind="clear_queue"):
    """Drop every time-tagged command on board, and stop any that is running."""

    def run(self, computer: "Computer", order: Order) -> None:
        computer.clear_queue(f"cleared by #{order.number}")


class DumpRecorder(FlightCommand, kind="dump_recorder"):
    """Send what is stored now ahead of all other streams, even if it is not `automatic`."""

    target: StreamName | None = key("The stream. Left out, all.", None)

    def run(self, computer: "Computer", order: Order) -> None:
        computer.recorder.dump(self.target)


class SetClock(FlightCommand, kind="set_clock"):
    """Set the spacecraft's clock right."""

    def run(self, computer: "Computer", order: Order) -> None:
        computer.set_clock(0.0, computer.clock_drift)


class GroundCommand(Command):
    """An order to the team, which needs no pass."""

    hold: ClassVar[bool | None] = None

    def findings(self, scope: Scope) -> Iterator[Finding]:
        yield from super().findings(scope)
        if self.run_at:
            yield Finding("this is done on the ground, at 'at'", ("run_at",))

    def tell(self, uplink: "Uplink") -> None:
        uplink.hold(bool(self.hold))


class HoldUpload(GroundCommand, kind="hold_upload"):
    """On the ground: send no plan from flight dynamics until it is approved."""

    hold = True


class ApproveUpload(GroundCommand, kind="approve_upload"):
    """On the ground: let plans go up, as they do at the start."""

    hold = False


class CancelCommands(GroundCommand, kind="cancel_commands"):
    """On the ground: drop the commands that are still waiting for a pass."""

    def tell(self, uplink: "Uplink") -> None:
        uplink.cancel("cancelled on the ground")
