"""Invented files in the shapes that loggers, autopilots and agencies really write."""

import math
from pathlib import Path

import pytest
import yaml

from fairuav_ros.formats.outputs.estimates import read_estimates, read_estimates_origin
from fairuav_ros.formats.outputs.plan import read_plan
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.geodesy import to_local, to_wgs84

CASES = Path(__file__).parent / "cases"
A, B = (46.200540, 7.298441), (46.199191, 7.301689)
MACS = {"02:00:00:00:00:0A": A, "02:00:00:00:00:0B": B}


@pytest.mark.parametrize(
    ("name", "truth", "said"),
    [
        ("cells.csv", {"1001": A, "2002": B}, "target=cell_id"),
        ("same_name.csv", MACS, "target=mac"),
        ("minus_one.log.csv", {"02:00:00:00:00:0A": A}, "12 with no signal"),
        ("comma_ssid.csv", MACS, "from 80 readings"),
        ("no_date_yet.csv", MACS, "from 80 readings"),
        ("mesh_rssi.csv", {"111": A}, "rssi=rx rssi"),
        ("dotted_time.csv", {"7": A}, "time=Timestamp"),
        ("packets.csv", MACS, "time=ts_sec"),
        ("fixed_width.txt", {"11": A, "12": B}, "target=TagID"),
        ("nodes.csv", {"TA": A, "TB": B}, "receiver=NodeId"),
        ("receiver.csv", {"A": A, "B": B}, "lat=lat (track)"),
    ],
)
def test_a_loggers_file_gives_its_transmitters(fairuav, caplog, name, truth, said):
    track = ["--track", CASES / "loggers/track.gpx"] * (name == "receiver.csv")
    status, text = fairuav("locate -o e.csv", CASES / "loggers" / name, *track)
    assert (status, said in text + caplog.text) == (0, True)
    origin, found = read_estimates_origin(Path("e.csv")), read_estimates(Path("e.csv"))
    assert {estimate.target for estimate in found} == truth.keys()
    assert max(math.dist(e.position[:2], to_local(origin, *truth[e.target])) for e in found) < 40
    assert "shifted" not in caplog.text


@pytest.fixture
def profile(fairuav, monkeypatch):
    monkeypatch.setattr("fairuav_ros.cli.profile.plot_profile", lambda *_: None)  # it is slow
    return lambda name, flags="": fairuav(f"profile -o v.yaml {flags}", CASES / "flights" / name)


@pytest.mark.parametrize(
    ("name", "library", "said"),
    [
        ("sagging_gauge.ulg", "pyulog", "parameters say about 266,000 J"),
        ("sum_monitor.bin", "pymavlink", "BAT of battery 1\n"),
        ("position.csv", "csv", "position=position"),
        ("dji_feet.csv", "csv", "z=height_above_takeoff(feet)"),
        ("dji_metres.csv", "csv", "time=time(millisecond)"),
        ("no_fix_yet.csv", "csv", "2 with no fix"),
    ],
)
def test_a_flight_log_gives_its_aircraft(profile, caplog, name, library, said):
    pytest.importorskip(library)
    status, text = profile(name)
    assert (status, said in text + caplog.text) == (0, True)
    vehicle = yaml.safe_load(Path("v.yaml").read_text())
    assert (vehicle["flight"]["speed_mps"], vehicle["flight"]["vertical_mps"]) == (8, 2)
    assert vehicle["energy"] == pytest.approx({"hover_w": 198, "motion_j_per_m": 22.3}, rel=0.02)


def test_impossible_power_is_refused_and_can_be_set_aside(profile):
    status, text = profile("millivolts.csv")
    assert (status, "16,000 V" in text, Path("v.yaml").exists()) == (2, True, False)
    status, text = profile("millivolts.csv", "--column power=none")
    assert (status, "speed_mps: 8" in text, "  hover_w" in text) == (3, True, False)


def test_a_void_of_zeros_is_flown_round_and_a_coarse_file_named(fairuav, caplog):
    pytest.importorskip("rasterio")
    assert fairuav("plan --iterations 0 -o p.json", CASES / "maps/zero_void.yaml")[0] == 0
    (route,) = read_plan(Path("p.json")).routes
    assert min(waypoint.z for waypoint in route.waypoints) >= 0
    assert "taken for a void" in caplog.text
    read_scenario(CASES / "maps/coarse.yaml")
    assert "pixels of 500 m" in caplog.text


@pytest.mark.parametrize(
    ("name", "status", "said"),
    [
        ("mask.yaml", 2, "inside a no-fly zone: 'beyond the border'"),
        ("high_zone.yaml", 0, "'upper layer' starts at 121 m"),
        ("marker.yaml", 0, "1 of 1 targets"),
        ("xy_degrees.csv", 2, "look like degrees"),
    ],
)
def test_a_map_is_planned_or_refused_by_name(fairuav, caplog, name, status, said):
    found, text = fairuav("plan --iterations 0 -o p.json", CASES / "maps" / name)
    assert (found, said in text + caplog.text) == (status, True)


@pytest.mark.parametrize("name", ["fixes.csv", "failed_fix.csv"])
def test_an_animal_is_one_target(name):
    scenario = read_scenario(CASES / "maps" / name)
    found = {t.id: to_wgs84(scenario.origin, *t.position[:2]) for t in scenario.targets}
    assert found == {"fox1": pytest.approx((46.203, 7.305)), "fox2": pytest.approx((46.196, 7.292))}
