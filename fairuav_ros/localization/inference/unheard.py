"""Where a target that has never been heard may still be."""

import math
from dataclasses import replace
from itertools import starmap

import numpy as np

from fairuav_ros.localization.channel.hearing import POWER_SHARES, Hearing
from fairuav_ros.localization.inference.posterior import Posterior
from fairuav_ros.localization.inference.prior import AreaPrior, NormalPrior
from fairuav_ros.localization.readings.cells import NOSE, PLACE, Cells, pooled
from fairuav_ros.localization.readings.height import Height
from fairuav_ros.mission.antenna import Antenna
from fairuav_ros.mission.geometry import Floats

_SIDE = 33  # points across the grid
# The chance that a coarse position is worse than it says, by about the range. That part has a grid
# of its own, and the two together have as many points as one.
_ASTRAY_SHARE, _PART_SIDE = 0.05, 23
_PLACES_A_RANGE = 3  # places a third of the range apart count as separate chances to hear
_MOST_PLACES = 400
_REACH_RANGES = 6.0  # from farther, even a tag that is 19 dB too strong is not heard
_MARK_S = 1.0  # the time that a listening mark stands for


def unheard_posterior(
    prior: NormalPrior | AreaPrior,
    marks: Floats,
    hearing: Hearing,
    antenna: Antenna,
    height: Height,
    interval_s: float,
) -> Posterior:
    """The prior, times the chance that a working tag there was missed at all these marks."""
    parts = [(prior, 1.0, _SIDE)]
    if isinstance(prior, NormalPrior):
        astray = replace(prior, sigma_m=math.hypot(prior.sigma_m, hearing.range_m))
        parts = [(prior, 1 - _ASTRAY_SHARE, _PART_SIDE), (astray, _ASTRAY_SHARE, _PART_SIDE)]
    points, weights, sides_m = map(np.concatenate, zip(*starmap(_tiles, parts), strict=True))
    by_power = np.tile(POWER_SHARES, (len(points), 1))
    low, high = points.min(axis=0), points.max(axis=0)
    reach_m, places = _REACH_RANGES * hearing.range_m, marks[:, PLACE][:, :2]
    marks = marks[((places > low - reach_m) & (places < high + reach_m)).all(axis=1)]
    if len(marks):
        cells = _places(marks, hearing.range_m / _PLACES_A_RANGE)
        offsets = (height.placed(points)[:, None] - cells.position).astype(np.float32)
        east, north, up = offsets.transpose(2, 0, 1)
        gains_db = (
            antenna.gain_towards_db(east, north, up, cells.heading_deg)
            if antenna.directional
            else 0
        )
        margins_db = hearing.margin_db(np.sqrt(east**2 + north**2 + up**2), gains_db)
        looks = np.minimum(cells.count * _MARK_S / interval_s, 1.0)
        by_power *= hearing.missed_by_power(margins_db, looks).clip(min=1e-12)
    by_place = by_power.sum(axis=1)
    missed, by_power = float(weights @ by_place), by_power / by_place[:, None]
    return Posterior(points, weights * by_place / missed, sides_m, missed=missed, by_power=by_power)


def _tiles(
    prior: NormalPrior | AreaPrior, share: float, side: int
) -> tuple[Floats, Floats, Floats]:
    """The centres, weights and sides of a grid over a prior. The weights sum to `share`."""
    low, high = prior.box
    sides_m = (high - low) / side
    points = low + sides_m * (np.indices((side, side)).reshape(2, -1).T + 0.5)
    weights = np.exp(prior.log_density(points))
    return points, share * weights / weights.sum(), np.tile(sides_m, (len(points), 1))


def _places(marks: Floats, size_m: float) -> Cells:
    """The marks of all receivers, pooled by place and by heading."""
    sectors = np.round(1.4 * marks[:, NOSE])  # eight of them, and one for no heading
    while True:
        keys = np.column_stack([(marks[:, PLACE] - marks[:, PLACE].min(axis=0)) // size_m, sectors])
        cell_of = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        if cell_of.max() < _MOST_PLACES:
            return pooled(np.nan_to_num(marks), cell_of, np.inf)
        size_m *= 1.5
