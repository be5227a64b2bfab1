"""The spacecraft's outer shape, and how a panel or a surface is mounted on it."""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from missionsim.expressions.scope import Scope
from missionsim.inputs.problems import Finding
from missionsim.mission.section import Name, Section, key
from missionsim.mission.values import Axis, Number, Size, Triple, Unit

#: In all, those of the deployables included.
MAX_PLATES = 16
#: The outward normals of a box's faces.
BOX_NORMALS = ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1))
#: The places in `truth.shaded`: of what nothing shades, of the box as a whole, of its first face
#: and of the first plate.
UNSHADED, WHOLE_BOX, FIRST_FACE = range(3)
FIRST_PLATE = FIRST_FACE + len(BOX_NORMALS)
SHADE_SLOTS = FIRST_PLATE + MAX_PLATES
#: Two unit vectors are taken to be parallel if their cosine is above this, which is 1 deg.
PARALLEL = 0.99985


class Plate(Section):
    """A flat rectangle with two sides, such as a solar panel or a sail."""

    center: Annotated[Triple, Unit("m")] = key(
        "Position of the plate's centre relative to the centre of `shape`, in body axes.",
        ["0 m"] * 3,
    )
    normal: Axis = key("Normal of the plate, in body axes. Either side will do.")
    size: Annotated[tuple[Size, Size], Unit("m")] = key(
        "Lengths of the plate's edges: along `edge`, and across it."
    )
    edge: Axis | None = key(
        "Direction of the plate's first edge, in body axes. If left out, it is x, or y for a plate"
        " that faces mainly along x.",
        None,
    )

    @model_validator(mode="after")
    def _edge_lies_in_it(self) -> Self:
        if self.edge and abs(np.dot(self.edge, self.normal)) > 0.02:
            raise ValueError("'edge' must be at right angles to 'normal'")
        return self

    @property
    def area(self) -> float:
        return self.size[0] * self.size[1]

    @property
    def first_edge(self) -> np.ndarray:
        """A unit vector in the plate."""
        normal = np.array(self.normal)
        wanted = np.array(self.edge or ((0, 1, 0) if abs(normal[0]) > 0.75 else (1, 0, 0)))
        edge = wanted - (wanted @ normal) * normal
        return edge / np.linalg.norm(edge)


class Shape(Section):
    """The spacecraft's outer shape: a sphere, or a box and flat plates.

    Drag and solar radiation pressure act on its projected area, through the centre of that.
    """

    radius: Annotated[Size, Unit("m")] | None = key(
        "Radius of a spherical spacecraft. Give either this, or `box` or `plates` or both.", None
    )
    box: Annotated[tuple[Size, Size, Size], Unit("m")] | None = key(
        "Edge lengths of a box-shaped spacecraft along x, y and z.", None
    )
    plates: dict[str, Plate] = key(
        "Flat plates, by name. They and the box shade one another from the Sun and from the flow.",
        {},
    )
    drag_coefficient: Number = key("Aerodynamic drag coefficient of the spacecraft.", 2.2, ge=0)
    reflectivity: Number = key(
        "Solar radiation pressure coefficient: 1 for a surface that absorbs, 2 for a mirror that"
        " faces the Sun.",
        1.3,
        ge=0,
    )

    orbit_area: Annotated[Size, Unit("m^2")] | None = key(
        "Area on which drag slows the orbit, whatever the attitude. If left out, it is the mean"
        " for a tumbling spacecraft, which for a sphere or a box is a quarter of the surface.",
        None,
    )
    drag_follows_attitude: bool = key(
        "If true, drag slows the orbit in a run by the area that truly faces the flow."
        " `orbit_area` then serves only for the lifetime.",
        False,
    )

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if (self.radius is None) == (self.box is None and not self.plates):
            raise ValueError("give either 'radius', or 'box' or 'plates' or both")
        return self

    def findings(self, scope: Scope) -> Iterator[Finding]:
        if self.drag_follows_attitude and self.radius:
            message = "a sphere has the same area at any attitude"
            yield Finding(message, ("drag_follows_attitude",), is_warning=True)
        elif self.drag_follows_attitude and not scope.mission.environment.atmosphere:
            message = "this does nothing without an atmosphere"
            yield Finding(message, ("drag_follows_attitude",), is_warning=True)

    @property
    def disc_area(self) -> float:
        """The cross-section of a sphere in m^2, or 0 for a box."""
        return math.pi * (self.radius or 0.0) ** 2

    @property
    def face_areas(self) -> Triple:
        """The areas in m^2 of a box's faces that are normal to x, y and z, or 0 for a sphere."""
        x, y, z = self.box or (0.0, 0.0, 0.0)
        return (y * z, z * x, x * y)

    @property
    def mean_area(self) -> float:
        """The area in m^2 on which drag slows the orbit, if no plate shades anything."""
        if self.orbit_area:
            return self.orbit_area
        # A tumbling convex body shows a quarter of its surface, and a box has two of each face.
        of_plates = sum(plate.area for plate in self.plates.values())
        return self.disc_area + (sum(self.face_areas) + of_plates) / 2


