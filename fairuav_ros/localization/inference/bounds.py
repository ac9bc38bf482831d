"""Cells that only bound the signal: silent ones from above, and clipped ones from below."""

import numpy as np

from fairuav_ros.localization.readings.cells import Cells
from fairuav_ros.mission.geometry import Floats

_BROKEN_SHARE = 0.05  # of the bounds that fail all the same, as when a strong pulse is missed
# Gauss-Hermite quadrature of a standard normal value.
_NODES = np.array([-2.857, -1.356, 0.0, 1.356, 2.857], np.float32)
_NODE_WEIGHTS = np.array([0.0113, 0.2221, 0.5332, 0.2221, 0.0113])
_LOGISTIC_SCALE = 1.702  # with which the logistic function is within 0.01 of the normal one


class Bounds:
    """The probability that the signal keeps its bounds, given the cells in which it was measured.

    For each position, those cells predict the signal in a bounded one as a Gaussian process does
    (Rasmussen and Williams, equation 2.41). The error of the prediction has a part that comes of
    the unknown power, exponent and antenna, which all cells share and which is integrated out, and
    a part that is shadowing. Cells that share their shadowing count as one.
    """

    def __init__(self, cells: Cells, covariance: Floats, whiten: Floats, sigmas: Floats) -> None:
        """`covariance` is of the measured cells and then of `cells`, and `whiten` whitens the
        measured ones. `sigmas` are the deviations of the weights of the terms."""
        count = len(whiten)
        kriging = whiten.T @ covariance[:count, count:]
        rest = covariance[count:, count:] - kriging.T @ kriging
        own_db = np.sqrt(rest.diagonal())
        self._kriging, self._precisions = kriging.astype(np.float32), sigmas.clip(min=1e-3) ** -2.0
        self._weights = (1 / ((rest / np.outer(own_db, own_db)) ** 2).sum(axis=1)).astype(
            np.float32
        )
        self._steepness = (np.where(cells.silent, 1, -1) * _LOGISTIC_SCALE / own_db).astype(
            np.float32
        )

    def unexplained(self, terms: Floats, white: Floats) -> Floats:
        """The terms at the bounded cells, less what those at the measured cells predict."""
        predicted = white.reshape(-1, white.shape[-1]) @ self._kriging
        return np.asarray(terms - predicted.reshape(terms.shape))

    def log_probability(
        self, grams: Floats, unexplained: Floats, freedom: tuple[float, float]
    ) -> Floats:
        """For each candidate, from its Gram matrix and its unexplained terms. The miss is the last
        term of both. `freedom` holds the degrees of freedom of the noise's prior, and in all."""
        doubt = np.linalg.inv(grams[:, :-1, :-1] + np.diag(self._precisions)).astype(np.float32)
        pulls, effects = grams[:, -1:, :-1], unexplained[:, :-1]
        weights = pulls @ doubt
        margins_db = unexplained[:, -1] - (weights @ effects)[:, 0]
        shared_db = np.sqrt(np.einsum("ntm,ntm->nm", doubt @ effects, effects).clip(min=0))
        misfit = (grams[:, -1, -1] - (weights * pulls).sum(axis=(1, 2))).clip(min=0)
        margins_db /= np.sqrt((freedom[0] + misfit) / freedom[1])[:, None]
        halves = (margins_db + shared_db * _NODES[:, None, None]) * (self._steepness / 2)
        kept = np.tanh(halves, out=halves)  # from -1 to 1: the logistic function, and faster
        kept *= (1 - _BROKEN_SHARE) / 2
        kept += (1 + _BROKEN_SHARE) / 2
        by_node = (np.log(kept, out=kept) @ self._weights).astype(float)
        best = by_node.max(axis=0)
        return np.asarray(best + np.log(_NODE_WEIGHTS @ np.exp(by_node - best)))
