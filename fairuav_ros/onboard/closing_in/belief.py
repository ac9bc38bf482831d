"""What a UAV knows of the targets from its own readings, and from where it heard nothing."""

import dataclasses
import math
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from fairuav_ros.localization.channel.hearing import Hearing
from fairuav_ros.localization.channel.information import audible_dbm
from fairuav_ros.localization.inference.posterior import Posterior
from fairuav_ros.localization.streaming import Localizer
from fairuav_ros.mission.geometry import Floats, Position, straight
from fairuav_ros.mission.readings import Estimate, EstimateState, Reading, Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.onboard.closing_in.heard_places import HeardPlaces

_HYPOTHESES = 40  # weighing a leg takes time by the square of this
_MARK_EVERY_S = 1.0  # as a receiver gives them
_MOST_WAITING = 200  # batches of readings: taking them in together is many times cheaper
_MOST_MARKS = 7200  # two hours, which is longer than any sortie
_MOST_TRACKS = 2000  # of targets that are heard, as in the Localizer


class Fix(NamedTuple):
    """Where a target is believed to be."""

    estimate: Estimate
    posterior: Posterior | None  # readings with no noise have none
    hearing: Hearing
    track: HeardPlaces | None  # None if it has not been heard
    listened: Floats  # (n, 3): where the UAV has listened

    @property
    def radius_m(self) -> float:
        """The long radius of the 95% ellipse."""
        return self.estimate.axes()[0]

    @property
    def located(self) -> bool:
        return self.estimate.state is EstimateState.LOCATED

    @property
    def hypotheses(self) -> Floats:
        """Equally likely positions of the target, (n, 3)."""
        hypotheses = np.tile(self.estimate.position, (_HYPOTHESES, 1))
        if self.posterior is not None:
            hypotheses[:, :2] = self.posterior.places(_HYPOTHESES)
        return hypotheses

    def within_hearing(self, range_m: float) -> "Fix":
        """With only the places that are within this range of most of where the tag was heard."""
        if self.posterior is None or self.track is None:
            return self
        away_m = np.median(straight(self.posterior.points[:, None], self.track.places), axis=1)
        near = away_m <= max(range_m, away_m.min())
        weights = near * (self.posterior.weights + np.finfo(float).tiny)
        posterior = dataclasses.replace(self.posterior, weights=weights / weights.sum())
        return self._replace(posterior=posterior)


class Belief:
    """Runs the ground's own estimator on all that one UAV hears during a sortie.

    So one posterior leads the search and the approach, a tag that is heard on the way to another
    counts, and the UAV stops on the ellipse that users will see.
    """

    def __init__(self, uav_id: str, scenario: Scenario) -> None:
        self._uav_id, self._radio = uav_id, scenario.radio
        self._range_m = scenario.measurement.range_m
        settings = dataclasses.replace(scenario.localization, method="bayes")
        self._localizer = Localizer(
            scenario.radio, settings, scenario.measurement, scenario.terrain
        )
        self._expected: set[str] = set()
        self._tracks: dict[str, HeardPlaces] = {}
        self._listened = np.zeros((0, 3))
        self._waiting: list[Readings] = []
        self._fixes: dict[str, Fix] = {}  # that rest on every reading so far
        self._receiver_marks = False  # whether the receiver gives listening marks itself
        self._marked_s = -math.inf

    def expect(self, target: Target) -> None:
        """Take a coarse position. A new one near where it was heard only repeats its readings."""
        self._take_in()
        track = self._tracks.get(target.id) if target.id in self._expected else None
        if track is None or straight(track.places, np.array(target.position)).min() > self._range_m:
            self._expected.add(target.id)
            self._localizer.set_target(target)
            self._fixes.pop(target.id, None)

    def hear(self, readings: Readings) -> None:
        """Take in the UAV's own readings and listening marks."""
        self._receiver_marks = self._receiver_marks or not readings.heard.all()
        self._add(readings)

    def pass_by(self, time_s: float, position: Position, heading_deg: float) -> None:
        """Note where the UAV is. A receiver that has never given a mark is taken to listen."""
        if not self._receiver_marks and abs(time_s - self._marked_s) >= _MARK_EVERY_S:
            self._marked_s = time_s
            mark = Reading.listening(time_s, self._uav_id, *position, heading_deg=heading_deg)
            self._add(Readings.of([mark]))

    def fix(self, target_id: str) -> Fix:
        """Where an expected target is; or if it has not been heard, where it may still be."""
        self._take_in()
        if target_id not in self._fixes:
            estimate, posterior = self._localizer.posterior(target_id)
            # A tag's own range rests on its estimate, and is too short while that is wrong.
            own, usual = self._localizer.hearing(target_id), self._localizer.hearing()
            hearing, track = max(own, usual, key=attrgetter("range_m")), self._tracks.get(target_id)
            self._fixes[target_id] = Fix(estimate, posterior, hearing, track, self._listened)
        return self._fixes[target_id]

    def _add(self, readings: Readings) -> None:
        self._waiting.append(readings)
        if len(self._waiting) > _MOST_WAITING:
            self._take_in()

    def _take_in(self) -> None:
        if not self._waiting:
            return
        readings, self._waiting, self._fixes = Readings.joined(self._waiting), [], {}
        # A reading that may be only the receiver's noise does not make a target heard.
        clear = readings.heard & ~(readings.rssi_dbm <= audible_dbm(self._radio))
        for target_id in dict.fromkeys(readings.target[clear]):
            if target_id in self._tracks or len(self._tracks) < _MOST_TRACKS:
                track = self._tracks.setdefault(target_id, HeardPlaces(self._radio))
                track.add(readings[clear & (readings.target == target_id)])
        marks = readings.position[~readings.heard]
        self._listened = np.vstack([self._listened, marks])[-_MOST_MARKS:]
        of_heard = np.array([target in self._tracks for target in readings.target], bool)
        self._localizer.add(readings[of_heard | ~readings.heard])
