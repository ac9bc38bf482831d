"""The autopilot's own troubles reach the operator. Its texts are those of the real ones."""

import pytest
from support.mavlink import ArduCopterDouble, MavlinkBench, Px4Double

from fairuav_ros.onboard.autopilots.failsafes import Emergency
from fairuav_ros.onboard.autopilots.health import PREARM_CHECK
from fairuav_ros.onboard.autopilots.mavlink import MavCommand
from fairuav_ros.onboard.control.stages import Stage

RC_RECEIVER = 1 << 16


@pytest.mark.parametrize(
    ("double", "enabled", "text"),
    [
        (ArduCopterDouble, PREARM_CHECK, "PreArm: Compass not calibrated"),
        (Px4Double, 0, "Preflight Fail: Compass not calibrated\t"),
    ],
)
def test_an_autopilot_that_would_refuse_to_arm_blocks_in_its_own_words(double, enabled, text):
    bench = MavlinkBench(double)
    bench.adapter.hear_sensors(enabled, 0)
    bench.adapter.health.hear_text(2, text)
    bench.run(1)
    assert bench.state.blockers == ("its autopilot would refuse to arm: Compass not calibrated",)
    bench.adapter.hear_sensors(enabled, PREARM_CHECK)
    assert bench.state.blockers == ()
    assert not any("Compass" in warning for warning in bench.state.warnings)


def test_px4s_events_are_read_by_their_ids_as_it_sent_them():
    bench, all_modes = MavlinkBench(Px4Double), bytes([255] * 4)
    usual = bench.state.warnings
    bench.adapter.hear_sensors(0, 0)
    for event in (8, 11047904, b""), (3, 1058956, all_modes), (4, 453929, all_modes):
        bench.adapter.hear_event(*event)
    assert bench.state.blockers == ("its autopilot would refuse to arm: cpuload too high",)
    assert bench.state.warnings == usual
    bench.adapter.hear_sensors(0, PREARM_CHECK)
    bench.take_off_for((60, 0))
    for event in (2, 2627595, all_modes), (3, 12345, b""), (4, 14699175, b""):
        bench.adapter.hear_event(*event)
    status = bench.adapter.status()
    assert (status.failsafe, status.doubts_position) == (Emergency.BATTERY, True)
    assert [text[:11] for text in status.warnings] == ["battery cri", "event 12345", "gnss fusion"]


def test_it_is_asked_why_now_and_then():
    bench = MavlinkBench(ArduCopterDouble)
    bench.adapter.hear_sensors(PREARM_CHECK, 0)
    bench.run(45)
    assert bench.link.commands == [MavCommand.RUN_PREARM_CHECKS] * 2


def test_its_latest_warnings_show_for_a_while():
    bench = MavlinkBench(ArduCopterDouble)
    usual = bench.state.warnings
    for severity, text in (4, "a"), (2, "b"), (6, "chatter"), (4, "c"), (3, "d"), (4, "c"):
        bench.adapter.health.hear_text(severity, text)
    said = [warning for warning in bench.state.warnings if warning not in usual]
    assert said == [f"its autopilot says: {text}" for text in "bdc"]
    bench.run(31)
    assert bench.state.warnings == usual


@pytest.mark.parametrize("arms", [False, True])
@pytest.mark.parametrize(
    ("double", "text", "failed", "named"),
    [
        (ArduCopterDouble, "Radio Failsafe", 0, "a loss of RC"),
        (ArduCopterDouble, "Battery Failsafe", 0, "a low battery"),
        (ArduCopterDouble, "Polygon fence breached", 0, "a breach of the geofence"),
        (Px4Double, "Failsafe activated\t", RC_RECEIVER, "a loss of RC"),
        (Px4Double, "Failsafe activated\t", 0, "a cause that it did not name"),
    ],
)
def test_a_failsafe_is_named_and_no_arming_is_asked_for(double, text, failed, named, arms):
    bench = MavlinkBench(double, arms)
    bench.take_off_for((60, 0))
    bench.adapter.health.hear_text(5, text)
    bench.adapter.hear_sensors(failed, 0)
    bench.vehicle.fail_safe(Emergency.UNKNOWN)
    bench.run(2)
    assert f"its autopilot took over after {named}" in bench.state.warnings[0]
    bench.until_parked()
    bench.send((60, 0))
    bench.run(40)
    assert [named in blocker for blocker in bench.state.blockers] == [True]
    assert not bench.vehicle.status().armed
    assert not any("waits to be armed" in warning for warning in bench.state.warnings)
    bench.vehicle.arm()
    bench.until(lambda: bench.companion.stage is Stage.FOLLOWING, 10)


def test_a_pilot_who_takes_over_after_a_failsafe_that_changed_nothing_is_no_failsafe():
    bench = MavlinkBench(ArduCopterDouble)
    bench.take_off_for((400, 0))
    bench.adapter.health.hear_text(4, "Radio Failsafe - Continuing Guided Mode")
    bench.run(5)
    bench.adapter.health.hear_text(4, "Radio Failsafe Cleared")
    bench.vehicle.take_over()
    bench.run(1)
    assert bench.state.warnings[0].startswith("it was taken over")


@pytest.mark.parametrize("by_failsafe", [False, True])
@pytest.mark.parametrize("misses", [False, True])
def test_a_touchdown_that_the_autopilot_misses_is_an_alarm_and_no_more(misses, by_failsafe):
    bench, alarms = MavlinkBench(ArduCopterDouble), set()
    bench.take_off_for((20, 0))
    bench.vehicle.misses_touchdown = misses
    if by_failsafe:
        bench.run(10)
        bench.vehicle.fail_safe(Emergency.BATTERY)

    def has_stood(seconds):
        alarms.update((w, bench.vehicle.touching) for w in bench.state.warnings if "ALARM" in w)
        return all(z == 0 for _, _, z in bench.track[-4 * seconds :])

    bench.until(lambda: has_stood(15))
    assert [("motors are running" in w, down) for w, down in alarms] == [(True, True)] * misses
    assert bench.vehicle.status().armed == misses
    assert not (misses and MavCommand.ARM_DISARM in bench.link.commands)
