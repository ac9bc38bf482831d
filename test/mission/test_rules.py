import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairuav_ros.mission.energy import energy_j
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geodesy import origin_of, to_local, to_wgs84
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.readings import Estimate, EstimateState
from fairuav_ros.mission.rendezvous import measurement_starts
from fairuav_ros.mission.settings import Energy, Flight, Planning


def test_with_no_waits_energy_is_the_papers_equation_5():
    airborne_s = 1000 / 23.4 + 3
    assert energy_j(Energy(), Flight(), 1000.0, airborne_s) == pytest.approx(
        13.19 * 1000 + 3 * 308.71
    )


@pytest.mark.parametrize(
    ("interval_s", "starts_s"),
    [(2, [16, 20, 18]), (0, [20, 20, 20]), (12, [0, 20, 10]), (None, [0, 20, 10])],
)
def test_early_uavs_wait_no_longer_than_they_must(interval_s, starts_s):
    assert measurement_starts([0, 20, 10], interval_s) == starts_s


@given(st.lists(st.floats(0, 100), min_size=3, max_size=3), st.floats(0, 10))
def test_measurements_start_after_arrival_and_within_the_interval(arrivals_s, interval_s):
    starts_s = measurement_starts(arrivals_s, interval_s)
    assert (np.array(starts_s) >= arrivals_s).all()
    assert max(starts_s) == max(arrivals_s)
    assert np.diff(sorted(starts_s)).max() <= interval_s + 1e-9


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Flight(speed_mps=0), "speed_mps must be above 0"),
        (lambda: Flight(altitude_m=float("nan")), "finite"),
        (lambda: Energy(reserve=True), "a number"),
        (lambda: Planning(seed=1.5), "whole"),
        (lambda: Planning(solver="best"), "search or tdca"),
    ],
)
def test_a_setting_says_what_it_must_be(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_degrees_and_metres_agree_with_the_ellipsoid():
    # A hundredth of a degree at 45 degrees north, from WGS84's radii of curvature.
    origin = Origin(45, 7)
    assert to_local(origin, 45.01, 7.0)[1] == pytest.approx(1111.32, abs=0.01)
    assert to_local(origin, 45.0, 7.01)[0] == pytest.approx(788.47, abs=0.01)
    found = origin_of(3000, -4000, *to_wgs84(origin, 3000.0, -4000.0))
    assert (found.lat, found.lon) == pytest.approx((45, 7), abs=1e-8)


def test_the_ellipse_is_the_95_percent_contour():
    estimate = Estimate("a", (5, 6, 0), (9, 4, 16), EstimateState.LOCATED)
    offsets = estimate.ellipse() - (5, 6)
    squares = (offsets @ np.linalg.inv([[9, 4], [4, 16]]) * offsets).sum(axis=1)
    assert squares == pytest.approx(5.991, abs=1e-3)
