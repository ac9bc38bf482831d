"""The scenario's `terrain`: from elevation files, or from the grid that a record keeps."""

import dataclasses
import io
import logging
import math
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import shapely

from fairuav_ros.formats.parsing.files import write_atomically
from fairuav_ros.formats.parsing.raster import ENDINGS, Raster, open_raster, unit_m
from fairuav_ros.formats.parsing.yaml_document import Value
from fairuav_ros.formats.scenario.elevation import MOST_NODES, Bounds, Elevation, filled, resample
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.geometry import Origin, Point
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.terrain import Terrain

MARGIN_M = 1500.0  # read round the mission, for detours and for targets that are added in flight
_FENCE_MARGIN_M = 200.0  # so that the fence, and not the edge of the grid, limits the routes
_LARGEST_GRID_BYTES = 20 * MOST_NODES**2  # twice the 9 bytes that a node takes, and headers
_GEOID_M = 110.0  # heights above the ellipsoid and above the sea differ by no more than this
# A crest with slopes of 0.8 stands 0.4 of a pixel above the line between two pixels.
_MOST_PIXEL_PER_HEIGHT = 2.5
_SEA_FLOOR_SHARE = 0.02  # of the ground: radar puts a few pixels of any coast far below the sea
_log = logging.getLogger(__name__)


def terrain_files(terrain: Value | None) -> list[Path]:
    """The files that `terrain` names: one, a list of them, or all in a folder."""
    if terrain is None or terrain.is_null:
        return []
    if terrain.is_list:
        return [path for item in terrain.items() for path in terrain_files(item)]
    if not terrain.is_text:
        return terrain_files(terrain.fields(("file", "unit")).get("file"))
    if not (path := terrain.path.parent / terrain.text()).is_dir():
        return [path]
    return sorted(file for file in path.iterdir() if file.name.lower().endswith(ENDINGS))


def with_terrain(scenario: Scenario, terrain: Value) -> Scenario:
    """The scenario on the ground that `terrain` names, with its targets placed on it."""
    if terrain.is_null:
        return scenario
    if not (paths := terrain_files(terrain)):
        raise terrain.error("terrain names no GeoTIFF or SRTM .hgt file")
    if paths[0].suffix == ".npz":
        return on_terrain(scenario, _read_grid(paths[0]))
    if scenario.origin is None:
        raise terrain.error("terrain needs the station's lat and lon")
    rasters = [open_raster(path) for path in paths]
    if (stated_m := _stated_unit_m(terrain)) is not None:
        rasters = [dataclasses.replace(raster, unit_m=stated_m) for raster in rasters]
    return on_rasters(scenario, scenario.origin, rasters)


def on_rasters(scenario: Scenario, origin: Origin, rasters: Sequence[Raster]) -> Scenario:
    """The scenario at this place on Earth, over the part of these files that it needs."""
    elevation = resample(rasters, origin, _window(scenario))
    source = f"{rasters[0].path}" + f" and {len(rasters) - 1} more" * (len(rasters) > 1)
    try:
        _check_cover(elevation, scenario, origin)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    _warn_of_doubts(elevation, scenario.flight.altitude_m, source)
    grid, station_m = _relative_to_station(elevation)
    given_m = origin.amsl_m
    if given_m and abs(given_m - station_m) > _GEOID_M:
        _log.warning(f"{source}: has the station at {station_m:.0f} m, not at amsl_m {given_m:g}")
    origin = dataclasses.replace(origin, amsl_m=given_m or round(station_m, 2))
    return on_terrain(dataclasses.replace(scenario, origin=origin), grid)


def on_terrain(scenario: Scenario, terrain: Terrain) -> Scenario:
    """The scenario over this terrain. Targets with no height come to lie on the ground."""
    targets = [
        dataclasses.replace(target, position=terrain.placed(target.position))
        for target in scenario.targets
    ]
    truth = {name: terrain.placed(position) for name, position in scenario.sim.truth.items()}
    sim = dataclasses.replace(scenario.sim, truth=truth)
    return dataclasses.replace(scenario, terrain=terrain, targets=tuple(targets), sim=sim)


def write_terrain(path: Path, terrain: Terrain) -> None:
    """Keep the grid in a NumPy .npz file, which a scenario can name as its `terrain`."""
    arrays = {name: value for name, value in vars(terrain).items() if value is not None}
    content = io.BytesIO()
    np.savez_compressed(content, **arrays)
    write_atomically(path, content.getvalue())


