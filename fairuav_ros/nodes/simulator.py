"""The simulator node: flies every UAV by the routes that it hears, and owns /clock."""

import functools
import math
import sys
import time

from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header

from fairuav_ros import msg
from fairuav_ros.formats.logs.truth import write_truth
from fairuav_ros.mission.readings import Reading
from fairuav_ros.mission.scenario import Target, check_topic_id
from fairuav_ros.mission.status import MissionState, Status
from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.base import PROGRESS_TOPIC, MissionNode, run
from fairuav_ros.nodes.inputs import BEST_EFFORT, LATCHED, RELIABLE, qos
from fairuav_ros.record.folder import TRUTH
from fairuav_ros.simulation.world import World

_TICK_S = 0.03
# In mission time. The planner's lag delays its routes, which would change how the mission goes.
_MOST_LEAD_S, _MOST_LEAD_OVER_PLANNER_S = 30.0, 4.0
_NODE_WAIT_S = 10.0  # for a node that has stopped reporting: it may be restarting
_START_WAIT_S = 60.0
_PLANNING_WAIT_S = 10.0
_OTHER_NODES = 3


class SimulatorNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("simulator")
        for uav in self.scenario.uavs:
            check_topic_id(uav.id)
        self._world = World(self.scenario)
        self._folder = self.output_folder()
        waits = self.parameter("wait_for_nodes", False, "Hold time until the other nodes are up")
        self._held_until = time.monotonic() + _START_WAIT_S if waits else 0.0
        self._without_route = set(self._world.vehicles)
        self._progress: dict[str, tuple[float, float]] = {}  # by node: mission time, when heard
        self._status, self._status_at = Status(targets=1), 0.0
        self._due_s = self._published_s = 0.0
        self._ticked_at = time.monotonic()
        self._clock_output = self.create_publisher(Clock, "/clock", qos(RELIABLE))
        self._states = self.create_publisher(msg.UavState, "uav_state", qos(RELIABLE, 5000))
        # Latched, so that a node that restarts hears what it missed.
        self._readings = self.create_publisher(msg.RssiArray, "rssi", qos(LATCHED, 1000))
        self._truth = self.create_publisher(msg.CoarseTargetArray, "sim/truth", qos(LATCHED))
        targets = self.create_publisher(msg.CoarseTargetArray, "targets/coarse", qos(LATCHED))
        targets.publish(convert.to_targets(self.scenario.targets, 0.0))
        for uav_id in self._world.vehicles:
            on_route = functools.partial(self._on_route, uav_id)
            self.listen(msg.Route, f"{uav_id}/route", on_route, 1, (LATCHED,))
        kinds = LATCHED, RELIABLE, BEST_EFFORT
        self.listen(msg.CoarseTargetArray, "targets/coarse", self._on_targets, 100, kinds)
        self.listen(msg.MissionStatus, "mission/status", self._on_status, 1, (LATCHED,))
        self.listen(Header, PROGRESS_TOPIC, self._on_progress, 10, (BEST_EFFORT,))
        self.every(_TICK_S, self._simulate)
        self._tell_truth()
        self.rest_with_mission()

    def close(self) -> None:
        self._write_truth()

    def _on_route(self, uav_id: str, message: msg.Route) -> None:
        self._world.send(convert.from_route(message, uav_id))
        self._without_route.discard(uav_id)

    def _on_targets(self, message: msg.CoarseTargetArray) -> None:
        known = len(self._world.truth)
        for target in self.each("targets/coarse", message.targets, convert.from_target):
            self._world.add_target(target)
        if len(self._world.truth) > known:
            self._tell_truth()

    def _on_status(self, message: msg.MissionStatus) -> None:
        status = convert.from_status(message)
        if status.over and not self._status.over:
            self._tell_truth()
        self._status, self._status_at = status, time.monotonic()
        self._world.swap_batteries(status.swap)

    def _on_progress(self, message: Header) -> None:
        self._progress[message.frame_id] = convert.from_stamp(message.stamp), time.monotonic()

    def _simulate(self) -> None:
        world, now = self._world, time.monotonic()
        elapsed_s, self._ticked_at = now - self._ticked_at, now
        readings: list[Reading] = []
        if self._holding():
            self._publish(world.states())
        else:
            # Time that the machine could not keep up with is dropped, never skipped over.
            self._due_s = (
                min(self._due_s, world.time_s + world.step_s) + elapsed_s * self._speedup()
            )
            while world.time_s + world.step_s <= min(self._due_s, self._limit_s()):
                states, heard = world.step()
                self._publish(states)
                readings += heard
                if time.monotonic() > now + 2 * _TICK_S:
                    break
        header = convert.to_header(world.time_s)
        if readings or world.time_s != self._published_s:
            self._readings.publish(convert.to_readings(readings, world.time_s))
        self._published_s = world.time_s
        self._clock_output.publish(Clock(clock=header.stamp))

    def _publish(self, states: list[UavState]) -> None:
        for state in states:
            self._states.publish(convert.to_state(state))

    def _holding(self) -> bool:
        """Time starts when the first routes are in, so that the first plan's times are flown."""
        if not self._held_until:
            return False
        expected = self._without_route & {state.id for state in self._world.states()}
        idle = self._status.state is MissionState.WAITING and not self._status.targets
        ready = len(self._progress) >= _OTHER_NODES and (not expected or idle)
        if ready or time.monotonic() > self._held_until:
            self._held_until = 0.0
        return bool(self._held_until)

    def _speedup(self) -> float:
        """Real time while a plan is made: a fast simulation must not make the planner look slow."""
        planning = self._status.planning and time.monotonic() < self._status_at + _PLANNING_WAIT_S
        return (
            min(self.scenario.sim.speedup, 1.0)
            if planning or self.resting
            else self.scenario.sim.speedup
        )

    def _limit_s(self) -> float:
        since = time.monotonic() - _NODE_WAIT_S
        limits_s = [
            time_s + (_MOST_LEAD_OVER_PLANNER_S if name == "planner" else _MOST_LEAD_S)
            for name, (time_s, heard_at) in self._progress.items()
            if heard_at > since
        ]
        return min(limits_s, default=math.inf)

    def _tell_truth(self) -> None:
        truth = [Target(*item) for item in self._world.truth.items()]
        self._truth.publish(convert.to_targets(truth, self._world.time_s))
        self._write_truth()

    def _write_truth(self) -> None:
        if self._folder is not None:
            write_truth(self._folder / TRUTH, self._world.truth, self.scenario.origin)


def main() -> int:
    return run(SimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
