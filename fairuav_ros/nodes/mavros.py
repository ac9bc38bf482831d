"""MAVROS as the link to ArduPilot or PX4. Importing it takes `mavros_msgs`."""

import math
import time
from typing import Any

from geometry_msgs.msg import Vector3
from mavros_msgs.msg import (
    ExtendedState,
    HomePosition,
    PositionTarget,
    State,
    StatusEvent,
    StatusText,
    SysStatus,
)
from mavros_msgs.srv import CommandLong, SetMode, VehicleInfoGet
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters

from fairuav_ros.mission.geometry import Vector
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.base import MissionNode
from fairuav_ros.nodes.inputs import BEST_EFFORT, LATCHED, RELIABLE, qos
from fairuav_ros.nodes.mavros_service import FenceTransfer, Service
from fairuav_ros.onboard.autopilots.arducopter import ArduCopter
from fairuav_ros.onboard.autopilots.fence_items import FenceItems
from fairuav_ros.onboard.autopilots.interface import Setpoint
from fairuav_ros.onboard.autopilots.mavlink import MavCommand, MavlinkAutopilot
from fairuav_ros.onboard.autopilots.px4 import Px4

_AUTOPILOTS: dict[int, type[MavlinkAutopilot]] = {3: ArduCopter, 12: Px4}  # by MAV_AUTOPILOT
_CRITICAL = 5  # MAV_STATE_CRITICAL: a failsafe acts
_HEARTBEAT_S = 1.5  # between two, at most, while the autopilot is there to answer
_PARAMETERS_S = 2.0  # an operator who changes one should not have to wait for the check
_ALL_NAMES_EVERY = 30  # readings of the parameters: once a minute
_IGNORE_POSITION = PositionTarget.IGNORE_PX | PositionTarget.IGNORE_PY | PositionTarget.IGNORE_PZ
_IGNORE_ACCELERATION = (
    PositionTarget.IGNORE_AFX | PositionTarget.IGNORE_AFY | PositionTarget.IGNORE_AFZ
)


