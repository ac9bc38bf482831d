"""The localizer on real turns of a directional antenna, and on real hand bearings.

python benchmarks/direction.py RSSI_FOLDER
"""

import argparse
import dataclasses
import itertools
from pathlib import Path

import numpy as np
from localization import Scores, read_set

from fairuav_ros.formats.scenario.antenna import read_antenna
from fairuav_ros.localization.batch import locate
from fairuav_ros.localization.readings.turns import with_turn_bearings
from fairuav_ros.mission.antenna import OMNI, YAGI
from fairuav_ros.mission.radio import ANY_RADIO
from fairuav_ros.mission.scenario import Scenario

STOP_M = 25.0  # the readings this near to where a turn gave its bearing are that stop's


def crossing(readings):
    """The point nearest to all the bearings' lines, by least squares."""
    angles = np.radians(readings.bearing_deg)
    normals = np.column_stack([np.cos(angles), -np.sin(angles)])
    return np.linalg.lstsq(normals, (normals * readings.position[:, :2]).sum(axis=1), None)[0]


def turns(folder):
    readings, truth = read_set(folder)
    (place,) = truth.values()
    shown = with_turn_bearings(readings, YAGI)
    stops = []
    for stop in shown.position[np.isfinite(shown.bearing_deg)]:
        near = np.hypot(*(readings.position - stop)[:, :2].T) < STOP_M
        if not any((near & other).any() for other in stops):  # it comes back to most
            stops.append(near)
    choices = {
        "the whole flight": [np.ones(len(readings), bool)],
        f"all {len(stops)} stops": [np.any(stops, axis=0)],
        "the first and last": [stops[0] | stops[-1]],
        "every pair": [first | second for first, second in itertools.combinations(stops, 2)],
    }
    antennas = {"omni": OMNI, "yagi": YAGI, "measured": read_antenna("pattern.csv", folder)}
    scores = Scores()
    for (name, antenna), (title, masks) in itertools.product(antennas.items(), choices.items()):
        scenario = Scenario(radio=dataclasses.replace(ANY_RADIO, antenna=antenna))
        for mask in masks if antenna.directional or title == "the whole flight" else ():
            scores.add_estimate(f"{name}, {title}", locate(readings[mask], scenario)[0], place)
    scores.print("From the authors' estimate, m")


def spoilt(readings, error_deg):
    """The readings, with this error in one bearing of each target that has four or more."""
    bearing_deg = readings.bearing_deg.copy()
    for target in set(readings.target):
        if len(own := np.flatnonzero(readings.target == target)) >= 4:
            bearing_deg[own[1]] += error_deg
    return dataclasses.replace(readings, bearing_deg=bearing_deg)


def bearings(folder):
    readings, truth = read_set(folder)
    logs = {
        "As taken": readings,
        "With back bearings": spoilt(readings, 180),
        "With reflections, 70° off": spoilt(readings, 70),
    }
    for title, log in logs.items():
        scores = Scores()
        for estimate in locate(log):
            own, place = log[log.target == estimate.target], truth[estimate.target]
            scores.add("Least-squares crossing", crossing(own), place)
            scores.add_estimate("Ours, each collar alone", locate(own)[0], place)
            scores.add_estimate("Ours, the whole log", estimate, place)
        scores.print(f"{title}, m")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds uavrt_spins and hare_bearings")
    folder = parser.parse_args().folder
    turns(folder / "uavrt_spins")
    bearings(folder / "hare_bearings")
