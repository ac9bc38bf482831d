"""The channel, from one target's own readings, where no model is given."""

import dataclasses

import numpy as np
from scipy.spatial.distance import cdist

from fairuav_ros.localization.channel.movement import Movement
from fairuav_ros.localization.channel.noise import LEAST_NOISE_DB, Noise, whitener
from fairuav_ros.localization.channel.path_loss import fit_path_loss
from fairuav_ros.localization.channel.pattern import pattern_errors
from fairuav_ros.localization.channel.propagation import LOBES, NULL, SPREADING, Propagation
from fairuav_ros.mission.geometry import Floats

_SHADOW_REACHES = (1 / 3, 1.0, 10 / 3, 10.0)  # of the shadowing's parts, in correlation distances
_GROUND_SHADOW_FACTORS = (1, 1, 4, 4)  # on their variances: hills and woods cast long shadows
_LOBES_DB, _GROUND_LOBES_DB = 3.0, 1.5  # on the ground, reflections fill in a pattern's dips
# The degrees of freedom of the prior on each variance. Equipment varies less than places do.
_CHANNEL_PRIOR_FREEDOM, _EQUIPMENT_PRIOR_FREEDOM = 2.0, 4.0
_POWER_SIGMA_DB = 100.0  # wide enough for any power
_NULL_SIGMA = 0.3  # of the null's depth, as a share of a dipole's


def learnt_channel(
    propagation: Propagation, position: Floats, spread_m: float, speed_mps: float, steps: int
) -> tuple[Propagation, Noise]:
    """The channel that the cells show, for a target within about `spread_m` of `position`.

    The noise is a sum of parts K_j, each with a variance v_j of its own. With P the inverse of
    the whole covariance and r the misses, each is re-estimated as in MacKay's evidence framework
    (Bayesian Interpolation, 1992), from a prior of t degrees of freedom about u_j:

        v_j  <-  (t u_j + v_j² r' P K_j P r) / (t + v_j trace(P K_j))

    So a part that the survey is too small to show keeps its usual variance. The same steps settle
    the floor, and which readings are noise.
    """
    count = np.count_nonzero(measured := ~propagation.cells.bounded)
    radio, floor, expected_dbm = fit_path_loss(propagation.of_cells(measured), position, spread_m)
    whole = dataclasses.replace(propagation, radio=radio)
    all_parts, usual, prior_freedom = _parts(whole, position)
    moved = Movement.of(whole, position, speed_mps).covariance(whole, position)
    fixed = LEAST_NOISE_DB**2 * np.eye(len(measured)) + moved
    # The channel is learnt from the measured cells, which come first.
    propagation = whole.of_cells(measured)
    flattened = all_parts[:, :count, :count].reshape(len(usual), -1)
    unsure = fixed[:count, :count] + _unsure_mean(propagation, position, spread_m)
    cells, mean_dbm = propagation.cells, propagation.expected_dbm(position)
    variances, doubt = usual, np.full(len(cells), radio.shadowing_db**2 + LEAST_NOISE_DB**2)
    for _ in range(steps):
        signals = floor.signals(cells, expected_dbm, doubt)
        floor = floor.refitted(cells, signals)
        whiten = whitener(
            unsure + np.diag(signals.variance) + (variances @ flattened).reshape(count, count)
        )
        precision, misses_db = whiten @ whiten.T, signals.level_dbm - mean_dbm
        pulls = precision @ misses_db
        # What all the other cells expect of each one. Half a step keeps neighbours from swinging.
        expected_dbm = (expected_dbm + signals.level_dbm - pulls / precision.diagonal()) / 2
        doubt = (doubt + (1 / precision.diagonal() - signals.variance).clip(LEAST_NOISE_DB)) / 2
        seen = variances**2 * (flattened @ np.outer(pulls, pulls).ravel())
        freedom = variances * (flattened @ precision.ravel())
        variances = (prior_freedom * usual + seen) / (prior_freedom + freedom)
    # The lobes turn with the target's position, so they stay terms of the mean.
    covariance = fixed + np.tensordot(variances[:-1], all_parts[:-1], 1)
    covariance[:count, :count] += np.diag(signals.variance)
    noise = Noise(covariance, float(pulls @ misses_db), lobes_db=float(np.sqrt(variances[-1])))
    levels_dbm = np.append(signals.level_dbm, whole.cells.rssi_dbm[count:])
    cells = dataclasses.replace(whole.cells, rssi_dbm=levels_dbm)
    return dataclasses.replace(whole, cells=cells), noise


def _parts(propagation: Propagation, position: Floats) -> tuple[Floats, Floats, Floats]:
    """Each part's covariance for a variance of 1, its usual variance, and that prior's freedom."""
    cells, radio = propagation.cells, propagation.radio
    apart = cdist(cells.position, cells.position) / radio.correlation_m
    lobes = propagation.terms_at(position)[LOBES]
    shadowing = np.full(len(_SHADOW_REACHES), radio.shadowing_db**2 / len(_SHADOW_REACHES))
    lobes_db = _LOBES_DB
    if not propagation.is_from_the_air(position):
        shadowing, lobes_db = shadowing * _GROUND_SHADOW_FACTORS, _GROUND_LOBES_DB
    parts, usual, prior_freedom = zip(
        *(
            (np.exp(-apart / r), v, _CHANNEL_PRIOR_FREEDOM)
            for r, v in zip(_SHADOW_REACHES, shadowing, strict=True)
        ),
        (np.diag(1 / cells.count), radio.fading_db**2, _CHANNEL_PRIOR_FREEDOM),
        (cells.share_a_gain, radio.gain_sigma_db**2, _EQUIPMENT_PRIOR_FREEDOM),
        *((*error, _EQUIPMENT_PRIOR_FREEDOM) for error in pattern_errors(propagation, position)),
        (lobes.T @ lobes, lobes_db**2, _EQUIPMENT_PRIOR_FREEDOM),
        strict=True,
    )
    return np.array(parts), np.array(usual), np.array(prior_freedom)


def _unsure_mean(propagation: Propagation, position: Floats, spread_m: float) -> Floats:
    """The covariance that comes of not knowing the power, the exponent, the null and the position.

    Without it, what their errors leave in the misses would be put down to shadowing.
    """
    terms = propagation.terms_at(position)
    effects = np.column_stack(
        [
            terms[SPREADING] * propagation.radio.exponent_sigma,
            terms[NULL] * _NULL_SIGMA,
            propagation.gradients(position, blur_m=spread_m / 2) * 2 * spread_m,
        ]
    )
    return np.asarray(effects @ effects.T + _POWER_SIGMA_DB**2)
