"""The posterior over a target's position, on a grid that closes in on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairuav_ros.localization.likelihood import Likelihood
from fairuav_ros.mission.geometry import Floats

_REACH = 4.0  # of the first grid, in deviations of the prior
_WRONG_PRIOR, _WRONG_WIDTH = 0.005, 3.0  # a coarse position is now and then far off
_NEGLIGIBLE = 1e-4  # of the highest density
_MOST_GRIDS, _MOST_REFITS = 8, 3


@dataclass(frozen=True, eq=False)
class Prior:
    centre: Floats
    sigma_m: float
    given: bool  # a coarse position, and not just the extent of the survey

    def log_density(self, points: Floats) -> Floats:
        squares = ((points - self.centre) ** 2).sum(axis=1) / self.sigma_m**2
        if not self.given:
            return np.asarray(-squares / 2)
        wide = np.log(_WRONG_PRIOR / _WRONG_WIDTH**2) - squares / (2 * _WRONG_WIDTH**2)
        return np.asarray(np.logaddexp(-squares / 2, wide))


@dataclass(frozen=True, eq=False)
class Posterior:
    points: Floats  # (n, 2)
    weights: Floats  # they sum to 1
    step_m: Floats  # of the grid, along x and y

    @cached_property
    def mean(self) -> Floats:
        return np.asarray(self.weights @ self.points)

    @cached_property
    def covariance(self) -> Floats:
        offsets = self.points - self.mean
        return np.asarray((offsets.T * self.weights) @ offsets + np.diag(self.step_m**2 / 50))

    @property
    def mode(self) -> Floats:
        return np.asarray(self.points[self.weights.argmax()])

    @property
    def split(self) -> bool:
        """Whether the mean falls in a valley between likelier places."""
        nearest = ((self.points - self.mean) ** 2).sum(axis=1).argsort()[:4]
        return bool(self.weights[nearest].max() < 0.1 * self.weights.max())


def posterior(likelihood: Likelihood, prior: Prior, side: int) -> Posterior:
    """Outliers are judged at the best position so far, and the position again without them."""
    whole = prior.centre + _REACH * prior.sigma_m * np.array([[-1.0], [1.0]])
    found = _on_grid(likelihood, prior, whole, side)
    for _ in range(_MOST_REFITS):
        if not likelihood.refit(found.mode):
            break
        found = _on_grid(likelihood, prior, whole, side)
    box = whole
    for _ in range(_MOST_GRIDS):
        likely = found.points[found.weights > _NEGLIGIBLE * found.weights.max()]
        # Where much of it lies on an edge of the grid, look further that way.
        at_edge = np.array([found.weights @ np.isclose(found.points, edge, 0) for edge in box])
        cut_off = at_edge > 0.02
        resolved = (
            np.linalg.eigvalsh(found.covariance / np.outer(found.step_m, found.step_m))[0] > 0.3
        )
        if resolved and not cut_off.any():
            break
        margins_m = np.where(cut_off, (box[1] - box[0]) / 2, 1.5 * found.step_m)
        box = np.array([likely.min(axis=0) - margins_m[0], likely.max(axis=0) + margins_m[1]])
        found = _on_grid(likelihood, prior, box, side)
    return found


def _on_grid(likelihood: Likelihood, prior: Prior, box: Floats, side: int) -> Posterior:
    points = np.stack(np.meshgrid(*np.linspace(box[0], box[1], side).T), axis=-1).reshape(-1, 2)
    log_density = likelihood.log_density(points) + prior.log_density(points)
    weights = np.exp(log_density - log_density.max())
    return Posterior(points, weights / weights.sum(), (box[1] - box[0]) / (side - 1))
