"""The `environment` section."""

from typing import Literal, get_args

from missionsim.mission.section import Section, key

Torque = Literal["gravity_gradient", "drag", "solar_pressure", "residual_dipole", "eddy_current"]


class EnvironmentSettings(Section):
    """The models of the world around the spacecraft."""

    torques: tuple[Torque, ...] = key("Disturbance torques that act.", list(get_args(Torque)))
