"""The places that UAVs fly over to search an area, which the planner then shares out as stops.

A point stands for the stretch of a route that leads through it. Points are added where they take
most off the chance that a tag is missed, and dropped once the other flying has made them needless.
"""

import dataclasses
from collections.abc import Iterable, Mapping

import numpy as np
import shapely
from scipy.fft import irfft2, next_fast_len, rfft2

from fairuav_ros.airspace.airspace import airspace_for
from fairuav_ros.airspace.coverage import Coverage, Listener, TagPowers
from fairuav_ros.mission.geometry import Floats, Point
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.search import listening_point_id, listening_point_number

_STRETCH_RANGES = 2.0  # the route through a point, in ranges: about the way to the next one
_LEAST_GAIN = 0.02  # of what a point adds on new ground: for less, the rest is out of hearing
_MOST_POINTS = 400  # in one plan, which is more than a fleet's batteries last for
Cell = tuple[int, int]  # a row and a column of the Coverage


class ListeningPoints:
    """Chooses the points of one search area. Its `points` are those still to be flown over."""

    def __init__(self, scenario: Scenario, coverage: Coverage) -> None:
        self._coverage, self._goal = coverage, scenario.measurement.missed_chance
        self._cells: dict[str, Cell] = {}
        self._open = _open_cells(scenario, coverage.centres)
        rows, columns = coverage.prior.shape
        north, east = np.ogrid[1 - rows : rows, 1 - columns : columns]
        aside_m = coverage.step_m * np.hypot(north, east)
        # The logarithm of the chance that a point misses a tag, by its power and its offset.
        self._kernel = _log_misses_of_stretch(
            coverage.listener, aside_m, scenario.flight.altitude_m
        )
        self._padded = [next_fast_len(length, real=True) for length in aside_m.shape]
        self._hearing_spectrum = rfft2(-np.expm1(self._kernel), self._padded)

    @property
    def points(self) -> dict[str, Point]:
        centres = self._coverage.centres
        return {name: tuple(centres[cell].tolist()) for name, cell in self._cells.items()}

    def passed(self, name: str) -> Point | None:
        """Note that a point was flown over, so that it is never chosen again. Returns its place."""
        self._cells.pop(name, None)
        if (number := listening_point_number(name)) is None or number >= self._open.size:
            return None
        cell = divmod(number, self._open.shape[1])
        self._open[cell] = False
        return tuple(self._coverage.centres[cell].tolist())

    def clear(self) -> None:
        self._cells.clear()

    def choose(self, powers: TagPowers, visits: Iterable[Point] = ()) -> None:
        """Bring the points up to date, counting on the listening at these other places as well."""
        coverage = self._coverage
        prior = powers.shares[:, None, None] * coverage.prior
        unheard = prior * coverage.missed
        for cell in [*filter(None, map(self._cell_at, visits)), *self._cells.values()]:
            unheard *= self._misses(cell)
        least_gain = _LEAST_GAIN * self._gains(prior).max()
        while unheard.sum() > self._goal and len(self._cells) < _MOST_POINTS:
            if not (best := self._best(unheard, least_gain)):
                break
            self._add(best)
            unheard *= self._misses(best)
        self._drop_needless(unheard, least_gain)

    def _drop_needless(self, unheard: Floats, least_gain: float) -> None:
        while self._cells:
            without = {n: (unheard / self._misses(c)).sum() for n, c in self._cells.items()}
            name = min(without, key=without.__getitem__)
            if without[name] > max(self._goal, unheard.sum() + least_gain / 2):
                return
            unheard /= self._misses(self._cells.pop(name))

    def _add(self, cell: Cell) -> None:
        number = np.ravel_multi_index(cell, self._open.shape)
        self._cells[listening_point_id(int(number))] = cell

    def _best(self, unheard: Floats, least_gain: float) -> Cell | None:
        gains = self._gains(unheard) * self._open
        for cell in self._cells.values():
            gains[cell] = 0.0
        row, column = divmod(int(gains.argmax()), gains.shape[1])
        return (row, column) if gains[row, column] > least_gain else None

    def _gains(self, unheard: Floats) -> Floats:
        """What a point in each cell would take off the sum of `unheard`: a convolution."""
        rows, columns = self._open.shape
        spectrum = (rfft2(unheard, self._padded) * self._hearing_spectrum).sum(axis=0)
        gains = irfft2(spectrum, self._padded)
        return np.asarray(gains[rows - 1 : 2 * rows - 1, columns - 1 : 2 * columns - 1])

    def _misses(self, cell: Cell) -> Floats:
        """The chance that a point misses a tag, by the tag's power, row and column."""
        (rows, columns), (row, column) = self._open.shape, cell
        return np.exp(self._kernel[:, rows - 1 - row :, columns - 1 - column :][:, :rows, :columns])

    def _cell_at(self, place: Point) -> Cell | None:
        coverage = self._coverage
        column, row = np.round((place - coverage.centres[0, 0]) / coverage.step_m).astype(int)
        rows, columns = self._open.shape
        return (row, column) if 0 <= row < rows and 0 <= column < columns else None


def first_listening_points(scenario: Scenario) -> dict[str, Point]:
    """The points that a search sets out with; none if every target has a position."""
    if scenario.search_area is None or all(target.placed for target in scenario.targets):
        return {}
    listening = ListeningPoints(scenario, Coverage(Listener(scenario), scenario.search_area))
    listening.choose(TagPowers(), [t.position[:2] for t in scenario.targets if t.placed])
    return listening.points


def with_listening_points(scenario: Scenario, points: Mapping[str, Point]) -> Scenario:
    """The scenario with these points as targets, in place of the targets that have no position."""
    if all(target.placed for target in scenario.targets):
        return scenario
    terrain, targets = scenario.terrain, [target for target in scenario.targets if target.placed]
    for name, (x, y) in points.items():
        targets.append(Target(name, terrain.placed((x, y, 0.0)) if terrain else (x, y, 0.0)))
    return dataclasses.replace(scenario, targets=tuple(targets))


def _open_cells(scenario: Scenario, centres: Floats) -> Floats:
    """Which cells a UAV can fly to from its pad."""
    airspace = airspace_for(scenario)
    pads = [uav.pad for uav in scenario.uavs if uav.pad] or [scenario.station]
    reachable = np.isin(airspace.regions(centres), airspace.regions(np.array(pads, float)))
    return np.asarray(reachable & ~shapely.intersects_xy(airspace.margins, *centres.T).T)


def _log_misses_of_stretch(listener: Listener, aside_m: Floats, height_m: float) -> Floats:
    """For a tag so far from the middle of a stretch, whichever way that runs.

    The mean square distance along a stretch is a twelfth of its length squared.
    """
    length_m = max(_STRETCH_RANGES * listener.range_m, listener.look_m)
    distance_m = np.sqrt(aside_m**2 + height_m**2 + length_m**2 / 12)
    return length_m / listener.look_m * listener.log_misses_at(distance_m)
