"""One stay below the cruising layers."""

from dataclasses import dataclass

import numpy as np
import shapely

from fairuav_ros.mission.geometry import Point


@dataclass
class Descent:
    """The ground that a UAV holds while it is low, and its way back to its shaft.

    It goes by `plan` until the UAV is back in its layer, whatever a newer flight plan says.
    """

    plan: int
    ground: shapely.Geometry
    trail: list[Point]  # its shaft, then places that lead back to it in straight lines
    ending: bool = False  # the UAV is on its way up

    @property
    def shaft(self) -> Point:
        return self.trail[0]

    def way_back(self, start: Point) -> list[Point]:
        """The corners from a place on the latest leg to the shaft, cutting what it can."""
        corners, left = [start], len(self.trail)
        while left:
            legs = shapely.linestrings([[corners[-1], place] for place in self.trail[:left]])
            in_sight = np.flatnonzero(shapely.covers(self.ground, legs))
            left = int(in_sight[0]) if len(in_sight) else left - 1
            corners.append(self.trail[left])
        return corners[1:]
