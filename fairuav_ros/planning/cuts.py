"""Where to cut the field into sectors, so that each has its fair share of the work.

A straight line parts the pads, and the work in the same proportion; each side is then cut again.
By the ham sandwich theorem such a line exists wherever the pads and the targets are, and it leaves
convex sectors, in which the straight way home stays inside. About one site they come out as wedges.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from fairuav_ros.airspace.heights import free_heights_m
from fairuav_ros.airspace.sectors import (
    FIELD,
    OpenGround,
    border_margin_m,
    corners_of,
    heights_over,
)
from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.airspace.territories import descends
from fairuav_ros.mission.geometry import Floats, Ints, Polygon, straight
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.search import is_listening_point
from fairuav_ros.planning.closing_budget import closing_budget
from fairuav_ros.planning.fleet import Fleet
from fairuav_ros.planning.points import highest_useful_m

Mask = NDArray[np.bool_]

_BEARINGS = np.radians(np.arange(180))  # of the normals of the lines that are tried
_NORMALS = np.stack([np.cos(_BEARINGS), np.sin(_BEARINGS)], axis=1)
_ACROSS_GAP = np.array([0.02, 0.5, 0.98])  # where in the gap between two pads a line may run
_SPLITS_TRIED = 5  # of the pads, about the even one
_LINES_CHECKED = 24  # of the best, for whether obstacles cut a pad or a target off
# How far a line must turn to be worth a look, after one that was followed up and one that failed.
_DIFFERENT_DEG, _FAILED_DEG = 15, 3
_TRIES = 4  # lines that are followed up for the first cut, and half as many for each later one
_MOST_UAVS, _MOST_TARGETS = 32, 300  # beyond these, only one is: it would take seconds
_WORTH_A_CUT = 0.04  # of a UAV's energy, saved in climbs
_ELBOW_ROOM_M = 60.0  # a border nearer to a target bends its triangle, or hems in its legs
_HEMMED_IN = 0.3  # of a visit's energy: what a border right beside a target is taken to cost


class _Side(NamedTuple):
    """Convex ground, with the numbers of the UAVs and the targets on it."""

    ground: shapely.Polygon
    uavs: Ints
    targets: Ints

    def half(self, normal: Floats, offset_m: float, uavs: Mask, targets: Mask) -> "_Side":
        """The part that is less than `offset_m` along a normal, where these of its own are."""
        foot, back = offset_m * normal, FIELD.length * normal
        aside = back[::-1] * (-1, 1)
        corners = [foot + aside, foot - aside, foot - aside - back, foot + aside - back]
        return _Side(self.ground & shapely.Polygon(corners), self.uavs[uavs], self.targets[targets])


class _Sectors(NamedTuple):
    overdraft_j: float  # to be expected of the worst-off UAV
    sides: list[_Side]


def cut_into_sectors(scenario: Scenario, fleet: Fleet) -> list[Polygon]:
    """Sectors for UAVs on their pads; none if no cut would let more fly, or save much climbing."""
    if len(fleet.uavs) < 2 * scenario.measurement.group_size or len(scenario.targets) < 2:
        return []
    everything = _Side(FIELD, np.arange(len(fleet.uavs)), np.arange(len(scenario.targets)))
    is_small = len(fleet.uavs) <= _MOST_UAVS and len(scenario.targets) <= _MOST_TARGETS
    sides = _Cutter(scenario, fleet).cut(everything, _TRIES if is_small else 1).sides
    return [corners_of(side.ground) for side in sides] if len(sides) > 1 else []


class _Cutter:
    """Weighs lines by a rough price of the tours on either side."""

    def __init__(self, scenario: Scenario, fleet: Fleet) -> None:
        self._scenario, self._fleet = scenario, fleet
        self._size = scenario.measurement.group_size
        self._margin_m = border_margin_m(scenario.flight)
        self._highest_m = highest_useful_m(scenario)
        self._pads = np.array([uav.pad[:2] for uav in fleet.uavs], float)
        self._budgets_j = np.array([uav.budget_j / uav.rate for uav in fleet.uavs])
        self._places = fleet.places_of(scenario.targets)
        spacing_m, flight = surface_of(scenario).layer_spacing_m, scenario.flight
        layer_s = flight.climb_s(0, spacing_m) + flight.climb_s(spacing_m, 0)
        self._layer_j = scenario.energy.hover_w * layer_s  # to go a layer higher, and back
        self._j_per_m = scenario.energy.motion_j_per_m
        self._visits_j = np.array([self._visit_j(target) for target in scenario.targets])
        neighbours = range(2, min(len(self._places), 3) + 1)
        hops_m = KDTree(self._places).query(self._places, neighbours)[0].mean(axis=1)
        self._work_j = self._visits_j + self._j_per_m * hops_m

    def cut(self, side: _Side, tries: int) -> _Sectors:
        """The sectors that a side is best cut into, which may be just itself.

        A line that looks fair may leave halves that cannot be cut well, so several are followed up.
        """
        layers = self._free_layers(side)
        whole = np.ones((1, len(side.uavs)), bool), np.ones((1, len(side.targets)), bool)
        uncut_j = self._overdrafts_j(side, *whole, layers, stacked=layers)[0]
        best = _Sectors(uncut_j, [side])
        # A lone UAV has another in its sector if it can, to take over at once if it is lost.
        least = self._size if self._size > 1 or layers < 2 else 2
        if len(side.uavs) < 2 * least or len(side.targets) < 2 or not layers:
            return best
        worth_j = _WORTH_A_CUT * (uncut_j + self._budgets_j[side.uavs].mean())
        if layers >= min(len(side.uavs) // self._size, len(side.targets)) * self._size:
            best = _Sectors(uncut_j - worth_j, [side])
            lowest_j = self._overdrafts_j(side, *whole, layers, stacked=least)[0]
            # In a search of an area, where the work will be is yet to be found.
            if lowest_j > best.overdraft_j or self._fleet.listening_points:
                return _Sectors(uncut_j, [side])
        for one, other in itertools.islice(self._halves(side, least), tries):
            if (first := self.cut(one, (tries + 1) // 2)).overdraft_j >= best.overdraft_j:
                continue
            if (second := self.cut(other, (tries + 1) // 2)).overdraft_j < best.overdraft_j:
                largest_j = max(first.overdraft_j, second.overdraft_j)
                best = _Sectors(largest_j, first.sides + second.sides)
        return best if len(best.sides) > 1 else _Sectors(uncut_j, [side])

    def _free_layers(self, side: _Side) -> int:
        held_m = heights_over(corners_of(side.ground), self._fleet.held)
        heights_m = itertools.islice(free_heights_m(self._scenario, held_m), len(side.uavs))
        return sum(height_m <= self._highest_m for height_m in heights_m)

    def _halves(self, side: _Side, least: int) -> Iterator[tuple[_Side, _Side]]:
        """By lines that differ, the fairest first. None cuts a pad off, nor a target needlessly."""
        bearings, offsets_m = self._lines(side, least)
        normals = _NORMALS[bearings]
        pads_left = normals @ self._pads[side.uavs].T < offsets_m[:, None]
        beyond_m = normals @ self._places[side.targets].T - offsets_m[:, None]
        costs_j = np.maximum(
            self._overdrafts_j(side, pads_left, beyond_m < 0, len(side.uavs), 2 * least - 1),
            self._overdrafts_j(side, ~pads_left, beyond_m >= 0, len(side.uavs), 2 * least - 1),
        )
        hemmed_in_j = np.exp(-abs(beyond_m) / _ELBOW_ROOM_M) @ self._visits_j[side.targets]
        costs_j += _HEMMED_IN * hemmed_in_j * self._size / len(side.uavs)
        on_border = (abs(beyond_m) < self._margin_m).sum(axis=1)
        lines = np.lexsort((costs_j, on_border))
        last_resort: list[tuple[int, tuple[_Side, _Side]]] = []
        any_sound = False
        for _ in range(_LINES_CHECKED):
            if not len(lines):
                break
            line = lines[0]
            uavs, targets = pads_left[line], beyond_m[line] < 0
            halves = (
                side.half(normals[line], offsets_m[line], uavs, targets),
                side.half(-normals[line], -offsets_m[line], ~uavs, ~targets),
            )
            apart_deg = _FAILED_DEG
            if (cut_off := sum(map(self._cut_off, halves))) <= on_border.min():
                any_sound, apart_deg = True, _DIFFERENT_DEG
                yield halves
            elif cut_off < len(side.targets):
                last_resort.append((cut_off, halves))
            is_alike = abs(bearings[lines] - bearings[line]) < apart_deg
            lines = lines[~(is_alike & (pads_left[lines] == uavs).all(axis=1))]
        if last_resort and not any_sound:
            yield min(last_resort, key=lambda each: each[0])[1]

    def _lines(self, side: _Side, least: int) -> tuple[Ints, Floats]:
        """Lines between the pads that break up no group: a normal's bearing, and a distance."""
        count, size = len(side.uavs), self._size
        splits = [n for n in range(least, count - least + 1) if n % size <= count % size]
        left = np.array(sorted(splits, key=lambda n: abs(2 * n - count))[:_SPLITS_TRIED])
        along_m = np.sort(_NORMALS @ self._pads[side.uavs].T, axis=1)
        from_m, to_m = along_m[:, left - 1] + self._margin_m, along_m[:, left] - self._margin_m
        bearing, split = (to_m > from_m).nonzero()
        from_m, to_m = from_m[bearing, split, None], to_m[bearing, split, None]
        offsets_m = from_m + _ACROSS_GAP * (to_m - from_m)
        return bearing.repeat(len(_ACROSS_GAP)), offsets_m.ravel()

    def _overdrafts_j(
        self, side: _Side, uavs: Mask, targets: Mask, layers: int, stacked: int
    ) -> Floats:
        """Roughly the largest energy less the budget, for each row's choice of UAVs and targets.

        As many groups fly as have `layers`, at most `stacked` deep. Each flies out and back once,
        and does its share of the work; as targets come whole, some do more.
        """
        count, visits = uavs.sum(axis=1), targets.sum(axis=1)
        groups = (np.minimum(count, layers) // self._size).clip(1)
        centres = uavs @ self._pads[side.uavs] / count[:, None]
        away_m = straight(centres[:, None], self._places[side.targets]) * targets
        most = (visits / groups + np.ceil(visits / groups)) / 2
        way_m = away_m.sum(axis=1) / visits.clip(1) + away_m.max(axis=1, initial=0.0)
        work_j = most * (targets @ self._work_j[side.targets]) / visits.clip(1)
        climbs = 1 + descends(self._scenario) * most
        climbs_j = climbs * self._layer_j * (np.minimum(groups * self._size, stacked) - 1) / 2
        budgets_j = uavs @ self._budgets_j[side.uavs] / count
        return np.asarray(self._j_per_m * way_m + work_j + climbs_j - budgets_j)

    def _cut_off(self, side: _Side) -> int:
        """How many of its targets cannot be reached on a side; too many, if a pad cannot."""
        pads = self._pads[side.uavs]
        ground = OpenGround(corners_of(side.ground), self._scenario, self._fleet.columns, pads)
        if not ground.leads_to(pads).all():
            return len(self._places)
        return int(np.sum(~ground.leads_to(self._places[side.targets])))

    def _visit_j(self, target: Target) -> float:
        scenario, measurement = self._scenario, self._scenario.measurement
        time_s = measurement.duration_s * 3 / measurement.group_size
        if measurement.closes_in and not is_listening_point(target.id):
            time_s = closing_budget(scenario, target, scenario.flight.altitude_m).time_s
        return scenario.energy.hover_w * time_s
