"""The Coordinator: decides when to plan, and with what."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from fairuav_ros.coordination import mission_states
from fairuav_ros.coordination.conditions import Conditions
from fairuav_ros.coordination.fleet_tracker import FleetTracker
from fairuav_ros.coordination.mission_states import (
    Clearance,
    ClearanceEvent,
    Progress,
    mission_state,
)
from fairuav_ros.coordination.plan_request import PlanRequest
from fairuav_ros.coordination.reasons import Cause, Failure, Reason, summary
from fairuav_ros.coordination.roll_call import roll_call
from fairuav_ros.coordination.search_tracker import SearchMemory, SearchTracker
from fairuav_ros.coordination.shaft_leases import Shaft, ShaftLeases
from fairuav_ros.coordination.target_tracker import TargetProgress, TargetStage, TargetTracker
from fairuav_ros.coordination.uav_tracker import UavAssignment, UavTracker
from fairuav_ros.mission.geometry import Point
from fairuav_ros.mission.plan import Plan, Route
from fairuav_ros.mission.readings import Estimate
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.state_machine import StateMachine
from fairuav_ros.mission.status import MissionState, Status
from fairuav_ros.mission.telemetry import FlightPlan, Measured, Phase, UavState
from fairuav_ros.planning.points import highest_useful_m
from fairuav_ros.planning.reasons import LeftOut

_MOST_PLANS = 2**31  # leaves room to count on in a message's 32 bits
_DRIFT_REPLAN_S = 15.0  # least time between plans made only because reality drifted
_RETRY_S = 5.0  # after a plan that failed, by when the fleet's state has changed
_MOST_FAILURES = 3  # in a row: then the mission may end, with that as the reason


@dataclass
class Checkpoint:
    """What a restarted Coordinator needs to carry on."""

    number: int = 0
    started: bool = False
    aborted: bool = False
    entries: list[TargetProgress] = field(default_factory=list)
    assignments: list[UavAssignment] = field(default_factory=list)
    shafts: list[Shaft] = field(default_factory=list)
    cleared: bool = False  # UAVs may be in the air, even if the start has lapsed since
    finished: bool = False
    search: SearchMemory = field(default_factory=SearchMemory)


class Coordinator:
    """Runs a mission from the ground.

    Tell it what is heard; when `due` returns a PlanRequest, run it and `adopt` the plan.
    """

    def __init__(self, scenario: Scenario, checkpoint: Checkpoint | None = None) -> None:
        restarted = checkpoint is not None
        checkpoint = checkpoint or Checkpoint(
            entries=[TargetProgress(target) for target in scenario.targets]
        )
        self.plan = Plan(number=checkpoint.number)
        self._scenario = scenario
        clearance = Clearance((checkpoint.started, checkpoint.aborted))
        self._clearance = StateMachine(mission_states.TRANSITIONS, clearance)
        self._targets = TargetTracker(scenario, checkpoint.entries)
        self._search = SearchTracker(scenario, self._targets, checkpoint.search)
        cleared = checkpoint.started or checkpoint.cleared
        self._fleet = FleetTracker(scenario, checkpoint.assignments, cleared)
        self._uavs = self._fleet.uavs
        self._leases, self._conditions = ShaftLeases(checkpoint.shafts), Conditions(scenario)
        self._reasons = [Reason(Cause.RESTART)] if restarted else []
        self._number = checkpoint.number
        self._planning = self._plan_is_cleared = False
        self._planned_wind: Point | None = None
        self._planned_s = 0.0  # when a plan was last made, even if it was needless
        self._failures, self._retry_s = 0, -math.inf  # of plans in a row
        self._busy_s = -math.inf  # when a UAV was last flying
        self._finished = checkpoint.finished  # done once, and the operator has not acted since
        self._recalling = checkpoint.aborted  # until the plan for a new start is out
        self._highest_m = math.inf  # of the layers that were of use to the last plan

    def checkpoint(self) -> Checkpoint:
        """What to write down, for a restart."""
        entries = list(self._targets.entries.values())
        assignments = [uav.assignment for uav in self._uavs.values()]
        shafts = list(self._leases.shafts.values())
        started, aborted, cleared = self._started, self._aborted, self._fleet.cleared
        parts = entries, assignments, shafts, cleared, self._finished, self._search.memory()
        return Checkpoint(self._number, started, aborted, *parts)

    def hear_target(self, target: Target, restore: bool = False) -> None:
        """Add a target, or update one that is known. `restore` undoes its removal."""
        target = self._scenario.amid_area(target)
        if (terrain := self._scenario.terrain) is not None:
            target = dataclasses.replace(target, position=terrain.placed(target.position))
        if cause := (self._targets.restore if restore else self._targets.put)(target):
            self._resume()
            self.replan(Reason(cause))

    def remove_target(self, target_id: str) -> None:
        if self._targets.is_open(target_id):
            self.replan(Reason(Cause.TARGETS_REMOVED))
        self._targets.remove(target_id)

    def hear_estimates(self, estimates: Iterable[Estimate], up_to_s: float) -> None:
        estimates = list(estimates)
        self._targets.hear(estimates, up_to_s)
        self._search.hear_estimates(estimates, up_to_s)

    def hear_state(self, state: UavState, now_s: float) -> None:
        """Take in a UAV's state. One with a new id joins the fleet."""
        joined = state.id not in self._uavs
        uav = self._fleet.hear(state, now_s)
        was_lost = uav.lost
        measured, reasons = uav.hear(state, now_s)
        if joined:
            reasons.append(Reason(Cause.JOINED, state.id))
        measured = [m for m in measured if uav.can_hear or self._targets.is_located(m.target)]
        for measurement in measured:
            self._hear_measurement(uav, measurement, now_s, was_lost)
        self._search.hear_state(uav, measured, was_lost)
        if uav.was_swapped():
            uav.swapped_at_visits.append(self._search.stops_made)
            if self.plan.unassigned or not self._may_take_off:
                reasons.append(Reason(Cause.BATTERIES_SWAPPED))
        if self._number < state.plan < _MOST_PLANS:
            # An earlier planner made that plan. Carry on from it, and from its start.
            self._number = state.plan
            reasons.append(Reason(Cause.RESTART))
        if not (self._started and self._fleet.cleared) and uav.has_set_out:
            self._fleet.cleared = True
            self._clearance.handle(ClearanceEvent.FOUND_UNDER_WAY)
            reasons.append(Reason(Cause.RESTART))
        is_up = uav.present and uav.state.phase in (Phase.FLYING, Phase.RETURNING)
        if self._finished and is_up and all(each.airborne for each in self._fleet.present):
            self._resume()  # it had been given up too soon, and no other would take off for that
        self.replan(*reasons)

    def start(self) -> None:
        """Clear the routes for take-off, or resume after an abort."""
        starts = self._clearance.handle(ClearanceEvent.START) or self._finished
        self._finished = self._recalling = False
        if starts and (self._number or self._planning):
            self.replan(Reason(Cause.START))
        if any(uav.stalled for uav in self._uavs.values()):
            self.reconsider()

    def abort(self) -> None:
        """Send every UAV home."""
        self._clearance.handle(ClearanceEvent.ABORT)
        self._recalling = True
        self.replan(Reason(Cause.ABORT))

    def send_home(self, uav_id: str) -> None:
        """Send one UAV home, and keep it there. The others take over its targets."""
        self._fleet.keep_home(uav_id, True)
        self.replan(Reason(Cause.SENT_HOME, uav_id))

    def release(self, uav_id: str) -> None:
        """Undo `send_home`."""
        self._fleet.keep_home(uav_id, False)
        self._resume()
        self.replan(Reason(Cause.FREE_TO_FLY, uav_id))

    def call_off(self, target_id: str) -> None:
        """Spend no more flight on a target. It stays in the mission, with its estimate."""
        self._targets.call_off(target_id, True)
        self.replan(Reason(Cause.CALLED_OFF, target_id))

    def reopen(self, target_id: str) -> None:
        """Undo `call_off`."""
        self._targets.call_off(target_id, False)
        self._resume()
        self.replan(Reason(Cause.REOPENED, target_id))

    def reconsider(self) -> None:
        """Plan again for the operator, who may have armed a UAV or waited for the wind to drop."""
        self._resume()
        self._conditions.forget_wind()
        for uav in self._uavs.values():
            uav.try_again()
        self.replan(Reason(Cause.OPERATOR))

    def replan(self, *reasons: Reason) -> None:
        """Note reasons for the next plan."""
        for reason in reasons:
            if all(reason[:2] != noted[:2] for noted in self._reasons):
                self._reasons.append(reason)

    def due(self, now_s: float) -> PlanRequest | None:
        """The plan to be made now, if any."""
        for uav_id in self._fleet.newly_silent(now_s):
            self.replan(Reason(Cause.FELL_SILENT, uav_id))
        can_plan = self._fleet.in_touch(now_s) or self._are_all_sent_home(now_s)
        ready = self._aborted or (now_s >= self._retry_s and can_plan)
        if self._planning or not ready:
            return None
        self._look_for_reasons(now_s)
        if not self._reasons or not (self._number or (self._targets.entries and self._uavs)):
            return None
        if not self._number:
            self._reasons = [Reason(Cause.FIRST_PLAN)]
        reasons, self._reasons, self._planning = tuple(self._reasons), [], True
        recall = self._aborted and (Reason(Cause.ABORT) in reasons or self._is_anyone_out(now_s))
        targets = () if recall else self._search.to_fly(self.plan)
        scenario = dataclasses.replace(self._scenario, targets=targets)
        counts = {u.id: u.assignment.measured_count for u in self._uavs.values()}
        self._highest_m = highest_useful_m(scenario)
        if not self._started and not self._fleet.cleared:
            for uav in (uav for uav in self._uavs.values() if not uav.airborne):
                uav.release()
        for uav in self._fleet.idle_holders(now_s):  # the lowest layers go to whoever flies next
            uav.release()
        fleet = self._fleet.fleet(now_s, self._search.stays_in_place, recall)
        acknowledged, sectors = self._fleet.acknowledged(now_s), self._fleet.sectors
        fleet = dataclasses.replace(
            fleet,
            shafts=self._leases.lay_out(scenario, fleet.pads, acknowledged, sectors),
            held_shafts=tuple(self._leases.shafts),
            wind=self._conditions.wind,
            closing_rate=self._conditions.closing_rate,
            listening_points=self._search.listening_points(targets),
        )
        return PlanRequest(scenario, fleet, reasons, self._may_take_off, counts, recall)

    def adopt(self, request: PlanRequest, plan: Plan | None) -> list[FlightPlan]:
        """Take on a plan, or None if planning failed. Returns the new flight plans, if any."""
        self._planning = False
        if self._aborted and request.cleared:
            return []
        if plan and any(r.stops and r.uav in self._fleet.sent_home for r in plan.routes):
            self.replan(*request.reasons)  # it was sent home while this plan was being made
            return []
        self._planned_s = request.fleet.time_s
        if plan and request.is_needless(plan) and _left_out(plan) == _left_out(self.plan):
            for route in plan.routes:
                self._uavs[route.uav].carry_on(route)
            return []
        if plan is None and not self._aborted:
            self._failures, self._retry_s = self._failures + 1, request.fleet.time_s + _RETRY_S
            self.replan(*request.reasons)
            return []
        if plan is None:  # a Pilot with no route finds its own way home
            empty = tuple(Route(snapshot.id) for snapshot in request.fleet.uavs)
            plan = Plan(routes=empty, time_s=request.fleet.time_s)
        self._number, self._failures = self._number + 1, 0
        self._planned_wind, self._plan_is_cleared = request.fleet.wind, request.cleared
        self._recalling = self._aborted and (request.recall or Reason(Cause.ABORT) in self._reasons)
        for uav_id, pad in request.fleet.pads.items():
            assignment = self._uavs[uav_id].assignment
            if assignment.pad_plan is None and assignment.pad[:2] == pad:
                assignment.pad_plan = self._number if self._fleet.cleared else 0
        wanted = {r.uav: [s.position[:2] for s in r.stops] for r in plan.routes if request.cleared}
        acknowledged = self._fleet.acknowledged(request.fleet.time_s)
        shafts = self._leases.grant(self._number, wanted, acknowledged)
        self._fleet.cleared |= request.cleared
        self.plan = dataclasses.replace(plan, number=self._number, reason=summary(request.reasons))
        groups: dict[int | None, list[str]] = {}
        for snapshot, route in zip(request.fleet.uavs, plan.routes, strict=True):
            known_count = request.measured_counts[snapshot.id]
            self._uavs[snapshot.id].follow(
                snapshot, route, self._number, known_count, request.cleared
            )
            groups.setdefault(route.group, []).append(route.uav)
        for route in plan.routes:
            for stop in (stop for stop in route.stops if self._targets.is_open(stop.target)):
                self._targets.assign(str(stop.target), groups[route.group])
        routes = {route.uav: route for route in plan.routes}
        groups[None] = []
        flight_plans = [
            self._flight_plan(request, route, groups[route.group], shafts.get(route.uav, ()))
            for route in (routes.get(uav, Route(uav)) for uav in request.measured_counts)
        ]
        if not self._aborted or request.recall:
            return flight_plans
        # Only shown: a controller that flies whatever path it is sent must stay on the ground.
        return [
            dataclasses.replace(each, route=Route(each.route.uav))
            if not self._uavs[each.route.uav].airborne
            else each
            for each in flight_plans
        ]

    def status(self, now_s: float) -> Status:
        """What the operator is told."""
        entries, uavs = self._targets.entries, self._uavs.values()
        if self._is_anyone_out(now_s):
            self._busy_s = now_s
        swap = self._to_swap(now_s)
        state = mission_state(self._clearance.state, self._progress(now_s, bool(swap)))
        self._finished |= state is MissionState.DONE
        unassigned = {u.target: u.reason for u in self.plan.unassigned}
        left = self._targets.failures(unassigned, state is MissionState.DONE)
        if state in (MissionState.DONE, MissionState.ABORTED):
            unlocated = (t for t in entries if not self._targets.is_located(t))
            left = {t: self._why_left(t).value for t in unlocated} | left
            unassigned = {t: self._why_left(t).value for t in entries} | unassigned
        left |= self._targets.shortfalls(unassigned)
        status = Status(
            state,
            now_s,
            self.plan.number,
            self.plan.reason,
            self._planning,
            len(entries),
            sum(progress.visits > 0 for progress in entries.values()),
            sum(map(self._targets.is_located, entries)),
            left,
            tuple(uav.id for uav in uavs if uav.airborne and not uav.missing),
            tuple(uav.id for uav in uavs if uav.missing),
            swap,
            (*self.plan.warnings, *(self._fleet.warnings() if self.plan.number else ())),
            {uav.id: "; ".join(uav.state.blockers) for uav in uavs if uav.blocked},
            tuple(uav.id for uav in uavs if uav.state.phase is Phase.MANUAL and not uav.lost),
            self._targets.accurate(),
            self._search.searches(now_s),
            sent_home=self._fleet.sent_home,
            called_off=tuple(name for name in entries if entries[name].called_off),
            **roll_call(self._scenario, uavs if self._fleet.cleared else (), now_s)._asdict(),
        )
        return dataclasses.replace(status, warnings=(*status.alarms, *status.warnings))

    @property
    def _may_take_off(self) -> bool:
        return self._clearance.state is Clearance.CLEARED and not self._finished

    @property
    def _started(self) -> bool:
        return self._clearance.state.started

    @property
    def _aborted(self) -> bool:
        return self._clearance.state.aborted

    @property
    def _awaits_start(self) -> bool:
        return not self._plan_is_cleared and any(route.stops for route in self.plan.routes)

    def _resume(self) -> None:
        """Go on after the end, unless the operator has been told that it takes a new start."""
        self._finished &= self._awaits_start

    def _are_all_sent_home(self, now_s: float) -> bool:
        """Whether the operator has just recalled all that fly. They may hear, though unheard."""
        if all(reason.cause is not Cause.SENT_HOME for reason in self._reasons):
            return False
        flying = {uav.id for uav in self._uavs.values() if uav.may_be_flying(now_s)}
        return flying <= set(self._fleet.sent_home)

    def _is_anyone_out(self, now_s: float) -> bool:
        return any(uav.expected_home(now_s) for uav in self._uavs.values())

    def _hear_measurement(
        self, uav: UavTracker, measurement: Measured, now_s: float, came_back: bool
    ) -> None:
        """Count a measurement. One that is reported late, by a UAV that was lost, is not timed."""
        target, layer_m = measurement.target, uav.assignment.altitude_m
        closed_in = self._scenario.measurement.closes_in and self._targets.is_open(target)
        if closed_in and layer_m is not None and not came_back:
            progress, legs_s = self._targets.entries[target], now_s - measurement.start_s
            self._conditions.hear_visit(progress.target, layer_m, legs_s)
        self._targets.measured(target, uav.id, now_s, target in uav.state.cut_short)

    def _look_for_reasons(self, now_s: float) -> None:
        self.replan(*self._targets.judge())
        if self._recalling and not self._reasons and not self._is_anyone_out(now_s):
            self._recalling = bool(self._number and self._targets.to_fly())
            self.replan(*[Reason(Cause.PREVIEW)] * self._recalling)
        if not self._fleet.cleared or self._aborted:
            return
        if self.plan.unassigned and self._fleet.has_layer_to_pass_on(now_s, self._highest_m):
            self.replan(Reason(Cause.LAYER_FREE))
        if self._finished:
            return
        for uav_id in self._fleet.newly_free(now_s):
            if self._targets.to_fly():
                self.replan(Reason(Cause.FREE_TO_FLY, uav_id))
        uavs, settled = self._fleet.present, now_s >= self._planned_s + _DRIFT_REPLAN_S
        self.replan(*self._search.follow_up(now_s, uavs))
        self._conditions.hear_winds(now_s, (uav.state for uav in uavs if uav.airborne))
        changed = settled and self._conditions.wind_has_changed(self._planned_wind)
        if changed and self._targets.to_fly():
            wind = self._conditions.wind or self._scenario.wind.velocity
            self.replan(Reason(Cause.WIND, detail=math.hypot(*wind)))
        if self._leases.shafts and self._is_next_shaft_free(now_s):
            self.replan(Reason(Cause.GROUND_FREE))
        for uav in uavs:
            stops = uav.assignment.stops
            if not all(self._search.is_wanted(stop.target) for stop in stops):
                self.replan(Reason(Cause.TARGET_FINISHED))
            if settled and (drift := uav.departure_from_plan(now_s)):
                self.replan(drift)
        if not self._reasons and not any(uav.assignment.stops for uav in uavs):
            left = {unassigned.target for unassigned in self.plan.unassigned}
            if any(target.id not in left for target in self._search.to_fly(self.plan)):
                self.replan(Reason(Cause.TARGETS_MISSED))

    def _is_next_shaft_free(self, now_s: float) -> bool:
        """Whether a UAV could now be given the shaft that it heads for. Later ones can wait."""
        uavs = (uav for uav in self._fleet.present if uav.assignment.stops)
        wanted = {uav.id: uav.assignment.stops[0].position[:2] for uav in uavs}
        return self._leases.newly_free(self._fleet.acknowledged(now_s), wanted)

    def _flight_plan(
        self, request: PlanRequest, route: Route, group: list[str], own_shafts: tuple[Point, ...]
    ) -> FlightPlan:
        assignment = self._uavs[route.uav].assignment
        if not route.stops:
            assignment.stops, assignment.group = [], None
        ids = {stop.target for stop in route.stops if self._scenario.measurement.closes_in}
        return FlightPlan(
            self._number,
            route,
            request.cleared,
            assignment.altitude_m,
            tuple(uav for uav in group if uav != route.uav),
            request.measured_counts[route.uav],
            tuple(request.fleet.pads.values()),
            self._scenario.no_fly,
            self._scenario.fence,
            tuple(target for target in request.scenario.targets if target.id in ids),
            tuple(self._leases.shafts),
            own_shafts,
            assignment.sector,
        )

    def _to_swap(self, now_s: float) -> tuple[str, ...]:
        wanted = any(u.after_swap and self._targets.is_open(u.target) for u in self.plan.unassigned)
        if not wanted or self._clearance.state is not Clearance.CLEARED:
            return ()
        visits = self._search.stops_made
        uavs = (uav for uav in self._uavs.values() if not uav.assignment.sent_home)
        return tuple(uav.id for uav in uavs if uav.wants_swap(visits, now_s))

    def _progress(self, now_s: float, swapping: bool) -> Progress:
        flying, has_flown = self._busy_s == now_s, self._targets.visits > 0
        plan_awaited = self._planning or bool(self._reasons and self._fleet.present)
        unplugged_s = (uav.heard_s for uav in self._uavs.values() if uav.switched_off)
        waited_s = now_s - max(self._busy_s, self.plan.time_s, *unplugged_s)
        return Progress(
            has_plan=self.plan.number > 0,
            awaits_start=self._awaits_start,
            has_group=sum(not uav.blocked or has_flown for uav in self._uavs.values())
            >= self._scenario.measurement.group_size,
            recalling=self._fleet.cleared and (flying or self._recalling),
            working=flying
            or (plan_awaited and self._failures < _MOST_FAILURES)
            or self._targets.awaiting_estimates(now_s)
            or self._awaits_layer(),
            awaiting_batteries=swapping and waited_s < self._scenario.safety.swap_wait_s,
            finished=self._finished and not flying,
        )

    def _awaits_layer(self) -> bool:
        """Whether targets wait for a layer that a silent UAV holds until its battery is out."""
        if not any(uav.lost and uav.assignment.layer for uav in self._uavs.values()):
            return False
        no_layer = LeftOut.NO_HEIGHT.value, LeftOut.NO_HEIGHTS.value
        waiting = any(left.reason in no_layer for left in self.plan.unassigned)
        return waiting and bool(self._fleet.present)

    def _why_left(self, target_id: str) -> Failure:
        if self._targets.entries[target_id].stage is not TargetStage.OPEN:
            return Failure.NO_ESTIMATE
        if self._aborted:
            return Failure.ABORTED
        return Failure.PLANNING_FAILED if self._failures else Failure.NO_UAV


def _left_out(plan: Plan) -> set[tuple[str, bool]]:
    return {(left.target, left.after_swap) for left in plan.unassigned}
