"""Whole missions over a hill, and round a mesa that is too steep to fly over."""

import dataclasses

import pytest
from support.hills import HillAudit, hill, mesa, terrain_of

from fairuav_ros.formats.outputs.plots import plot_plan
from fairuav_ros.formats.scenario.terrain import on_terrain
from fairuav_ros.formats.scenario.vehicle import PRESETS
from fairuav_ros.mission.scenario import Scenario, Target, numbered_uavs
from fairuav_ros.mission.settings import Flight, Measurement, Planning
from fairuav_ros.mission.sim_settings import Simulation
from fairuav_ros.planning.planner import plan

FLIGHT = Flight(altitude_m=40, floor_m=15, ceiling_m=110, descent_mps=1.5)


def ground(x, y):
    return hill(x, y) + mesa(x, y)


def scenario_with(places, uavs=3, flight=FLIGHT, **settings):
    targets = tuple(Target(name, (*place, 0.0), 15.0) for name, place in places.items())
    quick = {"planning": Planning(iterations=50), "sim": Simulation(reading_hz=2)}
    scenario = Scenario(targets, numbered_uavs(uavs), flight=flight, **quick, **settings)
    return on_terrain(scenario, terrain_of(ground, void=lambda x, y: x < -800))


def audit_of(scenario, **options):
    return HillAudit(scenario, lambda places: ground(*places.T) - ground(0, 0), **options)


def test_a_group_flies_over_the_hill_and_round_the_mesa_on_the_planned_energy():
    audit = audit_of(scenario_with({"hilltop": (400, 0), "behind": (0, 900)}))
    assert (audit.breaches, audit.status.located) == ([], 2)
    for route in audit.mission.plans[0].routes:
        assert audit.flown_j(route.uav) == pytest.approx(route.energy_j, rel=0.02)


def test_a_realistic_uav_closes_in_on_a_slope_just_above_its_floor():
    flight = dataclasses.replace(FLIGHT, **PRESETS["ardupilot"])
    alone = Measurement(group_size=1, accuracy_m=20)
    audit = audit_of(scenario_with({"slope": (270, 0)}, 1, flight, measurement=alone))
    assert (audit.breaches, audit.status.located) == ([], 1)
    assert 15 <= audit.heights_m("uav1").min() < 22


def test_targets_on_closed_ground_are_named_with_the_cause_and_drawn(tmp_path):
    places = {"cliff": (0, 360), "void": (-950, 0), "beyond": (1500, 0), "open": (100, -200)}
    fence = ((-990, -500), (2000, -500), (2000, 900), (-990, 900))
    scenario = scenario_with(places, 2, measurement=Measurement(group_size=1), fence=fence)
    planned = plan(scenario)
    reasons = {left.target: left.reason for left in planned.unassigned}
    assert planned.served == {"open"}
    assert "too steep" in reasons["cliff"]
    assert "no heights" in reasons["void"]
    assert "beyond the terrain" in reasons["beyond"]
    plot_plan(tmp_path / "plan.svg", planned, scenario)
    drawn = (tmp_path / "plan.svg").read_text()
    assert all(label in drawn for label in ("fence", "too steep", "ground above the station"))
