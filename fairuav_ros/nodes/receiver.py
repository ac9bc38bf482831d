"""The receiver node: one UAV's dongle or decoder, as readings and a state of health."""

import math
import queue
import sys
import threading
import time
from pathlib import Path

from fairuav_ros import msg
from fairuav_ros.formats.scenario.tag_lists import read_tags, tags_of
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.readings import Reading
from fairuav_ros.mission.receiver_state import SILENT_S, ReceiverHealth, ReceiverState
from fairuav_ros.mission.scenario import MAX_TARGETS, check_topic_id
from fairuav_ros.mission.tags import Tag
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.base import MissionNode, run
from fairuav_ros.nodes.inputs import LATCHED, RELIABLE, qos
from fairuav_ros.receivers.receiver import Receiver
from fairuav_ros.receivers.reports import STARTING, ReceiverReport
from fairuav_ros.receivers.settings import ReceiverSettings

_READINGS_S = 0.1
_STATE_S = 0.5
_APART_S = 0.09  # between a tag's readings; Wi-Fi gives hundreds a second, all from one place


class ReceiverNode(MissionNode):
    """Runs a Receiver in a thread, for the mission's targets as they come and go."""

    def __init__(self) -> None:
        super().__init__("receiver")
        uav = self._uav = self.parameter("uav", "uav1", "This UAV's id")
        check_topic_id(uav)
        self._source = self.parameter("source", "rtl_tcp", "As for `fairuav listen`")
        declared = ReceiverSettings.settings().items()
        self._settings = ReceiverSettings(
            **{name: self.parameter(name, own.default, own.meaning) for name, own in declared}
        )
        path = self.parameter("tags", "", "A list of tags, beside the scenario's targets")
        tags = tags_of(self.scenario.targets) + (read_tags(Path(path).expanduser()) if path else [])
        self._wanted = {tag.id: tag for tag in tags}
        self._reports: queue.SimpleQueue[ReceiverReport] = queue.SimpleQueue()
        self._published_s: dict[str, float] = {}
        receiver = self._receiver_for(self._wanted)
        if tags and len(receiver.decoder.unheard) == len(self._wanted):
            raise InputError("no target has frequency_mhz; add it to the scenario, or give tags")
        self._refusal = ""  # why it does not listen for all that is wanted
        self._start(receiver, self._wanted)
        self._readings = self.create_publisher(msg.Rssi, f"{uav}/receiver", qos(RELIABLE, 1000))
        self._states = self.create_publisher(
            msg.ReceiverState, f"{uav}/receiver/state", qos(RELIABLE)
        )
        self.listen(msg.CoarseTargetArray, "targets/coarse", self._on_targets, 1000, (LATCHED,))
        self.every(_READINGS_S, self._publish_readings)
        self.every(_STATE_S, self._publish_state)

    def close(self) -> None:
        self._receiver.stop()
        self._thread.join()

    def _start(self, receiver: Receiver, tags: dict[str, Tag]) -> None:
        self._receiver, self._tags = receiver, dict(tags)
        self._state, self._reported_at, self._logged = STARTING, time.monotonic(), ""
        if tags == self._wanted:
            self._refusal = _cannot_hear(receiver)
        self._thread = threading.Thread(target=self._listen, args=[receiver], daemon=True)
        self._thread.start()

    def _listen(self, receiver: Receiver) -> None:
        cause = f"{receiver.source.name} has ended"
        try:
            for report in receiver.reports():
                self._reports.put(report)
        except InputError as error:
            cause = str(error)
        except Exception as error:  # the operator must hear of it; the node starts it again
            cause = f"internal error: {error!r}"
        self._reports.put(ReceiverReport(ReceiverState(ReceiverHealth.DEAD, cause), time.time()))

    def _on_targets(self, message: msg.CoarseTargetArray) -> None:
        for tag in tags_of(self.each("targets/coarse", message.targets, convert.from_target)):
            # One that only moves a target need not repeat its frequency.
            is_news = tag != Tag(tag.id) or tag.id not in self._wanted
            if is_news and len(self._wanted) < MAX_TARGETS:
                self._wanted[tag.id] = tag
        for target_id in message.removed:
            self._wanted.pop(target_id, None)
        try:
            receiver = self._receiver_for(self._wanted)
        except InputError as error:
            self._refusal = f"its receiver keeps its old tags: {error}"
            return
        if self._wanted.items() <= self._tags.items():
            self._refusal = _cannot_hear(receiver)
        else:
            self._restart(receiver, self._wanted)

    def _receiver_for(self, tags: dict[str, Tag]) -> Receiver:
        return Receiver(self._source, self._settings, list(tags.values()), live=True)

    def _restart(self, receiver: Receiver, tags: dict[str, Tag]) -> None:
        self.close()
        self._publish_readings()
        self._start(receiver, tags)

    def _publish_readings(self) -> None:
        ahead_s = self.now_s() - time.time()  # 0, unless the time is simulated
        while not self._reports.empty():
            report = self._reports.get()
            self._state, self._reported_at = report.state, time.monotonic()
            for heard in report.detections:
                gap_s = abs(heard.time_s - self._published_s.get(heard.target, -math.inf))
                if (heard.listed or not self._tags) and gap_s >= _APART_S:
                    self._published_s[heard.target] = heard.time_s
                    levels = heard.rssi_dbm, heard.noise_dbm or math.nan, heard.clipped
                    where = self._uav, heard.target, 0.0, 0.0, 0.0
                    self._publish(Reading(heard.time_s + ahead_s, *where, *levels))
            # A mark speaks for every target, so there is none while one cannot be heard.
            for time_s in () if self._refusal else report.listened_s:
                noise_dbm = report.state.noise_dbm or math.nan
                mark = Reading.listening(time_s + ahead_s, self._uav, 0, 0, 0, noise_dbm=noise_dbm)
                self._publish(mark)
        if len(self._published_s) > MAX_TARGETS:
            self._published_s.clear()

    def _publish(self, reading: Reading) -> None:
        self._readings.publish(convert.to_reading(reading))

    def _publish_state(self) -> None:
        state = self._state
        if not state.trouble and time.monotonic() > self._reported_at + SILENT_S:
            state = ReceiverState(ReceiverHealth.DEAD, "it has stalled")
        elif not state.trouble:
            state = state._replace(detail=self._refusal)
        self._states.publish(convert.to_receiver_state(state))
        if (words := state.trouble or state.detail or "its receiver works") != self._logged:
            self._logged = words
            self.get_logger().info(f"{self._uav}: {words}")
        if (
            not self._thread.is_alive()
            and self._reports.empty()
            and not self._receiver.source.finite
        ):
            self._restart(self._receiver_for(self._tags), self._tags)


def _cannot_hear(receiver: Receiver) -> str:
    unheard = receiver.decoder.unheard
    return f"its receiver cannot hear {unheard[0]!r}, which has no frequency_mhz" if unheard else ""


def main() -> int:
    return run(ReceiverNode)


if __name__ == "__main__":
    sys.exit(main())
