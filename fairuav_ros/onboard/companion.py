"""The Companion: all that runs beside one vehicle's autopilot, real or simulated."""

import dataclasses
import math

from fairuav_ros.mission.geometry import ZERO, Point, Position
from fairuav_ros.mission.readings import Reading, Readings
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.telemetry import Phase, UavState
from fairuav_ros.onboard.autopilots import preflight
from fairuav_ros.onboard.autopilots.interface import HIGHEST_GROUND_M, Autopilot, AutopilotStatus
from fairuav_ros.onboard.autopilots.preflight import Findings
from fairuav_ros.onboard.control.sequencer import Sequencer
from fairuav_ros.onboard.control.setpoints import DEFAULT_ACCELERATION_MPS2
from fairuav_ros.onboard.control.stages import IN_FLIGHT, ON_GROUND, Stage
from fairuav_ros.onboard.energy.gauge import BatteryGauge
from fairuav_ros.onboard.pilot.pilot import Pilot
from fairuav_ros.onboard.positioning.clock import Clock
from fairuav_ros.onboard.positioning.frame import Frame
from fairuav_ros.onboard.positioning.positioning import STALE_S, Positioning
from fairuav_ros.onboard.receiver_watch import ReceiverWatch

_RENDEZVOUS_SLACK_S = 1.0  # a real vehicle creeps up to its point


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
    ) -> None:
        as_flown = _as_flown(scenario, autopilot)
        self.pilot = Pilot(uav_id, as_flown, tolerance_m, _RENDEZVOUS_SLACK_S, senses_ground=True)
        self.gauge = BatteryGauge(scenario, uav_id)
        self.receiver = ReceiverWatch()
        self.heard: dict[str, UavState] = {}  # the latest state of each other UAV
        self._scenario, self._frame, self._autopilot = scenario, frame, autopilot
        self._positioning = Positioning(scenario, frame, fixes_suffice=autopilot is None)
        self._clock = Clock()
        self._gauge_was_heard = False
        self._sequencer: Sequencer | None = None
        if autopilot is not None:
            flight = scenario.flight
            self._sequencer = Sequencer(self.pilot, autopilot, frame, flight, tolerance_m, arms)
        self._figures = preflight.check_figures(scenario) if live else preflight.ALL_CLEAR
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
        if self.on_ground and self._positioning.is_leap(stamp_s, local):
            self._frame.reset(on_pad=self.pilot.phase is Phase.LANDED)
        self._positioning.hear_pose(stamp_s, local, tilt, heading_deg)

    def hear_fix(self, stamp_s: float, lat: float, lon: float, height_m: float) -> None:
        self._positioning.hear_fix(stamp_s, lat, lon, height_m)

    def hear_reading(self, reading: Reading) -> None:
        """Take in a reading whose position is yet to be filled in."""
        self._positioning.hear_reading(reading)

    def hear_station_clock(self, stamp_s: float, now_s: float) -> None:
        self._clock.hear_station(stamp_s, now_s)

    def placed_readings(self, now_s: float) -> tuple[list[Reading], int]:
        """Readings with the position at their time stamp, and how many never got one."""
        placed, dropped = self._positioning.placed_readings(now_s)
        if placed and self._sequencer:
            self.pilot.hear_readings(Readings.of(placed))
        return placed, dropped

    def step(self, now_s: float, steady_s: float) -> None:
        """Step the Pilot and command the autopilot. `steady_s` is from a clock that never steps."""
        positioning, sequencer = self._positioning, self._sequencer
        in_flight = self.stage in IN_FLIGHT
        elapsed_s = self._clock.tick(now_s, steady_s, in_flight)
        self.receiver.tick(steady_s)
        status = self._autopilot.status() if self._autopilot else None
        if in_flight:
            self.gauge.fly(elapsed_s, positioning.velocity)
        else:
            if self.on_ground and not (status and status.armed):
                self.gauge.rest(elapsed_s)
            status = self._with_home(status)
            self._find_ground(status)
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
        positioning = self._positioning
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
            armed=status.armed if status else state.armed,
        )

    def _with_home(self, status: AutopilotStatus | None) -> AutopilotStatus | None:
        if status is None or status.home is not None:
            return status
        return status._replace(home=self._frame.given_home(self._scenario.terrain))

    def _counts_from_boot(self) -> bool:
        setup = self._autopilot.setup() if self._autopilot else None
        return setup is not None and setup.charge_counts_from_boot

    def _find_ground(self, status: AutopilotStatus | None) -> None:
        """Tell the frame of the ground: for as long as the motors are off, since heights drift."""
        frame, local, ground = self._frame, self._positioning.local, None
        if local is None:
            return
        if status is None:
            watching = self._autopilot is None and not frame.knows_ground
            ground = local if watching and abs(local[2]) <= HIGHEST_GROUND_M else None
        elif status.on_ground:
            ground = local if not (status.armed and frame.knows_ground) else None
        elif not frame.knows_ground and not self._positioning.awaits_fix:
            ground = status.home
        if ground is not None:
            frame.hear_ground(ground, self._scenario.terrain)

    def _find_trouble(
        self, position: Position | None, age_s: float, status: AutopilotStatus | None
    ) -> str | None:
        if self._autopilot and self._positioning.local is not None:
            if status is None:
                return "its autopilot is not heard"
            if self.stage is Stage.UNKNOWN and not status.on_ground and status.home is None:
                return "it is in the air, with no known home: land it, or give origin_z and a pad"
        if position is None:
            return self._positioning.why_no_position()
        if age_s < -STALE_S:
            return f"its position is stamped {-age_s:.0f} s ahead: synchronise the clocks"
        if age_s > STALE_S:
            return "its position is over a second old"
        if self._autopilot and not self._frame.knows_ground:
            return "it waits for a fix"
        if status and not status.on_ground and self._positioning.velocity is None:
            return "its velocity is not known yet"
        return None

    def _findings(self) -> Findings:
        """The check before take-off. In flight nothing blocks, but some of its warnings stay."""
        assert self._autopilot is not None
        assert self._sequencer is not None
        scenario = self._scenario
        always = (
            self._sequencer.findings(),
            self._figures,
            preflight.check_clock(self._clock),
            self.receiver.findings(self.on_ground),
            preflight.check_battery(self.gauge, scenario.energy.reserve),
        )
        if not self.on_ground:
            return Findings((), preflight.joined(*always).warnings)
        return preflight.joined(
            preflight.check_position(self._trouble, self._positioning.wandering_mps),
            preflight.check_setup(scenario.flight, self._autopilot.setup()),
            *always,
        )


def _as_flown(scenario: Scenario, autopilot: Autopilot | None) -> Scenario:
    """The scenario with the acceleration of the setpoints, for the Pilot to brake by."""
    setup = autopilot.setup() if autopilot else None
    if scenario.flight.acceleration_mps2 or (setup and not setup.takes_velocity):
        return scenario
    flight = dataclasses.replace(scenario.flight, acceleration_mps2=DEFAULT_ACCELERATION_MPS2)
    return dataclasses.replace(scenario, flight=flight)
