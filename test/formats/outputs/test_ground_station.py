"""Exported missions, read back as a ground station reads them."""

import dataclasses
import json
from pathlib import Path

import pytest
import shapely

from fairuav_ros.cli.main import main
from fairuav_ros.formats.outputs.ground_station import qgc_plan, waypoint_list
from fairuav_ros.formats.outputs.plan import read_plan, write_plan
from fairuav_ros.mission.geodesy import to_local
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.plan import Plan, Route, Waypoint
from fairuav_ros.mission.settings import Flight

STORED = Path(__file__).parent.parent / "format1" / "record" / "plan.json"
WAYPOINT, LAND, TAKE_OFF, CHANGE_SPEED = 16, 21, 22, 178


def exported(plan, number=0):
    return json.loads(qgc_plan(plan, plan.routes[number], plan.origin))


def parameters(document, command):
    return [item["params"] for item in document["mission"]["items"] if item["command"] == command]


def plan_through(*airborne, pad_z=0.0):
    pad = Waypoint(0, 0, pad_z, 0, 0)
    return Plan((Route("a", 0, 0, (pad, *airborne, pad)),), origin=Origin(47, 8))


def test_waypoint_files_read_back_with_pymavlink_as_the_plan(tmp_path):
    mavwp = pytest.importorskip("pymavlink.mavwp")
    plan = read_plan(STORED)
    for route in plan.routes:
        (path := tmp_path / route.uav).write_text(waypoint_list(plan, route, plan.origin))
        loader = mavwp.MAVWPLoader()
        loader.load(str(path))
        home, up, *cruise, down, land = (i for i in loader.wpoints if i.command != CHANGE_SPEED)
        assert (home.z, up.command, up.z, down.z, land.command) == (488, TAKE_OFF, 5, 5, LAND)
        above_take_off = [item for item in cruise if item.z > up.z]
        for item, waypoint in zip([*above_take_off, land], route.waypoints[1:], strict=True):
            place = *to_local(plan.origin, item.x, item.y), item.z
            assert (item.frame, place) == (3, pytest.approx(waypoint.position, abs=0.01))


def test_a_qgc_plan_has_what_its_loader_requires():
    fence = (-500, -500), (500, -500), (500, 500), (-500, 500)
    document = exported(dataclasses.replace(read_plan(STORED), fence=fence))
    items, polygons = document["mission"]["items"], document["geoFence"]["polygons"]
    assert (document["fileType"], document["mission"]["hoverSpeed"]) == ("Plan", 15)
    assert [(i["doJumpId"], len(i["params"])) for i in items] == [
        (n + 1, 7) for n in range(len(items))
    ]
    assert [(p["inclusion"], p["version"]) for p in polygons] == [(False, 1), (True, 1)]
    for polygon in polygons:
        assert not shapely.LinearRing([(lon, lat) for lat, lon in polygon["polygon"]]).is_ccw


def test_a_late_starter_waits_where_its_take_off_ends_and_so_stops_no_oftener_than_others():
    plan = read_plan(STORED)
    assert plan.routes[0].waypoints[0].depart_s == pytest.approx(4.37, abs=0.01)
    document = exported(plan)
    wait, top, *_ = parameters(document, WAYPOINT)
    (take_off,) = parameters(document, TAKE_OFF)
    assert document["mission"]["items"][0]["command"] == TAKE_OFF
    assert (wait[0], wait[4:]) == (4, take_off[4:])
    assert (top[0], *to_local(plan.origin, *top[4:6]), top[6]) == pytest.approx(
        (0, 0, 0, 70), abs=0.01
    )


def test_holds_are_whole_seconds_that_keep_the_schedule_and_every_measurement():
    stops = [Waypoint(10 * n, 0, 20, 10 * n, 10 * n + 1.4, "t", 10 * n + 0.4) for n in range(1, 21)]
    instant = Waypoint(300, 0, 20, 300, 300, "u", 300)
    plan = plan_through(Waypoint(0, 0, 20, 5, 5), *stops, instant, Waypoint(0, 0, 20, 400, 400))
    top, *holds_s, instant_s, over_pad, low = (p[0] for p in parameters(exported(plan), WAYPOINT))
    assert (set(holds_s), sum(holds_s)) == ({1, 2}, 28)
    assert (top, instant_s, over_pad, low) == (0, 1, 0, 0)


def test_the_plans_speeds_are_commanded_and_the_ground_speed_comes_last():
    flight = Flight(speed_mps=9, vertical_mps=2, descent_mps=1, acceleration_mps2=2)
    document = exported(dataclasses.replace(read_plan(STORED), flight=flight))
    assert [p[:2] for p in parameters(document, CHANGE_SPEED)] == [[2, 2], [3, 1], [1, 9]]


def test_heights_are_above_the_pad_and_follow_the_waypoints():
    heights = {0: 130, 100: 145, 200: 125}
    cruise = [Waypoint(x, 0, z, 10 + x, 10 + x) for x, z in heights.items()]
    plan = plan_through(*cruise, Waypoint(0, 0, 130, 500, 500), pad_z=100)
    assert [p[6] for p in parameters(exported(plan), WAYPOINT)] == [30, 45, 25, 30, 5]


def test_the_command_says_what_an_uploaded_mission_cannot_do(tmp_path, capsys, caplog):
    write_plan(tmp_path / "p.json", dataclasses.replace(read_plan(STORED), closes_in=True))
    assert main(["export", str(tmp_path / "p.json"), "--format", "wpl", "-o", str(tmp_path)]) == 0
    assert "by timing alone" in capsys.readouterr().out
    assert "cannot close in" in caplog.text
