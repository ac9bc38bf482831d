"""The search for a target that has not been heard, likeliest ground first."""

import math
from dataclasses import dataclass

import numpy as np

from fairuav_ros.localization.channel.information import PULSE_S
from fairuav_ros.mission.geometry import Floats, straight
from fairuav_ros.mission.scenario import Target
from fairuav_ros.onboard.closing_in.legs import rings

_ASTRAY = 0.05  # the chance that a coarse position is worse than it says, by the radio's range
_DEVIATIONS, _MOST_RANGES = 3.5, 12  # the map's radius is the lesser of the two
_CELLS_A_RANGE = 4  # so that a leg sweeps a strip eight cells wide
_BEARINGS, _EARSHOTS = 12, np.array([1.0, 2.0, 4.0])  # the directions and lengths of legs
_LIKELIEST = 6  # cells that are goals however far away, so that no likely ground is left behind


@dataclass(frozen=True, eq=False)
class Sweep:
    """Listening along straight legs from one start."""

    start: Floats  # (2,)
    ends: Floats  # (n, 2)
    earshot_m: float
    speed_mps: float

    def misses(self, points: Floats) -> Floats:
        """The chance that each leg hears nothing of a transmitter at each point, (n, points).

        By Koopman's law of detection, t seconds within earshot miss it with exp(-t / PULSE_S).
        """
        lengths_m, offsets = straight(self.ends, self.start)[:, None], points - self.start
        along_m = (self.ends - self.start) @ offsets.T / lengths_m
        across_m2 = (offsets**2).sum(axis=1) - along_m**2
        half_chord_m = np.sqrt(np.maximum(self.earshot_m**2 - across_m2, 0))
        within_m = np.minimum(along_m + half_chord_m, lengths_m) - (along_m - half_chord_m).clip(0)
        return np.asarray(np.exp(-within_m.clip(0) / (self.speed_mps * PULSE_S)))


class SearchMap:
    """The chance, cell by cell, that the target is there and has not been heard."""

    def __init__(self, target: Target, range_m: float) -> None:
        astray_m = math.hypot(target.sigma_m, range_m)
        radius_m = min(_DEVIATIONS * astray_m, _MOST_RANGES * range_m)
        steps = int(_CELLS_A_RANGE * radius_m / range_m)
        side_m = np.arange(-steps, steps + 1) * range_m / _CELLS_A_RANGE
        offsets = np.stack(np.meshgrid(side_m, side_m), axis=-1).reshape(-1, 2)
        offsets = offsets[np.hypot(*offsets.T) <= radius_m]
        self._cells = offsets + target.position[:2]
        self._chances = (1 - _ASTRAY) * _normal(offsets, target.sigma_m)
        self._chances += _ASTRAY * _normal(offsets, astray_m)

    @property
    def unsearched(self) -> float:
        """The chance that a working transmitter would have been missed so far."""
        return float(self._chances.sum())

    def rule_out(self, silence: Sweep) -> None:
        """Take in that nothing was heard along a leg."""
        self._chances *= silence.misses(self._cells).prod(axis=0)

    def goals(self, here: Floats, earshot_m: float) -> Floats:
        """Where legs might end, (n, 2): all round, and at the likeliest cells however far."""
        likeliest = self._cells[np.argsort(-self._chances)[:_LIKELIEST]]
        return np.vstack([rings(here, _EARSHOTS * earshot_m, _BEARINGS), likeliest])

    def chances_of_hearing(self, sweep: Sweep) -> Floats:
        """For each leg, how much it would take off `unsearched`."""
        return np.asarray((1 - sweep.misses(self._cells)) @ self._chances)


def _normal(offsets: Floats, sigma_m: float) -> Floats:
    """A normal distribution over cells at these offsets from its mean."""
    density = np.exp(-(offsets**2).sum(axis=1) / (2 * sigma_m**2))
    return np.asarray(density / density.sum())
