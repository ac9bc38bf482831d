"""Logs of signal strength as loggers write them, turned into readings."""

import dataclasses
import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.formats.heights import receiver_heights
from fairuav_ros.formats.logs.bags import is_bag, read_bag
from fairuav_ros.formats.logs.details import flags, with_details
from fairuav_ros.formats.logs.loggers import LAYOUTS, LOG_COLUMNS
from fairuav_ros.formats.maps.files import is_map
from fairuav_ros.formats.parsing.columns import ColumnError
from fairuav_ros.formats.parsing.coordinates import (
    FARTHEST_M,
    middle,
    table_places,
    with_one_position,
)
from fairuav_ros.formats.parsing.table import Table, read_table
from fairuav_ros.formats.parsing.values import as_printed
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geodesy import to_local
from fairuav_ros.mission.geometry import Floats, Origin
from fairuav_ros.mission.ids import check_id
from fairuav_ros.mission.readings import Readings

Mask = NDArray[np.bool_]
# What drivers report when they hear nothing. Each could also be a real value, and counts as one
# unless it lies apart from all the others.
_NO_SIGNAL_DB = (-255, -200, -128, -127, 0, 99, 127, 255)
_MANY_ROWS = 10  # with fewer, each row could be of another target
_APART_DB = 20  # real signals leave no gap this wide at either end of their range
_SPREADSHEET_DAYS = (36_526, 73_051)  # the years 2000 to 2099
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Log:
    """The readings in a file, and the frame that they are in."""

    readings: Readings
    origin: Origin | None  # the one given or recorded; else, with degrees, the readings' middle
    at_station: bool  # whether other metres count from that origin too
    ground_amsl_m: float | None  # the level at which z is 0, if that is known or was guessed
    names_targets: bool  # if not, all readings are of one called "target"


def read_log(
    path: Path,
    origin: Origin | None = None,
    chosen: Mapping[str, str] | None = None,
    targets_z_m: float | None = None,
    recorded: bool = False,
) -> Log:
    """The readings in a table or a ROS bag, less the rows that cannot serve.

    `chosen` holds the user's choice for any of LOG_COLUMNS, and `targets_z_m` the targets' height
    if the user gave it. The ids and metres of a `recorded` mission are taken as they stand.
    """
    table, recorded_origin = _read_rows(path, chosen or {})
    given = origin = origin or recorded_origin
    table = _usable_rows(with_one_position(_without_row_numbers(table), origin), origin)
    places, origin = table_places(table, origin, recorded=recorded)
    ground_amsl_m = given.amsl_m if given and given.amsl_m else None
    receiver, target = (_ids(table, name, recorded) for name in ("receiver", "target"))
    position = np.column_stack([places, np.zeros(len(table))])
    readings = Readings(_times(table), receiver, target, position, table.columns["rssi_dbm"])
    readings = with_details(readings, table)
    position[:, 2], ground_amsl_m = receiver_heights(table, readings, ground_amsl_m, targets_z_m)
    if len(table) and not table.has("target"):
        _log.warning(
            f"{path}: no column names the target, so all readings are taken to be of one; "
            "if a column does, give --column target=NAME"
        )
    return Log(readings, origin, origin == given, ground_amsl_m, table.has("target"))


def _read_rows(path: Path, chosen: Mapping[str, str]) -> tuple[Table, Origin | None]:
    if is_bag(path):
        return read_bag(path, chosen)
    if is_map(path):
        raise InputError(f"{path}: readings are not read from maps or JSON; convert it to CSV")
    try:
        layouts = list(LAYOUTS.values())
        return read_table(path, LOG_COLUMNS, True, chosen=chosen, layouts=layouts), None
    except ColumnError as error:
        raise InputError(
            f"{error}. Say which column is which with --column, as in --column rssi=NAME"
        ) from None


def _without_row_numbers(table: Table) -> Table:
    """A column called id that differs in each of many rows numbers them, and names no target."""
    if table.headers.get("target", "").lower() != "id" or len(table) < _MANY_ROWS:
        return table
    columns = dict(table.columns)
    numbered = len(set(columns.pop("target").tolist())) == len(table)
    return dataclasses.replace(table, columns=columns) if numbered else table


