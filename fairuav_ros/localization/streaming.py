"""Estimates for a stream of readings."""

import math

from fairuav_ros.localization.estimator import Estimator
from fairuav_ros.localization.inference.posterior import Posterior
from fairuav_ros.localization.readings.cells import TIME
from fairuav_ros.localization.readings.evidence import Evidence, rows_by_target
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.radio import Localization, Radio
from fairuav_ros.mission.readings import Estimate, Readings
from fairuav_ros.mission.scenario import MAX_TARGETS, Target
from fairuav_ros.mission.settings import Measurement
from fairuav_ros.mission.terrain import Terrain

MAX_UNKNOWN = 2000  # ids with no coarse position
_QUIET_S = 0.3  # a target that has not been heard for this long may have had its last reading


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
    ) -> None:
        self._estimator = Estimator(radio, settings, measurement.max_interval_s, terrain)
        self._targets: dict[str, Target] = {}
        self._evidence: dict[str, Evidence] = {}
        self._unknown: set[str] = set()
        self._stale: dict[str, tuple[float, float]] = {}  # first and last reading not yet used

    def set_target(self, target: Target) -> None:
        if len(self._targets) >= MAX_TARGETS and target.id not in self._targets:
            raise InputError(f"there are already {MAX_TARGETS:,} targets")
        if self._targets.get(target.id) != target and target.id in self._evidence:
            self._stale.setdefault(target.id, (math.inf, -math.inf))
        self._targets[target.id] = target
        self._unknown.discard(target.id)

    def remove_target(self, target_id: str) -> None:
        for table in self._targets, self._evidence, self._stale:
            table.pop(target_id, None)
        self._unknown.discard(target_id)

    def add(self, readings: Readings) -> int:
        """Take readings in. Returns how many were ignored, as too many ids are unknown."""
        radio, speed_mps = self._estimator.radio, self._estimator.settings.target_speed_mps
        ignored = 0
        for target_id, rows in rows_by_target(readings, radio):
            if target_id not in self._evidence:
                if target_id not in self._targets:
                    if len(self._unknown) >= MAX_UNKNOWN:
                        ignored += len(rows)
                        continue
                    self._unknown.add(target_id)
                self._evidence[target_id] = Evidence(radio, speed_mps)
            self._evidence[target_id].add(rows)
            first_s, _ = self._stale.get(target_id, (math.inf, 0.0))
            self._stale[target_id] = min(first_s, rows[0, TIME]), rows[-1, TIME]
        return ignored

    def stale(self, now_s: float) -> list[str]:
        """Targets with unused readings: first those that are no longer heard, as theirs is the
        final estimate; then those that have waited longest."""
        return sorted(self._stale, key=lambda target: self._stale[target][1] > now_s - _QUIET_S)

    def complete_until_s(self, now_s: float) -> float:
        """The estimates given so far account for every reading before this time."""
        return float(min([now_s, *(first_s for first_s, _ in self._stale.values())]))

    def estimate(self, target_id: str) -> Estimate:
        return self.posterior(target_id)[0]

    def posterior(self, target_id: str) -> tuple[Estimate, Posterior | None]:
        """The estimate, and the weighted points behind it; None if the readings are exact."""
        self._stale.pop(target_id, None)
        evidence, coarse = self._evidence[target_id], self._targets.get(target_id)
        return self._estimator.estimate(target_id, evidence, coarse)
