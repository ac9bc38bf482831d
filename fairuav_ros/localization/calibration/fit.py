"""Fitting the radio model to readings of targets at known places."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.sparse import csr_matrix, hstack
from scipy.spatial.distance import pdist

from fairuav_ros.localization.calibration.misplaced import misplaced
from fairuav_ros.localization.readings.cells import PLACE, RECEIVER, RSSI, TIME, Cells
from fairuav_ros.localization.readings.evidence import cells_of, id_code, rows_by_target
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Floats, Ints, Position
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.readings import Readings

_LEAST_CELLS = 10  # a few for each of the power, the exponent and the noise
_LEAST_SPREAD_DB = 0.3  # of 10 log10(distance); with less, the exponent cannot be fitted
_GAIN_SIGMA_DB = 10.0  # a weak prior, which only keeps the mean of the gains at 0
_LEAST_POWER_SIGMA_DB = 3.0  # the next tag may differ, even if those that were measured did not
_LAGS_M = np.geomspace(2, 512, 17)  # the edges of the bins in which correlation is measured
_LEAST_PAIRS = 30  # for a correlation or a deviation that is worth reporting
_SAME_SHADOW_M = 2.0  # two readings this close differ by fading alone
_LEAST_SIGNAL_SHARE = 0.1  # bounds the correction of shadowing for readings at the floor
_LEAST_FLOOR_BENEFIT = 0.02  # the share of the residuals' variance that a floor must explain


@dataclass(frozen=True, eq=False)
class Fit:
    """A calibrated radio model, with the points that it was fitted to."""

    radio: Radio
    distance_m: Floats  # of each cell
    rssi_dbm: Floats  # net of the receiver's gain
    lag_m: Floats  # the distance between two cells of a target
    correlation: Floats  # of their residuals
    fading_measured: bool
    warnings: tuple[str, ...] = ()  # about true positions that do not fit


def calibrate(readings: Readings, truth: Mapping[str, Position]) -> Fit:
    """The radio model that best explains readings of targets at known positions.

    A position that its target's readings contradict is named in a warning. It is left out, unless
    every position is contradicted.
    """
    readings = readings[np.isfinite(readings.rssi_dbm) & ~readings.clipped]
    heard = _cells_by_target(readings, truth)
    misses_m = misplaced(heard, truth)
    sound = {target_id: cells for target_id, cells in heard.items() if target_id not in misses_m}
    doubts = [
        f"the true position of {target_id!r} is {miss_m:,.0f} m from where its readings put it"
        for target_id, miss_m in misses_m.items()
    ]
    try:
        fit = _fit(readings, sound or heard, truth)
    except InputError as error:
        raise InputError("; ".join([str(error), *doubts[:1]])) from None
    outcome = ", so it is left out" if sound else ": check it before you use this model"
    return dataclasses.replace(fit, warnings=tuple(doubt + outcome for doubt in doubts))


def _fit(readings: Readings, heard: Mapping[str, Cells], truth: Mapping[str, Position]) -> Fit:
    distances = [np.linalg.norm(cells.position - truth[t], axis=1) for t, cells in heard.items()]
    if sum(map(len, distances)) < _LEAST_CELLS:
        raise InputError(f"it takes readings of known targets from {_LEAST_CELLS} places or more")
    distance_m = np.concatenate(distances).clip(min=0.1)
    # At the middle of the distances, errors in power and exponent are independent.
    radio = Radio(d0_m=float(f"{np.exp(np.log(distance_m).mean()):.2g}"))
    decades_db = radio.decades_db(distance_m)
    if decades_db.std() < _LEAST_SPREAD_DB:
        raise InputError("all readings are from about one distance, so the exponent is unknown")
    codes, receiver = np.unique(
        [r for c in heard.values() for r in c.receiver], return_inverse=True
    )
    rssi_dbm = np.concatenate([cells.rssi_dbm for cells in heard.values()])
    p0_dbm, exponent, gains_db, sound = _regress(decades_db, receiver, rssi_dbm)
    if not 0.1 <= exponent <= 20:
        raise InputError("the readings do not weaken with distance: are the true positions right?")
    radio = dataclasses.replace(radio, p0_dbm=p0_dbm, exponent=exponent)
    radio = _with_floor(radio, distance_m[sound], (rssi_dbm - gains_db[receiver])[sound])
    rssi_dbm = rssi_dbm - gains_db[receiver]
    residuals_db = np.where(sound, rssi_dbm - radio.rssi_dbm(distance_m), np.nan)
    by_target = np.split(residuals_db, np.cumsum([len(d) for d in distances])[:-1])
    counts = np.concatenate([cells.count for cells in heard.values()])
    power_db, local_db = _split_by_target(by_target)
    measured_db = _fading_db(readings)
    # Fading that was not measured takes the default, but no more than the residuals allow.
    room_db = local_db / float(np.mean(1 / counts)) ** 0.5
    fading_db = min(radio.fading_db, room_db) if measured_db is None else measured_db
    shadowing_db = max(local_db**2 - float(np.mean(fading_db**2 / counts)), 0.0) ** 0.5
    lag_m, correlation = _correlations(list(heard.values()), by_target, power_db, shadowing_db)
    shares = radio.signal_share(radio.rssi_dbm(distance_m))
    shadowing_db /= max(float(np.mean(shares**2)) ** 0.5, _LEAST_SIGNAL_SHARE)
    names = {id_code(name): name for name in set(readings.receiver.tolist())}
    radio = dataclasses.replace(
        radio,
        p0_dbm=round(radio.p0_dbm, 2),
        exponent=round(radio.exponent, 3),
        shadowing_db=round(shadowing_db, 2),
        correlation_m=_correlation_m(lag_m, correlation) or radio.correlation_m,
        fading_db=round(fading_db, 2),
        p0_sigma_db=round(max(power_db, _LEAST_POWER_SIGMA_DB), 2),
        # The exponent differs from place to place, so a few places say little of the next.
        exponent_sigma=round(radio.exponent * (0.1 + 0.3 / len(heard) ** 0.5), 2),
        gain_sigma_db=round(max(gains_db.std(), radio.gain_sigma_db), 2),
        gains_db={names[c]: round(g, 2) for c, g in zip(codes, gains_db.tolist(), strict=True)},
    )
    return Fit(radio, distance_m, rssi_dbm, lag_m, correlation, measured_db is not None)


def _cells_by_target(readings: Readings, truth: Mapping[str, Position]) -> dict[str, Cells]:
    heard = {
        target_id: cells_of(rows, Radio())
        for target_id, rows in rows_by_target(readings, Radio())
        if target_id in truth
    }
    if not heard:
        raise InputError("none of the readings is of a target with a true position")
    return heard


def _regress(
    decades_db: Floats, receiver: Ints, rssi_dbm: Floats
) -> tuple[float, float, Floats, Floats]:
    """Power, exponent and gains by least squares, less outliers; and which cells are sound."""
    count = len(rssi_dbm)
    gains = csr_matrix((np.ones(count), (np.arange(count), receiver)))
    design = hstack([csr_matrix(np.column_stack([np.ones(count), -decades_db])), gains]).tocsr()
    ridge = np.diag([0, 0, *[_GAIN_SIGMA_DB**-2] * gains.shape[1]])
    sound = np.ones(count, bool)
    for _ in range(5):
        used = design[sound]
        fit = np.linalg.lstsq((used.T @ used).toarray() + ridge, used.T @ rssi_dbm[sound], None)[0]
        residuals_db = rssi_dbm - design @ fit
        residuals_db -= np.median(residuals_db)
        sound = abs(residuals_db) <= 3 * np.quantile(residuals_db, 0.84) + 1e-3
    return float(fit[0]), float(fit[1]), fit[2:], np.asarray(sound)


def _with_floor(radio: Radio, distance_m: Floats, rssi_dbm: Floats) -> Radio:
    """The model with a noise floor, if that explains the readings clearly better."""

    def residuals_db(values: Floats) -> Floats:
        return rssi_dbm - model(values).rssi_dbm(distance_m)

    def model(values: Floats) -> Radio:
        p0_dbm, exponent, floor_dbm = values.tolist()
        return dataclasses.replace(radio, p0_dbm=p0_dbm, exponent=exponent, floor_dbm=floor_dbm)

    start = np.array([radio.p0_dbm, radio.exponent, np.quantile(rssi_dbm, 0.02)])
    fit = least_squares(residuals_db, start, bounds=([-1000, 0.1, -1000], [1000, 20, 1000]))
    plain_db = rssi_dbm - radio.rssi_dbm(distance_m)
    better = (
        2 * fit.cost < (1 - _LEAST_FLOOR_BENEFIT) * (plain_db @ plain_db) and len(rssi_dbm) > 300
    )
    return model(fit.x.round(2)) if better else radio


def _fading_db(readings: Readings) -> float | None:
    """From the jumps between successive readings, which are too close for shadowing to differ."""
    jumps_db = []
    for _, rows in rows_by_target(readings, Radio()):
        firsts = np.unique(rows[:, : RSSI + 1], axis=0, return_index=True)[1]
        rows = rows[np.sort(firsts)]  # each reading once
        rows = rows[np.lexsort((rows[:, TIME], rows[:, RECEIVER]))]
        steps = np.diff(rows, axis=0)
        close = (steps[:, RECEIVER] == 0) & (
            np.linalg.norm(steps[:, PLACE], axis=1) < _SAME_SHADOW_M
        )
        jumps_db.append(steps[close, RSSI])
    jumps = abs(np.concatenate(jumps_db))
    # The median size of a difference of two normal values is 0.954 of their deviation.
    return float(np.median(jumps) / 0.954) if len(jumps) >= _LEAST_PAIRS else None


def _split_by_target(by_target: list[Floats]) -> tuple[float, float]:
    """The deviation that all of a target's residuals share, and that of the rest."""
    own = [residuals[~np.isnan(residuals)] for residuals in by_target]
    total = np.mean(np.concatenate(own) ** 2)
    pairs = sum(len(r) * (len(r) - 1) for r in own)
    shared = max(sum(r.sum() ** 2 - r @ r for r in own) / max(pairs, 1), 0.0)
    # Cells near each other share some shadowing too, so at most half is put down to power.
    return float(np.sqrt(shared)), float(np.sqrt(max(total - shared, total / 2)))


def _correlations(
    heard: list[Cells], by_target: list[Floats], power_db: float, shadowing_db: float
) -> tuple[Floats, Floats]:
    sums = np.zeros((3, len(_LAGS_M) + 1))
    for cells, residuals_db in zip(heard, by_target, strict=True):
        sound = ~np.isnan(residuals_db)
        lags_m, own = pdist(cells.position[sound]), residuals_db[sound]
        products = np.outer(own, own)[np.triu_indices(len(own), 1)]
        bins = np.digitize(lags_m, _LAGS_M)
        sums += [np.bincount(bins, w, sums.shape[1]) for w in (None, lags_m, products)]
    pairs, lags_m, products = sums[:, :-1][:, sums[0, :-1] >= _LEAST_PAIRS]
    return lags_m / pairs, (products / pairs - power_db**2) / max(shadowing_db**2, 1e-9)


def _correlation_m(lag_m: Floats, correlation: Floats) -> float | None:
    if len(lag_m) < 3:
        return None
    lengths_m = np.geomspace(1, 1000, 121)
    misfits = ((np.exp(-lag_m / lengths_m[:, None]) - correlation) ** 2).sum(axis=1)
    return round(float(lengths_m[misfits.argmin()]), 1)
