"""From cells to a posterior. The position and the channel are judged in turn."""

import dataclasses
import math

import numpy as np

from fairuav_ros.localization.channel.movement import Movement
from fairuav_ros.localization.channel.noise import outliers_db, stated_noise
from fairuav_ros.localization.channel.outdoors import outdoor_noise
from fairuav_ros.localization.channel.propagation import FIX_ERROR_M, Propagation
from fairuav_ros.localization.inference.alternatives import (
    allowing_for_flatness,
    by_evidence,
    may_be_flat,
)
from fairuav_ros.localization.inference.grid import (
    TILES_FOR_ELLIPSE,
    TILES_FOR_MODE,
    TILES_FOR_SPREAD,
    Focus,
    Grid,
)
from fairuav_ros.localization.inference.learning import learnt_channel
from fairuav_ros.localization.inference.likelihood import Doubts, Likelihood
from fairuav_ros.localization.inference.posterior import Posterior
from fairuav_ros.localization.inference.prior import BearingsPrior, Prior
from fairuav_ros.mission.radio import ANY_RADIO, Radio

_FIRST_STEPS, _LEARNING_STEPS = 3, 7  # the first pass only has to find where to learn again
_MOST_REFITS = 3  # each takes a new grid
# A stated model is as good as it says, or somewhat off.
_AS_STATED = Doubts(
    odds=np.array([1.0, 0.1]),
    power_db=np.array([0.0, 4.0]),
    exponent=np.array([0.0, 0.2]),
    null_odds=0.1,
    null_sigma=0.5,
)
# Or it is a guess, and the readings may even be in some other unit of dB.
_ONLY_A_GUESS = Doubts(
    odds=np.array([0.2, 0.02]),
    power_db=np.array([0.0, 100.0]),
    exponent=0.4,  # the real sets have 2 to 3.3
    null_odds=1.0,
    null_sigma=0.5,
    scale_freedom=30.0,  # firmer than usual, as readings that a threshold cuts off scatter little
)
# With no model the power may be in any unit of dB. On the ground a sharp peak is rare.
_FROM_THE_AIR = Doubts(power_db=300.0, null_odds=0.5, null_sigma=0.7)
_ON_THE_GROUND = Doubts(power_db=300.0, null_odds=0.02, null_sigma=0.2)
_MOST_CROSSINGS = 500
_CROSSING_RAD = 0.2  # the usual error of a crossing, seen from the observers
_NULL_INFLATION = 0.6  # the share by which a null that is found widens the covariance
_ANTENNA_TILT_RAD = np.radians(25)  # the lean that it takes to hold the AFAR flights
_GROUND_FIX_SIGMA_M = 15.0  # of a fix among walls and trees; chosen on the LoRa walks and POWDER


def posterior(
    propagation: Propagation, prior: Prior, speed_mps: float, outdoors: Radio = ANY_RADIO
) -> Posterior:
    """Where the target may be, by the radio model if that is known, else by one that is learnt.

    `outdoors` is the model to fall back on, as far as the known one does not fit.
    """
    propagation = dataclasses.replace(propagation, cells=propagation.cells.with_bounded_last())
    if propagation.radio.known:
        found = _with_stated_model(propagation, prior, speed_mps, outdoors)
    else:
        found = _with_learnt_model(propagation, prior, speed_mps)
    if not isinstance(prior, BearingsPrior):
        return found
    # A shift of the bearings moves the estimate as far as they outweigh the signal strengths.
    alone = posterior_of_bearings(prior)
    share = min(found.spread_m / alone.spread_m, 1.0) ** 2
    return dataclasses.replace(found, blur_m=math.hypot(found.blur_m, share * alone.blur_m))


