"""Elevation files, as grids of numbers that know their place: GeoTIFF, and SRTM's .hgt tiles."""

import gzip
import math
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fairuav_ros.formats.parsing.optional import import_optional
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Floats

FOOT_M = 0.3048  # by definition
_TILE_ENDINGS = (".hgt", ".hgt.zip", ".hgt.gz")
ENDINGS = (".tif", ".tiff", *_TILE_ENDINGS)
_TILE_NAME = re.compile(r"([NS])(\d\d)([EW])(\d\d\d)", re.IGNORECASE)
_LARGEST_TILE_BYTES = 2 * 3601**2  # of one arc second, the finest that SRTM has


@dataclass(frozen=True)
class Raster:
    """A file of which nothing has been read yet but its header."""

    path: Path
    crs: Any  # a pyproj.CRS
    shape: tuple[int, int]
    to_pixel: Floats  # (2, 3): (x, y, 1) in `crs` to (row, column), whole at a pixel's centre
    rim: float  # how many pixels it reaches beyond its outermost centres
    unit_m: float | None  # of its heights, if it says
    # Rows and columns, averaged down to a shape, in its own unit; NaN where it marks a void.
    read: Callable[[slice, slice, tuple[int, int]], Floats]

    def pixels(self, lat: Floats, lon: Floats) -> Floats:
        """The row and column, (2, ...), of each place; not finite where the projection has none."""
        import pyproj

        try:
            transformer = pyproj.Transformer.from_crs("EPSG:4326", self.crs, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise InputError(f"{self.path}: its projection is not tied to the Earth") from None
        x, y = transformer.transform(lon, lat)
        if self.crs.is_geographic:  # a file may count longitudes from 0 to 360, or cross 180
            first_x = np.linalg.solve(self.to_pixel[:, :2], -self.to_pixel[:, 2])[0]
            x = x - 360 * np.round((x.flat[0] - first_x) / 360)
            x = np.unwrap(x.ravel(), period=360).reshape(x.shape)
        with np.errstate(invalid="ignore"):
            return np.tensordot(self.to_pixel, [x, y, np.ones_like(x)], 1)


def open_raster(path: Path) -> Raster:
    """An SRTM tile if the name says so, else a GeoTIFF."""
    if not path.is_file():
        raise InputError(f"{path}: cannot be read: no such file")
    return _open_tile(path) if path.name.lower().endswith(_TILE_ENDINGS) else _open_geotiff(path)


def unit_m(name: str) -> float | None:
    """The length of a unit of height in metres, by any of its usual names."""
    word = name.strip().lower()
    if re.search(r"f(oo|ee)?t", word):
        return FOOT_M
    for prefix, length_m in ("(m|)", 1.0), ("(dm|deci)", 0.1), ("(cm|centi)", 0.01):
        if word and re.fullmatch(rf"{prefix}(met(er|re)s?)?", word):
            return length_m
    return None


def _open_tile(path: Path) -> Raster:
    """A square of big-endian metres, north first, named for the degree at its south-west corner."""
    import pyproj

    if not (name := _TILE_NAME.search(path.name)):
        raise InputError(f"{path}: an SRTM tile's name gives its place, as N44W072.hgt does")
    south = int(name[2]) * (1 if name[1].upper() == "N" else -1)
    west = int(name[4]) * (1 if name[3].upper() == "E" else -1)
    posts = _tile_posts(path)
    per_degree = len(posts) - 1
    to_pixel = per_degree * np.array([[0.0, -1, south + 1], [1, 0, -west]])

    def read(rows: slice, columns: slice, _: tuple[int, int]) -> Floats:
        return np.where(posts[rows, columns] == -32768, np.nan, posts[rows, columns])

    return Raster(path, pyproj.CRS("EPSG:4326"), posts.shape, to_pixel, 0.001, 1.0, read)


def _tile_posts(path: Path) -> Any:
    data: Any
    try:
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                tiles = [name for name in archive.namelist() if name.lower().endswith(".hgt")]
                data = archive.open(tiles[0]).read(_LARGEST_TILE_BYTES + 1) if tiles else b""
        elif path.suffix.lower() == ".gz":
            with gzip.open(path) as file:
                data = file.read(_LARGEST_TILE_BYTES + 1)
        else:
            data = np.memmap(path, mode="r") if path.stat().st_size else b""
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
    side = math.isqrt(len(data) // 2)
    if side < 2 or 2 * side**2 != len(data):
        raise InputError(f"{path}: {len(data):,} bytes are no whole SRTM tile; is it cut short?")
    return np.frombuffer(data, ">i2").reshape(side, side)


def _open_geotiff(path: Path) -> Raster:
    with geotiff(path) as file:
        crs, to_pixel = placing(file, path)
        if file.count >= 3 or (file.dtypes[0] == "uint8" and not file.units[0]):
            raise InputError(f"{path}: is a picture; a terrain file holds one band of heights")
        tags = {key.lower(): value for key, value in (file.tags() | file.tags(1)).items()}
        stated = file.units[0] or tags.get("units") or tags.get("unit") or ""
        shape, scale, offset = file.shape, file.scales[0], file.offsets[0]
    upward = [axis.unit_conversion_factor for axis in crs.axis_info if axis.direction == "up"]

    def read(rows: slice, columns: slice, shape: tuple[int, int]) -> Floats:
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        average = import_optional("rasterio.enums", path).Resampling.average
        with geotiff(path) as file:
            values = file.read(1, window=window, out_shape=shape, masked=True, resampling=average)
        return np.asarray(values.astype(float).filled(np.nan) * scale + offset)

    its_unit_m = unit_m(stated) or next(iter(upward), None)
    return Raster(path, crs, shape, to_pixel, 0.5, its_unit_m, read)


def placing(file: Any, path: Path) -> tuple[Any, Floats]:
    """An open GeoTIFF's `crs` and `to_pixel`, as a Raster has them."""
    import pyproj

    if not file.crs or file.transform.is_identity or file.transform.is_degenerate:
        raise InputError(f"{path}: has no projection, so its place is unknown; assign one")
    to_corner = np.reshape((~file.transform)[:6], (2, 3))[::-1]
    return pyproj.CRS(file.crs.to_wkt(version="WKT2_2019")), to_corner - [0, 0, 0.5]


@contextmanager
def geotiff(path: Path) -> Iterator[Any]:
    """The file, opened by rasterio."""
    rasterio = import_optional("rasterio", path)
    try:
        with warnings.catch_warnings(), rasterio.Env(GTIFF_REPORT_COMPD_CS=True):
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            # Other drivers open the files and addresses that a file names.
            with rasterio.open(path.resolve(), driver="GTiff") as file:
                yield file
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError):
        raise InputError(f"{path}: not a GeoTIFF or an SRTM .hgt tile, or damaged") from None
