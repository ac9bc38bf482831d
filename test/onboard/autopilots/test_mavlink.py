"""A Companion flies ArduCopter and PX4 through their adapters."""

import numpy as np
import pytest
from support.flight import PAD, STEP_S, FlightBench
from support.mavlink import STOCK, ArduCopterDouble, Px4Double

from fairuav_ros.onboard.autopilots.arducopter import ArduCopter
from fairuav_ros.onboard.autopilots.interface import TURN_RATE_DPS, Limit
from fairuav_ros.onboard.autopilots.px4 import Px4
from fairuav_ros.onboard.companion import Companion
from fairuav_ros.onboard.control.stages import Stage
from fairuav_ros.onboard.positioning.frame import Frame

both = pytest.mark.parametrize("double", [ArduCopterDouble, Px4Double])


class MavlinkBench(FlightBench):
    def __init__(self, double, arms=False):
        self._double, self.link, self.connected = double, None, True
        super().__init__(arms)
        self.run(2)

    def start_node(self):
        self.link = self.link or self._double(self.vehicle, lambda: self.time_s)
        self.adapter = self.link.ADAPTER(self.link, lambda: self.time_s)
        frame = Frame(None, None, PAD)
        self.companion = Companion("uav1", self.scenario, frame, self.adapter, 1.5, self._arms)
        if self.flight_plan:
            self.companion.pilot.receive(self.flight_plan, self.now_s)

    def _step(self):
        if isinstance(self.link, Px4Double):
            self.link.watch_setpoints()
        if self.running and self.connected:
            self.link.report(self.adapter)
        super()._step()

    def assert_home(self):
        self.until_parked()
        assert (self.vehicle.status().armed, self.vehicle.crashed) == (False, False)
        assert self.off_pad_m < 3


@both
@pytest.mark.parametrize("arms", [False, True])
def test_two_sorties_from_take_off_to_motors_off(double, arms):
    bench = MavlinkBench(double, arms)
    for sortie in 1, 2:
        bench.send((40, 0))
        if not arms:
            bench.run(15)
            assert not bench.vehicle.status().armed
            bench.vehicle.arm()
        bench.until(lambda: bench.companion.stage is Stage.FOLLOWING)
        bench.assert_home()
        assert bench.state.measured_count == sortie
    assert Stage.TAKEN_OVER not in bench.stages
    assert arms or set(bench.link.modes_asked) == {double.ADAPTER.LAND_MODE}


@both
def test_armed_before_the_start_it_stays_on_the_ground(double):
    bench = MavlinkBench(double)
    bench.send((40, 0), cleared=False)
    bench.vehicle.arm()
    bench.until(lambda: not bench.vehicle.status().armed, 15)
    assert max(z for _, _, z in bench.track) == 0


def test_a_take_over_that_no_heartbeat_has_shown_yet_is_not_undone_by_the_landing():
    bench = MavlinkBench(Px4Double)
    bench.take_off_for((40, 0))
    bench.until(lambda: bench.companion.stage is Stage.LANDING)
    bench.vehicle.take_over()
    bench.run(10)
    assert (bench.link.mode, bench.link.modes_asked) == ("POSCTL", [])
    assert bench.link.hears_setpoints  # or it could not be handed back
    bench.vehicle.hand_back()
    bench.assert_home()


@both
def test_a_pilot_who_changes_the_mode_while_the_node_arms_is_not_overruled(double):
    bench = MavlinkBench(double, arms=True)
    bench.link.command = lambda *_: None  # it refuses to arm
    bench.send((40, 0))
    bench.run(5)
    assert bench.link.mode == double.ADAPTER.MODE
    bench.vehicle.take_over()
    bench.run(5)
    assert bench.link.mode != double.ADAPTER.MODE


@both
def test_a_landing_that_the_pilot_chose_is_a_take_over(double):
    bench = MavlinkBench(double)
    bench.take_off_for((40, 0))
    bench.run(5)
    bench.vehicle.land()
    bench.until(lambda: bench.companion.stage is Stage.TAKEN_OVER, 2)


