"""Autopilots' own logs, as tables: PX4's .ulg, ArduPilot's .bin, and a ground station's .tlog."""

import contextlib
import io
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fairuav_ros.formats.clock import DATED_S
from fairuav_ros.formats.logs.batteries import Packs, battery_columns
from fairuav_ros.formats.parsing.optional import import_optional
from fairuav_ros.formats.parsing.table import Table
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Floats

_ULOG_MARK, _DATAFLASH_MARK = b"ULog\x01\x12\x35", b"\xa3\x95"
_SUFFIXES = (".ulg", ".bin", ".tlog")
_GPS_START_S = 315_964_800 - 18  # 1980-01-06, less the leap seconds from then to 2017
_WEEK_S = 604_800
# MAVLink's start bytes, each with the length of a frame without its payload.
_FRAME_BYTES = {0xFE: 8, 0xFD: 12}
_STAMP_BYTES, _SIGNATURE_BYTES = 8, 13
# SYS_STATUS, SYSTEM_TIME, PARAM_VALUE, GLOBAL_POSITION_INT and BATTERY_STATUS.
_MESSAGE_IDS = (1, 2, 22, 33, 147)
_UNKNOWN = 65_535  # in MAVLink's fields of 16 bits
_REBOOT_S = 5.0  # a clock that goes back further has started again; less is a late packet


def read_autopilot_log(path: Path) -> Table | None:
    """The log's positions, with the power at each; None if the file is of some other kind.

    The columns are those of a flight's table. The headers name the messages that they come from.
    """
    try:
        with path.open("rb") as file:
            head = file.read(len(_ULOG_MARK))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if head.startswith(_ULOG_MARK):
        return _read_ulog(path)
    if head.startswith(_DATAFLASH_MARK):
        return _read_dataflash(path)
    if path.suffix.lower() == ".tlog":
        return _read_tlog(path)
    if path.suffix.lower() in _SUFFIXES:
        raise InputError(f"{path}: not a PX4 .ulg or an ArduPilot .bin log, or damaged")
    return None


def _read_ulog(path: Path) -> Table:
    """The local position is north, east and down. An unknown current or charge is -1."""
    pyulog = import_optional("pyulog", path)
    names = ["vehicle_local_position", "vehicle_global_position", "vehicle_gps_position"]
    with _quietly(path):
        log = pyulog.ULog(str(path), [*names, "battery_status"])
        first = {topic.name: topic.data for topic in log.data_list if topic.multi_id == 0}
        local, fused, gps = (first.get(name, {}) for name in names)
        packs = {}
        for topic in (topic for topic in log.data_list if topic.name == "battery_status"):
            data = topic.data
            current_a = np.maximum(data["current_a"], 0)
            rows = data["timestamp"] / 1e6, data["voltage_v"], current_a, data["remaining"]
            packs[topic.multi_id] = np.column_stack(rows)
        columns: dict[str, Floats] = {"time_s": np.zeros(0)}
        if local:
            local = {name: own[local["xy_valid"] > 0].astype(float) for name, own in local.items()}
            time_s = local["timestamp"] / 1e6
            columns = {"time_s": time_s, "x": local["y"], "y": local["x"], "z": -local["z"]}
            if (heading := local.get("heading", local.get("yaw"))) is not None:
                columns["heading_deg"] = np.degrees(heading)
            columns |= _ulog_degrees(time_s, fused, gps)
    source = names[0], "battery_status"
    return _table(path, columns, packs, log.initial_parameters, *source)


def _ulog_degrees(
    time_s: Floats, fused: Mapping[str, Any], gps: Mapping[str, Any]
) -> dict[str, Floats]:
    """The latitude, longitude and date at these times, as far as the log has them."""
    columns = {}
    if gps and (fixed := gps["fix_type"] >= 3).any():
        gps = {name: own[fixed] for name, own in gps.items()}
        columns["date"] = time_s + _ahead_s(gps["timestamp"] / 1e6, gps["time_utc_usec"] / 1e6)
        if not fused:  # older versions count the GPS's degrees in whole ten-millionths
            fused = {"timestamp": gps["timestamp"]}
            for name, newer in ("lat", "latitude_deg"), ("lon", "longitude_deg"):
                fused[name] = gps[newer] if newer in gps else gps[name] / 1e7
    for name in ("lat", "lon") if fused else ():
        columns[name] = np.interp(time_s, fused["timestamp"] / 1e6, fused[name], np.nan, np.nan)
    return columns


