"""Elevation files are read rightly, or refused with the cause."""

import gzip
import sys
import zipfile

import numpy as np
import pyproj
import pytest

from fairuav_ros.formats.scenario.scenario import read_scenario, write_scenario
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geodesy import to_local
from fairuav_ros.mission.geometry import Origin

ORIGIN = Origin(44.3, -71.002)  # 160 m from the next SRTM tile
PLACES = np.random.default_rng(0).uniform(-700, 700, (50, 2))
UTM, STATE_PLANE_IN_FEET = "EPSG:32619", "EPSG:3437"


def slope(x, y):
    return 0.2 * x - 0.1 * y


def above_sea_m(lat, lon, ground=slope):
    return np.clip(1000 + ground(*to_local(ORIGIN, lat, lon)), 0, 3000)


def geotiff(path, crs=UTM, pixel=30.0, ground=slope, stored=None, unit=None, side=100, **profile):
    rasterio = pytest.importorskip("rasterio")
    project = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    x, y = project(ORIGIN.lon, ORIGIN.lat)
    offsets = pixel * (np.arange(side) + 0.5 - side / 2)
    lon, lat = project(*np.meshgrid(x + offsets, y - offsets), direction="INVERSE")
    heights = (stored or np.asarray)(above_sea_m(lat, lon, ground))
    corner = rasterio.Affine(pixel, 0, x - pixel * side / 2, 0, -pixel, y + pixel * side / 2)
    profile = {"crs": crs, "transform": corner, "dtype": "float32"} | profile
    with rasterio.open(path / "hills.tif", "w", "GTiff", side, side, 1, **profile) as file:
        file.write(heights.astype(profile["dtype"]), 1)
        file.units = [unit or ""]


def tile(west):
    lon, lat = np.meshgrid(np.linspace(west, west + 1, 121), np.linspace(45, 44, 121))
    return np.round(above_sea_m(lat, lon)).astype(">i2").tobytes()


def read(path, terrain="hills.tif", station="", target="x: 600, y: -300", more=""):
    (path / "scenario.yaml").write_text(
        f"station: {{lat: {ORIGIN.lat}, lon: {ORIGIN.lon}, {station}}}\n"
        f"targets: [{{id: elk, {target}}}]\nterrain: {terrain}\n{more}"
    )
    return read_scenario(path / "scenario.yaml")


def assert_is_the_slope(scenario, within_m=0.1):
    assert scenario.terrain.height_m(PLACES) == pytest.approx(slope(*PLACES.T), abs=within_m)
    assert scenario.origin.amsl_m == pytest.approx(1000, abs=within_m)


def in_feet(heights_m):
    return heights_m / 0.3048


@pytest.mark.parametrize(
    "file",
    [
        {"crs": UTM},
        {"crs": "EPSG:4326", "pixel": 0.0003},
        {"crs": "EPSG:3857"},
        {"crs": STATE_PLANE_IN_FEET, "pixel": 100, "stored": in_feet, "unit": "US survey foot"},
        {"crs": "EPSG:26919+6360", "stored": in_feet},
    ],
)
def test_a_geotiff_in_any_projection_gives_the_same_ground(tmp_path, file):
    geotiff(tmp_path, **file)
    assert_is_the_slope(read(tmp_path))


