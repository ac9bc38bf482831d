"""Flight logs: a CSV table, a PX4 .ulg or an ArduPilot .bin."""

import contextlib
import dataclasses
import io
import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from fairuav_ros.formats.common_columns import TIME
from fairuav_ros.formats.heights import HEIGHT_COLUMNS, table_heights
from fairuav_ros.formats.parsing.columns import Column
from fairuav_ros.formats.parsing.coordinates import PLACE_COLUMNS, middle, table_places
from fairuav_ros.formats.parsing.optional import import_optional
from fairuav_ros.formats.parsing.table import Table, read_table
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.flight_log import FlightLog
from fairuav_ros.mission.geodesy import to_local
from fairuav_ros.mission.geometry import Floats

_POWER_COLUMNS = {
    "power_w": Column("number", "power watts", "w watt watts"),
    "voltage_v": Column("number", "voltage volt battery_voltage", "v volt volts"),
    "current_a": Column("number", "current curr battery_current", "a amp amps"),
}
_ULOG_MARK, _DATAFLASH_MARK = b"ULog\x01\x12\x35", b"\xa3\x95"
_TAKE_OFF_M = 3.0  # a smaller change of height may be the drift of a barometer
_log = logging.getLogger(__name__)


def read_flight_log(path: Path) -> FlightLog:
    """The log in a file of any of the three kinds, told apart by its first bytes."""
    try:
        with path.open("rb") as file:
            head = file.read(len(_ULOG_MARK))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if head.startswith(_ULOG_MARK):
        return _read_ulog(path)
    if head.startswith(_DATAFLASH_MARK):
        return _read_dataflash(path)
    if path.suffix.lower() in (".ulg", ".bin", ".tlog"):
        raise InputError(f"{path}: not a PX4 .ulg or an ArduPilot .bin log, or damaged")
    return _read_csv(path)


def _read_csv(path: Path) -> FlightLog:
    wanted = {"time_s": TIME} | PLACE_COLUMNS | HEIGHT_COLUMNS | _POWER_COLUMNS
    table = _rows_with_a_position(read_table(path, wanted, growing=True))
    columns = table.columns
    if not len(table.lines):
        raise InputError(f"{path}: no row has a position")
    if (heights := table_heights(table)) is None:
        raise InputError(f"{path}: there is no column 'z'")
    position = np.column_stack([table_places(table, None)[0], heights.values_m])
    if "power_w" in columns:
        power_w = columns["power_w"]
    elif {"voltage_v", "current_a"} <= columns.keys():
        power_w = columns["voltage_v"] * columns["current_a"]
    else:
        raise InputError(f"{path}: there is no column 'power_w', nor 'voltage_v' and 'current_a'")
    up_m = heights.values_m[np.isfinite(heights.values_m)]
    rises_m = up_m - up_m[:1]
    if rises_m.max(initial=0) < _TAKE_OFF_M < -rises_m.min(initial=0):
        _log.warning(f"{path}: z falls from the start and never rises; it must point up, not down")
    if np.nansum(power_w) < 0:  # ROS counts a discharge as negative
        power_w = -power_w
    return FlightLog(columns["time_s"], position, power_w, np.full(len(power_w), np.nan))


def _rows_with_a_position(table: Table) -> Table:
    """A logger leaves the position blank until it has a fix."""
    kept = np.ones(len(table.lines), bool)
    for name in table.columns.keys() & PLACE_COLUMNS.keys():
        kept &= np.isfinite(table.columns[name])
    columns = {name: values[kept] for name, values in table.columns.items()}
    return dataclasses.replace(table, lines=table.lines[kept], columns=columns)


def _read_ulog(path: Path) -> FlightLog:
    """The local position is north, east and down. An unknown current or charge is -1."""
    pyulog = import_optional("pyulog", path)
    with _quietly(path):
        topics = pyulog.ULog(str(path), ["vehicle_local_position", "battery_status"]).data_list
        tracks, packs = [np.zeros((0, 4))], []
        for topic in topics:
            data, time_s = topic.data, topic.data["timestamp"] / 1e6
            if topic.name == "battery_status":
                power_w = data["voltage_v"] * np.where(data["current_a"] < 0, 0, data["current_a"])
                packs.append(np.column_stack([time_s, power_w, data["remaining"]]))
            elif topic.multi_id == 0:
                track = np.column_stack([time_s, data["y"], data["x"], -data["z"]])
                tracks.append(track[data["xy_valid"] > 0])
    return _joined(path, np.concatenate(tracks), packs)


def _read_dataflash(path: Path) -> FlightLog:
    """POS is the estimated position. BAT is a battery, which older versions call CURR."""
    dataflash = import_optional("pymavlink.DFReader", path)
    places, packs = [], defaultdict[object, list[tuple[float, float, float]]](list)
    with _quietly(path), contextlib.closing(dataflash.DFReader_binary(str(path))) as log:
        while message := log.recv_match(type=["POS", "BAT", "BAT2", "CURR"]):
            fields, kind = message.to_dict(), message.get_type()
            time_s = fields["TimeUS"] / 1e6
            if kind == "POS":
                places.append((time_s, fields["Lat"], fields["Lng"], fields["Alt"]))
            else:
                pack = packs[kind, fields.get("Inst", fields.get("Instance"))]
                charge = fields.get("RemPct", np.nan) / 100
                pack.append((time_s, fields["Volt"] * fields["Curr"], charge))
    track = np.reshape(places, (-1, 4))
    if len(track := track[track[:, 1:3].any(axis=1)]):
        lat, lon = track[:, 1:3].T.copy()
        track[:, 1], track[:, 2] = to_local(middle(lat, lon), lat, lon)
    return _joined(path, track, [np.array(pack) for pack in packs.values()])


@contextlib.contextmanager
def _quietly(path: Path) -> Iterator[None]:
    """Both libraries print what they skip, and raise errors of any kind for a damaged file."""
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            yield
    except Exception as error:
        raise InputError(f"{path}: the log is damaged or too old ({error!r})") from None


def _joined(path: Path, track: Floats, packs: Sequence[Floats]) -> FlightLog:
    """From rows of (time, x, y, z), and of (time, power, charge) for each battery."""
    if not len(track):
        raise InputError(f"{path}: the log has no valid position")
    time_s, unknown = track[:, 0], np.full(len(track), np.nan)
    drawn = [
        [np.interp(time_s, pack[:, 0], values) for values in pack.T[1:]]
        for pack in packs
        if (pack[:, 1] > 0).any()
    ]
    if not drawn:
        return FlightLog(time_s, track[:, 1:], unknown, unknown)
    powers_w, charges = np.swapaxes(drawn, 0, 1)
    charge = charges.min(axis=0)
    # A gauge that is unknown, or has run out, says nothing of the battery's size.
    charge[(charge <= 0) | (charge[-1] <= 0)] = np.nan
    return FlightLog(time_s, track[:, 1:], powers_w.sum(axis=0), charge)
