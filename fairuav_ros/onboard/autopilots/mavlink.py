"""What flying ArduPilot and flying PX4 have in common."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from enum import IntEnum
from typing import ClassVar, Protocol

from fairuav_ros.mission.geometry import Position, Vector
from fairuav_ros.onboard.autopilots.fence_items import FenceItems, FenceStore
from fairuav_ros.onboard.autopilots.health import Health, Phrases
from fairuav_ros.onboard.autopilots.interface import (
    AutopilotSetup,
    AutopilotStatus,
    Setpoint,
    turned_deg,
)
from fairuav_ros.onboard.autopilots.streams import Message, Streams

SINKING: Vector = (0.0, 0.0, -0.5)  # as fast as ArduCopter lands (LAND_SPEED)
_GAP_S = 0.5  # between two setpoints: after a longer one, a turn starts from the true heading
_SILENT_S = 3.0  # three of the slowest heartbeats
_ASK_AGAIN_S = 2.0  # two of the slowest heartbeats, which would have shown the result
_TAKE_OFF_S = 10.0  # after it has accepted one; it disarms if it is still on the ground by then
_ASK_WHY_S = 30.0  # as often as ArduCopter says why it would not arm; PX4 says so only once


class MavCommand(IntEnum):
    """MAVLink's MAV_CMD."""

    TAKE_OFF = 22
    ARM_DISARM = 400
    RUN_PREARM_CHECKS = 401
    SET_MESSAGE_INTERVAL = 511


class Link(Protocol):
    """The way to an autopilot. Nothing waits for an answer, and anything may be lost."""

    def set_mode(self, mode: str) -> None: ...

    def command(self, command: MavCommand, *parameters: float) -> None: ...

    def send_setpoint(self, setpoint: Setpoint) -> None: ...

    def send_velocity(self, velocity: Vector) -> None: ...

    def send_fence(self, items: FenceItems) -> None: ...


