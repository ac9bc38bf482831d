"""Where the simulated targets really are."""

from collections.abc import Sequence

import numpy as np
import shapely

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.localization.readings.height import Height
from fairuav_ros.mission.geometry import Floats, Ints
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
        self._timing_rng = np.random.default_rng([scenario.sim.seed, 1, 1])
        self.ids: list[str] = []
        self._starts, self._heights_m = np.zeros((0, 2)), np.zeros(0)
        self._radii_m, self._bearings = np.zeros(0), np.zeros(0, complex)
        self.intervals_s = np.zeros(0)  # between each target's pulses; NaN if it sends all the time
        self._delays = np.zeros(0)  # of its first pulse, in intervals
        self._surface = surface_of(scenario)
        self._area = scenario.search_area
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

    def pulses(self, start_s: float, end_s: float) -> tuple[Floats, Ints]:
        """The times of the pulses after `start_s` and until `end_s`, and the target of each."""
        pulsed = np.flatnonzero(self.intervals_s > 0)
        intervals_s, delays = self.intervals_s[pulsed], self._delays[pulsed]
        sent, until = (np.floor(time_s / intervals_s - delays) for time_s in (start_s, end_s))
        own, later = (np.arange((until - sent).max(initial=0)) < (until - sent)[:, None]).nonzero()
        return (sent[own] + 1 + later + delays[own]) * intervals_s[own], pulsed[own]

    def _draw(self, targets: Sequence[Target]) -> None:
        rng, truth, count = self._rng, self._sim.truth, len(targets)
        stated = [truth.get(target.id, target.position) for target in targets]
        sigmas_m = np.array([0.0 if target.id in truth else target.sigma_m for target in targets])
        errors_m = sigmas_m[:, None] * rng.normal(size=(count, 2))
        starts = np.reshape(stated, (count, 3))[:, :2] + errors_m
        for row, target in enumerate(targets):
            if self._area and not target.placed and target.id not in truth:
                starts[row] = _anywhere_in(shapely.Polygon(self._area), rng)
        heights_m = [Height.of(position, self._terrain).above_ground_m for position in stated]
        radii_m = rng.uniform(*_TURN_RADII_M, count) * rng.choice([-1, 1], count)
        self.ids += [target.id for target in targets]
        self._starts = np.vstack([self._starts, starts])
        self._heights_m = np.append(self._heights_m, heights_m)
        self._radii_m = np.append(self._radii_m, radii_m)
        self._bearings = np.append(self._bearings, np.exp(2j * np.pi * rng.random(count)))
        self._at_rest = self._placed(self._starts)
        intervals_s = [target.interval_s or np.nan for target in targets]
        self.intervals_s = np.append(self.intervals_s, intervals_s)
        self._delays = np.append(self._delays, self._timing_rng.random(count))

    def _placed(self, points: Floats) -> Floats:
        return np.column_stack([points, self._surface.ground_m(points) + self._heights_m])


def _anywhere_in(area: shapely.Polygon, rng: np.random.Generator) -> Floats:
    """A place drawn evenly from an area, by trying places in its bounding box."""
    while True:
        places = rng.uniform(area.bounds[:2], area.bounds[2:], (100, 2))
        if len(inside := places[shapely.contains_xy(area, places)]):
            return np.asarray(inside[0])
