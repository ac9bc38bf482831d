"""The posterior, computed on a grid that is fine where the target is likely."""

from typing import NamedTuple

import numpy as np

from fairuav_ros.localization.channel.propagation import FIX_ERROR_M, Propagation
from fairuav_ros.localization.inference.likelihood import Likelihood
from fairuav_ros.localization.inference.posterior import Posterior
from fairuav_ros.localization.inference.prior import Prior
from fairuav_ros.mission.geometry import Floats, Ints

# How many tiles must share the weight of a posterior to give its mode, spread and ellipse.
TILES_FOR_MODE, TILES_FOR_SPREAD, TILES_FOR_ELLIPSE = 3, 10, 25

_ROUGH_SIDE, _FINE_SIDE = 13, 21  # tiles across the first grid; a coarse position needs fewer
_EVEN_SIGMAS = 1.5  # within so many deviations of its centre, the first grid is nearly even
_MOST_ROUNDS, _TILES_SPLIT_A_ROUND = 8, 14  # they bound an estimate's work to 1,000 more tiles


class Focus(NamedTuple):
    """Where the readings point at first sight, and the mean square of the distance from there."""

    centre: Floats
    spread_m2: float

    @classmethod
    def of_strong_cells(cls, propagation: Propagation) -> "Focus":
        cells = propagation.cells
        squares_m2 = (propagation.offsets(cells.centroid) ** 2).sum(axis=1)
        return cls(cells.centroid, float(cells.power_shares @ squares_m2) + FIX_ERROR_M**2)


class Grid:
    """Tiles over all the ground that the prior allows, which split in nine where it matters.

    The tiles are squares in u, where x = centre + scale sinh(u), so they grow with the distance.
    The centre lies between the prior's and the focus, nearer to the surer.
    """

    def __init__(
        self, prior: Prior, focus: Focus, likelihood: Likelihood | None = None, rough: bool = False
    ) -> None:
        self._likelihood, self._prior = likelihood, prior
        pull = prior.sigma_m**2 / (prior.sigma_m**2 + focus.spread_m2)
        shift = pull * (focus.centre - prior.centre)
        self._centre, self._scale_m = (
            prior.centre + shift,
            _EVEN_SIGMAS * np.sqrt(pull * focus.spread_m2),
        )
        reach = np.arcsinh((prior.reach_m + np.hypot(*shift)) / self._scale_m)
        side = _ROUGH_SIDE if rough or (prior.given and likelihood) else _FINE_SIDE
        self._tiles = reach * _square(side)
        self._steps = np.full((side**2, 1), 2 * reach / (side - 1))
        self._log_density = self._evaluate(self._tiles)

    def posterior(self, points: float) -> Posterior:
        """The posterior, after splitting tiles until about so many share its weight."""
        for splits_left in reversed(range(_MOST_ROUNDS + 1)):
            sides_m = self._scale_m * np.cosh(self._tiles) * self._steps
            areas_m2 = sides_m.prod(axis=1)
            by_antenna = np.exp(self._log_density - self._log_density.max())
            density = by_antenna.sum(axis=1)
            weights = density * areas_m2 / (density @ areas_m2)
            if points * (weights @ weights) < 1 or not splits_left:
                break
            # Large tiles go sooner than their weight says, as a peak may hide off their centre.
            self._split(np.argsort(-np.sqrt(density) * areas_m2))
        null = float(by_antenna[:, 1] @ areas_m2 / (density @ areas_m2))
        log_evidence = float(np.log(density @ areas_m2) + self._log_density.max())
        return Posterior(self._places(self._tiles), weights, sides_m, null, log_evidence)

    def _split(self, ranking: Ints) -> None:
        chosen, kept = ranking[:_TILES_SPLIT_A_ROUND], ranking[_TILES_SPLIT_A_ROUND:]
        steps = self._steps[chosen] / 3
        tiles = (self._tiles[chosen, None] + steps[:, None] * _square(3)).reshape(-1, 2)
        self._tiles = np.vstack([self._tiles[kept], tiles])
        self._steps = np.vstack([self._steps[kept], steps.repeat(9, axis=0)])
        self._log_density = np.vstack([self._log_density[kept], self._evaluate(tiles)])

    def _places(self, tiles: Floats) -> Floats:
        return np.asarray(self._centre + self._scale_m * np.sinh(tiles))

    def _evaluate(self, tiles: Floats) -> Floats:
        places = self._places(tiles)
        by_antenna = self._likelihood.log_densities(places) if self._likelihood else [0.0, -np.inf]
        return np.asarray(by_antenna + self._prior.log_density(places)[:, None])


def _square(side: int) -> Floats:
    """So many by so many points, from (-1, -1) to (1, 1)."""
    return np.asarray(np.indices((side, side)).reshape(2, -1).T / (side // 2) - 1)
