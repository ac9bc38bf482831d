"""Random quantities that vary smoothly from place to place, such as shadowing."""

import numpy as np

from fairuav_ros.mission.geometry import Floats, Ints

_WAVES = 48  # enough for their sum to be normal


class RandomFields:
    """A random field for each target, of deviation 1 and correlation exp(-d / correlation_m).

    A sum of waves has that correlation if its wave numbers have a Cauchy distribution.
    """

    def __init__(self, correlation_m: float) -> None:
        self._correlation_m = correlation_m
        self._wave_numbers, self._phases = np.zeros((0, _WAVES, 3)), np.zeros((0, _WAVES))

    def draw(self, rng: np.random.Generator, targets: int) -> None:
        """Add the fields of so many more targets."""
        shape = (targets, _WAVES)
        scales = self._correlation_m * abs(rng.normal(size=(*shape, 1)))
        self._wave_numbers = np.vstack([self._wave_numbers, rng.normal(size=(*shape, 3)) / scales])
        self._phases = np.vstack([self._phases, rng.uniform(0, 2 * np.pi, shape)])

    def at(self, position: Floats, target: Ints) -> Floats:
        """The value at each of (n, 3) positions, of the field of the target with that number."""
        angles = np.einsum("nwk,nk->nw", self._wave_numbers[target], position)
        return np.asarray(np.sqrt(2 / _WAVES) * np.cos(angles + self._phases[target]).sum(axis=1))
