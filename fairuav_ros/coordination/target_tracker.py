"""Which targets are still to be flown."""

import dataclasses
import math
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum

from fairuav_ros.coordination.reasons import Cause, Failure, Reason
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.readings import Estimate, EstimateState
from fairuav_ros.mission.scenario import MAX_TARGETS, Scenario, Target

_MOST_RESTORABLE = 100  # of the targets removed last; an older one starts afresh
_WORTH_REPLANNING_M = 2.0  # less is within the error of a UAV's own position
_MANY_READINGS = 100  # more than a pass gives at a pulse a second
_SETTLE_S = 10.0  # after a visit, for the readings taken on the way out
_LOCALIZER_WAIT_S = 120.0  # enough for a localizer to restart and read its record again


class TargetStage(str, Enum):
    """A target is OPEN, then VISITED, then CLOSED, or OPEN again if that did not locate it."""

    OPEN = "open"
    VISITED = "visited"  # measured by a whole group, and waiting for its estimate
    CLOSED = "closed"


@dataclass
class TargetProgress:
    """How far the mission has come with one target."""

    target: Target
    stage: TargetStage = TargetStage.OPEN
    # The group that is sent to it. Checkpoints store this name.
    team: list[str] = field(default_factory=list)
    visitors: list[str] = field(default_factory=list)  # those that have measured it this time
    visits: int = 0
    visited_s: float = 0.0
    called_off: bool = False  # by the operator, which keeps it CLOSED
    cut_short: bool = False  # its last visit ended for lack of energy


