"""What the Coordinator knows of one UAV."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from fairuav_ros.airspace.pads import PAD_MOVED_M, over_pad
from fairuav_ros.airspace.sectors import HeldLayer, Sector
from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.airspace.territories import descends
from fairuav_ros.coordination.drift import Expectation
from fairuav_ros.coordination.outside_telemetry import AIRBORNE_M, OutsideTelemetry
from fairuav_ros.coordination.reasons import Cause, Reason
from fairuav_ros.coordination.uav_states import TRANSITIONS, Contact, ContactEvent
from fairuav_ros.mission.energy import planning_margin_j
from fairuav_ros.mission.geometry import Position, ground_distance
from fairuav_ros.mission.plan import Route, Waypoint
from fairuav_ros.mission.receiver_state import ReceiverHealth
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.state_machine import StateMachine
from fairuav_ros.mission.telemetry import Measured, Phase, UavState
from fairuav_ros.onboard.energy.consumption import ConsumptionFilter
from fairuav_ros.onboard.energy.cross_check import SWAP_GAIN
from fairuav_ros.planning.fleet import UavSnapshot

_AT_POINT_M = 10.0  # for a vehicle that does not report its measurements
_LAST_LEGS_S = 10.0  # counted on for a visit that has outlasted its budget
_OVERDUE_S = 60.0  # past its planned landing, a silent UAV no longer keeps the mission open
_FRUITLESS_SWAPS = 2  # with no visit in between: a third would not help either
_STALLED_M = 2.0  # more than a position wanders
_STALLED_S = 30.0  # longer than a take-off or a landing stands still
_ARMING_S = 60.0  # how long a UAV may still be on its pad once a partner has taken off
_DEAF_S = 15.0  # time for a receiver's node to restart, and to open its device again
_ANNOUNCED = {
    Phase.RETURNING: Cause.TURNED_BACK,
    Phase.DOWN: Cause.LANDED_AWAY,
    Phase.MANUAL: Cause.TAKEN_OVER,
}


@dataclass
class UavAssignment:
    """The pad, height, group and stops that a UAV was given. A checkpoint keeps them."""

    id: str
    pad: Position
    pad_plan: int | None = None  # from this plan on, every route that is flown avoids its pad
    altitude_m: float | None = None
    group: int | None = None
    stops: list[Waypoint] = field(default_factory=list)  # still to be measured
    measured_count: int = 0
    lands_s: float = 0.0  # as planned
    sent_home: bool = False  # by the operator: it gets no targets until it is released
    sector: Sector = None  # where it holds `altitude_m`

    @property
    def layer(self) -> HeldLayer | None:
        return HeldLayer(self.altitude_m, self.sector) if self.altitude_m else None

    def hold(self, altitude_m: float | None, sector: Sector) -> None:
        """Take this layer, unless it has one: that stays the same until it is released."""
        if not self.altitude_m:
            self.altitude_m, self.sector = altitude_m, sector if altitude_m else None


class UavTracker:
    """One UAV's latest state and its contact with the ground, held against its plan."""

    def __init__(self, assignment: UavAssignment, scenario: Scenario, now_s: float) -> None:
        self.id, self.assignment = assignment.id, assignment
        self.state = UavState(assignment.id, -math.inf, assignment.pad)
        self.heard_s = now_s
        self.contact = StateMachine(TRANSITIONS, Contact.EXPECTED)
        self._moved = self.state  # its state when it last got anywhere
        self.battery_j = scenario.battery_j(assignment.id)
        self.swapped_at_visits: list[int] = []
        self._scenario = scenario
        self._consumption = ConsumptionFilter(scenario, self.battery_j)
        self._outside = OutsideTelemetry(scenario, self.battery_j, assignment.pad)
        self._expectation: Expectation | None = None
        self._uncleared_from = math.inf  # the plan since which its routes have only been shown
        self._take_off_s = math.inf  # of a cleared route that it has not yet set out on
        self.partner_up_s = math.inf  # when a partner took off without it
        self._routed_plan = 0  # the last plan that cleared it to fly to a target
        self._was_released = False
        self._lowest_j = math.inf  # since its last swap
        self._deaf_since_s = math.inf

    @property
    def lost(self) -> bool:
        """Whether it has fallen silent."""
        return self.contact.state in (Contact.SILENT, Contact.SILENT_AFTER_STALL)

    @property
    def was_heard(self) -> bool:
        """Whether it has sent a state. If not, it is known only from a checkpoint."""
        return math.isfinite(self.state.time_s)

    @property
    def has_no_pilot(self) -> bool:
        """Whether it is a vehicle that only sends its position, and acknowledges nothing."""
        return self.was_heard and self.state.phase is Phase.UNKNOWN

    @property
    def stalled(self) -> bool:
        """Whether it does not move as it is told."""
        return self.contact.state in (Contact.STALLED, Contact.SILENT_AFTER_STALL)

    @property
    def airborne(self) -> bool:
        if self.state.phase is Phase.UNKNOWN:
            return self._outside.airborne
        return self.state.phase in (Phase.FLYING, Phase.RETURNING, Phase.MANUAL)

    @property
    def has_route(self) -> bool:
        """Whether it holds a cleared route, or may not have heard that it is withdrawn."""
        if self.state.target is not None and self.state.plan < self._uncleared_from:
            return True
        if self.lost:
            return self.assignment.lands_s > self.heard_s
        return bool(self.assignment.stops) and math.isinf(self._uncleared_from)

    @property
    def switched_off(self) -> bool:
        """Whether it fell silent on its pad after a flight, as when its battery is unplugged."""
        on_pad = self.state.phase in (Phase.LANDED, Phase.UNKNOWN) and not self.airborne
        idle = on_pad and not self.state.armed and not self.has_route
        return self.lost and idle and self._is_drained

    @property
    def has_set_out(self) -> bool:
        """Whether it has really left its pad for a target. An unarmed one may only say so."""
        state = self.state
        away = math.dist(state.position, self.assignment.pad) > AIRBORNE_M
        return state.phase is Phase.FLYING and state.target is not None and away

    @property
    def present(self) -> bool:
        """Whether it is heard, and able to fly."""
        if self.contact.state is not Contact.ACTIVE or self.blocked:
            return False
        return self.state.phase not in (Phase.DOWN, Phase.MANUAL)

    @property
    def blocked(self) -> bool:
        """Whether it stands on the ground and fails its check before take-off."""
        return bool(self.state.blockers) and not self.airborne

    @property
    def can_hear(self) -> bool:
        """Whether a visit of its tells anything. In a group, its partners still listen."""
        receiver = self.state.receiver
        if receiver is None or self._scenario.measurement.group_size > 1:
            return True
        return receiver.health not in (ReceiverHealth.DEAD, ReceiverHealth.DEAF)

    @property
    def grounded(self) -> bool:
        """Whether it is to stay at home, whatever its battery."""
        return self.assignment.sent_home or self._stays_deaf

    @property
    def airspace_plan(self) -> int:
        """The oldest plan whose airspace it may still be using."""
        return self.state.airspace_plan or self.state.plan

    @property
    def missing(self) -> bool:
        """Whether it is silent, stalled, or down away from its pad."""
        silent = self.lost and not self.switched_off
        return silent or self.stalled or self.state.phase is Phase.DOWN

    @property
    def warnings(self) -> tuple[str, ...]:
        doubt = self._outside.energy.doubt
        return (*self.state.warnings, doubt.value) if doubt else self.state.warnings

    @property
    def left_j(self) -> float:
        """The energy left. With no gauge, a battery is taken to be full and to drain as planned."""
        if not math.isnan(self.state.energy_j):
            return self.state.energy_j
        if (expected := self._expectation) is None:
            return self.battery_j
        waiting = not self.airborne and self.assignment.stops
        return min(
            expected.start_j if waiting else expected.left_j(self.state.time_s), self.battery_j
        )

    def hear(self, state: UavState, now_s: float) -> tuple[list[Measured], list[Reason]]:
        """Take in a state. Returns its new measurements, and any reasons to plan again."""
        old, assignment = self.state, self.assignment
        was_airborne, was_blocked, was_off = self.airborne, self.blocked, self.switched_off
        if state.time_s < old.time_s and now_s - self.heard_s < self._scenario.safety.silence_s:
            return [], []
        if state.phase is Phase.UNKNOWN:
            self._outside.hear(state)
            if not math.isnan(state.energy_j):
                state = state._replace(energy_j=self._outside.energy.left_j)
        was_deaf = self._stays_deaf
        self.state, self.heard_s = state, now_s
        self._deaf_since_s = math.inf if self.can_hear else min(self._deaf_since_s, now_s)
        back = Cause.FREE_TO_FLY if was_off else Cause.CAME_BACK
        reasons = [Reason(back, self.id)] if self.lost else []
        if self.lost or not self.airborne:
            self._consumption.pause()
        else:
            self._consumption.observe(state.time_s, state.position, state.energy_j)
        self.contact.handle(ContactEvent.HEARD)
        reasons += [Reason(cause, self.id) for cause in self._changes(old, was_blocked, was_off)]
        if self._stays_deaf != was_deaf and not self.blocked:
            reasons.append(Reason(Cause.FREE_TO_FLY if was_deaf else Cause.DEAF, self.id))
        if self.airborne:
            self._take_off_s = math.inf
            if not self._was_released:  # or else the layer that it names may be another's by now
                assignment.hold(state.altitude_m, state.sector)
        else:
            reasons += self._on_the_ground(was_airborne)
        if self.has_no_pilot and self._outside.pad != assignment.pad:
            assignment.pad, assignment.pad_plan = self._outside.pad, None
            reasons.append(Reason(Cause.PAD_MOVED, self.id))
        reasons += self._watch_progress()
        measured = self._new_measurements()
        done = {measurement.target for measurement in measured}
        if done:
            assignment.stops = [stop for stop in assignment.stops if stop.target not in done]
        if not (self.airborne or state.armed or self.has_route):
            assignment.lands_s = min(assignment.lands_s, now_s)
        return measured, reasons

    @property
    def is_low(self) -> bool:
        """Whether it is at the floor, from where it can only go on to its target or back."""
        scenario, flight, position = self._scenario, self._scenario.flight, self.state.position
        if not self.airborne or flight.floor_m is None or not descends(scenario):
            return False
        halfway = surface_of(scenario).at(position, (flight.floor_m + flight.altitude_m) / 2)
        return position[2] < halfway[2] and not over_pad(position, self.assignment.pad, flight)

    def snapshot(self, available: bool, begun: set[str | None]) -> UavSnapshot:
        """This UAV as the planner takes it. It must still measure the `begun` targets."""
        energy, flight = self._scenario.energy, self._scenario.flight
        assignment, rate = self.assignment, self._rate
        position = self.state.position if self.airborne else assignment.pad
        committed = [stop for stop in assignment.stops if stop.target in begun]
        if committed and self._scenario.measurement.closes_in:
            position, committed = committed[0].position, list(map(self._rest_of_visit, committed))
            if self.is_low and self.state.eta_s > self.state.time_s:  # its way needs no climb
                layer_m = assignment.altitude_m or flight.altitude_m
                position = surface_of(self._scenario).at(self.state.position, layer_m)
        kept_j = planning_margin_j(energy, flight, self.battery_j, rate, self.airborne)
        return UavSnapshot(
            self.id,
            position,
            assignment.pad,
            self.left_j - kept_j,
            self.battery_j - planning_margin_j(energy, flight, self.battery_j, rate, False),
            self.airborne,
            assignment.altitude_m,
            rate,
            available,
            assignment.group,
            tuple(committed),
            tuple(stop for stop in assignment.stops if stop.target not in begun),
            assignment.sector,
            not self.has_no_pilot,
            self.grounded,
        )

    def follow(
        self, snapshot: UavSnapshot, route: Route, number: int, known_count: int, cleared: bool
    ) -> None:
        """Take on a route, planned when `known_count` of its measurements were known."""
        assignment, left_j = self.assignment, self.left_j
        done = {measured.target for measured in self.state.measured_since(known_count)}
        assignment.stops = [stop for stop in route.stops if stop.target not in done]
        assignment.group = route.group
        self.partner_up_s = math.inf
        waits = cleared and route.stops and not self.airborne
        self._take_off_s = route.waypoints[0].depart_s if waits else math.inf
        self._routed_plan = number if cleared and route.stops else self._routed_plan
        self._uncleared_from = math.inf if cleared else min(self._uncleared_from, number)
        if route.waypoints:
            if cleared or self.airborne:
                assignment.lands_s = route.waypoints[-1].arrive_s
            assignment.hold(route.altitude_m, route.sector)
        self._expectation = Expectation(number, route, snapshot.rate, left_j)

    def carry_on(self, route: Route) -> None:
        """Keep its route, of which this is a newer forecast, and count its drift from here."""
        if (expected := self._expectation) is None or not (stops := self.assignment.stops):
            return
        self.assignment.lands_s = route.waypoints[-1].arrive_s
        late_s = expected.lateness_s(self.state, stops[0])
        self._expectation = Expectation(expected.plan, route, expected.rate, self.left_j, late_s)

    def release(self) -> None:
        """Free its group and layer, to be chosen anew."""
        assignment = self.assignment
        self._was_released |= assignment.layer is not None
        assignment.group = assignment.altitude_m = assignment.sector = None
        assignment.stops = []

    def is_done_with_layer(self, now_s: float) -> bool:
        """Whether it holds a layer that it cannot be using, nor set out to use by an old route."""
        if not self.assignment.altitude_m or self.may_be_flying(now_s):
            return False
        knows = self.lost or self.has_no_pilot or self.state.plan >= self._routed_plan
        return knows and not (self.present and self.assignment.stops)

    def try_again(self) -> None:
        """Stop counting it as stalled."""
        self.contact.handle(ContactEvent.MOVED)
        self._moved, self._take_off_s = self.state, math.inf

    def departure_from_plan(self, now_s: float) -> Reason | None:
        """How it has drifted from its plan, if by enough to plan again."""
        expected, state, stops = self._expectation, self.state, self.assignment.stops
        if expected is None or not self.present or not (stops and self.has_route):
            return None
        return (
            expected.route_drift(state)
            or expected.power_drift(self._rate)
            or (
                expected.charge_drift(now_s, self.left_j, self.battery_j) if self.airborne else None
            )
            or expected.time_drift(now_s, state, stops[0], self._scenario.measurement.closes_in)
        )

    def may_be_flying(self, now_s: float) -> bool:
        """Whether it could be in the air, as far as its battery goes."""
        is_up = self.airborne or (self.state.phase is Phase.DOWN and self.state.armed)
        if not self.lost:
            return is_up or self.has_route
        energy = self._scenario.energy
        least_w = min(energy.hover_w, energy.motion_j_per_m * self._scenario.flight.speed_mps)
        could_be_up = is_up or self.state.armed or self.has_route or not self.was_heard
        waited_s = 0.0 if is_up else self._scenario.safety.arming_wait_s
        return could_be_up and (now_s - self.heard_s - waited_s) * least_w < self.left_j

    def expected_home(self, now_s: float) -> bool:
        """Whether the mission should wait for it. A silent UAV has until it is well overdue."""
        due_s = self.assignment.lands_s + self._scenario.safety.partner_wait_s + _OVERDUE_S
        given_up = self.stalled or (self.lost and now_s >= due_s)
        return self.may_be_flying(now_s) and not given_up

    def is_being_swapped(self, now_s: float) -> bool:
        """Whether it is switched off, and still expected back with a fresh battery."""
        return self.switched_off and now_s < self.heard_s + self._scenario.safety.swap_wait_s

    def wants_swap(self, visits: int, now_s: float) -> bool:
        """Whether it is idle and drained, unless its last swaps led to no visit by anyone."""
        heard = (self.present or self.blocked) and not self.lost
        idle = heard and not self.airborne and not self.assignment.stops
        fruitless = self.swapped_at_visits.count(visits) >= _FRUITLESS_SWAPS
        return (idle or self.is_being_swapped(now_s)) and self._is_drained and not fruitless

    def was_swapped(self) -> bool:
        """Whether it has got a fresh battery since this was last asked."""
        swapped = self.left_j > self._lowest_j + SWAP_GAIN * self.battery_j
        if swapped and not self.airborne:
            self._lowest_j = self.left_j
            return True
        self._lowest_j = min(self._lowest_j, self.left_j)
        return False

    @property
    def _stays_deaf(self) -> bool:
        return self.heard_s > self._deaf_since_s + _DEAF_S

    @property
    def _is_drained(self) -> bool:
        return self.state.energy_j < (1 - SWAP_GAIN) * self.battery_j

    @property
    def _rate(self) -> float:
        """Its power over the model's. Between flights, a late rise is not held against it."""
        consumption = self._consumption
        return consumption.rate if self.airborne else min(consumption.rate, consumption.mean_rate)

    def _changes(self, old: UavState, was_blocked: bool, was_off: bool) -> Iterator[Cause]:
        state = self.state
        if state.phase is not old.phase and state.phase in _ANNOUNCED:
            yield _ANNOUNCED[state.phase]
        elif old.phase is Phase.MANUAL and state.phase is Phase.FLYING:
            yield Cause.HANDED_BACK
        elif old.phase in (Phase.DOWN, Phase.MANUAL) and self.present and not self.airborne:
            yield Cause.FREE_TO_FLY
        if self.blocked != was_blocked and not self.airborne:
            yield Cause.BLOCKED if self.blocked else Cause.FREE_TO_FLY
        restarted = state.measured_count < old.measured_count or state.plan < old.plan
        if restarted and not was_off:
            yield Cause.NODE_RESTARTED

    def _rest_of_visit(self, stop: Waypoint) -> Waypoint:
        """A stop at which it may already be closing in, with the time that it still needs."""
        state, flight = self.state, self._scenario.flight
        spent_s = state.time_s - state.eta_s
        if stop.measure_s is None or stop.target != state.target or not spent_s > 0:
            return stop
        climb_s = flight.climb_s(min(state.position[2], stop.z), stop.z)
        left_s = max(stop.depart_s - stop.measure_s - spent_s, climb_s + _LAST_LEGS_S)
        return dataclasses.replace(stop, depart_s=stop.measure_s + left_s)

    def _last_take_off_s(self) -> float:
        """The ground crew has as long to arm it as to swap a battery, unless its partners wait."""
        crew_s = self._take_off_s + self._scenario.safety.arming_wait_s
        return min(crew_s, max(self._take_off_s, self.partner_up_s) + _ARMING_S)

    def _watch_progress(self) -> list[Reason]:
        state, was_stalled = self.state, self.stalled
        coming_down = state.phase is Phase.DOWN and state.armed
        under_way = state.phase in (Phase.FLYING, Phase.RETURNING) or coming_down
        if math.dist(state.position, self._moved.position) > _STALLED_M:
            self.contact.handle(ContactEvent.MOVED)
            self._moved = state
        elif self.assignment.stops and state.time_s > self._last_take_off_s():
            self.contact.handle(ContactEvent.STOOD_STILL)
        elif not under_way or state.eta_s <= state.time_s or math.isinf(self._moved.time_s):
            self._moved = self._moved._replace(time_s=state.time_s)
        elif state.time_s > self._moved.time_s + _STALLED_S:
            self.contact.handle(ContactEvent.STOOD_STILL)
        if self.stalled == was_stalled:
            return []
        return [Reason(Cause.STALLED if self.stalled else Cause.MOVES_AGAIN, self.id)]

    def _on_the_ground(self, was_airborne: bool) -> list[Reason]:
        state, assignment = self.state, self.assignment
        if was_airborne:
            return [Reason(Cause.LANDED_EARLY, self.id)] if assignment.stops else []
        if assignment.altitude_m and assignment.altitude_m < self._scenario.flight.altitude_m:
            assignment.altitude_m = None  # it was lent that height only to come home
        moved = ground_distance(state.position, assignment.pad) > PAD_MOVED_M
        if moved and state.phase not in (Phase.DOWN, Phase.UNKNOWN):
            assignment.pad, assignment.pad_plan = state.position, None
            return [Reason(Cause.PAD_MOVED, self.id)]
        return []

    def _new_measurements(self) -> list[Measured]:
        state, assignment = self.state, self.assignment
        if state.phase is not Phase.UNKNOWN:
            measured = list(state.measured_since(assignment.measured_count))
            assignment.measured_count = state.measured_count
            return measured
        if assignment.stops and self.airborne:
            stop = assignment.stops[0]
            if ground_distance(state.position, stop.position) <= _AT_POINT_M:
                return [Measured(str(stop.target), state.time_s)]
        return []
