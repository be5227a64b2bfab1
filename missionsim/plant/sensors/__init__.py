"""The sensors. Importing this package makes each known to the mission reader."""

from missionsim.plant.sensors import magnetometer

__all__ = ["magnetometer"]
