"""The channel to expect outdoors, where the stated model is only the user's guess."""

import dataclasses

import numpy as np
from scipy.spatial.distance import cdist

from fairuav_ros.localization.channel.noise import Noise
from fairuav_ros.localization.readings.cells import Cells
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.radio import ANY_RADIO, Radio

_USUAL_DISTANCE_M = 100.0  # at which a guessed power is nearest to the truth, whatever the exponent
_POWER_SIGMA_DB = 12.0  # the real sets are 10 dB or so from what their authors believed
_DETECTION_DB = 10.0  # how far above its noise a receiver hears a pulse: ours from 8 to 13 dB
# What real flights show beyond a fitted log-distance model: lobes of 1.7 to 3.3 dB in all, which
# is 2 dB for each weight; and shadows that are both shorter and longer than a model's one reach.
_LOBES_DB = 2.0
_SHADOWS = (3.5, 10.0), (3.0, 100.0)  # the deviation in dB and the reach in metres of each


def outdoor_radio(radio: Radio, noise_dbm: Floats, range_m: float, range_sigma_db: float) -> Radio:
    """The model with an exponent of at least the usual one, and with an uncertain power.

    A receiver that reports its noise is seldom calibrated, so the stated power means little. The
    range does: that is where a usual tag sinks into the noise.
    """
    if np.isfinite(noise_dbm).any():
        d0_m, sigma_db = range_m, range_sigma_db
        p0_dbm = float(np.nanmedian(noise_dbm)) + _DETECTION_DB
    else:
        d0_m, sigma_db = max(radio.d0_m, _USUAL_DISTANCE_M), _POWER_SIGMA_DB
        p0_dbm = radio.signal_dbm(np.array([d0_m])).item()
    return dataclasses.replace(
        radio,
        d0_m=d0_m,
        p0_dbm=min(max(p0_dbm, -1000.0), 1000.0),
        p0_sigma_db=max(sigma_db, radio.p0_sigma_db or 0.0),
        exponent=max(radio.exponent, ANY_RADIO.exponent),
    )


def outdoor_noise(stated: Noise, cells: Cells) -> Noise:
    """The stated noise, with the lobes and the shadows that a model leaves out."""
    apart_m = cdist(cells.position, cells.position)
    shadows = sum(sigma_db**2 * np.exp(-apart_m / reach_m) for sigma_db, reach_m in _SHADOWS)
    return Noise(stated.covariance + shadows, stated.freedom, _LOBES_DB)
