"""Flights from the ground to motors off, and what can interrupt them."""

import math
import random

import pytest
import shapely
from support.flight import OWN_ORIGIN, PAD, FlightBench

from fairuav_ros.mission.settings import Measurement
from fairuav_ros.mission.telemetry import Phase
from fairuav_ros.onboard.control.stages import TRANSITIONS, Stage

ZONE = ((180.0, 230.0), (320.0, 230.0), (320.0, 270.0), (180.0, 270.0))
FLOWN = [Stage.TAKING_OFF, Stage.FOLLOWING, Stage.LANDING, Stage.PARKED]


def names(commands):
    return {command[0] for command in commands}


def cruising(**settings):
    bench = FlightBench(**settings)
    bench.take_off_for((300, 0))
    bench.until(lambda: bench.off_pad_m > 100)
    return bench


def assert_home(bench):
    bench.until_parked()
    assert (bench.state.phase, bench.vehicle.status().armed) == (Phase.LANDED, False)
    assert bench.off_pad_m < 2
    assert not bench.vehicle.crashed


def test_every_stage_has_a_way_out():
    assert all(TRANSITIONS[stage] for stage in Stage)


@pytest.mark.parametrize("arms", [False, True])
def test_two_sorties_end_with_the_motors_off(arms):
    bench = FlightBench(arms)
    for sortie in 1, 2:
        bench.stages.clear()
        bench.send((60, 0))
        if not arms:
            bench.run(45)  # the operator takes longer than the autopilot would stay armed
            assert "waits to be armed" in " ".join(bench.state.warnings)
            assert (bench.state.phase, bench.state.blockers) == (Phase.LANDED, ())
            bench.vehicle.arm()
        bench.until(lambda: bench.companion.stage is Stage.FOLLOWING)
        assert_home(bench)
        assert all(z > 25 for x, _, z in bench.track if x > PAD[0] + 5)
        assert (bench.stages[-4:], bench.state.measured_count) == (FLOWN, sortie)
    assert ("arm" in names(bench.commands)) == arms


def test_landings_that_all_miss_one_way_do_not_walk_the_pad_away_but_a_carry_moves_it():
    bench = FlightBench(arms=True)

    def fly_and_end_further_west(metres):
        bench.send((20, 0))
        bench.until(lambda: bench.companion.stage is Stage.FOLLOWING)
        bench.until_parked()
        x, y, z = bench.vehicle.position
        bench.vehicle.position = x - metres, y, z
        bench.run(2)

    for _ in range(3):
        fly_and_end_further_west(1.2)  # as PX4 does, which is still drifting when it lands
    assert bench.off_pad_m < 2
    fly_and_end_further_west(4)
    assert bench.state.pad[:2] == pytest.approx(bench.vehicle.position[:2], abs=1)


@pytest.mark.parametrize("arms", [False, True])
def test_nothing_leaves_the_ground_before_it_is_cleared(arms):
    bench = FlightBench(arms)
    bench.send((60, 0), cleared=False)
    bench.run(5)
    bench.vehicle.arm()
    bench.run(20)
    assert names(bench.commands) == {"stand_by"}


def test_it_has_not_landed_until_the_motors_are_off():
    bench = FlightBench()
    bench.take_off_for((20, 0))
    bench.until(lambda: bench.state.phase is Phase.LANDED)
    assert not bench.vehicle.status().armed


@pytest.mark.parametrize("after_s", [1, 4.5, 10])
def test_an_abort_during_the_take_off_brings_it_down(after_s):
    bench = FlightBench(arms=True)
    bench.send((300, 0))
    bench.run(after_s)
    bench.send()
    assert_home(bench)
    assert max(z for *_, z in bench.track) < 25


@pytest.mark.parametrize("drift_m", [-6, 6])
def test_it_lands_wherever_its_height_has_drifted_to_and_starts_afresh(drift_m):
    bench = cruising()
    for step in range(20):
        bench.vehicle.sensors.origin = (*OWN_ORIGIN[:2], OWN_ORIGIN[2] + drift_m * step / 19)
        bench.run(1)
    assert_home(bench)
    bench.run(1)
    assert bench.state.position[2] == pytest.approx(0)


