"""What flying ArduPilot and flying PX4 have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from enum import IntEnum
from typing import ClassVar, Protocol

from fairuav_ros.mission.geometry import Position, Vector
from fairuav_ros.onboard.autopilots.interface import (
    AutopilotSetup,
    AutopilotStatus,
    Setpoint,
    turned_deg,
)

SINKING: Vector = (0.0, 0.0, -0.5)  # as fast as ArduCopter lands (LAND_SPEED)
_GAP_S = 0.5  # between two setpoints: after a longer one, a turn starts from the true heading
_SILENT_S = 3.0  # three of the slowest heartbeats
_ASK_AGAIN_S = 2.0  # two of the slowest heartbeats, which would have shown the result
# How long an autopilot flies on after its last setpoint: what we advise, and what we accept.
# They are PX4's and ArduCopter's stock values.
_ADVISED_COAST_S, _LONGEST_COAST_S = 1.0, 3.0


class MavCommand(IntEnum):
    """MAVLink's MAV_CMD."""

    TAKE_OFF = 22
    ARM_DISARM = 400
    SET_MESSAGE_INTERVAL = 511


class Message(IntEnum):
    """MAVLink's message ids."""

    HEARTBEAT = 0
    GPS_RAW_INT = 24
    ATTITUDE = 30
    LOCAL_POSITION_NED = 32
    GLOBAL_POSITION_INT = 33
    BATTERY_STATUS = 147
    HOME_POSITION = 242
    EXTENDED_SYS_STATE = 245


class Link(Protocol):
    """The way to an autopilot. Nothing waits for an answer, and anything may be lost."""

    def set_mode(self, mode: str) -> None: ...

    def command(self, command: MavCommand, *parameters: float) -> None: ...

    def send_setpoint(self, setpoint: Setpoint) -> None: ...

    def send_velocity(self, velocity: Vector) -> None: ...


class MavlinkAutopilot(ABC):
    """An Autopilot that is told what its link hears.

    It changes the mode only in answer to a heartbeat. The last one may be a second old, and a
    change that went by it could undo a safety pilot's.
    """

    MODE: ClassVar[str]  # the one that takes our setpoints
    LAND_MODE: ClassVar[str]
    PARAMETERS: ClassVar[tuple[str, ...]]  # all that `setup` may look at
    STREAMS_HZ: ClassVar[Mapping[Message, float]] = {
        Message.EXTENDED_SYS_STATE: 5,
        Message.LOCAL_POSITION_NED: 20,
        Message.ATTITUDE: 20,  # MAVROS gives each position the latest, however old
        Message.GLOBAL_POSITION_INT: 5,
        Message.GPS_RAW_INT: 1,
        Message.BATTERY_STATUS: 2,
        Message.HOME_POSITION: 1,
    }

    def __init__(self, link: Link, clock: Callable[[], float]) -> None:
        self.parameters: Mapping[str, float] = {}
        self.home: Position | None = None
        self._link, self._clock = link, clock
        self._position: Position | None = None
        self._heading_deg: float | None = None
        self._turn = -math.inf, 0.0  # when a heading was last sent, and which
        self._mode, self._armed, self._landed = "", False, True
        self._heartbeat_s = self._landed_state_s = -math.inf
        self._on_heartbeat: Callable[[], None] | None = None
        self._asked_to_land = False
        self._commanded_s: dict[MavCommand, float] = {}

    def hear_heartbeat(self, mode: str, armed: bool) -> None:
        left_our_mode = self._mode == self.MODE != mode
        self._mode, self._armed, self._heartbeat_s = mode, armed, self._clock()
        if not armed or mode not in (self.MODE, self.LAND_MODE):
            self._asked_to_land = False
        act, self._on_heartbeat = self._on_heartbeat, None
        if act is not None and not left_our_mode:
            act()

    def hear_pose(self, stamp_s: float, local: Position, heading_deg: float | None = None) -> None:
        self._position, self._heading_deg = local, heading_deg

    def hear_landed_state(self, landed: bool) -> None:
        self._landed, self._landed_state_s = landed, self._clock()

    def status(self) -> AutopilotStatus | None:
        if self._clock() > min(self._heartbeat_s, self._landed_state_s) + _SILENT_S:
            self._on_heartbeat = None
            return None
        obeys = self._mode == self.MODE or (self._mode == self.LAND_MODE and self._asked_to_land)
        return AutopilotStatus(self._mode, obeys, self._armed, self._landed, self.home)

    def setup(self) -> AutopilotSetup | None:
        try:
            return self._read_setup(self.parameters)
        except KeyError:  # the download is not complete
            return None

    def stand_by(self) -> None:
        self._on_heartbeat = None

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
        else:
            self._link.set_mode(self.MODE)

    def _enter_land_mode(self) -> None:
        if self._armed and self._mode == self.MODE:
            self._asked_to_land = True
            self._link.set_mode(self.LAND_MODE)

    def _command(self, command: MavCommand, *parameters: float) -> None:
        if self._clock() >= self._commanded_s.get(command, -math.inf) + _ASK_AGAIN_S:
            self._commanded_s[command] = self._clock()
            self._link.command(command, *parameters)


class FailsafeCheck:
    """What an autopilot would do if the vehicle node died, as blockers and warnings.

    What the stock settings do is a warning at most: they leave time for a safety pilot to act.
    """

    def __init__(self) -> None:
        self.blockers: tuple[str, ...] = ()
        self.warnings: tuple[str, ...] = ()

    def add(self, outcome: str, remedy: str, blocks: bool = False) -> None:
        finding = f"if the vehicle node dies, it {outcome}: set {remedy}"
        if blocks:
            self.blockers += (finding,)
        else:
            self.warnings += (finding,)

    def add_coasting(self, parameter: str, coast_s: float) -> None:
        if coast_s > _ADVISED_COAST_S:
            remedy = f"{parameter} to {_ADVISED_COAST_S:g}"
            self.add(f"flies on for {coast_s:g} s", remedy, blocks=coast_s > _LONGEST_COAST_S)
