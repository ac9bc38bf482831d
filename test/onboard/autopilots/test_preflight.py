"""The check before take-off."""

import dataclasses

import pytest
from support.flight import FLIGHT, FlightBench

from fairuav_ros.mission.settings import Energy
from fairuav_ros.onboard.autopilots.interface import AutopilotSetup, Limit
from fairuav_ros.onboard.autopilots.preflight import check_setup
from fairuav_ros.onboard.control.stages import Stage

ARDUCOPTER = AutopilotSetup(
    Limit(10.0, "WPNAV_SPEED"),
    Limit(2.5, "WPNAV_SPEED_UP"),
    Limit(1.4999999, "WPNAV_SPEED_DN"),
    Limit(2.5, "WPNAV_ACCEL"),
    charge_counts_from_boot=True,
)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({}, []),
        ({"speed_mps": 23.4}, [("flight.speed_mps to 10", "WPNAV_SPEED")]),
        ({"descent_mps": None}, [("flight.descent_mps to 1.5", "WPNAV_SPEED_DN")]),
        ({"vertical_mps": None}, [("flight.vertical_mps to 2.5", "WPNAV_SPEED_UP")]),
        ({"acceleration_mps2": 3}, [("flight.acceleration_mps2 to 2.5", "WPNAV_ACCEL")]),
    ],
)
def test_a_plan_that_is_too_fast_names_both_settings(changes, named):
    blockers = check_setup(dataclasses.replace(FLIGHT, **changes), ARDUCOPTER).blockers
    for blocker, (setting, parameter) in zip(blockers, named, strict=True):
        assert setting in blocker
        assert blocker.endswith(parameter)


def spoil(bench, fault, broken):
    """Bring a fault about, or mend it, for one more step."""
    bench.vehicle.configuration = ARDUCOPTER
    if broken and fault == "parameters":
        bench.vehicle.configuration = None
    elif broken and fault == "failsafe":
        bench.vehicle.configuration = AutopilotSetup(blockers=("set a failsafe",))
    elif broken and fault == "moves":
        x, y, z = bench.vehicle.sensors.offset
        bench.vehicle.sensors.offset = x + 0.5, y, z
    bench.hears_poses = not (broken and fault == "old")
    bench.charge = 0.1 if broken and fault == "battery" else 1.0
    bench.companion.hear_station_clock(bench.now_s + 3 * (broken and fault == "clock"), bench.now_s)
    bench.run(0.25)


@pytest.mark.parametrize("fault", ["parameters", "failsafe", "moves", "old", "battery", "clock"])
def test_what_is_unsafe_holds_an_armed_vehicle_until_it_is_mended(fault):
    bench = FlightBench(arms=True)
    for step in range(24):
        spoil(bench, fault, broken=True)
        if step == 8:
            bench.send((60, 0))
        elif step == 16:
            bench.vehicle.arm()
    assert {command[0] for command in bench.commands} == {"stand_by"}
    assert [fault in blocker for blocker in bench.state.blockers] == [True]
    for _ in range(10):
        spoil(bench, fault, broken=False)
    assert (bench.companion.stage, bench.state.blockers) == (Stage.TAKING_OFF, ())


def test_a_live_mission_on_the_papers_figures_says_so():
    assert FlightBench().state.warnings == ()
    (warning,) = FlightBench(energy=Energy()).state.warnings
    assert "the paper's" in warning


@pytest.mark.parametrize(
    ("volts", "share"), [(25.1, 1), (12.6, 1), (22.9, 0.44), (15.2, 0.4), (45.6, 0.4), (0, 1)]
)
def test_a_used_pack_is_not_taken_for_full_where_the_gauge_counts_from_boot(volts, share):
    bench = FlightBench()
    bench.vehicle.configuration, bench.volts = ARDUCOPTER, volts
    bench.run(1)
    assert bench.state.energy_j == pytest.approx(share * 3e5, rel=0.02)
    assert any("counts from boot" in warning for warning in bench.state.warnings) == (share < 1)
    bench.vehicle.arm()
    bench.charge, bench.volts = 0.9, 0.9 * volts  # it sags under load
    bench.run(1)
    assert bench.state.energy_j == pytest.approx((share - 0.1) * 3e5, rel=0.02)


@pytest.mark.parametrize(
    ("charge", "volts", "share"), [(0.98, 15.2, 0.4), (0.7, 15.2, 0.4), (0.7, 15.6, 0.7)]
)
def test_a_used_pack_is_found_though_the_gauge_has_begun_to_count(charge, volts, share):
    bench = FlightBench()
    bench.vehicle.configuration, bench.charge, bench.volts = ARDUCOPTER, charge, volts
    bench.start_node()
    bench.run(2)
    assert bench.state.energy_j == pytest.approx(share * 3e5, rel=0.02)
