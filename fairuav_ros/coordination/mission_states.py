"""The mission's states: what the operator has allowed, and what the operator is told."""

from enum import Enum, auto
from typing import NamedTuple

from fairuav_ros.mission.status import MissionState


class Clearance(Enum):
    """What the operator has allowed. A checkpoint stores the value: (started, aborted)."""

    STANDBY = (False, False)
    CALLED_OFF = (False, True)  # aborted before any start
    CLEARED = (True, False)
    RECALLED = (True, True)

    @property
    def started(self) -> bool:
        return self.value[0]

    @property
    def aborted(self) -> bool:
        return self.value[1]


class ClearanceEvent(Enum):
    START = auto()
    ABORT = auto()
    FOUND_UNDER_WAY = auto()  # a UAV has set out, so an earlier planner was started


TRANSITIONS = {
    Clearance.STANDBY: {
        ClearanceEvent.START: Clearance.CLEARED,
        ClearanceEvent.ABORT: Clearance.CALLED_OFF,
        ClearanceEvent.FOUND_UNDER_WAY: Clearance.CLEARED,
    },
    Clearance.CALLED_OFF: {
        ClearanceEvent.START: Clearance.CLEARED,
        ClearanceEvent.FOUND_UNDER_WAY: Clearance.RECALLED,
    },
    Clearance.CLEARED: {ClearanceEvent.ABORT: Clearance.RECALLED},
    Clearance.RECALLED: {ClearanceEvent.START: Clearance.CLEARED},
}


class Progress(NamedTuple):
    """The facts that, with the clearance, decide the mission's state."""

    has_plan: bool
    awaits_start: bool  # the plan serves targets, and is not cleared
    has_group: bool  # enough UAVs have joined, and passed their checks, to form one
    recalling: bool  # a UAV is in the air, or the plan for a new start is yet to be made
    working: bool  # a UAV is in the air, or a plan or an estimate is awaited
    awaiting_batteries: bool
    finished: bool  # it has been done, so no UAV takes off again without the operator


def mission_state(clearance: Clearance, progress: Progress) -> MissionState:
    """The state that `mission/status` shows: the first row whose condition holds."""
    rows = (
        (clearance.aborted and progress.recalling, MissionState.ABORTING),
        (clearance.aborted, MissionState.ABORTED),
        (not progress.has_plan, MissionState.WAITING),
        (not clearance.started and progress.awaits_start, MissionState.READY),
        (not clearance.started, MissionState.WAITING),
        (progress.finished and progress.awaits_start, MissionState.READY),
        (progress.finished, MissionState.DONE),
        (progress.working, MissionState.FLYING),
        (progress.awaiting_batteries, MissionState.SWAPPING),
        (progress.has_group, MissionState.DONE),
    )
    return next((state for holds, state in rows if holds), MissionState.WAITING)
