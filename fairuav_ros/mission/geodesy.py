"""Between WGS84 and the frame `map`.

`map` is an azimuthal equidistant projection about the origin: within 50 km, lengths are true
to a part in 100,000.
"""

from functools import lru_cache
from typing import Any, TypeVar

from fairuav_ros.mission.geometry import Floats, Origin

Values = TypeVar("Values", float, Floats)


def to_local(origin: Origin, lat: Values, lon: Values) -> tuple[Values, Values]:
    """x and y."""
    x, y = _projection(origin.lat, origin.lon)(lon, lat)
    return x, y


def to_wgs84(origin: Origin, x: Values, y: Values) -> tuple[Values, Values]:
    """Latitude and longitude."""
    lon, lat = _projection(origin.lat, origin.lon)(x, y, inverse=True)
    return lat, lon


def origin_of(x: float, y: float, lat: float, lon: float) -> Origin:
    """The origin from which (x, y) is this latitude and longitude."""
    origin = Origin(lat, lon)
    for _ in range(6):
        east, north = to_local(origin, lat, lon)
        origin = Origin(*to_wgs84(origin, east - x, north - y))
    return origin


@lru_cache(8)
def _projection(lat: float, lon: float) -> Any:
    import pyproj  # slow to import, and many missions never need it

    return pyproj.Proj(proj="aeqd", lat_0=lat, lon_0=lon, ellps="WGS84")
