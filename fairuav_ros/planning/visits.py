"""How a target is visited: by a group at once, by one UAV round its triangle, or by closing in.

Each way says what the solvers are told of a target, and turns the tours that they find into stops.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from fairuav_ros.airspace.airspace import Airspace
from fairuav_ros.airspace.territories import descends
from fairuav_ros.mission.geometry import Floats, Point, straight
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.search import is_listening_point
from fairuav_ros.planning.accuracy import Grant
from fairuav_ros.planning.closing_budget import pace_in_wind
from fairuav_ros.planning.fleet import Fleet
from fairuav_ros.planning.groups import UavGroup, top_m
from fairuav_ros.planning.low_legs import low_legs
from fairuav_ros.planning.points import place_over, triangles_for
from fairuav_ros.planning.reasons import LeftOut, Unmeasurable
from fairuav_ros.planning.schedule import Stop
from fairuav_ros.routing.open_air import OpenAir
from fairuav_ros.routing.problem import MATCHINGS

_LINKS_TRIED = 12  # the nearest targets, to which a UAV that is closing in might stay low


@dataclass(frozen=True, eq=False)
class PlannedVisit:
    """A target, with the places from which it may be measured."""

    target: Target
    triangles: Floats  # (choices, 3, 2); for a single place, three times that
    top_m: float  # the highest layer from which they are in range


class Outline(NamedTuple):
    """A visit as a solver sees it."""

    triangles: Floats
    service_s: float = 0.0  # beyond one measurement


class VisitTour(NamedTuple):
    """The visits that a solver gave a group, in order."""

    group: UavGroup
    visits: Sequence[PlannedVisit]
    points: Floats  # (len(visits), 3, 2), as the solver chose them
    linked: NDArray[np.bool_]  # which visits are linked to the one before


class Visiting:
    """A way of visiting targets. This one is the paper's: three UAVs measure at once.

    `share` is how much of the time for closing in is granted, where there is any: from 0, the
    shortest visit worth making, to 1.
    """

    def __init__(self, scenario: Scenario, airspace: Airspace, fleet: Fleet, home: int) -> None:
        self._scenario, self._airspace, self._fleet, self._home = scenario, airspace, fleet, home
        self._duration_s = scenario.measurement.duration_s

    def visit(self, target: Target, layer_m: float) -> PlannedVisit:
        """The visit by UAVs no higher than `layer_m`. Raises Unmeasurable if there can be none."""
        triangles = triangles_for(target, self._scenario, self._airspace, layer_m, self._home)
        return PlannedVisit(target, triangles, layer_m)

    def outline(self, visit: PlannedVisit, share: float) -> Outline:
        """What the solvers are told of a visit."""
        return Outline(visit.triangles)

    def least_outline(self, visit: PlannedVisit, stops_s: float) -> Outline:
        """An outline that overstates nothing, of a visit whose stops take `stops_s` in all."""
        return Outline(visit.triangles)

    def setup_s(self, group: UavGroup) -> float:
        """What each visit takes this group beyond its outline, unless a link leads there."""
        return 0.0

    def links(self, visits: Sequence[PlannedVisit]) -> csr_matrix | None:
        """The pairs of visits between which no setup is needed."""
        return None

    def linked_to(self, group: UavGroup, visits: Sequence[PlannedVisit]) -> frozenset[Point]:
        """The places of the visits that need no setup after those that a group has begun."""
        return frozenset()

    def stops(self, tour: VisitTour, share: float) -> list[Stop]:
        """The stops that a tour comes to."""
        return [
            Stop(visit.target.id, places, self._duration_s)
            for visit, places in zip(tour.visits, tour.points, strict=True)
        ]


class RoundTheTriangle(Visiting):
    """A lone UAV measures from the three corners in turn. To a solver they are one place."""

    def outline(self, visit: PlannedVisit, share: float) -> Outline:
        scenario, corners = self._scenario, visit.triangles[0]
        open_air = OpenAir.of(scenario.flight, scenario.energy, self._fleet.wind_in(scenario))
        centre = corners.mean(axis=0)
        # Two sides are flown. The legs to and from the corners are shorter than to the centre.
        sides_m = np.sort(open_air(corners, np.roll(corners, 1, axis=0)))[:2].sum()
        flown_j = scenario.energy.motion_j_per_m * (sides_m - straight(corners, centre).mean())
        flown_s = flown_j / scenario.energy.hover_w if scenario.energy.hover_w else 0.0
        place = corners[0] if self._blocked(centre) else centre
        return Outline(_as_triangles(place), 2 * self._duration_s + max(flown_s, 0.0))

    def least_outline(self, visit: PlannedVisit, stops_s: float) -> Outline:
        return Outline(_as_triangles(visit.triangles[:, 0]), stops_s - self._duration_s)

    def stops(self, tour: VisitTour, share: float) -> list[Stop]:
        """Each lap is the shortest from the end of the last to the next target."""
        (uav,) = tour.group
        here, stops = np.array(uav.position[:2]), []
        ahead = [*tour.points[1:, 0], np.array(uav.pad[:2])]
        for visit, onward in zip(tour.visits, ahead, strict=False):
            laps = visit.triangles[:, MATCHINGS].reshape(-1, 3, 2)
            lengths_m = straight(here, laps[:, 0]) + straight(laps[:, 2], onward)
            lap = laps[(lengths_m + straight(laps[:, 1:], laps[:, :2]).sum(axis=1)).argmin()]
            stops += [Stop(visit.target.id, corner[None], self._duration_s) for corner in lap]
            here = lap[2]
        return stops

    def _blocked(self, place: Floats) -> bool:
        airspace = self._airspace
        return airspace.has_zones and bool(airspace.regions(place[None])[0] != self._home)


class ClosingIn(Visiting):
    """A lone UAV stops above the target, or at its shaft, for as long as closing in may take.

    The way down and up a shaft is the setup. It is saved between shafts that are linked by a leg
    at the floor. Over a listening point the UAV stays in its layer, and only pauses.
    """

    def visit(self, target: Target, layer_m: float) -> PlannedVisit:
        scenario, shaft = self._scenario, self._fleet.shafts.get(target.id)
        place = place_over(target, shaft, scenario, self._airspace, self._home)
        if descends(scenario) and shaft is None and not is_listening_point(target.id):
            raise Unmeasurable(LeftOut.NO_SHAFT)
        return PlannedVisit(target, _as_triangles(place), layer_m)

    def outline(self, visit: PlannedVisit, share: float) -> Outline:
        layer_m = self._scenario.flight.altitude_m
        if is_listening_point(visit.target.id):  # the solvers add a setup, which it does not need
            return Outline(visit.triangles, -sum(self._climbs_s(layer_m)))
        legs_s = self._legs_s(Grant(visit.target, layer_m, share))
        return Outline(visit.triangles, legs_s - self._duration_s)

    def least_outline(self, visit: PlannedVisit, stops_s: float) -> Outline:
        whole_s = 0.0 if is_listening_point(visit.target.id) else self.outline(visit, 1.0).service_s
        return Outline(visit.triangles, min(stops_s - self._duration_s, whole_s))

    def setup_s(self, group: UavGroup) -> float:
        """The way down and up; or without a floor, the longer legs from higher up."""
        layer_m, lowest_m = top_m(group), self._scenario.flight.altitude_m
        stops = self._scenario.targets
        setup_s, lowest_s = (sum(self._climbs_s(m)) for m in (layer_m, lowest_m))
        if not (targets := [stop for stop in stops if not is_listening_point(stop.id)]):
            return lowest_s
        high_s, low_s = (self._legs_s(Grant(targets[0], m, 1.0)) for m in (layer_m, lowest_m))
        setup_s += high_s - low_s
        # A higher layer costs nothing more at a listening point, so take the mean over all stops.
        return setup_s - (1 - len(targets) / len(stops)) * (setup_s - lowest_s)

    def links(self, visits: Sequence[PlannedVisit]) -> csr_matrix | None:
        if not descends(self._scenario) or not visits:
            return None
        return self._low_legs(np.array([visit.triangles[0, 0] for visit in visits]), visits)

    def linked_to(self, group: UavGroup, visits: Sequence[PlannedVisit]) -> frozenset[Point]:
        (uav,) = group
        if not descends(self._scenario) or not visits or not uav.committed:
            return frozenset()
        start = np.array(uav.committed[-1].position[:2])
        places = np.array([visit.triangles[0, 0] for visit in visits])
        near = np.vstack([start, places[straight(places, start).argsort()[:_LINKS_TRIED]]])
        return frozenset(map(tuple, near[self._low_legs(near, visits)[0].indices].tolist()))

    def _low_legs(self, places: Floats, visits: Sequence[PlannedVisit]) -> csr_matrix:
        scenario = self._scenario
        shafts = np.reshape(list(self._fleet.shafts.values()), (-1, 2))
        # A UAV knows its territory only as far round a shaft as a target may need.
        reach_m = scenario.measurement.range_m + 4 * min(v.target.sigma_m for v in visits)
        return low_legs(places, shafts, self._airspace, scenario.flight, 2 * reach_m)

    def stops(self, tour: VisitTour, share: float) -> list[Stop]:
        layer_m = top_m(tour.group)
        down_s, up_s = self._climbs_s(layer_m)
        climbs_s = down_s * ~tour.linked + up_s * ~np.append(tour.linked, False)[1:]
        stops = []
        for visit, places, climb_s in zip(tour.visits, tour.points, climbs_s.tolist(), strict=True):
            if is_listening_point(visit.target.id):
                duration_s = self._duration_s
            else:
                duration_s = self._legs_s(Grant(visit.target, layer_m, share)) + climb_s
            stops.append(Stop(visit.target.id, places[:1], duration_s))
        return stops

    def _legs_s(self, grant: Grant) -> float:
        """The time of a visit at the working height."""
        time_s = self._fleet.closing_rate * grant.time_s(self._scenario)
        pace = pace_in_wind(self._scenario.flight, self._fleet.wind_in(self._scenario))
        return pace * (time_s - sum(self._climbs_s(grant.layer_m)))

    def _climbs_s(self, layer_m: float) -> tuple[float, float]:
        """The times to go down a shaft, and to come up."""
        flight, rate = self._scenario.flight, self._fleet.closing_rate
        floor_m = flight.floor_m if flight.floor_m and descends(self._scenario) else layer_m
        return rate * flight.climb_s(layer_m, floor_m), rate * flight.climb_s(floor_m, layer_m)


def way_of_visiting(scenario: Scenario, airspace: Airspace, fleet: Fleet, home: int) -> Visiting:
    """The way that the scenario's `measurement` asks for, for UAVs in the region `home`."""
    measurement = scenario.measurement
    alone = ClosingIn if measurement.closes_in else RoundTheTriangle
    return (alone if measurement.group_size == 1 else Visiting)(scenario, airspace, fleet, home)


def _as_triangles(places: Floats) -> Floats:
    """One place or several as triangles of no size, which is how the solvers take a lone UAV."""
    return np.repeat(places.reshape(-1, 1, 2), 3, axis=1)
