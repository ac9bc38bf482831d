"""Fitting an antenna's pattern to turns near targets at known places."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fairuav_ros.mission.antenna import Antenna
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Floats, Ints, Position
from fairuav_ros.mission.readings import Readings

_KNOT_DEG = 15  # between the angles at which the gain is fitted: a fifth of a Yagi's beam
_KNOTS_DEG = np.arange(-180.0, 180.0, _KNOT_DEG)
_PLACE_M = 20.0  # readings within a square this wide share their distance and their shadowing
_LEAST_LEVEL_SHARE = 0.7  # the cosine of 45 degrees: from more steeply above, the pattern fades
_SECTOR_DEG, _LEAST_SECTORS = 45, 4  # a place with headings in so many sectors has a turn
_WIDEST_GAP_DEG = 180.0  # the back of a beam may go unheard, but no more than that
_SMOOTHING = 0.5  # the weight of a bend of 1 dB at a knot, against a miss of 1 dB in a reading
_OUTLIER_DB = 3.0  # misses beyond this count less, as in Huber's loss
_ROBUST_STEPS = 5
_LEAST_DEPTH_DB = 4.0  # an airframe's shadow alone makes ripples of nearly this
_MOST_READINGS = 20_000


@dataclass(frozen=True, eq=False)
class PatternFit:
    """An antenna, with the readings that it was fitted to."""

    antenna: Antenna
    angle_deg: Floats  # of the target from the nose, for each reading
    gain_db: Floats  # the reading, less the level along the beam at its place


def fit_pattern(
    readings: Readings, truth: Mapping[str, Position], shape: Antenna | None = None
) -> PatternFit:
    """The gain by angle from the nose. If its `shape` is known, only the offset is fitted.

    Each place has a level of its own, so neither distance nor shadowing passes for gain. The
    result holds the compass's bias and the antenna's mounting, which no turn can tell apart.
    """
    readings = _of_known_targets(readings, truth)
    readings = readings[:: len(readings) // _MOST_READINGS + 1]
    east, north, up = _offsets(readings, truth)
    angle_deg = (np.degrees(np.arctan2(east, north)) - readings.heading_deg + 180) % 360 - 180
    share = np.hypot(east, north) / np.sqrt(east**2 + north**2 + up**2 + 1e-6)
    squares = map(tuple, (readings.position // _PLACE_M).tolist())
    keys = list(zip(readings.target, readings.receiver, squares, strict=True))
    sectors: dict[object, set[float]] = {}
    for key, sector in zip(keys, (angle_deg // _SECTOR_DEG).tolist(), strict=True):
        sectors.setdefault(key, set()).add(sector)
    used = np.array([len(sectors[key]) >= _LEAST_SECTORS for key in keys], bool)
    used &= share >= _LEAST_LEVEL_SHARE
    heard_deg = np.sort(angle_deg[used])
    if not used.any() or np.diff(heard_deg, append=heard_deg[0] + 360).max() > _WIDEST_GAP_DEG:
        raise InputError(
            "no turn shows the antenna's pattern: turn all round on the spot, farther from a known "
            "target than you are above it"
        )
    numbers = {key: number for number, key in enumerate(sectors)}
    place = np.unique(np.array([numbers[key] for key in keys])[used], return_inverse=True)[1]
    turns = _Turns(place, angle_deg[used], share[used], readings.rssi_dbm[used])
    antenna = turns.turned(shape) if shape else turns.fitted()
    if -min(gain_db for _, gain_db in antenna.pattern) < _LEAST_DEPTH_DB:
        raise InputError("the signal hardly changes with the heading")
    gain_db = antenna.gain_db(turns.angle_deg) + turns.misses_db(antenna) / turns.share
    return PatternFit(antenna, turns.angle_deg, gain_db)


def without_antenna(
    readings: Readings, truth: Mapping[str, Position], antenna: Antenna
) -> Readings:
    """What the readings of the known targets would have been along the beam."""
    readings = _of_known_targets(readings, truth)
    east, north, up = _offsets(readings, truth)
    gains_db = antenna.gain_towards_db(east, north, up, readings.heading_deg)
    return dataclasses.replace(readings, rssi_dbm=readings.rssi_dbm - gains_db)


@dataclass(frozen=True, eq=False)
class _Turns:
    """Readings whose level is that of their place, plus `share` of the gain at their angle."""

    place: Ints
    angle_deg: Floats
    share: Floats
    rssi_dbm: Floats

    def fitted(self) -> Antenna:
        """Linear between the knots and smooth, by iteratively reweighted least squares."""
        apart_deg = abs((self.angle_deg[:, None] - _KNOTS_DEG + 180) % 360 - 180)
        terms = (1 - apart_deg / _KNOT_DEG).clip(min=0) * self.share[:, None]
        unit = np.eye(len(_KNOTS_DEG))
        bends = np.roll(unit, 1, axis=0) - 2 * unit + np.roll(unit, -1, axis=0)
        # The last term keeps the mean gain at 0, as the places' levels leave it free.
        penalty = _SMOOTHING**2 * bends.T @ bends + 1
        weights = np.ones(len(terms))
        for _ in range(_ROBUST_STEPS):
            design = np.column_stack([self._by_place(term, weights) for term in terms.T])
            levels_db = self._by_place(self.rssi_dbm, weights)
            weighted = design.T * weights
            gains_db = np.linalg.solve(weighted @ design + penalty, weighted @ levels_db)
            weights = _OUTLIER_DB / abs(levels_db - design @ gains_db).clip(min=_OUTLIER_DB)
        # Where nothing was heard, the gain is no better than the weakest that was.
        heard = terms.any(axis=0)
        gains_db[~heard] = gains_db[heard].min()
        return Antenna.of(dict(zip(_KNOTS_DEG.tolist(), gains_db.tolist(), strict=True)))

    def turned(self, shape: Antenna) -> Antenna:
        """The shape, turned by the whole number of degrees that fits best."""
        antennas = (
            Antenna.of({angle - 360 + offset: gain for angle, gain in shape.pattern})
            for offset in range(360)
        )
        return min(antennas, key=lambda antenna: abs(self.misses_db(antenna)).sum())

    def misses_db(self, antenna: Antenna) -> Floats:
        gains_db = self.share * (antenna.gain_db(self.angle_deg) - antenna.mean_db)
        return self._by_place(self.rssi_dbm - gains_db, np.ones(len(gains_db)))

    def _by_place(self, values: Floats, weights: Floats) -> Floats:
        """The values, less the weighted mean of those at the same place."""
        means = np.bincount(self.place, weights * values) / np.bincount(self.place, weights)
        return np.asarray(values - means[self.place])


def _of_known_targets(readings: Readings, truth: Mapping[str, Position]) -> Readings:
    known = np.array([target in truth for target in readings.target.tolist()], bool)
    measured = np.isfinite(readings.rssi_dbm + readings.heading_deg) & ~readings.clipped
    return readings[known & measured]


def _offsets(readings: Readings, truth: Mapping[str, Position]) -> Floats:
    """How far east, north and up each reading's target is from its receiver: (3, n)."""
    positions = np.array([truth[target] for target in readings.target.tolist()]).reshape(-1, 3)
    return np.asarray((positions - readings.position).T)
