"""The vehicle node flies ArduCopter's double through MAVROS's own messages and services."""

import time

import pytest
from rcl_interfaces.msg import ParameterType, ParameterValue
from rcl_interfaces.srv import GetParameters
from support.autopilot import Autopilot
from support.mavlink import STOCK, ArduCopterDouble

from fairuav_ros import msg
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.plan import Route, Waypoint
from fairuav_ros.mission.telemetry import FlightPlan
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.inputs import BEST_EFFORT, LATCHED, RELIABLE, qos
from fairuav_ros.onboard.autopilots.arducopter import ArduCopter
from fairuav_ros.onboard.autopilots.interface import Setpoint
from fairuav_ros.onboard.autopilots.mavlink import MavCommand

messages = pytest.importorskip("mavros_msgs.msg")
services = pytest.importorskip("mavros_msgs.srv")


class Mavros:
    """Sends no position until its stream is requested, as ArduCopter at its stock settings."""

    def __init__(self, node, scenario):
        self.topics = Autopilot(node, "uav1", scenario, (0, 0), (0, 0, 0), "pose")
        self.topics.reporting, self.parameters = False, dict(STOCK[ArduCopter])
        self.link = ArduCopterDouble(self.topics.vehicle, time.monotonic)
        self._states, self._landed = (
            node.create_publisher(kind, f"uav1/mavros/{topic}", qos(LATCHED, 10))
            for kind, topic in (
                (messages.State, "state"),
                (messages.ExtendedState, "extended_state"),
            )
        )
        for kind, name, serve in (
            (services.VehicleInfoGet, "vehicle_info_get", self._identify),
            (GetParameters, "param/get_parameters", self._get_parameters),
            (services.SetMode, "set_mode", self._set_mode),
            (services.CommandLong, "cmd/command", self._command),
        ):
            node.create_service(kind, f"uav1/mavros/{name}", serve)
        topic = "uav1/mavros/setpoint_raw/local"
        node.create_subscription(messages.PositionTarget, topic, self._on_target, qos(BEST_EFFORT))
        node.create_timer(0.2, self._beat)

    def _beat(self):
        status = self.topics.vehicle.status()
        self._states.publish(
            messages.State(connected=True, armed=status.armed, mode=self.link.mode)
        )
        self._landed.publish(messages.ExtendedState(landed_state=1 if status.landed else 2))

    def _identify(self, _, answer):
        answer.success, answer.vehicles = True, [messages.VehicleInfo(autopilot=3)]
        return answer

    def _get_parameters(self, request, answer):
        answer.values = [
            ParameterValue()
            if (value := self.parameters.get(name)) is None
            else ParameterValue(type=ParameterType.PARAMETER_DOUBLE, double_value=float(value))
            for name in request.names
        ]
        return answer

    def _set_mode(self, request, answer):
        self.link.set_mode(request.custom_mode)
        return answer

    def _command(self, request, answer):
        command, answer.success = MavCommand(request.command), True
        if command is MavCommand.SET_MESSAGE_INTERVAL:
            self.topics.reporting |= request.param1 == 32
        elif command is MavCommand.TAKE_OFF:
            self.link.command(command, *[0] * 6, request.param7)
        else:
            self.link.command(command, request.param1)
        return answer

    def _on_target(self, target):
        vectors = target.position, target.velocity, target.acceleration_or_force
        position, velocity, acceleration = map(convert.from_point, vectors)
        if target.type_mask & target.IGNORE_PX:
            self.link.send_velocity(velocity)
        else:
            self.link.send_setpoint(Setpoint(position, velocity, acceleration))


def test_a_slow_autopilot_blocks_until_it_is_set_right_and_is_then_flown(bench, tmp_path):
    (path := tmp_path / "s.yaml").write_text("station: {lat: 47.4, lon: 8.5}\nvehicle: ardupilot")
    mavros = Mavros(bench.node, read_scenario(path))
    mavros.parameters["WPNAV_SPEED"] = 500
    bench.start("vehicle", scenario=str(path), arm=True)
    states = bench.collect(msg.UavState, "uav_state", RELIABLE)
    bench.wait(lambda: states and "raise WPNAV_SPEED" in "".join(states[-1].blockers))
    mavros.parameters["WPNAV_SPEED"] = 1000
    bench.wait(lambda: not states[-1].blockers)

    now_s = time.time()
    stop = Waypoint(8, 0, 5, now_s + 60, now_s + 61, "a", now_s + 60)
    route = Route("uav1", waypoints=(Waypoint(0, 0, 0, now_s, now_s), stop))
    routes = bench.publisher(msg.Route, "uav1/route", LATCHED)
    routes.publish(convert.to_route(FlightPlan(1, route, True, 5.0), now_s))
    bench.wait(lambda: states[-1].measured == ["a"])
    bench.wait(lambda: states[-1].phase == msg.UavState.LANDED)
    assert mavros.link.modes_asked[-1] == "LAND"
    assert not mavros.topics.vehicle.status().armed
    assert mavros.topics.position == pytest.approx((0, 0, 0), abs=2)