@pytest.mark.parametrize("stage", [Stage.TAKING_OFF, Stage.FOLLOWING, Stage.LANDING])
def test_a_change_of_mode_ends_our_commands_at_once(stage):
    bench = FlightBench(arms=True)
    bench.send((20, 0))
    bench.until(lambda: bench.companion.stage is stage and bench.vehicle.position[2] > 0.2)
    bench.vehicle.take_over()
    bench.commands.clear()
    bench.run(20)
    assert (names(bench.commands), bench.state.phase) == ({"stand_by"}, Phase.MANUAL)
    assert "LOITER" in " ".join(bench.state.warnings)
    bench.vehicle.hand_back()
    assert_home(bench)


def test_a_hand_back_is_routed_round_the_zone_that_is_now_in_the_way():
    bench = cruising(no_fly=(ZONE,))
    for stick, seconds in ((-10, 0, 0), 8), ((0, 8, 0), 12), ((8, 0, 1), 12):
        bench.vehicle.take_over(stick)
        bench.run(seconds)
    bench.vehicle.hand_back()  # at speed, and beyond the zone
    assert_home(bench)
    assert bench.state.measured_count == 1
    assert bench.path.distance(shapely.Polygon(ZONE)) > 2


@pytest.mark.parametrize("how", ["landed by hand", "disarmed", "mode changed"])
def test_it_never_arms_again_by_itself_once_somebody_has_intervened(how):
    bench = FlightBench(arms=True)
    vehicle = bench.vehicle
    if how == "mode changed":
        bench.recorder.arm = lambda: None  # it has set the mode, and is yet to arm
        vehicle.hand_back()
    bench.send((20, 0))
    bench.run(8 if how == "landed by hand" else 1)
    vehicle.disarm() if how == "disarmed" else vehicle.take_over((0, 0, -1))
    bench.until_parked()
    bench.commands.clear()
    bench.send((20, 0))
    bench.run(15)
    assert names(bench.commands) == {"stand_by"}
    assert "armed by hand" in bench.state.blockers[0]
    vehicle.arm()
    bench.until(lambda: bench.companion.stage is Stage.FOLLOWING)


def test_a_vehicle_that_was_armed_to_be_flown_by_hand_is_left_alone():
    bench = FlightBench(arms=True)
    bench.vehicle.arm()
    bench.vehicle.take_over()
    bench.send((60, 0))
    bench.run(3)
    bench.vehicle.take_over((2, 0, 2))
    bench.run(10)
    assert (names(bench.commands), bench.state.phase) == ({"stand_by"}, Phase.MANUAL)
    assert bench.state.pad == pytest.approx((*PAD, 0))


def test_a_hand_back_before_the_start_flies_no_route():
    bench = FlightBench()
    bench.send((300, 0), cleared=False)
    bench.vehicle.arm()
    bench.vehicle.take_over((2, 0, 2))
    bench.run(10)
    bench.vehicle.hand_back()
    bench.run(1)
    assert_home(bench)
    assert bench.path.bounds[2] < PAD[0] + 30


def test_a_vehicle_that_is_landed_by_hand_in_the_field_stays_there():
    bench = cruising()
    bench.vehicle.take_over((0, 0, -1.5))
    bench.until_parked()
    bench.send((20, 0))
    bench.vehicle.arm()
    bench.run(15)
    assert (bench.state.phase, bench.vehicle.touching) == (Phase.DOWN, True)


def test_a_node_that_is_restarted_in_flight_brings_its_vehicle_home():
    bench = cruising()
    bench.running = False
    bench.run(10)
    bench.start_node()
    bench.running = True
    bench.run(3)
    assert math.dist(bench.state.position, bench.vehicle.position) < 2
    assert bench.state.pad == pytest.approx((*PAD, 0))
    assert_home(bench)


def test_a_restarted_node_does_not_take_its_first_gauge_reading_for_consumption():
    bench = cruising()
    bench.charge = math.nan
    bench.start_node()
    bench.run(6)
    for second in range(30):
        bench.charge = 0.13 - 245 * second / bench.companion.gauge.battery_j
        bench.run(1)
    assert bench.companion.pilot._guard.consumption.safe_rate < 1.2


@pytest.mark.parametrize("step_s", [-30, 0.8, 3600])
@pytest.mark.parametrize("stamps_follow", [True, False])
def test_a_step_of_the_clock_changes_no_setpoint(step_s, stamps_follow):
    steady, stepped = cruising(), cruising()
    stepped.clock_s += step_s
    stepped.stamps_s -= 0 if stamps_follow else step_s
    for bench in steady, stepped:
        bench.run(30)
    assert len(stepped.commands) == len(steady.commands)
    for (_, a), (_, b) in zip(stepped.commands[-120:], steady.commands[-120:], strict=True):
        assert math.dist(a.position, b.position) < 0.05


