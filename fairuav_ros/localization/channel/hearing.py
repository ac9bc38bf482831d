"""How far a tag is heard, before any reading of it says how strong it is."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, softmax

from fairuav_ros.mission.geometry import Floats

_EXPONENT = 2.5  # amid the 2 to 3.3 of the real surveys
_GUESS_SIGMA_DB = 6.0  # the user's range may be off by a factor of 1.7 either way
_TAG_SIGMA_DB = 6.0  # from tag to tag: its battery, its antenna, and how the animal lies
_SHADOWING_DB = 5.0  # from place to place, as on the real flights
_LOST_SHARE = 0.1  # of the places at which a strong signal is missed all the same
_MARGINS_DB = np.arange(-50.0, 51.0)  # beyond these, the chance of hearing no longer changes
_POWERS = np.linspace(-3, 3, 13)  # in deviations: the nodes at which the tag's power is integrated
POWER_SHARES = softmax(-(_POWERS**2) / 2)  # of the tags, at each of those


@dataclass(frozen=True)
class Hearing:
    """A tag is heard where its signal clears the receiver's noise, by the margin

        10 n log10(range_m / d) + antenna gain + power + shadowing

    in dB. The power is the same wherever the receiver is, and is normal with `sigma_db`. So a
    second silent pass says less than the first: the tag may just be a weak one.
    """

    range_m: float  # at which a usual tag is heard half the time
    sigma_db: float = math.hypot(_GUESS_SIGMA_DB, _TAG_SIGMA_DB)

    @classmethod
    def measured(cls, range_m: float) -> "Hearing":
        """That of a tag which has faded out at this range, in the shadowing of a place or two."""
        return cls(range_m, _SHADOWING_DB / math.sqrt(2))

    def learnt_from(self, ranges_m: Collection[float]) -> "Hearing":
        """With the user's guess corrected by the ranges at which other tags faded out."""
        variance = 1 / (1 / _GUESS_SIGMA_DB**2 + len(ranges_m) / _TAG_SIGMA_DB**2)
        decades = sum(math.log10(own_m / self.range_m) for own_m in ranges_m)
        range_m = self.range_m * 10 ** (decades * variance / _TAG_SIGMA_DB**2)
        return Hearing(range_m, math.sqrt(variance + _TAG_SIGMA_DB**2))

    def margin_db(self, distance_m: Floats, gain_db: Floats | float = 0.0) -> Floats:
        """By how much a usual tag's mean signal clears the noise."""
        return gain_db + 10 * _EXPONENT * np.log10(self.range_m / np.maximum(distance_m, 1))

    def probability(self, distance_m: Floats, gain_db: Floats | float = 0.0) -> Floats:
        """The chance of hearing a working tag from one place."""
        sigma_db = math.hypot(self.sigma_db, _SHADOWING_DB)
        return np.asarray((1 - _LOST_SHARE) * ndtr(self.margin_db(distance_m, gain_db) / sigma_db))

    def missed(self, margins_db: Floats, looks: Floats) -> Floats:
        """The chance that a working tag stays unheard from all of several places."""
        return np.asarray(self.missed_by_power(margins_db, looks) @ POWER_SHARES)

    def missed_by_power(self, margins_db: Floats, looks: Floats) -> Floats:
        """The same for a tag of each power, as a column for each of POWER_SHARES.

        `margins_db` has a row for each position of the tag, and a column for each place. `looks`
        is what each place counts for: 1, or less if the stay was shorter than a pulse interval.
        """
        count, levels = len(margins_db), len(_MARGINS_DB)
        level = (margins_db - _MARGINS_DB[0]).round().clip(0, levels - 1).astype(np.intp)
        bins = (level + levels * np.arange(count)[:, None]).ravel()
        by_level = np.bincount(bins, np.tile(looks, count), count * levels).reshape(count, levels)
        heard = ndtr((_MARGINS_DB[:, None] + self.sigma_db * _POWERS) / _SHADOWING_DB)
        return np.asarray(np.exp(by_level @ np.log1p(-(1 - _LOST_SHARE) * heard)))


def range_at_edges_m(distances_m: Floats, gains_db: Floats) -> float:
    """A tag's range along the beam, from the distances and gains at which it faded in or out."""
    return max(float(np.median(distances_m * 10 ** (-gains_db / (10 * _EXPONENT)))), 1.0)
