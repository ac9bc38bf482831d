"""Cells that only bound the signal: silent ones from above, and clipped ones from below."""

import numpy as np
from scipy.special import expit, logsumexp

from fairuav_ros.localization.readings.cells import Cells
from fairuav_ros.mission.geometry import Floats

_BROKEN_SHARE = 0.05  # of the bounds that fail all the same, as when a strong pulse is missed
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)  # Gauss-Hermite quadrature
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
        self._kriging, self._sigmas = kriging.astype(np.float32), sigmas
        self._weights = (1 / ((rest / np.outer(own_db, own_db)) ** 2).sum(axis=1)).astype(
            np.float32
        )
        self._steepness = np.where(cells.silent, 1, -1) * _LOGISTIC_SCALE / own_db

    def unexplained(self, terms: Floats, white: Floats) -> Floats:
        """The terms at the bounded cells, less what those at the measured cells predict."""
        predicted = white.reshape(-1, white.shape[-1]) @ self._kriging
        return np.asarray(terms - predicted.reshape(terms.shape))

    def log_probability(
        self, grams: Floats, unexplained: Floats, freedom: tuple[float, float]
    ) -> Floats:
        """For each candidate, from its Gram matrix and its unexplained terms. The miss is the last
        term of both. `freedom` holds the degrees of freedom of the noise's prior, and in all."""
        sigmas = self._sigmas
        doubt = np.linalg.inv(grams[:, :-1, :-1] * np.outer(sigmas, sigmas) + np.eye(len(sigmas)))
        pulls, effects = grams[:, -1:, :-1] * sigmas, unexplained[:, :-1] * sigmas[:, None]
        weights = pulls @ doubt
        margins_db = unexplained[:, -1] - (weights @ effects)[:, 0]
        shared_db = np.sqrt(((doubt @ effects) * effects).sum(axis=1).clip(min=0))
        misfit = (grams[:, -1, -1] - (weights * pulls).sum(axis=(1, 2))).clip(min=0)
        scale = np.sqrt((freedom[0] + misfit) / freedom[1])[:, None]
        middle, step = (
            (values_db * self._steepness).astype(np.float32)
            for values_db in (margins_db / scale, shared_db)
        )
        kept = expit(middle + step * _NODES.astype(np.float32)[:, None, None])
        by_node = np.log(_BROKEN_SHARE + (1 - _BROKEN_SHARE) * kept) @ self._weights
        return np.asarray(logsumexp(by_node, axis=0, b=_NODE_WEIGHTS[:, None]))