class TargetTracker:
    """The progress and the latest estimate of every target."""

    def __init__(self, scenario: Scenario, entries: Iterable[TargetProgress] = ()) -> None:
        self.entries = {progress.target.id: progress for progress in entries}
        self._revisits, self._measurement = scenario.safety.revisits, scenario.measurement
        self._can_swap = scenario.can_swap
        self._estimates: dict[str, Estimate] = {}
        self._estimated_s = -math.inf
        self._removed: deque[TargetProgress] = deque(maxlen=_MOST_RESTORABLE)

    @property
    def visits(self) -> int:
        return sum(progress.visits for progress in self.entries.values())

    def is_open(self, target_id: str | None) -> bool:
        """Whether a target is still to be flown to."""
        progress = self.entries.get(target_id or "")
        return progress is not None and progress.stage is TargetStage.OPEN

    def is_located(self, target_id: str) -> bool:
        estimate = self._estimates.get(target_id)
        return estimate is not None and estimate.state is EstimateState.LOCATED

    def accurate(self) -> tuple[str, ...]:
        """The located targets whose ellipse is as small as is required, if an accuracy is."""
        if (required_m := self._measurement.accuracy_m) is None:
            return ()
        estimates = (self._estimates[target] for target in self.entries if self.is_located(target))
        return tuple(estimate.target for estimate in estimates if estimate.is_accurate(required_m))

    def put(self, target: Target) -> Cause | None:
        """Add or update a target. Returns what changed, if it calls for a new plan."""
        progress = self.entries.get(target.id)
        if progress is None:
            if len(self.entries) >= MAX_TARGETS:
                raise InputError(f"the mission already has {MAX_TARGETS:,} targets")
            self.entries[target.id] = TargetProgress(target)
            return Cause.TARGETS_ADDED
        moved_m = _moved_m(progress.target, target)
        # A finished target is flown again only if it has left the place that was searched.
        least_m = (
            _WORTH_REPLANNING_M
            if progress.stage is TargetStage.OPEN
            else 2 * progress.target.sigma_m
        )
        if moved_m < least_m:
            return None
        self.entries[target.id] = TargetProgress(target)
        self.call_off(target.id, progress.called_off)
        return Cause.TARGETS_MOVED

    def remove(self, target_id: str) -> None:
        if progress := self.entries.pop(target_id, None):
            self._removed.appendleft(progress)

    def restore(self, target: Target) -> Cause | None:
        """Add a target with the progress that it had when it was removed."""
        is_new, cause = target.id not in self.entries, self.put(target)
        before = next((p for p in self._removed if p.target.id == target.id), None)
        if is_new and before:
            self.entries[target.id] = before
        return cause

    def call_off(self, target_id: str, called_off: bool) -> None:
        """Close a target for the operator, or open it again."""
        if (progress := self.entries.get(target_id)) is None:
            raise InputError(f"there is no target {target_id[:80]!r}")
        if called_off != progress.called_off:
            progress.stage = TargetStage.CLOSED if called_off else TargetStage.OPEN
            progress.called_off, progress.team, progress.visitors = called_off, [], []

    def assign(self, target_id: str, group: list[str]) -> None:
        """Note who is sent. A new group starts afresh, as it has its own rendezvous to keep."""
        progress = self.entries[target_id]
        if sorted(group) != progress.team:
            progress.visitors = progress.visitors if progress.team == [] else []
            progress.team = sorted(group)

    def measured(self, target_id: str, uav_id: str, time_s: float, cut_short: bool = False) -> None:
        """Note a measurement. Once a whole group has made one, the target is visited."""
        if not self.is_open(target_id):
            return
        progress = self.entries[target_id]
        progress.visitors = sorted({*progress.visitors, uav_id})
        if len(progress.visitors) >= self._measurement.group_size:
            progress.stage, progress.visited_s = TargetStage.VISITED, time_s
            progress.visits, progress.cut_short = progress.visits + 1, cut_short
            progress.team, progress.visitors = [], []

    def hear(self, estimates: Iterable[Estimate], up_to_s: float) -> None:
        """Take in estimates, which rest on every reading until `up_to_s`."""
        self._estimates.update((e.target, e) for e in estimates if e.target in self.entries)
        self._estimated_s = up_to_s

    def judge(self) -> list[Reason]:
        """Close the visited targets that are done with. Returns why others are opened again."""
        reasons = []
        for target_id, progress in self.entries.items():
            if (
                progress.stage is TargetStage.VISITED
                and self._estimated_s >= progress.visited_s + _SETTLE_S
            ):
                owed_time = self._can_swap and progress.cut_short and self._is_rough(target_id)
                is_done = self.is_located(target_id) and not owed_time
                if is_done or progress.visits > self._revisits:
                    progress.stage = TargetStage.CLOSED
                else:
                    progress.stage = TargetStage.OPEN
                    reasons.append(Reason(Cause.REVISIT, target_id, self._failure(target_id)))
        return reasons

    def awaiting_estimates(self, now_s: float) -> bool:
        """Whether the localizer may yet give its word on a visited target."""
        return any(
            progress.stage is TargetStage.VISITED and now_s < progress.visited_s + _LOCALIZER_WAIT_S
            for progress in self.entries.values()
        )

    def to_fly(self) -> tuple[Target, ...]:
        """The open targets; one that is visited again is centred on what the last visit found."""
        targets = []
        for progress in self.entries.values():
            if progress.stage is not TargetStage.OPEN:
                continue
            target, estimate = progress.target, self._estimates.get(progress.target.id)
            if progress.visits and estimate is not None and not target.points:
                x, y = (round(value, -1) for value in estimate.position[:2])
                target = dataclasses.replace(target, position=(x, y, target.position[2]))
            targets.append(target)
        return tuple(targets)

    def failures(self, unassigned: Mapping[str, str], is_done: bool = False) -> dict[str, str]:
        """Each target that is neither located nor going to be, with the reason."""
        reasons = {}
        for target_id, progress in self.entries.items():
            if self.is_located(target_id):
                continue
            is_left = target_id in unassigned or (is_done and progress.stage is TargetStage.OPEN)
            if progress.called_off:
                reasons[target_id] = Failure.CALLED_OFF.value
            elif progress.visits and (progress.stage is TargetStage.CLOSED or is_left):
                reasons[target_id] = self._failure(target_id).after(progress.visits)
            elif target_id in unassigned:
                reasons[target_id] = unassigned[target_id]
        return reasons

    def shortfalls(self, unassigned: Mapping[str, str]) -> dict[str, str]:
        """Each target that is located, but will not be as well as is required, with the reason."""
        reasons = {}
        for target_id in filter(self._is_rough, self.entries):
            progress = self.entries[target_id]
            if progress.called_off:
                why = Failure.CALLED_OFF.value
            elif progress.stage is TargetStage.OPEN:
                why = unassigned.get(target_id, "")
            else:
                is_judged = progress.stage is TargetStage.CLOSED or target_id in unassigned
                why = self._failure(target_id).value if is_judged else ""
            if why:
                reasons[target_id] = f"not within {self._measurement.accuracy_m:g} m: {why}"
        return reasons

    def _is_rough(self, target_id: str) -> bool:
        """Whether it is located, but not to the accuracy that UAVs close in for."""
        if not self._measurement.closes_in or not self.is_located(target_id):
            return False
        return not self._estimates[target_id].is_accurate(self._measurement.accuracy_m or 0.0)

    def _failure(self, target_id: str) -> Failure:
        estimate = self._estimates.get(target_id)
        if self.is_located(target_id):
            return Failure.CUT_SHORT if self.entries[target_id].cut_short else Failure.NO_GAIN
        if estimate is None or not estimate.readings:
            return Failure.NOTHING_HEARD
        if estimate.state is EstimateState.AMBIGUOUS:
            return Failure.AMBIGUOUS
        return Failure.TOO_VAGUE if estimate.readings >= _MANY_READINGS else Failure.TOO_FEW


def _moved_m(old: Target, new: Target) -> float:
    pairs = [(old.position, new.position), *zip(old.points, new.points, strict=False)]
    moved_m = max(math.dist(a, b) for a, b in pairs)
    return moved_m if len(old.points) == len(new.points) else max(moved_m, _WORTH_REPLANNING_M)