class MavlinkAutopilot(ABC):
    """An Autopilot that is told what its link hears.

    It changes the mode only in answer to a heartbeat. The last one may be a second old, and a
    change that went by it could undo a safety pilot's.
    """

    MODE: ClassVar[str]  # the one that takes our setpoints
    LAND_MODE: ClassVar[str]
    PARAMETERS: ClassVar[tuple[str, ...]]  # all that `setup` may look at
    PHRASES: ClassVar[Phrases]
    FENCE_CORNERS: ClassVar[int]  # that its geofence holds
    STREAMS_HZ: ClassVar[Mapping[Message, float]] = {
        Message.EXTENDED_SYS_STATE: 5,
        Message.LOCAL_POSITION_NED: 20,
        Message.ATTITUDE: 20,  # MAVROS gives each position the latest, however old
        Message.GLOBAL_POSITION_INT: 5,
        Message.GPS_RAW_INT: 5,
        Message.SYS_STATUS: 1,
        Message.BATTERY_STATUS: 2,
        Message.HOME_POSITION: 1,
        Message.DISTANCE_SENSOR: 2,  # sent only if there is a rangefinder
    }

    def __init__(self, link: Link, clock: Callable[[], float]) -> None:
        self.health, self.streams = Health(self.PHRASES, clock), Streams(self.STREAMS_HZ)
        self.geofence = FenceStore(lambda items: link.send_fence(items), self.FENCE_CORNERS)
        self._parameters: Mapping[str, float] = {}
        self._setup: AutopilotSetup | None = None
        self.home: Position | None = None
        self._link, self._clock = link, clock
        self._position: Position | None = None
        self._heading_deg: float | None = None
        self._turn = -math.inf, 0.0  # when a heading was last sent, and which
        self._mode, self._armed, self._landed = "", False, True
        self._heartbeat_s = self._landed_state_s = -math.inf
        self._on_heartbeat: Callable[[], None] | None = None
        self._landing = self._asked_to_land = False
        self._next_s: dict[MavCommand | str, float] = {}  # when a command or a mode may go again

    @property
    def parameters(self) -> Mapping[str, float]:
        return self._parameters

    @parameters.setter
    def parameters(self, parameters: Mapping[str, float]) -> None:
        if parameters == self._parameters:
            return
        self._parameters = parameters
        try:
            self._setup = dataclasses.replace(self._read_setup(parameters), geofence=self.geofence)
        except KeyError:  # the download is not complete
            self._setup = None

    def hear_heartbeat(self, mode: str, armed: bool, critical: bool = False) -> None:
        """`critical` is the state that it reports while a failsafe acts."""
        self.health.hear_heartbeat(armed, critical)
        if self._is_silent():
            self.streams.hear_silence(self._clock())
        if mode != self._mode:
            self._next_s.pop(mode, None)
        left_our_mode = self._mode == self.MODE != mode
        self._mode, self._armed, self._heartbeat_s = mode, armed, self._clock()
        if not armed or mode not in (self.MODE, self.LAND_MODE):
            self._asked_to_land = False
        act, self._on_heartbeat = self._on_heartbeat, None
        if act is not None and not left_our_mode:
            act()

    def hear_pose(self, stamp_s: float, local: Position, heading_deg: float | None = None) -> None:
        self._position, self._heading_deg = local, heading_deg

    def hear_landed_state(self, landed: bool, landing: bool = False) -> None:
        self._landed, self._landing, self._landed_state_s = landed, landing, self._clock()

    def hear_sensors(self, enabled: int, healthy: int) -> None:
        """Take in the masks of SYS_STATUS."""
        self.health.hear_sensors(enabled, healthy)

    def hear_acceptance(self, command: MavCommand) -> None:
        if command is MavCommand.TAKE_OFF:
            self._next_s[command] = self._clock() + _TAKE_OFF_S

    def status(self) -> AutopilotStatus | None:
        if self._is_silent():
            self._on_heartbeat = None
            return None
        obeys = self._mode == self.MODE or (self._mode == self.LAND_MODE and self._asked_to_land)
        health = self.health
        return AutopilotStatus(
            self._mode,
            obeys,
            self._armed,
            self._landed,
            self.home,
            health.failsafe,
            health.objections,
            health.warnings,
            health.doubts_position,
            self._landing,
        )

    def setup(self) -> AutopilotSetup | None:
        return self._setup

    def stand_by(self) -> None:
        self._on_heartbeat = None
        if not (self._armed or self.health.passes_prearm):
            self._command(MavCommand.RUN_PREARM_CHECKS, every_s=_ASK_WHY_S)

    def arm(self) -> None:
        self.stand_by()
        self._on_heartbeat = self._enter_mode_and_arm

    @abstractmethod
    def take_off(self, height_m: float) -> None: ...

    def follow(self, setpoint: Setpoint) -> None:
        self._on_heartbeat, self._asked_to_land = None, False
        if setpoint.heading_deg is not None:
            setpoint = setpoint._replace(heading_deg=self._turn_towards(setpoint.heading_deg))
        self._link.send_setpoint(setpoint)

    def land(self) -> None:
        self._on_heartbeat = self._enter_land_mode
        self._link.send_velocity(SINKING)  # until the mode has changed
        if self._landed and self._asked_to_land:
            self._command(MavCommand.ARM_DISARM, 0)  # which an autopilot refuses in the air

    @abstractmethod
    def _read_setup(self, parameters: Mapping[str, float]) -> AutopilotSetup: ...

    def _is_silent(self) -> bool:
        return self._clock() > min(self._heartbeat_s, self._landed_state_s) + _SILENT_S

    def _turn_towards(self, wanted_deg: float) -> float:
        """The heading to send now. PX4 would swing round to a far one at 200°/s."""
        now_s, (sent_s, sent_deg) = self._clock(), self._turn
        if now_s <= sent_s + _GAP_S:
            heading_deg = turned_deg(sent_deg, wanted_deg, now_s - sent_s)
        else:
            heading_deg = wanted_deg if self._heading_deg is None else self._heading_deg
        self._turn = now_s, heading_deg
        return heading_deg

    def _enter_mode_and_arm(self) -> None:
        if self._armed:
            return  # by somebody who chose its mode
        if self._mode == self.MODE:
            self._command(MavCommand.ARM_DISARM, 1)
        elif self._is_due(self.MODE, _ASK_AGAIN_S):
            self._link.set_mode(self.MODE)

    def _enter_land_mode(self) -> None:
        if self._armed and self._mode == self.MODE:
            self._asked_to_land = True
            if self._is_due(self.LAND_MODE, _ASK_AGAIN_S):
                self._link.set_mode(self.LAND_MODE)

    def _command(
        self, command: MavCommand, *parameters: float, every_s: float = _ASK_AGAIN_S
    ) -> None:
        if self._is_due(command, every_s):
            self._link.command(command, *parameters)

    def _is_due(self, request: MavCommand | str, every_s: float) -> bool:
        if is_due := self._clock() >= self._next_s.get(request, -math.inf):
            self._next_s[request] = self._clock() + every_s
        return is_due