def _read_dataflash(path: Path) -> Table:
    """POS is the estimated position. BAT is a battery, which older versions call CURR."""
    dataflash = import_optional("pymavlink.DFReader", path)
    places, clock, parameters = [], [], {}
    packs, yaw_deg = defaultdict[int, list[tuple[float, ...]]](list), np.nan
    kinds = ["POS", "ATT", "GPS", "PARM", "BAT", "BAT2", "CURR"]
    with _quietly(path), contextlib.closing(dataflash.DFReader_binary(str(path))) as log:
        while message := log.recv_match(type=kinds):
            fields, kind = message.to_dict(), message.get_type()
            if kind == "PARM":
                parameters[fields["Name"]] = fields["Value"]
                continue
            time_s = fields["TimeUS"] / 1e6
            if kind == "ATT":
                yaw_deg = fields.get("Yaw", np.nan)
            elif kind == "GPS":
                if fields.get("Status", 0) >= 3 and fields.get("GWk"):
                    since_s = fields["GWk"] * _WEEK_S + fields["GMS"] / 1000
                    clock.append((time_s, _GPS_START_S + since_s))
            elif kind == "POS":
                above_m = fields.get("RelHomeAlt", fields.get("RelAlt", np.nan))
                place = fields["Lat"], fields["Lng"], fields["Alt"], above_m
                places.append((time_s, *place, yaw_deg))
            else:
                number = fields.get("Inst", fields.get("Instance", int(kind == "BAT2")))
                charge = fields.get("RemPct", np.nan) / 100
                packs[number].append((time_s, fields["Volt"], fields["Curr"], charge))
    columns = _place_columns(places)
    columns["date"] = columns["time_s"] + _ahead_s(*np.reshape(clock, (-1, 2)).T)
    arrays = {number: np.array(rows) for number, rows in packs.items()}
    return _table(path, columns, arrays, parameters, "POS", "BAT")


def _read_tlog(path: Path) -> Table:
    """Of several vehicles, the one with the most positions. Times are those of its own clock."""
    messages = list(_tlog_messages(path))
    if not messages:
        raise InputError(f"{path}: not a MAVLink .tlog, or damaged")
    senders = Counter(sender for _, sender, m in messages if m.get_type() == "GLOBAL_POSITION_INT")
    vehicle = max(senders, key=senders.__getitem__, default=None)
    own = [(stamp_s, message) for stamp_s, sender, message in messages if sender == vehicle]
    places, parameters, summary = [], {}, list[tuple[float, ...]]()
    packs = defaultdict[int, list[tuple[float, ...]]](list)
    for time_s, message in _on_own_clock(own):
        kind = message.get_type()
        if kind == "GLOBAL_POSITION_INT":
            heading_deg = np.nan if message.hdg == _UNKNOWN else message.hdg / 100
            heights_m = message.alt / 1000, message.relative_alt / 1000
            places.append((time_s, message.lat / 1e7, message.lon / 1e7, *heights_m, heading_deg))
        elif kind == "PARAM_VALUE":
            parameters[message.param_id] = message.param_value
        elif kind != "SYSTEM_TIME":
            is_pack = kind == "BATTERY_STATUS"
            cells_mv = message.voltages if is_pack else [message.voltage_battery]
            cells_mv = [*cells_mv, *getattr(message, "voltages_ext", ())]
            volts = sum(own for own in cells_mv if own != _UNKNOWN) / 1000
            amperes = max(message.current_battery, 0) / 100
            rows = packs[message.id] if is_pack else summary
            rows.append((time_s, volts, amperes, message.battery_remaining / 100))
    # SYS_STATUS shows the first battery, and is often sent more frequently than BATTERY_STATUS.
    if len(packs) <= 1 and len(summary) > sum(map(len, packs.values())):
        packs.clear()
        packs[0] = summary
    source = "SYS_STATUS" if packs.get(0) is summary else "BATTERY_STATUS"
    arrays = {number: np.array(rows) for number, rows in packs.items()}
    return _table(path, _place_columns(places), arrays, parameters, "GLOBAL_POSITION_INT", source)


