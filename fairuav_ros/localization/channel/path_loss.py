"""The exponent and the noise floor, from one target's own readings."""

import dataclasses

import numpy as np
from scipy.optimize import leastsq
from scipy.spatial import KDTree
from scipy.special import expit

from fairuav_ros.localization.channel.floor import Floor
from fairuav_ros.localization.channel.propagation import FIX_ERROR_M, Propagation
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.radio import E_FOLD_DB, Radio

# Neighbouring cells share their shadowing, so together they weigh as at most so many independent
# measurements, each with this deviation.
_INDEPENDENT_CELLS, _CELL_SIGMA_DB = 30, 3.0
# The priors of the fit: any power, an exponent within 35% or so, a floor near the weak readings.
_POWER_SIGMA_DB, _LOG_EXPONENT_SIGMA, _FLOOR_SIGMA_DB = 300.0, 0.35, 10.0
_FREE_SPACE_EXPONENT, _TWO_RAY_EXPONENT = 2.0, 4.0
_MOST_EXPONENT = 20.0  # the most that Radio takes
_MOST_LOG_EXPONENT = 1.5  # keeps a wild step of the fit from overflowing
_NO_FLOOR_DB = 100.0  # a floor this far below the readings has no effect
# A floor must cut the squared misses to this share, and by e^(-8 / cells) where those are few.
_FLOOR_SHARE, _FLOOR_COST = 0.9, 8.0
_USUAL_FLOOR_VARIANCE = 4.0  # in dB², until cells at the floor show their own
_FLOOR_DRIFT_DB = 2.0  # a floor that varies more than this from place to place is no floor
_POWER, _LOG_EXPONENT, _FLOOR, _SHIFT = 0, 1, 2, slice(3, 5)


def fit_path_loss(
    propagation: Propagation, position: Floats, spread_m: float
) -> tuple[Radio, Floor, Floats]:
    """The model and the floor that fit best, and the signal that they give each cell.

    The target is within about `spread_m` of `position`. Along the ground the exponent lies
    between that of free space and that of two rays. From the air it may be far higher, as an
    antenna that looks down makes the signal fall faster.
    """
    cells, stated = propagation.cells, propagation.radio
    curve = _Curve(propagation, position, spread_m)
    weak_dbm = float(np.quantile(cells.rssi_dbm, 0.1))
    floored, floored_cost = curve.fit(weak_dbm)
    plain, plain_cost = curve.fit(weak_dbm - _NO_FLOOR_DB)
    cost_to_beat = min(_FLOOR_SHARE, np.exp(-_FLOOR_COST / len(cells))) * plain_cost
    values = floored if floored_cost < cost_to_beat and curve.is_flat(floored) else plain
    steepest = _MOST_EXPONENT if propagation.is_from_the_air(position) else _TWO_RAY_EXPONENT
    exponent = min(max(curve.exponent(values), _FREE_SPACE_EXPONENT), steepest)
    radio = dataclasses.replace(
        stated,
        p0_dbm=float(values[_POWER].clip(-1000, 1000)),
        d0_m=curve.d0_m,
        exponent=exponent,
        exponent_sigma=exponent * stated.exponent_sigma / stated.exponent,
        floor_dbm=None,
    )
    return radio, curve.floor(values), curve.signal_dbm(values)


