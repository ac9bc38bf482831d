"""One thing on a map, whichever format it came from or goes to."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

from fairuav_ros.mission.errors import InputError

LatLon = tuple[float, float]
# The properties that name a feature, the best first.
_NAME_KEYS = (
    "name",
    "title",
    "name.+|(zone|area).?name",
    "label|identifier|ident|desig(nator)?|id",
)


class Shape(Enum):
    """What a feature's corners stand for."""

    POINT = "point"
    CIRCLE = "circle"  # about its one corner
    AREA = "polygon"
    LINE = "line"  # drawn, with ends that do not meet
    TRACK = "track or route"  # of a GPS, with ends that do not meet
    HOME = "home position"
    NONE = "feature with no outline"  # such as a picture


@dataclass(frozen=True)
class Feature:
    """A shape in WGS84, with what its file says of it.

    The property `kind` says what it is for, where the file does: "target", "no_fly" or "fence".
    """

    shape: Shape
    corners: Sequence[LatLon] = ()
    name: str = ""
    properties: Mapping[str, object] = field(default_factory=dict)
    where: str = ""  # in its file, for messages
    radius_m: float = 0.0
    holes: Sequence[Sequence[LatLon]] = ()
    fault: str = ""  # the refusal to give if it matters, for a feature that is not understood

    def __post_init__(self) -> None:
        if not self.corners and self.shape is not Shape.NONE:
            raise self.error("it has no coordinates")
        for lat, lon in (corner for ring in (self.corners, *self.holes) for corner in ring):
            if not (abs(lat) <= 90 and abs(lon) <= 180):
                swapped = abs(lat) <= 180 and abs(lon) <= 90
                hint = "are they swapped?" if swapped else "save the file in WGS84 (EPSG:4326)"
                raise self.error(f"lat {lat:g}, lon {lon:g} is not on Earth; {hint}")
        if self.shape is Shape.CIRCLE and not 0 < self.radius_m < 1e6:
            raise self.error("a circle's radius must be above 0 and below 1,000 km")

    @property
    def kind(self) -> str:
        return str(self.properties.get("kind", "")).lower()

    @property
    def names(self) -> list[str]:
        """All that its file calls it, the most readable first. ED-318 has one in each language."""
        values = [
            value
            for pattern in _NAME_KEYS
            for key, value in self.properties.items()
            if re.fullmatch(pattern, key, re.IGNORECASE)
        ]
        texts = [
            str(own.get("text", "") if isinstance(own, dict) else own).strip()
            for value in values
            for own in (value if isinstance(value, list) else [value])
        ]
        return list(filter(None, [*texts, self.name]))

    @property
    def label(self) -> str:
        """Its name, or if it has none, its place in its file, such as "feature 3"."""
        return next(iter(self.names), self.where.rpartition(", ")[2])

    def error(self, cause: object) -> InputError:
        named = f" ({self.label[:60]!r})" if self.names else ""
        return InputError(f"{self.where}{named}: {cause}")


def shape_of_line(corners: Sequence[LatLon], otherwise: Shape) -> Shape:
    """A line that ends exactly where it began is the outline of an area."""
    return Shape.AREA if len(set(corners)) > 2 and corners[0] == corners[-1] else otherwise


def without_labels(parts: Iterable[Feature]) -> list[Feature]:
    """The parts of one feature. A point among other shapes only carries their label."""
    parts = list(parts)
    return [part for part in parts if part.shape is not Shape.POINT] or parts
