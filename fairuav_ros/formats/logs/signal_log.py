"""Logs of signal strength as loggers write them, turned into readings."""

import dataclasses
import logging
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.formats.clock import CLOCK_COLUMNS, in_seconds
from fairuav_ros.formats.heights import HEIGHT_COLUMNS, receiver_heights
from fairuav_ros.formats.logs.bags import is_bag, read_bag
from fairuav_ros.formats.logs.details import flags, has_bearing, with_details
from fairuav_ros.formats.logs.loggers import LOG_COLUMNS, read_logger_table
from fairuav_ros.formats.logs.tracks import TrackFiles, placed_on_track
from fairuav_ros.formats.maps.files import is_map
from fairuav_ros.formats.parsing.columns import SET_ASIDE
from fairuav_ros.formats.parsing.coordinates import PLACE_COLUMNS, table_places, with_one_position
from fairuav_ros.formats.parsing.table import Table
from fairuav_ros.formats.parsing.values import as_printed
from fairuav_ros.formats.usable_rows import Mask, position_faults, without_rows
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Floats, Origin
from fairuav_ros.mission.ids import check_id
from fairuav_ros.mission.readings import Readings

# What drivers report when they hear nothing. Each could also be a real value, and counts as one
# unless it lies apart from all the others.
_NO_SIGNAL_DB = (-255, -200, -128, -127, -1, 0, 99, 127, 255)
_APART_DB = 20  # real signals leave no gap this wide at either end of their range
_USUAL_DBM = -40  # a log whose median is weaker is in true dBm, where no receiver takes in 0 or -1
_LEAST_REPEATS = 3  # of some other whole number that lies apart, to show that it is a code
_MANY_ROWS = 10  # with fewer, each row could be of another target, or have a signal apart
_HARDWARE_ADDRESS = re.compile(r"mac|bssid|addr|wlan", re.IGNORECASE)
_CELL = re.compile(r"cell|^(eci|nci|cid|ci|pci)$", re.IGNORECASE)
_NO_CELL = ("-1", "65535", "268435455", "2147483647")  # Android's marks for an unknown number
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
    headers: Mapping[str, str]  # the file's own name for each column that was taken


def read_log(
    path: Path,
    origin: Origin | None = None,
    chosen: Mapping[str, str] | None = None,
    targets_z_m: float | None = None,
    recorded: bool = False,
    track: TrackFiles | None = None,
) -> Log:
    """The readings in a table or a ROS bag, less the rows that cannot serve.

    `chosen` holds the user's choice for any of LOG_COLUMNS, and `targets_z_m` the targets' height
    if the user gave it. The ids and metres of a `recorded` mission are taken as they stand.
    With a `track`, the positions come from that.
    """
    table, recorded_origin = _read_rows(path, chosen or {}, with_positions=track is None)
    given = origin = origin or recorded_origin
    table = _with_target(table)
    if table.has("rssi_dbm"):
        rssi_dbm = table.columns["rssi_dbm"]
        rssi_dbm[_no_signal(rssi_dbm, recorded)] = np.nan
    else:
        table = dataclasses.replace(
            table, columns={**table.columns, "rssi_dbm": np.full(len(table), np.nan)}
        )
    if track:
        table = placed_on_track(table, track)
    table = _usable_rows(with_one_position(table, origin), origin)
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
    return Log(readings, origin, origin == given, ground_amsl_m, table.has("target"), table.headers)


def _read_rows(
    path: Path, chosen: Mapping[str, str], with_positions: bool
) -> tuple[Table, Origin | None]:
    if is_bag(path):
        return read_bag(path, chosen if with_positions else {**chosen, "position": SET_ASIDE})
    if is_map(path):
        raise InputError(
            f"{path}: readings are not read from maps or JSON; convert it to CSV. If it is the "
            "track of a receiver's log, give it with --track"
        )
    if with_positions:
        return read_logger_table(path, LOG_COLUMNS, chosen), None
    positions = PLACE_COLUMNS | HEIGHT_COLUMNS
    columns = {name: own for name, own in LOG_COLUMNS.items() if name not in positions}
    return read_logger_table(path, columns | CLOCK_COLUMNS, chosen), None


