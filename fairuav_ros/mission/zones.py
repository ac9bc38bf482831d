"""No-fly zones with what their files say of them: a name, and the height at which they start."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import shapely

from fairuav_ros.mission.geometry import Point, Polygon

_MOST_NAMED = 3  # in a message


class LowerLimit(NamedTuple):
    """The height at which a zone starts."""

    height_m: float
    above_sea: bool  # or else above the ground

    def __str__(self) -> str:
        return f"{self.height_m:.0f} m above the {'sea' if self.above_sea else 'ground'}"


class NamedZone(tuple[Point, ...]):
    """A zone's corners. It serves as any Polygon does, and equals the plain one."""

    name: str
    lower_limit: LowerLimit | None

    def __new__(
        cls, corners: Iterable[Point], name: str = "", lower_limit: LowerLimit | None = None
    ) -> "NamedZone":
        zone = super().__new__(cls, corners)
        zone.name, zone.lower_limit = name, lower_limit
        return zone


def starts_above(zone: Polygon, height_m: float, highest_ground_amsl_m: float | None) -> bool:
    """Whether the zone is known to start at least this far above the ground."""
    if not isinstance(zone, NamedZone) or zone.lower_limit is None:
        return False
    ground_m = highest_ground_amsl_m if zone.lower_limit.above_sea else 0.0
    return ground_m is not None and zone.lower_limit.height_m - ground_m >= height_m


def naming(zones: Iterable[Polygon], path: Sequence[Point], within_m: float = 0.0) -> str:
    """The end of a message, which names the zones near a place or a path; "" if none has a name."""
    near = shapely.LineString(path) if len(set(path)) > 1 else shapely.Point(path[0])
    named = [zone for zone in zones if isinstance(zone, NamedZone)]
    distances_m = [shapely.Polygon(zone).distance(near) for zone in named]
    nearest = sorted(zip(distances_m, (zone.name for zone in named), strict=True))
    names = [name for distance_m, name in nearest if distance_m <= within_m]
    return f": {listed_names(names)}" if names else ""


def listed_names(names: Iterable[str]) -> str:
    """The first few different names, and a count of the others."""
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
    return ", ".join(map(repr, names[:_MOST_NAMED])) + more