def _usable_rows(table: Table, origin: Origin | None) -> Table:
    """The rows with a fix, a signal and their ids. One warning counts the others."""
    columns, none = table.columns, np.zeros(len(table), bool)
    if not len(table):
        return table
    if (no_fix := _no_fix(table)).all():
        raise InputError(f"{table.path}: no row has a fix")
    heard = ~flags(table, "listening")
    faults = {
        "with no fix": no_fix,
        "far from the rest": _far_out(table, ~no_fix, origin),
        "with no signal": _no_signal(columns["rssi_dbm"]) & heard,
        "with no target": (columns["target"] == "") & heard if table.has("target") else none,
        "heard through a relay": columns.get("hop_limit", np.inf) < columns.get("hop_start", none),
    }
    left_out, counts = none, []
    for cause, rows in faults.items():
        if len(lines := table.lines[rows & ~left_out]):
            first = f"{'first on ' * (len(lines) > 1)}{table.row_name} {lines[0]}"
            counts.append(f"{len(lines):,} {cause} ({first})")
        left_out = left_out | rows
    if left_out.all():
        raise InputError(f"{table.path}: no row can be used: {', '.join(counts)}")
    if counts:
        share = f"{left_out.sum():,} of {len(table):,} rows"
        _log.warning(f"{table.path}: left out {share}: {', '.join(counts)}")
    return table[~left_out]


def _no_fix(table: Table) -> Mask:
    """With no fix, a logger writes blanks or zeros."""
    if table.has("x"):
        return np.isnan(table.columns["x"] + table.columns["y"])
    return ~(abs(table.columns["lat"]) + abs(table.columns["lon"]) > 1e-5)


def _far_out(table: Table, has_fix: Mask, origin: Origin | None) -> Mask:
    """The rows with a wild fix, or one off the Earth. If most are, they are a mistake to report."""
    if not table.has("lat"):
        return np.zeros(len(table), bool)
    lat, lon = table.columns["lat"], table.columns["lon"]
    near = has_fix & (abs(lat) <= 90) & (abs(lon) <= 180)
    on_earth = near.sum()
    if on_earth:
        centre = origin or middle(lat[near], lon[near])
        near[near] = np.hypot(*to_local(centre, lat[near], lon[near])) <= FARTHEST_M
    return has_fix & ~near & (near.sum() > on_earth / 2)


def _no_signal(rssi_dbm: Floats) -> Mask:
    absent = ~(abs(rssi_dbm) < 999)
    others = rssi_dbm[~absent & ~np.isin(rssi_dbm, _NO_SIGNAL_DB)]
    low, high = (others.min(), others.max()) if len(others) else (-120, -120)
    apart = (rssi_dbm < low - _APART_DB) | (rssi_dbm > high + _APART_DB)
    return absent | (apart & np.isin(rssi_dbm, _NO_SIGNAL_DB))


def _ids(table: Table, column: str, recorded: bool) -> NDArray[np.object_]:
    """The column's ids, with those that print alike as one. Where there is none, its name."""
    ids = table.columns.get(column, np.full(len(table), "", object))
    spellings: dict[str, str] = {}
    merged = {}
    for own, _ in Counter(ids.tolist()).most_common():
        merged[own] = spellings.setdefault(own if recorded else as_printed(own), own or column)
        try:
            check_id(f"the {column}'s id", merged[own])
        except InputError as error:
            raise table.error(int(np.argmax(ids == own)), str(error)) from None
    if own := next((own for own, chosen in merged.items() if own and own != chosen), None):
        _log.warning(
            f"{table.path}: the {column}s {own!a} and {merged[own]!a} print alike, "
            "and are taken as one"
        )
    return np.array([merged[own] for own in ids.tolist()], object)


def _times(table: Table) -> Floats:
    """Seconds. Blanks are filled in from their neighbours; with no times, a row takes a second."""
    rows = np.arange(len(table), dtype=float)
    time_s = table.columns.get("time_s", rows)
    if not (known := ~np.isnan(time_s)).any():
        return rows
    time_s = np.interp(rows, rows[known], time_s[known])
    while np.median(time_s) > 1e11:  # since 1970 in milliseconds, microseconds or nanoseconds
        time_s = time_s / 1000
    first, last = _SPREADSHEET_DAYS
    if first < time_s[0] < last and 0 < np.ptp(time_s) < 1:
        _log.warning(f"{table.path}: times are read as seconds, but look like a spreadsheet's days")
    return time_s
