"""One UAV at one target, over the simulated channel, with none of a mission's machinery."""

import itertools
import math

import numpy as np
import shapely

from fairuav_ros.localization.channel.information import turn_s
from fairuav_ros.localization.streaming import Localizer
from fairuav_ros.mission.motion import leg_times_s
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.settings import Flight, Measurement
from fairuav_ros.mission.sim_settings import Simulation
from fairuav_ros.onboard.closing_in.belief import Belief
from fairuav_ros.onboard.closing_in.guide import Guide, StopReason
from fairuav_ros.simulation.channel import Channel
from fairuav_ros.simulation.listening import SimulatedReceivers, SimulationStep
from fairuav_ros.simulation.transmitters import Transmitters

OPEN_AIR = shapely.box(-1e5, -1e5, 1e5, 1e5)


def lone_scenario(
    seed=0, sigma_m=50.0, accuracy_m=30.0, range_m=300.0, sim=None, interval_s=None, **sections
):
    """One target `a`, whose coarse position is the origin."""
    return Scenario(
        (Target("a", (0.0, 0.0, 0.0), sigma_m, interval_s=interval_s),),
        measurement=Measurement(group_size=1, accuracy_m=accuracy_m, range_m=range_m),
        sim=Simulation(seed=seed, **(sim or {})),
        **{"flight": Flight(altitude_m=40, floor_m=15), **sections},
    )


class FlownVisit:
    """Flies in from the west to a shaft at the origin, obeys a Guide, and returns to the layer."""

    def __init__(
        self, scenario, layer_m=60.0, territory=OPEN_AIR, spare_s=math.inf, others_wait=False
    ):
        self._scenario, (target,), self._others_wait = scenario, scenario.targets, others_wait
        self._transmitters = Transmitters(scenario)
        channel = Channel(scenario, self._transmitters)
        self._receivers = SimulatedReceivers(scenario, self._transmitters, channel)
        self._localizer = Localizer(scenario.radio, scenario.localization, scenario.measurement)
        self._localizer.set_target(target)
        self._belief, self._turn_s = Belief("uav1", scenario), turn_s([target])
        self._guide, self._clock_s = Guide(scenario, target, self._belief, self._turn_s), 0.0
        self.truth, self.heard = self._transmitters.positions(0.0)[0], False
        self.path, self.stops, self.legs, self.turns = [(-400.0, 0.0, layer_m)], [], 0, 0

        self._fly_to((0.0, 0.0, layer_m))
        self._arrived_s, self._spare_s = self._clock_s, spare_s
        while not self.stops or self.stops[-1] is StopReason.OUTSIDE:
            if self._guide.wants_to_descend(layer_m, (0.0, 0.0), territory):
                self._work_low(layer_m, scenario.flight.floor_m, territory)
            else:
                self._fly_a_leg(OPEN_AIR)
        self._fly_to((0.0, 0.0, layer_m))
        self.time_s = self._clock_s - self._arrived_s
        self.estimate = self._localizer.estimate(target.id) if self.heard else None

    @property
    def error_m(self):
        return math.dist(self.estimate.position[:2], self.truth[:2])

    @property
    def inside(self):
        return shapely.Polygon(self.estimate.ellipse()).contains(shapely.Point(self.truth))

    def _work_low(self, layer_m, floor_m, territory):
        self._fly_to((0.0, 0.0, layer_m), (0.0, 0.0, floor_m))
        while self._fly_a_leg(territory):
            pass
        self._fly_to((0.0, 0.0, floor_m), (0.0, 0.0, layer_m))

    def _fly_a_leg(self, allowed):
        here, left_s = self.path[-1], self._spare_s - (self._clock_s - self._arrived_s)
        choice = self._guide.next_leg(here, here[2], allowed, left_s, self._others_wait)
        if isinstance(choice, StopReason):
            self.stops.append(choice)
            return False
        self.legs += 1
        self._fly_to((*choice.end, here[2]))
        if choice.turn_s:
            self.turns += 1
            self._move(self.path[-1], choice.turn_s)
        return True

    def _fly_to(self, *goals):
        for goal in goals:
            self._move(goal, sum(leg_times_s(self._scenario.flight, [self.path[-1], goal])))

    def _move(self, goal, duration_s):
        """Evenly, and in steps that are short enough for the heading to be told between them."""
        start_s, start = self._clock_s, np.array(self.path[-1])

        def pose(time_s):
            place = start + (time_s - start_s) / duration_s * (goal - start)
            return {"uav1": (*place, 360 * time_s / self._turn_s)}

        rate_hz, steps = self._scenario.sim.reading_hz, math.ceil(3 * duration_s / self._turn_s)
        for ends_s in itertools.pairwise(np.linspace(start_s, start_s + duration_s, steps + 1)):
            due_s = np.arange(*np.ceil(np.multiply(ends_s, rate_hz))) / rate_hz
            samples = [(time_s, "uav1", pose(time_s)["uav1"][:3]) for time_s in due_s]
            step = SimulationStep(*ends_s, *map(pose, ends_s))
            self._hear(self._receivers.listen(step, samples, ["uav1"]))
        self._clock_s += duration_s
        self.path.append(goal)

    def _hear(self, readings):
        self._belief.hear(readings)
        self._localizer.add(readings)
        if readings.heard.any():
            self.truth, self.heard = self._transmitters.positions(readings.time_s.mean())[0], True