class Mavros:
    """The Link through one MAVROS. `autopilot` is None until MAVROS has said which it is."""

    def __init__(self, node: MissionNode, namespace: str, commanding: bool) -> None:
        self.autopilot: MavlinkAutopilot | None = None
        self._node, self._namespace, self._commanding = node, namespace, commanding
        self._state_topic = node.resolve_topic_name(f"{namespace}/state")
        self._foreign = False
        self._home: Vector | None = None
        self._heartbeat_at = -math.inf
        self._same_answers = 0  # in a row, about the parameters
        self._fence: FenceTransfer | None = None
        self._identity = Service(node, VehicleInfoGet, f"{namespace}/vehicle_info_get")
        self._parameters = Service(node, GetParameters, f"{namespace}/param/get_parameters")
        self._modes = Service(node, SetMode, f"{namespace}/set_mode")
        self._commands = Service(node, CommandLong, f"{namespace}/cmd/command")
        self._intervals = Service(node, CommandLong, f"{namespace}/cmd/command")
        if commanding:
            self._targets = node.create_publisher(
                PositionTarget, f"{namespace}/setpoint_raw/local", qos(RELIABLE)
            )
            node.every(_PARAMETERS_S, self._read_setup)
            sensed = (BEST_EFFORT,)
            node.listen(StatusText, f"{namespace}/statustext/recv", self._on_text, 50, sensed)
            node.listen(StatusEvent, f"{namespace}/status_event", self._on_event, 50, sensed)
        for kind, topic, callback in (
            (State, "state", self._on_state),
            (ExtendedState, "extended_state", self._on_extended_state),
            (SysStatus, "sys_status", self._on_sys_status),
            (HomePosition, "home_position/home", self._on_home),
        ):
            node.listen(kind, f"{namespace}/{topic}", callback, 1, (LATCHED,))
        node.every(0.1, self._request_streams)

    @property
    def of_use(self) -> bool:
        """Whether MAVROS runs, and may have ArduPilot or PX4 behind it."""
        return self._node.count_publishers(self._state_topic) > 0 and not self._foreign

    def set_mode(self, mode: str) -> None:
        self._modes.call(custom_mode=mode)

    def command(self, command: MavCommand, *parameters: float) -> None:
        def on_answer(answer: Any) -> None:
            if not answer.success:
                self._node.warn(f"the autopilot refused {command.name}", "its messages say why")
            elif self.autopilot is not None:
                self.autopilot.hear_acceptance(command)

        self._commands.call(on_answer, **_command_fields(command, *parameters))

    def send_setpoint(self, setpoint: Setpoint) -> None:
        self._send_target(
            0,
            setpoint.heading_deg,
            position=convert.to_point(setpoint.position),
            velocity=_to_vector(setpoint.velocity),
            acceleration_or_force=_to_vector(setpoint.acceleration),
        )

    def send_velocity(self, velocity: Vector) -> None:
        ignored = _IGNORE_POSITION | _IGNORE_ACCELERATION
        self._send_target(ignored, None, velocity=_to_vector(velocity))

    def send_fence(self, items: FenceItems) -> None:
        if self._fence is not None:
            self._fence.send(items)

    def _send_target(self, ignored: int, heading_deg: float | None, **fields: Any) -> None:
        """With no heading the yaw rate is zero, so the vehicle and its antenna keep theirs."""
        if heading_deg is None:
            ignored |= PositionTarget.IGNORE_YAW
        else:
            ignored |= PositionTarget.IGNORE_YAW_RATE
            fields["yaw"] = math.radians(90 - heading_deg)  # anticlockwise from east
        target = PositionTarget(
            header=convert.to_header(self._node.now_s()),
            coordinate_frame=PositionTarget.FRAME_LOCAL_NED,  # MAVROS converts from east-north-up
            type_mask=ignored,
            **fields,
        )
        self._targets.publish(target)

    def _on_state(self, message: State) -> None:
        if not message.connected:
            return
        self._heartbeat_at = time.monotonic()
        if self.autopilot is not None:
            self.autopilot.hear_heartbeat(
                message.mode, message.armed, message.system_status == _CRITICAL
            )
        elif not self._foreign:
            self._identity.call(self._on_identity)

    def _on_identity(self, answer: Any) -> None:
        if not answer.vehicles or self.autopilot is not None:
            return
        if kind := _AUTOPILOTS.get(answer.vehicles[0].autopilot):
            self.autopilot = kind(self, time.monotonic)
            self.autopilot.home = self._home
            if self._commanding:
                self._fence = FenceTransfer(self._node, self._namespace, self.autopilot.geofence)
        else:
            self._foreign = True

    def _on_extended_state(self, message: ExtendedState) -> None:
        if self.autopilot and message.landed_state != ExtendedState.LANDED_STATE_UNDEFINED:
            self.autopilot.hear_landed_state(
                landed=message.landed_state == ExtendedState.LANDED_STATE_ON_GROUND,
                landing=message.landed_state == ExtendedState.LANDED_STATE_LANDING,
            )

    def _on_sys_status(self, message: SysStatus) -> None:
        if self.autopilot is not None:
            self.autopilot.hear_sensors(message.sensors_enabled, message.sensors_health)

    def _on_text(self, message: StatusText) -> None:
        if self.autopilot is not None:
            self.autopilot.health.hear_text(message.severity, message.text)

    def _on_event(self, message: StatusEvent) -> None:
        if isinstance(self.autopilot, Px4):
            self.autopilot.hear_event(message.severity, message.px4_id, bytes(message.arguments))

    def _on_home(self, message: HomePosition) -> None:
        self._home = convert.from_point(message.position)
        if self.autopilot is not None:
            self.autopilot.home = self._home

    def _request_streams(self) -> None:
        """One after another, and each until the autopilot has answered."""
        autopilot = self.autopilot
        if autopilot is None or time.monotonic() > self._heartbeat_at + _HEARTBEAT_S:
            return
        if (request := autopilot.streams.next_request()) is None:
            return
        message, rate_hz = request

        def on_answer(answer: Any) -> None:
            if answer.success or answer.result:  # neither, if MAVROS waited in vain
                autopilot.streams.hear_answer(message, time.monotonic())

        fields = _command_fields(MavCommand.SET_MESSAGE_INTERVAL, message, 1e6 / rate_hz)
        self._intervals.call(on_answer, **fields)

    def _read_setup(self) -> None:
        """The parameters come from MAVROS's copy, so an operator's change shows within seconds."""
        autopilot = self.autopilot
        if autopilot is None or (status := autopilot.status()) is None:
            return
        if self._fence is not None and status.on_ground and autopilot.setup() is not None:
            self._fence.read()
        # MAVROS logs a warning for each name that this autopilot lacks. But one that is missing
        # may only be late, so all are asked for until they have stopped coming, and now and then.
        settled = autopilot.setup() is not None and self._same_answers % _ALL_NAMES_EVERY > 1
        names = tuple(autopilot.parameters) if settled else autopilot.PARAMETERS

        def on_answer(answer: Any) -> None:
            parameters = {
                name: value.double_value or value.integer_value
                for name, value in zip(names, answer.values, strict=False)
                if value.type != ParameterType.PARAMETER_NOT_SET
            }
            self._same_answers = self._same_answers + 1 if parameters == autopilot.parameters else 0
            autopilot.parameters = parameters

        self._parameters.call(on_answer, names=names)


def _command_fields(command: MavCommand, *parameters: float) -> dict[str, Any]:
    numbered = {f"param{n}": float(value) for n, value in enumerate(parameters, 1)}
    return {"command": int(command), **numbered}


def _to_vector(vector: Vector) -> Vector3:
    x, y, z = map(float, vector)
    return Vector3(x=x, y=y, z=z)
