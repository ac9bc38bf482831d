"""A scenario's visits and groups as a Problem for the solvers."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from fairuav_ros.airspace.airspace import Airspace
from fairuav_ros.mission.energy import lift_j_per_m
from fairuav_ros.mission.geometry import Floats, straight
from fairuav_ros.mission.plan import Route
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.planning.fleet import Fleet
from fairuav_ros.planning.groups import UavGroup, top_m
from fairuav_ros.planning.schedule import Scheduler
from fairuav_ros.planning.visits import Outline, PlannedVisit, Visiting, VisitTour
from fairuav_ros.routing.bounds import lower_bound_in_wind_j
from fairuav_ros.routing.open_air import OpenAir
from fairuav_ros.routing.problem import Group, Problem


class ProblemBuilder:
    """States problems that come close to what the Scheduler will make of their tours.

    They leave out what is small or has no symmetric form: the way round the columns, slowing for
    corners, and what a wind or a slope takes beyond the mean of a leg's two directions.
    """

    def __init__(
        self, scenario: Scenario, airspace: Airspace, fleet: Fleet, visiting: Visiting
    ) -> None:
        self._scenario, self._airspace, self._visiting = scenario, airspace, visiting
        self._scheduler, self._wind = Scheduler(scenario, airspace, fleet), fleet.wind_in(scenario)
        self._open_air = OpenAir.of(scenario.flight, scenario.energy, self._wind)

    def problem(
        self, groups: Sequence[UavGroup], visits: Sequence[PlannedVisit], share: float = 1.0
    ) -> Problem:
        """Each visit is open to the groups that fly low enough, with this share of closing in."""
        allowed = np.array([top_m(group) for group in groups])[:, None] <= [v.top_m for v in visits]
        outlines = [self._visiting.outline(visit, share) for visit in visits]
        problem = self._in_still_air(groups, outlines)
        problem = dataclasses.replace(
            problem,
            groups=tuple(
                dataclasses.replace(stated, linked_to=self._visiting.linked_to(group, visits))
                for stated, group in zip(problem.groups, groups, strict=True)
            ),
            allowed=None if allowed.all() else allowed,
            links=self._visiting.links(visits),
        )
        if self._open_air.is_straight and self._scenario.terrain is None:
            return problem
        return dataclasses.replace(
            problem,
            groups=tuple(map(self._with_wind, problem.groups)),
            metric=self._lengths_m if self._airspace.has_zones else self._open_air,
            open_air=self._open_air,
        )

    def lower_bound_j(self, tours: Sequence[VisitTour], routes: Mapping[str, Route]) -> float:
        """The bound for the visits of these tours, with stops as long as in `routes`."""
        outlines = []
        for group, visits, *_ in tours:
            stops_s = dict.fromkeys((visit.target.id for visit in visits), 0.0)
            for stop in routes[group[0].id].stops:
                if stop.target in stops_s and stop.measure_s is not None:
                    stops_s[stop.target] += stop.depart_s - stop.measure_s
            outlines += [self._visiting.least_outline(v, stops_s[v.target.id]) for v in visits]
        problem = self._in_still_air([tour.group for tour in tours], outlines)
        groups = tuple(dataclasses.replace(group, setup_s=0.0) for group in problem.groups)
        return lower_bound_in_wind_j(dataclasses.replace(problem, groups=groups), self._wind)

    def _in_still_air(self, groups: Sequence[UavGroup], outlines: Sequence[Outline]) -> Problem:
        """With level legs at full speed, so that none is dearer than it really is."""
        scenario, measurement = self._scenario, self._scenario.measurement
        if measurement.group_size == 1:
            measurement = dataclasses.replace(measurement, max_interval_s=None)
        return Problem(
            tuple(outline.triangles for outline in outlines),
            tuple(
                dataclasses.replace(
                    self._scheduler.for_solver(group), setup_s=self._visiting.setup_s(group)
                )
                for group in groups
            ),
            scenario.flight,
            scenario.energy,
            measurement,
            self._airspace.lengths if self._airspace.has_zones else straight,
            service_s=np.array([outline.service_s for outline in outlines], float),
        )

    def _with_wind(self, group: Group) -> Group:
        """A group in the air may have more wind against it than behind it on its way home."""
        upwind_m = self._open_air.upwind_m(group.starts, group.pads)
        upwind_j = group.rate * self._scenario.energy.motion_j_per_m * upwind_m
        return dataclasses.replace(group, fixed_j=group.fixed_j + upwind_j)

    def _lengths_m(self, a: Floats, b: Floats) -> Floats:
        """The Metric among obstacles: the way round them, and what slopes take in time and lift."""
        open_air, airspace = self._open_air, self._airspace
        lengths_m = open_air.with_ramps_m(airspace.lengths(a, b) * open_air.mean_pace(a, b))
        if self._scenario.terrain is None:
            return lengths_m
        # Along the detours, as the way round a cliff may lead over a mountain.
        slopes_j = airspace.totals(a, b, self._slopes_j)
        return np.asarray(lengths_m + slopes_j / self._scenario.energy.motion_j_per_m)

    def _slopes_j(self, a: Floats, b: Floats) -> Floats:
        surface, energy = self._airspace.surface, self._scenario.energy
        slopes_j = energy.hover_w * np.mean(surface.delays_s(a, b), axis=0)
        if j_per_m := lift_j_per_m(energy, self._scenario.flight):
            slopes_j += j_per_m * surface.rises_m(a, b)
        return np.asarray(slopes_j)
