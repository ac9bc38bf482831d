"""Plans in which UAVs share heights, each sector with a stack of layers of its own.

A UAV keeps its layer and its sector from take-off to landing, so no border ever moves under it.
The sectors in use are planned first. What they leave goes to the UAVs without one: over all the
ground, at heights that nobody holds anywhere, or in new sectors if that is clearly better.
"""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from threading import Event

import numpy as np

from fairuav_ros.airspace.sectors import HeldLayer, OpenGround, lie_in
from fairuav_ros.mission.geometry import Polygon
from fairuav_ros.mission.plan import Route
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.search import is_listening_point
from fairuav_ros.planning.cuts import cut_into_sectors
from fairuav_ros.planning.fleet import Fleet, UavSnapshot
from fairuav_ros.planning.sector_planner import Draft, SectorPlanner

_WORTH_SHARING = 0.05  # of the largest energy: work passes less freely between sectors


def may_share_heights(scenario: Scenario) -> bool:
    """Whether sectors are considered. Not in the paper's setting: ideal groups, and no ceiling."""
    flight = scenario.flight
    is_ideal = flight.acceleration_mps2 is None and flight.ceiling_m is None
    is_papers = is_ideal and scenario.measurement.group_size == 3
    return scenario.planning.share_heights and flight.separation_m > 0 and not is_papers


def draft_fleet(scenario: Scenario, fleet: Fleet, cancel: Event | None) -> Draft:
    """A draft for the whole fleet, with its routes in the order of the fleet's UAVs."""
    in_use = list(dict.fromkeys(uav.sector for uav in fleet.uavs if uav.sector))
    rest = _Remainder(scenario, fleet, cancel, scenario.targets).after(in_use)
    if not (sectors := rest.new_sectors()):
        return rest.finished()
    half = dataclasses.replace(scenario.planning, time_s=scenario.planning.time_s / 2)
    rest = dataclasses.replace(rest, scenario=dataclasses.replace(scenario, planning=half))
    alone, shared = rest.finished(), rest.after(sectors).finished()
    return shared if _is_clearly_better(shared, alone) else alone


@dataclass(frozen=True)
class _Remainder:
    """The `targets` that are left after the `drafts` of some sectors."""

    scenario: Scenario
    fleet: Fleet
    cancel: Event | None
    targets: tuple[Target, ...]
    drafts: tuple[Draft, ...] = ()

    def after(self, sectors: Sequence[Polygon]) -> "_Remainder":
        """What is left once these sectors have taken what they can."""
        rest = self
        for sector in sectors:
            draft = rest._sector_draft(sector)
            left = tuple(target for target in rest.targets if target.id not in draft.served)
            rest = dataclasses.replace(rest, targets=left, drafts=(*rest.drafts, draft))
        return rest

    def new_sectors(self) -> list[Polygon]:
        """Sectors worth trying for the UAVs that are left, if none of those has set out."""
        uavs = [uav for uav in self._uavs if not uav.sector]
        if not may_share_heights(self.scenario) or not all(map(_is_free, uavs)):
            return []
        targets = tuple(t for t in self.targets if not _needs_room(t, self.scenario))
        scenario = dataclasses.replace(self.scenario, targets=targets)
        return cut_into_sectors(scenario, self._fleet_of([uav for uav in uavs if uav.available]))

    def finished(self) -> Draft:
        """The whole draft: the UAVs that are left take what they can, over all the ground."""
        taken = self._routes
        uavs = [_as_bystander(uav, taken.get(uav.id)) for uav in self.fleet.uavs]
        planner = SectorPlanner(self._scenario_of(self.targets), self._fleet_of(uavs))
        last = planner.draft(self.cancel)
        drafts = (*self.drafts, last)
        routes = {route.uav: route for route in last.routes} | taken
        return last._replace(
            routes=_numbered_apart([routes[uav.id] for uav in uavs], self.fleet.uavs),
            lower_bound_j=max(draft.lower_bound_j for draft in drafts),
            grants=tuple(grant for draft in drafts for grant in draft.grants),
        )

    @property
    def _routes(self) -> dict[str, Route]:
        return {route.uav: route for draft in self.drafts for route in draft.routes}

    @property
    def _uavs(self) -> list[UavSnapshot]:
        taken = self._routes
        return [uav for uav in self.fleet.uavs if uav.id not in taken]

    def _fleet_of(self, uavs: Sequence[UavSnapshot]) -> Fleet:
        given = [HeldLayer(r.altitude_m, r.sector) for r in self._routes.values() if r.altitude_m]
        return dataclasses.replace(self.fleet, uavs=tuple(uavs), held=(*self.fleet.held, *given))

    def _scenario_of(self, targets: Sequence[Target]) -> Scenario:
        """With these targets, and their share of the time for the search."""
        planning, share = self.scenario.planning, max(len(targets), 1)
        share_of_all = share / max(len(self.scenario.targets), 1)
        planning = dataclasses.replace(
            planning,
            time_s=share_of_all * planning.time_s,
            replan_time_s=share_of_all * planning.replan_time_s,
            iterations=planning.iterations and math.ceil(share_of_all * planning.iterations),
        )
        return dataclasses.replace(self.scenario, targets=tuple(targets), planning=planning)

    def _sector_draft(self, sector: Polygon) -> Draft:
        """For the UAVs that hold a sector, and the free ones whose pads lie in it."""
        holders = [uav for uav in self._uavs if uav.sector == sector]
        free = [uav for uav in self._uavs if _is_free(uav)]
        pads = [uav.pad[:2] for uav in holders or free]
        ground = OpenGround(sector, self.scenario, self.fleet.columns, pads)
        joining = itertools.compress(free, ground.leads_to([uav.pad[:2] for uav in free]))
        fleet, targets = self._fleet_of([*holders, *joining]), self._targets_in(sector)
        while True:
            draft = SectorPlanner(self._scenario_of(targets), fleet, sector).draft(self.cancel)
            cut_off = self._cut_off(draft, ground)
            if not any(target.id in cut_off for target in targets):
                break
            targets = [target for target in targets if target.id not in cut_off]
        flying = (route for route in draft.routes if route.waypoints)
        return draft._replace(routes=tuple(dataclasses.replace(r, sector=sector) for r in flying))

    def _targets_in(self, sector: Polygon) -> list[Target]:
        """Those that lie in a sector, and that no UAV outside it is still able to fly to."""
        places = self.fleet.places_of(self.targets)
        index = {target.id: number for number, target in enumerate(self.targets)}
        wanted = lie_in(sector, places)
        wanted[[n for n, t in enumerate(self.targets) if _needs_room(t, self.scenario)]] = False
        for uav in (uav for uav in self._uavs if uav.available and uav.sector != sector):
            own = np.array([index[s.target] for s in uav.remaining if s.target in index], np.intp)
            wanted[own[lie_in(uav.sector, places[own])]] = False
            wanted[[index[s.target] for s in uav.committed if s.target in index]] = False
        return list(itertools.compress(self.targets, wanted))

    def _cut_off(self, draft: Draft, ground: OpenGround) -> set[str | None]:
        """The targets with a stop to which only a way through others' columns would lead."""
        stops = [stop for route in draft.routes for stop in route.stops]
        places = [stop.position[:2] for stop in stops]
        at_shaft = [stop.target in self.fleet.shafts for stop in stops]
        is_open = np.where(at_shaft, ground.leads_to(places), ground.holds(places))
        return {stop.target for stop in itertools.compress(stops, ~is_open)}