def _read_grid(path: Path) -> Terrain:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST_GRID_BYTES:
                raise ValueError
        with np.load(path) as stored:
            (west, south), step_m = stored["corner"].tolist(), float(stored["step_m"])
            return Terrain((west, south), step_m, stored["heights_m"], stored.get("voids"))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (KeyError, TypeError, ValueError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path}: not the terrain of a mission's record, or damaged") from None


def _stated_unit_m(terrain: Value) -> float | None:
    if (
        terrain.is_text
        or terrain.is_list
        or not (unit := terrain.fields(("file", "unit")).get("unit"))
    ):
        return None
    if (length_m := unit_m(unit.text())) is None:
        raise unit.error(f"{unit.name} must be m or ft, not {unit.text()!r}")
    return length_m


def _places(scenario: Scenario) -> Iterator[tuple[str, Point]]:
    yield "the station", scenario.station
    yield from ((f"the pad of UAV {uav.id!r}", uav.pad) for uav in scenario.uavs if uav.pad)
    for target in scenario.targets:
        for place in target.position[:2], *target.points:
            yield f"target {target.id!r}", place


def _window(scenario: Scenario) -> Bounds:
    """Where the mission may fly: in its fence, else near its targets, else within its range."""
    batteries_j = [uav.battery_j or 0.0 for uav in scenario.uavs]
    range_m = max(scenario.energy.battery_j, *batteries_j, 0.0) / scenario.energy.motion_j_per_m
    sites = shapely.multipoints([scenario.station, *(uav.pad for uav in scenario.uavs if uav.pad)])
    if scenario.fence is not None:
        area = shapely.Polygon(scenario.fence).envelope.buffer(_FENCE_MARGIN_M)
    elif scenario.targets or scenario.search_area:
        places = [*(place for _, place in _places(scenario)), *(scenario.search_area or ())]
        area = shapely.multipoints(places).buffer(MARGIN_M)
    else:
        area = sites.buffer(range_m / 2)
    area = area.intersection(sites.buffer(range_m)).union(sites.buffer(_FENCE_MARGIN_M))
    west, south, east, north = area.bounds
    return west, south, east, north


def _check_cover(elevation: Elevation, scenario: Scenario, origin: Origin) -> None:
    """A target in a void is left to the planner, which names it and serves the rest."""
    east_m, north_m = elevation.east_m, elevation.north_m
    for name, (x, y) in _places(scenario):
        if not (east_m[0] <= x <= east_m[-1] and north_m[0] <= y <= north_m[-1]):
            continue  # beyond the fence or the batteries
        node = abs(north_m - y).argmin(), abs(east_m - x).argmin()
        in_void = np.isnan(elevation.heights_m[node]) and not name.startswith("target")
        if in_void or not elevation.covered[node]:
            lat, lon = to_wgs84(origin, x, y)
            cause = "has a void at" if elevation.covered[node] else "does not cover"
            raise InputError(f"{cause} {name} (lat {lat:.5f}, lon {lon:.5f})")


def _warn_of_doubts(elevation: Elevation, altitude_m: float, source: str) -> None:
    if elevation.pixel_m > _MOST_PIXEL_PER_HEIGHT * altitude_m:
        _log.warning(
            f"{source}: its pixels of {elevation.pixel_m:.0f} m are too coarse for a flight "
            f"{altitude_m:g} m up, as a higher hill can hide in one; use a finer file, or a "
            f"flight.altitude_m of {math.ceil(elevation.pixel_m / _MOST_PIXEL_PER_HEIGHT)} or more"
        )
    if np.nanquantile(elevation.heights_m, _SEA_FLOOR_SHARE) < -altitude_m / 2:
        _log.warning(
            f"{source}: its ground goes down to {np.nanmin(elevation.heights_m):.0f} m. If that is "
            "the sea floor, the UAVs would follow it; use a file that has the water's surface"
        )


def _relative_to_station(elevation: Elevation) -> tuple[Terrain, float]:
    """The part that the files cover, and the height of the station's ground above the sea."""
    east_m, north_m = elevation.east_m, elevation.north_m
    station_m = elevation.heights_m[north_m == 0, east_m == 0].item()
    rows, columns = (np.flatnonzero(elevation.covered.any(axis)) for axis in (1, 0))
    south, west = max(rows[0] - 1, 0), max(columns[0] - 1, 0)
    heights_m = elevation.heights_m[south : rows[-1] + 2, west : columns[-1] + 2] - station_m
    voids = np.isnan(heights_m)
    heights_m = np.round(64 * filled(heights_m)) / 64  # which a record stores in little room
    corner, step_m = (east_m[west].item(), north_m[south].item()), (east_m[1] - east_m[0]).item()
    return Terrain(corner, step_m, heights_m, voids if voids.any() else None), station_m
