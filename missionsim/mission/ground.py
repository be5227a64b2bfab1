"""The `ground` section."""

from missionsim.mission.section import Section, key
from missionsim.mission.values import Angle, Latitude, Length


class Station(Section):
    """A ground station."""

    latitude: Latitude = key("Geodetic latitude on WGS-84.")
    longitude: Angle = key("Longitude, east positive.")
    altitude: Length = key("Height above the ellipsoid.", "0 m")
    mask: Latitude = key("Lowest usable elevation.", "0 deg")