def test_srtm_tiles_are_joined_and_need_no_rasterio(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    (tmp_path / "N44W072.hgt").write_bytes(tile(-72))
    with pytest.raises(InputError, match=r"N44W072.hgt: does not cover target 'elk' \(lat 44.297"):
        read(tmp_path, "N44W072.hgt", target="x: 900, y: -300")
    (tmp_path / "n44w071.hgt.gz").write_bytes(gzip.compress(tile(-71)))
    assert_is_the_slope(read(tmp_path, "[N44W072.hgt, n44w071.hgt.gz]"), within_m=1)
    (tmp_path / "N44W072.hgt").unlink()
    with zipfile.ZipFile(tmp_path / "N44W072.SRTMGL3.hgt.zip", "w") as archive:
        archive.writestr("N44W072.hgt", tile(-72))
    assert_is_the_slope(read(tmp_path, "."), within_m=1)


def test_targets_with_no_height_lie_on_the_ground(tmp_path):
    geotiff(tmp_path)
    scenario = read(tmp_path, more="sim: {truth: {elk: [500, -300]}}")
    assert scenario.targets[0].position[2] == pytest.approx(150, abs=0.1)
    assert scenario.sim.truth["elk"][2] == pytest.approx(130, abs=0.1)
    assert read(tmp_path, target="x: 600, y: -300, z: 170").targets[0].position[2] == 170


@pytest.mark.parametrize(
    ("file", "station", "sign"),
    [
        ({"crs": STATE_PLANE_IN_FEET, "pixel": 100}, "", "its projection is in feet"),
        ({}, "amsl_m: 1000", "it has 3281 at the station"),
    ],
)
def test_feet_that_a_file_does_not_state_are_asked_about(tmp_path, file, station, sign):
    geotiff(tmp_path, stored=in_feet, **file)
    with pytest.raises(InputError, match=f"metres or feet, and {sign}"):
        read(tmp_path, station=station)
    assert_is_the_slope(read(tmp_path, "{file: hills.tif, unit: ft}", station))


@pytest.mark.parametrize(("void", "nodata"), [(0, 0), (-9999, None), (np.nan, None)])
def test_voids_are_marked_however_the_file_writes_them(tmp_path, void, nodata):
    geotiff(tmp_path, stored=lambda m: np.where(m > 1200, void, m), nodata=nodata)
    terrain = read(tmp_path).terrain
    assert terrain.heights_m.max() < 200
    column, row = ((np.array([1000, -600]) - terrain.corner) / terrain.step_m).astype(int)
    assert terrain.voids[row, column]
    geotiff(tmp_path, stored=lambda m: np.where(m > 990, void, m), nodata=nodata)
    with pytest.raises(InputError, match="has a void at the station"):
        read(tmp_path)


def test_a_wall_that_is_thinner_than_the_grid_is_not_missed(tmp_path):
    geotiff(tmp_path, pixel=1, side=200, ground=lambda x, y: 30.0 * (abs(x - 52.5) < 1))
    terrain = read(tmp_path, target="x: 80, y: 0").terrain
    assert terrain.step_m == 5
    assert terrain.height_m(np.array([[52.5, 0], [20, 0]])) == pytest.approx([30, 0], abs=3)


@pytest.mark.parametrize(
    ("file", "cause"),
    [({"crs": UTM, "dtype": "uint8"}, "is a picture"), ({"transform": None}, "has no projection")],
)
@pytest.mark.filterwarnings("ignore:Dataset has no geotransform")
def test_a_tiff_that_is_no_terrain_is_refused(tmp_path, file, cause):
    geotiff(tmp_path, **file)
    with pytest.raises(InputError, match=f"hills.tif: {cause}"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("N44W072.hgt", "cut short"),
        ("hills.hgt", "name gives its place"),
        ("N44W072.hgt.zip", "cannot be read"),
        ("hills.npz", "damaged"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, name, cause):
    (tmp_path / name).write_bytes(bytes(1000))
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read(tmp_path, name)


def test_a_written_scenario_opens_without_the_file(tmp_path):
    geotiff(tmp_path)
    scenario = read(tmp_path)
    write_scenario(tmp_path / "record" / "scenario.yaml", scenario)
    (tmp_path / "hills.tif").unlink()
    stored = read_scenario(tmp_path / "record" / "scenario.yaml")
    np.testing.assert_equal(vars(stored.terrain), vars(scenario.terrain))
    assert (stored.targets, stored.origin) == (scenario.targets, scenario.origin)


def with_patch(fill, rows, columns):
    def stored(heights_m):
        heights_m[rows, columns] = fill
        return heights_m

    return stored


@pytest.mark.parametrize(
    ("fill", "rows", "ground"),
    [
        (0, slice(75, 85), slope),
        (0, slice(None), slope),
        (0, slice(75, 85), lambda x, y: 0 * x - 960),
        (-999, slice(None), lambda x, y: 0 * x - 1000),
    ],
)
def test_a_void_that_the_file_does_not_declare_is_found(tmp_path, caplog, fill, rows, ground):
    geotiff(tmp_path, ground=ground, side=160, stored=with_patch(fill, rows, slice(50, 60)))
    terrain = read(tmp_path).terrain
    assert terrain.voids.any()
    assert terrain.heights_m.min() > -500
    assert f"exactly {fill} lies" in caplog.text


@pytest.mark.parametrize(
    ("ground", "warning"),
    [
        (lambda x, y: 0.4 * x - 800, ""),
        (lambda x, y: np.maximum(np.hypot(x + 700, y) - 500, -300), ""),
        (lambda x, y: np.where(x < -500, -1000, -940), "taken for the sea"),
    ],
    ids=["coast", "crater lake", "cliff"],
)
def test_the_sea_and_lakes_are_flown_over(tmp_path, caplog, ground, warning):
    geotiff(tmp_path, ground=ground, side=160)
    assert read(tmp_path).terrain.voids is None
    assert warning in caplog.text if warning else not caplog.text


def test_a_sea_floor_gets_a_warning(tmp_path, caplog):
    geotiff(tmp_path, stored=lambda heights_m: heights_m - 950.5)
    read(tmp_path)
    assert "sea floor" in caplog.text
