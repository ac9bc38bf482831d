"""The ordinary mishaps of a field day: bad gauges, battery swaps, silence, and a full ceiling."""

import dataclasses
from pathlib import Path

import pytest
from support.missions import Audit, at, calm, reasons, small

from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.scenario import Target
from fairuav_ros.mission.settings import Energy, Flight, Measurement, Safety
from fairuav_ros.mission.sim_settings import Fault, Simulation
from fairuav_ros.mission.status import MissionState
from fairuav_ros.onboard.closing_in.visit import Visit
from fairuav_ros.onboard.navigation.navigator import Navigator
from fairuav_ros.planning import fitting
from fairuav_ros.routing.problem import Tour
from fairuav_ros.simulation.generate import random_scenario
from fairuav_ros.simulation.in_process import InProcessMission

TWO_SORTIES = {"uavs": 3, "energy": Energy(battery_j=90_000)}
ALONE = {
    "flight": Flight(altitude_m=40, floor_m=15),
    "measurement": Measurement(group_size=1, accuracy_m=30),
}


def case(name, **changes):
    return calm(read_scenario(Path(__file__).parent / "cases" / f"{name}.yaml"), **changes)


def tours(plan):
    return [[stop.target for stop in route.stops] for route in plan.routes]


def fly_until(mission, condition, most_s=3000):
    while not condition():
        assert mission.world.time_s < most_s
        mission.step()


def fly_for(mission, duration_s):
    end_s = mission.world.time_s + duration_s
    fly_until(mission, lambda: mission.world.time_s >= end_s, end_s + 1)


@pytest.mark.parametrize(
    ("fault", "warning"),
    [
        (Fault("stuck_gauge", uav="uav1"), "goes by the energy model"),
        (Fault("scaled_gauge", uav="uav1", scale=0.4), "goes by the current"),
        (Fault("sagging_gauge", uav="uav1", sag=0.3), "drops under load"),
    ],
    ids=lambda value: getattr(value, "kind", ""),
)
def test_a_bad_gauge_is_named_and_leaves_the_reserve_untouched(fault, warning):
    told = set()
    audit = Audit(small(fault, **TWO_SORTIES), meddle=lambda m: told.update(m.status.warnings))
    assert (audit.breaches, audit.below_reserve, audit.landed_away) == ([], [], [])
    # With no current to go by, the voltage calls for caution, and the farthest targets are left.
    assert len(audit.visited) >= (9 if fault.kind == "stuck_gauge" else 12)
    assert [text[:5] for text in told if warning in text] == ["uav1:"]


def test_a_weak_battery_behind_a_stuck_gauge_is_found_by_its_voltage():
    faults = Fault("stuck_gauge", uav="uav1"), Fault("weak_battery", uav="uav1", drain=1.5)
    audit = Audit(small(*faults, **TWO_SORTIES))
    assert (audit.breaches, audit.landed_away) == ([], [])


def test_a_target_at_the_edge_of_reach_is_not_given_up():
    audit = Audit(case("given_up"))
    assert (audit.breaches, audit.status.located) == ([], 1)
    assert len(audit.mission.plans) == 1, "a UAV seemed to run late, which called for no new route"


def test_the_audit_finds_a_target_that_was_given_up_within_reach():
    audit = Audit(small(uavs=3), meddle=at(1, lambda mission: mission.coordinator.abort()))
    audit.status = dataclasses.replace(audit.status, left={"t12": "too far"})
    audit.scenario = dataclasses.replace(audit.scenario, targets=audit.scenario.targets[-1:])
    assert audit.breaches == ["t12 is not located, for the reason 'too far'"]


def test_the_battery_is_watched_during_a_measurement():
    audit = Audit(case("long_measurement"))
    assert (audit.breaches, audit.landed_away, audit.below_reserve) == ([], [], [])


def test_uavs_last_heard_in_the_air_are_named_for_as_long_as_they_could_fly():
    mission = InProcessMission(case("done_in_the_air"))
    fly_until(mission, lambda: mission.status.over)
    status = mission.status
    assert list(status.unaccounted) == list(status.may_be_flying) == ["uav1", "uav2", "uav3"]
    assert status.warnings[0].startswith("uav1 is not accounted for: it was last heard in the air")
    assert not status.at_rest
    fly_until(mission, lambda: mission.status.at_rest)
    assert (mission.status.unaccounted, mission.world.time_s) == ({}, 340)


def test_a_crashed_uav_stays_unaccounted_for_once_the_mission_is_at_rest():
    mission = InProcessMission(small(Fault("crash", 40, uav="uav2")))
    fly_until(mission, lambda: mission.status.at_rest)
    assert list(mission.status.unaccounted) == ["uav2"]
    assert mission.world.time_s == pytest.approx(300_000 / 308.7, abs=2)


def test_a_uav_that_stands_with_its_motors_running_is_named():
    mission = InProcessMission(small(uavs=3))
    mission.run()
    now_s, state = mission.world.time_s, mission.world.vehicles["uav1"].state()
    mission.coordinator.hear_state(state._replace(armed=True), now_s)
    status = mission.coordinator.status(now_s)
    assert (status.armed, status.at_rest) == (("uav1",), False)
    assert str(status).endswith("uav1 still armed")


