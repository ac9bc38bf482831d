"""A Companion flies ArduCopter and PX4 through their adapters."""

import numpy as np
import pytest
from support.flight import STEP_S
from support.mavlink import STOCK, ArduCopterDouble, MavlinkBench, Px4Double

from fairuav_ros.onboard.autopilots.arducopter import ArduCopter
from fairuav_ros.onboard.autopilots.interface import TURN_RATE_DPS, Limit
from fairuav_ros.onboard.autopilots.mavlink import MavCommand
from fairuav_ros.onboard.autopilots.px4 import Px4
from fairuav_ros.onboard.control.stages import Stage

both = pytest.mark.parametrize("double", [ArduCopterDouble, Px4Double])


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


@both
def test_errors_that_go_on_end_in_a_landing(double):
    bench = MavlinkBench(double)
    bench.take_off_for((400, 0))
    bench.run(20)
    bench.companion.gauge.fly = None
    for _ in range(round(80 / STEP_S)):
        with pytest.raises(TypeError):
            bench.run(STEP_S)
        bench.vehicle.control(STEP_S)
    assert (bench.vehicle.status().armed, bench.vehicle.crashed) == (False, False)


def test_each_command_goes_once_if_it_is_obeyed():
    bench = MavlinkBench(ArduCopterDouble, arms=True)
    bench.send((40, 0))
    bench.until(lambda: bench.companion.stage is Stage.FOLLOWING)
    bench.assert_home()
    assert bench.link.modes_asked == ["GUIDED", "LAND"]
    assert bench.link.commands.count(MavCommand.TAKE_OFF) == 1


def test_rates_are_asked_for_until_answered_and_again_only_after_a_silence():
    bench = MavlinkBench(ArduCopterDouble)
    streams, asked = bench.adapter.streams, []
    assert streams.next_request() == streams.next_request()
    while request := streams.next_request():
        asked.append(request)
        streams.hear_answer(request[0], bench.time_s)
    assert dict(asked) == ArduCopter.STREAMS_HZ
    bench.run(60)
    assert streams.next_request() is None
    bench.connected = False  # it reboots
    bench.run(5)
    bench.connected = True
    bench.run(1)
    assert streams.next_request() == asked[0]


def setup_of(kind, **changes):
    autopilot = kind(None, None)
    autopilot.parameters = {k: v for k, v in (STOCK[kind] | changes).items() if v is not None}
    return autopilot.setup()


def test_limits_are_read_in_either_unit_and_only_when_all_are_there():
    assert setup_of(ArduCopter).speed_mps == Limit(10, "WPNAV_SPEED")
    assert setup_of(ArduCopter, WPNAV_SPEED=None, WP_SPD=7.0).speed_mps == Limit(7, "WP_SPD")
    assert setup_of(Px4).descent_mps == Limit(1.5, "MPC_Z_VEL_MAX_DN")
    assert setup_of(ArduCopter, GUID_TIMEOUT=None) is setup_of(Px4, COM_OBL_RC_ACT=None) is None
