"""Where two features meet: a receiver that fails, the operator's word, and a plan that is shown."""

import dataclasses

import pytest
from support.missions import calm

from fairuav_ros.coordination.coordinator import Coordinator
from fairuav_ros.coordination.fleet_tracker import FleetTracker
from fairuav_ros.coordination.uav_tracker import UavAssignment
from fairuav_ros.mission.receiver_state import ReceiverHealth, ReceiverState
from fairuav_ros.mission.scenario import Scenario, Target, numbered_uavs
from fairuav_ros.mission.settings import Flight, Measurement
from fairuav_ros.mission.status import MissionState
from fairuav_ros.mission.telemetry import Measured, Phase, UavState

EAST = Target("east", (900, 0, 0))
ALONE = calm(Scenario((EAST,), numbered_uavs(1), measurement=Measurement(group_size=1)))
DEAD = ReceiverState(ReceiverHealth.DEAD, "unplugged")


def parked(uav, time_s=0.0, energy_j=3e5):
    pad = (30.0 * int(uav[3:]), 0.0, 0.0)
    return UavState(uav, time_s, pad, energy_j, Phase.LANDED, pad)


def flying(time_s, **changes):
    place = (100 + 3 * time_s, 0, 100)
    return parked("uav1", time_s)._replace(
        position=place, phase=Phase.FLYING, plan=1, target="east", **changes
    )


def hear(coordinator, *states):
    """The flight plans that follow these states, if any."""
    now_s = states[0].time_s
    for state in states:
        coordinator.hear_state(state, now_s)
    request = coordinator.due(now_s)
    return coordinator.adopt(request, request.run()) if request else []


def started(scenario, energy_j=3e5):
    coordinator = Coordinator(scenario)
    coordinator.start()
    hear(coordinator, *(parked(uav.id, 0.0, energy_j) for uav in scenario.uavs))
    return coordinator


@pytest.mark.parametrize(("receiver", "visited"), [(None, 1), (DEAD, 0)])
def test_a_visit_with_a_dead_receiver_does_not_count(receiver, visited):
    coordinator, measured = started(ALONE), (Measured("east", 1.0),)
    hear(coordinator, flying(2, receiver=receiver, measured=measured, measured_count=1))
    assert coordinator.status(2).visited == visited


def test_a_uav_whose_receiver_stays_dead_is_called_home_until_it_works():
    coordinator = started(ALONE)
    assert not any(hear(coordinator, flying(time_s, receiver=DEAD)) for time_s in range(1, 12))
    (home,) = (plan for s in range(12, 18) for plan in hear(coordinator, flying(s, receiver=DEAD)))
    status = coordinator.status(17)
    assert (home.route.stops, status.reason) == ((), "the receiver of uav1 has failed")
    assert status.left == {"east": "no UAV can fly"}
    (again,) = hear(coordinator, flying(18, receiver=ReceiverState(ReceiverHealth.WORKING)))
    assert {stop.target for stop in again.route.stops} == {"east"}


def test_batteries_are_not_blamed_for_a_uav_that_was_sent_home():
    coordinator = started(calm(Scenario((EAST,), numbered_uavs(3))), 2e5)
    coordinator.send_home("uav1")
    hear(coordinator, *(parked(f"uav{n}", 1.0, 2e5) for n in (1, 2, 3)))
    status = coordinator.status(1.0)
    assert status.left["east"].startswith("it takes three UAVs, and 2 can fly")
    assert status.swap == ()


@pytest.mark.parametrize(
    "act",
    [
        Coordinator.reconsider,
        lambda coordinator: coordinator.hear_target(Target("west", (-300, 0, 0))),
        lambda coordinator: coordinator.release("uav1"),
        lambda coordinator: coordinator.reopen("east"),
    ],
    ids=["replan", "a new target", "release", "reopen"],
)
def test_only_a_start_clears_a_plan_that_is_ready_after_the_end(act):
    coordinator = started(ALONE, energy_j=4e4)
    late_s = ALONE.safety.swap_wait_s + 1
    hear(coordinator, parked("uav1", late_s, 4e4))
    assert coordinator.status(late_s).state is MissionState.DONE
    hear(coordinator, parked("uav1", late_s + 1))
    assert coordinator.status(late_s + 1).state is MissionState.READY
    act(coordinator)
    (shown,) = hear(coordinator, parked("uav1", late_s + 2))
    assert (shown.cleared, coordinator.status(late_s + 2).state) == (False, MissionState.READY)
    coordinator.start()
    assert hear(coordinator, parked("uav1", late_s + 3))[0].cleared


