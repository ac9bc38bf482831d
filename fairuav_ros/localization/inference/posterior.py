"""Where a target may be, once its readings are weighed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.readings import CHI2_95

_TRIMMED_SHARE = 0.02  # the outermost share, which is left out of the mean and the shape
_LEAST_COVARIANCE_SCALE = 0.7  # a flat-topped distribution shrinks its moments no further
_MEDIAN_STEPS = 20
_SMOOTHING_SHARE = 0.2  # of the deviation: the width of the kernel with which densities compare
_VALLEY_SHARE = 0.3  # a place with less than this share of the mode's density is in a valley


@dataclass(frozen=True, eq=False)
class Posterior:
    """A probability distribution over the ground, as weighted points."""

    points: Floats  # (n, 2)
    weights: Floats  # they sum to 1
    sides_m: Floats  # (n, 2): of the tile that each point stands for
    null: float = 0.0  # the probability that the antenna has a null overhead, or the plateau a peak
    log_evidence: float = 0.0  # of the model behind it, to compare with another's
    # For errors that the readings cannot show: a factor on the covariance, and a deviation to add.
    inflation: float = 1.0
    blur_m: float = 0.0
    long_tailed: bool = False
    # Where the signal may well not change with distance: how likely that is, and else this.
    flat: float = 0.0
    unless_flat: "Posterior | None" = None
    missed: float = 0.0  # the chance that a working tag would have stayed unheard; 0 once heard
    by_power: Floats | None = None  # until then: (n, powers), how strong a tag at each point may be

    def mixed(self, other: "Posterior", share: float) -> "Posterior":
        """The mixture in which the other has this share."""
        shares = np.array([1 - share, share])
        return replace(
            other if share > 1 / 2 else self,
            points=np.vstack([self.points, other.points]),
            weights=np.append(shares[0] * self.weights, shares[1] * other.weights),
            sides_m=np.vstack([self.sides_m, other.sides_m]),
            null=float(shares @ [self.null, other.null]),
            inflation=float(shares @ [self.inflation, other.inflation]),
            blur_m=float(shares @ [self.blur_m, other.blur_m]),
        )

    def density_near(self, place: Floats, radius_m: float) -> float:
        """The probability of a square metre, smoothed over this radius and over each tile."""
        variances_m2 = radius_m**2 + self.sides_m**2 / 4
        squares = ((self.points - place) ** 2 / variances_m2).sum(axis=1)
        kernel = np.exp(-squares / 2) / (2 * np.pi * np.sqrt(variances_m2.prod(axis=1)))
        return float(self.weights @ kernel)

    def places(self, count: int) -> Floats:
        """So many equally likely places, by systematic resampling, spread over their tiles."""
        ranks = (np.arange(count) + 0.5) / count
        chosen = np.searchsorted(np.cumsum(self.weights), ranks).clip(max=len(self.weights) - 1)
        within = np.random.default_rng(0).uniform(-0.5, 0.5, (count, 2))
        return np.asarray(self.points[chosen] + within * self.sides_m[chosen])

    @cached_property
    def mean(self) -> Floats:
        return np.asarray(self._core @ self.points)

    @cached_property
    def centre(self) -> Floats:
        """The estimate: the mean, unless long tails would drag that away. Then it is the geometric
        median, which has the least expected miss, by Weiszfeld's iteration."""
        centre, within_m2 = self.mean, self.sides_m.min(axis=1) ** 2 / 6
        for _ in range(_MEDIAN_STEPS * self.long_tailed):
            pulls = self.weights / np.sqrt(((self.points - centre) ** 2).sum(axis=1) + within_m2)
            centre = pulls @ self.points / pulls.sum()
        return centre

    @cached_property
    def covariance(self) -> Floats:
        return self.covariance_about(self.centre)

    @cached_property
    def mode(self) -> Floats:
        return np.asarray(self.points[(self.weights / self.sides_m.prod(axis=1)).argmax()])

    @property
    def spread_m(self) -> float:
        """The distance from the mode within which half of it lies."""
        distances_m = np.hypot(*(self.points - self.mode).T) + self.sides_m.min(axis=1) / 2
        return self._quantile(distances_m, 0.5)

    @property
    def split(self) -> bool:
        """Whether the mean falls in a valley between likelier places."""
        blur_m2 = (
            _SMOOTHING_SHARE**2 * self.covariance.trace()
            + (self.weights @ self.sides_m.max(axis=1)) ** 2
        )
        blur_m2 += self.blur_m**2
        squares_m2 = ((self.points - np.array([[self.mean], [self.mode]])) ** 2).sum(axis=2)
        at_mean, at_mode = np.exp(-squares_m2 / (2 * blur_m2)) @ self.weights
        return bool(at_mean < _VALLEY_SHARE * at_mode)

    def covariance_about(self, centre: Floats) -> Floats:
        """The covariance whose 95% ellipse about `centre` holds 95% of this distribution, however
        far from normal that is."""
        moments, squares = self._moments(centre, self._core)
        scale = max(self._quantile(squares, 0.95) / CHI2_95, _LEAST_COVARIANCE_SCALE)
        return self.inflation * scale * moments + self.blur_m**2 * np.eye(2)

    @cached_property
    def _core(self) -> Floats:
        """The weights without the outermost points."""
        _, squares = self._moments(self.weights @ self.points, self.weights)
        core = self.weights * (squares <= self._quantile(squares, 1 - _TRIMMED_SHARE) + 1e-9)
        return np.asarray(core / core.sum())

    def _moments(self, centre: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The second moments about `centre`, and each point's squared distance in those units."""
        offsets = self.points - centre
        moments = (offsets.T * weights) @ offsets + np.diag(weights @ self.sides_m**2 / 50)
        moments += 1e-9 * moments.trace() * np.eye(2)
        return moments, (offsets @ np.linalg.inv(moments) * offsets).sum(axis=1)

    def _quantile(self, values: Floats, share: float) -> float:
        order = values.argsort()
        below = self.weights[order].cumsum() - self.weights[order] / 2
        return float(np.interp(share, below, values[order]))
