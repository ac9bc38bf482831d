import json
from pathlib import Path

import pytest

from fairuav_ros.formats.scenario.scenario import read_scenario, with_settings, write_scenario
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.simulation.generate import random_scenario

STORED = Path(__file__).parent.parent / "format1" / "scenario.yaml"
PAD = "uavs: [{id: red, x: 30, y: 0}]\n"
BOMB = "a: &a0 [1, 1]\n" + "".join(f"k{n}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(30))


def read(tmp_path, text, name="s.yaml"):
    (tmp_path / name).write_text(text)
    return read_scenario(tmp_path / name)


def test_an_empty_file_is_the_defaults(tmp_path):
    assert read(tmp_path, "") == read(tmp_path, "targets:\nflight:\n") == Scenario()


@pytest.mark.parametrize("scenario", [read_scenario(STORED), random_scenario(5, 4, 1)])
def test_a_scenario_survives_a_round_trip(tmp_path, scenario):
    write_scenario(tmp_path / "s.yaml", scenario)
    assert read_scenario(tmp_path / "s.yaml") == scenario


def test_yaml_may_be_typed_loosely(tmp_path):
    text = "Flight:\n  Speed-MPS: 12,5\nenergy: {battery_j: 3e5}\n"
    scenario = read(
        tmp_path, text + "targets:\n- &a {name: 1.10, x: 5, y: 600}\n- {<<: *a, id: on}"
    )
    assert (scenario.flight.speed_mps, scenario.energy.battery_j) == (12.5, 3e5)
    assert [target.id for target in scenario.targets] == ["1.10", "on"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "flight:\n  altitud_m: 5",
            "line 2: unknown key 'flight.altitud_m'; did you mean 'altitude_m'",
        ),
        ("\nflight: {speed_mps: -1}", "line 2: flight.speed_mps must be above 0"),
        ("uavs: 3\nuavs: 4", "line 2: uavs is given twice"),
        ("uavs: 1e9", "from 0 to 300"),
        ("format: 2\nnew_key: 1", "format 2 is unknown"),
        (
            "targets:\n- {id: a, x: 1, y: 2}\n- {id: a, x: 3, y: 4}",
            "line 3: the id 'a' is already on line 2",
        ),
        ("targets: [{id: a, x: 1}]", "either x and y, or lat and lon"),
        ("targets: [{id: a, x: .nan, y: 2}]", "not a number"),
        ("targets: [{id: a, points: [[1, 2], [30, 4]]}]", "has 2 points"),
        ("targets: [{id: a, lat: 47, lon: 8}]", "station needs lat and lon"),
        ("station: {lat: 47, lon: 8}\ntargets: [{id: a, lat: 8.01, lon: 47.01}]", "seem swapped"),
        ("station: {lat: 47, lon: 8}\ntargets: [{x: 8.0123, y: 47.0145}]", "look like degrees"),
        (PAD + "no_fly: [[[47.4, 8.5], [47.5, 8.5], [47.5, 8.6]]]", "line 2: .* like degrees"),
        (PAD + "targets: [{x: 8.0123, y: 47.0145}]", "line 2: .* like degrees"),
        (
            "targets:\n- {x: 900, y: 5}\n- points: [[47.41, 8.5], [47.42, 8.5], [47.41, 8.51]]",
            "line 3: .* like degrees",
        ),
        ("radio: {format: 7}", "format 7 is unknown"),
        ("no_fly: [[[0, 0], [9, 9], [9, 0], [0, 9]]]", "crosses itself"),
        ("sim: {faults: [{kind: crash, uav: uav99}]}", "there is no uav 'uav99'"),
        ("sim: {faults: [{kind: crash}]}", "needs `uav`"),
        ("flight: [1", "not YAML"),
        ("- 1", "key: value"),
        ("a: " + "[" * 100_000, "nest"),
        (BOMB, "counting aliases"),
        ("targets: &a [*a]", "counting aliases"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_scenario_is_refused_with_the_place_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(tmp_path, text)
    assert "s.yaml" in str(refusal.value)


def test_geojson_gives_targets_and_zones_in_the_stations_frame(tmp_path):
    shapes = [
        ("Point", [7, 45.01]),
        ("Polygon", [[[7.01, 45], [7.02, 45], [7.02, 45.01], [7.01, 45]]]),
    ]
    features = [
        {"type": "Feature", "properties": {"Name": "a"}, "geometry": {"type": t, "coordinates": c}}
        for t, c in shapes
    ]
    (tmp_path / "t.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    scenario = read(tmp_path, "station: {lat: 45, lon: 7}\ntargets: t.geojson")
    assert scenario.targets[0].id == "a"
    assert scenario.targets[0].position == pytest.approx((0, 1111.32, 0), abs=0.01)
    assert scenario.no_fly[0][0] == pytest.approx((788.47, 0), abs=0.1)


def test_parameters_may_be_integers_or_text():
    values = {"flight.altitude_m": 5, "flight.vertical_mps": "null", "uavs": "4", "station.x": 7}
    scenario = with_settings(Scenario(), values, "here")
    assert (scenario.flight.altitude_m, scenario.flight.vertical_mps) == (5.0, None)
    assert (len(scenario.uavs), scenario.station) == (4, (7, 0))
    with pytest.raises(InputError, match=r"here: energy\.reserve"):
        with_settings(Scenario(), {"energy.reserve": [1]}, "here")


def test_coincident_points_are_not_taken_for_degrees(tmp_path):
    lists = ([[50.12345, 60.12345]] * 3, [[100, 100], [100.01, 100], [100, 100.01]])
    assert len(read(tmp_path, json.dumps({"targets": [{"points": p} for p in lists]})).targets) == 2


def test_a_target_made_in_python_needs_a_height():
    with pytest.raises(InputError, match=r"\(x, y, z\)"):
        Target("a", (900, 1200))


def test_geojson_properties_are_read_where_their_meaning_is_plain(tmp_path, caplog):
    def target(**properties):
        point = {"type": "Point", "coordinates": [7, 45]}
        text = json.dumps({"type": "Feature", "properties": properties, "geometry": point})
        return read(tmp_path, text, "t.geojson").targets[0]

    assert target(Label=7, sigma="12,5", z=2, weight=9) == Target("7", (0, 0, 2), 12.5)
    assert target(name="a", label="b", tags={}, altitude=540, accuracy="high") == Target(
        "a", (0, 0, 0)
    )
    assert "'altitude' is not read" in caplog.text
    with pytest.raises(InputError, match="did you mean 'sigma_m'"):
        target(sigma_n=5)
    with pytest.raises(InputError, match=r"feature 1: .* not a finite number"):
        target(z=10**400)
