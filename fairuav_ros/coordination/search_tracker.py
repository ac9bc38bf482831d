"""What the Coordinator does about targets that are not heard, or not where they were said to be."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.coordination.reasons import Cause, Reason
from fairuav_ros.coordination.search_progress import Look, SearchProgress
from fairuav_ros.coordination.target_tracker import TargetTracker
from fairuav_ros.coordination.uav_tracker import UavTracker
from fairuav_ros.localization.channel.information import CLEAR_MARGIN
from fairuav_ros.mission.geometry import Point, ground_distance
from fairuav_ros.mission.plan import Plan
from fairuav_ros.mission.readings import CHI2_95, Estimate
from fairuav_ros.mission.scenario import DEFAULT_SIGMA_M, Scenario, Target
from fairuav_ros.mission.search import Search, is_listening_point
from fairuav_ros.mission.telemetry import Measured
from fairuav_ros.planning.listening_points import ListeningPoints

_WORTH_MOVING_M = 200.0  # a shaft that is nearer to its target costs less than a new plan's delay
_OFF_ITS_GROUND_M = 100.0  # unless the target lies in another's territory, and this far away
_SETTLING_S = 15.0  # between two moves of one target, while its estimate is still changing
_WIDER = 1.5  # so that readings which are counted twice, by the ground and on board, do no harm
_REPORT_EVERY_S = 5.0  # the ground searched changes little in less


@dataclass
class SearchMemory:
    """What a restarted Coordinator needs to carry on with the search of the area."""

    looks: list[Look] = field(default_factory=list)
    passed: list[str] = field(default_factory=list)  # the listening points that were flown over
    heard: dict[str, Target] = field(default_factory=dict)  # each where it is to be flown to


class SearchTracker:
    """Has the area searched while a target in it is unheard, and sends UAVs to what is heard."""

    def __init__(self, scenario: Scenario, targets: TargetTracker, memory: SearchMemory) -> None:
        self._scenario, self._targets, self._entries = scenario, targets, targets.entries
        self._is_needed = scenario.measurement.closes_in or scenario.search_area is not None
        self._begin(memory.looks)
        self._passed, self._placed = list[str](), dict(memory.heard)
        for name in memory.passed:
            self._pass(name)
        self._heard: dict[str, Estimate] = {}
        # Each target as the operator last gave it, and the newest reading from before that.
        self._stated = {name: (own.target, -math.inf) for name, own in self._entries.items()}
        self._moved_s: dict[str, float] = {}
        self._just_moved: set[str] = set()  # since the last plan
        self._reached_s: dict[str, float] = {}  # when a UAV first arrived at each target
        self._estimated_s = self._reported_s = -math.inf
        self._searches: tuple[Search, ...] = ()

    @property
    def stops_made(self) -> int:
        """How many visits have been made, and listening points flown over."""
        return self._targets.visits + len(self._passed)

    def memory(self) -> SearchMemory:
        if self._points is None:
            return SearchMemory()
        return SearchMemory(list(self._progress.looks), list(self._passed), dict(self._placed))

    def hear_state(self, uav: UavTracker, measured: Iterable[Measured], was_lost: bool) -> None:
        """Take in a UAV's latest state, with the stops that it has newly done."""
        if not self._is_needed:
            return
        state = uav.state
        if uav.airborne:
            self._progress.hear_state(state)
        if state.target is not None and state.eta_s <= state.time_s:
            self._reached_s.setdefault(state.target, state.eta_s)
        for stop_id, time_s in measured:
            if is_listening_point(stop_id) and (place := self._pass(stop_id)) and was_lost:
                # Of its track while the link was down, only these places are known.
                layer_m = self._scenario.flight.altitude_m
                self._progress.look(time_s, surface_of(self._scenario).at(place, layer_m))

    def hear_estimates(self, estimates: Iterable[Estimate], up_to_s: float) -> None:
        if self._is_needed:
            heard = {e.target: e for e in estimates if e.readings and e.target in self._entries}
            if heard.keys() - self._heard.keys():
                self._reported_s = -math.inf
            self._heard |= heard
            self._progress.hear_estimates(heard, up_to_s)
            self._estimated_s = up_to_s

    def follow_up(self, now_s: float, uavs: Sequence[UavTracker]) -> list[Reason]:
        """Act on what was heard of the open targets. Returns the reasons to plan again."""
        if not self._heard:
            return []
        low = {uav.state.target for uav in uavs if uav.is_low}
        stops = (stop for uav in uavs for stop in uav.assignment.stops)
        searching = any(is_listening_point(s.target) and self.is_wanted(s.target) for s in stops)
        reasons = []
        for target_id in filter(self._targets.is_open, self._heard):
            target, estimate = self._entries[target_id].target, self._heard[target_id]
            if self._is_outdated(estimate):
                continue
            if self._is_done_in_passing(estimate):
                self._targets.measured(target_id, "", now_s)
            elif target_id not in low and self._should_move(target, estimate, now_s, searching):
                self._placed[target_id] = self._placed_by(target, estimate)
                self._moved_s[target_id] = now_s
                self._just_moved.add(target_id)
                reasons.append(Reason(Cause.HEARD, target_id))
        return reasons

    def stays_in_place(self, target_id: str | None) -> bool:
        """Whether a stop that a UAV has reached holds in the next plan."""
        return self._targets.is_open(target_id) and target_id not in self._just_moved

    def is_wanted(self, stop_id: str | None) -> bool:
        """Whether a stop of the current plan is still worth flying to."""
        if is_listening_point(stop_id):
            unplaced = (name for name, own in self._entries.items() if not own.target.placed)
            return any(self._is_unheard(name) and self._targets.is_open(name) for name in unplaced)
        return self._targets.is_open(stop_id)

    def to_fly(self, plan: Plan) -> tuple[Target, ...]:
        """The open targets, each where it was heard to be.

        One that a visit did not hear may be dead, so it waits until the others have had theirs.
        """
        targets = self._targets.to_fly()
        if not self._is_needed:
            return targets
        silent = {t.id for t in targets if self._entries[t.id].visits and t.id not in self._heard}
        hopeless = {left.target for left in plan.unassigned if not left.after_swap}
        waits = self._scenario.measurement.closes_in and any(
            not self._entries[t.id].visits and t.id not in hopeless for t in targets
        )
        return tuple(self._sent_to(t) for t in targets if not (waits and t.id in silent))

    def listening_points(self, to_fly: Iterable[Target]) -> dict[str, Point]:
        """The points for the next plan, which has these targets. Ask once for each plan."""
        self._just_moved.clear()
        if any(target.id not in self._listed for target in self._unheard_in_area()):
            self._begin(looks=())  # no receiver was listening for the new one
            self._passed.clear()
        if self._points is None:
            return {}
        targets = list(to_fly)
        unheard = [
            target for target in targets if not target.placed and self._is_unheard(target.id)
        ]
        if unheard:
            visits = [self._heard.get(t.id, t).position[:2] for t in targets if t not in unheard]
            self._points.choose(self._progress.powers(len(self._unheard_in_area())), visits)
        else:
            self._points.clear()
        return self._points.points

    def searches(self, now_s: float) -> tuple[Search, ...]:
        """What the operator is told."""
        if self._is_needed and abs(now_s - self._reported_s) >= _REPORT_EVERY_S:
            sought = [
                self._entries[target_id].target
                for target_id, reached_s in self._reached_s.items()
                if reached_s <= self._estimated_s and self._is_unheard(target_id)
            ]
            self._searches = self._progress.searches(self._unheard_in_area(), sought)
            self._reported_s = now_s
        return self._searches

    def _begin(self, looks: Iterable[Look]) -> None:
        """Begin the search, for the targets that are listed now."""
        self._listed = set(self._entries)
        self._progress = progress = SearchProgress(self._scenario, looks)
        self._points = ListeningPoints(self._scenario, progress.area) if progress.area else None

    def _is_unheard(self, target_id: str) -> bool:
        known = target_id in self._entries
        return known and target_id not in self._heard and target_id not in self._placed

    def _unheard_in_area(self) -> list[Target]:
        targets = (progress.target for progress in self._entries.values())
        return [target for target in targets if not target.placed and self._is_unheard(target.id)]

    def _pass(self, name: str) -> Point | None:
        self._passed.append(name)
        return self._points.passed(name) if self._points else None

    def _is_done_in_passing(self, estimate: Estimate) -> bool:
        measurement = self._scenario.measurement
        if not measurement.closes_in or estimate.target in self._reached_s:
            return False
        return estimate.is_accurate(CLEAR_MARGIN * (measurement.accuracy_m or 0.0))

    def _should_move(
        self, target: Target, estimate: Estimate, now_s: float, searching: bool
    ) -> bool:
        """Whether the estimate is clearly somewhere else than where UAVs are sent."""
        sent_to = self._placed.get(target.id, target)
        if not sent_to.placed:
            # While the search goes on it may narrow the tag down, at no cost.
            return not searching or estimate.axes()[0] <= self._progress.listener.range_m
        if target.points or (target.placed and not self._scenario.measurement.closes_in):
            return False
        if now_s < self._moved_s.get(target.id, -math.inf) + _SETTLING_S:
            return False
        away_m = ground_distance(estimate.position, sent_to.position)
        if away_m <= max(_OFF_ITS_GROUND_M, estimate.axes()[0]):
            return False
        others = (self._sent_to(t) for t in self._targets.to_fly() if t.id != target.id)
        return away_m > _WORTH_MOVING_M or any(
            ground_distance(estimate.position, other.position) < away_m for other in others
        )

    def _is_outdated(self, estimate: Estimate) -> bool:
        """Whether the operator has moved its target since its last reading."""
        target = self._entries[estimate.target].target
        if self._stated.setdefault(target.id, (target, -math.inf))[0] != target:
            self._stated[target.id] = target, estimate.time_s
            self._placed.pop(target.id, None)
        return estimate.time_s <= self._stated[target.id][1]

    def _sent_to(self, target: Target) -> Target:
        """The target where it was heard to be. After a visit it is already centred on that."""
        if (placed := self._placed.get(target.id)) is None:
            return target
        revisited = self._entries[target.id].visits and target.id in self._heard
        return dataclasses.replace(placed, position=target.position) if revisited else placed

    def _placed_by(self, target: Target, estimate: Estimate) -> Target:
        """The target with the estimate as its coarse position."""
        x, y, z = estimate.position
        sigma_m = max(_WIDER * estimate.axes()[0] / math.sqrt(CHI2_95), DEFAULT_SIGMA_M)
        sigma_m = min(sigma_m, target.sigma_m)
        position = round(x), round(y), z
        return dataclasses.replace(
            target, position=position, sigma_m=round(sigma_m, 1), placed=True
        )