@pytest.mark.parametrize("lost", ["running", "hears_poses"])
@pytest.mark.parametrize("seconds", [2, 5, 30])
def test_after_a_pause_it_goes_on_from_where_the_vehicle_is(lost, seconds):
    bench = cruising()
    setattr(bench, lost, False)
    bench.run(seconds)
    setattr(bench, lost, True)
    bench.commands.clear()
    bench.until(lambda: bench.commands, bound_s=1)
    setpoint = bench.commands[0][1]
    assert math.dist(setpoint.position, bench.vehicle.estimate) < 4
    assert math.dist(setpoint.velocity, bench.vehicle.velocity) < 3
    assert_home(bench)
    assert bench.state.measured_count == 1


def test_a_pause_in_a_hover_leaves_the_setpoint_where_it_was():
    bench = FlightBench(measurement=Measurement(duration_s=20))
    bench.take_off_for((20, 0))
    bench.until(lambda: bench.companion.pilot.measuring)
    bench.run(3)
    bench.running, before = False, bench.commands[-1][1]
    bench.run(5)
    bench.running = True
    bench.commands.clear()
    bench.run(2)
    assert {setpoint for _, setpoint in bench.commands} == {before}


def test_no_command_is_given_on_a_stale_position():
    bench = cruising()
    bench.hears_poses = False
    bench.run(1)
    bench.commands.clear()
    bench.run(3)
    assert (bench.commands, bench.state) == ([], None)
    assert "old" in bench.companion.trouble()


@pytest.mark.parametrize("jump_m", [3, 12])
def test_a_jump_of_the_position_is_not_taken_for_speed(jump_m):
    bench = cruising()
    bench.vehicle.sensors.origin = OWN_ORIGIN[0], OWN_ORIGIN[1] - jump_m, OWN_ORIGIN[2]
    bench.run(0.25)
    bench.send((300, 0))
    bench.run(20)
    assert max(abs(y - PAD[1]) for _, y, _ in bench.track) < jump_m + 2


@pytest.mark.parametrize("wind", [(12, 0), (0, 12), (-12, 0)])
def test_an_emergency_landing_comes_down_in_a_wind_that_it_cannot_beat(wind):
    bench = cruising()
    bench.vehicle.wind_mps, bench.charge = wind, 0.02
    assert bench.until(lambda: bench.vehicle.touching) < 40
    bench.until_parked()
    assert (bench.state.phase, Stage.SINKING in bench.stages) == (Phase.DOWN, True)


def meddle(bench, rng):
    """One thing at random that the ground, the safety pilot or the computer may do."""
    vehicle, seconds = bench.vehicle, rng.choice([0.25, 1, 3, 8])
    match rng.choice(["route", "route", "abort", "take over", "pause", "restart", "clock"]):
        case "route":
            bench.send((rng.uniform(-60, 60), rng.uniform(-60, 0)))
            vehicle.arm()
        case "abort":
            bench.send()
        case "take over":
            vehicle.take_over((rng.uniform(-2, 2), rng.uniform(-2, 0), rng.uniform(-1, 1)))
            bench.commands.clear()
            bench.run(seconds)
            assert names(bench.commands) <= {"stand_by", "arm"}
            assert "arm" not in names(bench.commands) or vehicle.touching
            vehicle.hand_back()
        case "pause":
            bench.running = False
            bench.run(seconds)
            bench.running = True
        case "restart":
            if not vehicle.touching:
                bench.start_node()
        case "clock":
            bench.clock_s += rng.uniform(-40, 40)
    bench.run(rng.uniform(0, 12))


@pytest.mark.parametrize("seed", range(6))
def test_whatever_interrupts_it_it_ends_on_the_ground_with_the_motors_off(seed):
    rng, bench = random.Random(seed), FlightBench(arms=bool(seed % 2))
    bench.take_off_for((60, 0))
    for _ in range(8):
        meddle(bench, rng)
    bench.send()
    bench.until(lambda: not bench.vehicle.status().armed and bench.companion.on_ground)
    assert not bench.vehicle.crashed
    assert bench.state.phase is Phase.DOWN or bench.off_pad_m < 8
