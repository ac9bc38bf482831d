"""The Companion: all that runs beside one vehicle's autopilot, real or simulated."""

import dataclasses
import math

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.airspace.territories import descends
from fairuav_ros.mission.geometry import ZERO, Point, Position
from fairuav_ros.mission.readings import Reading, Readings
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.telemetry import Phase, UavState
from fairuav_ros.onboard.autopilots import preflight
from fairuav_ros.onboard.autopilots.interface import HIGHEST_GROUND_M, Autopilot, AutopilotStatus
from fairuav_ros.onboard.autopilots.preflight import Findings
from fairuav_ros.onboard.autopilots.safeguards import FencePolicy, Safeguards
from fairuav_ros.onboard.control.sequencer import Sequencer
from fairuav_ros.onboard.control.setpoints import DEFAULT_ACCELERATION_MPS2
from fairuav_ros.onboard.control.stages import IN_FLIGHT, ON_GROUND, Stage
from fairuav_ros.onboard.energy.gauge import BatteryGauge
from fairuav_ros.onboard.pilot.pilot import Pilot
from fairuav_ros.onboard.positioning.clock import Clock
from fairuav_ros.onboard.positioning.frame import Frame
from fairuav_ros.onboard.positioning.height_watch import TOO_MUCH_M
from fairuav_ros.onboard.positioning.positioning import STALE_S, Positioning
from fairuav_ros.onboard.receiver_watch import ReceiverWatch

_RENDEZVOUS_SLACK_S = 1.0  # a real vehicle creeps up to its point
_FAILING_S = 10.0  # of errors at every step: time to stop from full speed, and for them to pass
_ROUNDING_M = 0.01  # keeps a raised floor a whole layer below the lowest


