"""The files of targets, zones and fences that a scenario names: tables and maps."""

import dataclasses
import functools
import logging
from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fairuav_ros.formats.common_columns import TAG_COLUMNS, distinct_ids, tag_figures
from fairuav_ros.formats.heights import HEIGHT_COLUMNS, target_heights
from fairuav_ros.formats.maps.feature import Feature
from fairuav_ros.formats.maps.files import XML_SUFFIXES, is_map
from fairuav_ros.formats.maps.roles import Roles, read_roles, without_ignored
from fairuav_ros.formats.parsing.columns import Column, Names
from fairuav_ros.formats.parsing.coordinates import (
    METRES,
    PLACE_COLUMNS,
    middle,
    projected,
    table_places,
    utm_zones,
)
from fairuav_ros.formats.parsing.degrees import looks_like_utm
from fairuav_ros.formats.parsing.other_formats import refuse_other_format
from fairuav_ros.formats.parsing.table import Table, find_table
from fairuav_ros.formats.parsing.values import parse_number
from fairuav_ros.formats.scenario.fixes import FIX_LAYOUTS, newest_fixes, warn_of_fixes
from fairuav_ros.formats.scenario.search_area import with_optional_places, without_unplaced
from fairuav_ros.formats.scenario.surroundings import METRES_PER_DEGREE
from fairuav_ros.formats.scenario.terrain import on_terrain
from fairuav_ros.formats.scenario.zones import with_zones
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.scenario import DEFAULT_SIGMA_M, MAX_TARGETS, Scenario, Target

_COLUMNS = {
    "id": Column("id", "target target_id target_name name label tag tag_id beacon"),
    "sigma_m": Column("number", "sigma accuracy uncertainty", METRES, doubtful="radius"),
    **PLACE_COLUMNS,
    **HEIGHT_COLUMNS,
    **TAG_COLUMNS,
}
# A map's properties are many, and its heights are mostly above the sea, so fewer names count.
_PROPERTIES = Names(
    {
        "sigma_m": Column("number", "sigma", "m", doubtful="accuracy uncertainty"),
        "z": Column("number", "", "m", doubtful="alt altitude height ele elevation"),
        **TAG_COLUMNS,
    }
)
_BESIDE_M = 200.0  # from the zones to a made-up station: room for the pads and their clearance
_log = logging.getLogger(__name__)


def read_targets(path: Path, scenario: Scenario) -> Scenario:
    """The scenario with this file's targets added, and any zones and fence in it."""
    scenario = with_files(scenario, {path: ["targets"]})
    return on_terrain(scenario, scenario.terrain) if scenario.terrain else scenario


def with_files(
    scenario: Scenario, files: Mapping[Path, Collection[str]], ignored: Collection[str] = ()
) -> Scenario:
    """The scenario with what these files hold, but for the zones with `ignored` names.

    Each file has the scenario's keys that name it.
    """
    areas = Roles()
    for path, keys in files.items():
        if is_map(path):
            roles = read_roles(path, keys)
            scenario = _with_map(scenario, roles, path)
            areas.zones += roles.zones
            areas.fences += roles.fences
            areas.doubtful += roles.doubtful
        elif set(keys) == {"targets"}:
            table = _read_table(path, scenario)
            table, unplaced = without_unplaced(table) if scenario.search_area else (table, [])
            if len(table) or not scenario.search_area:
                scenario = _with_table(scenario, table)
            scenario = _with_targets(scenario, unplaced, scenario.origin, path, "")
        else:
            refuse_other_format(path)
            raise InputError(
                f"{path}: zones are read from GeoJSON, KML, KMZ, GPX and QGroundControl plans; "
                "convert it to one of those"
            )
    if areas != Roles() or ignored:  # last, as the targets say which zones are near
        source = ", ".join(str(path) for path in files if is_map(path)) or "the scenario"
        areas = without_ignored(areas, ignored, source)
        scenario = with_zones(scenario, areas, scenario.origin or Origin(0, 0), source)
    return dataclasses.replace(scenario, sources=(*scenario.sources, *files))


def _read_table(path: Path, scenario: Scenario) -> Table:
    """A row for each target, also if the file has a row for each fix."""
    columns = with_optional_places(_COLUMNS) if scenario.search_area else _COLUMNS
    text = find_table(path, columns, MAX_TARGETS, layouts=FIX_LAYOUTS)
    fixes = newest_fixes(text, scenario.origin)
    return text.read(columns, most_rows=MAX_TARGETS) if fixes is None else fixes


