"""The tables: readings, truth, estimates, tracks and measurements."""

import csv
import io
import logging
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fairuav_ros.formats.files import write_atomically
from fairuav_ros.formats.header import Column
from fairuav_ros.formats.places import PLACE_COLUMNS, table_places
from fairuav_ros.formats.table import Table, read_table
from fairuav_ros.formats.values import as_cell
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geodesy import origin_of, to_wgs84
from fairuav_ros.mission.geometry import Origin, Position
from fairuav_ros.mission.readings import Estimate, EstimateState, Readings

READINGS_HEADER = "time_s,receiver,target,x,y,z,rssi_dbm\n"
TRACKS_HEADER = "time_s,uav,x,y,z,energy_j,age_s\n"
MEASUREMENTS_HEADER = "uav,target,time_s\n"

_TIME = Column("time", "time t timestamp stamp datetime date_time epoch", "s sec seconds utc", True)
_TARGET = Column(
    "id", "target_id target_name id name tag tag_id beacon transmitter tx label", "", True
)
_UAV = Column("id", "receiver receiver_id uav uav_id drone drone_id rx vehicle", "", True)
_RSSI = Column("number", "rssi rss signal signal_strength power dbm level", "dbm db", True)
_NUMBER = Column("number", required=True)
_SPREADSHEET_DAYS = (36_526, 73_051)  # the years 2000 to 2099
_log = logging.getLogger(__name__)


class Track(NamedTuple):
    time_s: float
    uav: str
    x: float
    y: float
    z: float
    energy_j: float
    age_s: float  # how long before `time_s` the UAV was last heard


def read_readings(path: Path, origin: Origin | None = None) -> tuple[Readings, Origin | None]:
    """Readings in degrees with no `origin` choose one, which is returned."""
    columns = {"time_s": _TIME, "receiver": _UAV, "target": _TARGET, "rssi_dbm": _RSSI}
    table = read_table(path, columns | PLACE_COLUMNS, growing=True)
    position, origin = table_places(table, origin, default_z=None)
    if "z" not in table.columns:
        _log.warning(f"{path}: there is no column z, so the receivers are taken to be at height 0")
    time_s, receiver, target, rssi_dbm = (table.columns[name] for name in columns)
    for row in np.flatnonzero(abs(rssi_dbm) >= 1000)[:1]:
        raise table.error(row, f"{rssi_dbm[row]:g} is not a signal strength in dB")
    # Since 1970 in milliseconds, microseconds or nanoseconds.
    while len(time_s) and np.median(time_s) > 1e11:
        time_s = time_s / 1000
    first, last = _SPREADSHEET_DAYS
    if len(time_s) and first < time_s[0] < last and 0 < np.ptp(time_s) < 1:
        _log.warning(f"{path}: the times are read as seconds, but look like a spreadsheet's days")
    return Readings(time_s, receiver, target, position, rssi_dbm), origin


def readings_rows(readings: Readings) -> str:
    return _csv(
        (f"{t:.6f}", as_cell(receiver), as_cell(target), *_metres((x, y, z)), f"{rssi_dbm:.6f}")
        for t, receiver, target, x, y, z, rssi_dbm in readings
    )


def read_truth(
    path: Path, origin: Origin | None = None, at_station: bool = True
) -> dict[str, Position]:
    """An `origin` that is not `at_station` was chosen by the readings: no metres refer to it."""
    table = read_table(path, {"target": _TARGET} | PLACE_COLUMNS)
    if origin and not at_station and not {"lat", "lon"} <= table.columns.keys():
        raise InputError(f"{path}: it needs lat and lon, as the readings are in degrees")
    ids = distinct_ids(table, "target")
    places, chosen = table_places(table, origin)
    if chosen != origin:
        raise table.error(0, "these are degrees, but the readings are in metres")
    return {target: (x, y, z) for target, (x, y, z) in zip(ids, places.tolist(), strict=True)}


def write_truth(path: Path, truth: Mapping[str, Position], origin: Origin | None = None) -> None:
    header = ["target", "x", "y", "z", *(("lat", "lon") if origin else ())]
    rows = ([as_cell(t), *_metres(place), *_degrees(origin, place)] for t, place in truth.items())
    write_atomically(path, _csv([header, *rows]))


