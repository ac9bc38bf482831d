"""Whether to fly another leg at a target, and where to."""

import math
from enum import Enum
from functools import cached_property

import numpy as np
import shapely

from fairuav_ros.localization.channel.information import LEAST_SHRINKING, earshot_m
from fairuav_ros.mission.geometry import Floats, Point, Position, straight
from fairuav_ros.mission.readings import Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.onboard.closing_in.belief import Belief, Fix
from fairuav_ros.onboard.closing_in.gain import expected_shrinking
from fairuav_ros.onboard.closing_in.legs import Legs, rings
from fairuav_ros.onboard.closing_in.search import SearchMap, Sweep

_BEARINGS, _REACHES = 8, np.array([0.8, 1.6, 2.8])  # the rings of goals about an estimate
_GIVE_UP = 0.01  # a search ends once a working transmitter had only this chance to be missed
_LEAST_CHANCE = 0.0005  # of hearing it, that is worth a leg
# The UAV aims at this share of the required accuracy, because the ground's estimate also takes in
# the readings of the way back, which may widen the ellipse a little.
_MARGIN = 0.95
_PATIENCE, _PROGRESS = 10, 0.97  # so many legs must shrink the ellipse to this share
_OUTSIDE_SHARE = 0.75  # of the hypotheses: a clear majority, since giving up the floor is final


class StopReason(Enum):
    """Why there is no further leg."""

    ACCURATE = "the accuracy is reached"
    NO_GAIN = "more would not help"
    OUT_OF_TIME = "the other targets need the energy"
    NOT_FOUND = "it was not heard anywhere likely"
    OUTSIDE = "it lies outside the allowed ground"


