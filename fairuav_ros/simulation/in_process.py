"""A whole mission in one process, flown by the very classes that the nodes wrap."""

import math

from fairuav_ros.coordination.coordinator import Coordinator
from fairuav_ros.localization.streaming import Localizer
from fairuav_ros.mission.plan import Plan
from fairuav_ros.mission.readings import Estimate, Readings
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.status import Status
from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.simulation.world import World

_ESTIMATE_EVERY_S = 30.0


class InProcessMission:
    """With `replanning` off the first plan is flown unchanged, which is what replanning is for."""

    def __init__(self, scenario: Scenario, replanning: bool = True) -> None:
        self.world = World(scenario)
        self.coordinator = Coordinator(scenario)
        self.localizer = Localizer(
            scenario.radio,
            scenario.localization,
            scenario.measurement,
            scenario.terrain,
            scenario.search_area,
        )
        self.plans: list[Plan] = []
        self.estimates: dict[str, Estimate] = {}
        self.status = Status()
        self._replanning = replanning
        self._estimated_s = 0.0
        for target in scenario.targets:
            self.localizer.set_target(target)
        self.coordinator.start()
        self._coordinate(self.world.states())

    @property
    def over(self) -> bool:
        landed = not any(vehicle.airborne for vehicle in self.world.vehicles.values())
        return landed and (self.status.over if self._replanning else self.world.time_s > 60)

    def step(self) -> Readings:
        states, readings = self.world.step()
        if len(readings):
            self.localizer.add(readings)
        if self.world.time_s >= self._estimated_s + _ESTIMATE_EVERY_S:
            self._estimate()
        self._coordinate(states)
        return readings

    def run(self, until_s: float = math.inf) -> Status:
        while not self.over and self.world.time_s < until_s:
            self.step()
        self._estimate()
        self.status = self.coordinator.status(self.world.time_s)
        return self.status

    def _estimate(self) -> None:
        self._estimated_s = self.world.time_s
        for target_id in self.localizer.stale(self._estimated_s):
            self.estimates[target_id] = self.localizer.estimate(target_id)
        self.coordinator.hear_estimates(self.estimates.values(), self._estimated_s)

    def _coordinate(self, states: list[UavState]) -> None:
        now_s = self.world.time_s
        for state in states:
            self.coordinator.hear_state(state, now_s)
        if (self._replanning or not self.plans) and (request := self.coordinator.due(now_s)):
            if flight_plans := self.coordinator.adopt(request, request.run()):
                self.plans.append(self.coordinator.plan)
            for flight_plan in flight_plans:
                self.world.send(flight_plan)
        self.status = self.coordinator.status(now_s)
        if self._replanning:
            self.world.swap_batteries(self.status.swap)
