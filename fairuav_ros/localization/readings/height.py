"""How high a target is. The readings say too little of that, so it is taken as given."""

from dataclasses import dataclass

import numpy as np

from fairuav_ros.mission.geometry import Floats, Position
from fairuav_ros.mission.terrain import Terrain


@dataclass(frozen=True)
class Height:
    """A height above the ground, wherever the target may be."""

    above_ground_m: float
    terrain: Terrain | None = None

    @classmethod
    def of(cls, position: Position, terrain: Terrain | None) -> "Height":
        """That of a stated position. On a terrain it is never negative, and a z of 0 is none."""
        if terrain is None:
            return cls(position[2])
        ground_m = float(terrain.height_m(np.array(position[:2], float)))
        return cls(max(terrain.placed(position)[2] - ground_m, 0.0), terrain)

    def placed(self, points: Floats) -> Floats:
        """The position of a target at each of `points`: (..., 3) for (..., 2)."""
        ground_m = self.terrain.height_m(points) if self.terrain else np.zeros(points.shape[:-1])
        return np.concatenate([points, ground_m[..., None] + self.above_ground_m], axis=-1)
