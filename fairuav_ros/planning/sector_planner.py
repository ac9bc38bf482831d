"""Planning for UAVs that each have a layer of their own: over one sector, or all the ground."""

import bisect
import contextlib
import dataclasses
import time
from collections.abc import Sequence
from threading import Event
from typing import NamedTuple

import numpy as np

from fairuav_ros.airspace.airspace import airspace_for
from fairuav_ros.airspace.heights import free_heights_m, height_under_layers_m
from fairuav_ros.airspace.pads import crowding_warnings, home_region, unusable_pads
from fairuav_ros.airspace.sectors import Sector, heights_over, zones_outside
from fairuav_ros.mission.motion import can_beat
from fairuav_ros.mission.plan import Route, Unassigned
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.search import is_listening_point
from fairuav_ros.planning.accuracy import Grant
from fairuav_ros.planning.fitting import Fitter
from fairuav_ros.planning.fleet import Fleet, UavSnapshot
from fairuav_ros.planning.groups import UavGroup, form_groups, intact_groups, top_m
from fairuav_ros.planning.points import highest_m
from fairuav_ros.planning.problems import ProblemBuilder
from fairuav_ros.planning.reasons import LeftOut, Unmeasurable, no_headway
from fairuav_ros.planning.schedule import Scheduler
from fairuav_ros.planning.shortfall import explain, explain_blocked
from fairuav_ros.planning.visits import PlannedVisit, VisitTour, way_of_visiting
from fairuav_ros.routing import solvers
from fairuav_ros.routing.problem import Problem, Tour

# The time for each target that is set aside for making routes and the bound, after the search.
_FINISHING_S, _FINISHING_OVER_HILLS_S = 1.5e-4, 2e-3
_SHARES = (0.75, 0.5, 0.25, 0.0)  # of closing in: tried when the whole does not fit
# In flight a tour may be trimmed this far before a target waits for a swap. The last legs of a
# visit only confirm the accuracy, and a UAV that is a little late should not need another sortie.
_SHARE_UNDER_WAY = 0.75
_SURELY_FITS = 0.95  # of a fresh battery: the rest covers what the solvers' prices leave out
_TRIAL_STEPS = 2000  # of the search for each share: it need only show whether the targets fit


class Draft(NamedTuple):
    """The routes over some ground, with what else a plan says of them."""

    routes: tuple[Route, ...]
    unassigned: tuple[Unassigned, ...]
    lower_bound_j: float
    grants: tuple[Grant, ...]
    warnings: tuple[str, ...]  # about the fleet
    without_heights: int  # how many more groups would fly, if there were layers for them

    @property
    def served(self) -> set[str]:
        """The targets and the listening points that have a stop."""
        return {str(stop.target) for route in self.routes for stop in route.stops}