def distinct_ids(table: Table, column: str) -> list[str]:
    rows: dict[str, int] = {}
    for row, name in enumerate(table.columns[column].tolist()):
        if rows.setdefault(name, row) != row:
            raise table.error(row, f"the id {name!r} is already on line {table.lines[rows[name]]}")
    if rows and next(reversed(rows)).lower() in ("total", "sum"):
        raise table.error(len(rows) - 1, "this looks like a row of totals; delete or rename it")
    return list(rows)


_ESTIMATE_COLUMNS = {
    "target": Column("id", required=True),
    **dict.fromkeys(("x", "y", "z", "cov_xx", "cov_xy", "cov_yy"), _NUMBER),
    "state": Column("id"),
    **dict.fromkeys(("readings", "uavs", "interval_met", "time_s"), Column("number")),
}
ESTIMATES_HEADER = ",".join(_ESTIMATE_COLUMNS) + "\n"


def write_estimates(
    path: Path, estimates: Iterable[Estimate], origin: Origin | None = None
) -> None:
    header = ESTIMATES_HEADER.replace("\n", ",lat,lon\n") if origin else ESTIMATES_HEADER
    write_atomically(path, header + estimates_rows(estimates, origin))


def estimates_rows(estimates: Iterable[Estimate], origin: Origin | None = None) -> str:
    return _csv(
        [
            as_cell(e.target),
            *_metres(e.position),
            *(f"{value:.9g}" for value in e.covariance),
            *(e.state.value, e.readings, e.uavs, int(e.interval_met), f"{e.time_s:.6f}"),
            *_degrees(origin, e.position),
        ]
        for e in estimates
    )


def read_estimates_origin(path: Path) -> Origin | None:
    """The origin that the file's metres and degrees imply, if it has both."""
    table = read_table(path, PLACE_COLUMNS)
    if not {"x", "y", "lat", "lon"} <= table.columns.keys() or not len(table.lines):
        return None
    x, y, lat, lon = (float(table.columns[name][0]) for name in ("x", "y", "lat", "lon"))
    return origin_of(x, y, lat, lon) if np.isfinite([x, y, lat, lon]).all() else None


def read_estimates(path: Path) -> list[Estimate]:
    table, estimates = read_table(path, _ESTIMATE_COLUMNS, growing=True), []
    count = len(table.lines)
    given = {"state": np.full(count, EstimateState.LOCATED.value), **table.columns}
    columns = (np.nan_to_num(given.get(name, np.zeros(count))) for name in _ESTIMATE_COLUMNS)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    for row, (target, x, y, z, xx, xy, yy, state, readings, uavs, met, time_s) in enumerate(rows):
        if state not in [known.value for known in EstimateState]:
            raise table.error(row, f"{state!r} is not a state")
        counts = int(readings), int(uavs), bool(met)
        estimates.append(
            Estimate(target, (x, y, z), (xx, xy, yy), EstimateState(state), *counts, time_s)
        )
    return estimates


def tracks_rows(tracks: Iterable[Track]) -> str:
    return _csv(
        (f"{t:.3f}", as_cell(uav), *_metres((x, y, z)), f"{energy_j:.2f}", f"{age_s:.4f}")
        for t, uav, x, y, z, energy_j, age_s in tracks
    )


def read_tracks(path: Path) -> list[Track]:
    columns = {"time_s": _TIME, "uav": _UAV, "x": _NUMBER, "y": _NUMBER, "z": _NUMBER}
    table = read_table(path, columns | dict.fromkeys(Track._fields[-2:], Column("number")), True)
    absent = np.zeros(len(table.lines))
    return list(map(Track, *(table.columns.get(name, absent).tolist() for name in Track._fields)))


def measurements_rows(measurements: Iterable[tuple[str, str, float]]) -> str:
    return _csv((as_cell(uav), as_cell(target), f"{t:.6f}") for uav, target, t in measurements)


def read_measurements(path: Path) -> list[tuple[str, str, float]]:
    """Who measured which target, starting when."""
    columns = {"uav": _UAV, "target": _TARGET, "time_s": _TIME}
    table = read_table(path, columns, growing=True)
    return list(zip(*(table.columns[name].tolist() for name in columns), strict=True))


def _metres(place: Position) -> list[str]:
    return [f"{value:.6f}" for value in place]


def _degrees(origin: Origin | None, place: Position) -> list[str]:
    return [f"{value:.9f}" for value in to_wgs84(origin, place[0], place[1])] if origin else []


def _csv(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
