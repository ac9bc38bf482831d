"""The errors that come with a directional antenna."""

import dataclasses

import numpy as np
from scipy.spatial.distance import cdist

from fairuav_ros.localization.channel.propagation import Propagation
from fairuav_ros.mission.geometry import Floats

_COMPASS_SIGMA_DEG = 4.0  # a compass near motors, and an antenna that is mounted by eye
_ARRIVAL_SIGMA_DEG = 4.0  # reflections bend the direction in which the signal arrives at a place
_ARRIVAL_REACH_M = 50.0  # over which that bend stays much the same
_SLOPE_STEP_DEG = 3.0  # small beside the smoothing of the pattern
# The pattern's own errors, as shares of its depth below the peak. The airframe fills in or deepens
# the whole back, and single lobes; and the weak signal off the beam fades more.
_DEPTH_SHARE, _LOBE_SHARE, _FADING_SHARE = 0.2, 0.15, 0.12
_LOBE_WIDTH_DEG = 30.0
_UNPLACED_SIGMA_DB = 4.0  # stands in for all these until the target's position is roughly known


def pattern_errors(propagation: Propagation, position: Floats | None) -> list[tuple[Floats, float]]:
    """The parts of the noise that the antenna adds for a target near `position`. Each is a
    covariance of the cells for a variance of 1, and its usual variance.

    An error e in the heading changes a reading by e times the slope of the pattern, so a bias
    that all of a receiver's readings share is a covariance of rank one.
    """
    cells, antenna = propagation.cells, propagation.radio.antenna
    if not antenna.directional:
        return []
    if position is None:
        return [(np.eye(len(cells)), _UNPLACED_SIGMA_DB**2)]

    def gains_db(turn_deg: float) -> Floats:
        turned = dataclasses.replace(cells, heading_deg=cells.heading_deg + turn_deg)
        return dataclasses.replace(propagation, cells=turned).gains_db(position)

    slopes = (gains_db(_SLOPE_STEP_DEG) - gains_db(-_SLOPE_STEP_DEG)) / (2 * _SLOPE_STEP_DEG)
    by_heading, depths_db = np.outer(slopes, slopes), gains_db(0.0)
    east, north, _ = -propagation.offsets(position).T
    angles = np.arctan2(east, north) - np.radians(np.nan_to_num(cells.heading_deg))
    alike = np.exp((np.cos(angles[:, None] - angles) - 1) / np.radians(_LOBE_WIDTH_DEG) ** 2)
    shares = _DEPTH_SHARE**2 + _LOBE_SHARE**2 * alike + _FADING_SHARE**2 * np.eye(len(cells))
    # With no heading, the gain may be any of the pattern's.
    unknown = np.isnan(cells.heading_deg) * antenna.gain_db(np.arange(360.0)).var()
    nearby = np.exp(-cdist(cells.position, cells.position) / _ARRIVAL_REACH_M)
    return [
        (by_heading * (cells.receiver[:, None] == cells.receiver), _COMPASS_SIGMA_DEG**2),
        (by_heading * nearby, _ARRIVAL_SIGMA_DEG**2),
        (np.outer(depths_db, depths_db) * shares + np.diag(unknown), 1.0),
    ]
