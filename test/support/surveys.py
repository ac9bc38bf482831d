"""Surveys as field teams make them, by drone or on foot, over channels that nobody calibrated."""

import dataclasses
import math

import numpy as np

from fairuav_ros.mission.antenna import YAGI
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.readings import Reading, Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.settings import Measurement
from fairuav_ros.mission.sim_settings import Simulation
from fairuav_ros.simulation.channel import Channel
from fairuav_ros.simulation.transmitters import Transmitters


def lawnmower(half_m=200.0, lanes=5, z=40.0):
    """The corners of a flight over a square about the origin."""
    ends = [(-half_m, half_m), (half_m, -half_m)]
    ys = np.linspace(-half_m, half_m, lanes)
    return np.array([(x, y, z) for lane, y in enumerate(ys) for x in ends[lane % 2]])


def along(corners, step_m):
    """Points so far apart on the path through the corners."""
    gone_m = np.append(0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum())
    steps_m = np.arange(0, gone_m[-1], step_m)
    return np.column_stack([np.interp(steps_m, gone_m, axis) for axis in corners.T])


def listened(track, truth, radio=None, pulse_s=2.0, range_m=1e5, seed=0, **scenario):
    """One receiver's readings along a track, of targets whose positions `truth` gives by id."""
    scenario = Scenario(
        tuple(Target(target_id, (0.0, 0.0, 0.0)) for target_id in truth),
        radio=radio or Radio(),
        measurement=Measurement(range_m=range_m),
        sim=Simulation(seed=seed, truth=truth),
        **scenario,
    )
    times_s, names = pulse_s * np.arange(len(track)), np.full(len(track), "kite", object)
    return Channel(scenario, Transmitters(scenario)).listen(times_s, names, track)


def random_survey(seed, reach_m=30.0, hidden=0.0, lobe_db=0.0, pulse_s=2.0, outside=False):
    """The readings of one target, and its position.

    Two surveys in three are flown in lanes, 300 to 600 m square and 30 to 60 m up, with the target
    in the square or just beyond; `outside` puts it up to half a side beyond. The others are walks
    of 1.3 km that pass it at 100 m or so. The exponent is 2 to 3.3, and the shadowing 3 to 8 dB.
    A floor hides the share `hidden` of the readings, and the antenna has one or two lobes that
    add `lobe_db` on one side and take it off on another.
    """
    rng = np.random.default_rng([seed, 15])
    if outside or rng.random() < 2 / 3:
        half_m, speed_mps = rng.uniform(150, 300), 8.0
        corners = lawnmower(half_m, rng.integers(4, 8), rng.uniform(30, 60))
        x, y = rng.uniform(-1.15, 1.15, 2) * half_m
        x = rng.uniform(1.15, 2) * half_m if outside else x
    else:
        headings, speed_mps = rng.normal(0, 0.7, 12).cumsum() + rng.uniform(0, 2 * np.pi), 2.0
        corners = 120 * np.column_stack([np.cos(headings), np.sin(headings), np.zeros(12)])
        corners = corners.cumsum(axis=0) + np.array([0, 0, 2])
        x, y = corners[rng.integers(2, 10), :2] + rng.normal(0, 100, 2)
    track, truth = along(corners, speed_mps * pulse_s), (x, y, 0.0)
    radio = Radio(-40, 1, rng.uniform(2, 3.3), rng.uniform(3, 8), reach_m, fading_db=0)
    readings = listened(track, {"a": truth}, radio, pulse_s, seed=seed)
    azimuths = np.arctan2(track[:, 1] - y, track[:, 0] - x) + rng.uniform(0, 2 * np.pi)
    rssi_dbm = readings.rssi_dbm + lobe_db * np.cos(rng.choice([1, 1, 2]) * azimuths)
    if hidden:
        rssi_dbm = Radio(floor_dbm=float(np.quantile(rssi_dbm, hidden))).with_floor_dbm(rssi_dbm)
    rssi_dbm += Radio().fading_db * rng.normal(size=len(track))
    return dataclasses.replace(readings, rssi_dbm=rssi_dbm), truth


def error_m(estimate, truth):
    return math.dist(estimate.position[:2], truth[:2])


def inside(estimate, truth):
    """Whether the estimate's 95% ellipse holds the true position."""
    xx, xy, yy = estimate.covariance
    miss = np.subtract(estimate.position[:2], truth[:2])
    return bool(miss @ np.linalg.solve([[xx, xy], [xy, yy]], miss) <= -2 * math.log(0.05))


def turns(stops, truth, antenna=YAGI, compass_deg=0.0, seed=0):
    """The readings of target `a` from a turn at each stop, 40 m up, by a compass that is off."""
    radio = Radio(shadowing_db=4, fading_db=1, antenna=antenna)
    scenario = Scenario(
        (Target("a", (0.0, 0.0, 0.0)),),
        radio=radio,
        measurement=Measurement(range_m=1e5),
        sim=Simulation(seed=seed, truth={"a": truth}),
    )
    track = np.repeat([(x, y, 40.0) for x, y in stops], 16, axis=0)
    count = np.arange(len(track))
    times_s, headings_deg = 1.3 * count + 60 * (count // 16), 23.0 * count % 360
    names = np.full(len(track), "kite", object)
    readings = Channel(scenario, Transmitters(scenario)).listen(times_s, names, track, headings_deg)
    return dataclasses.replace(readings, heading_deg=readings.heading_deg + compass_deg)


def bearings(places, truth, errors_deg=0.0, target="a"):
    """An observer's bearings of a target from these places."""
    east, north = np.subtract(truth[:2], places).T
    angles_deg = (np.degrees(np.arctan2(east, north)) + errors_deg) % 360
    return Readings.of(
        Reading(600.0 * n, "observer", target, x, y, 0.0, math.nan, bearing_deg=angle_deg)
        for n, ((x, y), angle_deg) in enumerate(zip(places, angles_deg, strict=True))
    )


def with_marks(readings, track, pulse_s=1.0):
    """The readings, and a listening mark at each place of the track."""
    marks = (Reading.listening(pulse_s * n, "kite", *place) for n, place in enumerate(track))
    return Readings.joined([readings, Readings.of(marks)])
