"""The heights at which one UAV flies."""

import numpy as np

from fairuav_ros.airspace.sectors import Sector
from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.mission.geometry import Point, Position
from fairuav_ros.mission.scenario import Scenario

_HEIGHT_ERROR_M = 1.5  # a vehicle may be this far below its layer, beyond its tolerance


class Layer:
    """A UAV's cruising height and its floor, both above the surface that follows the terrain."""

    def __init__(self, scenario: Scenario, tolerance_m: float) -> None:
        self.given_m: float | None = None  # by the planner
        self.sector: Sector = None  # to which it keeps at that height
        self._makeshift_m = scenario.flight.altitude_m  # until then
        self._flight, self._surface = scenario.flight, surface_of(scenario)
        self._tolerance_m = tolerance_m

    @property
    def cruising_m(self) -> float:
        return self.given_m or self._makeshift_m

    @property
    def floor_m(self) -> float:
        return self._flight.floor_m or self.cruising_m

    def give(self, height_m: float | None, sector: Sector = None) -> None:
        """Take on a height, and the sector in which it is the UAV's own."""
        self.given_m, self.sector = height_m, sector

    def height_m(self, position: Position) -> float:
        """The height of a position above the surface."""
        return position[2] - self._surface.at(position, 0.0)[2]

    def is_above(self, position: Position) -> bool:
        """Whether the layer is clearly higher than a position."""
        slack_m = min(2 * self._tolerance_m + _HEIGHT_ERROR_M, (self.cruising_m - self.floor_m) / 2)
        return self.height_m(position) < self.cruising_m - slack_m

    def improvise(self, position: Position) -> None:
        """Until a layer is given, cruise at this position's height, within floor and ceiling."""
        height_m = min(self.height_m(position), self._surface.top_m)
        self._makeshift_m = max(height_m, self._flight.floor_m or self._flight.altitude_m)

    def over(self, place: Point) -> Position:
        """The position in the layer above a place."""
        return self._surface.at(place, self.cruising_m)

    def along_floor(self, start: Position, places: list[Point]) -> list[Position]:
        """The path from a position through places, at the floor."""
        return self._surface.drape(np.array([start[:2], *places], float), self.floor_m, start[2])
