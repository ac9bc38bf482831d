"""Where the simulated targets really are."""

from collections.abc import Sequence

import numpy as np

from fairuav_ros.localization.readings.height import Height
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.scenario import Scenario, Target

_TURN_RADII_M = (20.0, 60.0)  # of a moving target's circle: about the default sigma_m


class Transmitters:
    """The true positions of the targets over time.

    A moving target walks a circle, so that it stays within reach of its coarse position. On a
    terrain each keeps the height above the ground that its stated position has.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._sim, self._terrain = scenario.sim, scenario.terrain
        self._rng = np.random.default_rng([scenario.sim.seed, 1])
        self.ids: list[str] = []
        self._starts, self._heights_m = np.zeros((0, 2)), np.zeros(0)
        self._radii_m, self._bearings = np.zeros(0), np.zeros(0, complex)
        self._draw(scenario.targets)

    def add(self, target: Target) -> None:
        """Let a target join a running simulation. One that is known already stays where it is."""
        if target.id not in self.ids:
            self._draw([target])

    def positions(self, time_s: float) -> Floats:
        """Where each target is at this time, (targets, 3)."""
        if not self._sim.target_speed_mps:
            return self._at_rest
        turns = np.exp(1j * self._sim.target_speed_mps * time_s / self._radii_m)
        moved = self._radii_m * self._bearings * (turns - 1)
        return self._placed(self._starts + np.column_stack([moved.real, moved.imag]))

    def _draw(self, targets: Sequence[Target]) -> None:
        rng, truth, count = self._rng, self._sim.truth, len(targets)
        stated = [truth.get(target.id, target.position) for target in targets]
        sigmas_m = np.array([0.0 if target.id in truth else target.sigma_m for target in targets])
        errors_m = sigmas_m[:, None] * rng.normal(size=(count, 2))
        starts = np.reshape(stated, (count, 3))[:, :2] + errors_m
        heights_m = [Height.of(position, self._terrain).above_ground_m for position in stated]
        radii_m = rng.uniform(*_TURN_RADII_M, count) * rng.choice([-1, 1], count)
        self.ids += [target.id for target in targets]
        self._starts = np.vstack([self._starts, starts])
        self._heights_m = np.append(self._heights_m, heights_m)
        self._radii_m = np.append(self._radii_m, radii_m)
        self._bearings = np.append(self._bearings, np.exp(2j * np.pi * rng.random(count)))
        self._at_rest = self._placed(self._starts)

    def _placed(self, points: Floats) -> Floats:
        ground_m = self._terrain.height_m(points) if self._terrain else 0.0
        return np.column_stack([points, ground_m + self._heights_m])
