"""The Pilot: flies one UAV's route, and gets it home whatever else happens."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from fairuav_ros.mission.energy import REACTION_S
from fairuav_ros.mission.geometry import Point, Position
from fairuav_ros.mission.readings import Readings
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.state_machine import StateMachine
from fairuav_ros.mission.telemetry import FlightPlan, Measured, Phase, UavState
from fairuav_ros.onboard.energy.guard import EnergyGuard, Verdict
from fairuav_ros.onboard.navigation.acknowledgement import Acknowledgement
from fairuav_ros.onboard.navigation.navigator import Navigator
from fairuav_ros.onboard.pilot.at_target import AtTarget
from fairuav_ros.onboard.pilot.errors import PilotErrors
from fairuav_ros.onboard.pilot.itinerary import Itinerary
from fairuav_ros.onboard.pilot.states import PHASES, TRANSITIONS, PilotEvent, State

_TOUCHDOWN_TOLERANCES = 2.0  # an autopilot's height drifts during a flight
_LANDING_HEIGHT_M = 10.0  # below this, a new flight plan does not break off a landing
_AIRBORNE_M = 3.0  # nearer to the pad, the lean tells of the ground and not of the wind
_FLIGHT_PLAN_WAIT_S = 10.0  # after a start in the air, for DDS to deliver the latched route
_ON_ROUTE = (State.TO_TARGET, State.WAITING, State.MEASURING, State.CLOSING_IN)
_GOING_HOME = (State.TO_PAD, State.TURNED_BACK)
_NOT_FLYING = (State.PARKED, State.LANDED_AWAY, State.MANUAL, State.FOUND_MANUAL)


class Command(NamedTuple):
    """Go straight to `goal`, on through `then`, and hover at the end. No goal: move nothing."""

    goal: Position | None
    until_s: float = math.inf  # ask again by then, and on reaching the goal
    then: tuple[Position, ...] = ()
    landing: bool = False  # the goal is on the ground, straight below
    heading_deg: float | None = None  # clockwise from true north; None keeps the heading


class Pilot:
    """Decides what one UAV does next. Its states and transitions are in `states`.

    Call `step` often with the vehicle's state, and follow the Command that it returns.
    `tolerance_m` is how close counts as there. `slack_s` tightens the rendezvous for a vehicle
    whose arrival times are less than exact. With `senses_ground`, a landing ends only when
    `touch_down` is called.
    """

    def __init__(
        self,
        uav_id: str,
        scenario: Scenario,
        tolerance_m: float = 1e-6,
        slack_s: float = 0.0,
        senses_ground: bool = False,
    ) -> None:
        self.id, self._scenario = uav_id, scenario
        self._tolerance_m, self._senses_ground = tolerance_m, senses_ground
        self._machine = StateMachine(TRANSITIONS, State.PARKED)
        self._itinerary = Itinerary(uav_id)
        self._navigator = Navigator(uav_id, scenario, tolerance_m, senses_ground)
        self._path, self._pad = self._navigator.path, self._navigator.pad
        self._acknowledged = Acknowledgement(self._navigator, scenario.flight)
        self._guard = EnergyGuard(scenario, uav_id)
        self._work = AtTarget(scenario, self._itinerary, self._navigator, slack_s)
        self._held = False
        self._errors = PilotErrors(uav_id)
        self._latest = Command(None)
        self._time_s, self._left_j = 0.0, math.nan
        self._flight_plan_due_s = math.inf  # after a start in the air

    @property
    def phase(self) -> Phase:
        return PHASES.get(self._machine.state, Phase.FLYING)

    @property
    def measuring(self) -> Measured | None:
        return self._work.measuring

    @property
    def flight_plan(self) -> FlightPlan:
        return self._itinerary.flight_plan

    @property
    def wants_take_off(self) -> bool:
        """Whether it is on its pad with a cleared route whose time has come."""
        return self._machine.state is State.PARKED and self._time_s >= self._itinerary.take_off_s

    def receive(self, flight_plan: FlightPlan, now_s: float) -> None:
        """Take on a flight plan, unless it is no newer than its own."""
        if flight_plan.number > self._itinerary.flight_plan.number:
            try:
                self._take_on(flight_plan, now_s)
            except Exception as error:  # it may have half of the new route, so it must not fly on
                self._errors.note(error, may_be_fluke=False)

    def hear_readings(self, readings: Readings) -> None:
        """Take in the UAV's own readings, by which it closes in."""
        self._work.homing.hear(readings)

    def step(
        self,
        now_s: float,
        position: Position,
        left_j: float,
        heard: Mapping[str, UavState],
        tilt: Point | None = None,
    ) -> Command:
        """What to do now.

        `heard` holds the latest state of each other UAV. `tilt` is the tangent of the UAV's lean
        towards the east and the north, if that is known.
        """
        try:
            self._observe(now_s, position, left_j, tilt)
            self._latest = self._decide(heard)
        except Exception as error:  # a hover that nobody ends would end with a flat battery
            self._latest = self._survive(error, position)
        return self._latest

    def turn_back(self) -> None:
        """Go home, and take no targets until it has landed."""
        state = self._machine.state
        if self._machine.handle(PilotEvent.TURN_BACK):
            if state is State.CLOSING_IN:
                self._work.finish()
            self._abandon_route()
            self._navigator.go_home()

    def hold_on_ground(self, held: bool) -> None:
        """Put off any take-off, as for a vehicle that is not armed."""
        self._held = held

    def forget_charge(self) -> None:
        """Forget the energy left: it was only a guess, so its next change is not consumption."""
        self._guard.consumption.pause()

    def touch_down(self) -> None:
        """Note that the vehicle has met the ground, whoever landed it."""
        home = self._pad.is_under(self._path.position)
        if self._machine.handle(PilotEvent.LANDED_ON_PAD if home else PilotEvent.LANDED_AWAY):
            self._pad.has_been_landed_on = True
            if not home:  # it takes no flight plans there, and its layer may go to another
                self._navigator.layer.give(None)
            self._abandon_route()
            self._navigator.forget_path()

    def let_go(self) -> None:
        """Stop flying: someone else has taken the vehicle over."""
        if self._machine.handle(PilotEvent.TAKEN_OVER):
            self._work.measuring = None
            self._path.corners.clear()

    def take_back(self) -> None:
        """The vehicle has been handed back: route afresh from where it was at the last step."""
        if self._machine.handle(PilotEvent.HANDED_BACK):
            self._route_afresh()

    def reroute(self) -> None:
        """The vehicle is off its path: route afresh from where it was at the last step."""
        if self._machine.handle(PilotEvent.OFF_PATH):
            self._route_afresh()

    def resume(self, pad: Position) -> None:
        """Pick up a vehicle that is already in the air. Call it after a first `step`."""
        if self._machine.handle(PilotEvent.STARTED_IN_THE_AIR):
            self._pad.recover(pad)
            self._await_flight_plan()

    def state(self) -> UavState:
        """What to tell the others, as of the last step."""
        itinerary, wind = self._itinerary, self._guard.wind
        target = self.measuring or (itinerary.stops[0] if itinerary.stops else None)
        holds_layer = itinerary.flight_plan.cleared or self._machine.state is not State.PARKED
        return UavState(
            self.id,
            self._time_s,
            self._path.position,
            self._left_j,
            self.phase,
            self._pad.position,
            itinerary.flight_plan.number,
            self._navigator.layer.given_m if holds_layer else None,
            target.target if target else None,
            self._eta_s(),
            itinerary.measured,
            itinerary.measured_count,
            wind.velocity,
            wind.sigma_mps,
            self._acknowledged.plan,
            self._errors.warnings if self._errors.calls_off_route else (),
            self._errors.warnings,
            armed=self._machine.state not in (State.PARKED, State.LANDED_AWAY),
            sector=self._navigator.layer.sector if holds_layer else None,
            cut_short=itinerary.cut_short,
        )

    def _take_on(self, flight_plan: FlightPlan, now_s: float) -> None:
        itinerary, navigator, state = self._itinerary, self._navigator, self._machine.state
        itinerary.flight_plan = flight_plan
        navigator.use(flight_plan)
        self._work.homing.expect(flight_plan.targets)
        if state is State.TURNED_BACK:
            navigator.go_home()  # there may be new columns to avoid
        elif state not in (State.LANDING, State.EMERGENCY_LANDING, State.LANDED_AWAY):
            itinerary.take_stops()
            if flight_plan.altitude_m or state is State.PARKED:  # parked, it may lose its layer
                navigator.layer.give(flight_plan.altitude_m, flight_plan.sector)
            self._change_route(now_s)
        self._acknowledged.update()

    def _decide(self, heard: Mapping[str, UavState]) -> Command:
        now_s = self._time_s
        if self._machine.state in _NOT_FLYING and (stay := self._on_the_ground()):
            return stay
        if self._errors.calls_off_route:
            self.turn_back()
        if self._errors.calls_for_landing or self._lacks_way_home():
            return self._come_down()
        if (until_s := self._waits_until_s()) is not None:
            if now_s >= until_s:
                self._end_wait()
            elif self._machine.state is not State.MEASURING or until_s - now_s <= REACTION_S:
                return self._command(until_s)
        if now_s >= self._guard.next_check_s:
            self._check_energy()
        if self._machine.state is State.MEASURING:
            return self._command(self._work.ends_s)
        if self._navigator.traffic.update(now_s, self._path.position[:2], heard.values()):
            self._avoid_traffic()
        return self._command() if self._path.advance() else self._at_end_of_path(heard)

    def _survive(self, error: Exception, position: Position) -> Command:
        """After an error: fly on as last told, or once they go on recurring, come straight down."""
        self._errors.note(error, may_be_fluke=True)
        if self._machine.state in _NOT_FLYING:
            return Command(None)
        if not self._errors.calls_for_landing:
            return self._latest._replace(goal=self._latest.goal or position, until_s=math.inf)
        self._path.position = position
        return self._come_down()

    def _lacks_way_home(self) -> bool:
        """Whether an error has kept it from laying the path that its state calls for."""
        if self._machine.state is not State.TURNED_BACK or not self._errors.warnings:
            return False
        return [self._path.behind, *self._path.corners][-1] != self._pad.position

    def _come_down(self) -> Command:
        """Straight down, by as little code as can be."""
        if self._machine.handle(PilotEvent.CANNOT_GO_ON):
            self._abandon_route()
            self._path.follow([self._navigator.ground_under(self._path.position)])
        return self._command()

    def _observe(self, now_s: float, position: Position, left_j: float, tilt: Point | None) -> None:
        guard = self._guard
        self._time_s, self._left_j = now_s, left_j
        if self._machine.state in _NOT_FLYING:
            guard.pause()
        else:
            guard.consumption.observe(now_s, position, left_j)
            if math.dist(position, self._pad.position) > _AIRBORNE_M:
                guard.wind.observe(now_s, position[:2], tilt, self._path.cruising)
        self._navigator.move(now_s, position)
        self._acknowledged.update()

    def _on_the_ground(self) -> Command | None:
        """The command to stay, or None once it takes off."""
        if self._machine.state is State.LANDED_AWAY:
            self.touch_down()  # it may have been carried home
        if self._machine.state is not State.PARKED:
            return Command(None)
        self._pad.stand(self._path.position)
        if self._time_s > self._itinerary.take_off_s + self._scenario.safety.arming_wait_s:
            self._abandon_route()  # by now its airspace may be another's
        if self._errors.calls_off_route:
            self._abandon_route()
        if self._held or not self.wants_take_off:
            return Command(None, math.inf if self._held else self._itinerary.take_off_s)
        self._machine.handle(PilotEvent.TAKE_OFF)
        self._work.homing.begin_sortie()
        self._follow_route()
        return None

    def _change_route(self, now_s: float) -> None:
        """Turn to new stops as far as the state allows. What has begun at a target goes on."""
        state, stops = self._machine.state, self._itinerary.stops
        if state is State.PARKED:
            self._itinerary.schedule_take_off(now_s)
        elif state is State.AWAITING_FLIGHT_PLAN:
            self._flight_plan_due_s = now_s
        elif state is State.CLOSING_IN and self._work.is_still_wanted:
            if self._navigator.low.descent is None:
                self._navigator.stop()  # its leg may cross a new column
        elif state is State.PROBING and stops:
            self._navigator.go_home(land=False)
        elif state not in (State.MEASURING, *_NOT_FLYING):
            self._follow_route()

    def _follow_route(self) -> None:
        """Head for the next stop, or home. A route that is not cleared is not flown."""
        if not self._itinerary.flight_plan.cleared:
            self._itinerary.abandon()
        stops = self._itinerary.stops
        if not stops:
            self._machine.handle(PilotEvent.NO_TARGET)
            self._work.drop()
            self._navigator.go_home()
            return
        self._machine.handle(PilotEvent.NEXT_TARGET)
        self._navigator.go_to(stops[0].position[:2])
        self._work.set_out()

    def _route_afresh(self) -> None:
        self._navigator.forget_path()
        if self._machine.state is State.AWAITING_FLIGHT_PLAN:
            self._await_flight_plan()
        else:
            self._follow_route()

    def _await_flight_plan(self) -> None:
        self._navigator.stop()
        wait_s = 0.0 if self._itinerary.flight_plan.number else _FLIGHT_PLAN_WAIT_S
        self._flight_plan_due_s = self._time_s + wait_s

    def _abandon_route(self) -> None:
        self._itinerary.abandon()
        self._work.drop()

    def _waits_until_s(self) -> float | None:
        """When the current state ends, if it is one that ends by the clock."""
        state = self._machine.state
        if state is State.MEASURING:
            return self._work.ends_s
        if state is State.PROBING:
            return self._guard.probe_ends_s
        return self._flight_plan_due_s if state is State.AWAITING_FLIGHT_PLAN else None

    def _end_wait(self) -> None:
        itinerary, navigator = self._itinerary, self._navigator
        if self._machine.state is State.AWAITING_FLIGHT_PLAN:
            # What it had measured is forgotten. The planner will notice, and send what is left.
            itinerary.take_stops()
            itinerary.stops = [stop for stop in itinerary.stops if stop.depart_s > self._time_s]
            navigator.layer.improvise(self._path.position)
            navigator.forget_path()
        else:
            self._work.finish()
        self._follow_route()

    def _check_energy(self) -> None:
        state, guard, navigator = self._machine.state, self._guard, self._navigator
        verdict = Verdict.CARRY_ON
        if state in _ON_ROUTE:
            verdict = guard.on_route(self._time_s, self._left_j, navigator.way_home())
        elif state in _GOING_HOME and not self._is_landing():
            verdict = guard.going_home(self._time_s, self._left_j, navigator.way_home())
        if verdict is Verdict.LAND_HERE:
            self._machine.handle(PilotEvent.CANNOT_GO_ON)
            navigator.land_here()
        elif verdict is Verdict.PROBE and self._machine.handle(PilotEvent.WAY_HOME_UNSURE):
            navigator.go_home(land=False)
        elif verdict is not Verdict.CARRY_ON:
            self.turn_back()

    def _avoid_traffic(self) -> None:
        if self._machine.state in (State.TO_TARGET, State.WAITING):
            self._follow_route()
        elif self._machine.state in _GOING_HOME and not self._is_landing():
            self._navigator.go_home()
        elif self._machine.state is State.CLOSING_IN and self._work.visit is not None:
            self._work.visit.avoid_traffic()

    def _at_end_of_path(self, heard: Mapping[str, UavState]) -> Command:
        state, work, now_s = self._machine.state, self._work, self._time_s
        if state is State.PROBING:
            return self._command(self._guard.probe_ends_s)
        if state not in _ON_ROUTE:
            return self._command()
        if self._machine.handle(PilotEvent.ARRIVED_ALONE if work.visit else PilotEvent.ARRIVED):
            work.arrive(now_s, self._guard.endurance_s(self._left_j))
        if work.visit is not None:
            if not work.close_in(now_s, self._guard.wind.velocity):
                self._follow_route()
            return self._command()
        if now_s < (start_s := work.start_s(now_s, heard)) - 1e-9:
            return self._command(start_s)
        self._machine.handle(PilotEvent.RENDEZVOUS)
        work.measure(now_s)
        return self._command(work.ends_s)

    def _is_landing(self) -> bool:
        """Whether all that is left of its path is the descent to the ground."""
        descending = (*_GOING_HOME, State.LANDING, State.EMERGENCY_LANDING)
        return self._machine.state in descending and len(self._path.corners) <= 1

    def _command(self, until_s: float = math.inf) -> Command:
        self._path.advance()
        goal, *then = self._path.corners or [self._path.behind]
        if landing := self._is_landing():
            height_m = self._path.position[2] - goal[2]
            if self._senses_ground and height_m < _LANDING_HEIGHT_M:
                self._machine.handle(PilotEvent.NEAR_GROUND)
            elif not self._senses_ground and height_m <= _TOUCHDOWN_TOLERANCES * self._tolerance_m:
                self.touch_down()
                return Command(None)
        heading_deg = None
        if self._machine.state in _ON_ROUTE:
            heading_deg = self._work.homing.listen_from(self._path.position, self._time_s)
        return Command(goal, until_s, tuple(then), landing, heading_deg)

    def _eta_s(self) -> float:
        state = self._machine.state
        if state in (State.WAITING, State.MEASURING, State.CLOSING_IN):
            return self._work.arrived_s
        if state is not State.TO_TARGET:
            return math.nan
        if self._itinerary.in_mid_target:
            return self._work.arrived_s
        return self._time_s + self._path.time_left_s(self._guard.wind.velocity)
