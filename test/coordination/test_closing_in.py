"""Whole missions of lone UAVs that come down to close in."""

import dataclasses
import os
import time

import numpy as np
import pytest
from support.missions import Audit, calm, closing_scenario

from fairuav_ros.coordination.coordinator import Coordinator
from fairuav_ros.coordination.target_tracker import TargetProgress, TargetTracker
from fairuav_ros.formats.scenario.vehicle import PRESETS
from fairuav_ros.mission.readings import Estimate, EstimateState
from fairuav_ros.mission.scenario import Scenario, Target, numbered_uavs
from fairuav_ros.mission.settings import Flight, Measurement, Safety
from fairuav_ros.mission.sim_settings import Fault, Simulation
from fairuav_ros.mission.status import MissionState
from fairuav_ros.record.checkpoint import read_checkpoint, write_checkpoint
from fairuav_ros.record.folder import CHECKPOINT


def lone(places, uavs, *faults, accuracy_m=30):
    scenario = Scenario(
        tuple(Target(f"t{n}", (*place, 0), 30) for n, place in enumerate(places)),
        numbered_uavs(uavs),
        flight=Flight(altitude_m=40, floor_m=15),
        measurement=Measurement(group_size=1, accuracy_m=accuracy_m),
        sim=Simulation(reading_hz=2, faults=faults),
    )
    return calm(scenario)


def descents(audit, uav):
    low = audit.heights_m(uav) < 16
    return int(np.sum(low[1:] & ~low[:-1]))


def test_one_uav_stays_low_between_neighbours_and_climbs_for_a_far_target():
    audit = Audit(lone([(500, 0), (650, 0), (-900, 0)], 1, accuracy_m=20))
    assert (audit.breaches, audit.status.located) == ([], 3)
    assert descents(audit, "uav1") == 2


def test_with_no_accuracy_a_lone_uav_flies_each_triangle_itself():
    audit = Audit(lone([(500, 0), (0, 500)], 1, accuracy_m=None))
    assert (audit.breaches, audit.status.visited) == ([], 2)
    assert descents(audit, "uav1") == 0


def test_it_closes_in_with_the_link_lost_and_nobody_else_comes_down_on_its_ground():
    audit = Audit(lone([(500, 0), (0, 900)], 2, Fault("lost_link", 20, 200, uav="uav1")))
    (own,) = (stop for stop in audit.mission.plans[0].routes[0].stops)
    assert audit.breaches == []
    assert descents(audit, "uav1") == 1
    other = audit.moves["uav2"]
    assert other[np.hypot(other[:, 1] - own.x, other[:, 2] - own.y) < 150, 3].min(initial=99) >= 40


def test_an_abort_brings_a_low_uav_up_its_own_shaft():
    def abort_when_low(mission):
        x, _, z = mission.world.vehicles["uav1"].position
        if z == 15 and 20 < abs(x - 500) < 300:
            mission.coordinator.abort()

    audit = Audit(lone([(500, 0)], 1), meddle=abort_when_low)
    moves = audit.moves["uav1"]
    changing = moves[(moves[:, 3] > 16) & (moves[:, 3] < 39) & (moves[:, 1] > 50)]
    assert (audit.status.state, audit.is_home("uav1")) == (MissionState.ABORTED, True)
    assert set(map(tuple, changing[:, 1:3].round(6))) == {(500, 0)}


def test_a_restarted_planner_remembers_who_holds_which_shaft(tmp_path):
    scenario = lone([(500, 0), (560, 40), (520, 90), (600, -30)], 3)

    def restart(mission):
        if mission.world.time_s == 50:
            before = mission.coordinator.checkpoint()
            write_checkpoint(tmp_path, before, 0)
            mission.coordinator = Coordinator(scenario, read_checkpoint(tmp_path)[0])
            assert mission.coordinator.checkpoint().shafts == before.shafts != []

    assert Audit(scenario, meddle=restart).breaches == []


@pytest.mark.parametrize("seed", [2, 3, 5])
def test_faults_among_crowded_targets_cause_no_breach(seed):
    scenario = closing_scenario(seed)
    assert Audit(dataclasses.replace(scenario, targets=scenario.targets[:8])).breaches == []


