"""Whether to fly another leg at a target, and where to."""

import math
from enum import Enum

import numpy as np
import shapely

from fairuav_ros.airspace.territories import descends
from fairuav_ros.localization.channel.information import (
    CLEAR_MARGIN,
    DEAD_SHARE,
    LEAST_SHRINKING,
    earshot_m,
)
from fairuav_ros.localization.inference.posterior import Posterior
from fairuav_ros.mission.geometry import Floats, Point, Position, ground_distance, straight
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.onboard.closing_in.belief import Belief, Fix
from fairuav_ros.onboard.closing_in.gain import expected_shrinking
from fairuav_ros.onboard.closing_in.heard_places import HeardPlaces
from fairuav_ros.onboard.closing_in.legs import Leg, Legs, rings
from fairuav_ros.onboard.closing_in.search import (
    chances_of_contact,
    chances_of_hearing,
    first_rate_hz,
    search_goals,
)

_BEARINGS, _REACHES = 8, np.array([0.8, 1.6, 2.8])  # the rings of goals about an estimate
# The UAV aims at this share of the required accuracy, because the ground's estimate also takes in
# the readings of the way back, which may widen the ellipse a little.
_MARGIN = 0.95
_PATIENCE, _PROGRESS = 10, 0.97  # so many legs must shrink the ellipse to this share
_OUTSIDE_SHARE = 0.75  # of the hypotheses: a clear majority, since giving up the floor is final

_NEAR_ENOUGH = 2.0  # of the required accuracy: a wider ellipse is left only once it has stalled

_HEARD_WELL = 50  # readings: more than a faint tag gives from beyond its range
_HYPOTHESES_AS_GOALS = 13  # for a faint tag, whose posterior may be a ring with an empty middle
_LEAST_CONTACT = 0.05  # a smaller chance to hear it clearly is not worth a leg
_UNHURRIED_S = 90.0  # of searching, which takes less than to come back for it later
_LEAST_RATE = 0.002  # of a search's first chance per second: below this, flying on is in vain
_FRUITLESS_LEGS = 3  # that rule no ground out, as when the receiver has failed

