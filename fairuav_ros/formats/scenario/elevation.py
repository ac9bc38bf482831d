"""Elevation files, resampled onto a square grid in the frame `map`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.interpolate import RectBivariateSpline

from fairuav_ros.formats.parsing.raster import FOOT_M, Raster
from fairuav_ros.formats.scenario.voids import untagged_voids
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.geometry import Floats, Origin

Bounds = tuple[float, float, float, float]  # west, south, east, north

MOST_NODES = 1000  # along a side of the grid
_STEP_M = (5.0, 20.0)  # the least and the most, unless the mission is too wide for that
_NODES_PER_PIXEL = 4  # so that the grid, which is turned against the file, keeps its crests
_MOST_PIXELS = 4000  # along a side of what is read; more are averaged down
_PROJECTED_PLACES = 17  # along a side: a spline through these places the rest within millimetres
_PLAUSIBLE = (-1500, 30_000)  # in metres or feet; a number beyond marks a void, such as -9999
_HIGHEST_GROUND_M = 8900.0  # Everest is 8,849 m high


@dataclass(frozen=True)
class Elevation:
    """Heights above the sea, with a node at the origin. Rows run north, and columns east."""

    east_m: Floats
    north_m: Floats
    heights_m: Floats  # NaN in a void, and beyond the files
    covered: NDArray[np.bool_]  # by a file, with a height or a void
    pixel_m: float  # the longer side of the coarsest pixel that gave a height


def resample(rasters: Sequence[Raster], origin: Origin, bounds: Bounds) -> Elevation:
    """The files' heights within `bounds`. Where they overlap, the first with a height counts."""
    west, south, east, north = bounds
    pixel_m = min(_pixel_m(raster, origin) for raster in rasters)
    step_m = float(np.clip(pixel_m / _NODES_PER_PIXEL, *_STEP_M))
    step_m = float(math.ceil(max(step_m, max(east - west, north - south) / MOST_NODES)))
    east_m, north_m = (
        step_m * np.arange(math.floor(low / step_m), math.ceil(high / step_m) + 1)
        for low, high in ((west, east), (south, north))
    )
    heights_m = np.full((len(north_m), len(east_m)), np.nan)
    covered = np.zeros(heights_m.shape, bool)
    coarsest_m = 0.0
    for raster in rasters:
        pixels = _pixels_of_grid(raster, origin, east_m, north_m)
        middle = (np.reshape(raster.shape, (2, 1, 1)) - 1) / 2
        inside = (abs(pixels - middle) <= middle + raster.rim).all(axis=0)
        covered |= inside
        if (wanted := inside & np.isnan(heights_m)).any():
            values = _sample(raster, pixels[:, wanted], step_m / _pixel_m(raster, origin))
            at_station = values[((north_m == 0)[:, None] & (east_m == 0))[wanted]]
            heights_m[wanted] = values * _unit_m(raster, values, at_station, origin)
            if not np.isnan(values).all():
                coarsest_m = max(coarsest_m, _pixel_m(raster, origin, longer=True))
    return Elevation(east_m, north_m, heights_m, covered, coarsest_m)


def filled(values: Floats) -> Floats:
    """The grid with the nearest number in place of each NaN."""
    if not (voids := np.isnan(values)).any():
        return values
    nearest = ndimage.distance_transform_edt(voids, return_distances=False, return_indices=True)
    return values[tuple(nearest)]


def _pixels(raster: Raster, origin: Origin, x: Floats, y: Floats) -> Floats:
    return raster.pixels(*to_wgs84(origin, x, y))


def _pixel_m(raster: Raster, origin: Origin, longer: bool = False) -> float:
    """The shorter side of a pixel at the station, or the longer one."""
    pixels = _pixels(raster, origin, np.array([0.0, 1, 0]), np.array([0.0, 0, 1]))
    if not np.isfinite(pixels).all():
        return math.inf
    return float(1 / np.linalg.norm(pixels[:, 1:] - pixels[:, :1], -2 if longer else 2))


def _pixels_of_grid(raster: Raster, origin: Origin, east_m: Floats, north_m: Floats) -> Floats:
    """The row and column in the file of each node, (2, north, east)."""
    x, y = (np.linspace(axis[0], axis[-1], _PROJECTED_PLACES) for axis in (east_m, north_m))
    pixels = _pixels(raster, origin, *np.meshgrid(x, y))
    if not np.isfinite(pixels).all():
        return np.full((2, len(north_m), len(east_m)), -np.inf)
    return np.array([RectBivariateSpline(y, x, values)(north_m, east_m) for values in pixels])


def _sample(raster: Raster, pixels: Floats, pixels_per_step: float) -> Floats:
    """The file's values at `pixels`, (2, n), interpolated; NaN next to a void."""
    reach = math.ceil(pixels_per_step) + 1
    first = np.maximum(pixels.min(axis=1).astype(int) - reach, 0)
    end = np.minimum(pixels.max(axis=1).astype(int) + reach + 1, raster.shape)
    rows, columns = np.minimum(end - first, _MOST_PIXELS).tolist()
    values = raster.read(slice(first[0], end[0]), slice(first[1], end[1]), (rows, columns))
    scale = values.shape / (end - first)
    pixels = (pixels - first[:, None] + 0.5) * scale[:, None] - 0.5
    voids = ~((values > _PLAUSIBLE[0]) & (values < _PLAUSIBLE[1]))
    voids |= untagged_voids(np.where(voids, np.nan, values), raster)
    values = filled(np.where(voids, np.nan, values))
    if (width := pixels_per_step * scale.max()) > 1 and not voids.all():
        values = _widened_peaks(values, 2 * math.ceil(width) + 1)
    values[voids] = np.nan
    return np.asarray(ndimage.map_coordinates(_sloping_on(values, 1), pixels + 1, order=1))


def _widened_peaks(values: Floats, size: int) -> Floats:
    """The heights with each peak widened, so that a coarser grid hits it. Even slopes stay."""
    smooth = ndimage.uniform_filter(_sloping_on(values, size), size)[size:-size, size:-size]
    return np.asarray(smooth + ndimage.maximum_filter(values - smooth, size))


def _sloping_on(values: Floats, pixels: int) -> Floats:
    """The grid with a border in which each slope goes on as it was."""
    return np.pad(values, pixels, "reflect", reflect_type="odd")


def _unit_m(raster: Raster, values: Floats, at_station: Floats, origin: Origin) -> float:
    """The unit that the file states; else metres, unless something speaks for feet."""
    if raster.unit_m is not None:
        return raster.unit_m
    sign = None
    if raster.crs.is_projected and raster.crs.axis_info[0].unit_conversion_factor != 1:
        sign = "its projection is in feet"
    elif (values > _HIGHEST_GROUND_M).any():
        sign = f"they reach {np.nanmax(values):,.0f}"
    for value in at_station if origin.amsl_m else ():
        as_metres_m, as_feet_m = abs(np.array([1, FOOT_M]) * value - origin.amsl_m)
        if as_metres_m < as_feet_m / 4:
            sign = None
        elif as_feet_m < as_metres_m / 4:
            sign = f"it has {value:.0f} at the station, whose amsl_m is {origin.amsl_m:g}"
    if sign:
        raise InputError(
            f"{raster.path}: does not say if its heights are metres or feet, and {sign}; "
            "say which with `terrain: {file: ..., unit: ft}` or `unit: m`"
        )
    return 1.0
