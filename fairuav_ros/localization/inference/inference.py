"""From cells to a posterior. The position and the channel are judged in turn."""

import dataclasses
import math

import numpy as np

from fairuav_ros.localization.channel.movement import Movement
from fairuav_ros.localization.channel.noise import outliers_db, stated_noise
from fairuav_ros.localization.channel.propagation import FIX_ERROR_M, Propagation
from fairuav_ros.localization.inference.grid import Focus, Grid
from fairuav_ros.localization.inference.learning import learnt_likelihood
from fairuav_ros.localization.inference.likelihood import Likelihood
from fairuav_ros.localization.inference.posterior import Posterior
from fairuav_ros.localization.inference.prior import BearingsPrior, Prior
from fairuav_ros.mission.geometry import Floats

# How many tiles must share the weight of a posterior to give its mode, spread and ellipse.
_TILES_FOR_MODE, _TILES_FOR_SPREAD, _TILES_FOR_ELLIPSE = 3, 10, 25
_MOST_REFITS = 3  # each takes a new grid
_MOST_CROSSINGS = 500
_CROSSING_RAD = 0.2  # the usual error of a crossing, seen from the observers
_TRUE_PEAK_ODDS = 10.0  # that a lone peak is no stray, where the other readings point to it
_NULL_INFLATION = 0.6  # the share by which a null that is found widens the covariance
_ANTENNA_TILT_RAD = np.radians(25)  # the lean that it takes to hold the AFAR flights
_GROUND_FIX_SIGMA_M = 15.0  # of a fix among walls and trees; chosen on the LoRa walks and POWDER


def posterior(propagation: Propagation, prior: Prior, speed_mps: float) -> Posterior:
    """Where the target may be, by the radio model if that is known, else by one that is learnt."""
    infer = _with_stated_model if propagation.radio.known else _with_learnt_model
    propagation = dataclasses.replace(propagation, cells=propagation.cells.with_bounded_last())
    return infer(propagation, prior, speed_mps)


def posterior_of_bearings(prior: BearingsPrior) -> Posterior:
    """Where the target may be by its bearings alone. The grid is finest at their best crossing."""
    places = prior.bearings.places
    starts = np.vstack([prior.bearings.crossings()[:_MOST_CROSSINGS], prior.centre])
    centre = starts[prior.log_density(starts).argmax()]
    spread_m = _CROSSING_RAD * np.median(np.hypot(*(places - centre).T)) + FIX_ERROR_M
    found = Grid(prior, Focus(centre, float(spread_m**2))).posterior(2 * _TILES_FOR_ELLIPSE)
    return dataclasses.replace(found, long_tailed=not prior.given)


def allowing_for_strays(trusting: Posterior, doubting: Posterior) -> Posterior:
    """The mixture of the posteriors with and without the lone peaks among the readings.

    The odds that the peaks are true follow from how likely the other readings make the place to
    which they point, by the Savage-Dickey density ratio (Dickey, 1971).
    """
    near = trusting.mode, trusting.spread_m
    odds = _TRUE_PEAK_ODDS * doubting.density_near(*near) / trusting.density_near(*near)
    return doubting.mixed(trusting, odds / (1 + odds))


def _with_stated_model(propagation: Propagation, prior: Prior, speed_mps: float) -> Posterior:
    """Find the outliers at the best position so far, then find the position without them."""
    noise, outliers = stated_noise(propagation), np.zeros(len(propagation.cells), bool)
    radio, focus = propagation.radio, Focus.of_strong_cells(propagation)
    grid = Grid(prior, focus, Likelihood(propagation, noise))
    noise_moves = bool(speed_mps) or radio.floor_dbm is not None or radio.antenna.directional
    blur_m = 0.0
    for refits_left in reversed(range(_MOST_REFITS)):
        position = grid.posterior(_TILES_FOR_MODE).mode
        off_db = outliers_db(propagation, noise, position)
        if np.array_equal(outliers, off_db != 0) and not (noise_moves and refits_left):
            break
        outliers = off_db != 0
        noise = stated_noise(propagation, position).without(off_db)
        movement = Movement.of(propagation, position, speed_mps)
        noise, blur_m = noise.plus(movement.covariance(propagation, position)), movement.blur_m
        grid = Grid(prior, focus, Likelihood(propagation, noise))
    found = grid.posterior(_TILES_FOR_ELLIPSE)
    # A real null never has exactly a dipole's shape, so a fit to one is overconfident.
    inflation = 1 + _NULL_INFLATION * found.null * _readings_share(found, prior)
    return dataclasses.replace(found, inflation=inflation, blur_m=blur_m)


def _with_learnt_model(propagation: Propagation, prior: Prior, speed_mps: float) -> Posterior:
    """The channel is learnt about the strongest readings, and again about where that points."""
    propagation, focus = propagation.with_plateau(), Focus.of_strong_cells(propagation)
    start, spread_m = focus.centre, prior.sigma_m / 2
    if directional := np.isfinite(propagation.cells.heading_deg).any():
        # A beam hears best where it points at the target, and not where it is near it.
        usual = Likelihood(propagation, stated_noise(propagation))
        rough = Grid(prior, focus, usual).posterior(_TILES_FOR_SPREAD)
        start, spread_m = rough.mode, rough.spread_m

    def learnt_about(position: Floats, spread_m: float) -> Grid:
        likelihood = learnt_likelihood(propagation, position, spread_m, speed_mps)
        return Grid(prior, focus, likelihood)

    first = learnt_about(start, spread_m).posterior(_TILES_FOR_SPREAD)
    found = learnt_about(first.mode, first.spread_m).posterior(2 * _TILES_FOR_ELLIPSE)
    walked_m = Movement.of(propagation, first.mode, speed_mps).blur_m
    shift_m = FIX_ERROR_M if directional else _shift_m(propagation, found)
    blur_m = math.hypot(shift_m * _readings_share(found, prior), walked_m)
    return dataclasses.replace(found, blur_m=blur_m, long_tailed=not prior.given)


def _readings_share(found: Posterior, prior: Prior) -> float:
    """The weight of the readings in the estimate, against that of a coarse position. An error in
    the readings moves the estimate only by this share."""
    prior_share = found.covariance.trace() / (2 * prior.sigma_m**2) if prior.given else 0.0
    return max(1 - float(prior_share), 0.0)


def _shift_m(propagation: Propagation, found: Posterior) -> float:
    """How far the whole pattern may be shifted from the target, which no reading can tell.

    An antenna that leans, on the target or on a UAV, shifts it by a share of the height between
    them. A plateau counts as such a height. A sharp peak in its place is only as sure as the few
    fixes beside it, which walls and trees throw off.
    """
    height_m = propagation.cells.power_shares @ abs(propagation.offsets(found.mean)[:, 2])
    plateau_m = propagation.plateau_m * math.tan(_ANTENNA_TILT_RAD)
    peak_m = min(plateau_m, _GROUND_FIX_SIGMA_M)
    ground_m2 = (1 - found.null) * plateau_m**2 + found.null * peak_m**2
    return math.sqrt((height_m * math.tan(_ANTENNA_TILT_RAD)) ** 2 + ground_m2)
