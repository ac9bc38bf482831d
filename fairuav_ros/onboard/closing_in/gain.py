"""How much each leg is expected to shrink a target's ellipse.

The legs are judged on a few hypotheses, places where the target may be. Each predicts the
readings along a leg. What the track so far has shown of the shadowing is taken off, as in a
Gaussian process, so ground that has been flown over tells little. With m the predictions that
remain and S their noise, two hypotheses j and k are then told apart by

    D² = (m_j - m_k)' S⁻¹ (m_j - m_k),

and the variance to expect after the leg is half the mean of |x_j - x_k|² over all pairs,
weighted by exp(-D² / 4). That is exact for a linear model with normal noise. Unlike Fisher's
information at the estimate, it also values a leg that tells two mirror images apart.
"""

import numpy as np
from scipy.spatial.distance import cdist

from fairuav_ros.localization.channel.information import own_noise_db2, shared_noise_db2
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.onboard.closing_in.heard_places import HeardPlaces
from fairuav_ros.onboard.closing_in.legs import Legs

_PLACES_A_LEG = 6  # on a usual leg, at least one for each correlation distance of the shadowing


def expected_shrinking(
    legs: Legs, hypotheses: Floats, track: HeardPlaces, scenario: Scenario
) -> Floats:
    """For each leg, the logarithm of the ellipse's size before it over its size after."""
    predictions = _whitened_predictions(legs, hypotheses, track, scenario)
    products = predictions.swapaxes(1, 2) @ predictions
    squares = np.einsum("ljj->lj", products)
    confusion = np.exp((2 * products - squares[:, :, None] - squares[:, None]) / 4)
    apart_m2 = cdist(hypotheses, hypotheses, "sqeuclidean") + 1e-6  # they may all coincide
    after_m2 = ((confusion * apart_m2).sum(axis=2) / confusion.sum(axis=2)).mean(axis=1)
    return np.asarray(np.log(apart_m2.mean() / after_m2) / 2)


def _whitened_predictions(
    legs: Legs, hypotheses: Floats, track: HeardPlaces, scenario: Scenario
) -> Floats:
    """S^-1/2 m, as (legs, places on a leg, hypotheses)."""
    radio, range_m = scenario.radio, scenario.measurement.range_m
    past, ahead = track.places, legs.places(_PLACES_A_LEG)
    past_dbm = radio.rssi_dbm(cdist(past, hypotheses).clip(max=range_m))
    ahead_dbm = radio.rssi_dbm(_distances_m(ahead, hypotheses).clip(max=range_m))

    past_noise = shared_noise_db2(radio, cdist(past, past))
    past_noise += np.diag(own_noise_db2(radio, track.counts))
    shared = shared_noise_db2(radio, _distances_m(ahead, past))
    kriging_weights = shared @ np.linalg.inv(past_noise)

    noise = shared_noise_db2(radio, np.linalg.norm(ahead[:, :, None] - ahead[:, None], axis=3))
    noise -= kriging_weights @ shared.swapaxes(1, 2)
    readings = legs.times_s / track.pulse_s / _PLACES_A_LEG
    noise += own_noise_db2(radio, readings)[:, None, None] * np.eye(_PLACES_A_LEG)
    return np.linalg.solve(np.linalg.cholesky(noise), ahead_dbm - kriging_weights @ past_dbm)


def _distances_m(ahead: Floats, others: Floats) -> Floats:
    """From each place on each leg to each of (n, 3) others, as (legs, places on a leg, n)."""
    return np.asarray(cdist(ahead.reshape(-1, 3), others).reshape(*ahead.shape[:2], -1))