def test_a_low_uav_that_is_handed_back_leaves_by_its_shaft_and_nobody_comes_down_on_it():
    scenario = lone([(400, 0)], 2, accuracy_m=12)
    flight = Flight(altitude_m=40, floor_m=15, **PRESETS["ardupilot"])
    taken = []

    def meddle(mission):
        for uav in mission.world.vehicles.values():
            x, y, z = uav.position
            if not taken and z < 18.5 and 10 < np.hypot(x - 400, y) < 100:
                uav.take_over()
                taken.extend([uav, mission.world.time_s])
        if taken and mission.world.time_s == taken[1] + 90:
            taken[0].hand_back()
            mission.coordinator.abort()

    audit = Audit(dataclasses.replace(scenario, flight=flight), meddle=meddle)
    moves = audit.moves[taken[0].id]
    climbing = moves[(moves[:, 3] > 20) & (moves[:, 3] < 35) & (moves[:, 1] > 100)]
    assert np.hypot(climbing[:, 1] - 400, climbing[:, 2]).max() < 4
    assert audit.closest_m > 10


def test_a_planner_that_was_down_for_minutes_keeps_a_silent_uavs_layer_and_shaft(tmp_path):
    scenario = lone([(500, 0)], 2, Fault("lost_link", 20, uav="uav1"), accuracy_m=5)

    def restart(mission):
        if mission.world.time_s == 20:
            write_checkpoint(tmp_path, mission.coordinator.checkpoint(), 0)
            os.utime(tmp_path / CHECKPOINT, (0, time.time() - 120))
            mission.coordinator = Coordinator(scenario, read_checkpoint(tmp_path)[0])
        if mission.world.time_s == 30:
            assert mission.status.state is MissionState.READY
            mission.coordinator.start()

    audit = Audit(scenario, meddle=restart)
    assert [audit.heights_m(uav).max() for uav in ("uav1", "uav2")] == [40, 45]
    assert (audit.breaches, descents(audit, "uav2")) == ([], 0)


def test_a_spare_that_is_taken_up_by_hand_does_not_keep_that_height_as_its_layer():
    flight = Flight(altitude_m=40, **PRESETS["ardupilot"])
    scenario = dataclasses.replace(lone([], 1, accuracy_m=None), flight=flight)

    def meddle(mission):
        spare, time_s = mission.world.vehicles["uav1"], mission.world.time_s
        if time_s == 1:
            spare.autopilot.arm()
            spare.take_over((0.0, 0.0, 2.0))
        elif time_s == 6:
            spare.take_over((-3.0, 0.0, 0.0))
        elif time_s == 16:
            spare.hand_back()
        elif time_s == 28:
            mission.coordinator.hear_target(Target("new", (-200, 0, 0), 30))

    moves = Audit(scenario, meddle=meddle).moves["uav1"]
    assert moves[moves[:, 1] < -100, 3].min() > 38


def test_a_target_that_is_moved_on_the_way_is_searched_for_at_its_new_place():
    scenario = lone([(900, 0)], 1)
    sim = dataclasses.replace(scenario.sim, truth={"t0": (-1900, 0, 0)})
    moved = Target("t0", (-1500, 0, 0), 250)

    def move(mission):
        if mission.world.time_s == 20:
            mission.coordinator.hear_target(moved)
            mission.localizer.set_target(moved)

    audit = Audit(dataclasses.replace(scenario, sim=sim), meddle=move)
    (progress,) = audit.mission.coordinator.checkpoint().entries
    assert (audit.status.located, progress.visits) == (1, 1)


def test_a_visit_that_the_battery_cut_short_is_made_again_and_then_named():
    scenario = Scenario(
        (Target("a", (0.0, 0.0, 0.0)),), measurement=Measurement(group_size=1, accuracy_m=30)
    )
    rough = Estimate("a", (0.0, 0.0, 0.0), (400.0, 0.0, 400.0), EstimateState.LOCATED, 50)
    for swap_wait_s, cut_short, visits, why in (
        (300, True, 2, "the battery cut closing in short"),
        (0, True, 1, "the battery cut closing in short"),
        (300, False, 1, "the UAV saw no gain in closing in further"),
    ):
        swapping = dataclasses.replace(scenario, safety=Safety(swap_wait_s=swap_wait_s))
        tracker = TargetTracker(swapping, map(TargetProgress, scenario.targets))
        while tracker.is_open("a"):
            assert tracker.shortfalls({}) == {}
            tracker.measured("a", "uav1", 0.0, cut_short)
            tracker.hear([rough], 60.0)
            tracker.judge()
        assert (tracker.visits, tracker.shortfalls({})) == (
            visits,
            {"a": f"not within 30 m: {why}"},
        )
