"""From a solver's tours to routes that fit the batteries by the exact schedule."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from fairuav_ros.mission.plan import Route
from fairuav_ros.planning.groups import UavGroup, group_numbers
from fairuav_ros.planning.schedule import Scheduler
from fairuav_ros.planning.visits import ClosingIn, PlannedVisit, Visiting, VisitTour
from fairuav_ros.routing import solvers
from fairuav_ros.routing.problem import Problem, Tour
from fairuav_ros.routing.search.start import on_triangles

_ROUNDING_J = 1e-6  # a smaller overdraft is only rounding


class Scheduled(NamedTuple):
    """A group's tour, and its UAVs' routes."""

    tour: VisitTour
    routes: list[Route]
    share: float  # of closing in

    @property
    def overdraft_j(self) -> float:
        return max(route.energy_j - (route.budget_j or 0.0) for route in self.routes)


@dataclasses.dataclass(frozen=True)
class Fitter:
    """Schedules tours. Where one overdraws a battery, it trims closing in, and then the tour."""

    scheduler: Scheduler
    visiting: Visiting
    visits: Sequence[PlannedVisit]  # the problem's targets
    least_share: float = 0.0  # of closing in: no tour is trimmed further

    def fit(
        self, groups: Sequence[UavGroup], problem: Problem, tours: list[Tour]
    ) -> list[Scheduled]:
        numbers = group_numbers(groups)
        known: dict[tuple[int, Tour], Scheduled] = {}  # a repair keeps most tours as they are
        while True:
            tightened = list(problem.groups)
            for index, tour in enumerate(tours):
                if (index, tour) not in known:
                    known[index, tour] = self._scheduled(
                        groups, problem, index, tour, numbers[index]
                    )
                if len(tour.targets) and (over_j := known[index, tour].overdraft_j) > _ROUNDING_J:
                    cut_j = over_j - problem.overdraft_j(tightened[index], tour) + 1.0
                    budget_j = tightened[index].budget_j - cut_j
                    tightened[index] = dataclasses.replace(tightened[index], budget_j=budget_j)
            if tuple(tightened) == problem.groups:
                return [known[each] for each in enumerate(tours)]
            problem = dataclasses.replace(problem, groups=tuple(tightened))
            tours = solvers.repair(problem, tours)

    def unless_worse(
        self, new: list[Scheduled], groups: Sequence[UavGroup], problem: Problem, old: list[Tour]
    ) -> list[Scheduled]:
        """The `new` routes, or the `old` tours if they can still be flown and are better.

        The solvers go by an approximation and have little time, so only the schedules can tell.
        """
        served = sum(len(each.tour.visits) for each in new)
        if sum(len(tour.targets) for tour in old) < served:
            return new
        if not all(on_triangles(problem, tour) for tour in old):
            return new
        kept = [
            self._scheduled(groups, problem, index, tour, number)
            for index, (tour, number) in enumerate(zip(old, group_numbers(groups), strict=True))
        ]
        fits = all(each.overdraft_j <= _ROUNDING_J for each in kept if each.tour.visits)
        return min(new, kept, key=_cost) if fits else new

    def _scheduled(
        self, groups: Sequence[UavGroup], problem: Problem, index: int, tour: Tour, number: int
    ) -> Scheduled:
        visits = [self.visits[target] for target in tour.targets]
        linked = problem.linked(problem.groups[index], tour.targets)
        return self._trimmed(VisitTour(groups[index], visits, tour.points, linked), number)

    def _trimmed(self, tour: VisitTour, number: int) -> Scheduled:
        """A tour scheduled with as much closing in as the battery allows."""

        def with_share(share: float) -> Scheduled:
            stops = self.visiting.stops(tour, share)
            return Scheduled(tour, self.scheduler.routes(tour.group, number, stops), share)

        whole = with_share(1.0)
        if not isinstance(self.visiting, ClosingIn) or whole.overdraft_j <= 0:
            return whole
        least = with_share(self.least_share)
        spare_j = -least.overdraft_j - _ROUNDING_J
        if spare_j <= 0:
            return least
        return with_share(1 - (1 - least.share) * whole.overdraft_j / (spare_j + whole.overdraft_j))


def _cost(scheduled: Sequence[Scheduled]) -> tuple[int, float, float]:
    """Less is better: by the targets served, then closing in, then the emptiest battery."""
    working = [each for each in scheduled if each.tour.visits]
    return (
        -sum(len(each.tour.visits) for each in working),
        -sum(each.share * len(each.tour.visits) for each in working),
        max((each.overdraft_j for each in working), default=0.0),
    )
