"""A geofence as MAVLink carries it: a list of items, each a corner or a circle, in degrees."""

import itertools
from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import shapely

from fairuav_ros.mission.geodesy import to_local, to_wgs84
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.onboard.autopilots.geofence import WORLD, Geofence

_UNITS = 10**7  # to a degree, on the wire: about a centimetre each
# A fence has no name or author, so ours is marked in its last digits: each latitude and longitude
# is _MARK more than a multiple of _GRID units. That moves a corner by 0.25 m at most. Each
# conversion to units may cut one off, and no round number of degrees comes near an odd mark.
_GRID, _MARK, _CUT_OFF = 32, 11, 2
_TRIES = 2  # of one size of fence, as a lost message looks like a refusal


class FenceCommand(IntEnum):
    """MAVLink's MAV_CMD_NAV_FENCE_*."""

    INCLUSION_CORNER = 5001
    EXCLUSION_CORNER = 5002
    INCLUSION_CIRCLE = 5003
    EXCLUSION_CIRCLE = 5004


class FenceItem(NamedTuple):
    command: int
    size: float  # the number of its polygon's corners, or its circle's radius in metres
    lat: float
    lon: float


FenceItems = tuple[FenceItem, ...]


class FenceStore:
    """The geofence that an autopilot holds. `send` uploads one, and then reads it back."""

    def __init__(self, send: Callable[[FenceItems], None], most_corners: int) -> None:
        self.send, self.most_corners = send, most_corners
        self.held: FenceItems | None = None  # as last read; None before that, and after an upload
        self._refusals = 0

    def hear_refusal(self) -> None:
        """An autopilot does not tell how many corners it holds, so try ever fewer."""
        self._refusals += 1
        if self._refusals % _TRIES == 0:
            self.most_corners //= 2


def to_items(geofence: Geofence, origin: Origin) -> FenceItems:
    """The items of a geofence, marked as ours."""
    polygons = [(FenceCommand.EXCLUSION_CORNER, polygon) for polygon in geofence.exclusions]
    if geofence.inclusion:
        polygons.insert(0, (FenceCommand.INCLUSION_CORNER, geofence.inclusion))
    return tuple(
        FenceItem(int(command), len(polygon), *map(_marked, to_wgs84(origin, x, y)))
        for command, polygon in polygons
        for x, y in polygon
    )


def is_ours(items: FenceItems) -> bool:
    """Whether a vehicle node put these items there, for this mission or for an earlier one."""
    return all(_is_near(degrees, _marked(degrees)) for item in items for degrees in item[2:])


def is_same(held: FenceItems, sent: FenceItems) -> bool:
    return len(held) == len(sent) and all(
        a[:2] == b[:2] and _is_near(a.lat, b.lat) and _is_near(a.lon, b.lon)
        for a, b in zip(held, sent, strict=True)
    )


def permitted_ground(items: FenceItems, origin: Origin) -> shapely.Geometry:
    """The ground that is inside all inclusions and outside all exclusions."""
    ground, rest = WORLD, iter(items)
    for first in rest:
        if not (abs(first.lat) <= 90 and abs(first.lon) <= 180 and 0 < first.size < 1e7):
            continue  # such as ArduPilot's return point
        if first.command in (FenceCommand.INCLUSION_CIRCLE, FenceCommand.EXCLUSION_CIRCLE):
            shape = shapely.Point(to_local(origin, first.lat, first.lon)).buffer(first.size)
        else:
            polygon = first, *itertools.islice(rest, max(round(first.size) - 1, 0))
            corners = [to_local(origin, corner.lat, corner.lon) for corner in polygon]
            shape = shapely.make_valid(shapely.Polygon(corners if len(corners) > 2 else None))
        includes = first.command in (FenceCommand.INCLUSION_CORNER, FenceCommand.INCLUSION_CIRCLE)
        ground = ground & shape if includes else ground - shape
    return ground


def _marked(degrees: float) -> float:
    return (round((degrees * _UNITS - _MARK) / _GRID) * _GRID + _MARK) / _UNITS


def _is_near(a_deg: float, b_deg: float) -> bool:
    return round(abs(a_deg - b_deg) * _UNITS) <= _CUT_OFF