def _tlog_messages(path: Path) -> Iterator[tuple[float, int, Any]]:
    """The messages that we read, each with the ground station's time and its sender's id.

    A frame follows its time, in microseconds since 1970. After damage, the next frame is sought.
    """
    mavlink = import_optional("pymavlink.dialects.v20.common", path)
    decoder, data, start = mavlink.MAVLink(None), path.read_bytes(), _STAMP_BYTES
    while start + min(_FRAME_BYTES.values()) < len(data):
        stamp_s = int.from_bytes(data[start - _STAMP_BYTES : start], "big") / 1e6
        if data[start] not in _FRAME_BYTES or stamp_s > 100 * DATED_S:
            start += 1
            continue
        is_new = data[start] == 0xFD
        length = _FRAME_BYTES[data[start]] + data[start + 1]
        length += _SIGNATURE_BYTES * (is_new and data[start + 2] & 1)
        frame = data[start : start + length]
        if int.from_bytes(frame[7:10] if is_new else frame[5:6], "little") in _MESSAGE_IDS:
            try:
                message = decoder.decode(bytearray(frame))
            except mavlink.MAVError:
                start += 1
                continue
            yield stamp_s, message.get_srcSystem(), message
        start += length + _STAMP_BYTES


def _on_own_clock(messages: list[tuple[float, Any]]) -> Iterator[tuple[float, Any]]:
    """The messages with the vehicle's time, which a radio link's delays do not disturb.

    Its clock starts anew at each boot, and is set by its GPS, or else by the ground station.
    """
    boots: list[list[tuple[float, float, Any]]] = [[]]
    boot_s = np.nan
    for stamp_s, message in messages:
        if message.get_type() == "GLOBAL_POSITION_INT":
            if message.time_boot_ms / 1000 < boot_s - _REBOOT_S:
                boots.append([])
            boot_s = message.time_boot_ms / 1000
        boots[-1].append((boot_s, stamp_s, message))
    for boot in boots:
        told = [m for *_, m in boot if m.get_type() == "SYSTEM_TIME"]
        by_gps = np.reshape([(m.time_boot_ms / 1e3, m.time_unix_usec / 1e6) for m in told], (-1, 2))
        by_station = np.reshape([row[:2] for row in boot], (-1, 2))
        choices_s = _ahead_s(*by_gps.T), _ahead_s(*by_station.T), 0.0
        ahead_s = next(own for own in choices_s if not np.isnan(own))
        yield from ((boot_s + ahead_s, message) for boot_s, _, message in boot)


def _ahead_s(boot_s: Floats, dated_s: Floats) -> float:
    """The time since 1970 at which the clock started; NaN if none of these times has a date."""
    known = (dated_s > DATED_S) & ~np.isnan(boot_s)
    return float(np.median((dated_s - boot_s)[known])) if known.any() else np.nan


def _place_columns(places: Sequence[tuple[float, ...]]) -> dict[str, Floats]:
    rows = np.reshape(places, (-1, 6))
    rows = rows[rows[:, 1:3].any(axis=1)]
    return dict(zip(("time_s", "lat", "lon", "amsl", "z", "heading_deg"), rows.T, strict=True))


@contextlib.contextmanager
def _quietly(path: Path) -> Iterator[None]:
    """Both libraries print what they skip, and raise errors of any kind for a damaged file."""
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            yield
    except Exception as error:
        raise InputError(f"{path}: the log is damaged or too old ({error!r})") from None


def _table(
    path: Path,
    columns: dict[str, Floats],
    packs: Packs,
    parameters: Mapping[str, float],
    position_source: str,
    battery_source: str,
) -> Table:
    if not len(time_s := columns["time_s"]):
        raise InputError(f"{path}: the log has no valid position")
    of_batteries, counted = battery_columns(time_s, packs, parameters)
    headers = dict.fromkeys(columns, position_source)
    numbers = " + ".join(str(number + 1) for number in counted)
    headers |= dict.fromkeys(of_batteries, f"{battery_source} of battery {numbers}")
    rows = np.arange(1, len(time_s) + 1)
    return Table(path, rows, columns | of_batteries, headers, "position")
