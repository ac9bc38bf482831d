import json

import pytest
import shapely

from fairuav_ros.formats.scenario.scenario import read_scenario, write_scenario
from fairuav_ros.mission.errors import InputError

SQUARE = "search_area: [[0, 0], [2000, 0], [2000, 1000], [0, 1000]]\n"
OWL = "targets: [{id: owl, frequency_mhz: 150.25}]\n"


def read(folder, text, **files):
    for name, content in files.items():
        (folder / name.replace("_", ".")).write_text(content)
    (folder / "s.yaml").write_text(text)
    return read_scenario(folder / "s.yaml")


def areas(*names):
    ring = [[9.8, 46.3], [9.82, 46.3], [9.82, 46.31], [9.8, 46.31], [9.8, 46.3]]
    shape = {"type": "Polygon", "coordinates": [ring]}
    features = [{"type": "Feature", "properties": {"name": n}, "geometry": shape} for n in names]
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_a_target_with_no_position_is_spread_over_the_area_and_closed_in_on(tmp_path):
    scenario = read(tmp_path, SQUARE + OWL)
    (owl,) = scenario.targets
    assert (owl.placed, owl.position, owl.frequency_mhz) == (False, (1000, 500, 0), 150.25)
    assert 2.45 * owl.sigma_m == pytest.approx(1118, abs=2)
    assert scenario.measurement.closes_in


@pytest.mark.parametrize("settings", ["", "measurement: {group_size: 3}\n"])
def test_a_search_is_written_as_it_was_read(tmp_path, settings):
    scenario = read(tmp_path, SQUARE + OWL + settings)
    write_scenario(tmp_path / "again.yaml", scenario)
    assert read_scenario(tmp_path / "again.yaml") == scenario


def test_the_area_may_be_a_circle_or_the_one_that_a_map_names_so(tmp_path):
    circle = read(tmp_path, "search_area: {x: 0, y: 900, radius_m: 500}\n" + OWL)
    assert shapely.Polygon(circle.search_area).area == pytest.approx(785_000, rel=0.01)
    mapped = read(tmp_path, "search_area: a.geojson\n" + OWL, a_geojson=areas("farm", "Search"))
    assert shapely.Polygon(mapped.search_area).area == pytest.approx(1541 * 1112, rel=0.01)
    assert mapped.no_fly == ()


@pytest.mark.parametrize(
    ("table", "placed"),
    [
        ("id,frequency_mhz\nowl,150.25\nlynx,150.21\n", {"owl": False, "lynx": False}),
        ("id,frequency_mhz\n", {}),
        ("id,x,y\nowl,,\nlynx,300,400\n", {"owl": False, "lynx": True}),
    ],
)
def test_a_table_may_leave_positions_out(tmp_path, table, placed):
    scenario = read(tmp_path, SQUARE + "targets: t.csv\n", t_csv=table)
    assert {target.id: target.placed for target in scenario.targets} == placed


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (OWL, "line 1.*needs a search_area"),
        (SQUARE + "targets: [{id: owl, x: 5}]\n", "either x and y"),
        (SQUARE + "targets: t.csv\n", "t.csv.*either x and y"),
        ("search_area: [[0, 0], [900, 900], [900, 0], [0, 900]]\n", "crosses itself"),
        ("search_area: a.geojson\n", "a.geojson.*holds 2 areas"),
        ("search_area: a.geojson\nno_fly: a.geojson\n", "line 1.*a file of its own"),
        ("search_area: t.csv\n", "t.csv.*is read from GeoJSON"),
    ],
)
def test_a_search_that_makes_no_sense_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text, a_geojson=areas("farm", "wood"), t_csv="id,x\nowl,300\n")
