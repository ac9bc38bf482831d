"""The station node: records the mission, shows it in RViz and on a page, and acts on clicks."""

import dataclasses
import itertools
import math
import sys
import time
from collections.abc import Sequence

from geometry_msgs.msg import PointStamped
from std_msgs.msg import String

from fairuav_ros import msg
from fairuav_ros.formats.outputs.plan import plan_from_json
from fairuav_ros.formats.scenario.basemap import Basemap, basemap_of, write_basemap
from fairuav_ros.mission.readings import Readings
from fairuav_ros.mission.scenario import Target
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.base import MissionNode, run
from fairuav_ros.nodes.inputs import BEST_EFFORT, LATCHED, RELIABLE, qos
from fairuav_ros.nodes.rviz.board_camera import is_on_board
from fairuav_ros.nodes.rviz.display import Display
from fairuav_ros.nodes.rviz.ground import on_ground
from fairuav_ros.record.folder import (
    BASEMAP,
    new_record_folder,
    recorded_basemap,
    recorded_readings,
)
from fairuav_ros.record.report.page import live_documents, write_report
from fairuav_ros.record.report.server import LOOPBACK, PageServer, announcement
from fairuav_ros.record.summary import outcome_lines
from fairuav_ros.record.writer import RecordWriter
from fairuav_ros.scene.scene import Scene

_CATCH_UP_S = 2.0  # after the end, for the last states and readings to arrive
_LONGEST_CATCH_UP_S = 30.0  # while DDS resends states that a poor link lost
_PROGRESS_EVERY_S = 60.0  # of mission time


