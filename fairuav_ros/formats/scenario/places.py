"""The places that a scenario file writes out: the station, positions, polygons and circles."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from fairuav_ros.formats.parsing.coordinates import check_degrees, check_not_degrees, projected
from fairuav_ros.formats.parsing.degrees import (
    UtmZone,
    looks_like_utm,
    parse_position,
    parse_utm_zone,
)
from fairuav_ros.formats.parsing.yaml_document import Value
from fairuav_ros.formats.scenario.zones import circle_polygon
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Origin, Point, Polygon, Position, check_coordinates
from fairuav_ros.mission.scenario import check_zone

AXES = {"lat": "latitude", "lon": "longitude"}
PLACE_KEYS = ("x", "y", "zone", *AXES)


def station_from(numbers: Mapping[str, float]) -> tuple[Point, Origin | None]:
    """The station's place and the origin, from x and y, or from lat, lon and amsl_m."""
    if numbers.keys() <= {"x", "y"}:
        return (numbers.get("x", 0.0), numbers.get("y", 0.0)), None
    if numbers.keys() - {"amsl_m"} != {"lat", "lon"}:
        raise InputError("the station needs either x and y, or lat and lon with an optional amsl_m")
    return (0.0, 0.0), origin_from(numbers)


def origin_from(numbers: Mapping[str, float]) -> Origin:
    """The origin at this lat and lon, which must be on Earth, and with any amsl_m."""
    lat, lon = np.array([[numbers["lat"]], [numbers["lon"]]])
    check_degrees(lat, lon, lambda _, cause: InputError(f"the station at {cause}"))
    return Origin(**numbers)


class PlaceReader:
    """Reads one scenario's places into the frame of its station.

    Metres that look like degrees are refused, unless they are `surely_metres`.
    """

    def __init__(self, station: Value | None, surely_metres: bool) -> None:
        self._surely_metres = surely_metres
        self._in_metres: list[tuple[Value, Point]] = []
        self._utm_zone: UtmZone | None = None  # the station's, which other places need not repeat
        self.station: Point = (0.0, 0.0)
        self.origin: Origin | None = None
        if station is not None:
            numbers = self._numbers(station, _keys(station, "amsl_m"), is_station=True)
            with station.blamed():
                self.station, self.origin = station_from(numbers)

    @contextmanager
    def judged_together(self, coarse: bool = False, decimals: int = 1) -> Iterator[None]:
        """Check the metres read within on their own, as true metres elsewhere would hide them."""
        own: list[tuple[Value, Point]] = []
        outer, self._in_metres = self._in_metres, own
        yield
        self._in_metres = outer
        if not self._surely_metres:
            places = np.array([place for _, place in own])
            check_not_degrees(places, lambda row, cause: own[row][0].error(cause), coarse, decimals)

    def place(self, value: Value, fields: Mapping[str, Value]) -> Point:
        """The place that the PLACE_KEYS among a value's `fields` give."""
        numbers = self._numbers(value, {key: fields[key] for key in PLACE_KEYS if key in fields})
        if numbers.keys() == {"x", "y"}:
            self._in_metres.append((value, (numbers["x"], numbers["y"])))
            return numbers["x"], numbers["y"]
        if numbers.keys() != {"lat", "lon"}:
            raise value.error(f"{value.name} needs either x and y, or lat and lon")
        if self.origin is None:
            raise value.error(f"{value.name} is in degrees, so the station needs lat and lon too")
        lat, lon = np.array([[numbers["lat"]], [numbers["lon"]]])
        x, y = projected(lat, lon, self.origin, lambda _, cause: value.error(cause))[0].tolist()
        return x, y

    def position(self, value: Value, z: float = 0.0) -> Position:
        """From [x, y], [x, y, z], a set of keys, or a text such as "46.303, 9.805"."""
        if value.is_list and len(value.items()) not in (2, 3):
            raise value.error(f"{value.name} must be [x, y] or {{lat: ..., lon: ...}}")
        fields = (
            dict(zip("xyz", value.items(), strict=False)) if value.is_list else _keys(value, "z")
        )
        position = (*self.place(value, fields), fields["z"].number() if "z" in fields else z)
        with value.blamed():
            check_coordinates(value.name, position)
        return position

    def points(self, value: Value, decimals: int = 1) -> tuple[Point, ...]:
        """From a list of positions."""
        with self.judged_together(decimals=decimals):
            return tuple(self.position(point)[:2] for point in value.items())

    def area(self, value: Value, keep_in: bool) -> Polygon:
        """From a list of corners, or from a circle's centre and radius_m."""
        if value.is_list:
            area = self.points(value, decimals=0)
        else:
            fields = _keys(value, "radius_m")
            if "radius_m" not in fields or fields["radius_m"].number() <= 0:
                raise value.error(f"{value.name} must be a list of corners, or have a radius_m")
            with self.judged_together(coarse=True):
                centre = self.place(value, fields)
            area = circle_polygon(centre, fields["radius_m"].number(), keep_in)
        with value.blamed():
            check_zone(value.name, area)
        return area

    def _numbers(
        self, value: Value, fields: Mapping[str, Value], is_station: bool = False
    ) -> dict[str, float]:
        """The fields as numbers, with UTM or a text turned into lat and lon."""
        near_lat = self.origin.lat if self.origin else None
        if value.is_text and not value.is_null:
            with value.blamed():
                return dict(zip(AXES, parse_position(value.text(), near_lat), strict=True))
        numbers = {
            key: field.degrees(AXES[key]) if key in AXES else field.number()
            for key, field in fields.items()
            if key != "zone"
        }
        on_grid = numbers.keys() >= {"x", "y"} and looks_like_utm(numbers["x"], numbers["y"])
        zone = self._utm_zone
        if "zone" in fields:
            name = fields["zone"].text()
            if not on_grid or numbers.keys() & AXES:
                raise value.error(
                    f"{value.name} has a zone, so it needs UTM's easting and northing"
                )
            with value.blamed():
                zone = parse_utm_zone(name, numbers["y"], near_lat)
        if is_station:
            self._utm_zone = zone
        if zone is not None and on_grid:
            numbers |= zip(AXES, zone.degrees(numbers.pop("x"), numbers.pop("y")), strict=True)
        return numbers


def _keys(value: Value, other: str) -> dict[str, Value]:
    return {} if value.is_text else value.fields([*PLACE_KEYS, other])