def _with_target(table: Table) -> Table:
    """The table with the column that tells its targets apart as "target", if it has one."""
    if table.has("address") and _numbers_the_rows(table):
        table = table.without("address")
    if table.has("label", "address") and _HARDWARE_ADDRESS.search(table.headers["address"]):
        label, address = table.headers["label"], table.headers["address"]
        pairs = zip(table.columns["address"], table.columns["label"], strict=True)
        named = {(own, name) for own, name in pairs if name}  # a device may not always send it
        if not named:
            table = table.without("label")
        elif len({name for _, name in named}) < len(dict(named)) == len(named):
            _log.warning(
                f"{table.path}: several devices have the same {label!r}, so the targets go by "
                f"{address!r}; if they are one, give --column target={label}"
            )
            table = table.without("label")
    name = next((name for name in ("target", "label", "address") if table.has(name)), None)
    rest = table.without("label", "address", "site")
    if name is None:
        return rest
    ids, header = table.columns[name], table.headers[name]
    if _CELL.search(header):
        ids = np.where(np.isin(ids, _NO_CELL), "", ids)
        sites = table.columns.get("site", ids)
        cells = {(own, site) for own, site in zip(ids, sites, strict=True) if own}
        if len(cells) > len(dict(cells)):
            ids = np.where(ids == "", "", sites + "-" + ids)
            header = f"{table.headers['site']} + {header}"
    columns, headers = {**rest.columns, "target": ids}, {**rest.headers, "target": header}
    return dataclasses.replace(rest, columns=columns, headers=headers)


def _numbers_the_rows(table: Table) -> bool:
    """A column called id that differs in each of many rows names no target."""
    if table.headers["address"].lower() != "id" or len(table) < _MANY_ROWS:
        return False
    return len(set(table.columns["address"].tolist())) == len(table)


def _usable_rows(table: Table, origin: Origin | None) -> Table:
    """The rows with a fix, a signal and their ids. One warning counts the others."""
    columns, none = table.columns, np.zeros(len(table), bool)
    heard = ~flags(table, "listening")
    faults = position_faults(table, origin) | {
        "with no signal" if "rssi_dbm" in table.headers else "with no bearing": (
            np.isnan(columns["rssi_dbm"]) & ~has_bearing(table) & heard
        ),
        "with no target": (columns["target"] == "") & heard if table.has("target") else none,
        "heard through a relay": columns.get("hop_limit", np.inf) < columns.get("hop_start", none),
    }
    return without_rows(table, faults)


def _no_signal(rssi_dbm: Floats, recorded: bool) -> Mask:
    """The blanks, and the numbers that stand for no signal: those show by lying apart."""
    absent = ~(abs(rssi_dbm) < 999)
    values, counts = np.unique(rssi_dbm[~absent], return_counts=True)
    suspect = np.isin(values, _NO_SIGNAL_DB)
    if not recorded and len(values) > _MANY_ROWS:
        gaps = np.diff(others := values[~suspect]) > _APART_DB
        ends = np.isin(values, others[[0, -1]][gaps[[0, -1]]])
        suspect |= ends & (values % 1 == 0) & (counts >= _LEAST_REPEATS)
    others = rssi_dbm[~absent & ~np.isin(rssi_dbm, values[suspect])]
    low, high = (others.min(), others.max()) if len(others) else (-120, -120)
    apart = (values < low - _APART_DB) | (values > high + _APART_DB)
    if not recorded and len(others) and high < -_APART_DB / 2 and np.median(others) < _USUAL_DBM:
        apart |= values > high
    return absent | np.isin(rssi_dbm, values[suspect & apart])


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
    time_s = in_seconds(np.interp(rows, rows[known], time_s[known]))
    first, last = _SPREADSHEET_DAYS
    if first < time_s[0] < last and 0 < np.ptp(time_s) < 1:
        _log.warning(f"{table.path}: times are read as seconds, but look like a spreadsheet's days")
    return time_s
