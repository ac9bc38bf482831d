"""The localizer node: turns `rssi` into `targets/estimates`."""

import sys
import time
from pathlib import Path

import numpy as np

from fairuav_ros import msg
from fairuav_ros.localization.readings.sign import too_strong
from fairuav_ros.localization.streaming import MAX_UNKNOWN, Localizer
from fairuav_ros.mission.readings import Readings
from fairuav_ros.mission.scenario import Target
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.base import MissionNode, run
from fairuav_ros.nodes.inputs import BEST_EFFORT, LATCHED, RELIABLE, qos
from fairuav_ros.record.folder import LISTENING, recorded_readings, recorded_targets

_TICK_S = 0.05
_WORK_S = 0.04  # of each tick; the rest is for taking readings in
_REPLAY_S = 2.0  # after starting, for latched readings to arrive
_ESTIMATES_PER_S = 3500  # what subscribers in Python can take


class LocalizerNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("localizer")
        scenario = self.scenario
        self._localizer = Localizer(
            scenario.radio,
            scenario.localization,
            scenario.measurement,
            scenario.terrain,
            scenario.search_area,
        )
        self._folder = folder = self.output_folder()
        for target in recorded_targets(folder, scenario.targets) if folder else scenario.targets:
            self._localizer.set_target(target)
        if folder:
            self._localizer.add(recorded_readings(folder))
            self._localizer.add(recorded_readings(folder, LISTENING))
        self._estimates: dict[str, msg.TargetEstimate] = {}
        self._replayed_at, self._published_at = time.monotonic() + _REPLAY_S, 0.0
        self._changed = False
        self._output = self.create_publisher(
            msg.TargetEstimateArray, "targets/estimates", qos(LATCHED)
        )
        kinds = (LATCHED, RELIABLE, BEST_EFFORT)
        self.listen(msg.CoarseTargetArray, "targets/coarse", self._on_targets, 1000, kinds)
        self.expect(
            self.listen(msg.RssiArray, "rssi", self._on_readings, 5000, (LATCHED, RELIABLE))
        )
        self.every(_TICK_S, self._estimate)
        self.pace_simulator()
        self.rest_with_mission()

    def _on_targets(self, message: msg.CoarseTargetArray) -> None:
        convert.from_header(message.header)
        for target in self.each("targets/coarse", message.targets, convert.from_target):
            if message.restore and self._folder:
                self._restore(target, self._folder)
            else:
                self._localizer.set_target(target)
        for target_id in message.removed:
            self._localizer.remove_target(target_id)
            self._changed |= self._estimates.pop(target_id, None) is not None

    def _restore(self, target: Target, folder: Path) -> None:
        """Take back a removed target, with all its readings, which only the record has kept."""
        readings = recorded_readings(folder)
        self._localizer.remove_target(target.id)
        self._localizer.set_target(target)
        self._localizer.add(readings[readings.target == target.id])

    def _on_readings(self, message: msg.RssiArray) -> None:
        now_s = self.now_s(convert.from_header(message.header))
        rows = [*message.readings, *message.listening]
        readings = self.each("rssi", rows, lambda r: convert.from_reading(r, now_s))
        if not readings:
            return
        columns = Readings.of(readings)
        self._check(columns[np.isfinite(columns.rssi_dbm)])
        if self._localizer.add(columns):
            self.warn("dropped readings", f"over {MAX_UNKNOWN:,} ids have no coarse position")

    def _check(self, signals: Readings) -> None:
        radio, has_heading = self.scenario.radio, np.isfinite(signals.heading_deg)
        if too_strong(signals.rssi_dbm[np.isnan(signals.noise_dbm)], radio):
            self.warn("missing sign", f"an rssi_dbm of {signals.rssi_dbm[0]:g} may lack its minus")
        if radio.antenna.directional and not has_heading.all():
            self.warn(
                "missing heading", "the antenna is directional, so such a reading says little"
            )
        if not radio.antenna.directional and has_heading.any():
            text = "headings go unused; if the antenna is directional, set radio.antenna"
            self.get_logger().warning(text, once=True)

    def _estimate(self) -> None:
        stop_at, now_s = time.monotonic() + _WORK_S, self.now_s()
        for target_id in self._localizer.stale(now_s):
            self._estimates[target_id] = convert.to_estimate(self._localizer.estimate(target_id))
            self._changed = True
            if time.monotonic() > stop_at:
                break
        replayed = time.monotonic() > self._replayed_at
        pause_s = max(0.2 if self._changed else 1.0, len(self._estimates) / _ESTIMATES_PER_S)
        if time.monotonic() >= self._published_at + pause_s and (self._changed or replayed):
            self._published_at, self._changed = time.monotonic(), False
            header = convert.to_header(self._localizer.complete_until_s(now_s) if replayed else 0.0)
            estimates = list(self._estimates.values())
            self._output.publish(msg.TargetEstimateArray(header=header, estimates=estimates))


def main() -> int:
    return run(LocalizerNode)


if __name__ == "__main__":
    sys.exit(main())
