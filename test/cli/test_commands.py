import dataclasses
import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
import shapely
from support.radio import heard, three_passes

from fairuav_ros.formats.logs.readings import READINGS_HEADER, readings_rows
from fairuav_ros.formats.logs.truth import write_truth
from fairuav_ros.formats.maps.files import read_features
from fairuav_ros.formats.outputs.estimates import read_estimates
from fairuav_ros.formats.outputs.plan import read_plan, write_plan
from fairuav_ros.formats.scenario.scenario import read_scenario, write_scenario
from fairuav_ros.formats.scenario.settings import read_model
from fairuav_ros.mission.geodesy import to_local
from fairuav_ros.mission.plan import Unassigned
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.terrain import Terrain

STORED = Path(__file__).parent.parent / "formats" / "format1"


def test_a_generated_scenario_is_planned_drawn_and_repeats(fairuav):
    assert fairuav("generate --targets 20 --uavs 7 --seed 3 -o s.yaml")[0] == 0
    for name in "a", "b":
        status, text = fairuav(f"plan s.yaml --iterations 200 --seed 4 --plot -o {name}.json")
    assert (status, "The fleet is enough" in text) == (0, True)
    assert Path("a.json").read_text() == Path("b.json").read_text()
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    plan = json.loads(Path("a.json").read_text())
    assert (
        plan["lower_bound_j"]
        <= plan["max_energy_j"]
        == max(uav["energy_j"] for uav in plan["uavs"])
    )
    assert sorted(bool(uav["waypoints"]) for uav in plan["uavs"]) == [False] + [True] * 6


def test_a_fleet_that_is_too_small_gives_a_partial_plan_on_one_screen(fairuav):
    fairuav("generate --targets 300 -o s.yaml")
    status, text = fairuav("plan s.yaml --uavs 3 --iterations 0 -o p.json")
    assert (status, "it would take about" in text) == (3, True)
    assert len(text.splitlines()) <= 24
    assert read_plan(Path("p.json")).unassigned


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plan missing.yaml -o p.json", "missing.yaml: cannot be read"),
        ("plan s.yaml -o s.yaml", "would overwrite"),
        ("plan s.yaml -o p.json --time -1", "--time"),
        ("plan s.yaml -o p.json --uavs 2", "three UAVs"),
        ("plan s.yaml -o p.json --plot p.doc", "must end in"),
        ("generate --targets 10001 -o p.json", "10,000"),
        ("export s.yaml --format qgc -o d", "not JSON"),
        ("locate s.yaml -o p.json", "no header row"),
        ("report .", "not a mission's record"),
        ("sim s.yaml -o d --speedup 0", "--speedup"),
    ],
)
def test_bad_input_is_status_2_and_writes_nothing(fairuav, line, message):
    fairuav("generate --targets 3 -o s.yaml")
    before = Path("s.yaml").read_text()
    status, text = fairuav(line)
    assert (status, message in text) == (2, True), text
    assert [path.name for path in Path().iterdir()] == ["s.yaml"]
    assert Path("s.yaml").read_text() == before


def test_a_calibration_feeds_locate(fairuav):
    _, readings, truth = heard(three_passes(), radio=Radio(10, 1, 2.8, 0.2, 30, 0.2))
    Path("r.csv").write_text(READINGS_HEADER + readings_rows(readings))
    write_truth(Path("t.csv"), {"a": tuple(truth)})
    assert fairuav("calibrate r.csv t.csv -o m.yaml")[0] == 0
    assert read_model(Path("m.yaml")).exponent == pytest.approx(2.8, abs=0.1)
    assert Path("m.png").exists()
    for flags in "", "--method trilateration --target-z 0":
        assert fairuav(f"locate r.csv --model m.yaml -o e.csv {flags}")[0] == 0
        assert math.dist(read_estimates(Path("e.csv"))[0].position, truth) < 5


