"""The search for a target that is unheard or only faintly heard, likeliest ground first."""

import math

import numpy as np
from scipy.spatial import KDTree

from fairuav_ros.localization.channel.information import LOOKS_A_RANGE, TURNING_DB
from fairuav_ros.localization.inference.posterior import Posterior
from fairuav_ros.mission.antenna import Antenna
from fairuav_ros.mission.geometry import Floats, straight
from fairuav_ros.mission.scenario import Target
from fairuav_ros.onboard.closing_in.belief import Fix
from fairuav_ros.onboard.closing_in.legs import Legs, rings

_BEARINGS, _RANGES = 8, np.array([0.8, 1.6, 3.2])  # the directions and lengths of legs
_LIKELIEST = 4  # places that are goals however far away, so that no likely ground is left behind
_SAMPLES = 150  # of the posterior, on which the legs are weighed
_PLACES_A_LEG = 5  # on the longest legs, two thirds of the range apart
_CLEARLY_DB = 6.0  # above the noise: from there on, shadowing hides few of the pulses
_QUICKEST_S = 30.0  # no search hears a tag sooner than this, on average


def search_goals(posterior: Posterior, here: Floats, range_m: float) -> Floats:
    """Where legs might end, (n, 2): all round, and at the likeliest places."""
    likeliest = posterior.points[np.argsort(-posterior.weights)[:_LIKELIEST]]
    return np.vstack([rings(here, _RANGES * range_m, _BEARINGS), likeliest])


def chances_of_hearing(legs: Legs, fix: Fix, height_m: float, antenna: Antenna) -> Floats:
    """For each leg, the chance that it hears the tag, if that works and has been missed so far.

    Shadows do not move, so only the places that the UAV has not yet listened from count.
    """
    posterior, hearing = fix.posterior, fix.hearing
    if posterior is None or posterior.by_power is None or not len(legs):
        return np.zeros(len(legs))
    ranks = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    samples = np.searchsorted(np.cumsum(posterior.weights), ranks)
    points, by_power = posterior.points[samples], posterior.by_power[samples]
    look_m, places = hearing.range_m / LOOKS_A_RANGE, legs.places(_PLACES_A_LEG)
    new = (KDTree(fix.listened).query(places)[0] / look_m).clip(max=1)
    looks = new * straight(legs.ends, legs.start)[:, None] / _PLACES_A_LEG / look_m
    distances_m = np.hypot(straight(points[:, None], places[:, None]), height_m)
    margins_db = hearing.margin_db(distances_m, TURNING_DB if antenna.directional else 0.0)
    missed = np.array(list(map(hearing.missed_by_power, margins_db, looks)))
    return np.asarray(1 - (missed * by_power).sum(axis=2).mean(axis=1))


def chances_of_contact(legs: Legs, fix: Fix, height_m: float) -> Floats:
    """For each leg, the chance that it is the first to hear clearly a tag that is heard faintly.

    At the edge of its range a tag's pulses say little of where it is, and the search goes on.
    """
    places = fix.hypotheses[:, :2] if fix.posterior is None else fix.posterior.places(_SAMPLES)
    before_m = KDTree(fix.listened[:, :2]).query(places)[0]
    ahead_m = straight(places[:, None], legs.places(2 * _PLACES_A_LEG)[:, None]).min(axis=2)
    before, ahead = (
        fix.hearing.probability(np.hypot(aside_m, height_m), -_CLEARLY_DB)
        for aside_m in (before_m, ahead_m)
    )
    return np.asarray(((ahead - before).clip(min=0) / (1 - before)).mean(axis=1))


def first_rate_hz(target: Target, range_m: float, speed_mps: float) -> float:
    """The chance per second of hearing a tag where a search begins: the width that it sweeps,
    times its speed, times the density at the coarse position."""
    return min(2 * range_m * speed_mps / (math.tau * target.sigma_m**2), 1 / _QUICKEST_S)