class SectorPlanner:
    """The making of one Draft: groups, visits, tours, routes, and reasons for what is left out."""

    def __init__(self, scenario: Scenario, fleet: Fleet, sector: Sector = None) -> None:
        self._began_s = time.monotonic()
        self._scenario, self._fleet = scenario, fleet
        outside = zones_outside(sector, scenario.flight)
        self._airspace = airspace_for(scenario, fleet.pads.values(), fleet.shafts.values(), outside)
        pads = {uav.id: uav.pad[:2] for uav in fleet.uavs}
        self._home = home_region(pads, self._airspace, scenario)
        self._unusable = unusable_pads(pads, self._airspace, self._home)
        self._wind = fleet.wind_in(scenario)
        self._too_windy = not can_beat(scenario.flight, self._wind)
        self._scheduler = Scheduler(scenario, self._airspace, fleet)
        self._visiting = way_of_visiting(scenario, self._airspace, fleet, self._home)
        self._builder = ProblemBuilder(scenario, self._airspace, fleet, self._visiting)
        self._held_m = [*heights_over(sector, fleet.held), *_heights_m(fleet.uavs)]
        self._uavs = [self._with_height(uav) for uav in self._usable(fleet.uavs)]
        self._visits: list[PlannedVisit] = []
        self._unmeasurable: list[Unassigned] = []
        self._so_far: tuple[list[UavGroup], Problem, list[Tour]] | None = None  # the old tours

    def draft(self, cancel: Event | None) -> Draft:
        scenario = self._scenario
        intact = intact_groups(self._uavs, scenario.measurement.group_size)
        groups = anew = self._groups(intact)
        if self._fleet.under_way:
            anew = self._groups([group for group in intact if any(uav.committed for uav in group)])
        self._find_visits(sorted({top_m(group) for group in (*groups, *anew)}))
        share = least_share = 1.0
        if scenario.measurement.closes_in and groups and self._visits:
            share, least_share = self._closing_shares(groups)
        groups, problem, tours = self._solve(groups, anew, share, cancel)
        fitter = Fitter(self._scheduler, self._visiting, self._visits, least_share)
        scheduled = fitter.fit(groups, problem, tours)
        if self._so_far is not None and self._so_far[2] != tours:
            scheduled = fitter.unless_worse(scheduled, *self._so_far)
        by_uav = {route.uav: route for each in scheduled for route in each.routes}
        routes = tuple(by_uav.get(uav.id) or self._scheduler.way_home(uav) for uav in self._uavs)
        flown = [each.tour for each in scheduled]
        grants = [
            Grant(visit.target, top_m(tour.group), share)
            for tour, _, share in scheduled
            for visit in tour.visits
            if scenario.measurement.closes_in and not is_listening_point(visit.target.id)
        ]
        available = sum(uav.available for uav in self._uavs)
        possible = min(available // scenario.measurement.group_size, len(self._visits))
        return Draft(
            routes,
            (*self._unmeasurable, *self._left_out(flown)),
            self._builder.lower_bound_j(flown, by_uav),
            tuple(grants),
            tuple(self._fleet_warnings()),
            max(possible - len(groups), 0),
        )

    def _usable(self, uavs: Sequence[UavSnapshot]) -> list[UavSnapshot]:
        """The UAVs, with those that zones or the wind keep from working marked as unavailable.

        Such a UAV may only go home, so its group also gives up the target that it has begun.
        """
        places = np.array([uav.position[:2] for uav in uavs], float).reshape(-1, 2)
        away = (self._airspace.regions(places) != self._home) | self._too_windy
        out = [uav for uav, far in zip(uavs, away, strict=True) if far or uav.id in self._unusable]
        broken = {uav.group for uav in out}
        return [
            dataclasses.replace(uav, available=uav.available and uav not in out, committed=())
            if uav.group in broken
            else uav
            for uav in uavs
        ]

    def _with_height(self, uav: UavSnapshot) -> UavSnapshot:
        """A UAV met in the air needs a height of its own, even if it only flies home.

        If none is free under the ceiling, it flies home below the layers.
        """
        if not uav.airborne or uav.altitude_m is not None:
            return uav
        height_m = next(free_heights_m(self._scenario, self._held_m))
        if no_room := height_m > self._airspace.surface.top_m:
            height_m = height_under_layers_m(self._scenario, self._held_m)
        self._held_m.append(height_m)
        return dataclasses.replace(
            uav, altitude_m=height_m, available=uav.available and not no_room
        )

    def _groups(self, kept: Sequence[UavGroup]) -> list[UavGroup]:
        return form_groups(self._uavs, kept, self._held_m, self._scenario)

    def _find_visits(self, tops_m: Sequence[float]) -> None:
        """`tops_m` has the greatest height in each group, from the lowest up."""
        scenario = self._scenario
        begun = {stop.target for uav in self._uavs for stop in uav.committed}
        for target in (target for target in scenario.targets if target.id not in begun):
            try:
                self._visits.append(self._visit(target, tops_m or [scenario.flight.altitude_m]))
            except Unmeasurable as error:
                self._unmeasurable.append(explain_blocked(target, error, scenario, self._airspace))

    def _visit(self, target: Target, tops_m: Sequence[float]) -> PlannedVisit:
        """For all the groups that are in range, or failing that for the lowest."""
        limit_m = highest_m(target, self._scenario)
        if higher_m := [height_m for height_m in tops_m[1:] if height_m <= limit_m]:
            with contextlib.suppress(Unmeasurable):
                return self._visiting.visit(target, higher_m[-1])
        return self._visiting.visit(target, tops_m[0])

    def _solve(
        self, groups: list[UavGroup], anew: list[UavGroup], share: float, cancel: Event | None
    ) -> tuple[list[UavGroup], Problem, list[Tour]]:
        settings = self._scenario.planning
        if not groups or not self._visits:
            return groups, self._builder.problem(groups, ()), [Tour.empty()] * len(groups)
        if self._fleet.under_way:
            groups, problem, tours = self._regrouped(groups, anew, share)
            return groups, problem, solvers.improve(problem, tours, settings, cancel)
        problem = self._builder.problem(groups, self._visits, share)
        # The time allowed also covers the visits before, and the routes and the bound after.
        each_s = _FINISHING_S if self._scenario.terrain is None else _FINISHING_OVER_HILLS_S
        spent_s = time.monotonic() - self._began_s + each_s * len(self._visits)
        time_s = max(settings.time_s - spent_s, settings.time_s / 2)
        settings = dataclasses.replace(settings, time_s=time_s)
        return groups, problem, solvers.solve(problem, settings, cancel)

    def _closing_shares(self, groups: Sequence[UavGroup]) -> tuple[float, float]:
        """The share of closing in to plan tours for, and the least to which one may be trimmed."""
        if self._scenario.can_swap and self._swap_would_do(groups):
            return 1.0, _SHARE_UNDER_WAY if self._fleet.under_way else 1.0
        return self._trimmed_share(groups), 0.0

    def _swap_would_do(self, groups: Sequence[UavGroup]) -> bool:
        """Whether a fresh battery allows a whole visit to some target. The others can wait."""
        fresh = [
            tuple(
                dataclasses.replace(
                    uav.refreshed(),
                    altitude_m=uav.altitude_m,
                    budget_j=_SURELY_FITS * uav.fresh_budget_j,
                )
                for uav in group
            )
            for group in groups
        ]
        ids = [visit.target.id for visit in self._visits]
        problem = self._builder.problem(fresh, self._visits)
        return any(left.after_swap for left in explain(ids, problem, all_idle=False))

    def _trimmed_share(self, groups: Sequence[UavGroup]) -> float:
        """The largest share of closing in that costs no target, going by short searches."""
        trial = dataclasses.replace(self._scenario.planning, iterations=_TRIAL_STEPS)

        def left_out(share: float) -> int:
            problem = self._builder.problem(groups, self._visits, share)
            tours = solvers.repair(problem, self._tours_so_far(groups, problem))
            if problem.left_out(tours):
                tours = solvers.improve(problem, tours, trial)
            return problem.left_out(tours)

        at_most = left_out(1.0)
        if not at_most or at_most <= (at_least := left_out(0.0)):
            return 1.0
        return _SHARES[bisect.bisect(_SHARES[:-1], False, key=lambda s: left_out(s) <= at_least)]

    def _regrouped(
        self, groups: list[UavGroup], anew: list[UavGroup], share: float
    ) -> tuple[list[UavGroup], Problem, list[Tour]]:
        """The groups as they are, unless forming them anew is clearly better."""
        problem = self._builder.problem(groups, self._visits, share)
        self._so_far = groups, problem, self._tours_so_far(groups, problem)
        tours = solvers.repair(problem, self._so_far[2])
        if _ids(anew) != _ids(groups):
            other = self._builder.problem(anew, self._visits, share)
            other_tours = solvers.repair(other, self._tours_so_far(anew, other))
            if solvers.clearly_better(other, other_tours, problem, tours):
                return anew, other, other_tours
        return groups, problem, tours

    def _tours_so_far(self, groups: Sequence[UavGroup], problem: Problem) -> list[Tour]:
        """Each group takes over what is left of the longest tour among its UAVs."""
        indices = {visit.target.id: index for index, visit in enumerate(self._visits)}
        tours = []
        for group in groups:
            longest = max((uav.remaining for uav in group), key=len)
            targets = dict.fromkeys(str(stop.target) for stop in longest if stop.target in indices)
            places = [{stop.target: stop.position[:2] for stop in uav.remaining} for uav in group]
            points = [
                [own[target] for own in places]
                if sum(target in own for own in places) == 3
                else problem.triangles[indices[target]][0]
                for target in targets
            ]
            order = np.array([indices.pop(target) for target in targets], np.intp)
            tours.append(Tour(order, np.array(points, float).reshape(-1, 3, 2)))
        return tours

    def _left_out(self, tours: Sequence[VisitTour]) -> list[Unassigned]:
        """The reasons, from what the fleet could do once all have landed and swapped batteries."""
        scenario, served = self._scenario, {visit for tour in tours for visit in tour.visits}
        if not (left := [visit for visit in self._visits if visit not in served]):
            return []
        usable = [uav for uav in self._uavs if uav.id not in self._unusable]
        held_m = set(self._held_m) - set(_heights_m(usable))
        usable = [uav for uav in usable if not uav.grounded]
        groups = form_groups([uav.refreshed() for uav in usable], (), [*held_m], scenario)
        ids, alone = [visit.target.id for visit in left], scenario.measurement.group_size == 1
        if self._too_windy:
            return [Unassigned(target, no_headway(scenario.flight, self._wind)) for target in ids]
        if len(usable) < scenario.measurement.group_size:
            reason = LeftOut.TOO_FEW_UAVS if usable else LeftOut.NO_UAV
            return [reason.of(target, uavs=len(usable)) for target in ids]
        if not groups:
            return [
                (LeftOut.NO_HEIGHT if alone else LeftOut.NO_HEIGHTS).of(target) for target in ids
            ]
        lowest_m = min(map(top_m, groups))
        left = [
            dataclasses.replace(visit, top_m=max(highest_m(visit.target, scenario), lowest_m))
            for visit in left
        ]
        all_idle = not served and all(uav.fresh for uav in usable)
        return explain(ids, self._builder.problem(groups, left, share=0.0), all_idle)

    def _fleet_warnings(self) -> list[str]:
        found = [f"{reason}, so it gets no targets" for reason in self._unusable.values()]
        if self._too_windy:
            found.append(f"{no_headway(self._scenario.flight, self._wind)}, so no UAV sets out")
        found += [
            f"{uav.id} has no layer under flight.ceiling_m, and flies home at {uav.altitude_m:g} m"
            for uav in self._uavs
            if uav.altitude_m and uav.altitude_m < self._scenario.flight.altitude_m
        ]
        return found + crowding_warnings(self._fleet.pads, self._scenario.flight)


def _heights_m(uavs: Sequence[UavSnapshot]) -> list[float]:
    return [uav.altitude_m for uav in uavs if uav.altitude_m]


def _ids(groups: Sequence[UavGroup]) -> set[frozenset[str]]:
    return {frozenset(uav.id for uav in group) for group in groups}