@dataclass(frozen=True)
class OwnedPlate:
    plate: Plate
    #: The deployable that it comes out with, if it is not always there.
    deployable: str | None


def plates_of(spacecraft: Any) -> dict[str, OwnedPlate]:
    """Return the plates of the shape and then those of the deployables, by name."""
    fixed = spacecraft.shape.plates if spacecraft.shape else {}
    plates = {name: OwnedPlate(plate, None) for name, plate in fixed.items()}
    for owner, deployable in spacecraft.deployables.items():
        plates |= {name: OwnedPlate(plate, owner) for name, plate in deployable.plates.items()}
    return plates


class DeployableName(Name):
    what = "deployable"

    @staticmethod
    def among(mission: Any) -> Iterable[str]:
        return mission.spacecraft.deployables


class PlateName(Name):
    what = "plate"

    @staticmethod
    def among(mission: Any) -> Iterable[str]:
        return plates_of(mission.spacecraft)


class Mounted(Section):
    """The keys of a solar panel or a thermal surface that say where it is."""

    plate: PlateName | None = key(
        "Plate that it covers, and whose shadows it shares. If left out, it is on the face of the"
        " box that has its normal.",
        None,
    )
    deployable: DeployableName | None = key(
        "Deployable that it comes out with. If left out, it is that of its `plate`, if any.", None
    )
    stowed_normal: Axis | None = key(
        "Direction that it faces until it is deployed, in body axes. If left out, it is hidden"
        " until then.",
        None,
    )

    @property
    def facing(self) -> Triple | None:
        """Its normal once it is out, or None if it faces every way."""
        raise NotImplementedError

    def _owner(self, spacecraft: Any) -> str | None:
        owned = plates_of(spacecraft).get(self.plate or "")
        return self.deployable or (owned.deployable if owned else None)

    def carrier(self, spacecraft: Any) -> str:
        """Return the name of the deployable or else the plate that it is on, or "" for the body."""
        return self._owner(spacecraft) or self.plate or ""

    def is_hidden(self, spacecraft: Any, deployed: Collection[str]) -> bool:
        return self._is_stowed(spacecraft, deployed) and not self.stowed_normal

    def _is_stowed(self, spacecraft: Any, deployed: Collection[str]) -> bool:
        owner = self._owner(spacecraft)
        return owner is not None and owner not in deployed

    def normal_with(self, spacecraft: Any, deployed: Collection[str]) -> Triple | None:
        """Return the way that it faces with these deployables out."""
        return self.stowed_normal if self._is_stowed(spacecraft, deployed) else self.facing

    def shade_slot(self, spacecraft: Any, deployed: Collection[str]) -> int:
        """Return its place in `truth.shaded` with these deployables out."""
        if self.plate and not self._is_stowed(spacecraft, deployed):
            return FIRST_PLATE + list(plates_of(spacecraft)).index(self.plate)
        normal = self.normal_with(spacecraft, deployed)
        if normal is None:
            return WHOLE_BOX
        cosines = np.dot(BOX_NORMALS, normal)
        return FIRST_FACE + int(cosines.argmax()) if cosines.max() > PARALLEL else UNSHADED

    def findings(self, scope: Scope) -> Iterator[Finding]:
        spacecraft = scope.mission.spacecraft
        plates = plates_of(spacecraft)
        if self.stowed_normal and not self._owner(spacecraft):
            yield Finding("this needs 'deployable'", ("stowed_normal",))
        if owned := plates.get(self.plate or ""):
            if not self.facing or abs(np.dot(self.facing, owned.plate.normal)) < PARALLEL:
                yield Finding(f"this must be normal to the plate {self.plate}", ("normal",))
            if self.deployable and owned.deployable not in (None, self.deployable):
                yield Finding(f"its plate comes out with {owned.deployable}", ("deployable",))
        elif plates and not self.plate and spacecraft.shape:
            is_on_box = self.shade_slot(spacecraft, spacecraft.deployables) != UNSHADED
            if not (is_on_box and spacecraft.shape.box):
                message = "this is on no face of the box, so nothing shades it. Give its 'plate'."
                yield Finding(message, is_warning=True)
        if self.stowed_normal and self._owner(spacecraft) and plates and spacecraft.shape:
            is_on_box = self.shade_slot(spacecraft, ()) != UNSHADED
            if not (is_on_box and spacecraft.shape.box):
                message = "this is the normal of no face of the box, so nothing shades it"
                yield Finding(message, ("stowed_normal",), is_warning=True)
