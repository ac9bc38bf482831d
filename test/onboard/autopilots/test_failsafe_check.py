"""What the check before take-off says of an autopilot's failsafes and of its battery."""

import dataclasses
import re

import pytest
from support.flight import FLIGHT
from support.mavlink import STOCK, ArduCopterDouble, MavlinkBench, Px4Double, settings_asked_for

from fairuav_ros.mission.settings import Energy
from fairuav_ros.onboard.autopilots.arducopter import ArduCopter
from fairuav_ros.onboard.autopilots.failsafe_check import check_node_loss
from fairuav_ros.onboard.autopilots.preflight import check_pack
from fairuav_ros.onboard.autopilots.px4 import Px4

ZONE = ((200, 150), (240, 150), (240, 250), (200, 250))
WIDE = dataclasses.replace(FLIGHT, clearance_m=32)
SAFE = {
    ArduCopterDouble: {
        **{"GUID_TIMEOUT": 1, "BATT_FS_LOW_ACT": 1, "OA_TYPE": 2, "RTL_ALT": 3000},
        **{"FENCE_ENABLE": 1, "FENCE_TYPE": 5, "FENCE_ACTION": 2},
    },
    Px4Double: {"COM_OBL_RC_ACT": 5, "COM_LOW_BAT_ACT": 2, "GF_ACTION": 5},
}


def setup_of(kind, changes):
    autopilot = kind(None, None)
    autopilot.parameters = STOCK[kind] | changes
    return autopilot.setup()


def warnings_of(double, parameters, flight=WIDE, no_fly=(ZONE,)):
    bench = MavlinkBench(double, flight=flight, no_fly=no_fly)
    merged = bench.link.parameters | parameters
    bench.link.parameters = {name: value for name, value in merged.items() if value is not None}
    bench.send((0, 350), cleared=False)
    bench.run(1)
    assert not bench.state.blockers
    return bench.state.warnings


@pytest.mark.parametrize(
    ("kind", "changes", "blocked_by", "warned_of"),
    [
        (ArduCopter, {}, [], ["GUID_TIMEOUT", "BATT_FS_LOW_ACT"]),
        (ArduCopter, {"GUID_TIMEOUT": 1, "BATT_FS_CRT_ACT": 1}, [], []),
        (ArduCopter, {"GUID_TIMEOUT": 5, "BATT_FS_LOW_ACT": 7}, ["GUID_TIMEOUT"], ["BATT_FS_LOW"]),
        (ArduCopter, {"GUID_TIMEOUT": 1, "BATT_FS_CRT_ACT": 5}, ["BATT_FS_CRT_ACT"], []),
        (ArduCopter, {"GUID_TIMEOUT": 1, "BATT_MONITOR": 0}, [], ["BATT_MONITOR"]),
        (Px4, {}, [], ["COM_OBL_RC_ACT", "COM_LOW_BAT_ACT"]),
        (Px4, {"COM_OBL_RC_ACT": 4}, [], []),
        (Px4, {"COM_OBL_RC_ACT": 4, "NAV_RCL_ACT": 5}, [], ["NAV_RCL_ACT"]),
        (Px4, {"COM_OBL_RC_ACT": 3, "COM_OF_LOSS_T": 9}, ["COM_OF_LOSS_T"], []),
        (Px4, {"COM_OBL_RC_ACT": 2}, ["COM_OBL_RC_ACT"], []),
        (Px4, {"COM_OBL_RC_ACT": 7}, ["COM_OBL_RC_ACT"], []),
    ],
)
def test_what_follows_the_nodes_death_names_the_parameter(kind, changes, blocked_by, warned_of):
    blockers, warnings = check_node_loss(setup_of(kind, changes).failsafes)
    for findings, names in (blockers, blocked_by), (warnings, warned_of):
        assert all(f"set {n}" in finding for finding, n in zip(findings, names, strict=True))


@pytest.mark.parametrize("double", SAFE)
def test_stock_settings_are_warned_of_and_those_asked_for_leave_no_warning(double):
    flight = dataclasses.replace(FLIGHT, ceiling_m=60)
    warnings = warnings_of(double, {}, flight)
    assert any("on a loss of RC it returns straight, through zones" in w for w in warnings)
    asked = settings_asked_for(warnings)
    flight = dataclasses.replace(flight, clearance_m=asked.pop("flight.clearance_m"))
    assert asked == SAFE[double] | {("FENCE_ALT_MAX", "GF_MAX_VER_DIST")[double is Px4Double]: 65}
    assert warnings_of(double, asked, flight) == ()


