"""MAVROS as the link to ArduPilot or PX4. Importing it takes `mavros_msgs`."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Vector3
from mavros_msgs.msg import ExtendedState, HomePosition, PositionTarget, State
from mavros_msgs.srv import CommandLong, SetMode, VehicleInfoGet
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters

from fairuav_ros.mission.geometry import Vector
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.base import MissionNode
from fairuav_ros.nodes.inputs import LATCHED, RELIABLE, qos
from fairuav_ros.onboard.autopilots.arducopter import ArduCopter
from fairuav_ros.onboard.autopilots.interface import Setpoint
from fairuav_ros.onboard.autopilots.mavlink import MavCommand, MavlinkAutopilot, Message
from fairuav_ros.onboard.autopilots.px4 import Px4

_AUTOPILOTS: dict[int, type[MavlinkAutopilot]] = {3: ArduCopter, 12: Px4}  # by MAV_AUTOPILOT
_ANSWER_S = 2.0  # after which a call counts as lost
_PARAMETERS_S = 2.0  # an operator who changes one should not have to wait for the check
_STREAMS_S = 10.0  # about as long as an autopilot takes to boot
_IGNORE_POSITION = PositionTarget.IGNORE_PX | PositionTarget.IGNORE_PY | PositionTarget.IGNORE_PZ
_IGNORE_ACCELERATION = (
    PositionTarget.IGNORE_AFX | PositionTarget.IGNORE_AFY | PositionTarget.IGNORE_AFZ
)


class _Service:
    """A client that never waits, and has one call under way at a time."""

    def __init__(self, node: MissionNode, kind: Any, name: str) -> None:
        self._client, self._kind = node.create_client(kind, name), kind
        self._future: Any = None
        self._called_at = -math.inf

    def call(self, on_answer: Callable[[Any], None] = lambda _: None, /, **fields: Any) -> bool:
        """Returns whether the call was made."""
        if self._future is not None and not self._future.done():
            if time.monotonic() < self._called_at + _ANSWER_S:
                return False
            self._client.remove_pending_request(self._future)
        if not self._client.service_is_ready():
            return False
        self._future = self._client.call_async(self._kind.Request(**fields))
        self._future.add_done_callback(lambda future: on_answer(future.result()))
        self._called_at = time.monotonic()
        return True


class Mavros:
    """The Link through one MAVROS. `autopilot` is None until MAVROS has said which it is."""

    def __init__(self, node: MissionNode, namespace: str, commanding: bool) -> None:
        self.autopilot: MavlinkAutopilot | None = None
        self._node, self._commanding = node, commanding
        self._state_topic = node.resolve_topic_name(f"{namespace}/state")
        self._connected = self._foreign = False
        self._home: Vector | None = None
        self._streams: deque[tuple[Message, float]] = deque()
        self._streams_due_at = -math.inf
        self._identity = _Service(node, VehicleInfoGet, f"{namespace}/vehicle_info_get")
        self._parameters = _Service(node, GetParameters, f"{namespace}/param/get_parameters")
        self._modes = _Service(node, SetMode, f"{namespace}/set_mode")
        self._commands = _Service(node, CommandLong, f"{namespace}/cmd/command")
        self._intervals = _Service(node, CommandLong, f"{namespace}/cmd/command")
        if commanding:
            self._targets = node.create_publisher(
                PositionTarget, f"{namespace}/setpoint_raw/local", qos(RELIABLE)
            )
            node.every(_PARAMETERS_S, self._read_parameters)
        for kind, topic, callback in (
            (State, "state", self._on_state),
            (ExtendedState, "extended_state", self._on_extended_state),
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
        self._connected = message.connected
        if not message.connected:
            return
        if self.autopilot is not None:
            self.autopilot.hear_heartbeat(message.mode, message.armed)
        elif not self._foreign:
            self._identity.call(self._on_identity)

    def _on_identity(self, answer: Any) -> None:
        if not answer.vehicles or self.autopilot is not None:
            return
        if kind := _AUTOPILOTS.get(answer.vehicles[0].autopilot):
            self.autopilot = kind(self, time.monotonic)
            self.autopilot.home = self._home
        else:
            self._foreign = True

    def _on_extended_state(self, message: ExtendedState) -> None:
        if self.autopilot and message.landed_state != ExtendedState.LANDED_STATE_UNDEFINED:
            landed = message.landed_state == ExtendedState.LANDED_STATE_ON_GROUND
            self.autopilot.hear_landed_state(landed)

    def _on_home(self, message: HomePosition) -> None:
        self._home = convert.from_point(message.position)
        if self.autopilot is not None:
            self.autopilot.home = self._home

    def _request_streams(self) -> None:
        """One after another; and all again while on the ground, as a reboot forgets them."""
        if self.autopilot is None or not self._connected:
            return
        if self._streams:
            message, rate_hz = self._streams[0]
            fields = _command_fields(MavCommand.SET_MESSAGE_INTERVAL, message, 1e6 / rate_hz)
            if self._intervals.call(**fields):
                self._streams.popleft()
            return
        status = self.autopilot.status()
        never = math.isinf(self._streams_due_at)
        if time.monotonic() > self._streams_due_at and (never or not status or not status.armed):
            self._streams_due_at = time.monotonic() + _STREAMS_S
            self._streams.extend(self.autopilot.STREAMS_HZ.items())

    def _read_parameters(self) -> None:
        """From MAVROS's copy, so a change by the operator shows within seconds."""
        autopilot = self.autopilot
        if autopilot is None:
            return
        # MAVROS logs a warning for each name that this release of the autopilot lacks.
        names = autopilot.PARAMETERS if autopilot.setup() is None else tuple(autopilot.parameters)

        def on_answer(answer: Any) -> None:
            autopilot.parameters = {
                name: value.double_value or value.integer_value
                for name, value in zip(names, answer.values, strict=False)
                if value.type != ParameterType.PARAMETER_NOT_SET
            }

        self._parameters.call(on_answer, names=names)


def _command_fields(command: MavCommand, *parameters: float) -> dict[str, Any]:
    numbered = {f"param{n}": float(value) for n, value in enumerate(parameters, 1)}
    return {"command": int(command), **numbered}


def _to_vector(vector: Vector) -> Vector3:
    x, y, z = map(float, vector)
    return Vector3(x=x, y=y, z=z)
