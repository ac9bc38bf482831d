"""Trajectories against the rules of motion, on random paths."""

import dataclasses
import math
from itertools import pairwise

import numpy as np
import pytest
from support.flight import FLIGHT, distances_from_path_m

from fairuav_ros.mission.motion import CORNER_CUT_M, leg_times_s
from fairuav_ros.onboard.control.trajectory import Dynamics, Trajectory

DYNAMICS = Dynamics(FLIGHT, FLIGHT.acceleration_mps2)


def random_path(rng):
    """Long, short and empty legs: level, sloping and straight up or down."""
    axes = rng.permuted([[1, 1, 0]] * 3 + [[1, 1, 0.3], [0, 0, 1], [0, 0, 0]], axis=None)
    legs = rng.normal(size=(6, 3)) * axes.reshape(6, 3) * rng.choice([2, 20, 100], (6, 1))
    return [tuple(corner) for corner in np.cumsum([[0, 0, 0], *legs], axis=0).tolist()]


def sampled(trajectory):
    times_s = np.linspace(0, trajectory.duration_s * (1 - 1e-9), 500)
    return times_s, *np.array([trajectory.at(time_s)[:3] for time_s in times_s]).swapaxes(0, 1)


@pytest.mark.parametrize("seed", range(20))
def test_it_keeps_to_the_path_the_limits_and_the_planned_time(seed):
    path = random_path(np.random.default_rng(seed))
    trajectory = Trajectory(DYNAMICS, path)
    times_s, positions, velocities, accelerations = sampled(trajectory)
    corners = [path[0], *(b for a, b in pairwise(path) if a != b)]
    assert trajectory.duration_s == pytest.approx(sum(leg_times_s(FLIGHT, corners)))
    assert (positions[-1], velocities[-1]) == (
        pytest.approx(path[-1], abs=1e-3),
        pytest.approx((0, 0, 0), abs=1e-3),
    )
    assert distances_from_path_m(positions, path).max() <= 1.01 * CORNER_CUT_M
    assert np.hypot(*velocities.T[:2]).max() <= 1.01 * FLIGHT.speed_mps
    # Where a turn and the braking for it overlap, they add up for a moment.
    assert -1.1 * 1.5 <= velocities[:, 2].min() <= velocities[:, 2].max() <= 1.1 * 2.5
    assert np.linalg.norm(accelerations, axis=1).max() <= 2.5 * FLIGHT.acceleration_mps2
    slopes = np.diff(positions, axis=0) / times_s[1]
    assert slopes == pytest.approx((velocities[1:] + velocities[:-1]) / 2, abs=times_s[1])


@pytest.mark.parametrize("goal", [(-100, 0, 0), (0, 100, 0), (5, 0, 0), (0, 0, 0), (100, 1, 0)])
def test_it_starts_at_the_vehicles_velocity_whichever_way_the_path_goes(goal):
    _, positions, velocities, _ = sampled(Trajectory(DYNAMICS, [(0, 0, 0), goal], (10, 0, 0)))
    assert math.dist(velocities[0], (10, 0, 0)) < 0.2
    assert positions[-1] == pytest.approx(goal, abs=1e-3)
    assert positions[:, 0].max() == pytest.approx(max(goal[0], 25), abs=1.1)


def test_after_braking_it_comes_back_to_the_path_and_does_not_cut_across():
    _, positions, *_ = sampled(Trajectory(DYNAMICS, [(0, 0, 0), (0, 100, 0)], (10, 0, 0)))
    assert positions[:, :2].min(axis=1).max() < CORNER_CUT_M


@pytest.mark.parametrize("degrees", [5, 20, 54, 90, 150])
def test_steady_turns_stay_within_the_acceleration(degrees):
    x, y = 100 * math.cos(math.radians(degrees)), 100 * math.sin(math.radians(degrees))
    path = [(-100, 0, 0), (-1, 0, 0), (0, 0, 0), (x, y, 0)]
    trajectory = Trajectory(DYNAMICS._replace(steady_turns=True), path)
    _, positions, _, accelerations = sampled(trajectory)
    assert np.linalg.norm(accelerations, axis=1).max() <= 1.001 * FLIGHT.acceleration_mps2
    assert distances_from_path_m(positions, path).max() <= CORNER_CUT_M
    assert positions[-1] == pytest.approx(path[-1], abs=1e-3)
    assert trajectory.duration_s < sum(leg_times_s(FLIGHT, path)) + 1.5


def test_it_climbs_no_harder_than_the_autopilot_does():
    dynamics = Dynamics(dataclasses.replace(FLIGHT, vertical_mps=2), 2.5, vertical_mps2=1.0)
    assert Trajectory(dynamics, [(0, 0, 0), (0, 0, 20)]).duration_s == pytest.approx(10 + 2)