def _with_table(scenario: Scenario, table: Table) -> Scenario:
    if scenario.origin is None and looks_like_utm(*scenario.station):
        scenario = _with_station_in_utm(scenario, table)
    numbered = [f"t{len(scenario.targets) + row + 1}" for row in range(len(table))]
    ids = distinct_ids(table, "id") if table.has("id") else numbered
    places, origin = table_places(table, scenario.origin, scenario.station)
    heights_m = target_heights(table, (origin and origin.amsl_m) or None)
    sigmas_m = table.columns.get("sigma_m", np.full(len(table), np.nan))
    sigmas_m = np.nan_to_num(sigmas_m, nan=DEFAULT_SIGMA_M).tolist()
    targets = []
    for row, (x, y, z) in enumerate(np.column_stack([places, heights_m]).tolist()):
        try:
            targets.append(
                Target(ids[row], (x, y, z), sigmas_m[row], (), **tag_figures(table, row))
            )
        except InputError as error:
            raise table.error(row, str(error)) from None
    return _with_targets(scenario, targets, origin, table.path, "amid the targets")


def _with_station_in_utm(scenario: Scenario, table: Table) -> Scenario:
    """A station in metres is in the UTM zone of the targets, if they name just one."""
    zones = list(utm_zones(table))
    if len(zones) != 1 or _has_metres(scenario) or any(uav.pad for uav in scenario.uavs):
        return scenario
    origin = Origin(*zones[0].degrees(*scenario.station))
    return dataclasses.replace(scenario, station=(0.0, 0.0), origin=origin)


def _with_map(scenario: Scenario, roles: Roles, path: Path) -> Scenario:
    origin, where = (scenario.origin, "") if scenario.origin else _station_for(roles)
    if origin is None:
        return scenario
    lat, lon = np.array([target.corners[0] for target in roles.targets]).reshape(-1, 2).T
    places = projected(lat, lon, origin, lambda row, cause: roles.targets[row].error(cause))
    match = functools.cache(lambda keys: _PROPERTIES.places(keys, str(path)))  # to warn once
    warn_of_fixes(roles.targets, path)
    names = _names(roles.targets, len(scenario.targets), path)
    targets = [
        _target(feature, name, x, y, match(tuple(feature.properties)))
        for feature, name, (x, y) in zip(roles.targets, names, places.tolist(), strict=True)
    ]
    return _with_targets(scenario, targets, origin, path, where)


def _names(features: list[Feature], before: int, path: Path) -> list[str]:
    """Their ids. In KML and GPX a name is only a label, which many may share, so repeats are
    numbered. `before` is how many targets the scenario already has."""
    names = [own.name or f"t{number}" for number, own in enumerate(features, before + 1)]
    if path.suffix.lower() not in XML_SUFFIXES:
        return names
    taken, counts, ids = set(names), Counter[str](), []
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name} ({counts[name]})" in taken:
            counts[name] += 1
        ids.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
    if renamed := [own for own in ids if own not in taken]:
        _log.warning(
            f"{path}: names are repeated, so {len(renamed):,} got a number: {renamed[0]!r}"
        )
    return ids


def _station_for(roles: Roles) -> tuple[Origin | None, str]:
    """Where to put the station of a scenario that has none, as an origin and in words."""
    for features, where in (
        (roles.homes, "at its home position"),
        (roles.targets, "amid the targets"),
        (roles.fences, "amid the fence"),
    ):
        if corners := [corner for feature in features for corner in feature.corners]:
            return middle(*np.array(corners).T), where
    southwards = (
        (lat - (1.1 * zone.radius_m + _BESIDE_M) / METRES_PER_DEGREE, lon)
        for zone in (*roles.zones, *roles.doubtful)
        for lat, lon in zone.corners
    )
    if place := min(southwards, default=None):
        return middle(*np.array([place]).T), "south of the zones"
    return None, ""


def _target(feature: Feature, name: str, x: float, y: float, places: Mapping[str, int]) -> Target:
    values = list(feature.properties.values())
    try:
        given: dict[str, Any] = {key: parse_number(str(values[at])) for key, at in places.items()}
        z, sigma_m = given.pop("z", 0.0), given.pop("sigma_m", DEFAULT_SIGMA_M)
        return Target(name, (x, y, z), sigma_m, (), **given)
    except InputError as error:
        raise feature.error(error) from None


def _with_targets(
    scenario: Scenario, targets: list[Target], origin: Origin | None, path: Path, where: str
) -> Scenario:
    """`where` the file puts the station, if the scenario has none in degrees."""
    if origin is not None and scenario.origin is None:
        if _has_metres(scenario) or any(scenario.station):
            raise InputError(
                f"{path}: it is in degrees or UTM, so the scenario's station needs lat and lon, "
                "or x, y and zone"
            )
        _log.warning(f"{path}: the station is put {where}, at {origin.lat}, {origin.lon}")
    try:
        return dataclasses.replace(scenario, targets=(*scenario.targets, *targets), origin=origin)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _has_metres(scenario: Scenario) -> bool:
    return bool(scenario.targets or scenario.no_fly or scenario.fence or scenario.search_area)
