"""One UAV at one target, over the simulated channel, with none of a mission's machinery."""

import math

import numpy as np
import shapely

from fairuav_ros.localization.streaming import Localizer
from fairuav_ros.mission.motion import leg_times_s
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.settings import Flight, Measurement
from fairuav_ros.mission.sim_settings import Simulation
from fairuav_ros.onboard.closing_in.guide import Guide, StopReason
from fairuav_ros.simulation.channel import Channel
from fairuav_ros.simulation.transmitters import Transmitters

OPEN_AIR = shapely.box(-1e5, -1e5, 1e5, 1e5)


def lone_scenario(seed=0, sigma_m=50.0, accuracy_m=30.0, range_m=300.0, sim=None, **sections):
    """One target `a`, whose coarse position is the origin."""
    return Scenario(
        (Target("a", (0.0, 0.0, 0.0), sigma_m),),
        measurement=Measurement(group_size=1, accuracy_m=accuracy_m, range_m=range_m),
        sim=Simulation(seed=seed, **(sim or {})),
        **{"flight": Flight(altitude_m=40, floor_m=15), **sections},
    )


class FlownVisit:
    """Flies in from the west to a shaft at the origin, obeys a Guide, and returns to the layer."""

    def __init__(self, scenario, layer_m=60.0, territory=OPEN_AIR, spare_s=math.inf, guide=Guide):
        self._scenario, (target,) = scenario, scenario.targets
        self._transmitters = Transmitters(scenario)
        self._channel = Channel(scenario, self._transmitters)
        self._localizer = Localizer(scenario.radio, scenario.localization, scenario.measurement)
        self._localizer.set_target(target)
        self._guide, self._clock_s = guide(scenario, target), 0.0
        self.truth, self.heard = self._transmitters.positions(0.0)[0], False
        self.path, self.stops, self.legs = [(-400.0, 0.0, layer_m)], [], 0

        self._fly_to((0.0, 0.0, layer_m))
        self._arrived_s, self._spare_s = self._clock_s, spare_s
        while not self.stops or self.stops[-1] is StopReason.OUTSIDE:
            if self._guide.wants_to_descend(layer_m, territory):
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
        choice = self._guide.next_leg(here, here[2], allowed, left_s)
        if isinstance(choice, StopReason):
            self.stops.append(choice)
            return False
        self.legs += 1
        self._fly_to((*choice, here[2]))
        return True

    def _fly_to(self, *goals):
        for goal in goals:
            leg = [self.path[-1], goal]
            ends_s = np.cumsum([self._clock_s, *leg_times_s(self._scenario.flight, leg)])
            rate_hz = self._scenario.sim.reading_hz
            times_s = np.arange(*np.ceil(ends_s * rate_hz)) / rate_hz
            places = np.column_stack(
                [np.interp(times_s, ends_s, axis) for axis in zip(*leg, strict=True)]
            )
            if len(times_s):
                self._listen(times_s, places)
            self._clock_s = ends_s[1]
            self.path.append(goal)

    def _listen(self, times_s, places):
        readings = self._channel.listen(times_s, np.full(len(times_s), "uav1", object), places)
        if len(readings):
            self._guide.hear(readings)
            self._localizer.add(readings)
            self.truth, self.heard = self._transmitters.positions(times_s.mean())[0], True