class _Curve:
    """The sum of the powers of a log-distance signal and a floor, for least squares in dB.

    Its values are the power at d0_m, the logarithm of the exponent over the usual one, the
    floor, and the target's shift in x and y in units of its spread.
    """

    def __init__(self, propagation: Propagation, position: Floats, spread_m: float) -> None:
        self._cells, self._usual_exponent = propagation.cells, propagation.radio.exponent
        self._offsets, self._spread_m = propagation.offsets(position), spread_m
        self._gains_db = propagation.gains_db(position)
        self._blur_m2 = self._offsets[:, 2] ** 2 + FIX_ERROR_M**2 + (spread_m / 2) ** 2
        self.d0_m = float(np.sqrt(self._geometry(np.zeros(5))[1].min()))

    def fit(self, floor_dbm: float) -> tuple[Floats, float]:
        """The best values with a floor near this one, and their cost."""
        start = np.array([self._cells.rssi_dbm.max(), 0.0, floor_dbm, 0.0, 0.0])
        sigmas = np.array([_POWER_SIGMA_DB, _LOG_EXPONENT_SIGMA, _FLOOR_SIGMA_DB, 1.0, 1.0])
        weight = min(_INDEPENDENT_CELLS / len(self._cells), 1) ** 0.5 / _CELL_SIGMA_DB
        step, _, details, *_ = leastsq(
            lambda step: np.append(weight * self.misses_db(start + step), step / sigmas),
            np.zeros(len(start)),
            Dfun=lambda step: np.vstack([weight * self._slopes(start + step), np.diag(1 / sigmas)]),
            full_output=True,
            ftol=1e-3,
            maxfev=30,
        )
        return start + step, float(details["fvec"] @ details["fvec"])

    def exponent(self, values: Floats) -> float:
        log_ratio = min(max(values[_LOG_EXPONENT], -_MOST_LOG_EXPONENT), _MOST_LOG_EXPONENT)
        return float(self._usual_exponent * np.exp(log_ratio))

    def signal_dbm(self, values: Floats) -> Floats:
        squares = self._geometry(values)[1] / self.d0_m**2
        loss_db = self.exponent(values) * 5 * np.log10(squares)
        return np.asarray(values[_POWER] + self._gains_db - loss_db)

    def misses_db(self, values: Floats) -> Floats:
        powers = self.signal_dbm(values) / E_FOLD_DB, values[_FLOOR] / E_FOLD_DB
        return np.asarray(E_FOLD_DB * np.logaddexp(*powers) - self._cells.rssi_dbm)

    def floor(self, values: Floats) -> Floor:
        """The floor, with the scatter of the cells that lie at it."""
        squares = np.append(self.misses_db(values) ** 2, _USUAL_FLOOR_VARIANCE)
        variance = np.average(squares, weights=np.append(self._at_floor(values), 0.5))
        return Floor(float(values[_FLOOR]), float(np.sqrt(variance)))

    def _at_floor(self, values: Floats) -> Floats:
        """For each cell, from 0 to 1, how purely its reading is the floor's."""
        share = expit((values[_FLOOR] - self.signal_dbm(values)) / E_FOLD_DB)
        return np.asarray(share**2)

    def is_flat(self, values: Floats) -> bool:
        """Whether the floor is the same everywhere, as a receiver's own noise is. If neighbouring
        cells stray from it together, it is weak signal that shadowing has levelled."""
        places = self._cells.position
        nearest = KDTree(places).query(places, k=2)[1][:, 1]
        weights, misses_db = self._at_floor(values), self.misses_db(values)
        shared = weights @ (misses_db * misses_db[nearest])
        return bool(shared < _FLOOR_DRIFT_DB**2 * weights.sum())

    def _slopes(self, values: Floats) -> Floats:
        (offsets, squares_m2), signal_dbm = self._geometry(values), self.signal_dbm(values)
        share = expit((signal_dbm - values[_FLOOR]) / E_FOLD_DB)
        steepness = share * self.exponent(values) * E_FOLD_DB * self._spread_m / squares_m2
        by_exponent = share * (signal_dbm - self._gains_db - values[_POWER])
        return np.column_stack([share, by_exponent, 1 - share, steepness[:, None] * offsets])

    def _geometry(self, values: Floats) -> tuple[Floats, Floats]:
        """The cells' level offsets from the shifted target, and their squared distances."""
        offsets = self._offsets[:, :2] - values[_SHIFT] * self._spread_m
        return offsets, (offsets**2).sum(axis=1) + self._blur_m2
