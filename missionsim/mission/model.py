"""The whole mission."""

from missionsim.mission.environment import EnvironmentSettings
from missionsim.mission.orbit import Orbit
from missionsim.mission.section import Section, key
from missionsim.mission.spacecraft import Separation, Spacecraft
from missionsim.mission.values import Instant, Period


class Mission(Section):
    """A spacecraft, its orbit, its ground team and its requirements."""

    epoch: Instant = key("The time of separation.")
    duration: Period = key("How long to fly.")
    orbit: Orbit = key("The orbit.")
    environment: EnvironmentSettings = key("Field, atmosphere and disturbances.", {})
    spacecraft: Spacecraft = key("The body and its attitude hardware.")
    separation: Separation = key("Tip-off and activation.", {})