class Guide:
    """Leads one UAV to one target by the UAV's own readings, so it needs no link.

    Until the target is heard, each leg is the likeliest to hear it for its time. From then on
    it is the one that should shrink the ellipse most for its time. Energy follows time.
    """

    def __init__(self, scenario: Scenario, target: Target) -> None:
        self._scenario, self._target = scenario, target
        self._belief = Belief(scenario, target)
        self._layer_m = scenario.flight.altitude_m  # until it is told its own
        self._stays_high = False
        self._leg: Sweep | None = None  # the one being flown
        self._pulses_before_leg = 0
        self._radii_m: list[float] = []  # of the ellipse, before each leg since the last stop

    def hear(self, readings: Readings) -> None:
        """Take in the UAV's own readings. Those of other targets are ignored."""
        self._belief.hear(readings)

    def wants_to_descend(self, height_m: float, territory: shapely.Geometry) -> bool:
        """Whether to go down to the floor now, rather than ask for a leg at the layer."""
        self._layer_m, floor_m = height_m, self._scenario.flight.floor_m
        if floor_m is None or floor_m >= height_m or self._stays_high:
            return False
        if not self._belief.pulses:
            return earshot_m(self._scenario, height_m) < earshot_m(self._scenario, floor_m) / 2
        fix = self._belief.fix()
        return fix.radius_m > self._required_m and not self._is_beyond(fix, territory)

    def next_leg(
        self, position: Position, height_m: float, allowed: shapely.Geometry, time_left_s: float
    ) -> Point | StopReason:
        """The end of the next straight leg, which stays within `allowed`, or why to stop.

        `height_m` is above the ground. `time_left_s` is net of the way back from `position`.
        """
        here = np.array(position[:2])
        self._finish_leg(here)
        weigh = self._weigh_closing_in if self._belief.pulses else self._weigh_searching
        weighed = weigh(position, height_m, allowed)
        choice = weighed if isinstance(weighed, StopReason) else _best(*weighed, time_left_s)
        if isinstance(choice, StopReason):
            self._stays_high = choice is StopReason.OUTSIDE
            self._radii_m.clear()
        else:
            self._leg = self._sweep(here, np.array([choice]), height_m)
            self._pulses_before_leg = self._belief.pulses
        return choice

    def _finish_leg(self, here: Floats) -> None:
        """A leg that was flown to its end in silence tells where the target is not."""
        leg, self._leg = self._leg, None
        silent = self._belief.pulses == self._pulses_before_leg
        if leg and silent and straight(leg.ends[0], here) < leg.earshot_m / 4:
            self._belief.silences.append(leg)
            self._search_map.rule_out(leg)

    def _weigh_searching(
        self, position: Position, height_m: float, allowed: shapely.Geometry
    ) -> tuple[Legs, Floats] | StopReason:
        """The possible legs, and each one's chance of hearing the target."""
        if self._search_map.unsearched < _GIVE_UP:
            return StopReason.NOT_FOUND
        here = np.array(position[:2])
        goals = self._search_map.goals(here, earshot_m(self._scenario, height_m))
        legs = Legs.towards(goals, position, allowed, self._scenario)
        chances = self._search_map.chances_of_hearing(self._sweep(here, legs.ends, height_m))
        if chances.max(initial=0) < _LEAST_CHANCE:
            return StopReason.OUTSIDE if self._is_low(height_m) else StopReason.NOT_FOUND
        return legs, chances

    def _weigh_closing_in(
        self, position: Position, height_m: float, allowed: shapely.Geometry
    ) -> tuple[Legs, Floats] | StopReason:
        """The possible legs, and how much each should shrink the ellipse."""
        fix = self._belief.fix()
        self._radii_m.append(fix.radius_m)
        if fix.located and self._is_confirmed():
            return StopReason.ACCURATE
        if self._is_low(height_m) and self._is_beyond(fix, allowed):
            return StopReason.OUTSIDE
        legs = Legs.towards(self._goals(fix, position, height_m), position, allowed, self._scenario)
        if not len(legs) or self._has_stalled():
            return StopReason.NO_GAIN
        gains = expected_shrinking(legs, fix.hypotheses, self._belief.track, self._scenario)
        if fix.located and fix.radius_m > self._required_m and gains.max() < LEAST_SHRINKING:
            return StopReason.NO_GAIN
        return legs, gains

    def _goals(self, fix: Fix, position: Position, height_m: float) -> Floats:
        """Rings about the target, as wide as it is uncertain and no tighter than the UAV is high.

        The signal changes fastest with position about one height away from the target.
        """
        places = fix.hypotheses[:, :2]
        reach_m = math.hypot(places.std(axis=0).max(), height_m)
        reach_m = min(reach_m, earshot_m(self._scenario, height_m) / _REACHES.max())
        goals = rings(places.mean(axis=0), _REACHES * reach_m, _BEARINGS, fix.estimate.axes()[2])
        return goals[straight(goals, np.array(position)) > reach_m]

    def _is_confirmed(self) -> bool:
        """Whether the last two ellipses were both small enough: one alone may be luck."""
        *earlier_m, now_m = self._radii_m
        return bool(earlier_m) and max(earlier_m[-1], now_m / _MARGIN) <= self._required_m

    def _has_stalled(self) -> bool:
        """Whether the ellipse has stopped shrinking, whatever the model expects."""
        earlier_m, latest_m = self._radii_m[:-_PATIENCE], self._radii_m[-_PATIENCE:]
        return bool(earlier_m) and min(latest_m) >= _PROGRESS * min(earlier_m)

    def _is_beyond(self, fix: Fix, territory: shapely.Geometry) -> bool:
        """Whether the UAV could get nearer to the target at its layer than in its territory."""
        near = shapely.dwithin(territory, shapely.points(fix.hypotheses[:, :2]), self._layer_m)
        return bool(np.mean(~near) > _OUTSIDE_SHARE)

    def _is_low(self, height_m: float) -> bool:
        return height_m < self._scenario.flight.altitude_m

    def _sweep(self, start: Floats, ends: Floats, height_m: float) -> Sweep:
        speed_mps = self._scenario.flight.speed_mps
        return Sweep(start, ends, earshot_m(self._scenario, height_m), speed_mps)

    @property
    def _required_m(self) -> float:
        return self._scenario.measurement.accuracy_m or 0.0

    @cached_property
    def _search_map(self) -> SearchMap:
        return SearchMap(self._target, self._scenario.measurement.range_m)


def _best(legs: Legs, gains: Floats, time_left_s: float) -> Point | StopReason:
    """The end of the leg that gains most for its time, of those that leave time to fly back."""
    affordable = 2 * legs.times_s <= time_left_s
    if not affordable.any():
        return StopReason.OUT_OF_TIME
    x, y = legs.ends[np.where(affordable, gains / legs.times_s, -np.inf).argmax()].tolist()
    return x, y
