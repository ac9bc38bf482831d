"""GeoJSON, and the UAS geographical zones of EUROCAE's ED-269 and ED-318, which extend it."""

import dataclasses
import json
from collections.abc import Iterable, Iterator
from typing import Any

from fairuav_ros.formats.maps.feature import Feature, LatLon, Shape, shape_of_line, without_labels
from fairuav_ros.mission.errors import InputError

_About = tuple[str, dict[str, Any], str]  # a feature's name, properties and place in its file
_MEMBERS = ("type", "coordinates", "bbox", "crs")  # of a geometry; others extend it
_TYPES = {Shape.POINT: "Point", Shape.LINE: "LineString", Shape.AREA: "Polygon"}


def geojson_features(document: Any, source: object) -> Iterator[Feature]:
    """The features of a parsed file, one at a time."""
    entries = document
    if isinstance(document, dict):
        alone = [document] if "type" in document or "geometry" in document else None
        entries = document.get("features", document.get("UASZoneList", alone))
    if not isinstance(entries, list):
        raise InputError(f"{source}: not a GeoJSON FeatureCollection, nor a QGroundControl plan")
    for number, entry in enumerate(entries, 1):
        where = f"{source}, feature {number}"
        about: _About = "", {}, where
        try:
            about = _about(entry, where)
            parts = without_labels(_parts(entry, *about))
        except InputError as error:
            parts = [Feature(Shape.NONE, (), *about, fault=str(error))]
        except (TypeError, ValueError, LookupError, AttributeError, OverflowError, RecursionError):
            parts = []
        if not parts:
            unread = Feature(Shape.NONE, (), *about)
            fault = unread.error("it has no geometry with numbers for coordinates")
            parts = [dataclasses.replace(unread, fault=str(fault))]
        yield from parts


def _about(entry: Any, where: str) -> _About:
    """ED-269 has its properties in the entry itself."""
    own = entry.get("properties") or (entry if isinstance(entry.get("geometry"), list) else {})
    given = {k: v for k, v in own.items() if v not in (None, "") and v is not entry.get("geometry")}
    lower = {key.lower(): value for key, value in given.items()}
    names = *map(lower.get, ("id", "target", "name")), entry.get("id"), lower.get("label")
    names = *names, entry.get("name")
    return next((str(n) for n in names if not isinstance(n, list | None)), ""), given, where


def _parts(entry: Any, name: str, given: dict[str, Any], where: str) -> Iterator[Feature]:
    for geometry in _simple_geometries(entry.get("geometry", entry)):
        kind, coordinates = geometry["type"], geometry.get("coordinates")
        extensions = {key: value for key, value in geometry.items() if key not in _MEMBERS}
        about = name, given | (extensions if "geometry" in entry else {}), where
        circle = geometry if kind == "Circle" else geometry.get("extent") or {}
        if kind == "Circle" or (kind == "Point" and circle.get("subType") == "Circle"):
            centre = _corners([geometry.get("center", coordinates)])
            yield Feature(Shape.CIRCLE, centre, *about, radius_m=float(circle["radius"]))
        elif kind == "Point":
            yield Feature(Shape.POINT, _corners([coordinates]), *about)
        elif kind == "LineString":
            yield Feature(shape_of_line(line := _corners(coordinates), Shape.LINE), line, *about)
        elif kind == "Polygon":
            outline, *holes = map(_corners, coordinates)
            yield Feature(Shape.AREA, outline, *about, holes=holes)
        else:
            cause = f"a {kind} is not understood, and might be a no-fly zone"
            raise Feature(Shape.NONE, (), *about).error(cause)


def _simple_geometries(geometry: Any) -> Iterator[Any]:
    if isinstance(geometry, list):
        # ED-269's volumes. Programs differ on whether their unit holds for a radius, so one in
        # feet is read as metres, which is never too small.
        for volume in geometry:
            unit = str(volume.get("uomDimensions", "M")).upper()
            limits = {key: own for key, own in volume.items() if key != "horizontalProjection"}
            known = unit in ("M", "FT")
            yield limits | (
                volume["horizontalProjection"] if known else {"type": f"zone in {unit}"}
            )
    elif geometry["type"] == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _simple_geometries(part)
    elif geometry["type"].startswith("Multi"):
        for part in geometry["coordinates"]:
            yield geometry | {"type": geometry["type"].removeprefix("Multi"), "coordinates": part}
    else:
        yield geometry


def _corners(positions: Any) -> list[LatLon]:
    return [(float(lat), float(lon)) for lon, lat, *_ in positions]


def geojson_text(features: Iterable[Feature]) -> str:
    """A FeatureCollection. It has no third coordinate: ours is not above the ellipsoid."""
    entries = [
        {
            "type": "Feature",
            "properties": feature.properties,
            "geometry": {"type": _TYPES[feature.shape], "coordinates": _coordinates(feature)},
        }
        for feature in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": entries}, ensure_ascii=False) + "\n"


def _coordinates(feature: Feature) -> Any:
    positions = [(lon, lat) for lat, lon in feature.corners]
    if feature.shape is Shape.AREA:
        return [positions]
    return positions[0] if feature.shape is Shape.POINT else positions
