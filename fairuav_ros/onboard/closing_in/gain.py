"""How much each leg is expected to shrink a target's ellipse.

The legs are judged on a few hypotheses, places where the target may be. Each predicts the
readings along a leg. What the track so far has shown of the shadowing is taken off, as in a
Gaussian process, so ground that has been flown over tells little. With m the predictions that
remain and S their noise, two hypotheses j and k are then told apart by

    D² = (m_j - m_k)' S⁻¹ (m_j - m_k),

and if j is true, the spread to expect after the leg is the mean of |x_j - x_k|² over all k,
weighted by exp(-D² / 4). The gain is the mean over j of the logarithm by which that shrinks. Unlike
Fisher's information at the estimate, it also values a leg that tells two mirror images apart, and
one that finds the target only if it is near.

With a directional antenna the bearings are predicted in the same way, and add to D². Their shared
noise is the compass's bias, and the bending of the signal's path at each place.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from fairuav_ros.localization.channel.hearing import Hearing
from fairuav_ros.localization.channel.information import (
    own_bearing_rad2,
    own_noise_db2,
    shared_bearing_rad2,
    shared_noise_db2,
)
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.radio import Radio
from fairuav_ros.onboard.closing_in.heard_places import HeardPlaces
from fairuav_ros.onboard.closing_in.legs import Legs

_PLACES_A_LEG = 6  # on a usual leg, at least one for each correlation distance of the shadowing
_FINEST = 0.025  # of their variance: 40 hypotheses cannot show a spread that is finer than this


class _Observations(NamedTuple):
    """One kind of measurement at some places, (..., places, 3)."""

    places: Floats
    predictions: Floats  # (..., places, hypotheses)
    own_variance: Floats  # (..., places): the noise that no other place shares


def expected_shrinking(
    legs: Legs,
    hypotheses: Floats,
    track: HeardPlaces,
    radio: Radio,
    hearing: Hearing,
    turn_s: float,
) -> Floats:
    """For each leg, the logarithm of the ellipse's size before it over its size after."""
    ahead = legs.places(_PLACES_A_LEG)
    flying_s = np.repeat((legs.times_s - legs.turns_s)[:, None] / _PLACES_A_LEG, _PLACES_A_LEG, 1)
    turning_s = legs.turns_s[:, None] * (np.arange(_PLACES_A_LEG) == _PLACES_A_LEG - 1)
    strengths = partial(_strengths, hypotheses=hypotheses, radio=radio, hearing=hearing)
    predictions = _whitened(
        strengths(track.places, track.counts),
        strengths(ahead, (flying_s + turning_s) / track.pulse_s),
        partial(shared_noise_db2, radio),
    )
    if radio.antenna.directional:
        bearings = partial(_bearings, hypotheses=hypotheses, hearing=hearing)
        turns = track.counts * track.pulse_s / turn_s
        past = bearings(track.places, turns, np.floor(turns))
        later = bearings(ahead, flying_s / turn_s, turning_s / turn_s)
        predictions = np.hstack([predictions, _whitened(past, later, shared_bearing_rad2)])
    products = predictions.swapaxes(1, 2) @ predictions
    squares = np.einsum("ljj->lj", products)
    confusion = np.exp((2 * products - squares[:, :, None] - squares[:, None]) / 4)
    apart_m2 = cdist(hypotheses, hypotheses, "sqeuclidean")
    apart_m2 += _FINEST * np.median(apart_m2) + 1e-6  # they may all coincide
    after_m2 = (confusion * apart_m2).sum(axis=2) / confusion.sum(axis=2)
    return np.asarray(np.log(apart_m2.mean(axis=1) / after_m2).mean(axis=1) / 2)


def _strengths(
    places: Floats, readings: Floats, hypotheses: Floats, radio: Radio, hearing: Hearing
) -> _Observations:
    """Beyond its range a tag is only known to be silent, so all such distances look alike."""
    rssi_dbm = radio.rssi_dbm(_distances_m(places, hypotheses).clip(max=hearing.range_m))
    return _Observations(places, rssi_dbm, own_noise_db2(radio, readings))


def _bearings(
    places: Floats, flying_turns: Floats, still_turns: Floats, hypotheses: Floats, hearing: Hearing
) -> _Observations:
    """The bearings are counted from that of the hypotheses' mean, so that they seldom wrap."""
    offsets = hypotheses - places[..., None, :]
    towards = offsets[..., 0] + 1j * offsets[..., 1]
    bearings_rad = np.angle(towards * towards.mean(axis=-1, keepdims=True).conj())
    slant_m = np.linalg.norm(offsets, axis=-1).clip(min=1)
    # From straight above every heading is alike, and from far away only some pulses are heard.
    worth = (hearing.probability(slant_m) * (abs(towards) / slant_m) ** 4).mean(axis=-1) + 1e-6
    return _Observations(places, bearings_rad, own_bearing_rad2(flying_turns, still_turns) / worth)


def _whitened(
    past: _Observations, ahead: _Observations, shared: Callable[[Floats], Floats]
) -> Floats:
    """S^-1/2 m, as (legs, places on a leg, hypotheses). `shared` is the covariance by distance."""
    past_noise = shared(cdist(past.places, past.places)) + np.diag(past.own_variance)
    with_past = shared(_distances_m(ahead.places, past.places))
    kriging_weights = with_past @ np.linalg.inv(past_noise)

    noise = shared(np.linalg.norm(ahead.places[:, :, None] - ahead.places[:, None], axis=3))
    noise -= kriging_weights @ with_past.swapaxes(1, 2)
    noise += ahead.own_variance[:, :, None] * np.eye(_PLACES_A_LEG)
    news = ahead.predictions - kriging_weights @ past.predictions
    return np.linalg.solve(np.linalg.cholesky(noise), news)


def _distances_m(places: Floats, others: Floats) -> Floats:
    """From each of (..., 3) places to each of (n, 3) others, as (..., n)."""
    return np.asarray(cdist(places.reshape(-1, 3), others).reshape(*places.shape[:-1], -1))