@both
def test_a_restarted_node_brings_it_home(double):
    bench = MavlinkBench(double)
    bench.take_off_for((150, 0))
    bench.until(lambda: bench.off_pad_m > 50)
    bench.running = False
    bench.run(10)
    bench.running = True
    bench.start_node()
    bench.assert_home()


@both
def test_it_turns_the_shorter_way_to_the_pilots_heading_at_a_bounded_rate(double):
    bench = MavlinkBench(double)
    bench.take_off_for((400, 0))
    pilot, step, sent = bench.companion.pilot, bench.companion.pilot.step, []
    pilot.step = lambda *arguments: step(*arguments)._replace(heading_deg=220.0)
    send = bench.link.send_setpoint
    bench.link.send_setpoint = lambda setpoint: (sent.append(setpoint.heading_deg), send(setpoint))
    bench.run(4)
    turns_deg = np.diff(np.unwrap(sent, period=360))
    assert (turns_deg.min(), turns_deg.max()) == pytest.approx((-TURN_RATE_DPS * STEP_S, 0))
    assert bench.vehicle.compass_deg == pytest.approx(220)
    pilot.step = step
    bench.run(4)
    assert (sent[-1], bench.vehicle.compass_deg) == (None, pytest.approx(220))


@both
def test_a_silent_autopilot_has_no_status(double):
    bench = MavlinkBench(double)
    assert bench.adapter.status() is not None
    bench.connected = False
    bench.run(4)
    assert bench.adapter.status() is None


def setup_of(kind, **changes):
    autopilot = kind(None, None)
    autopilot.parameters = {k: v for k, v in (STOCK[kind] | changes).items() if v is not None}
    return autopilot.setup()


def test_limits_are_read_in_either_unit_and_only_when_all_are_there():
    assert setup_of(ArduCopter).speed_mps == Limit(10, "WPNAV_SPEED")
    assert setup_of(ArduCopter, WPNAV_SPEED=None, WP_SPD=7.0).speed_mps == Limit(7, "WP_SPD")
    assert setup_of(Px4).descent_mps == Limit(1.5, "MPC_Z_VEL_MAX_DN")
    assert setup_of(ArduCopter, GUID_TIMEOUT=None) is setup_of(Px4, COM_OBL_RC_ACT=None) is None


@pytest.mark.parametrize(
    ("kind", "changes", "blocked_by", "warned_of"),
    [
        (ArduCopter, {}, [], ["GUID_TIMEOUT", "BATT_FS_LOW_ACT"]),
        (ArduCopter, {"GUID_TIMEOUT": 1, "BATT_FS_CRT_ACT": 1}, [], []),
        (ArduCopter, {"GUID_TIMEOUT": 5, "BATT_FS_LOW_ACT": 2}, ["GUID_TIMEOUT"], ["BATT_FS_LOW"]),
        (ArduCopter, {"GUID_TIMEOUT": 1, "BATT_FS_CRT_ACT": 5}, ["BATT_FS_CRT_ACT"], []),
        (ArduCopter, {"GUID_TIMEOUT": 1, "BATT_MONITOR": 0}, [], ["BATT_MONITOR"]),
        (Px4, {}, [], ["COM_LOW_BAT_ACT"]),
        (Px4, {"COM_OBL_RC_ACT": 4}, [], []),
        (Px4, {"COM_OBL_RC_ACT": 3, "COM_OF_LOSS_T": 9}, ["COM_OF_LOSS_T"], ["COM_OBL_RC_ACT"]),
        (Px4, {"COM_OBL_RC_ACT": 2}, ["COM_OBL_RC_ACT"], []),
        (Px4, {"COM_OBL_RC_ACT": 7}, ["COM_OBL_RC_ACT"], []),
    ],
)
def test_failsafes_are_judged_and_name_the_parameter(kind, changes, blocked_by, warned_of):
    setup = setup_of(kind, **changes)
    for findings, names in (setup.blockers, blocked_by), (setup.warnings, warned_of):
        assert all(f"set {n}" in finding for finding, n in zip(findings, names, strict=True))
