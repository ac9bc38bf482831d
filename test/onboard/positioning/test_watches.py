"""A position in doubt and a height that drifts, as ArduCopter's simulator showed them."""

import dataclasses
import math

import numpy as np
import pytest
from support.flight import FLIGHT, PAD, SCENARIO, STEP_S, FlightBench

from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.readings import Reading
from fairuav_ros.mission.settings import Measurement
from fairuav_ros.mission.telemetry import Phase
from fairuav_ros.onboard.companion import Companion
from fairuav_ros.onboard.control.stages import Stage
from fairuav_ros.onboard.positioning.frame import Frame


class WatchedBench(FlightBench):
    """With a satellite receiver, whose fixes are off by `glitch_m`, or else a rangefinder."""

    def __init__(self, **changes):
        self.glitch_m, self.has_fix, self.canopy_m, self.used_s = 0.0, True, None, []
        self._noise = np.random.default_rng(1)
        super().__init__(arms=True, **changes)
        self.run(10)

    def _step(self):
        super()._step()
        self.charge -= self.vehicle.power_w * STEP_S / self.scenario.energy.battery_j
        (x, y, z), positioning = self.vehicle.position, self.companion.positioning
        east, north, up = self._noise.normal(0, 0.5, 3)
        fix = *to_wgs84(SCENARIO.origin, x + east, y + north + self.glitch_m), 530 + z + up
        if self.canopy_m is None:
            positioning.hear_raw_fix(self.now_s, fix if self.has_fix else None, 1.0)
        else:
            below_m = z - self.canopy_m * (self.off_pad_m > 100)
            positioning.hear_range(below_m * math.hypot(1, *self.vehicle.lean))
        self.companion.hear_reading(Reading(self.now_s, "uav1", "a", 0, 0, 0, -70))
        self.used_s += [r.time_s for r in self.companion.placed_readings(self.now_s)[0]]

    def share_used(self, seconds):
        self.used_s = []
        self.run(seconds)
        return len(self.used_s) * STEP_S / seconds


def test_readings_are_not_used_from_a_jump_of_the_fixes_until_they_jump_back():
    bench = WatchedBench()
    bench.take_off_for((300, 0), (300, 300), (0, 900))
    assert (bench.share_used(60), bench.state.warnings) == (1, ())
    bench.glitch_m = 33
    assert bench.share_used(25) == 0
    assert bench.state.warnings == ("its position is in doubt, so its readings are not used",)
    bench.glitch_m = 0
    bench.run(3)
    assert (bench.share_used(10), bench.state.warnings) == (1, ())
    bench.has_fix = False
    assert bench.share_used(5) == 0


def test_a_jump_that_lasts_is_taken_for_a_correction():
    bench = WatchedBench()
    bench.take_off_for((2000, 0))
    bench.glitch_m = 33
    bench.run(65)
    assert bench.share_used(5) == 1


def test_an_estimate_that_is_far_from_the_fixes_is_in_doubt():
    bench = WatchedBench()
    bench.companion.hear_fix(bench.now_s, *to_wgs84(SCENARIO.origin, PAD[0] + 30, PAD[1]), 530)
    assert bench.share_used(1) == 0


def test_the_autopilots_own_doubt_counts():
    bench = WatchedBench()
    bench.vehicle.status = lambda status=bench.vehicle.status: status()._replace(
        doubts_position=True
    )
    bench.recorder.status = bench.vehicle.status
    assert bench.share_used(1) == 0


def lowest_m(bench):
    return min(z for x, _, z in bench.track if x > PAD[0] + 150)


@pytest.mark.parametrize("canopy_m", [None, 0])
def test_a_drifting_barometer_is_made_up_for_and_then_ends_the_flight(canopy_m):
    bench = WatchedBench()
    bench.canopy_m, bench.vehicle.sensors.height_drift_mps = canopy_m, 0.04
    bench.take_off_for((4000, 0))
    bench.until(lambda: bench.state.phase is Phase.RETURNING)
    assert 2000 < bench.off_pad_m < 3000
    assert lowest_m(bench) > 30 - 2.5 - 0.8  # the tracking error, and the estimate's own wander
    assert "its height cannot be trusted" in bench.state.warnings[0]


def test_it_lands_gently_on_a_drifting_barometer():
    bench = WatchedBench()
    bench.vehicle.sensors.height_drift_mps = 0.04
    bench.take_off_for((600, 0))
    bench.until(lambda: bench.companion.stage is Stage.LANDING)
    assert bench.vehicle.position[2] > 1.5
    bench.until_parked()
    bench.run(1)
    assert (bench.state.position[2], bench.state.warnings) == (pytest.approx(0), ())


def test_a_rangefinder_lifts_it_over_trees_that_are_nearer_than_its_lowest_height():
    bench = WatchedBench()
    bench.canopy_m = 7
    bench.take_off_for((500, 0))
    bench.until(lambda: bench.off_pad_m > 400)
    assert bench.vehicle.position[2] == pytest.approx(37, abs=1.5)
    assert bench.state.phase is Phase.FLYING


@pytest.mark.parametrize(("altitude_m", "flown_m"), [(40, 17.5), (26, 16), (25, 15)])
def test_the_floor_is_flown_a_tracking_error_higher_as_far_as_the_layers_allow(altitude_m, flown_m):
    flight = dataclasses.replace(FLIGHT, altitude_m=altitude_m, floor_m=15)
    measurement = Measurement(group_size=1, accuracy_m=20)
    scenario = dataclasses.replace(SCENARIO, flight=flight, measurement=measurement)
    companion = Companion("uav1", scenario, Frame(None, None, PAD), None, 1.5)
    assert companion.pilot._scenario.flight.floor_m == pytest.approx(flown_m, abs=0.02)
