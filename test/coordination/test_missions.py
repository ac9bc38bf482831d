"""Whole missions in process, by the classes that the nodes wrap."""

import math
import os

import numpy as np
import pytest
from support.missions import Audit, at, calm, reasons, small, troubled_scenario

from fairuav_ros.coordination.coordinator import Coordinator
from fairuav_ros.coordination.plan_request import PlanRequest
from fairuav_ros.coordination.reasons import Cause, Reason
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.scenario import Target
from fairuav_ros.mission.settings import Energy, Measurement
from fairuav_ros.mission.sim_settings import Fault, Simulation
from fairuav_ros.mission.status import MissionState
from fairuav_ros.record.checkpoint import read_checkpoint, write_checkpoint
from fairuav_ros.simulation.generate import random_scenario
from fairuav_ros.simulation.in_process import InProcessMission


def flown_once(audit):
    return all(len(visits) == 3 for visits in audit.measured.values())


def test_the_papers_mission_is_flown_as_planned():
    audit = Audit(calm(random_scenario(60, 12, 1), radio=Radio(shadowing_db=0, fading_db=0)))
    assert not audit.breaches
    (plan,) = audit.mission.plans
    for route in plan.routes:
        assert audit.flown_j(route.uav) == pytest.approx(route.energy_j, rel=0.02)
    for target, truth in audit.mission.world.truth.items():
        assert math.dist(audit.mission.estimates[target].position, truth) < 0.01
        assert np.diff(sorted(start_s for _, start_s in audit.measured[target])).max() <= 2 + 1e-6
    assert flown_once(audit)


@pytest.mark.parametrize("interval_s", [0, 0.5, 10])
def test_partners_keep_the_interval_in_wind(interval_s):
    audit = Audit(
        small(Fault("wind", east_mps=4), measurement=Measurement(max_interval_s=interval_s))
    )
    gaps_s = [
        np.diff(sorted(start_s for _, start_s in visits)).max()
        for visits in audit.measured.values()
    ]
    assert not audit.breaches
    assert max(gaps_s) <= interval_s + 1e-6


@pytest.mark.parametrize("seed", range(30))
def test_random_faults_cause_no_breach(seed):
    assert Audit(troubled_scenario(seed)).breaches == []


def test_a_spare_joins_the_survivors_of_a_crash():
    scenario = small(Fault("crash", 70, uav="uav2"))
    audit = Audit(scenario)
    assert not audit.breaches
    assert "uav2 fell silent" in reasons(audit)
    assert len(audit.visited) == 12 > len(Audit(scenario, replanning=False).visited)
    assert audit.flown_j("uav7") > 0


@pytest.mark.parametrize("uavs", [3, 4], ids=["armed later", "replaced"])
def test_a_uav_that_is_left_unarmed_does_not_hold_up_the_mission(uavs):
    mission = InProcessMission(small(uavs=uavs))
    unarmed = mission.world.vehicles["uav1"]
    unarmed._move = lambda _, until_s: setattr(unarmed, "time_s", until_s)
    status = mission.run(2000)
    assert (status.state, status.lost) == (MissionState.DONE, ("uav1",))
    assert "uav1 does not move" in [plan.reason for plan in mission.plans]
    if uavs == 3:
        del unarmed._move
        mission.coordinator.start()
        mission.step()
        status = mission.run(4000)
    assert status.visited == 12


def test_a_mission_ends_even_if_planning_keeps_failing(monkeypatch):
    mission = InProcessMission(small())
    monkeypatch.setattr(PlanRequest, "run", lambda _: None)
    mission.coordinator.hear_target(Target("new", (700, 700, 0)))
    status = mission.run(1000)
    assert (status.state, status.left) == (MissionState.DONE, {"new": "planning failed"})


def test_a_uav_that_comes_back_is_used_again():
    audit = Audit(small(Fault("lost_link", 50, 20, uav="uav1"), uavs=3))
    assert "uav1 came back" in reasons(audit)
    assert len(audit.visited) == 12


def test_when_the_stations_link_fails_all_fly_on():
    faults = [Fault("lost_link", 60, 30, uav=f"uav{n}") for n in range(1, 8)]
    audit = Audit(small(*faults))
    assert not audit.breaches
    assert flown_once(audit)


def test_what_one_battery_cannot_cover_is_flown_after_a_swap():
    audit = Audit(small(uavs=3, energy=Energy(battery_j=90_000)))
    assert audit.mission.plans[0].unassigned
    assert "batteries swapped" in reasons(audit)
    assert (audit.status.located, audit.below_reserve) == (12, [])
    assert flown_once(audit)


