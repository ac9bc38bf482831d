"""Pictures of the ground that know their place: GeoTIFF and MBTiles.

Each opens as a Raster whose `read` gives red, green, blue and opacity, from 0 to 255.
"""

import io
import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from fairuav_ros.formats.parsing.raster import Raster, geotiff, placing
from fairuav_ros.mission.errors import InputError

_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")  # classic and BigTIFF, in either order
_SQLITE_START = b"SQLite format 3\0"
_EQUATOR_M = 2 * math.pi * 6_378_137  # the side of Web Mercator's square
_TILE_PX, _MOST_ZOOM = 256, 24


def open_picture(path: Path) -> Raster:
    """A GeoTIFF or an MBTiles file; its contents tell which."""
    try:
        with path.open("rb") as file:
            start = file.read(len(_SQLITE_START))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if start == _SQLITE_START:
        return _open_mbtiles(path)
    if start.startswith(_TIFF_STARTS):
        return _open_geotiff(path)
    raise InputError(f"{path}: neither a GeoTIFF nor MBTiles; QGIS exports both")


def _open_geotiff(path: Path) -> Raster:
    def read(rows: slice, columns: slice, shape: tuple[int, int]) -> Any:
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        with geotiff(path) as file:
            bands = [1, 2, 3] if file.count >= 3 else [1]
            values = file.read(bands, window=window, out_shape=shape, masked=True)
            palette = file.colormap(1) if file.colorinterp[0].name == "palette" else None
        hidden = (np.ma.getmaskarray(values) | ~np.isfinite(values.data)).all(axis=0)
        colours = np.moveaxis(np.nan_to_num(values.data), 0, -1)
        if palette:
            colours = np.array([palette[n][:3] for n in sorted(palette)])[colours[..., 0]]
        elif colours.dtype != np.uint8 and not hidden.all():
            darkest, brightest = np.percentile(colours[~hidden], [1, 99])
            colours = np.interp(colours, [darkest, brightest], [0, 255])
        return np.dstack([np.broadcast_to(colours, (*shape, 3)), 255 * ~hidden]).astype(np.uint8)

    with geotiff(path) as file:
        crs, to_pixel = placing(file, path)
        return Raster(path, crs, file.shape, to_pixel, 0.5, None, read)


def _open_mbtiles(path: Path) -> Raster:
    """The whole world, in the pixels of the file's greatest zoom level."""
    import pyproj

    with _database(path) as database:
        query = "SELECT DISTINCT CAST(zoom_level AS INTEGER) FROM tiles ORDER BY 1"
        zooms = [zoom for (zoom,) in database.execute(query) if zoom in range(_MOST_ZOOM + 1)]
    if not zooms:
        raise InputError(f"{path}: holds no tiles")
    side = _TILE_PX << zooms[-1]

    def read(rows: slice, columns: slice, shape: tuple[int, int]) -> Any:
        window = np.array([[columns.start, rows.start], [columns.stop, rows.stop]]) / side
        picture = Image.new("RGBA", shape[::-1])
        enough = math.log2(shape[1] / np.ptp(window[:, 0]) / _TILE_PX)
        with _database(path) as database:
            # Coarser levels lie below, as the finest often covers only a part.
            for zoom in [zoom for zoom in zooms if zoom < enough + 1] or zooms[:1]:
                _paint(picture, window * 2**zoom, database, zoom, path)
        return np.asarray(picture)

    to_pixel = side * np.array([[0, -1 / _EQUATOR_M, 0.5], [1 / _EQUATOR_M, 0, 0.5]]) - [0, 0, 0.5]
    return Raster(path, pyproj.CRS("EPSG:3857"), (side, side), to_pixel, 0.5, None, read)


def _paint(
    picture: Image.Image, window: Any, database: sqlite3.Connection, zoom: int, path: Path
) -> None:
    """Lay one level's tiles on a picture of `window`, whose two corners are counted in tiles."""
    (west, north), (east, south) = window.astype(int).tolist()
    last = 2**zoom - 1  # the file counts its rows from the south
    query = (
        "SELECT tile_column, tile_row, tile_data FROM tiles "
        "WHERE zoom_level = ? AND tile_column BETWEEN ? AND ? AND tile_row BETWEEN ? AND ?"
    )
    tile_px = picture.size / (window[1] - window[0])
    for column, row, data in database.execute(
        query, (zoom, west, east, last - south, last - north)
    ):
        corner = ((column, last - row) - window[0]) * tile_px
        box = np.clip([corner, corner + tile_px], 0, picture.size).round().astype(int)
        if (box[1] > box[0]).all():
            tile = _decoded(data, f"{path}, tile {zoom}/{column}/{row}")
            part = np.clip((box - corner) / tile_px, 0, 1) * tile.size
            size, within = tuple((box[1] - box[0]).tolist()), tuple(part.ravel().tolist())
            picture.alpha_composite(tile.resize(size, box=within), tuple(box[0].tolist()))


def _decoded(data: Any, source: str) -> Image.Image:
    try:
        return Image.open(io.BytesIO(data), formats=["PNG", "JPEG", "WEBP"]).convert("RGBA")
    except (OSError, SyntaxError, TypeError, ValueError, Image.DecompressionBombError):
        raise InputError(
            f"{source}: not a PNG, JPEG or WebP picture; vector tiles are not read"
        ) from None


@contextmanager
def _database(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            yield database
    except (sqlite3.Error, TypeError, UnicodeDecodeError) as error:
        raise InputError(f"{path}: not MBTiles, or damaged: {error}") from None
