"""From one target's evidence to its estimate."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fairuav_ros.localization.channel.bearings import Bearings
from fairuav_ros.localization.channel.hearing import Hearing, range_at_edges_m
from fairuav_ros.localization.channel.information import PULSE_S
from fairuav_ros.localization.channel.outdoors import outdoor_radio
from fairuav_ros.localization.channel.propagation import Propagation
from fairuav_ros.localization.inference import verdict
from fairuav_ros.localization.inference.alternatives import allowing_for_strays
from fairuav_ros.localization.inference.inference import (
    posterior,
    posterior_of_bearings,
)
from fairuav_ros.localization.inference.posterior import Posterior
from fairuav_ros.localization.inference.prior import (
    BearingsPrior,
    Prior,
    StandoffPrior,
    given_prior,
    prior_from_cells,
)
from fairuav_ros.localization.inference.trilateration import fit_in_db
from fairuav_ros.localization.inference.unheard import unheard_posterior
from fairuav_ros.localization.readings.cells import (
    NOISE,
    PLACE,
    RECEIVER,
    RSSI,
    TIME,
    Cells,
    pooled,
)
from fairuav_ros.localization.readings.evidence import Evidence
from fairuav_ros.localization.readings.height import Height
from fairuav_ros.localization.readings.silence import Silence
from fairuav_ros.localization.readings.strays import without_lone_peaks
from fairuav_ros.mission.geometry import Floats, Polygon
from fairuav_ros.mission.radio import Localization, Radio
from fairuav_ros.mission.readings import Estimate, EstimateState
from fairuav_ros.mission.scenario import Target
from fairuav_ros.mission.terrain import Terrain

_EXACT_FIT_DB = 1e-3  # a residual this small is rounding, so the readings have no noise
_EXACT_SIGMA_M = 0.01  # the deviation reported for such readings
_START_OFFSET_M = np.array([0.3, 0.7])  # any small step that lies along no axis or diagonal
_UNSEARCHED = 0.99  # with this chance of a miss, all that is known is the coarse position
_PLACES = 48  # enough to show the shape of a posterior, and few enough to publish for every target


class Finding(NamedTuple):
    """An estimate, and what lies behind it."""

    estimate: Estimate
    posterior: Posterior | None  # readings with no noise have none
    range_m: float | None = None  # at which the target faded out, if it is located


class _Solution(NamedTuple):
    position: Floats
    covariance: Floats
    state: EstimateState
    posterior: Posterior | None = None
    note: str = ""


@dataclass(frozen=True)
class Estimator:
    """Turns the evidence of one target into an Estimate."""

    radio: Radio
    settings: Localization
    max_interval_s: float | None
    terrain: Terrain | None = None
    search_area: Polygon | None = None

    def estimate(
        self,
        target_id: str,
        evidence: Evidence,
        coarse: Target | None,
        hearing: Hearing,
        silence: Silence | None = None,
        habits: Mapping[float, Floats] | None = None,
    ) -> Finding:
        """For a target that has been heard. `habits` are those of the observers of bearings."""
        height, speed_mps = self._height(coarse), self.settings.target_speed_mps
        prior: Prior | None = given_prior(coarse, self.search_area, speed_mps) if coarse else None
        if len(evidence.bearings()):
            bearings = Bearings(evidence.bearings(), habits)
            prior = BearingsPrior(prior or StandoffPrior(bearings.places), bearings)
        if isinstance(prior, BearingsPrior) and not len(evidence.rows()):
            found = posterior_of_bearings(prior)
            state = verdict.state_by_bearings(prior, found)
            solution = _Solution(height.placed(found.centre), found.covariance, state, found)
        else:
            solution = self._solve(evidence, silence, prior, height, hearing)
        only_bearings = evidence.bearings()[np.isnan(evidence.bearings()[:, RSSI])]
        rows = np.concatenate([evidence.rows(), only_bearings])
        estimate = _estimate(target_id, solution, float(rows[:, TIME].max()))
        estimate = dataclasses.replace(
            estimate,
            readings=len(rows),
            uavs=len(np.unique(rows[:, RECEIVER])),
            interval_met=_interval_met(rows, self.max_interval_s),
        )
        return Finding(estimate, solution.posterior, self._range_m(solution, silence, height))

    def unheard(self, target: Target, marks: Floats, hearing: Hearing) -> Finding:
        """For a target that was not heard at any of these listening marks."""
        height = self._height(target)
        prior = given_prior(target, self.search_area, self.settings.target_speed_mps)
        interval_s = target.interval_s or PULSE_S
        found = unheard_posterior(prior, marks, hearing, self.radio.antenna, height, interval_s)
        position, note = height.placed(found.centre), verdict.unheard_note(found)
        solution = _Solution(position, found.covariance, EstimateState.TOO_FEW, found, note)
        if found.missed > _UNSEARCHED:
            covariance = target.sigma_m**2 * np.eye(2)
            solution = _Solution(np.array(target.position), covariance, EstimateState.TOO_FEW)
        return Finding(_estimate(target.id, solution, float(marks[:, TIME].max(initial=0))), found)

    def _solve(
        self,
        evidence: Evidence,
        silence: Silence | None,
        given: Prior | None,
        height: Height,
        hearing: Hearing,
    ) -> _Solution:
        """By signal strength. The paper's method gives a position and no more, so its ellipse is
        the posterior's too."""

        def prepared(cells: Cells) -> tuple[Propagation, Prior]:
            propagation = Propagation(
                silence.beside(cells) if silence else cells, self.radio, height
            )
            return propagation, given or prior_from_cells(propagation)

        rows, speed_mps = evidence.rows(), self.settings.target_speed_mps
        propagation, prior = prepared(evidence.cells())
        cells, by_paper = propagation.cells, self.settings.method == "trilateration"
        if by_paper or not self.radio.noise_db:
            # On a straight pass the centre is a saddle between two mirror images. Start beside it.
            guess = prior.centre + _START_OFFSET_M
            position, rms_db = fit_in_db(rows[:, PLACE], rows[:, RSSI], self.radio, guess, height)
            state = verdict.state_by_geometry(cells, position)
            exact = rms_db <= _EXACT_FIT_DB and not self.radio.noise_db
            if exact and state is EstimateState.LOCATED:
                return _Solution(position, _EXACT_SIGMA_M**2 * np.eye(2), state)
        outdoors = outdoor_radio(self.radio, rows[:, NOISE], hearing.range_m, hearing.sigma_db)
        found = posterior(propagation, prior, speed_mps, outdoors)
        if (cut := without_lone_peaks(rows)) is not None:
            doubting = posterior(*prepared(evidence.cells(cut)), speed_mps, outdoors)
            found = allowing_for_strays(found, doubting)
        note = verdict.note_on(cells, found, prior)
        if by_paper:
            return _Solution(position, found.covariance_about(position[:2]), state, found, note)
        position = height.placed(found.centre)
        state = verdict.state_of(cells, position, found, prior)
        return _Solution(position, found.covariance, state, found, note)

    def _range_m(
        self, solution: _Solution, silence: Silence | None, height: Height
    ) -> float | None:
        if solution.state is not EstimateState.LOCATED or not silence or not len(silence.edges):
            return None
        edges = pooled(silence.edges, np.arange(len(silence.edges)), np.inf)
        propagation, place = Propagation(edges, self.radio, height), solution.position[:2]
        distances_m = np.linalg.norm(propagation.offsets(place), axis=1)
        return range_at_edges_m(distances_m, propagation.gains_db(place))

    def _height(self, coarse: Target | None) -> Height:
        if coarse:
            return Height.of(coarse.position, self.terrain)
        return Height(self.settings.target_z_m, self.terrain)


def _estimate(target_id: str, solution: _Solution, time_s: float) -> Estimate:
    (x, y, z), ((xx, xy), (_, yy)) = solution.position.tolist(), solution.covariance.tolist()
    found, places = solution.posterior, []
    if found and solution.state is not EstimateState.LOCATED:
        places = found.places(_PLACES).round(1).tolist()
    return Estimate(
        target_id,
        (x, y, z),
        (xx, xy, yy),
        solution.state,
        time_s=time_s,
        note=solution.note,
        places=tuple((east, north) for east, north in places),
    )


def _interval_met(rows: Floats, max_interval_s: float | None) -> bool:
    """Whether some reading has one of a second UAV and one of a third within the interval."""
    times_s, near = rows[:, TIME], np.zeros(len(rows), int)
    for receiver in np.unique(rows[:, RECEIVER]):
        own_s = np.sort(times_s[rows[:, RECEIVER] == receiver])
        after = np.searchsorted(own_s, times_s).clip(max=len(own_s) - 1)
        gaps_s = np.minimum(abs(own_s[after] - times_s), abs(own_s[after - 1] - times_s))
        near += gaps_s <= (np.inf if max_interval_s is None else max_interval_s + 1e-6)
    return bool(near.max() >= 3)