@pytest.mark.parametrize(
    ("double", "changes", "said"),
    [
        (ArduCopterDouble, {"OA_TYPE": 0}, "RC it returns straight.*set OA_TYPE to 2.*or FS_THR"),
        (ArduCopterDouble, {"OA_TYPE": None}, "RC it returns straight.*: set FS_THR_ENABLE to 3"),
        (ArduCopterDouble, {"OA_TYPE": 0, "FS_OPTIONS": 20}, None),
        (ArduCopterDouble, {"OA_TYPE": 0, "FS_THR_ENABLE": 5}, None),
        (ArduCopterDouble, {"OA_TYPE": 0, "FS_THR_ENABLE": 3, "FS_GCS_ENABLE": 1}, "ground link"),
        (ArduCopterDouble, {"OA_TYPE": 0, "FS_THR_ENABLE": 3, "BATT_FS_LOW_ACT": 2}, "low battery"),
        (ArduCopterDouble, {"FENCE_ACTION": 1}, "does not stop.*FENCE_ACTION to 2"),
        (ArduCopterDouble, {"FENCE_TYPE": 7}, "350 m out.*ends at 300 m.*FENCE_RADIUS to 355"),
        (ArduCopterDouble, {"FENCE_ALT_MAX": 30}, "climbs to 30 m.*FENCE_ALT_MAX to 35"),
        (ArduCopterDouble, {"RTL_ALT": 1500}, "at 15 m, and not at its own.*RTL_ALT to 3000"),
        (ArduCopterDouble, {"RTL_ALT": None, "RTL_ALT_M": 50}, "RTL_ALT_M to 30"),
        (Px4Double, {"GF_ACTION": 2}, "RC it returns straight.*GF_ACTION to 5.*or NAV_RCL_ACT"),
        (Px4Double, {"GF_ACTION": 2, "COM_RCL_EXCEPT": 4}, None),
        (Px4Double, {"GF_ACTION": 2, "NAV_RCL_ACT": 3, "NAV_DLL_ACT": 2}, "ground link"),
        (Px4Double, {"GF_ACTION": 2, "NAV_RCL_ACT": 3, "COM_LOW_BAT_ACT": 3}, "low battery"),
        (Px4Double, {"GF_ACTION": 2, "NAV_RCL_ACT": 3, "COM_OBL_RC_ACT": 3}, "of setpoints"),
        (Px4Double, {"GF_ACTION": 2, "NAV_RCL_ACT": 3, "COM_FLT_TIME_MAX": 600}, "flight time"),
        (Px4Double, {"GF_ACTION": 1, "NAV_RCL_ACT": 3}, "does not heed.*GF_ACTION to 5"),
        (Px4Double, {"GF_MAX_HOR_DIST": 200}, "it lands where it is: set GF_MAX_HOR_DIST to 355"),
        (Px4Double, {"MPC_XY_CRUISE": 15}, "to brake.*set flight.clearance_m to"),
    ],
)
def test_each_failsafe_that_flies_its_own_route_is_found(double, changes, said):
    warnings = warnings_of(double, SAFE[double] | changes)
    assert [bool(re.search(said, warning)) for warning in warnings] == [True] * bool(said)


@pytest.mark.parametrize("double", SAFE)
def test_with_no_zones_a_return_needs_no_geofence(double):
    assert not any("zone" in warning for warning in warnings_of(double, {}, FLIGHT, ()))


def test_a_pad_too_near_a_zone_is_named_and_not_the_clearance():
    near = tuple((x - 85, y) for x, y in ZONE)
    warning, *_ = warnings_of(ArduCopterDouble, SAFE[ArduCopterDouble], no_fly=(near,))
    assert "stand it 32 m clear" in warning


@pytest.mark.parametrize(
    ("kind", "changes", "volts", "battery_j", "blocked", "warned"),
    [
        (ArduCopter, {}, 12.6, 150e3, "", ""),
        (ArduCopter, {}, 12.6, 60e3, "BATT_CAPACITY to 1400", ""),
        (ArduCopter, {}, 12.6, 400e3, "", "BATT_CAPACITY to 9600"),
        (ArduCopter, {"BATT_MONITOR": 3}, 12.6, 60e3, "", ""),
        (ArduCopter, {}, 25.2, 275e3, "", "BATT_LOW_VOLT"),
        (ArduCopter, {"BATT_LOW_MAH": 500}, 25.2, 275e3, "", ""),
        (Px4, {}, 16.2, 60e3, "", ""),
        (Px4, {"BAT1_CAPACITY": 5000}, 16.2, 150e3, "BAT1_CAPACITY to 2800", ""),
    ],
)
def test_the_autopilots_pack_against_the_scenarios(
    kind, changes, volts, battery_j, blocked, warned
):
    findings = check_pack(setup_of(kind, changes), volts, battery_j)
    for found, setting in zip(findings, (blocked, warned), strict=True):
        assert [f"set {setting}" in finding for finding in found] == [True] * bool(setting)


def test_a_wrong_capacity_keeps_it_on_the_ground():
    bench = MavlinkBench(ArduCopterDouble, arms=True, energy=Energy(22, 245, 60e3))
    bench.volts = 12.6
    bench.run(1)
    bench.send((60, 0))
    bench.run(10)
    assert not bench.vehicle.status().armed
    assert "3300 mAh" in bench.state.blockers[0]
