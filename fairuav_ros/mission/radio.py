"""The radio model, and the settings of the localizer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from fairuav_ros.mission.antenna import OMNI, Antenna
from fairuav_ros.mission.declaration import Section, setting
from fairuav_ros.mission.geometry import Floats

METHODS = ("bayes", "trilateration")
E_FOLD_DB = 10 / math.log(10)  # a factor of e in power


@dataclass(frozen=True)
class Radio(Section):
    """The log-distance model of signal strength, and how well it is known.

    rssi = p0_dbm - 10 exponent log10(d / d0_m) + receiver and antenna gain + shadowing + fading
    """

    p0_dbm: float = setting(-40.0, "Signal strength at d0_m", least=-1000, most=1000)
    d0_m: float = setting(1.0, "Reference distance", above=0)
    exponent: float = setting(2.0, "Path-loss exponent", least=0.1, most=20)
    shadowing_db: float = setting(4.0, "Deviation of the noise correlated in space", least=0)
    correlation_m: float = setting(30.0, "Distance at which that correlation is 1/e", above=0)
    fading_db: float = setting(2.0, "Deviation of the noise of each reading", least=0)
    floor_dbm: float | None = setting(
        None, "The receivers' noise floor, which weak signals sink into", least=-1000, most=1000
    )
    p0_sigma_db: float | None = setting(
        0.0, "How far a target's power may be from p0_dbm; null is unknown", nullable=True, least=0
    )
    exponent_sigma: float = setting(0.0, "How far the exponent may be off", least=0)
    gain_sigma_db: float = setting(
        0.5, "How far an unlisted receiver's gain may be from 0", least=0
    )
    gains_db: Mapping[str, float] = field(default_factory=dict)  # by receiver
    antenna: Antenna = OMNI

    @property
    def known(self) -> bool:
        """Whether the power is stated. If not, the localizer learns the channel for itself."""
        return self.p0_sigma_db is not None

    @property
    def noise_db(self) -> float:
        return float(np.hypot(self.shadowing_db, self.fading_db))

    def decades_db(self, distance_m: Floats) -> Floats:
        """The path loss for an exponent of 1. It levels off as the signal sinks into the floor."""
        loss_db = self._spreading_db(distance_m)
        if self.floor_dbm is None:
            return loss_db
        scale, most_db = -self.exponent / E_FOLD_DB, (self.p0_dbm - self.floor_dbm) / self.exponent
        return np.logaddexp(scale * loss_db, scale * most_db) / scale

    def signal_dbm(self, distance_m: Floats) -> Floats:
        """The mean signal at each distance, without the floor."""
        return self.p0_dbm - self.exponent * self._spreading_db(distance_m)

    def with_floor_dbm(self, signal_dbm: Floats) -> Floats:
        """What a receiver reads of a signal: the sum of its power and the floor's."""
        if self.floor_dbm is None:
            return signal_dbm
        return E_FOLD_DB * np.logaddexp(signal_dbm / E_FOLD_DB, self.floor_dbm / E_FOLD_DB)

    def rssi_dbm(self, distance_m: Floats) -> Floats:
        """The mean reading at each distance."""
        return self.p0_dbm - self.exponent * self.decades_db(distance_m)

    def signal_share(self, rssi_dbm: Floats) -> Floats:
        """The signal's share of the power in a reading. Shadowing moves that alone."""
        floor_dbm = -math.inf if self.floor_dbm is None else self.floor_dbm
        return 1 - 10 ** ((floor_dbm - rssi_dbm).clip(max=0) / 10)

    def distance_m(self, rssi_dbm: Floats) -> Floats:
        """The distance at which the mean signal is this strong, without regard to the floor."""
        return self.d0_m * 10 ** ((self.p0_dbm - rssi_dbm) / (10 * self.exponent)).clip(-9, 9)

    def _spreading_db(self, distance_m: Floats) -> Floats:
        return E_FOLD_DB * np.log(np.maximum(distance_m, 0.01) / self.d0_m)


# What is usual outdoors, with unknown power. The localizer starts from it, and learns the rest.
ANY_RADIO = Radio(
    exponent=2.5,
    exponent_sigma=0.7,
    p0_sigma_db=None,
    shadowing_db=6.0,
    fading_db=3.0,
    gain_sigma_db=6.0,
)


@dataclass(frozen=True)
class Localization(Section):
    method: str = setting("bayes", "The estimator", choices=METHODS)
    target_z_m: float = setting(
        0.0, "The height of a target with no coarse position; above the terrain, if there is one"
    )
    target_speed_mps: float = setting(0.0, "How fast targets may move; ages readings", least=0)
