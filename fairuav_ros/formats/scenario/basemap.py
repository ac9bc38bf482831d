"""The scenario's `basemap`: a picture of the mission's ground, in the frame `map`."""

import io
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image

from fairuav_ros.formats.parsing.files import MAX_DOCUMENT_MB, read_bytes, write_atomically
from fairuav_ros.formats.parsing.pictures import open_picture
from fairuav_ros.formats.parsing.raster import Raster
from fairuav_ros.formats.scenario.elevation import Bounds
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.scenario import Scenario

_MOST_PX = 2048  # along a side: about a megabyte in a report
_GLANCE_PX = 256  # enough to see which part of the ground a file covers
_MARGIN_M = 1000.0  # round the mission, for searches and for targets that are added in flight
_MESH = 8  # cells along a side, within each of which two projections differ only linearly


@dataclass(frozen=True, eq=False)
class Basemap:
    """A picture with north up, as WebP, which is transparent where the ground is unknown."""

    bounds: Bounds
    webp: bytes

    @cached_property
    def picture(self) -> Image.Image:
        return Image.open(io.BytesIO(self.webp), formats=["WEBP"]).convert("RGBA")


def basemap_of(scenario: Scenario) -> Basemap | None:
    """The part of the scenario's basemap that lies round the mission."""
    if scenario.basemap is None:
        return None
    if (origin := scenario.origin) is None:
        raise InputError(f"{scenario.basemap}: a basemap needs the station's lat and lon")
    raster, (west, south, east, north) = open_picture(scenario.basemap), _surroundings(scenario)
    glance = _warped(raster, origin, (west, south, east, north), _GLANCE_PX)
    if (covered := glance.getbbox()) is None:
        raise InputError(
            f"{raster.path}: shows nothing of the ground round the station, "
            f"at {origin.lat:.4f}, {origin.lon:.4f}"
        )
    left, top, right, bottom = np.add(covered, (-1, -1, 1, 1))
    x = np.interp([left, right], [0, glance.width], [west, east]).tolist()
    y = np.interp([bottom, top], [0, glance.height], [north, south]).tolist()
    bounds, exif, webp = (x[0], y[0], x[1], y[1]), Image.Exif(), io.BytesIO()
    exif[ExifTags.Base.ImageDescription] = json.dumps(bounds)
    _warped(raster, origin, bounds, _MOST_PX).save(webp, "WEBP", method=1, exif=exif)
    return Basemap(bounds, webp.getvalue())


def write_basemap(path: Path, basemap: Basemap) -> None:
    """Write the picture, whose description holds its bounds."""
    write_atomically(path, basemap.webp)


def read_basemap(path: Path) -> Basemap:
    """What `write_basemap` wrote."""
    webp = read_bytes(path, MAX_DOCUMENT_MB)
    try:
        exif = Image.open(io.BytesIO(webp), formats=["WEBP"]).getexif()
        west, south, east, north = map(float, json.loads(exif[ExifTags.Base.ImageDescription]))
    except (KeyError, OSError, TypeError, ValueError):
        raise InputError(f"{path}: damaged; delete it") from None
    return Basemap((west, south, east, north), webp)


def _surroundings(scenario: Scenario) -> Bounds:
    placed = [target for target in scenario.targets if target.placed]
    coarse = (target.position[:2] for target in placed)
    places = np.array([scenario.station, *coarse, *(scenario.search_area or ())])
    margin_m = _MARGIN_M + 2 * max((target.sigma_m for target in placed), default=0.0)
    (west, south), (east, north) = places.min(axis=0) - margin_m, places.max(axis=0) + margin_m
    return float(west), float(south), float(east), float(north)


def _warped(raster: Raster, origin: Origin, bounds: Bounds, most_px: int) -> Image.Image:
    """The raster's picture of the ground within `bounds`."""
    west, south, east, north = bounds
    sides_m = np.array([east - west, north - south])
    cell_px = np.ceil(sides_m / sides_m.max() * most_px / _MESH).astype(int)
    size = tuple((_MESH * cell_px).tolist())
    x, y = np.meshgrid(np.linspace(west, east, _MESH + 1), np.linspace(north, south, _MESH + 1))
    # Rows and columns of the raster at the mesh's nodes, counted from the corner of a pixel.
    nodes = np.moveaxis(raster.pixels(*to_wgs84(origin, x, y)), 0, -1) + 0.5
    if not np.isfinite(nodes).all():
        return Image.new("RGBA", size)
    first = np.floor(nodes.min(axis=(0, 1))).clip(0, raster.shape).astype(int)
    end = np.ceil(nodes.max(axis=(0, 1))).clip(0, raster.shape).astype(int)
    if (end <= first).any():
        return Image.new("RGBA", size)
    scale = min(1.0, most_px / np.ptp(nodes, axis=(0, 1)).max())
    rows, columns = np.ceil(scale * (end - first)).astype(int).tolist()
    source = raster.read(slice(first[0], end[0]), slice(first[1], end[1]), (rows, columns))
    nodes = ((nodes - first) * (rows, columns) / (end - first))[..., ::-1]
    mesh = [
        (
            (np.array([[c, r], [c + 1, r + 1]]) * cell_px).ravel().tolist(),
            nodes[[r, r + 1, r + 1, r], [c, c, c + 1, c + 1]].ravel().tolist(),
        )
        for r, c in np.ndindex(_MESH, _MESH)
    ]
    picture = Image.fromarray(source)
    return picture.transform(size, Image.Transform.MESH, mesh, Image.Resampling.BILINEAR)
