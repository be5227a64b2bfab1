"""The `recorder` section."""

from collections.abc import Iterator
from typing import Annotated

from missionsim.mission.expression import OnBoardCondition
from missionsim.mission.names import ModeName
from missionsim.mission.problems import Finding
from missionsim.mission.section import Scope, Section, key
from missionsim.mission.values import DataRate, Unit


class _StreamMode(ModeName):
    def findings(self, scope: Scope) -> Iterator[Finding]:
        """With the flight software taken out, as for a look at the free body, it stays empty."""
        for finding in super().findings(scope):
            yield Finding(finding.message, doubt=not scope.mission.flight.modes)


class Stream(Section):
    """A source of data."""

    rate: DataRate = key("How fast it fills the recorder.")
    modes: tuple[_StreamMode, ...] | None = key("Modes in which it does. Left out, all.", None)
    when: OnBoardCondition | None = key("A further condition.", None)
    priority: int = key("1 goes down first. Of equal priority, the oldest data does.", 1, ge=1)
    automatic: bool = key("False keeps it on board until `dump_recorder`.", True)


class RecorderSettings(Section):
    """The data recorder. When it is full, new data is lost and counted."""

    capacity: Annotated[float, Unit("MB")] | None = key("Size. Left out, no limit.", None, gt=0)
    streams: dict[str, Stream] = key("What fills it, by name.", {})
