"""The `recorder` section."""

from typing import Annotated

from missionsim.mission.expression import OnBoardCondition
from missionsim.mission.names import ModeName
from missionsim.mission.section import Section, key
from missionsim.mission.values import DataRate, Unit


class Stream(Section):
    """A source of data."""

    rate: DataRate = key("How fast it fills the recorder.")
    modes: tuple[ModeName, ...] | None = key("Modes in which it does. Left out, all.", None)
    when: OnBoardCondition | None = key("A further condition.", None)
    priority: int = key("1 goes down first. Of equal priority, the oldest data does.", 1, ge=1)
    automatic: bool = key("False keeps it on board until `dump_recorder`.", True)


class RecorderSettings(Section):
    """The data recorder. When it is full, new data is lost and counted."""

    capacity: Annotated[float, Unit("MB")] | None = key("Size. Left out, no limit.", None, gt=0)
    streams: dict[str, Stream] = key("What fills it, by name.", {})
