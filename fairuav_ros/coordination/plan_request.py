"""A plan that is to be made."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from threading import Event

from fairuav_ros.coordination.reasons import Cause, Reason
from fairuav_ros.mission.plan import Plan, Waypoint
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.planning.fleet import Fleet
from fairuav_ros.planning.planner import plan_fleet
from fairuav_ros.planning.sharing import overdraft_j

# Every route can still be flown after these, so they call for a plan only if it gains something.
_OPTIONAL = {Cause.CHARGE, Cause.EARLY, Cause.LATE, Cause.LAYER_FREE}
_WORTH_NEW_ROUTES = 0.04  # of a battery: what the worst-off UAV must gain, about half a visit


@dataclass(frozen=True)
class PlanRequest:
    """All that a plan takes. It shares nothing with the Coordinator, so any thread may run it."""

    scenario: Scenario
    fleet: Fleet
    reasons: tuple[Reason, ...]
    cleared: bool
    measured_counts: dict[str, int]
    recall: bool = False  # every UAV may only go home

    def run(self, cancel: Event | None = None) -> Plan:
        """The plan. If it is optional, that is to carry on, unless other tours gain enough."""
        plan = plan_fleet(self.scenario, self.fleet, cancel)
        if not self._is_optional or self.is_needless(plan):
            return plan
        no_search = dataclasses.replace(self.scenario.planning, iterations=0)
        carried_on = plan_fleet(dataclasses.replace(self.scenario, planning=no_search), self.fleet)
        return min(carried_on, plan, key=lambda each: self._cost(each, is_new=each is plan))

    def is_needless(self, plan: Plan) -> bool:
        """Whether a plan was optional, and sends every UAV where it is going anyway."""
        return self._is_optional and all(
            _targets(route.stops) == _targets((*uav.committed, *uav.remaining))
            and (route.group == uav.group or not route.stops)
            for uav, route in zip(self.fleet.uavs, plan.routes, strict=True)
        )

    @property
    def _is_optional(self) -> bool:
        return all(reason.cause in _OPTIONAL for reason in self.reasons)

    def _cost(self, plan: Plan, is_new: bool) -> tuple[int, float]:
        """Less is better: by the targets served, then by the emptiest battery."""
        change_j = is_new * _WORTH_NEW_ROUTES * self.scenario.energy.battery_j
        served = sum(len(_targets(route.stops)) for route in plan.routes)
        return -served, overdraft_j(plan.routes) + change_j


def _targets(stops: Iterable[Waypoint]) -> list[str | None]:
    return list(dict.fromkeys(stop.target for stop in stops))
