"""All that the simulator simulates: vehicles, their links, the radio channel and the faults."""

import math
from collections.abc import Iterable

import numpy as np

from fairuav_ros.airspace.pads import lay_out_pads
from fairuav_ros.mission.geometry import Position
from fairuav_ros.mission.readings import Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.sim_settings import Fault
from fairuav_ros.mission.telemetry import FlightPlan, Phase, UavState
from fairuav_ros.simulation.channel import Channel
from fairuav_ros.simulation.listening import Pose, Sample, SimulatedReceivers, SimulationStep
from fairuav_ros.simulation.multirotor import Multirotor
from fairuav_ros.simulation.transmitters import Transmitters
from fairuav_ros.simulation.vehicle import Vehicle

AnyVehicle = Vehicle | Multirotor


class World:
    """The true state of a simulated mission, which `step` advances."""

    def __init__(self, scenario: Scenario) -> None:
        kind = Vehicle if scenario.flight.acceleration_mps2 is None else Multirotor
        self.vehicles: dict[str, AnyVehicle] = {
            uav_id: kind(uav_id, pad, scenario) for uav_id, pad in lay_out_pads(scenario).items()
        }
        self._transmitters = Transmitters(scenario)
        # Of a moving target: where it was when last heard.
        self.truth = self._positions(self._transmitters.ids, 0.0)
        self.step_s = 1 / scenario.sim.state_hz
        self._sim, self._closing_in = scenario.sim, scenario.measurement.closes_in
        self._channel = Channel(scenario, self._transmitters)
        self._receivers = SimulatedReceivers(scenario, self._transmitters, self._channel)
        self._rng = np.random.default_rng([scenario.sim.seed, 5])
        self._steps = 0
        self._heard: dict[str, UavState] = {}  # as the UAVs hear each other
        self._latched: dict[str, FlightPlan] = {}
        self._undelivered: set[str] = set()
        self._unsent: dict[str, list[Readings]] = {uav_id: [] for uav_id in self.vehicles}
        self._off_until_s: dict[str, float] = {}  # for a battery swap
        self._faults: list[Fault] = []
        self._apply_faults()

    @property
    def time_s(self) -> float:
        return self._steps * self.step_s

    def send(self, flight_plan: FlightPlan) -> None:
        """The link is reliable: the latest flight plan arrives as soon as it lets it through."""
        if flight_plan.route.uav in self.vehicles:
            self._latched[flight_plan.route.uav] = flight_plan
            self._undelivered.add(flight_plan.route.uav)

    def add_target(self, target: Target) -> None:
        """Give a target that joins a running mission a transmitter, unless it has one."""
        if target.id not in self.truth:
            self._channel.add(target)
            self.truth |= self._positions([target.id], self.time_s)

    def swap_batteries(self, uav_ids: Iterable[str]) -> None:
        """Have the ground crew unplug those of these UAVs that stand idle, and swap."""
        if self._sim.swap_s is None:
            return
        for uav_id in self.vehicles.keys() & uav_ids:
            vehicle = self.vehicles[uav_id]
            state = vehicle.state()
            idle = state.phase is Phase.LANDED and state.target is None and not state.armed
            if idle and vehicle.left_j < vehicle.battery_j and not vehicle.crashed:
                self._off_until_s.setdefault(uav_id, self.time_s + self._sim.swap_s)

    def states(self) -> list[UavState]:
        """The states that get through now."""
        return [v.state() for v in self.vehicles.values() if self._gets_through(v)]

    def step(self) -> tuple[list[UavState], Readings]:
        """Advance by `step_s`. Returns the states and readings that get through."""
        for uav_id, flight_plan in self._latched.items():
            if uav_id in self._undelivered and self._gets_through(vehicle := self.vehicles[uav_id]):
                self._undelivered.remove(uav_id)
                vehicle.pilot.receive(flight_plan, self.time_s)
        start_s, before = self.time_s, self._poses()
        self._steps += 1
        samples = self._fly(start_s, self.time_s)
        step = SimulationStep(start_s, self.time_s, before, self._poses())
        readings = self._transmit(self._listen(step, samples))
        self._apply_faults()
        self._finish_swaps()
        states = self.states()
        self._heard.update((state.id, state) for state in states)
        return states, readings

    def _poses(self) -> dict[str, Pose]:
        return {uav_id: (*v.position, v.heading_deg) for uav_id, v in self.vehicles.items()}

    def _fly(self, start_s: float, end_s: float) -> list[Sample]:
        """Move every vehicle. Returns when and where each one listened."""
        rate_hz = self._sim.reading_hz
        ticks = range(*(math.floor(time_s * rate_hz + 1e-6) + 1 for time_s in (start_s, end_s)))
        listening_s = [min(tick / rate_hz, end_s) for tick in ticks]
        samples = []
        for vehicle in self.vehicles.values():
            heard = self._heard if self._linked(vehicle) else {}
            places: dict[float, Position] = {}
            for time_s in listening_s:
                places.update(vehicle.fly_until(time_s, heard))
                if vehicle.airborne:
                    places[time_s] = vehicle.position
            if vehicle.time_s < end_s:
                places.update(vehicle.fly_until(end_s, heard))
            samples += [(time_s, vehicle.id, place) for time_s, place in places.items()]
        return samples

    def _listen(self, step: SimulationStep, samples: list[Sample]) -> Readings:
        airborne = [uav_id for uav_id, vehicle in self.vehicles.items() if vehicle.airborne]
        readings = self._receivers.listen(step, samples, airborne)
        if not len(readings):
            return readings
        for fault in self._faults:
            if fault.kind == "silent_target":
                readings = readings[readings.target != fault.target]
        if self._closing_in:
            for uav_id in dict.fromkeys(readings.receiver):
                self.vehicles[uav_id].hear_readings(readings[readings.receiver == uav_id])
        for fault in self._faults:
            if fault.kind == "lost_messages":
                lost = self._rng.random(len(readings)) < fault.loss
                readings = readings[
                    ~(lost & (readings.receiver == fault.uav if fault.uav else True))
                ]
        if self._sim.target_speed_mps:
            self.truth |= self._positions(readings.target, self.time_s)
        return readings

    def _positions(self, ids: Iterable[str], time_s: float) -> dict[str, Position]:
        wanted = set(ids)
        places = self._transmitters.positions(time_s).tolist()
        pairs = zip(self._transmitters.ids, places, strict=True)
        return {target: (x, y, z) for target, (x, y, z) in pairs if target in wanted}

    def _transmit(self, readings: Readings) -> Readings:
        """A UAV without a link keeps its readings, and sends them when the link is back."""
        for uav_id, unsent in self._unsent.items():
            if not self._linked(self.vehicles[uav_id]):
                if (own := readings.receiver == uav_id).any():
                    unsent.append(readings[own])
                    readings = readings[~own]
            elif unsent:
                readings = Readings.joined([*unsent, readings])
                unsent.clear()
        return readings

    def _apply_faults(self) -> None:
        self._faults = [fault for fault in self._sim.faults if fault.active(self.time_s)]
        for vehicle in self.vehicles.values() if self._sim.faults else ():
            if self._hitting(vehicle, "crash"):
                vehicle.crash()
            battery = vehicle.battery
            battery.drain = math.prod(f.drain for f in self._hitting(vehicle, "weak_battery"))
            battery.stuck = bool(self._hitting(vehicle, "stuck_gauge"))
            battery.scale = math.prod(f.scale for f in self._hitting(vehicle, "scaled_gauge"))
            battery.sag = max((f.sag for f in self._hitting(vehicle, "sagging_gauge")), default=0.0)
            winds = self._hitting(vehicle, "wind")
            vehicle.wind_mps = (sum(f.east_mps for f in winds), sum(f.north_mps for f in winds))

    def _finish_swaps(self) -> None:
        for uav_id, time_s in list(self._off_until_s.items()):
            if time_s <= self.time_s:
                del self._off_until_s[uav_id]
                self.vehicles[uav_id].battery.swap()
                self.vehicles[uav_id].switch_on()
                self._undelivered.add(uav_id)

    def _hitting(self, vehicle: AnyVehicle, kind: str) -> list[Fault]:
        return [f for f in self._faults if f.kind == kind and f.uav in (None, vehicle.id)]

    def _linked(self, vehicle: AnyVehicle) -> bool:
        if vehicle.crashed or vehicle.id in self._off_until_s:
            return False
        return not (self._faults and self._hitting(vehicle, "lost_link"))

    def _gets_through(self, vehicle: AnyVehicle) -> bool:
        losses = self._hitting(vehicle, "lost_messages")
        return self._linked(vehicle) and all(self._rng.random() >= f.loss for f in losses)
