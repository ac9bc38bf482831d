"""Invented files in the shapes that people bring, each with its right result."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import shapely

from fairuav_ros.formats.outputs.estimates import read_estimates, read_estimates_origin
from fairuav_ros.formats.outputs.plan import read_plan
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.formats.scenario.settings import read_model
from fairuav_ros.mission.geodesy import to_local, to_wgs84

CASES = Path(__file__).parent / "cases"
A, B = (46.2997301, 9.8005841), (46.3001979, 9.7995457)


@pytest.fixture
def planned(fairuav):
    def run(name):
        status, text = fairuav("plan --iterations 0 -o p.json", CASES / name)
        assert status == 0, text
        return read_plan(Path("p.json"))

    return run


@pytest.fixture
def located(fairuav):
    def run(name, truth, flags=""):
        """The one estimate's error, and whether its ellipse holds the truth."""
        status, text = fairuav(f"locate -o e.csv {flags}", CASES / name)
        assert status in (0, 3), text
        (estimate,) = read_estimates(Path("e.csv"))
        place = to_local(read_estimates_origin(Path("e.csv")), *truth)
        inside = shapely.contains_xy(shapely.Polygon(estimate.ellipse()), *place)
        return math.dist(estimate.position[:2], place), inside

    return run


def in_degrees(name):
    scenario = read_scenario(CASES / name)
    return np.array([to_wgs84(scenario.origin, *t.position[:2]) for t in scenario.targets])


def test_a_number_below_one_is_not_thousands(planned, located):
    assert planned("numbers/station.yaml").origin.lon == 0.125
    assert read_scenario(CASES / "numbers/decimal_comma.csv").targets[0].position == (
        400.25,
        0.512,
        0,
    )
    assert read_model(CASES / "numbers/model_from_calibrate.yaml").exponent == 0.604


@pytest.mark.parametrize("number", ["0.125", "-0.125", "-1e-05"])
def test_a_flag_takes_any_number(fairuav, number):
    Path("r.csv").write_text("x,y,z,rssi\n0,0,30,-70\n")
    fairuav(f"locate r.csv -o e.csv --target-z {number}")
    assert read_estimates(Path("e.csv"))[0].position[2] == float(number)
    Path("e.csv").write_text("target,x,y,z,cov_xx,cov_xy,cov_yy\na,0,0,0,9,0,9\n")
    fairuav(f"export e.csv --format geojson -o . --origin 51.25 {number}")
    point = json.loads(Path("estimates.geojson").read_text())["features"][0]["geometry"]
    assert point["coordinates"] == [float(number), 51.25]


def test_a_prohibited_circle_is_flown_round(planned):
    plan = planned("zones/extent.yaml")
    assert (plan.served, len(plan.no_fly)) == ({"tag7"}, 1)
    centre = shapely.Point(to_local(plan.origin, 46.2999996, 9.8097347))
    for route in plan.routes:
        line = shapely.LineString([waypoint.position for waypoint in route.waypoints])
        assert 304.9 < line.distance(centre) < 330


@pytest.mark.parametrize(
    ("name", "targets", "zones"),
    [
        ("zones/two_files.yaml", 1, 1),
        ("zones/one_far_zone.yaml", 1, 0),
        ("coordinates/fence.plan", 0, 1),
        ("coordinates/tags.kml", 1, 0),
        ("coordinates/utm.csv", 2, 0),
        ("coordinates/utm.yaml", 2, 0),
    ],
)
def test_targets_and_zones_are_planned(planned, name, targets, zones):
    plan = planned(name)
    assert (len(plan.served), len(plan.no_fly)) == (targets, zones)


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("hemisphere_columns.csv", (-33.901, -70.702)),
        ("dms.csv", (46.302917, 9.805583)),
        ("tags.kml", (46.303, 9.803)),
        ("utm.csv", (46.300078, 9.799870)),
        ("utm.yaml", (46.300078, 9.799870)),
    ],
)
def test_coordinates_are_read_as_people_write_them(name, first):
    assert in_degrees(f"coordinates/{name}")[0] == pytest.approx(first, abs=1e-6)


def test_an_origin_far_from_the_plan_is_refused(fairuav):
    Path("s.yaml").write_text(
        "station: {x: 561500, y: 5127500}\ntargets: [{x: 561900, y: 5128000}]"
    )
    fairuav("plan s.yaml --iterations 0 -o p.json")
    status, text = fairuav("export p.json --format qgc -o d --origin 46.3 9.8")
    assert (status, "5,159 km" in text, Path("d").exists()) == (2, True, False)


def test_targets_above_the_sea_come_down_to_the_station():
    targets = read_scenario(CASES / "heights/targets.yaml").targets
    assert [target.position[2] for target in targets] == [2, 15]


def test_a_flight_above_the_sea_is_not_taken_for_a_high_one(located, caplog):
    assert located("heights/drone.csv", A, "--target-z 450")[0] < 70
    assert not caplog.text
    assert located("heights/drone.csv", A)[0] < 90
    assert "--target-z" in caplog.text


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("zero_zero", "3 with no fix"),
        ("mostly_zero", "with no fix"),
        ("rssi_sentinel", "1 with no signal (line 11)"),
    ],
)
def test_useless_rows_are_left_out_and_counted(located, caplog, name, count):
    assert located(f"logs/{name}.csv", A)[1]
    (warning,) = caplog.messages
    assert count in warning


def test_a_log_with_no_fix_at_all_is_refused(fairuav):
    status, text = fairuav("locate -o e.csv", CASES / "logs/all_zero.csv")
    assert (status, "no row has a fix" in text) == (2, True)


@pytest.mark.parametrize("name", ["wardrive", "mesh", "one_receiver"])
def test_loggers_files_need_no_editing(located, name):
    assert located(f"logs/{name}.csv", B)[0] < 30


def test_ids_that_print_alike_are_one_target(fairuav):
    assert (
        "of 1 targets, from 20 readings" in fairuav("locate -o e.csv", CASES / "logs/nbsp.csv")[1]
    )


@pytest.mark.parametrize(
    ("name", "truth", "most_m"),
    [
        ("bad_fix", A, 100),
        ("one_spot", (46.3, 9.8), 1000),
        ("long_shadowing", (46.302389, 9.8031672), 300),
        ("no_sign", (46.2996737, 9.799443), 30),
    ],
)
def test_a_misleading_log_has_its_truth_in_the_ellipse(located, name, truth, most_m):
    error_m, inside = located(f"estimates/{name}.csv", truth)
    assert error_m < most_m
    assert inside


@pytest.mark.parametrize(
    ("name", "named"),
    [
        ("right", []),
        ("typo", ["'tagC'"]),
        ("case", ["'tagB' (not 'TagB')", "'TagC'", "100 of 150"]),
    ],
)
def test_calibrate_names_what_does_not_fit(fairuav, caplog, name, named):
    files = CASES / "calibration/readings.csv", CASES / f"calibration/truth_{name}.csv"
    assert fairuav("calibrate -o m.yaml", *files)[0] == 0
    warnings = "".join(warning for warning in caplog.messages if "truth_" in warning)
    assert bool(warnings) == bool(named)
    assert [text for text in named if text not in warnings] == []
