"""The kinds of name that a key can hold. Each is checked against what the mission declares."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from missionsim.mission.section import Name

if TYPE_CHECKING:
    from missionsim.mission.model import Mission


class RodName(Name):
    what = "rod"

    @staticmethod
    def among(mission: "Mission") -> Iterable[str]:
        return mission.spacecraft.rods


class ModeName(Name):
    what = "mode"

    @staticmethod
    def among(mission: "Mission") -> Iterable[str]:
        return mission.flight.modes


class LoadName(Name):
    what = "load"

    @staticmethod
    def among(mission: "Mission") -> Iterable[str]:
        return mission.power.loads


class StreamName(Name):
    what = "stream"

    @staticmethod
    def among(mission: "Mission") -> Iterable[str]:
        return mission.recorder.streams


class StationName(Name):
    what = "station"

    @staticmethod
    def among(mission: "Mission") -> Iterable[str]:
        return mission.ground.station_names


class WheelName(Name):
    what = "wheel"

    @staticmethod
    def among(mission: "Mission") -> Iterable[str]:
        return mission.spacecraft.wheels


class ThrusterName(Name):
    what = "thruster"

    @staticmethod
    def among(mission: "Mission") -> Iterable[str]:
        return mission.spacecraft.thrusters
