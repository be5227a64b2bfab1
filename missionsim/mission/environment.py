"""The `environment` section."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator

from missionsim.mission.problems import Finding
from missionsim.mission.section import Scope, Section, key
from missionsim.mission.values import FluxDensity, Length, Unit

Torque = Literal["gravity_gradient", "drag", "solar_pressure", "residual_dipole", "eddy_current"]


class DipoleField(Section):
    """A centred dipole that turns with the Earth about the GCRS pole."""

    model: Literal["dipole"] = key("The model.")
    g10: FluxDensity = key("Gauss coefficient.")
    g11: FluxDensity = key("Gauss coefficient.", "0 nT")
    h11: FluxDensity = key("Gauss coefficient.", "0 nT")


class ExponentialAtmosphere(Section):
    """Air that turns with the Earth and thins exponentially with the radius."""

    model: Literal["exponential"] = key("The model.")
    density: Annotated[float, Unit("kg/m^3")] = key("Density at `radius`.", ge=0)
    radius: Length = key("Distance from the Earth's centre.")
    scale_height: Length = key("Scale height.", ge=1e3)


def _none_for(word: str) -> BeforeValidator:
    def read(value: Any) -> Any:
        if isinstance(value, str) and value != word:
            raise ValueError(f"expected {word!r} or a mapping with a 'model', found {value!r}")
        return None if value == word else value

    return BeforeValidator(read)


class EnvironmentSettings(Section):
    """The models of the world around the spacecraft."""

    torques: tuple[Torque, ...] = key("Disturbance torques that act.", list(get_args(Torque)))
    magnetic_field: Annotated[DipoleField | None, _none_for("igrf")] = key(
        "`igrf` for IGRF-14, or a dipole.", "igrf"
    )
    atmosphere: Annotated[ExponentialAtmosphere | None, _none_for("none")] = key("The air.", "none")
    reentry_altitude: Length = key(
        "The run ends this far above the equator's radius.", "120 km", ge=0
    )

    def findings(self, scope: Scope) -> Iterator[Finding]:
        if scope.mission.spacecraft.shape and "atmosphere" not in self.model_fields_set:
            message = "the craft has a shape, so give an exponential atmosphere, or 'none'"
            yield Finding(message, ("atmosphere",))