# A UAV leaves the floor by the shaft that it came down, so it first narrows a target down from
# its layer, and gives the planner the time to move the shaft there.
_NARROWED_M = 150.0  # the long radius: a little more than the default sigma_m starts with
_NARROWED_HEIGHTS = 3.0  # or this many heights, which is all that a high UAV can expect
_SHAFT_AWAY_M = 100.0  # the planner moves a shaft that is farther from the estimate
_LEGS_FOR_SHAFT, _LEGS_FOR_NARROWING = 3, 8  # the most that it waits, in case the link is lost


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

    def __init__(self, scenario: Scenario, target: Target, belief: Belief, turn_s: float) -> None:
        self._scenario, self._target, self._belief = scenario, target, belief
        self._turn_s = turn_s  # with a directional antenna
        belief.expect(target)
        self._layer_m = scenario.flight.altitude_m  # until it is told its own
        self._stays_high = self._will_descend = self._has_just_turned = False
        # Before each leg since the last stop: the ellipse's long radius, or the chance of a miss.
        self._radii_m: list[float] = []
        self._missed: list[float] = []
        self._searched_s = 0.0
        self._last_heard_s, self._was_lost = -math.inf, False  # a whole leg went by in silence
        self._may_make_contact = False  # some leg might hear a faint tag clearly

    def wants_to_descend(self, height_m: float, shaft: Point, territory: shapely.Geometry) -> bool:
        """Whether to go down the shaft now, rather than ask for a leg at the layer."""
        scenario, floor_m = self._scenario, self._scenario.flight.floor_m
        self._layer_m, self._will_descend = height_m, False
        if floor_m is None or not descends(scenario) or self._stays_high:
            return False
        fix = self._belief.fix(self._target.id)
        if fix.track is None:
            return earshot_m(scenario, height_m) < earshot_m(scenario, floor_m) / 2
        if fix.radius_m <= self._required_m or self._is_beyond(fix, territory):
            return False
        self._will_descend = not self._is_ready_to_descend(fix, shaft)
        if not self._will_descend:
            self._radii_m.clear()
        return not self._will_descend

    def next_leg(
        self,
        position: Position,
        height_m: float,
        allowed: shapely.Geometry,
        time_left_s: float,
        others_wait: bool = False,
    ) -> Leg | StopReason:
        """The next straight leg, which stays within `allowed`, or why to stop.

        `height_m` is above the ground. `time_left_s` is net of the way back from `position`.
        """
        fix = self._belief.fix(self._target.id)
        if fix.track is not None:
            weighed = self._weigh_closing_in(fix, fix.track, position, height_m, allowed)
        elif fix.posterior is None or self._has_searched_enough(fix.posterior, others_wait):
            weighed = StopReason.NOT_FOUND
        else:
            weighed = self._weigh_searching(fix, fix.posterior, position, height_m, allowed)
        choice = weighed if isinstance(weighed, StopReason) else _best(*weighed, time_left_s)
        if isinstance(choice, StopReason):
            self._stays_high = choice is StopReason.OUTSIDE
            self._radii_m, self._missed = [], []
        elif fix.track is None:
            self._searched_s += (
                math.dist(choice.end, position[:2]) / self._scenario.flight.speed_mps
            )
        self._will_descend = False
        self._has_just_turned = isinstance(choice, Leg) and choice.turn_s > 0
        return choice

    def _has_searched_enough(self, posterior: Posterior, others_wait: bool) -> bool:
        """While other targets wait, it goes on only as long as the tag is likelier to be alive."""
        hurries = others_wait and self._searched_s >= _UNHURRIED_S
        enough = max(self._scenario.measurement.missed_chance, DEAD_SHARE * hurries)
        self._missed.append(posterior.missed)
        fruitless = self._missed.count(posterior.missed) > _FRUITLESS_LEGS
        return posterior.missed < enough or fruitless

    def _weigh_searching(
        self,
        fix: Fix,
        posterior: Posterior,
        position: Position,
        height_m: float,
        allowed: shapely.Geometry,
    ) -> tuple[Legs, Floats] | StopReason:
        """The possible legs, and each one's chance of hearing the target."""
        scenario, range_m = self._scenario, fix.hearing.range_m
        goals = search_goals(posterior, np.array(position[:2]), range_m)
        legs = Legs.towards(goals, position, allowed, scenario)
        chances = chances_of_hearing(legs, fix, height_m, scenario.radio.antenna)
        rate_hz = posterior.missed * (chances / legs.times_s).max(initial=0)
        if rate_hz < _LEAST_RATE * first_rate_hz(self._target, range_m, scenario.flight.speed_mps):
            return StopReason.OUTSIDE if self._is_low(height_m) else StopReason.NOT_FOUND
        return legs, chances

    def _weigh_closing_in(
        self,
        fix: Fix,
        track: HeardPlaces,
        position: Position,
        height_m: float,
        allowed: shapely.Geometry,
    ) -> tuple[Legs, Floats] | StopReason:
        """The possible legs, and how much each should shrink the ellipse."""
        scenario = self._scenario
        if fix.radius_m > _NARROWED_M and track.counts.sum() >= _HEARD_WELL:
            # The estimate of a tag that stops short may drift out to where all is silent.
            self._was_lost |= fix.estimate.time_s == self._last_heard_s
            fix = fix.within_hearing(fix.hearing.range_m) if self._was_lost else fix
        self._last_heard_s, hypotheses = fix.estimate.time_s, fix.hypotheses
        self._radii_m.append(fix.radius_m)
        if fix.located and self._is_confirmed():
            return StopReason.ACCURATE
        if self._is_low(height_m) and self._is_beyond(fix, allowed):
            return StopReason.OUTSIDE
        goals = _goals(fix, position, height_m)
        if is_faint := fix.radius_m > max(_NARROWED_M, _NARROWED_HEIGHTS * height_m):
            goals = np.vstack([goals, hypotheses[:: len(hypotheses) // _HYPOTHESES_AS_GOALS, :2]])
        if not len(legs := Legs.towards(goals, position, allowed, scenario)):
            return StopReason.NO_GAIN
        if scenario.radio.antenna.directional:
            legs = legs.with_turns(self._turn_s, also_here=not self._has_just_turned)
        radio, turn_s = scenario.radio, self._turn_s
        gains = expected_shrinking(legs, hypotheses, track, radio, fix.hearing, turn_s).clip(min=0)
        chances = chances_of_contact(legs, fix, height_m) if is_faint else np.zeros(len(legs))
        self._may_make_contact = chances.max() > _LEAST_CONTACT
        near_enough = max(_NEAR_ENOUGH * self._required_m, _NARROWED_HEIGHTS * height_m)
        short = fix.located and self._required_m < fix.radius_m <= near_enough
        spent = (short and gains.max() < LEAST_SHRINKING) or self._has_stalled()
        if spent and not (self._will_descend or self._may_make_contact):
            return StopReason.NO_GAIN
        # Contact would narrow the ellipse to about half of what counts as narrowed.
        return legs, gains + chances * math.log(max(2 * fix.radius_m / _NARROWED_M, 1))

    def _is_ready_to_descend(self, fix: Fix, shaft: Point) -> bool:
        near = ground_distance(fix.estimate.position, shaft) <= _SHAFT_AWAY_M
        narrowed_legs = sum(radius_m <= _NARROWED_M for radius_m in self._radii_m)
        in_vain = len(self._radii_m) >= _LEGS_FOR_NARROWING and not self._may_make_contact
        return (near and fix.radius_m <= _NARROWED_M) or narrowed_legs >= _LEGS_FOR_SHAFT or in_vain

    def _is_confirmed(self) -> bool:
        """Whether the last two ellipses were small enough: one that barely is may be luck."""
        *earlier_m, now_m = self._radii_m
        if now_m <= CLEAR_MARGIN * self._required_m:
            return True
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

    @property
    def _required_m(self) -> float:
        return self._scenario.measurement.accuracy_m or 0.0


def _goals(fix: Fix, position: Position, height_m: float) -> Floats:
    """Rings about the target, as wide as it is uncertain and no tighter than the UAV is high.

    The signal changes fastest with position about one height away from the target.
    """
    places = fix.hypotheses[:, :2]
    reach_m = math.hypot(places.std(axis=0).max(), height_m)
    reach_m = min(reach_m, max(fix.hearing.range_m / _REACHES.max(), height_m))
    goals = rings(places.mean(axis=0), _REACHES * reach_m, _BEARINGS, fix.estimate.axes()[2])
    return goals[straight(goals, np.array(position)) > reach_m]


def _best(legs: Legs, gains: Floats, time_left_s: float) -> Leg | StopReason:
    """The leg that gains most for its time, of those that leave time to fly back."""
    affordable = 2 * legs.times_s - legs.turns_s <= time_left_s
    if not affordable.any():
        return StopReason.OUT_OF_TIME
    best = np.where(affordable, gains / legs.times_s, -np.inf).argmax()
    x, y = legs.ends[best].tolist()
    return Leg((x, y), float(legs.turns_s[best]))
