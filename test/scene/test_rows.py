import dataclasses

import numpy as np
import pytest

from fairuav_ros.mission.readings import Estimate, EstimateState, Reading, Readings
from fairuav_ros.mission.receiver_state import ReceiverHealth, ReceiverState, UnlistedTag
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.settings import Energy, Measurement
from fairuav_ros.mission.status import Status
from fairuav_ros.mission.telemetry import Phase, UavState
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.scene.rows import tag_ids, tag_rows, uav_row
from fairuav_ros.scene.scene import Scene

ALONE = Scenario(
    measurement=Measurement(group_size=1, accuracy_m=30),
    energy=Energy(battery_j=300_000, reserve=0.1, hover_w=100, motion_j_per_m=50),
)


def scene_at(now_s, scenario=ALONE):
    scene = Scene(scenario, {name: Target(name, (5, 7, 0), 100) for name in "abc"}, {})
    scene.now_s = now_s
    return scene


def test_a_signal_is_the_latest_and_lapses():
    scene = scene_at(200)
    heard = (199, "a", -70), (198, "a", -50), (20, "b", -90), (197, "stranger", -80)
    rows = [Reading(time_s, "u", name, 0, 0, 0, dbm) for time_s, name, dbm in heard]
    scene.add_readings(Readings.of([*rows, Reading.listening(200, "u", 0, 0, 0)]))
    scene.add_readings(Readings.of(rows[1:2]))  # a late one
    scene.add_readings(Readings.of([]))
    assert [(r.id, r.signal, r.heard, r.radius) for r in tag_rows(scene, tag_ids(scene))] == [
        ("a", "-70 dBm", "1 s ago", "245 m"),
        ("b", "", "3 min ago", "245 m"),
        ("c", "", "never", "245 m"),
        ("stranger", "-80 dBm", "3 s ago", ""),
    ]


def test_a_tag_that_could_be_anywhere_has_no_position_to_walk_to():
    scene = scene_at(0)
    scene.targets["a"] = dataclasses.replace(scene.targets["a"], placed=False)
    for name, readings in ("a", 0), ("removed unheard", 0), ("removed", 9):
        scene.estimates[name] = Estimate(
            name, (1, 2, 0), (9, 0, 9), EstimateState.TOO_FEW, readings
        )
    positions = {row.id: row.position for row in tag_rows(scene, tag_ids(scene))}
    assert positions == {"a": "", "b": "x 5, y 7", "c": "x 5, y 7", "removed": "x 1, y 2"}


def test_a_roughly_located_tag_says_why_it_will_stay_so():
    scene = scene_at(0)
    for name in "ab":
        scene.estimates[name] = Estimate(name, (1, 2, 0), (900, 0, 900), EstimateState.LOCATED, 9)
    scene.set_status(Status(left={"b": "not within 30 m: called off"}), 0)
    assert [row.state for row in tag_rows(scene, "ab")] == [
        "located, but not within 30 m",
        "located, but not within 30 m: called off",
    ]


def test_two_receivers_make_one_row_of_an_unlisted_tag():
    scene = scene_at(10)
    for uav, mhz, heard_s in ("u1", 150.3011, 8), ("u2", 150.3019, 9), ("u1", 150.31, 4):
        tags = (UnlistedTag(mhz, -60 - heard_s, 1.3, heard_s),)
        receiver = ReceiverState(ReceiverHealth.WORKING, unlisted=tags)
        scene.add_state(UavState(uav, 10, (0, 0, 0), receiver=receiver))
    rows = tag_rows(scene, tag_ids(scene))[3:]
    assert [(row.id, row.signal) for row in rows] == [
        ("150.301 MHz", "-69 dBm"),
        ("150.310 MHz", "-64 dBm"),
    ]


@pytest.mark.parametrize(("spent_j", "left"), [(0, "45 min"), (30_000, "13 min")])
def test_the_time_left_goes_by_the_gloomier_of_gauge_and_model(spent_j, left):
    hill = Terrain((0, 0), 10, np.full((2, 2), 25.0))
    scene = scene_at(100, dataclasses.replace(ALONE, terrain=hill))
    deaf = ReceiverState(ReceiverHealth.DEAF)
    for time_s, energy_j in (0, 300_001), (100, 300_001 - spent_j):
        scene.add_state(UavState("u", time_s, (0, 0, 65), energy_j, Phase.FLYING, receiver=deaf))
    assert uav_row(scene, scene.uavs["u"])[2:6] == (left, "40 m", "deaf", True)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"target": "a"}, "flying to a"),
        ({"target": "a", "eta_s": 90}, "closing in on a"),
        ({"target": "b", "eta_s": 90}, "searching for b"),
        ({}, "flying home"),
        ({"phase": Phase.LANDED}, "on its pad"),
        ({"time_s": 40}, "not heard for 60 s"),
    ],
)
def test_what_a_uav_does_is_said_plainly(changes, words):
    scene = scene_at(100)
    scene.add_readings(Readings.of([Reading(95, "u", "a", 0, 0, 0, -80)]))
    scene.add_state(UavState("u", 100, (0, 0, 40), 1e5, Phase.FLYING)._replace(**changes))
    assert uav_row(scene, scene.uavs["u"]).activity == words


def test_with_no_word_from_a_receiver_its_listening_marks_tell_if_it_works():
    scene, seen = scene_at(0), []
    for time_s in 0, 5, 20:
        scene.add_state(UavState("u", time_s, (0, 0, 40), 1e5, Phase.FLYING))
        seen.append(uav_row(scene, scene.uavs["u"])[4:6])
        scene.add_readings(Readings.of([Reading.listening(time_s, "u", 0, 0, 40)]))
    assert seen == [("", False), ("working", False), ("stopped", True)]