def _is_free(uav: UavSnapshot) -> bool:
    """Whether it may be given any layer, in any sector."""
    return uav.has_pilot and not uav.airborne and uav.altitude_m is None


def _needs_room(target: Target, scenario: Scenario) -> bool:
    """Whether a UAV may have to search so far for a target that a border would hide it."""
    measurement = scenario.measurement
    is_vague = 2 * target.sigma_m > measurement.range_m and not is_listening_point(target.id)
    return measurement.closes_in and is_vague


def _as_bystander(uav: UavSnapshot, route: Route | None) -> UavSnapshot:
    """A UAV in a sector gets no other route, but it still counts for what a swap would reach."""
    if route is None and uav.sector is None:
        return uav
    height_m = route.altitude_m if route else uav.altitude_m
    return dataclasses.replace(uav.refreshed(), available=False, altitude_m=height_m)


def _is_clearly_better(shared: Draft, alone: Draft) -> bool:
    """Whether it serves more targets, closes in for longer, or spares the emptiest battery."""
    work, work_alone = (
        (len(draft.served), round(sum(grant.share for grant in draft.grants)))
        for draft in (shared, alone)
    )
    if work != work_alone:
        return work > work_alone
    largest_j = max((route.energy_j for route in alone.routes), default=0.0)
    margin_j = 0.0 if alone.without_heights else _WORTH_SHARING * largest_j
    return overdraft_j(shared.routes) < overdraft_j(alone.routes) - margin_j


def overdraft_j(routes: Sequence[Route]) -> float:
    """How far the worst-off UAV that flies is over its budget: at most 0 if all fit."""
    return max((r.energy_j - (r.budget_j or 0.0) for r in routes if r.waypoints), default=-math.inf)


def _numbered_apart(routes: Sequence[Route], uavs: Sequence[UavSnapshot]) -> tuple[Route, ...]:
    """Sectors number their groups alike. Of two with one number, the newer gets another."""
    pairs = sorted(zip(routes, uavs, strict=True), key=lambda pair: pair[0].group != pair[1].group)
    groups = dict.fromkeys((route.sector, route.group) for route, _ in pairs)
    used = {route.group for route in routes}
    unused = (number for number in itertools.count() if number not in used)
    numbers: dict[tuple[Polygon | None, int | None], int | None] = {}
    for sector, group in groups:
        is_taken = group is not None and group in numbers.values()
        numbers[sector, group] = next(unused) if is_taken else group
    return tuple(dataclasses.replace(r, group=numbers[r.sector, r.group]) for r in routes)
