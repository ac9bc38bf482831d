"""What an operator is told about a mission."""

from dataclasses import dataclass, field
from enum import Enum

from fairuav_ros.mission.search import Search


class MissionState(str, Enum):
    WAITING = "waiting"  # for targets and UAVs
    READY = "ready"  # planned; waiting for mission/start
    FLYING = "flying"
    SWAPPING = "swapping"  # all are home; waiting for fresh batteries
    ABORTING = "aborting"
    ABORTED = "aborted"
    DONE = "done"


@dataclass(frozen=True)
class Status:
    state: MissionState = MissionState.WAITING
    time_s: float = 0.0
    plan: int = 0
    reason: str = ""  # for the latest plan
    planning: bool = False
    targets: int = 0
    visited: int = 0
    located: int = 0
    left: dict[str, str] = field(default_factory=dict)  # targets given up for now, and why
    airborne: tuple[str, ...] = ()
    lost: tuple[str, ...] = ()
    swap: tuple[str, ...] = ()  # UAVs whose battery should be swapped
    warnings: tuple[str, ...] = ()
    blocked: dict[str, str] = field(default_factory=dict)  # UAVs that must not take off, and why
    manual: tuple[str, ...] = ()  # UAVs that a safety pilot has taken over
    accurate: tuple[str, ...] = ()  # targets whose ellipse is within measurement.accuracy_m
    searches: tuple[Search, ...] = ()  # of the area, and for targets that a visit has not heard
    # UAVs that have not been seen to land, with what was last known.
    unaccounted: dict[str, str] = field(default_factory=dict)
    may_be_flying: tuple[str, ...] = ()  # those among them whose battery could still last
    armed: tuple[str, ...] = ()  # UAVs on the ground with nothing to fly, and their motors running
    sent_home: tuple[str, ...] = ()  # UAVs that the operator keeps from flying
    called_off: tuple[str, ...] = ()  # targets on which the operator wants no more flight spent

    @property
    def over(self) -> bool:
        return self.state in (MissionState.DONE, MissionState.ABORTED)

    @property
    def at_rest(self) -> bool:
        """Whether it is over, and no UAV could be moving. Until then the record goes on."""
        return self.over and not (self.airborne or self.may_be_flying or self.armed)

    @property
    def alarms(self) -> list[str]:
        """A sentence for each UAV that is not accounted for, or is still armed."""
        missing = [f"{uav} is not accounted for: {why}" for uav, why in self.unaccounted.items()]
        return missing + [f"{uav} is still armed: its motors are running" for uav in self.armed]

    def __str__(self) -> str:
        lost = f", {len(self.lost)} lost" if self.lost else ""
        if self.unaccounted:
            lost += f"; {', '.join(self.unaccounted)} not accounted for"
        if self.armed:
            lost += f"; {', '.join(self.armed)} still armed"
        return (
            f"{self.state.value}: {self.visited} of {self.targets} targets visited, "
            f"{self.located} located; {len(self.airborne)} UAVs in the air{lost}"
        )
