"""Missions in which UAVs share heights."""

import dataclasses
import math

import pytest
from support.missions import Audit, at, reasons

from fairuav_ros.coordination.coordinator import Coordinator
from fairuav_ros.mission.scenario import Scenario, Target, Uav
from fairuav_ros.mission.settings import Energy, Flight, Measurement, Planning
from fairuav_ros.mission.sim_settings import Fault, Simulation
from fairuav_ros.mission.telemetry import Phase, UavState
from fairuav_ros.record.checkpoint import read_checkpoint, write_checkpoint
from fairuav_ros.simulation.in_process import InProcessMission

PADS = [(30.0, 0.0), (30.0, 25.0), (55.0, 0.0), (-30.0, 0.0), (-30.0, 25.0), (-55.0, 0.0)]


def two_sides(*faults, group_size=3):
    """Three layers for six UAVs. Half of the pads and the targets are east, and half west."""
    places = [(side * x, y) for side in (1, -1) for x, y in ((500.0, -200.0), (600.0, 200.0))]
    return Scenario(
        tuple(Target(f"t{n}", (x, y, 0.0), 20.0) for n, (x, y) in enumerate(places)),
        tuple(Uav(f"uav{n}", pad=pad) for n, pad in enumerate(PADS)),
        flight=Flight(altitude_m=40, ceiling_m=50),
        measurement=Measurement(group_size=group_size),
        planning=Planning(iterations=50),
        sim=Simulation(reading_hz=1, faults=faults),
    )


def under_way(scenario):
    mission = InProcessMission(scenario)
    while mission.world.time_s < 20:
        mission.step()
    return mission


def test_a_healthy_mission_needs_one_plan():
    audit = Audit(two_sides())
    assert audit.breaches == []
    assert audit.status.located == 4
    assert len(audit.held_together) == 3
    assert reasons(audit) == "first plan"


@pytest.mark.parametrize("ceiling_m", [55, 50], ids=["a layer to spare", "once its layer is free"])
def test_the_work_of_a_broken_group_passes_to_another_sector(ceiling_m):
    scenario = dataclasses.replace(
        two_sides(Fault("crash", 15, uav="uav0")),
        flight=Flight(altitude_m=40, ceiling_m=ceiling_m),
        energy=Energy(battery_j=70_000),
    )
    audit = Audit(scenario)
    assert audit.breaches == []
    assert audit.held_together
    assert audit.status.located == 4
    assert {uav for uav, _ in audit.measured["t0"]} - {"uav1", "uav2"}


def test_uavs_that_hear_nothing_come_home_apart():
    cut_off = (Fault("lost_link", 10, uav=f"uav{n}") for n in range(3))
    audit = Audit(two_sides(*cut_off), meddle=at(25, lambda mission: mission.coordinator.abort()))
    assert audit.held_together
    assert all(map(audit.is_home, audit.vehicles))
    assert [breach for breach in audit.breaches if "not located" not in breach] == []


@pytest.mark.parametrize("has_checkpoint", [True, False])
def test_a_restarted_planner_keeps_each_uav_in_its_sector(tmp_path, has_checkpoint):
    mission = under_way(two_sides())
    before = {route.uav: (route.altitude_m, route.sector) for route in mission.plans[0].routes}
    if has_checkpoint:
        write_checkpoint(tmp_path, mission.coordinator.checkpoint(), 0)
    mission.coordinator = Coordinator(two_sides(), read_checkpoint(tmp_path)[0])
    mission.step()
    after = mission.plans[-1]
    assert after.number == 2
    assert len(after.served) == 4
    assert {route.uav: (route.altitude_m, route.sector) for route in after.routes} == before


def test_a_pad_that_would_wall_a_uav_in_is_not_used():
    wedge = ((0.0, 0.0), (5e3, -500.0), (5e3, 500.0))
    scenario = dataclasses.replace(two_sides(group_size=1), uavs=Scenario.uavs)
    flying = UavState("out", 0.0, (400, 0, 40), 2e5, Phase.FLYING, (40, 0, 0), 1, 40.0, "t0")
    for x, is_used in (70, False), (300, True):
        coordinator = Coordinator(scenario)
        coordinator.hear_state(flying._replace(sector=wedge, eta_s=math.inf), 0.0)
        coordinator.adopt(request := coordinator.due(0.0), request.run())
        coordinator.hear_state(UavState("new", 0.5, (x, 0, 0), 3e5, Phase.LANDED, (x, 0, 0)), 0.5)
        assert ("new" in coordinator.due(0.5).fleet.pads) == is_used
