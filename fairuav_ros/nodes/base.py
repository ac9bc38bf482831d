"""What every node shares: settings, time, tolerance of bad messages, and a quiet exit."""

import logging
import signal
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar, cast

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer
from std_msgs.msg import Header

from fairuav_ros import msg
from fairuav_ros.formats.scenario.scenario import read_scenario, setting_names, with_settings
from fairuav_ros.formats.scenario.targets import read_targets
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.scenario import SECTIONS, Scenario
from fairuav_ros.nodes.convert import from_status, to_stamp
from fairuav_ros.nodes.inputs import BEST_EFFORT, LATCHED, RELIABLE, Input, qos

T = TypeVar("T")

PROGRESS_TOPIC = "sim/progress"
_WARN_EVERY_S = 10.0
_SILENT_S = 10.0
_QUIET_TURNS = 4  # of watching the inputs; counted, as a busy machine can stall a node for seconds
_RESTING_PERIOD_S = 0.5


class MissionNode(Node):
    """A node with a scenario, whose callbacks warn of errors rather than raise them."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._role = name
        self.resting = False  # see rest_with_mission
        self._periods_s: dict[Timer, float] = {}
        self._inputs: list[Input] = []
        self._expected: list[tuple[Input, ...]] = []
        self._warned_at: dict[str, float] = {}
        self._started_at = time.monotonic()
        self._now_s, self._turns_since_stamp = 0.0, 0
        self._simulated = self.get_parameter("use_sim_time").value
        self.scenario = self._read_scenario()
        self.every(0.25, self._watch_inputs)

    def close(self) -> None:
        """Called once, when the node is told to stop."""

    def parameter(self, name: str, default: T, meaning: str) -> T:
        """A parameter of this node alone, with the type of its default."""
        value = self._declare(name, default, meaning)
        kind: Any = float if default is None else type(default)
        if kind in (str, float) and type(value) in (int, float):
            value = kind(value)
        if value is default or type(value) is kind:
            return cast(T, value)
        raise InputError(f"parameter {name} must be a {kind.__name__}, not {value!r}")

    def output_folder(self) -> Path | None:
        """The folder that the parameter `output` names, if any."""
        folder = self.parameter("output", "", "The folder of the mission's record")
        return Path(folder).expanduser() if folder else None

    def every(self, period_s: float, callback: Callable[[], None]) -> None:
        """Call `callback` by the wall clock, whatever the simulation's speed."""
        guarded = self._guarded(callback.__name__.strip("_").replace("_", " "), callback)
        timer = self.create_timer(period_s, guarded, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._periods_s[timer] = period_s

    def rest_with_mission(self) -> None:
        """Slow this node's timers, and set `resting`, once the mission is at rest."""

        def follow(message: msg.MissionStatus) -> None:
            status = from_status(message)
            if self.resting != (resting := status.at_rest):
                self.resting = resting
                for timer, period_s in self._periods_s.items():
                    timer.timer_period_ns = 1e9 * max(period_s, _RESTING_PERIOD_S * resting)
                    timer.reset()

        self.listen(msg.MissionStatus, "mission/status", follow, 1, (LATCHED,))

    def listen(
        self,
        message_type: type,
        topic: str,
        callback: Callable[[Any], None],
        depth: int = 10,
        kinds: tuple[Any, ...] = (RELIABLE,),
    ) -> Input:
        """Subscribe to a topic, at once as each of `kinds`, and later as its publishers need."""

        def decode(data: bytes) -> None:
            try:
                message = deserialize_message(data, message_type)
            except (RuntimeError, ValueError, MemoryError):
                raise InputError(f"it is not a {message_type.__name__} of this release") from None
            callback(message)

        guarded = self._guarded(f"dropped a message on {topic}", decode)
        self._inputs.append(Input(self, message_type, topic, guarded, depth, kinds))
        return self._inputs[-1]

    def expect(self, *alternatives: Input) -> None:
        """Warn if none of these inputs is ever heard."""
        self._expected.append(alternatives)

    def each(self, topic: str, items: Iterable[Any], take: Callable[[Any], T]) -> list[T]:
        """What `take` makes of each item of an array message; a bad one is left out."""
        taken = []
        for item in items:
            try:
                taken.append(take(item))
            except InputError as error:
                self.warn(f"dropped part of a message on {topic}", str(error))
        return taken

    def warn(self, subject: str, detail: str) -> None:
        """Log a warning, at most once in ten seconds on a subject."""
        if time.monotonic() >= self._warned_at.get(subject, -_WARN_EVERY_S) + _WARN_EVERY_S:
            self._warned_at[subject] = time.monotonic()
            self.get_logger().warning(f"{subject}: {detail}")

    def now_s(self, stamp_s: float | None = None) -> float:
        """The mission's time. Pass the stamp of a message from the simulator as it is handled.

        A node that has fallen behind a fast simulation goes by those stamps and not by /clock;
        or it would take the messages that it has yet to read for silence.
        """
        if not self._simulated:
            return self.get_clock().now().nanoseconds / 1e9
        if stamp_s is not None:
            clock_s = self.get_clock().now().nanoseconds / 1e9
            if stamp_s <= clock_s + 600 or not clock_s:
                self._turns_since_stamp, self._now_s = 0, max(self._now_s, stamp_s)
        elif self._turns_since_stamp > _QUIET_TURNS:
            self._now_s = max(self._now_s, self.get_clock().now().nanoseconds / 1e9)
        return self._now_s

    def pace_simulator(self) -> None:
        """Tell the simulator how far this node has got, so that it never runs far ahead."""
        reported = (0, 0)

        def report_progress() -> None:
            nonlocal reported
            now = round(self.now_s()), round(4 * time.monotonic())
            if now != reported:
                reported = now
                publisher.publish(Header(stamp=to_stamp(self.now_s()), frame_id=self._role))

        if self._simulated:
            publisher = self.create_publisher(Header, PROGRESS_TOPIC, qos(BEST_EFFORT))
            self.every(0.03, report_progress)

    def _guarded(self, subject: str, callback: Callable[..., None]) -> Callable[..., None]:
        def guarded(*arguments: Any) -> None:
            try:
                callback(*arguments)
            except (InputError, OSError) as error:
                self.warn(subject, str(error))
            except Exception as error:  # UAVs are in the air: nothing may stop a node
                self.warn(subject, f"internal error: {error!r}")

        return guarded

    def _declare(self, name: str, default: Any, meaning: str) -> Any:
        descriptor = ParameterDescriptor(description=meaning, dynamic_typing=True, read_only=True)
        return self.declare_parameter(name, default, descriptor).value

    def _read_scenario(self) -> Scenario:
        """The file that `scenario` names, with any other parameters laid over it."""
        path = self.parameter("scenario", "", "A scenario file")
        scenario = read_scenario(Path(path).expanduser()) if path else Scenario()
        changes = {}
        for name in setting_names():
            section, _, key = name.partition(".")
            current, meaning = None, "As in a scenario file"
            if section in SECTIONS:
                current = getattr(getattr(scenario, section), key)
                meaning = SECTIONS[section].settings()[key].meaning
            if (value := self._declare(name, current, meaning)) != current:
                changes[name] = value
        scenario = with_settings(scenario, changes, "ROS parameters")
        targets = self.parameter("targets", "", "A file of further targets")
        return read_targets(Path(targets).expanduser(), scenario) if targets else scenario

    def _watch_inputs(self) -> None:
        self._turns_since_stamp += 1
        for source in self._inputs:
            source.adapt()
        # A simulator holds its clock at 0 while the nodes start, which is slow on a busy machine.
        patience_s = _SILENT_S if self.now_s() > _SILENT_S else 6 * _SILENT_S
        if time.monotonic() > self._started_at + patience_s:
            for sources in self._expected:
                if all(source.heard_at is None for source in sources):
                    topics = " or ".join(source.topic for source in sources)
                    self.get_logger().warning(f"nothing heard yet on {topics}")
            self._expected.clear()


def run(node_type: Callable[[], MissionNode]) -> int:
    """Spin a node until it is interrupted, however often. Returns the exit status."""
    interrupts = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: interrupts.append(received))
    logging.basicConfig(format="warning: %(message)s")
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = node_type()
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        while not interrupts:
            executor.spin_once(timeout_sec=0.25)
        node.close()
        node.destroy_node()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        # Python restores the default handlers as it exits, unless the signals are ignored.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        rclpy.try_shutdown()
    return 0