def posterior_of_bearings(prior: BearingsPrior) -> Posterior:
    """Where the target may be by its bearings alone. The grid is finest at their best crossing."""
    places = prior.bearings.places
    starts = np.vstack([prior.bearings.crossings()[:_MOST_CROSSINGS], prior.centre])
    centre = starts[prior.log_density(starts).argmax()]
    spread_m = _CROSSING_RAD * np.median(np.hypot(*(places - centre).T)) + FIX_ERROR_M
    found = Grid(prior, Focus(centre, float(spread_m**2))).posterior(2 * TILES_FOR_ELLIPSE)
    blur_m = prior.bearings.shift_m(found.mode) * _readings_share(found, prior)
    return dataclasses.replace(found, blur_m=blur_m, long_tailed=not prior.given)


def _with_stated_model(
    propagation: Propagation, prior: Prior, speed_mps: float, outdoors: Radio
) -> Posterior:
    """The mixture of two cases: the model is right, or it is only a guess at a real channel.

    Outliers are found at the best position so far, and then the position again without them.
    """
    cells, radio, focus = propagation.cells, propagation.radio, Focus.of_strong_cells(propagation)
    noise, outliers = stated_noise(propagation), np.zeros(len(cells), bool)
    guessed = dataclasses.replace(propagation, radio=outdoors)

    def grid_outdoors() -> Grid:
        return Grid(prior, focus, Likelihood(guessed, outdoor_noise(noise, cells), _ONLY_A_GUESS))

    grid, blur_m = grid_outdoors(), 0.0
    noise_moves = bool(speed_mps) or radio.floor_dbm is not None or radio.antenna.directional
    for refits_left in reversed(range(_MOST_REFITS)):
        position = grid.posterior(TILES_FOR_MODE).mode
        off_db = outliers_db(propagation, noise, position)
        if np.array_equal(outliers, off_db != 0) and not (noise_moves and refits_left):
            break
        outliers = off_db != 0
        noise = stated_noise(propagation, position).without(off_db)
        movement = Movement.of(propagation, position, speed_mps)
        noise, blur_m = noise.plus(movement.covariance(propagation, position)), movement.blur_m
        grid = grid_outdoors()
    as_stated = Likelihood(dataclasses.replace(propagation, has_lobes=False), noise, _AS_STATED)
    found = by_evidence(Grid(prior, focus, as_stated), grid, TILES_FOR_ELLIPSE)
    if not prior.given and may_be_flat(cells):  # a coarse position keeps the target from far away
        noise = outdoor_noise(noise, cells)
        found = allowing_for_flatness(found, prior, focus, guessed, noise, _ONLY_A_GUESS)
    # A real null never has exactly a dipole's shape, so a fit to one is overconfident.
    inflation = 1 + _NULL_INFLATION * found.null * _readings_share(found, prior)
    return dataclasses.replace(found, inflation=inflation, blur_m=blur_m)


def _with_learnt_model(propagation: Propagation, prior: Prior, speed_mps: float) -> Posterior:
    """The channel is learnt about the strongest readings, and again about where that points."""
    propagation, focus = propagation.with_plateau(), Focus.of_strong_cells(propagation)
    doubts = _ON_THE_GROUND if propagation.plateau_m else _FROM_THE_AIR
    start, spread_m = focus.centre, prior.sigma_m / 2
    if directional := np.isfinite(propagation.cells.heading_deg).any():
        # A beam hears best where it points at the target, and not where it is near it.
        usual = Likelihood(propagation, stated_noise(propagation), doubts)
        rough = Grid(prior, focus, usual).posterior(TILES_FOR_SPREAD)
        start, spread_m = rough.mode, rough.spread_m

    channel, noise = learnt_channel(propagation, start, spread_m, speed_mps, _FIRST_STEPS)
    first = Grid(prior, focus, Likelihood(channel, noise, doubts), rough=True).posterior(
        TILES_FOR_SPREAD
    )
    channel, noise = learnt_channel(
        propagation, first.mode, first.spread_m, speed_mps, _LEARNING_STEPS
    )
    found = Grid(prior, focus, Likelihood(channel, noise, doubts)).posterior(2 * TILES_FOR_ELLIPSE)
    if may_be_flat(propagation.cells):
        found = allowing_for_flatness(found, prior, focus, channel, noise, doubts)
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
