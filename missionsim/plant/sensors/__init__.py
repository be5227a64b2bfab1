"""The sensors. Importing this package makes each known to the mission reader."""

from missionsim.plant.sensors import horizon, magnetometer

__all__ = ["horizon", "magnetometer"]
