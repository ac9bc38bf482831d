"""One simulated autopilot and its Companion, on a bench where the test is ground and operator."""

import dataclasses
import math

import numpy as np
import shapely

from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.plan import Route, Waypoint
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.settings import Energy, Flight
from fairuav_ros.mission.telemetry import FlightPlan
from fairuav_ros.onboard.autopilots.interface import Setpoint
from fairuav_ros.onboard.autopilots.position_only import PositionOnlyAutopilot
from fairuav_ros.onboard.companion import Companion
from fairuav_ros.onboard.control.stages import Stage
from fairuav_ros.onboard.positioning.frame import Frame
from fairuav_ros.simulation.autopilot import SimulatedAutopilot
from fairuav_ros.simulation.sensors import Sensors

FLIGHT = Flight(30, 10, 2.5, acceleration_mps2=2, descent_mps=1.5, tracking_error_m=2.5)
SCENARIO = Scenario(flight=FLIGHT, energy=Energy(22, 245), origin=Origin(47.4, 8.5))
PAD, OWN_ORIGIN = (100.0, 200.0), (70.0, -900.0, 4.0)
STEP_S = 0.25


def follow_position(vehicle, local):
    """Act as PX4 does when armed in Offboard, where any higher setpoint makes it take off."""
    if not vehicle.status().landed:
        vehicle.follow(Setpoint(local))
    elif (height_m := local[2] - vehicle.estimate[2]) > 0.3:
        vehicle.arm()
        vehicle.take_off(height_m)


class Recorder:
    """Passes calls on to an autopilot, and keeps the commands."""

    def __init__(self, autopilot):
        self._autopilot, self.commands = autopilot, []
        self.status, self.setup = autopilot.status, autopilot.setup

    def __getattr__(self, name):
        def command(*arguments):
            self.commands.append((name, *arguments))
            getattr(self._autopilot, name)(*arguments)

        return command


class FlightBench:
    """With `position_only`, the Companion can ask the autopilot nothing and sends no velocity."""

    def __init__(self, arms=False, position_only=False, **changes):
        self.scenario = dataclasses.replace(SCENARIO, **changes)
        self.vehicle = SimulatedAutopilot(self.scenario, PAD, Sensors("bench", OWN_ORIGIN))
        self.time_s, self.clock_s = 0.0, 1000.0  # the steady clock, and the other's lead over it
        self.stamps_s = 0.0  # the further lead of the poses' stamps
        self.running = self.hears_poses = True
        self.charge, self.volts = 1.0, math.nan
        self.track, self.stages, self.flight_plan = [], [], None
        self._arms, self._position_only = arms, position_only
        self.start_node()
        self.run(1)

    @property
    def now_s(self):
        return self.time_s + self.clock_s

    @property
    def state(self):
        return self.companion.state()

    @property
    def off_pad_m(self):
        return math.dist(self.vehicle.position[:2], PAD)

    @property
    def path(self):
        return shapely.LineString([position[:2] for position in self.track])

    def start_node(self, frame=None):
        self.adapter = self.vehicle
        if self._position_only:
            self.adapter = PositionOnlyAutopilot(lambda p: follow_position(self.vehicle, p), 1.5)
        self.recorder, frame = Recorder(self.adapter), frame or Frame(None, None, PAD)
        self.commands = self.recorder.commands
        self.companion = Companion("uav1", self.scenario, frame, self.recorder, 1.5, self._arms)
        if self.flight_plan:  # they are latched
            self.companion.pilot.receive(self.flight_plan, self.now_s)

    def send(self, *places, cleared=True):
        """Order a flight to places that are given from the pad; with none, to come home."""
        now_s, plan, z = self.now_s, self.flight_plan.number + 1 if self.flight_plan else 1, 30.0
        stops = [
            Waypoint(PAD[0] + x, PAD[1] + y, z, now_s + 900, now_s + 901, f"{plan}.{n}", now_s)
            for n, (x, y) in enumerate(places)
        ]
        route = Route("uav1", waypoints=(Waypoint(*PAD, 0, now_s, now_s), *stops))
        count = self.companion.pilot.state().measured_count
        self.flight_plan = FlightPlan(
            plan,
            route,
            cleared,
            z,
            (),
            count,
            no_fly=self.scenario.no_fly,
            fence=self.scenario.fence,
        )
        self.companion.pilot.receive(self.flight_plan, now_s)

    def take_off_for(self, *places):
        self.send(*places)
        self.vehicle.arm()
        self.until(lambda: self.companion.stage is Stage.FOLLOWING)

    def run(self, seconds):
        for _ in range(round(seconds / STEP_S)):
            self._step()

    def until(self, condition, bound_s=400):
        """Run until a condition holds. Returns how long that took."""
        start_s = self.time_s
        while not condition():
            assert self.time_s < start_s + bound_s, (self.companion.stage, self.state)
            self._step()
        return self.time_s - start_s

    def until_parked(self):
        return self.until(lambda: self.companion.stage is Stage.PARKED)

    def _step(self):
        vehicle, companion = self.vehicle, self.companion
        vehicle.move(STEP_S)
        self.time_s += STEP_S
        self.track.append(vehicle.position)
        if self.running:
            if self.hears_poses:
                if self._position_only:
                    self.adapter.hear_pose(self.now_s + self.stamps_s, vehicle.estimate)
                pose = vehicle.estimate, vehicle.lean, vehicle.compass_deg
                companion.hear_pose(self.now_s + self.stamps_s, *pose)
            companion.gauge.report(self.now_s, "", self.charge, self.volts)
            companion.step(self.now_s, self.time_s)
            if self.stages[-1:] != [companion.stage]:
                self.stages.append(companion.stage)
        vehicle.control(STEP_S)


def distances_from_path_m(positions, path):
    """How far each position is from the nearest leg of a path, in three dimensions."""
    starts, legs = np.array(path[:-1], float), np.diff(path, axis=0)
    offsets = np.array(positions)[:, None] - starts
    shares = ((offsets * legs).sum(axis=2) / (legs**2).sum(axis=1).clip(1e-12)).clip(0, 1)
    return np.linalg.norm(offsets - shares[..., None] * legs, axis=2).min(axis=1)