def test_a_target_that_is_not_located_is_status_3(fairuav):
    Path("r.csv").write_text(READINGS_HEADER + "0,u,a,0,0,100,-70\n")
    status, text = fairuav("locate r.csv -o e.csv")
    assert (status, "a: too few readings" in text) == (3, True)


@pytest.mark.parametrize(
    ("name", "kinds"),
    [("plan.json", {"no_fly", "route", "point"}), ("estimates.csv", {"estimate", "ellipse"})],
)
def test_geojson_has_longitude_first(fairuav, name, kinds):
    fairuav("export --format geojson -o d", STORED / "record" / name)
    features = json.loads(next(Path("d").iterdir()).read_text())["features"]
    assert {feature["properties"]["kind"] for feature in features} == kinds
    for feature in features:
        assert shapely.box(8.53, 47.39, 8.56, 47.41).contains(
            shapely.geometry.shape(feature["geometry"])
        )


def test_ids_do_not_become_paths_and_metres_need_an_origin(fairuav):
    Path("s.yaml").write_text("uavs: [../up, a, A]\ntargets: [{x: 300, y: 0}]")
    fairuav("plan s.yaml --iterations 0 -o p.json")
    assert "--origin" in fairuav("export p.json --format wpl -o d")[1]
    assert fairuav("export p.json --format wpl -o d --origin -33.86 151.2")[0] == 0
    names = [path.name.lower() for path in Path("d").iterdir()]
    assert len(names) == 3
    assert all(a != b for a, b in itertools.combinations(names, 2))


@pytest.mark.parametrize(
    "line", ["plan s.yaml -o t.csv", "locate r.csv --scenario s.yaml -o m.yml"]
)
def test_files_that_a_scenario_names_are_not_overwritten(fairuav, line):
    files = {"s.yaml": "targets: t.csv\nradio: m.yml", "t.csv": "x,y\n9,900", "m.yml": "d0_m: 2"}
    for name, text in files.items():
        Path(name).write_text(text)
    status, text = fairuav(line)
    assert (status, "would overwrite" in text) == (2, True)
    assert {name: Path(name).read_text() for name in files} == files


@pytest.mark.parametrize("line", ["calibrate r.csv t.csv -o .", "plan s.yaml --plot -o ."])
def test_a_folder_is_not_an_output_file(fairuav, capsys, line):
    with pytest.raises(SystemExit, match="2"):
        fairuav(line)
    assert "is a folder" in capsys.readouterr().err


def test_an_export_is_not_mixed_with_another_plans(fairuav):
    plan = read_plan(path := STORED / "record" / "plan.json")
    for kind in "qgc", "wpl", "qgc":
        assert fairuav(f"export --format {kind} -o d", path)[0] == 0
    before = {file: file.read_text() for file in Path("d").iterdir()}
    left = (Unassigned("far", "out of reach"),)
    write_plan(Path("p.json"), dataclasses.replace(plan, routes=plan.routes[:2], unassigned=left))
    status, text = fairuav("export p.json --format qgc -o d")
    assert (status, f"{plan.routes[2].uav}.plan" in text) == (2, True)
    assert {file: file.read_text() for file in Path("d").iterdir()} == before
    assert "far: out of reach" in fairuav("export p.json --format qgc -o new")[1]


def test_bare_estimates_are_exported_and_come_back_as_targets_with_no_zones(fairuav):
    Path("e.csv").write_text("target,x,y,z,cov_xx,cov_xy,cov_yy\na,300,400,2,90,0,40\n")
    assert fairuav("export e.csv --format geojson -o . --origin 45 -7 120")[0] == 0
    Path("s.yaml").write_text("station: {lat: 45, lon: -7}\ntargets: estimates.geojson")
    scenario = read_scenario("s.yaml")
    assert ([target.id for target in scenario.targets], scenario.no_fly) == (["a"], ())
    assert scenario.targets[0].position == pytest.approx((300, 400, 2), abs=0.01)


