"""A red spot at a known place on grey ground must end up at that place."""

import io
import sqlite3
from contextlib import closing

import numpy as np
import pyproj
import pytest
from PIL import Image

from fairuav_ros.formats.scenario.basemap import basemap_of, read_basemap, write_basemap
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geodesy import to_local
from fairuav_ros.mission.geometry import Origin

ORIGIN, SPOT = Origin(46.3, 11.8), (150, -220)  # 2.8° off the meridian of its UTM zone


@pytest.fixture(autouse=True)
def small(monkeypatch):
    monkeypatch.setattr("fairuav_ros.formats.scenario.basemap._MOST_PX", 512)


def is_spot(lat, lon):
    x, y = to_local(ORIGIN, lat, lon)
    return np.hypot(x - SPOT[0], y - SPOT[1]) < 40


def coloured(spot):
    return np.where(spot[..., None], (255, 0, 0), (90, 90, 90)).astype(np.uint8)


def geotiff(path, kind="colour"):
    rasterio = pytest.importorskip("rasterio")
    utm = pyproj.Proj("EPSG:32632")
    west, north = np.add(utm(ORIGIN.lon, ORIGIN.lat), (-500, 500))
    steps_m = 5 * np.arange(200) + 2.5
    spot = is_spot(*utm(*np.meshgrid(west + steps_m, north - steps_m), inverse=True)[::-1])
    colours = np.moveaxis(coloured(spot), -1, 0)
    bands = {
        "colour": colours,
        "palette": spot[None].astype(np.uint8),
        "deep": 40 * np.moveaxis(coloured(spot), -1, 0).astype(np.uint16)
        + 9 * np.eye(200, dtype="u2"),
    }[kind]
    place = {"crs": "EPSG:32632", "transform": rasterio.Affine(5, 0, west, 0, -5, north)}
    size = 200, 200, len(bands)
    with rasterio.open(path, "w", "GTiff", *size, dtype=bands.dtype, **place) as file:
        file.write(bands)
        if kind == "palette":
            file.write_colormap(1, {0: (90, 90, 90, 255), 1: (255, 0, 0, 255)})


def mbtiles(path, data=None):
    """One tile at each of two levels: only the finer, which holds the spot, shows it."""
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        for zoom in 12, 14:
            column = int((ORIGIN.lon + 0.002 + 180) / 360 * 2**zoom)
            row = int(
                (1 + np.arcsinh(np.tan(np.radians(ORIGIN.lat - 0.002))) / np.pi) / 2 * 2**zoom
            )
            within = (np.arange(256) + 0.5) / 256
            lon = (column + within) / 2**zoom * 360 - 180
            lat = np.degrees(np.arctan(np.sinh(np.pi * (2 * (row + 1 - within) / 2**zoom - 1))))
            spot = is_spot(*np.meshgrid(lat, lon, indexing="ij")) & (zoom == 14)
            Image.fromarray(coloured(spot)).save(png := io.BytesIO(), "PNG")
            tile = zoom, column, row, data or png.getvalue()
            database.execute("INSERT INTO tiles VALUES (?, ?, ?, ?)", tile)


def basemap(folder, station=f"{{lat: {ORIGIN.lat}, lon: {ORIGIN.lon}}}"):
    (folder / "s.yaml").write_text(f"station: {station}\nbasemap: ground\n")
    return basemap_of(read_scenario(folder / "s.yaml"))


@pytest.mark.parametrize("kind", ["colour", "palette", "deep", "tiles"])
def test_the_picture_lies_where_it_belongs_and_the_record_keeps_it(tmp_path, kind):
    mbtiles(tmp_path / "ground") if kind == "tiles" else geotiff(tmp_path / "ground", kind)
    write_basemap(tmp_path / "kept", basemap(tmp_path))
    kept = read_basemap(tmp_path / "kept")
    (west, south, east, north), pixels = kept.bounds, np.asarray(kept.picture, int)
    rows, columns = np.nonzero((pixels[..., 0] > pixels[..., 1] + 100) & (pixels[..., 3] > 128))
    x = west + (east - west) * (columns.mean() + 0.5) / pixels.shape[1]
    y = north - (north - south) * (rows.mean() + 0.5) / pixels.shape[0]
    assert (x, y) == pytest.approx(SPOT, abs=2.5)
    if kind != "tiles":  # it is cut to the file, whose corners are clear as it lies askew
        assert (east - west, pixels[0, 0, 3]) == (pytest.approx(1050, abs=30), 0)


@pytest.mark.parametrize(
    ("make", "station", "words"),
    [
        (lambda path: None, "{lat: 46.3, lon: 11.8}", "cannot be read: No such file"),
        (lambda path: path.write_text("a,b"), "{lat: 46.3, lon: 11.8}", "neither a GeoTIFF nor"),
        (lambda path: mbtiles(path, b"\x1f\x8b"), "{lat: 46.3, lon: 11.8}", "vector tiles"),
        (lambda path: path.write_text("SQLite format 3\0"), "{lat: 46.3, lon: 11.8}", "damaged"),
        (mbtiles, "{lat: 11.8, lon: 46.3}", "shows nothing of the ground"),
        (geotiff, "{lat: -46.3, lon: -120}", "shows nothing of the ground"),
        (mbtiles, "{x: 0, y: 0}", "needs the station's lat and lon"),
    ],
)
def test_a_basemap_that_cannot_be_shown_is_refused(tmp_path, make, station, words):
    make(tmp_path / "ground")
    with pytest.raises(InputError, match=f"ground.*{words}"):
        basemap(tmp_path, station)