def test_with_no_spare_batteries_the_rest_is_named():
    audit = Audit(small(uavs=3, energy=Energy(battery_j=90_000), sim=Simulation(swap_s=None)))
    assert audit.status.state is MissionState.DONE
    unvisited = audit.mission.world.truth.keys() - audit.measured.keys()
    assert unvisited
    assert all("batteries" in audit.status.left[target] for target in unvisited)


def test_a_weak_battery_is_learnt():
    audit = Audit(
        small(Fault("weak_battery", uav="uav1", drain=1.4), energy=Energy(battery_j=120_000))
    )
    assert "uav1 uses" in reasons(audit)
    assert (audit.breaches, audit.below_reserve) == ([], [])


def test_with_no_planner_a_weak_uav_turns_back_in_time():
    scenario = small(
        Fault("weak_battery", uav="uav1", drain=1.5), uavs=3, energy=Energy(battery_j=130_000)
    )
    audit = Audit(scenario, replanning=False)
    weak = audit.vehicles["uav1"]
    assert weak.position == weak.pad
    assert 0.08 * weak.battery_j < weak.left_j < 0.3 * weak.battery_j
    assert len(audit.visited) < 12


def test_a_uav_that_cannot_get_home_lands_before_it_falls():
    audit = Audit(
        small(
            Fault("weak_battery", 90, uav="uav1", drain=4), uavs=3, energy=Energy(battery_j=130_000)
        )
    )
    assert audit.landed_away == ["uav1"]
    assert not audit.vehicles["uav1"].crashed


def test_a_silent_target_is_revisited_once_and_named():
    audit = Audit(small(Fault("silent_target", target="t3")))
    assert audit.status.left == {"t3": "nothing heard after 2 visits"}
    assert len(audit.measured["t3"]) == 6


def test_abort_brings_all_home_and_start_resumes():
    aborted = Audit(small(), meddle=at(60, lambda mission: mission.coordinator.abort()))
    assert aborted.status.state is MissionState.ABORTED
    assert all(vehicle.position == vehicle.pad for vehicle in aborted.vehicles.values())
    assert len(aborted.visited) < 12
    assert aborted.closest_m >= 5

    def pause(mission):
        at(60, lambda _: mission.coordinator.abort())(mission)
        at(80, lambda _: mission.coordinator.start())(mission)

    assert len(Audit(small(), meddle=pause).visited) == 12


def test_targets_are_added_moved_and_removed_in_flight():
    last = Audit(small()).mission.plans[0].routes[0].stops[-2:]
    moved, removed = (stop.target for stop in last)

    def change(mission):
        mission.world.add_target(Target("new", (700, 700, 0)))
        mission.coordinator.hear_target(Target("new", (700, 700, 0)))
        mission.coordinator.hear_target(Target(moved, (-600, 0, 0)))
        mission.coordinator.remove_target(removed)

    audit = Audit(small(), meddle=at(40, change))
    assert {"new", moved} <= audit.visited
    assert "new" in audit.mission.estimates
    assert removed not in audit.measured
    assert min(moves[:, 1].min() for moves in audit.moves.values()) < -600


def test_replanning_all_the_time_neither_thrashes_nor_repeats():
    steady = Audit(small())

    def nag(mission):
        if mission.world.time_s % 3 == 0 and mission.world.time_s < 160:
            mission.coordinator.replan(Reason(Cause.OPERATOR))

    nagged = Audit(small(), meddle=nag)
    assert not nagged.breaches
    assert flown_once(nagged)
    assert max(map(nagged.flown_j, nagged.vehicles)) < 1.01 * max(
        map(steady.flown_j, steady.vehicles)
    )


def test_an_old_checkpoint_does_not_clear_for_take_off(tmp_path):
    write_checkpoint(tmp_path, InProcessMission(small()).coordinator.checkpoint(), 0)
    assert read_checkpoint(tmp_path)[0].started
    os.utime(next(tmp_path.iterdir()), (0, 0))
    assert not read_checkpoint(tmp_path)[0].started


@pytest.mark.parametrize("time_s", [20, 75.5, 101])
@pytest.mark.parametrize("checkpoint", [True, False])
def test_a_restarted_coordinator_flies_no_target_twice(tmp_path, time_s, checkpoint):
    scenario = small()

    def restart(mission):
        write_checkpoint(tmp_path, mission.coordinator.checkpoint(), 0)
        mission.coordinator = Coordinator(
            scenario, read_checkpoint(tmp_path)[0] if checkpoint else None
        )

    audit = Audit(scenario, meddle=at(time_s, restart))
    assert "restarted" in reasons(audit)
    assert not audit.breaches
    assert len(audit.visited) == 12
    # With no checkpoint, one UAV of a group that was in mid-measurement may measure again.
    assert max(map(len, audit.measured.values())) <= (3 if checkpoint else 4)
