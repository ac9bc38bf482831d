"""What a UAV knows of one target from its own readings, and from where it heard none."""

import dataclasses
from typing import NamedTuple

import numpy as np

from fairuav_ros.localization.channel.information import audible_dbm
from fairuav_ros.localization.streaming import Localizer
from fairuav_ros.mission.geometry import Floats, straight
from fairuav_ros.mission.readings import Estimate, EstimateState, Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.onboard.closing_in.heard_places import HeardPlaces
from fairuav_ros.onboard.closing_in.search import Sweep

_HYPOTHESES = 40  # weighing a leg takes time by the square of this
_LEAST_ODDS = 0.01  # the stated range is rough, so it never quite rules a place out


class Fix(NamedTuple):
    """Where a target is believed to be."""

    estimate: Estimate
    hypotheses: Floats  # (n, 3): equally likely places of the target

    @property
    def radius_m(self) -> float:
        """The long radius of the 95% ellipse."""
        return self.estimate.axes()[0]

    @property
    def located(self) -> bool:
        return self.estimate.state is EstimateState.LOCATED


class Belief:
    """Runs the ground's own estimator, so that a UAV stops on the ellipse that users will see."""

    def __init__(self, scenario: Scenario, target: Target) -> None:
        self.track = HeardPlaces(scenario.radio)
        self.pulses = 0  # readings clear of the noise floor
        self.silences: list[Sweep] = []
        self._target_id, self._audible_dbm = target.id, audible_dbm(scenario.radio)
        self._range_m = scenario.measurement.range_m
        settings = dataclasses.replace(scenario.localization, method="bayes")
        self._localizer = Localizer(
            scenario.radio, settings, scenario.measurement, scenario.terrain
        )
        self._localizer.set_target(target)

    def hear(self, readings: Readings) -> None:
        if (own := readings.target == self._target_id).any():
            readings = readings[own]
            self._localizer.add(readings)
            self.track.add(readings)
            self.pulses += int(np.count_nonzero(readings.rssi_dbm > self._audible_dbm))

    def fix(self) -> Fix:
        """Where the target is, once it has been heard."""
        estimate, posterior = self._localizer.posterior(self._target_id)
        hypotheses = np.tile(estimate.position, (_HYPOTHESES, 1))
        if posterior is not None:
            weights = posterior.weights * self._odds_by_range(posterior.points)
            hypotheses[:, :2] = _resampled(posterior.points, weights / weights.sum())
        return Fix(estimate, hypotheses)

    def _odds_by_range(self, points: Floats) -> Floats:
        """How well each place fits where the target was heard, and where it was not."""
        odds = np.where(straight(points, self.track.loudest) > self._range_m, _LEAST_ODDS, 1.0)
        for sweep in self.silences:
            odds *= sweep.misses(points)[0].clip(_LEAST_ODDS)
        return odds


def _resampled(points: Floats, weights: Floats) -> Floats:
    """Systematic resampling: equally likely points that stand for the weighted ones."""
    ranks = (np.arange(_HYPOTHESES) + 0.5) / _HYPOTHESES
    return points[np.searchsorted(np.cumsum(weights), ranks)]
