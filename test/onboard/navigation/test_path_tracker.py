"""The PathTracker must stay with the setpoints, or a new route starts from the wrong place."""

import pytest
from support.flight import FLIGHT, PAD, FlightBench

from fairuav_ros.onboard.navigation.path_tracker import PathTracker


def tracker_after(places, corners):
    """A tracker of a path from the origin, after a UAV has been at `places` a second apart."""
    tracker = PathTracker(FLIGHT, 1.5)
    tracker.follow(corners)
    for time_s, place in enumerate(places):
        tracker.move(time_s, place)
        tracker.advance()
    return tracker


@pytest.mark.parametrize("turn", [[(100, 0, 0)], [(100, 0, 0), (99, 0.5, 0)]])
def test_a_hairpin_is_passed_by_a_uav_that_turns_short_of_it(turn):
    places = [(x, 0, 0) for x in (90, 93, 96, 95, 93)]
    assert list(tracker_after(places, [*turn, (0, 0, 0)]).corners) == [(0, 0, 0)]


def test_a_hairpin_is_not_passed_by_a_uav_that_strays_towards_the_way_back():
    places = [(x, 0.4, 0) for x in (60, 70, 80)]
    assert tracker_after(places, [(100, 0, 0), (0, 2, 0)]).corners[0] == (100, 0, 0)


def test_turned_back_in_a_headwind_it_does_not_fly_out_again_for_the_next_plan():
    bench = FlightBench()
    bench.take_off_for((900, 0))
    bench.vehicle.wind_mps = (-8.5, 0.0)
    bench.until(lambda: bench.off_pad_m > 120)
    bench.send()
    bench.until(lambda: bench.off_pad_m < 60)
    bench.send()
    bench.track.clear()
    bench.until_parked()
    assert max(x for x, _, _ in bench.track) < PAD[0] + 60
