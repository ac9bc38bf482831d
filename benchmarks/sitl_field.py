"""A field with simulated vehicles, on which a mission is run by the steps of docs/vehicles.md."""

import contextlib
import math
import sys
import time
from pathlib import Path

import numpy as np
from sitl_vehicles import Process
from std_msgs.msg import String

from fairuav_ros import msg
from fairuav_ros.formats.outputs.plan import plan_from_json
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.inputs import BEST_EFFORT, LATCHED, RELIABLE, qos
from fairuav_ros.simulation.channel import Channel
from fairuav_ros.simulation.transmitters import Transmitters

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "test"))
from support import ros

BOOT_S, FLIGHT_S = 240, 300
_LISTENING_S = 0.25  # also the time between the pulses of a target that gives none


class Field:
    """The vehicles, their radio receivers, and an operator who arms those that ask for it."""

    def __init__(self, bench, scenario_path, vehicles, self_arming, settings):
        self.bench, self.vehicles, self.folder = bench, vehicles, scenario_path.parent
        self.scenario_path, self.scenario = scenario_path, read_scenario(scenario_path)
        self.programs, self.states, self.measured_s = {}, {}, {}
        self.settings, self.comes_home = settings, True
        self.said = {}  # when each blocker or warning of a UAV's was first heard
        self._listened_s = 0.0
        self.statuses = bench.collect(msg.MissionStatus, "mission/status")
        self._plans = bench.collect(String, "mission/plan")
        self.self_arming = set(vehicles if self_arming else ())
        self._transmitters = Transmitters(self.scenario)
        self._channel = Channel(self.scenario, self._transmitters)
        self._receivers = {
            uav: bench.node.create_publisher(msg.Rssi, f"{uav}/receiver", qos(RELIABLE, 100))
            for uav in vehicles
        }
        bench.node.create_subscription(msg.UavState, "uav_state", self._hear, qos(BEST_EFFORT, 20))
        bench.node.create_timer(0.05, self._operate)
        bench.node.create_timer(_LISTENING_S, self._receive)

    @property
    def status(self):
        return self.statuses[-1] if self.statuses else msg.MissionStatus()

    @property
    def plans(self):
        return [plan_from_json(message.data, "mission/plan") for message in self._plans]

    def wait(self, what, condition, bound_s=FLIGHT_S):
        try:
            return self.bench.wait(condition, bound_s)
        except AssertionError:
            raise TimeoutError(f"waited {bound_s} s in vain until {what}") from None

    def wait_for_each(self, what, condition, bound_s=BOOT_S):
        """`condition` is tried on every vehicle each time, so it may give commands."""
        vehicles = self.vehicles.values()
        self.wait(f"each {what}", lambda: all(list(map(condition, vehicles))), bound_s)

    def wait_until_said(self, text, bound_s=FLIGHT_S):
        """Returns the first line of the mission's status that holds the text."""

        def find():
            lines = (*self.status.warnings, *(pair.value for pair in self.status.blocked))
            return next((line for line in lines if text in line), None)

        return self.wait(f"the status says {text!r}", find, bound_s)

    def pause(self, seconds):
        until = time.monotonic() + seconds
        self.bench.wait(lambda: time.monotonic() > until, seconds + 10)

    def launch(self, name, package, launch_file, **arguments):
        command = "ros2", "launch", package, launch_file
        words = (f"{key}:={value}" for key, value in arguments.items())
        self.programs[name] = Process([*command, *words], self.folder / f"{name}.log")

    def set_up(self, by_radio=None):
        """Start everything, and wait for the plan. `by_radio` is a UAV with a Radio of its own."""
        for uav, vehicle in self.vehicles.items():
            self.launch(
                f"{uav}_mavros",
                "mavros",
                vehicle.MAVROS_LAUNCH,
                fcu_url=f"udp://127.0.0.1:{vehicle.mavros_port}@",
                tgt_system=vehicle.system,
                namespace=f"{uav}/mavros",
            )
            arguments = {"uav": uav, "scenario": str(self.scenario_path)}
            arguments["arm"] = uav in self.self_arming
            if by_radio is not None and uav == by_radio.uav:
                quiet = "--log-level", "error"
                self.bench.start("vehicle", *quiet, *by_radio.remappings, **arguments)
            else:
                self.launch(uav, "fairuav_ros", "vehicle.launch.py", **arguments)
        self.launch(
            "ground",
            "fairuav_ros",
            "live.launch.py",
            scenario=self.scenario_path,
            output=self.folder / "record",
            rviz=False,
        )
        self.wait("the mission is ready", self._is_ready, BOOT_S)
        self.pause(2)  # for the plan that counts the last UAV to pass its check

    def call(self, service):
        answer = self.bench.call(service)
        if not answer.success:
            raise RuntimeError(f"{service}: {answer.message}")

    def wait_until_parked(self):
        vehicles = self.vehicles.values()
        self.wait("a UAV flies", lambda: any(v.position[2] > 3 for v in vehicles), BOOT_S)
        self.wait_for_each("has disarmed", lambda vehicle: not vehicle.armed, FLIGHT_S)
        self.pause(3)  # for the status to show it

    def wait_until_done(self, bound_s=FLIGHT_S):
        self.wait("the mission is done", lambda: self.status.state == "done", bound_s)
        self.pause(1.5)  # for a heartbeat from each

    def close(self):
        try:
            if "ground" in self.programs:
                self.programs["ground"].interrupt(grace_s=20)  # which writes the report
        finally:  # also if that wait is interrupted
            for program in self.programs.values():
                program.kill()

    def _is_ready(self):
        heard = self.states.keys() == self.vehicles.keys()
        return heard and self.status.state == "ready" and not self.status.blocked

    def _hear(self, state):
        self.states[state.id] = state
        for text in *state.blockers, *state.warnings:
            self.said.setdefault(text, time.time())
        for target, start_s in zip(state.measured, state.measured_s, strict=True):
            self.measured_s.setdefault((target, state.id), start_s)

    def _operate(self):
        for program in self.programs.values():
            program.check()
        for uav, vehicle in self.vehicles.items():
            vehicle.process.check()
            vehicle.poll()
            state = self.states.get(uav, msg.UavState())
            asks = any("waits to be armed" in warning for warning in state.warnings)
            if asks and uav not in self.self_arming and not vehicle.armed:
                vehicle.arm(vehicle.COMPANION)

    def _receive(self):
        flying = [vehicle for vehicle in self.vehicles.values() if vehicle.position[2] > 1]
        before_s, now_s = self._listened_s, time.time()
        self._listened_s = now_s
        if not flying:
            return
        intervals_s = np.array([t.interval_s or _LISTENING_S for t in self.scenario.targets])
        pulses = (now_s // intervals_s > before_s // intervals_s) | (intervals_s <= _LISTENING_S)
        readings = self._channel.listen(
            np.array([vehicle.track[-1].time_s for vehicle in flying]),
            np.array([vehicle.id for vehicle in flying], object),
            np.array([vehicle.position for vehicle in flying]),
            np.array([vehicle.track[-1].heading_deg for vehicle in flying]),
            pulses,
        )
        for reading in readings:  # with no place or heading, which are for the vehicle node to add
            heard = reading._replace(x=0, y=0, z=0, heading_deg=math.nan)
            self._receivers[reading.receiver].publish(convert.to_reading(heard))


class Radio:
    """One UAV's link to the ground and to the other UAVs, which can be cut."""

    def __init__(self, node, uav):
        self.uav, self.works, self.remappings = uav, True, []
        self._node = node
        for topic in "uav_state", f"{uav}/route", "mission/status", "rssi":
            self.remappings += ["-r", f"{topic}:=aboard/{topic}"]
        self._relay(msg.UavState, RELIABLE, "aboard/uav_state", "uav_state", lambda m: m.id == uav)
        self._relay(msg.UavState, RELIABLE, "uav_state", "aboard/uav_state", lambda m: m.id != uav)
        self._relay(msg.RssiArray, LATCHED, "aboard/rssi", "rssi")
        self._relay(msg.Route, LATCHED, f"{uav}/route", f"aboard/{uav}/route")
        self._relay(msg.MissionStatus, LATCHED, "mission/status", "aboard/mission/status")

    def _relay(self, message_type, kind, source, sink, passes=lambda _: True):
        publisher = self._node.create_publisher(message_type, sink, qos(kind, 10))

        def forward(message):
            if self.works and passes(message):
                publisher.publish(message)

        self._node.create_subscription(message_type, source, forward, qos(kind, 10))


@contextlib.contextmanager
def field(vehicle_type, binary, scenario_path, self_arming, settings):
    scenario = read_scenario(scenario_path)
    parameters = {name: value for name, value in settings.items() if "." not in name}
    with ros.bench() as bench, contextlib.ExitStack() as stack:
        vehicles = {}
        for index, uav in enumerate(scenario.uavs):
            vehicle = vehicle_type(
                binary, index, uav, scenario.origin, scenario_path.parent, parameters
            )
            vehicles[uav.id] = stack.enter_context(contextlib.closing(vehicle))
        ready = Field(bench, scenario_path, vehicles, self_arming, settings)
        yield stack.enter_context(contextlib.closing(ready))
