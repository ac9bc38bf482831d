"""The planner node: hears targets, UAVs and estimates; publishes a path and a route per UAV."""

import dataclasses
import functools
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Path
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.publisher import Publisher
from std_msgs.msg import String
from std_srvs.srv import Trigger

from fairuav_ros import msg
from fairuav_ros.coordination.coordinator import Coordinator
from fairuav_ros.coordination.plan_request import PlanRequest
from fairuav_ros.formats.outputs.plan import plan_to_json
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.plan import Plan
from fairuav_ros.mission.status import Status
from fairuav_ros.mission.telemetry import FlightPlan, UavState
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.base import MissionNode, run
from fairuav_ros.nodes.diagnostics import diagnostics
from fairuav_ros.nodes.inputs import BEST_EFFORT, LATCHED, RELIABLE, qos
from fairuav_ros.record.checkpoint import read_checkpoint, write_checkpoint

_GATHER_S = 1.0  # before the first plan: how long after one UAV another may still be heard
_LOOK_EVERY_S = 0.2
_CLOCK_SKEW_S = 10.0


class PlannerNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("planner")
        self._folder = self.output_folder()
        checkpoint, self._targets_sent_ns = read_checkpoint(self._folder)
        if checkpoint:
            self.get_logger().info(f"carrying on with the mission in {self._folder}")
        self._replayed_ns = self._targets_sent_ns
        self._coordinator = Coordinator(self.scenario, checkpoint)
        if self.parameter("autostart", False, "Take off without mission/start") and not checkpoint:
            self._coordinator.start()
        self._worker, self._cancel = ThreadPoolExecutor(1), Event()
        self._job: tuple[PlanRequest, Future[Plan]] | None = None
        self._states: dict[str, UavState] = {}
        self._gathered_at = float("inf")
        self._status, self._looked = Status(), (0.0, 0.0)
        self._outputs: dict[str, tuple[Publisher, Publisher]] = {}
        self._plans = self.create_publisher(String, "mission/plan", qos(LATCHED, 10))
        self._statuses = self.create_publisher(msg.MissionStatus, "mission/status", qos(LATCHED))
        self._diagnostics = self.create_publisher(
            DiagnosticArray, "/diagnostics", qos(RELIABLE, 10)
        )
        self._targets = self.listen(
            msg.CoarseTargetArray,
            "targets/coarse",
            self._on_targets,
            1000,
            (LATCHED, RELIABLE, BEST_EFFORT),
        )
        # Best effort, or on a lossy link each fresh state would queue behind a lost one.
        self.expect(self.listen(msg.UavState, "uav_state", self._on_state, 5000, (BEST_EFFORT,)))
        if not self.scenario.targets and not checkpoint:
            self.expect(self._targets)
        self.listen(msg.TargetEstimateArray, "targets/estimates", self._on_estimates, 1, (LATCHED,))
        for name, act in ("start", self._start), ("abort", self._abort), ("replan", self._replan):
            self._serve(f"mission/{name}", act)
        self._obey("mission/send_home", self._coordinator.send_home)
        self._obey("mission/release", self._coordinator.release)
        self._obey("mission/call_off", self._coordinator.call_off)
        self._obey("mission/reopen", self._coordinator.reopen)
        self.every(0.03, self._plan)
        self.every(1.0, self._report)
        self.every(5.0, self._save_checkpoint)
        self.pace_simulator()
        self.rest_with_mission()

    def close(self) -> None:
        self._cancel.set()
        self._save_checkpoint()
        self._worker.shutdown()

    def _on_targets(self, message: msg.CoarseTargetArray) -> None:
        convert.from_header(message.header)
        # Latched messages come again after a restart, and must not undo later ones.
        if self._targets.sent_ns <= self._replayed_ns:
            return
        self._targets_sent_ns = max(self._targets_sent_ns, self._targets.sent_ns)
        hear = functools.partial(self._coordinator.hear_target, restore=message.restore)
        self.each("targets/coarse", message.targets, lambda t: hear(convert.from_target(t)))
        for target_id in message.removed:
            self._coordinator.remove_target(target_id)

    def _on_state(self, message: msg.UavState) -> None:
        state = convert.from_state(message, self.now_s())
        now_s = self.now_s(state.time_s)
        if state.phase and abs(state.time_s - now_s) > _CLOCK_SKEW_S:
            detail = f"{state.id} is {state.time_s - now_s:+.0f} s off; is use_sim_time set alike?"
            self.warn("late states or unequal clocks", detail)
        self._coordinator.hear_state(state, now_s)
        if not self._states or (state.id not in self._states and not self._status.plan):
            self._gathered_at = time.monotonic() + _GATHER_S
        self._states[state.id] = state

    def _on_estimates(self, message: msg.TargetEstimateArray) -> None:
        up_to_s = convert.from_header(message.header)
        estimates = self.each("targets/estimates", message.estimates, convert.from_estimate)
        self._coordinator.hear_estimates(estimates, up_to_s)

    def _serve(self, name: str, act: Callable[[], str]) -> None:
        def respond(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            try:
                response.success, response.message = True, act()
            except InputError as refusal:
                response.success, response.message = False, str(refusal)
            return response

        self.create_service(Trigger, name, respond)

    def _obey(self, topic: str, act: Callable[[str], None]) -> None:
        """Act on each id that the operator publishes on a topic."""
        self.listen(String, topic, lambda message: act(message.data))

    def _start(self) -> str:
        status, needed = (
            self._coordinator.status(self.now_s()),
            self.scenario.measurement.group_size,
        )
        if not self._states or not status.targets:
            raise InputError("nothing to start: it takes a target and a UAV")
        if len(self._states) < needed:
            raise InputError(
                f"a group takes {needed} UAVs, and there are {len(self._states)}; "
                "with measurement.group_size: 1 each works alone"
            )
        blocked = "".join(f"; {uav} is blocked: {why}" for uav, why in status.blocked.items())
        if len(self._states) - len(status.blocked) < needed:
            raise InputError(f"too few UAVs pass the check before take-off{blocked}")
        self._coordinator.start()
        return f"cleared for take-off{blocked}"

    def _abort(self) -> str:
        self._coordinator.abort()
        self._cancel.set()
        return "all UAVs are sent home"

    def _replan(self) -> str:
        self._coordinator.reconsider()
        status = self._coordinator.status(self.now_s())
        if not status.plan and not (self._states and status.targets):
            return "the first plan comes once there is a target and a UAV"
        return "a new plan is on its way"

    def _plan(self) -> None:
        if self._job is not None and self._job[1].done():
            (request, future), self._job = self._job, None
            self._finish(request, future)
        elif not self._time_to_look():
            return
        idle = self._job is None and time.monotonic() >= self._gathered_at
        if idle and (due := self._coordinator.due(self.now_s())):
            self._cancel = Event()
            self._job = due, self._worker.submit(due.run, self._cancel)
        status = self._coordinator.status(self.now_s())
        if dataclasses.replace(status, time_s=self._status.time_s) != self._status:
            if status.state is not self._status.state:
                self.get_logger().info(str(status))
            self._status = status
            self._statuses.publish(convert.to_status(status))

    def _time_to_look(self) -> bool:
        """Looking goes over every target, so it is done a few times a second on either clock."""
        clocks = self.now_s(), time.monotonic()
        if max(now - then for now, then in zip(clocks, self._looked, strict=True)) < _LOOK_EVERY_S:
            return False
        self._looked = clocks
        return True

    def _finish(self, request: PlanRequest, future: Future[Plan]) -> None:
        if error := future.exception():
            self.get_logger().error(f"planning failed: {error!r}")
        flight_plans = self._coordinator.adopt(request, None if error else future.result())
        if not flight_plans:
            return
        plan = self._coordinator.plan
        self._save_checkpoint()
        for flight_plan in flight_plans:
            self._publish(flight_plan, plan.time_s)
        self._plans.publish(String(data=plan_to_json(plan, indent=None)))
        self.get_logger().info(
            f"plan {plan.number} ({plan.reason}): {len(plan.served)} targets, "
            f"{len(plan.unassigned)} left out, at most {plan.max_energy_j / 1000:.1f} kJ a UAV"
        )
        if plan.warnings:
            self.warn("the plan has warnings", "; ".join(plan.warnings[:3]))

    def _publish(self, flight_plan: FlightPlan, time_s: float) -> None:
        uav = flight_plan.route.uav
        if uav not in self._outputs:
            # The executor goes over every event handler for each message that it takes.
            quiet = {"event_callbacks": PublisherEventCallbacks(use_default_callbacks=False)}
            self._outputs[uav] = (
                self.create_publisher(msg.Route, f"{uav}/route", qos(LATCHED), **quiet),
                self.create_publisher(Path, f"{uav}/path", qos(LATCHED), **quiet),
            )
        routes, paths = self._outputs[uav]
        routes.publish(convert.to_route(flight_plan, time_s))
        paths.publish(convert.to_path(flight_plan.route, time_s))

    def _report(self) -> None:
        status = self._coordinator.status(self.now_s())
        self._statuses.publish(convert.to_status(status))
        name = self.get_fully_qualified_name()
        self._diagnostics.publish(diagnostics(status, self._states.values(), name))

    def _save_checkpoint(self) -> None:
        try:
            if self._folder is not None:
                write_checkpoint(
                    self._folder, self._coordinator.checkpoint(), self._targets_sent_ns
                )
        except InputError as error:  # a full disk must not keep routes from the UAVs
            self.warn("the planner could not be restarted", str(error))


def main() -> int:
    return run(PlannerNode)


if __name__ == "__main__":
    sys.exit(main())
