"""From one target's evidence to its estimate."""

from dataclasses import dataclass

import numpy as np

from fairuav_ros.localization.channel.propagation import Propagation
from fairuav_ros.localization.inference.inference import posterior
from fairuav_ros.localization.inference.posterior import Posterior
from fairuav_ros.localization.inference.prior import Prior, prior_for
from fairuav_ros.localization.inference.trilateration import fit_in_db
from fairuav_ros.localization.inference.verdict import outside_note, state_by_geometry, state_of
from fairuav_ros.localization.readings.cells import PLACE, RECEIVER, RSSI, TIME, Cells
from fairuav_ros.localization.readings.evidence import Evidence
from fairuav_ros.localization.readings.height import Height
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.radio import Localization, Radio
from fairuav_ros.mission.readings import Estimate, EstimateState
from fairuav_ros.mission.scenario import Target
from fairuav_ros.mission.terrain import Terrain

_EXACT_FIT_DB = 1e-3  # a residual this small is rounding, so the readings have no noise
_EXACT_SIGMA_M = 0.01  # the deviation reported for such readings
_START_OFFSET_M = np.array([0.3, 0.7])  # any small step that lies along no axis or diagonal


@dataclass(frozen=True)
class Estimator:
    """Turns the evidence of one target into an Estimate."""

    radio: Radio
    settings: Localization
    max_interval_s: float | None
    terrain: Terrain | None = None

    def estimate(
        self, target_id: str, evidence: Evidence, coarse: Target | None, silent: Cells | None = None
    ) -> tuple[Estimate, Posterior | None]:
        """The estimate and the posterior behind it. Readings with no noise have no posterior.

        `silent` are cells in which a receiver listened and did not hear the target.
        """
        rows, cells = evidence.rows(), evidence.cells()
        if silent:
            cells += silent
        propagation = Propagation(cells, self.radio, self._height(coarse))
        prior = prior_for(propagation, coarse, self.settings.target_speed_mps)
        position, covariance, state, found = self._solve(rows, propagation, prior)
        (x, y, z), ((xx, xy), (_, yy)) = position.tolist(), covariance.tolist()
        estimate = Estimate(
            target_id,
            (x, y, z),
            (xx, xy, yy),
            state,
            len(rows),
            len(np.unique(rows[:, RECEIVER])),
            _interval_met(rows, self.max_interval_s),
            float(rows[:, TIME].max()),
            outside_note(cells, found) if found else "",
        )
        return estimate, found

    def _solve(
        self, rows: Floats, propagation: Propagation, prior: Prior
    ) -> tuple[Floats, Floats, EstimateState, Posterior | None]:
        """The position, its covariance, its state, and the posterior.

        The paper's method gives a position and no more, so its ellipse is the posterior's too.
        """
        cells, height = propagation.cells, propagation.height
        by_paper = self.settings.method == "trilateration"
        if by_paper or not self.radio.noise_db:
            # On a straight pass the centre is a saddle between two mirror images. Start beside it.
            guess = prior.centre + _START_OFFSET_M
            position, rms_db = fit_in_db(rows[:, PLACE], rows[:, RSSI], self.radio, guess, height)
            state = state_by_geometry(cells, position)
            if (
                rms_db <= _EXACT_FIT_DB
                and not self.radio.noise_db
                and state is EstimateState.LOCATED
            ):
                return position, _EXACT_SIGMA_M**2 * np.eye(2), state, None
        found = posterior(propagation, prior, self.settings.target_speed_mps)
        if by_paper:
            return position, found.covariance_about(position[:2]), state, found
        position = height.placed(found.centre)
        return position, found.covariance, state_of(cells, position, found, prior), found

    def _height(self, coarse: Target | None) -> Height:
        if coarse:
            return Height.of(coarse.position, self.terrain)
        return Height(self.settings.target_z_m, self.terrain)


def _interval_met(rows: Floats, max_interval_s: float | None) -> bool:
    """Whether some reading has one of a second UAV and one of a third within the interval."""
    times_s, near = rows[:, TIME], np.zeros(len(rows), int)
    for receiver in np.unique(rows[:, RECEIVER]):
        own_s = np.sort(times_s[rows[:, RECEIVER] == receiver])
        after = np.searchsorted(own_s, times_s).clip(max=len(own_s) - 1)
        gaps_s = np.minimum(abs(own_s[after] - times_s), abs(own_s[after - 1] - times_s))
        near += gaps_s <= (np.inf if max_interval_s is None else max_interval_s + 1e-6)
    return bool(near.max() >= 3)
