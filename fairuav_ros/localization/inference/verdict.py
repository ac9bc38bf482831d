"""What an estimate is worth: its state, and what to know before walking there."""

import numpy as np

from fairuav_ros.localization.inference.posterior import Posterior
from fairuav_ros.localization.inference.prior import BearingsPrior, Prior
from fairuav_ros.localization.readings.cells import Cells
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.readings import EstimateState

_COLLINEAR_SHARE = 0.03  # of the range: receivers within this of a line are on it
_MIRROR_PROBABILITY = 0.05  # a side of a pass that holds this much belongs in a 95% region
_INFORMED_VARIANCE_SHARE = 0.5  # of the prior's: the readings then say as much as the prior
_SURROUNDED_RAD = np.radians(220)  # the widest gap between the receivers' bearings
_APPROACHED_RAD = np.radians(30)  # the highest elevation of a receiver
# A smaller change of a coarse position's variance or place is within the error of the grid.
_NARROWED_VARIANCE_SHARE, _MOVED_SIGMAS = 0.9, 0.3
_CROSSING_RAD = np.radians(15)  # bearings that cross at a smaller angle give no distance
_OUTSIDE_PROBABILITY = 0.7  # from which a note says "probably outside"
_LEAST_RESULTANT_LENGTH = 0.5  # of the directions in which it is outside, for them to name a side
_FLAT_NOTE = "the signal hardly changes with distance, as far from a tag or above a mast's beam"
_SIDES = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")
_BEARINGS = np.linspace(0, 2 * np.pi, 32, endpoint=False)
_DIRECTIONS = np.array([np.cos(_BEARINGS), np.sin(_BEARINGS)])


def state_by_geometry(cells: Cells, position: Floats) -> EstimateState:
    """The best state that the receivers' places alone allow."""
    range_m = np.median(np.linalg.norm(cells.position - position, axis=1))
    if np.count_nonzero(~cells.silent) < 3:
        return EstimateState.TOO_FEW
    across_m, along_m = np.sqrt(np.linalg.eigvalsh(np.cov(cells.position[:, :2].T)).clip(0))
    if along_m < _COLLINEAR_SHARE * range_m:
        return EstimateState.TOO_FEW
    return (
        EstimateState.AMBIGUOUS if across_m < _COLLINEAR_SHARE * range_m else EstimateState.LOCATED
    )


def state_of(cells: Cells, position: Floats, found: Posterior, prior: Prior) -> EstimateState:
    """Whether the posterior settles where the target is."""
    if isinstance(prior, BearingsPrior) and _bearings_cross(prior, found):
        return state_by_bearings(prior, found)
    state, places = state_by_geometry(cells, position), cells.position[:, :2]
    if state is EstimateState.TOO_FEW or found.flat:
        return EstimateState.TOO_FEW
    if found.split or (state is EstimateState.AMBIGUOUS and _mirrored(places, found, prior)):
        return EstimateState.AMBIGUOUS
    east, north, up = (cells.position - position).T
    bearings = np.sort(np.arctan2(east, north))
    surrounded = np.diff(bearings, append=bearings[0] + 2 * np.pi).max() < _SURROUNDED_RAD
    approached = np.arctan2(up, np.hypot(east, north)).max() > _APPROACHED_RAD
    informed = found.covariance.trace() < _INFORMED_VARIANCE_SHARE * 2 * prior.sigma_m**2
    settled = (surrounded or approached or informed) and _adds_something(found, prior)
    return EstimateState.LOCATED if settled else EstimateState.TOO_FEW


def state_by_bearings(prior: BearingsPrior, found: Posterior) -> EstimateState:
    """Whether the bearings settle where the target is."""
    if not _bearings_cross(prior, found) or not _adds_something(found, prior):
        return EstimateState.TOO_FEW
    return EstimateState.AMBIGUOUS if found.split else EstimateState.LOCATED


def note_on(cells: Cells, found: Posterior, prior: Prior) -> str:
    """What to know before walking to a target that was heard, if anything."""
    if not _adds_something(found, prior):
        return "the readings add nothing to the coarse position; measure lower or nearer"
    if isinstance(prior, BearingsPrior) or np.isfinite(cells.heading_deg).any():
        return ""  # a direction is measured from outside
    side = _outside_note(cells, found.unless_flat or found) if found.flat < 1 / 2 else ""
    return side or (_FLAT_NOTE if found.flat else "")


def unheard_note(found: Posterior) -> str:
    return (
        f"a working tag would have gone unheard with a chance of {found.missed:.0%}; "
        "the ellipse is where it may still be"
    )


def _adds_something(found: Posterior, prior: Prior) -> bool:
    """Whether the readings have narrowed a coarse position, or moved it without widening it."""
    share = found.covariance.trace() / (2 * prior.sigma_m**2)
    moved = np.hypot(*(found.centre - prior.centre)) > _MOVED_SIGMAS * prior.sigma_m
    return bool(not prior.given or share < (1.0 if moved else _NARROWED_VARIANCE_SHARE))


def _bearings_cross(prior: BearingsPrior, found: Posterior) -> bool:
    """Whether two observers see the estimate from different sides, and its deviation is less than
    its distance from them."""
    east, north = (found.centre - prior.bearings.places).T
    angles = np.arctan2(east, north)
    wide = abs(np.sin(angles[:, None] - angles)).max() > np.sin(_CROSSING_RAD)
    return bool(wide and found.covariance.trace() < np.mean(east**2 + north**2))


def _outside_note(cells: Cells, found: Posterior) -> str:
    """Words for a target that probably lies outside the cells' convex hull; else nothing."""
    edges_m = (cells.position[:, :2] @ _DIRECTIONS).max(axis=0)
    beyond = found.points @ _DIRECTIONS > edges_m
    east, north = _DIRECTIONS @ (found.weights @ beyond)
    # Beside a straight pass all ground is outside, but on no one side.
    one_sided = np.hypot(east, north) > _LEAST_RESULTANT_LENGTH * (found.weights @ beyond).sum()
    if found.weights @ beyond.any(axis=1) < _OUTSIDE_PROBABILITY or not one_sided:
        return ""
    bearing = np.arctan2(north, east)
    side = _SIDES[round(bearing / (2 * np.pi) * len(_SIDES)) % len(_SIDES)]
    return f"probably outside the surveyed ground, to the {side}"


def _mirrored(places: Floats, found: Posterior, prior: Prior) -> bool:
    """A straight pass cannot tell its two sides apart. A coarse position may rule one out, or
    hold both images so close together that one ellipse covers them."""
    across = np.linalg.eigh(np.cov(places.T))[1][:, 0]
    share = found.weights @ ((found.points - places.mean(axis=0)) @ across > 0)
    merged = prior.given and across @ found.covariance @ across < prior.sigma_m**2
    return bool(min(share, 1 - share) > _MIRROR_PROBABILITY and not merged)