def test_the_mission_waits_while_batteries_are_unplugged():
    seen = set()

    def watch(mission):
        if not mission.world.states():
            seen.add((mission.status.state, mission.status.lost))

    audit = Audit(small(**TWO_SORTIES), meddle=watch)
    assert seen == {(MissionState.SWAPPING, ())}
    assert "silent" not in reasons(audit)
    assert (audit.breaches, audit.status.located) == ([], 12)


def test_a_swap_after_the_end_takes_a_new_start():
    scenario = small(**TWO_SORTIES, safety=Safety(swap_wait_s=30), sim=Simulation(swap_s=100))
    mission = InProcessMission(scenario)
    assert mission.run().state is MissionState.DONE
    fly_for(mission, 200)
    assert mission.status.state is MissionState.READY
    assert not any(vehicle.airborne for vehicle in mission.world.vehicles.values())
    mission.coordinator.start()
    fly_for(mission, 20)
    assert len(mission.status.airborne) == 3


def test_after_an_abort_the_plan_that_start_will_fly_is_shown():
    mission = InProcessMission(small())
    fly_for(mission, 60)
    mission.coordinator.abort()
    fly_until(mission, lambda: mission.status.over)
    shown = mission.coordinator.plan
    fly_for(mission, 60)
    assert (mission.status.state, mission.status.airborne) == (MissionState.ABORTED, ())
    assert [v.state().target for v in mission.world.vehicles.values()] == [None] * 7
    assert len(shown.served) == 12 - mission.status.visited
    mission.coordinator.start()
    mission.step()
    assert (tours(mission.plans[-1]), mission.plans[-1].reason) == (tours(shown), "start")
    assert mission.run().visited == 12


def test_a_spare_takes_the_layer_of_one_that_was_landed_and_switched_off():
    def meddle(mission):
        uav1 = mission.world.vehicles["uav1"]
        at(15, lambda _: uav1.take_over((0.0, 0.0, -1.5)))(mission)
        if mission.world.time_s > 15 and not uav1.state().armed and not uav1.crashed:
            mission.coordinator.hear_state(uav1.state(), mission.world.time_s)
            uav1.crash()

    audit = Audit(case("spare_under_ceiling"), meddle=meddle)
    assert len(audit.visited) == 3
    assert audit.heights_m("uav4").max() < 121


def test_a_uav_handed_over_under_a_full_ceiling_goes_home_below_the_layers():
    def meddle(mission):
        uav4 = mission.world.vehicles["uav4"]
        at(50, lambda _: (uav4.hand_back(), uav4.take_over((1.0, 0.0, 2.0))))(mission)
        at(65, lambda _: uav4.hand_back())(mission)

    audit = Audit(case("spare_under_ceiling"), meddle=meddle)
    assert 25 < audit.moves["uav4"][:, 3].max() < 92
    assert audit.is_home("uav4")
    assert (len(audit.visited), audit.closest_m > 5) == (3, True)


def test_a_replan_is_no_worse_than_carrying_on(monkeypatch):
    mission = InProcessMission(small())
    fly_for(mission, 10)
    before = mission.coordinator.plan

    def shuffled(problem, tours, *_):
        orders = [[*range(1, len(t.targets), 2), *range(0, len(t.targets), 2)] for t in tours]
        return [Tour(t.targets[o], t.points[o]) for t, o in zip(tours, orders, strict=True)]

    monkeypatch.setattr(fitting.solvers, "improve", shuffled)
    mission.coordinator.reconsider()
    mission.step()
    after = mission.coordinator.plan
    assert after.number == before.number + 1
    assert tours(after) == tours(before)


def test_closing_in_needs_no_separation():
    alone = ALONE | {"flight": Flight(altitude_m=40, floor_m=15, separation_m=0)}
    sim = Simulation(reading_hz=1, faults=(Fault("lost_link", 20, 30, uav="uav1"),))
    audit = Audit(calm(random_scenario(4, 3, 1, side_m=700), **alone, sim=sim))
    assert (audit.breaches, audit.status.located) == ([], 4)


@pytest.mark.parametrize("real", [False, True], ids=["ideal", "multirotor"])
@pytest.mark.parametrize("finds_home", [True, False], ids=["comes home", "lands where it is"])
def test_an_error_that_recurs_in_the_pilot_ends_in_a_landing(monkeypatch, real, finds_home):
    flight = Flight(40, 10, floor_m=15, acceleration_mps2=2 if real else None)
    scenario = small(uavs=1, targets=(Target("a", (300, 0, 0)),), **ALONE | {"flight": flight})
    monkeypatch.setattr(Visit, "fly_on", lambda *_: 1 / 0)
    if not finds_home:
        monkeypatch.setattr(Navigator, "go_home", lambda *_: 1 / 0)
    audit = Audit(scenario)
    uav = audit.vehicles["uav1"]
    assert (uav.airborne, uav.crashed, audit.is_home("uav1")) == (False, False, finds_home)
    assert uav.left_j > 0.8 * uav.battery_j
    assert "uav1: its Pilot failed (ZeroDivisionError" in " ".join(audit.status.warnings)


def test_a_lone_uav_that_is_not_heard_can_still_be_sent_home():
    mission = InProcessMission(small(Fault("lost_link", 20, uav="uav1"), uavs=1, **ALONE))
    fly_for(mission, 30)
    coordinator = mission.coordinator
    coordinator.send_home("uav1")
    request = coordinator.due(30)
    (flight_plan,) = coordinator.adopt(request, request.run())
    assert (flight_plan.number, flight_plan.route.stops) == (2, ())