@pytest.mark.parametrize("first", ["a", "A"])
def test_locate_names_the_targets_never_heard(fairuav, caplog, first):
    low_passes = [track * [1, 1, 0.2] for track in three_passes()]
    Path("r.csv").write_text(READINGS_HEADER + readings_rows(heard(low_passes, seed=0)[1]))
    Path("t.csv").write_text(f"id,x,y\n{first},0,0\nb,900,0\n")
    status, text = fairuav("locate r.csv --scenario t.csv -o e.csv")
    assert (status, "b: never heard" in text) == (3, True)
    assert ("none of its ids" in caplog.text) == (first == "A")
    located, *_, last = read_estimates(Path("e.csv"))
    assert (located.state, last.target, last.state, last.readings) == ("located", "b", "too_few", 0)


def test_calibrate_refuses_truth_in_metres_for_readings_in_degrees(fairuav):
    Path("r.csv").write_text("time,uav,tag,lat,lon,alt,rssi\n0,u,a,45.01,7,30,-70\n")
    Path("t.csv").write_text("target,x,y\na,300,400\n")
    assert "t.csv: it needs lat and lon" in fairuav("calibrate r.csv t.csv -o m.yaml")[1]


def test_locate_draws_and_writes_a_map_from_chosen_columns(fairuav):
    header = "Zeit,Empfaenger,Name,Ost,Nord,Hoehe,Pegel\n"
    Path("r.csv").write_text(header + readings_rows(heard(three_passes())[1]))
    flags = "--column x=Ost --column y=nord --column z=6 --column rssi=Pegel -o e.gpx"
    assert "a map needs readings in degrees" in fairuav(f"locate r.csv {flags}")[1]
    Path("s.yaml").write_text("station: {lat: 45, lon: 7}")
    assert fairuav(f"locate r.csv {flags} --scenario s.yaml --plot")[0] == 0
    assert [target.id for target in read_scenario("e.gpx").targets] == ["a"]
    assert Path("e.png").read_bytes().startswith(b"\x89PNG")
    assert "did you mean 'rssi_dbm'" in fairuav("locate r.csv -o e.csv --column rsi_dbm=Pegel")[1]


def test_a_log_that_names_no_target_is_of_the_scenarios_only_one(fairuav):
    Path("r.csv").write_text("x,y,z,rssi\n0,0,30,-70\n")
    Path("t.csv").write_text("id,x,y\nheron,90,0\n")
    fairuav("locate r.csv --scenario t.csv -o e.csv")
    assert [(e.target, e.readings) for e in read_estimates(Path("e.csv"))] == [("heron", 1)]


def test_over_terrain_heights_count_from_the_ground(fairuav):
    slope = Terrain((-1000, -1000), 2000, np.array([[-100.0, 100.0]] * 2))
    write_scenario(Path("s.yaml"), Scenario((Target("a", (500, 0, 0), 1),), terrain=slope))
    Path("r.csv").write_text("x,y,z,rssi\n400,0,80,-70\n")
    fairuav("locate r.csv --scenario s.yaml --target-z 2 -o e.csv")
    assert read_estimates(Path("e.csv"))[0].position[2] == pytest.approx(52, abs=0.5)


@pytest.mark.parametrize("kind", ["geojson", "kml", "gpx"])
def test_an_exported_plan_holds_its_zone_and_its_fence(fairuav, kind):
    fence = ((-900, -900), (900, -900), (0, 2000))
    plan = dataclasses.replace(read_plan(STORED / "record" / "plan.json"), fence=fence)
    write_plan(Path("p.json"), plan)
    assert fairuav(f"export p.json --format {kind} -o .")[0] == 0
    features = {feature.kind: feature for feature in read_features(Path(f"plan.{kind}"))}
    assert features.keys() == {"no_fly", "fence", "route", "point"}
    corners = np.transpose(to_local(plan.origin, *np.transpose(features["fence"].corners)))
    assert corners[:3] == pytest.approx(np.array(fence), abs=0.01)