def test_a_target_stays_called_off_when_it_is_moved():
    coordinator = started(ALONE)
    coordinator.call_off("east")
    coordinator.hear_target(dataclasses.replace(EAST, position=(500, 0, 0)))
    assert not hear(coordinator, parked("uav1", 1.0))[0].route.stops
    coordinator.reopen("east")
    assert coordinator.due(1.0).scenario.targets[0].position == (500, 0, 0)


@pytest.mark.parametrize(("uav", "flies"), [("uav2", False), ("uav9", True)])
def test_a_uav_whose_pad_the_others_would_not_avoid_waits_even_if_none_is_up(uav, flies):
    wedge = ((0.0, 0.0), (5e3, -500.0), (5e3, 500.0))
    shown = UavAssignment("uav1", (30.0, 0.0, 0.0), 0, 100.0, sector=wedge)  # as after an abort
    tracker = FleetTracker(ALONE, [shown], cleared=True)
    for state in parked("uav1"), parked(uav):
        tracker.hear(state, 0.0).hear(state, 0.0)
    fleet = tracker.fleet(0.0, lambda _: True, recall=False)
    assert (uav in fleet.pads, fleet.uavs[1].available) == (flies, flies)


@pytest.mark.parametrize(("x", "flies"), [(31.0, False), (60.0, True)])
def test_a_uav_that_is_set_down_on_the_pad_of_one_in_the_air_waits(x, flies):
    coordinator = started(dataclasses.replace(ALONE, targets=(EAST, Target("west", (-900, 0, 0)))))
    new = parked("uav2", 1.0)._replace(position=(x, 0, 0), pad=(x, 0, 0))
    hear(coordinator, flying(1), new)
    hear(coordinator, flying(2)._replace(plan=2), new._replace(time_s=2.0, plan=2))
    assert bool(coordinator.plan.routes[1].stops) == flies


def test_a_silent_target_that_waited_for_its_second_visit_is_named_as_silent():
    scenario = dataclasses.replace(
        ALONE,
        targets=(EAST, Target("west", (-1500, 0, 0))),
        flight=Flight(altitude_m=40, floor_m=15),
        measurement=Measurement(group_size=1, accuracy_m=30),
    )
    coordinator = started(scenario)
    visited = {"measured": (Measured("east", 1.0),), "measured_count": 1}
    hear(coordinator, flying(2, **visited))
    coordinator.hear_estimates([], 20)
    for time_s in 20, 2000:
        drained = parked("uav1", time_s, 6e4)
        hear(coordinator, drained._replace(plan=coordinator.plan.number, **visited))
    assert coordinator.status(2000).left == {
        "east": "nothing heard after 1 visit",
        "west": "the batteries cannot also cover it",
    }


def test_a_uav_that_turns_up_after_the_end_launches_no_other():
    coordinator = started(calm(Scenario((EAST,), numbered_uavs(3))))

    def partners(time_s):
        return [parked(u, time_s)._replace(plan=coordinator.plan.number) for u in ("uav2", "uav3")]

    hear(coordinator, flying(1), *partners(1))
    for time_s in *range(2, 30, 2), *range(400, 420, 2):
        hear(coordinator, *partners(time_s))
    assert coordinator.status(418).state is MissionState.DONE
    flight_plans = hear(coordinator, flying(419), *partners(419))
    assert [flight_plan.cleared for flight_plan in flight_plans] == [False] * 3
    assert coordinator.status(419).state is MissionState.FLYING
    hear(coordinator, parked("uav1", 420)._replace(plan=coordinator.plan.number), *partners(420))
    assert coordinator.status(420).state is MissionState.READY
