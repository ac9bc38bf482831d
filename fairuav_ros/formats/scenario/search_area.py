"""A scenario's `search_area` from a map file, and the rows of a table that have no position."""

import dataclasses
import logging
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import shapely

from fairuav_ros.formats.common_columns import distinct_ids, tag_figures
from fairuav_ros.formats.maps.feature import Feature, Shape
from fairuav_ros.formats.maps.files import is_map, read_features
from fairuav_ros.formats.parsing.columns import Column
from fairuav_ros.formats.parsing.coordinates import PLACE_COLUMNS, middle, projected
from fairuav_ros.formats.parsing.table import Table
from fairuav_ros.formats.scenario.zones import circle_polygon
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Origin, Polygon
from fairuav_ros.mission.scenario import Scenario, Target, check_zone

_SIMPLIFIED_M = 5.0  # an outline is kept to within this, which is little beside any radio's range
_log = logging.getLogger(__name__)


def with_search_area(scenario: Scenario, path: Path) -> Scenario:
    """The scenario with the area that this file outlines. With no station, that is put amid it."""
    feature, origin = _outline_in(path), scenario.origin
    if origin is None:
        placed = any(target.placed for target in scenario.targets)
        if placed or scenario.no_fly or scenario.fence or any(scenario.station):
            raise InputError(f"{path}: it is in degrees, so the station needs lat and lon too")
        origin = middle(*np.array(feature.corners).T)
        _log.warning(f"{path}: the station is put amid the area, at {origin.lat}, {origin.lon}")
    area, sources = _in_metres(feature, origin), (*scenario.sources, path)
    return dataclasses.replace(scenario, search_area=area, origin=origin, sources=sources)


def with_optional_places(columns: Mapping[str, Column]) -> dict[str, Column]:
    """The columns of a table of targets, which then needs either positions or ids."""
    places = {name: dataclasses.replace(columns[name], wanted_as="") for name in PLACE_COLUMNS}
    ids = dataclasses.replace(columns["id"], wanted_as="an id", unless="x y, lat lon, position")
    return {**columns, **places, "id": ids}


def without_unplaced(table: Table) -> tuple[Table, list[Target]]:
    """The rows of a table of targets that have a position, and the targets that have none.

    A target that has a position in any of its rows is left in the table.
    """
    blank = np.ones(len(table), bool)
    for name in table.columns.keys() & {"x", "y", "lat", "lon", "position"}:
        blank &= table.columns[name] == "" if name == "position" else np.isnan(table.columns[name])
    if not blank.all() and not (
        table.has("x", "y") or table.has("lat", "lon") or table.has("position")
    ):
        raise InputError(f"{table.path}: a position needs either x and y, or lat and lon")
    if blank.any() and not table.has("id"):
        raise table.error(blank.argmax(), "a target with no position needs an id")
    if not blank.any():
        return table, []
    blank &= ~np.isin(table.columns["id"], table.columns["id"][~blank])
    unplaced, targets = table[blank], []
    for row, target_id in enumerate(distinct_ids(unplaced, "id")):
        try:
            targets.append(Target.unplaced(target_id, **tag_figures(unplaced, row)))
        except InputError as error:
            raise unplaced.error(row, str(error)) from None
    return table[~blank], targets


def _outline_in(path: Path) -> Feature:
    """The file's only outline, or else the only one that has "search" in its name."""
    if not is_map(path):
        raise InputError(
            f"{path}: a search area is read from GeoJSON, KML, KMZ, GPX and QGroundControl plans"
        )
    features = [feature for feature in read_features(path) if feature.kind != "no_fly"]
    areas = [feature for feature in features if feature.shape in (Shape.AREA, Shape.CIRCLE)]
    areas = areas or [feature for feature in features if len(feature.corners) > 2]
    named = [area for area in areas if "search" in area.name.lower()]
    if len(named or areas) != 1:
        found = f"{len(areas)} areas; call the right one 'search area'" if areas else "no area"
        raise InputError(f"{path}: it is named as the search area, but holds {found}")
    return (named or areas)[0]


def _in_metres(feature: Feature, origin: Origin) -> Polygon:
    lat, lon = np.array(feature.corners).T
    corners = projected(lat, lon, origin, lambda _, cause: feature.error(cause))
    if feature.shape is Shape.CIRCLE:
        return circle_polygon(tuple(corners[0].tolist()), feature.radius_m, keep_in=True)
    area = tuple(map(tuple, corners.tolist()))
    try:
        check_zone("the search area", area)
    except InputError as error:
        raise feature.error(error) from None
    return tuple(shapely.Polygon(area).simplify(_SIMPLIFIED_M).exterior.coords)[:-1]