class StationNode(MissionNode):
    """Hears every topic of the mission."""

    def __init__(self) -> None:
        super().__init__("station")
        self._server = self._page_server()
        self._folder = self.output_folder() or new_record_folder()
        self._record = RecordWriter(self._folder, self.scenario)
        self.get_logger().info(f"recording to {self._folder}")
        self._scene = Scene(self.scenario, self._record.targets, self._record.estimates)
        found = self._record.found
        measured = (target for _, target, _ in found.measurements)
        self._scene.catch_up((track.state for track in found.tracks), measured)
        self._scene.add_readings(recorded_readings(self._folder))
        self._scene.basemap = self._basemap()
        self._display = Display(self, self._scene, self)
        self._over_s = self._ends_s = math.inf  # when the mission ended, and when to record that
        self._progress_s = 0.0  # when progress was last logged
        self._removed: dict[str, Target] = {}  # by the operator, who may want them back
        self._clicks = itertools.count(1)
        self._changes = self.create_publisher(
            msg.CoarseTargetArray, "targets/coarse", qos(LATCHED, 1000)
        )
        kinds = (LATCHED, RELIABLE, BEST_EFFORT)
        self._targets = self.listen(
            msg.CoarseTargetArray, "targets/coarse", self._on_targets, 1000, kinds
        )
        self.listen(PointStamped, "clicked_point", self._on_click)
        self.listen(msg.UavState, "uav_state", self._on_state, 5000)
        self.listen(msg.RssiArray, "rssi", self._on_readings, 5000, (LATCHED, RELIABLE))
        self.listen(msg.TargetEstimateArray, "targets/estimates", self._on_estimates, 1, (LATCHED,))
        self.listen(String, "mission/plan", self._on_plan, 10, (LATCHED,))
        self.listen(msg.MissionStatus, "mission/status", self._on_status, 1, (LATCHED,))
        self.listen(msg.CoarseTargetArray, "sim/truth", self._on_truth, 1, (LATCHED,))
        self.every(0.1, self._display.draw)
        self.every(0.5, self._save)
        if self._server:
            self._server.start(live_documents(self._scene))
            self.every(0.1, self._server.refresh)
        self.pace_simulator()
        self.rest_with_mission()

    def close(self) -> None:
        if self._server:
            self._server.close()
        if self.resting and self._ends_s == math.inf:  # the report has been written
            self._record.save(self.now_s())
            return
        if self._ends_s < math.inf:
            self._record.set_status(self._scene.status)
        self._record.save(self.now_s(), final=True)
        write_report(self._folder)

    def remove_target(self, target_id: str) -> None:
        if target_id in self._record.targets:
            self._removed[target_id] = self._record.targets[target_id]
            self._change_targets([], [target_id])

    def restore_target(self, target_id: str) -> None:
        """Undo `remove_target`, unless a new target has taken the id."""
        target = self._removed.pop(target_id, None)
        if target and target_id not in self._record.targets:
            self._change_targets([target], [], restore=True)

    def _page_server(self) -> PageServer | None:
        port = self.parameter("web_port", 0, "The port of the live page; 0 serves none")
        host = self.parameter("web_host", LOOPBACK, "The address on which the page is served")
        if not port:
            return None
        server = PageServer(host, port)
        self.get_logger().info(announcement(host, port))
        return server

    def _basemap(self) -> Basemap | None:
        """The record's, or else the scenario's, which the record then keeps."""
        basemap = recorded_basemap(self._folder)
        if basemap is None and (basemap := basemap_of(self.scenario)):
            write_basemap(self._folder / BASEMAP, basemap)
        return basemap

    def _on_targets(self, message: msg.CoarseTargetArray) -> None:
        convert.from_header(message.header)
        targets = self.each("targets/coarse", message.targets, convert.from_target)
        # The operator's own changes come back here too, and must not shrink the view.
        if self._record.change_targets(targets, message.removed, self._targets.sent_ns):
            self._display.refit(may_shrink=True)

    def _on_click(self, message: PointStamped) -> None:
        convert.from_header(message.header)
        if is_on_board(place := convert.from_point(message.point)):
            self._display.tell("That click was Publish Point's, so click again", success=False)
            return
        # The click may have hit a marker in the air.
        x, y, z = on_ground(self.scenario.terrain, place).tolist()
        names = (f"click{number}" for number in self._clicks)
        name = next(name for name in names if name not in self._record.targets | self._removed)
        self._change_targets([Target(name, (x, y, z))], [])
        self._display.tell(f"Added {name}")

    def _change_targets(
        self, added: Sequence[Target], removed: Sequence[str], restore: bool = False
    ) -> None:
        self._record.change_targets(added, removed)
        change = convert.to_targets(added, self.now_s())
        change.removed, change.restore = list(removed), restore
        self._changes.publish(change)
        self._display.refit(may_shrink=False)

    def _on_state(self, message: msg.UavState) -> None:
        state = convert.from_state(message, self.now_s())
        self.now_s(state.time_s)
        self._record.add_state(state)
        self._scene.add_state(state)

    def _on_readings(self, message: msg.RssiArray) -> None:
        now_s = convert.from_header(message.header) or self.now_s()
        rows = [*message.readings, *message.listening]
        readings = Readings.of(self.each("rssi", rows, lambda r: convert.from_reading(r, now_s)))
        self._scene.add_readings(readings)
        self._record.add_readings(readings)

    def _on_estimates(self, message: msg.TargetEstimateArray) -> None:
        convert.from_header(message.header)
        estimates = self.each("targets/estimates", message.estimates, convert.from_estimate)
        self._record.add_estimates(estimates)

    def _on_plan(self, message: String) -> None:
        plan = plan_from_json(message.data, "mission/plan")
        self._record.add_plan(plan)
        self._scene.set_plan(plan)
        self._display.refit(may_shrink=False)

    def _on_truth(self, message: msg.CoarseTargetArray) -> None:
        self._scene.truth = [convert.from_point(target.position) for target in message.targets]

    def _on_status(self, message: msg.MissionStatus) -> None:
        before, status = self._scene.status, convert.from_status(message)
        self._scene.set_status(status, time.monotonic())
        if not status.over or status.airborne:
            self._ends_s = math.inf
            self._record.set_status(status)
        elif dataclasses.replace(before, time_s=status.time_s) != status:
            # The end can overtake the last states, and is recorded only once they are in.
            self._over_s, self._ends_s = status.time_s, status.time_s + _CATCH_UP_S
        if status.airborne and self._scene.elapsed_s >= self._progress_s + _PROGRESS_EVERY_S:
            self._progress_s = self._scene.elapsed_s
            self.get_logger().info(f"{self._progress_s:5.0f} s  {status}")

    def _save(self) -> None:
        now_s = self.now_s()
        if self._ends_s < math.inf and self._awaits_states(now_s):
            self._ends_s = now_s + _CATCH_UP_S
        if ended := now_s >= self._ends_s:
            self._record.set_status(self._scene.status)
        self._record.save(now_s)
        if ended:
            for line in outcome_lines(write_report(self._folder), self._folder):
                self.get_logger().info(line)
            self._ends_s = math.inf  # only now, so that a full disk just puts the end off

    def _awaits_states(self, now_s: float) -> bool:
        """Whether states from before the end are still on their way, as over a lossy link."""
        scene = self._scene
        heard_s = (uav.state.time_s for uav in scene.uavs.values() if not scene.is_lost(uav))
        is_behind = min(heard_s, default=math.inf) < self._over_s
        return is_behind and now_s < self._over_s + _LONGEST_CATCH_UP_S


def main() -> int:
    return run(StationNode)


if __name__ == "__main__":
    sys.exit(main())
