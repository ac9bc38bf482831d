"""GPX, as handheld GPS receivers and hiking apps read and write it."""

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from fairuav_ros.formats.maps.feature import Feature, LatLon, Shape, shape_of_line
from fairuav_ros.formats.parsing.files import MAX_MAP_MB, read_bytes
from fairuav_ros.formats.parsing.table import Table
from fairuav_ros.formats.parsing.times import parse_time
from fairuav_ros.formats.parsing.values import parse_number
from fairuav_ros.formats.parsing.xml_document import (
    Element,
    add_child,
    child_text,
    dump_xml,
    inner_text,
    new_document,
    parse_xml,
    tag,
)
from fairuav_ros.mission.errors import InputError

_NAMESPACE = "http://www.topografix.com/GPX/1/1"
_PROPERTIES = {"desc": "description", "cmt": "comment", "sym": "symbol", "type": "kind"}


def gpx_features(root: Element, source: object) -> Iterator[Feature]:
    """The waypoints, routes and tracks, one at a time."""
    for element in root.iterchildren("{*}wpt", "{*}rte", "{*}trk"):
        given = {ours: child_text(element, theirs) for theirs, ours in _PROPERTIES.items()}
        given["radius_m"] = inner_text(element, "Proximity")  # Garmin's alarm
        properties = {key: value for key, value in given.items() if value}
        about = child_text(element, "name"), properties, f"{source}, line {element.sourceline}"
        corners = [_corner(at, source) for at in element.iter("{*}wpt", "{*}rtept", "{*}trkpt")]
        if tag(element) == "wpt":
            yield Feature(Shape.POINT, corners, *about)
        elif corners:
            yield Feature(shape_of_line(corners, Shape.TRACK), corners, *about)


def gpx_track(path: Path) -> Table:
    """The points of all the file's tracks, with the columns time_s, lat, lon and amsl."""
    if path.suffix.lower() not in (".gpx", ".xml"):
        raise InputError(f"{path}: a track is read from GPX, a table or a flight log; convert it")
    points = list(parse_xml(read_bytes(path, MAX_MAP_MB), path).iter("{*}trkpt"))
    rows = np.full((len(points), 4), np.nan)
    for row, point in zip(rows, points, strict=True):
        with contextlib.suppress(InputError):  # what is left blank is counted later
            row[:2] = _corner(point, path)
            row[2] = parse_time(child_text(point, "time"))
            row[3] = parse_number(child_text(point, "ele"))
    if np.isnan(rows[:, 2]).all():
        raise InputError(f"{path}: it has no track points with times, as a recorded track does")
    headers = {"lat": "lat", "lon": "lon", "time_s": "time", "amsl": "ele"}
    lines = np.array([point.sourceline for point in points])
    return Table(path, lines, dict(zip(headers, rows.T, strict=True)), headers)


def _corner(point: Element, source: object) -> LatLon:
    try:
        return parse_number(point.get("lat", "")), parse_number(point.get("lon", ""))
    except InputError as error:
        raise InputError(f"{source}, line {point.sourceline}: lat or lon: {error}") from None


def gpx_text(features: Iterable[Feature]) -> str:
    """Points as waypoints, and after them all else as tracks, since GPX has no areas."""
    root = new_document("gpx", _NAMESPACE, version="1.1", creator="fairuav_ros")
    for feature in sorted(features, key=lambda feature: feature.shape is not Shape.POINT):
        places = [{"lat": f"{lat:.8f}", "lon": f"{lon:.8f}"} for lat, lon in feature.corners]
        is_point = feature.shape is Shape.POINT
        element = add_child(root, "wpt", **places[0]) if is_point else add_child(root, "trk")
        add_child(element, "name", feature.name)
        if description := feature.properties.get("description"):
            add_child(element, "desc", description)
        add_child(element, "type", feature.kind)
        if not is_point:
            segment = add_child(element, "trkseg")
            for place in places:
                add_child(segment, "trkpt", **place)
    return dump_xml(root)