class Companion:
    """Feed it what the vehicle senses and call `step` often: it flies the Pilot's route.

    With no `autopilot` it only reports. `tolerance_m` is how close counts as at a waypoint, `arms`
    lets it arm the vehicle, and `live` is False for a simulated one, which any figures will fit.
    Times named `stamp_s` are the sender's, and `now_s` is this computer's.
    """

    def __init__(
        self,
        uav_id: str,
        scenario: Scenario,
        frame: Frame,
        autopilot: Autopilot | None,
        tolerance_m: float,
        arms: bool = False,
        live: bool = True,
        fence_policy: FencePolicy = FencePolicy.LOAD,
    ) -> None:
        as_flown = _as_flown(scenario, autopilot)
        self.pilot = Pilot(uav_id, as_flown, tolerance_m, _RENDEZVOUS_SLACK_S, senses_ground=True)
        self.gauge = BatteryGauge(scenario, uav_id)
        self.receiver = ReceiverWatch()
        self.heard: dict[str, UavState] = {}  # the latest state of each other UAV
        self._scenario, self._frame, self._autopilot = scenario, frame, autopilot
        self.positioning = Positioning(scenario, frame, fixes_suffice=autopilot is None)
        self._clock = Clock()
        self._gauge_was_heard = False
        self._sequencer: Sequencer | None = None
        if autopilot is not None:
            flight = scenario.flight
            self._sequencer = Sequencer(self.pilot, autopilot, frame, flight, tolerance_m, arms)
        self._figures = preflight.check_figures(scenario) if live else preflight.ALL_CLEAR
        self._safeguards = Safeguards(scenario, fence_policy)
        self._failing_since_s = math.inf
        self._lost_height = False  # in this flight
        self._trouble: str | None = "no position yet"

    @property
    def stage(self) -> Stage:
        return self._sequencer.stage if self._sequencer else Stage.UNKNOWN

    @property
    def on_ground(self) -> bool:
        return self.stage in ON_GROUND

    def hear_pose(
        self,
        stamp_s: float,
        local: Position,
        tilt: Point | None = None,
        heading_deg: float | None = None,
    ) -> None:
        """Take in a position in the vehicle's own frame, the tangent of its lean, its heading."""
        if self.on_ground and self.positioning.is_leap(stamp_s, local):
            self._frame.reset(on_pad=self.pilot.phase is Phase.LANDED)
        self.positioning.hear_pose(stamp_s, local, tilt, heading_deg)

    def hear_fix(self, stamp_s: float, lat: float, lon: float, height_m: float) -> None:
        self.positioning.hear_fix(stamp_s, lat, lon, height_m)

    def hear_reading(self, reading: Reading) -> None:
        """Take in a reading whose position is yet to be filled in."""
        self.positioning.hear_reading(reading)

    def hear_station_clock(self, stamp_s: float, now_s: float) -> None:
        self._clock.hear_station(stamp_s, now_s)

    def placed_readings(self, now_s: float) -> tuple[list[Reading], int]:
        """Readings with the position at their time stamp, and how many never got one."""
        placed, dropped = self.positioning.placed_readings(now_s)
        if placed and self._sequencer:
            self.pilot.hear_readings(Readings.of(placed))
        return placed, dropped

    def step(self, now_s: float, steady_s: float) -> None:
        """Step the Pilot and command the autopilot. `steady_s` is from a clock that never steps.

        An error is passed on. If errors go on in flight, the vehicle is left to stop, and is then
        landed where it is, rather than hover until it is flat.
        """
        try:
            self._step(now_s, steady_s)
        except Exception:
            self._failing_since_s = min(self._failing_since_s, steady_s)
            self._bring_down(steady_s - self._failing_since_s)
            raise
        self._failing_since_s = math.inf

    def _bring_down(self, failing_s: float) -> None:
        status = self._autopilot.status() if self._autopilot else None
        if self._autopilot is None or status is None:
            return
        if failing_s > _FAILING_S and status.ready and self.stage in IN_FLIGHT:
            self._autopilot.land()
        else:
            self._autopilot.stand_by()

    def _step(self, now_s: float, steady_s: float) -> None:
        positioning, sequencer = self.positioning, self._sequencer
        in_flight = self.stage in IN_FLIGHT
        elapsed_s = self._clock.tick(now_s, steady_s, in_flight)
        self.receiver.tick(steady_s)
        status = self._autopilot.status() if self._autopilot else None
        if in_flight:
            self.gauge.fly(elapsed_s, positioning.velocity)
        else:
            if self.on_ground:  # no battery is swapped while the motors run
                self.gauge.rest(0.0 if status and status.motors_run else elapsed_s)
            status = self._with_home(status)
            self._find_ground(status)
        positioning.watch(in_flight, status is not None and status.doubts_position)
        position, age_s = positioning.position, self._clock.age_s(positioning.stamp_s)
        time_s = self._clock.time_s - age_s
        positioning.update_velocity(time_s)
        self._trouble = self._find_trouble(position, age_s, status)
        if self._trouble or position is None or sequencer is None or status is None:
            return
        if not status.armed and self._counts_from_boot():
            self.gauge.check_voltage()
        left_j = self.gauge.left_j
        if self.gauge.measured and not self._gauge_was_heard:
            self._gauge_was_heard = True
            self.pilot.forget_charge()
        self._keep_safe(steady_s)
        sequencer.step(
            status,
            positioning.position_after(age_s),
            positioning.velocity or ZERO,
            elapsed_s,
            lambda: self.pilot.step(time_s, position, left_j, self.heard, positioning.tilt),
            lambda: bool(self._findings().blockers),
        )

    def trouble(self) -> str | None:
        """Why the last step could not fly the vehicle, if it could not."""
        return self._trouble

    def state(self) -> UavState | None:
        """What to tell the others; None where its place is not known."""
        positioning = self.positioning
        energy_j = self.gauge.left_j if self.gauge.measured else math.nan
        if self._sequencer is None:
            if self._trouble or (position := positioning.position) is None:
                return None
            state = UavState(self.pilot.id, positioning.stamp_s, position, energy_j)
            warnings = self.receiver.findings(on_ground=False).warnings
            return state._replace(warnings=warnings, receiver=self.receiver.state)
        if self._trouble and not self.on_ground:
            return None
        blockers, warnings = self._findings()
        state = self.pilot.state()._replace(receiver=self.receiver.state)
        time_s = self._clock.time_s if self._trouble else state.time_s
        status = self._autopilot.status() if self._autopilot else None
        return state._replace(
            time_s=time_s,
            energy_j=energy_j,
            blockers=blockers + (state.blockers if self.on_ground else ()),
            warnings=warnings + state.warnings,
            armed=status.motors_run if status else state.armed,
        )

    def _keep_safe(self, steady_s: float) -> None:
        """On the ground, see to the autopilot's geofence; in the air, to a drifting height."""
        if not self.on_ground:
            self._lost_height |= abs(self.positioning.height.drift_m) > TOO_MUCH_M
            if self._lost_height:
                self.pilot.turn_back()
            return
        self._lost_height = False
        setup = self._autopilot.setup() if self._autopilot else None
        if setup and setup.failsafes and setup.geofence and (pad := self.pilot.state().pad):
            flight_plan = self.pilot.flight_plan
            self._safeguards.step(steady_s, setup.failsafes, setup.geofence, flight_plan, pad)

    def _with_home(self, status: AutopilotStatus | None) -> AutopilotStatus | None:
        if status is None or status.home is not None:
            return status
        return status._replace(home=self._frame.given_home(self._scenario.terrain))

    def _counts_from_boot(self) -> bool:
        setup = self._autopilot.setup() if self._autopilot else None
        return setup is not None and setup.charge_counts_from_boot

    def _find_ground(self, status: AutopilotStatus | None) -> None:
        """Tell the frame of the ground: for as long as the motors are off, since heights drift."""
        frame, local, ground = self._frame, self.positioning.local, None
        if local is None:
            return
        if status is None:
            watching = self._autopilot is None and not frame.knows_ground
            ground = local if watching and abs(local[2]) <= HIGHEST_GROUND_M else None
        elif status.on_ground:
            ground = local if not (status.armed and frame.knows_ground) else None
        elif not frame.knows_ground and not self.positioning.awaits_fix:
            ground = status.home
        if ground is not None:
            frame.hear_ground(ground, self._scenario.terrain)

    def _find_trouble(
        self, position: Position | None, age_s: float, status: AutopilotStatus | None
    ) -> str | None:
        if self._autopilot and self.positioning.local is not None:
            if status is None:
                return "its autopilot is not heard"
            if self.stage is Stage.UNKNOWN and not status.on_ground and status.home is None:
                return "it is in the air, with no known home: land it, or give origin_z and a pad"
        if position is None:
            return self.positioning.why_no_position()
        if age_s < -STALE_S:
            return f"its position is stamped {-age_s:.0f} s ahead: synchronise the clocks"
        if age_s > STALE_S:
            return "its position is over a second old"
        if self._autopilot and not self._frame.knows_ground:
            return "it waits for a fix"
        if status and not status.on_ground and self.positioning.velocity is None:
            return "its velocity is not known yet"
        return None

    def _findings(self) -> Findings:
        """The check before take-off. In flight nothing blocks, but some of its warnings stay."""
        assert self._autopilot is not None
        assert self._sequencer is not None
        scenario, positioning, setup = self._scenario, self.positioning, self._autopilot.setup()
        always = (
            self._sequencer.findings(),
            preflight.check_status(self._autopilot.status()),
            preflight.check_estimate(
                positioning.in_doubt, positioning.height.drift_m, self._lost_height
            ),
            self._figures,
            preflight.check_clock(self._clock),
            self.receiver.findings(self.on_ground),
            preflight.check_battery(self.gauge, scenario.energy.reserve),
        )
        if not self.on_ground:
            return Findings((), preflight.joined(*always).warnings)
        return preflight.joined(
            preflight.check_position(self._trouble, positioning.wandering_mps),
            preflight.check_setup(scenario.flight, setup),
            preflight.check_pack(setup, self.gauge.volts, self.gauge.battery_j),
            self._safeguards.findings,
            *always,
        )


def _as_flown(scenario: Scenario, autopilot: Autopilot | None) -> Scenario:
    """The scenario as the Pilot of a real vehicle must take it.

    It has the acceleration of the setpoints, to brake by. And its floor is higher by the tracking
    error, as far as the lowest layer allows, so that the true track keeps the scenario's floor.
    The surface over hills already has that margin.
    """
    flight, setup = scenario.flight, autopilot.setup() if autopilot else None
    if not flight.acceleration_mps2 and (setup is None or setup.takes_velocity):
        flight = dataclasses.replace(flight, acceleration_mps2=DEFAULT_ACCELERATION_MPS2)
    if flight.floor_m and descends(scenario) and scenario.terrain is None:
        room_m = flight.altitude_m - surface_of(scenario).layer_spacing_m - flight.floor_m
        if (raised_m := min(flight.tracking_error_m, room_m - _ROUNDING_M)) > 0:
            flight = dataclasses.replace(flight, floor_m=flight.floor_m + raised_m)
    return dataclasses.replace(scenario, flight=flight)
