"""What an estimate is worth: its state, and what to know before walking there."""

import numpy as np

from fairuav_ros.localization.inference.posterior import Posterior
from fairuav_ros.localization.inference.prior import Prior
from fairuav_ros.localization.readings.cells import Cells
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.readings import EstimateState

_COLLINEAR_SHARE = 0.03  # of the range: receivers within this of a line are on it
_MIRROR_PROBABILITY = 0.05  # a side of a pass that holds this much belongs in a 95% region
_INFORMED_VARIANCE_SHARE = 0.5  # of the prior's: the readings then say as much as the prior
_SURROUNDED_RAD = np.radians(220)  # the widest gap between the receivers' bearings
_APPROACHED_RAD = np.radians(30)  # the highest elevation of a receiver
_OUTSIDE_PROBABILITY = 0.7  # from which a note says "probably outside"
_LEAST_RESULTANT_LENGTH = 0.5  # of the directions in which it is outside, for them to name a side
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
    state, places = state_by_geometry(cells, position), cells.position[:, :2]
    if state is EstimateState.TOO_FEW:
        return state
    if found.split or (state is EstimateState.AMBIGUOUS and _mirrored(places, found, prior)):
        return EstimateState.AMBIGUOUS
    east, north, up = (cells.position - position).T
    bearings = np.sort(np.arctan2(east, north))
    surrounded = np.diff(bearings, append=bearings[0] + 2 * np.pi).max() < _SURROUNDED_RAD
    approached = np.arctan2(up, np.hypot(east, north)).max() > _APPROACHED_RAD
    informed = found.covariance.trace() < _INFORMED_VARIANCE_SHARE * 2 * prior.sigma_m**2
    return EstimateState.LOCATED if surrounded or approached or informed else EstimateState.TOO_FEW


def outside_note(cells: Cells, found: Posterior) -> str:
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
