"""Estimates for a stream of readings."""

import math

import numpy as np

from fairuav_ros.localization.channel.hearing import Hearing
from fairuav_ros.localization.estimator import Estimator
from fairuav_ros.localization.inference.posterior import Posterior
from fairuav_ros.localization.readings.cells import TIME
from fairuav_ros.localization.readings.evidence import Evidence, rows_by_target
from fairuav_ros.localization.readings.silence import Listening
from fairuav_ros.localization.watch import SilenceWatch
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Floats, Polygon
from fairuav_ros.mission.radio import Localization, Radio
from fairuav_ros.mission.readings import NO_TARGET, Estimate, Readings
from fairuav_ros.mission.scenario import MAX_TARGETS, Target
from fairuav_ros.mission.settings import Measurement
from fairuav_ros.mission.terrain import Terrain

MAX_UNKNOWN = 2000  # ids with no coarse position
_QUIET_S = 0.3  # a target that has not been heard for this long may have had its last reading
_NO_READINGS = math.inf, -math.inf  # the first and last unused one, where something else is new


class Localizer:
    """Collects readings of many targets, and estimates their positions on request.

    Taking readings in is cheap; the work is done when an estimate is asked for.
    """

    def __init__(
        self,
        radio: Radio,
        settings: Localization,
        measurement: Measurement,
        terrain: Terrain | None = None,
        search_area: Polygon | None = None,
    ) -> None:
        interval_s = measurement.max_interval_s
        self._estimator = Estimator(radio, settings, interval_s, terrain, search_area)
        self._listening, self._watch = Listening(), SilenceWatch()
        self._guess = Hearing(measurement.range_m)
        self._ranges_m: dict[str, float] = {}  # at which targets have faded out
        self._listed_s: dict[str, float] = {}  # since when receivers may have listened for each
        self._listened_s = -math.inf  # the time of the latest reading or listening mark
        self._has_marks = False
        self._targets: dict[str, Target] = {}
        self._evidence: dict[str, Evidence] = {}
        self._unknown: set[str] = set()
        self._stale: dict[str, tuple[float, float]] = {}  # first and last reading not yet used

    def set_target(self, target: Target) -> None:
        if len(self._targets) >= MAX_TARGETS and target.id not in self._targets:
            raise InputError(f"there are already {MAX_TARGETS:,} targets")
        if self._targets.get(target.id) != target and target.id in self._evidence:
            self._stale.setdefault(target.id, _NO_READINGS)
        elif self._targets.get(target.id) != target:
            self._watch.follow(target.id, target.position, 3 * target.sigma_m, -math.inf)
        self._listed_s.setdefault(target.id, self._listened_s)
        self._targets[target.id] = target
        self._unknown.discard(target.id)

    def remove_target(self, target_id: str) -> None:
        for table in self._targets, self._evidence, self._stale, self._listed_s:
            table.pop(target_id, None)
        self._watch.forget(target_id)
        self._unknown.discard(target_id)

    def add(self, readings: Readings) -> int:
        """Take readings and listening marks in.

        Returns how many were ignored, as too many ids are unknown.
        """
        radio, speed_mps = self._estimator.radio, self._estimator.settings.target_speed_mps
        ignored, taken = 0, []
        for target_id, rows in rows_by_target(readings, radio):
            if target_id == NO_TARGET:
                self._has_marks = True
                taken.append(rows)
                continue
            if target_id not in self._evidence:
                if target_id not in self._targets:
                    if len(self._unknown) >= MAX_UNKNOWN:
                        ignored += len(rows)
                        continue
                    self._unknown.add(target_id)
                self._evidence[target_id] = Evidence(radio, speed_mps)
            self._evidence[target_id].add(rows)
            taken.append(rows)
            first_s, _ = self._stale.get(target_id, _NO_READINGS)
            self._stale[target_id] = min(first_s, rows[0, TIME]), rows[-1, TIME]
        if taken:
            self._listened_at(np.concatenate(taken))
        return ignored

    def stale(self, now_s: float) -> list[str]:
        """Targets with unused readings: first those that are no longer heard, as theirs is the
        final estimate; then those that have waited longest; then those with only new silence."""
        heard = sorted(self._stale, key=lambda target: self._stale[target][1] > now_s - _QUIET_S)
        silent = self._watch.due(now_s, self.hearing().range_m)
        if not self._has_marks:  # other targets' readings do not show that it was listened for
            silent = [target_id for target_id in silent if target_id in self._evidence]
        return heard + [target_id for target_id in silent if target_id not in self._stale]

    def complete_until_s(self, now_s: float) -> float:
        """The estimates given so far account for every reading before this time."""
        return float(min([now_s, *(first_s for first_s, _ in self._stale.values())]))

    def estimate(self, target_id: str) -> Estimate:
        return self.posterior(target_id)[0]

    def posterior(self, target_id: str) -> tuple[Estimate, Posterior | None]:
        """The estimate, and the weighted points behind it; None if the readings are exact.

        For a target that has not been heard, they say where it may still be.
        """
        self._stale.pop(target_id, None)
        speed_mps = self._estimator.settings.target_speed_mps
        if evidence := self._evidence.get(target_id):
            coarse = self._targets.get(target_id)
            interval_s = coarse.interval_s if coarse else None
            silence = self._listening.silence(evidence.rows(), speed_mps, interval_s)
            # By the user's range and not the learnt one, so that the targets' order has no effect.
            estimate, found, range_m = self._estimator.estimate(
                target_id, evidence, coarse, self._guess, silence
            )
            if range_m and coarse:
                self._ranges_m[target_id] = range_m
        else:
            marks = self._listening.marks(speed_mps)
            marks = marks[marks[:, TIME] > self._listed_s[target_id]]
            target, hearing = self._targets[target_id], self.hearing(target_id)
            estimate, found, _ = self._estimator.unheard(target, marks, hearing)
        self._watch.follow(target_id, estimate.position, estimate.axes()[0], self._listened_s)
        return estimate, found

    def hearing(self, target_id: str | None = None) -> Hearing:
        """How far a target is heard: by where it faded out, or else by where the others did."""
        if target_id in self._ranges_m:
            return Hearing.measured(self._ranges_m[target_id])
        return self._guess.learnt_from(self._ranges_m.values())

    def _listened_at(self, rows: Floats) -> None:
        self._listening.add(rows)
        self._watch.listened(rows)
        self._listened_s = max(self._listened_s, rows[:, TIME].max())
