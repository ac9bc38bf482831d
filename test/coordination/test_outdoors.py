"""Whole missions in wind, on realistic vehicles, and with a safety pilot."""

import dataclasses
import math

import pytest
from support.missions import Audit, calm, outdoor_scenario

from fairuav_ros.formats.scenario.vehicle import PRESETS
from fairuav_ros.mission.scenario import Scenario, Target, numbered_uavs
from fairuav_ros.mission.settings import Energy, Flight, Wind
from fairuav_ros.mission.sim_settings import Fault, Simulation
from fairuav_ros.mission.status import MissionState
from fairuav_ros.mission.telemetry import Phase
from fairuav_ros.simulation import vehicle as ideal

WALL = ((150, -80), (190, -80), (190, 80), (150, 80))


def realistic(**changes):
    targets = (Target("a", (400, 0, 0)), Target("b", (350, 400, 0)))
    flight = Flight(altitude_m=30, **PRESETS["ardupilot"])
    scenario = Scenario(targets, numbered_uavs(3), flight=flight, energy=Energy(22, 245))
    return calm(scenario, **{"no_fly": (WALL,), "sim": Simulation(reading_hz=1)} | changes)


def downwind(*faults, battery_j=170_000):
    """A target 3 km down a wind of 8 m/s that nobody announced, at 12 m/s."""
    scenario = Scenario(
        (Target("far", (3000, 0, 0)),),
        numbered_uavs(3),
        flight=Flight(speed_mps=12),
        energy=Energy(battery_j=battery_j),
        sim=Simulation(reading_hz=1, swap_s=None, faults=(Fault("wind", east_mps=8), *faults)),
    )
    return calm(scenario)


@pytest.mark.parametrize("east_mps", [0, 5], ids=["calm", "forecast wind"])
def test_a_realistic_fleet_flies_as_planned(east_mps):
    sim = Simulation(reading_hz=1, faults=(Fault("wind", east_mps=east_mps),))
    audit = Audit(realistic(wind=Wind(east_mps), sim=sim))
    assert audit.breaches == []
    for route in audit.mission.plans[0].routes:
        moves = audit.moves[route.uav]
        assert audit.flown_j(route.uav) == pytest.approx(route.energy_j, rel=0.05)
        landed_s = moves[moves[:, 3] > 0.1, 0].max()
        assert landed_s == pytest.approx(route.waypoints[-1].arrive_s, rel=0.05)


@pytest.mark.parametrize("tilt", [True, False], ids=["by its tilt", "by probing"])
def test_with_no_planner_all_come_home_against_a_wind_that_carried_them_out(tilt, monkeypatch):
    if not tilt:
        step = ideal.Pilot.step
        monkeypatch.setattr(ideal.Pilot, "step", lambda *state: step(*state[:5]))
    audit = Audit(downwind(), replanning=False)
    assert all(map(audit.is_home, audit.vehicles))
    assert audit.below_reserve == []
    assert all(moves[:, 1].max() > 1500 for moves in audit.moves.values())


def test_the_planner_goes_by_the_wind_that_the_fleet_has_learnt():
    audit = Audit(downwind())
    assert "the wind is 8 m/s" in [plan.reason for plan in audit.mission.plans]
    assert audit.status.left["far"].startswith("too far")
    assert all(moves[:, 1].max() < 500 for moves in audit.moves.values())
    assert Audit(downwind(battery_j=260_000)).status.visited == 1


def test_probing_in_calm_air_lets_a_uav_without_tilt_go_on(monkeypatch):
    step = ideal.Pilot.step
    monkeypatch.setattr(ideal.Pilot, "step", lambda *state: step(*state[:5]))
    audit = Audit(dataclasses.replace(downwind(), sim=Simulation(reading_hz=1)))
    assert audit.visited == {"far"}
    assert all(audit.heights_m(uav).min() >= 100 for uav in audit.vehicles)


@pytest.mark.parametrize("seed", [0, 3])
def test_wind_and_faults_cause_no_breach(seed):
    audit = Audit(outdoor_scenario(seed))
    assert (audit.breaches, audit.landed_away) == ([], [])


def test_a_safety_pilot_takes_over_and_hands_back_behind_a_zone():
    seen = []

    def meddle(mission):
        uav, time_s = mission.world.vehicles["uav1"], mission.world.time_s
        if time_s == 30:
            uav.take_over((0.0, -2.0, 0.0))
        elif time_s == 70:
            seen.append(mission.status)
            uav.hand_back()

    audit = Audit(realistic(), meddle=meddle)
    assert (seen[0].manual, seen[0].lost, seen[0].state) == (("uav1",), (), MissionState.FLYING)
    reasons = "; ".join(plan.reason for plan in audit.mission.plans)
    assert "uav1 was taken over" in reasons
    assert "uav1 was handed back" in reasons
    assert (audit.breaches, audit.visited) == ([], {"a", "b"})


def test_the_others_fly_round_a_uav_that_a_safety_pilot_holds_in_their_way():
    scenario = calm(Scenario((Target("a", (900, 0, 0)),), numbered_uavs(3)))
    vehicle = Audit(scenario).vehicles["uav1"]
    flight_plan = vehicle.pilot._itinerary.flight_plan
    x, y, z = flight_plan.route.stops[0].position
    vehicle = ideal.Vehicle("uav1", vehicle.pad[:2], scenario)
    vehicle.pilot.receive(flight_plan, 0)
    other = vehicle.state()._replace(id="uav2", position=(x / 2, y / 2, z), phase=Phase.MANUAL)
    closest_m = math.inf
    while not vehicle.state().measured:
        vehicle.fly_until(vehicle.time_s + 0.25, {"uav2": other._replace(time_s=vehicle.time_s)})
        closest_m = min(closest_m, math.dist(vehicle.position, other.position))
    assert 20 <= closest_m < 40
