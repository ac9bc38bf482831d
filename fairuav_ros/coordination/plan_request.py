"""A plan that is to be made."""

from dataclasses import dataclass
from threading import Event

from fairuav_ros.coordination.reasons import Reason
from fairuav_ros.mission.plan import Plan
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.planning.fleet import Fleet
from fairuav_ros.planning.planner import plan_fleet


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
        return plan_fleet(self.scenario, self.fleet, cancel)
