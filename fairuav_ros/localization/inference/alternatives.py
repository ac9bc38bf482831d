"""Other explanations of the readings, mixed into a posterior as far as they are likely."""

import dataclasses

import numpy as np
from scipy.special import expit

from fairuav_ros.localization.channel.noise import Noise
from fairuav_ros.localization.channel.propagation import Propagation
from fairuav_ros.localization.inference.grid import TILES_FOR_ELLIPSE, TILES_FOR_MODE, Focus, Grid
from fairuav_ros.localization.inference.likelihood import Doubts, Likelihood
from fairuav_ros.localization.inference.posterior import Posterior
from fairuav_ros.localization.inference.prior import Prior
from fairuav_ros.localization.readings.cells import Cells

_DECISIVE_LOG_ODDS = 4.0  # the loser would have under 2% of the weight
_TRUE_PEAK_ODDS = 10.0  # that a lone peak is no stray, where the other readings point to it
# A flat signal has an exponent of about 0, where free space has 2. Its odds, and the
# probability from which it is reported, were chosen on the flights beside UKM's LTE mast.
_FLAT_EXPONENT, _FLAT_EXPONENT_SIGMA, _FLAT_ODDS, _FLAT_PROBABILITY = 0.1, 0.4, 0.2, 0.25
_VARIED_DB = 8.0  # cells whose levels deviate more than shadowing makes them are not flat
_LEAST_CELLS = 40  # fewer cannot show that they are


def by_evidence(first: Grid, second: Grid, tiles: float) -> Posterior:
    """The posteriors of two models, each weighted by its evidence. One that a first look rules out
    is not worked out in full."""
    one, other = first.posterior(TILES_FOR_MODE), second.posterior(TILES_FOR_MODE)
    if abs(log_odds := other.log_evidence - one.log_evidence) > _DECISIVE_LOG_ODDS:
        return (second if log_odds > 0 else first).posterior(tiles)
    one, other = first.posterior(tiles), second.posterior(tiles)
    both = one.mixed(other, float(expit(other.log_evidence - one.log_evidence)))
    log_evidence = float(np.logaddexp(one.log_evidence, other.log_evidence))
    return dataclasses.replace(both, log_evidence=log_evidence)


def allowing_for_strays(trusting: Posterior, doubting: Posterior) -> Posterior:
    """The mixture of the posteriors with and without the lone peaks among the readings.

    The odds that the peaks are true follow from how likely the other readings make the place to
    which they point, by the Savage-Dickey density ratio.
    """
    near = trusting.mode, trusting.spread_m
    odds = _TRUE_PEAK_ODDS * doubting.density_near(*near) / trusting.density_near(*near)
    return doubting.mixed(trusting, odds / (1 + odds))


def may_be_flat(cells: Cells) -> bool:
    """Whether it is worth asking if the signal changes with distance at all."""
    levels_dbm = cells.rssi_dbm[~cells.bounded]
    by_direction = np.isfinite(cells.heading_deg).any()
    return bool(
        len(levels_dbm) >= _LEAST_CELLS and levels_dbm.std() < _VARIED_DB and not by_direction
    )


def allowing_for_flatness(
    found: Posterior, prior: Prior, focus: Focus, channel: Propagation, noise: Noise, doubts: Doubts
) -> Posterior:
    """The posterior, mixed with the prior if the signal may well not fall with distance at all.

    That is so above a mast's beam. The usual model can only explain it by a target far away, on
    whichever side the signal happens to be stronger. The readings then say nothing of the place.
    """
    radio = dataclasses.replace(
        channel.radio, exponent=_FLAT_EXPONENT, exponent_sigma=_FLAT_EXPONENT_SIGMA, floor_dbm=None
    )
    doubts = doubts._replace(exponent=0.0, null_odds=1e-9, odds=_FLAT_ODDS * doubts.odds)
    flat = Likelihood(dataclasses.replace(channel, radio=radio), noise, doubts)
    log_evidence = Grid(prior, focus, flat, rough=True).posterior(TILES_FOR_MODE).log_evidence
    share = float(expit(log_evidence - found.log_evidence))
    if share < _FLAT_PROBABILITY:
        return found
    anywhere = Grid(prior, focus).posterior(4 * TILES_FOR_ELLIPSE)
    return dataclasses.replace(found.mixed(anywhere, share), flat=share, unless_flat=found)
