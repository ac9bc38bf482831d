"""Flight logs: a table such as Airdata's, or an autopilot's own log."""

import dataclasses
import logging
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fairuav_ros.formats.clock import CLOCK_COLUMNS, row_times_s
from fairuav_ros.formats.common_columns import UAV
from fairuav_ros.formats.heights import HEIGHT_COLUMNS, table_heights
from fairuav_ros.formats.logs.autopilot_logs import read_autopilot_log
from fairuav_ros.formats.logs.details import DETAIL_COLUMNS
from fairuav_ros.formats.logs.loggers import read_logger_table
from fairuav_ros.formats.parsing.columns import SET_ASIDE, Column
from fairuav_ros.formats.parsing.coordinates import PLACE_COLUMNS, table_places, with_one_position
from fairuav_ros.formats.parsing.raster import FOOT_M
from fairuav_ros.formats.parsing.table import Table
from fairuav_ros.formats.usable_rows import position_faults, without_rows
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.flight_log import FlightLog
from fairuav_ros.mission.geometry import Floats

_FEET = dict.fromkeys(("ft", "feet"), 1 / FOOT_M)
_MOTION_COLUMNS = {
    **CLOCK_COLUMNS,
    **PLACE_COLUMNS,
    **{name: dataclasses.replace(own, other_units=_FEET) for name, own in HEIGHT_COLUMNS.items()},
}
_VOLTS = "voltage volt battery_voltage"
_AMPERES = "current curr battery_current"
FLIGHT_COLUMNS = _MOTION_COLUMNS | {
    "power_w": Column("number", "power watts", "w watt watts", other_units={"kw": 0.001}),
    "voltage_v": Column(
        "number", _VOLTS, "v volt volts", fallbacks="vbat volts", other_units={"mv": 1000}
    ),
    "current_a": Column(
        "number", _AMPERES, "a amp amps", fallbacks="amps", other_units={"ma": 1000, "ca": 100}
    ),
    "charge": Column("number", "battery_percent battery_remaining soc", incidental=True),
}
TRACK_COLUMNS = _MOTION_COLUMNS | {
    "heading_deg": dataclasses.replace(
        DETAIL_COLUMNS["heading_deg"], fallbacks="compass_heading yaw"
    ),
    "receiver": Column("text", UAV.synonyms, incidental=True),
}
_POWERS = ("power_w", "voltage_v", "current_a")
_TAKE_OFF_M = 3.0  # a smaller change of height may be the drift of a barometer
# Well beyond the largest spraying drones, whose packs have about 60 V and give about 300 A.
_MOST = {"voltage_v": (150, "V", "mV"), "current_a": (600, "A", "cA or mA")}
_log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True, eq=False)
class FlightFile(FlightLog):
    """A log, with what else its file tells."""

    rated_j: float  # what the battery holds by the autopilot's parameters, or NaN
    headers: Mapping[str, str]  # the file's own name for each column that was taken


def read_flight_table(
    path: Path, columns: Mapping[str, Column], chosen: Mapping[str, str] | None = None
) -> Table:
    """An autopilot's log with all that it has, or these columns of any other table."""
    if (table := read_autopilot_log(path)) is not None:
        return table
    table = read_logger_table(path, columns, chosen or {})
    if not len(table):
        raise InputError(f"{path}: no row has a position")
    if np.isnan(row_times_s(table)).all():
        ours = "time" if "power_w" in columns else "track.time"
        raise InputError(f"{path}: no column has times; if one does, give --column {ours}=NAME")
    return table


def with_fixes_only(table: Table) -> Table:
    """The table with one kind of position, and without the rows that lack it."""
    table = with_one_position(table, None)
    return without_rows(table, position_faults(table, None))


def read_flight_log(path: Path, chosen: Mapping[str, str] | None = None) -> FlightFile:
    """The log in a file of any kind. `chosen` holds the user's choice for any of FLIGHT_COLUMNS."""
    table = with_fixes_only(read_flight_table(path, FLIGHT_COLUMNS, chosen))
    if table.has("time_s") and not np.isnan(table.columns["time_s"]).all():
        table = table.without("date")
    if table.has("amsl"):
        table = table.without("z")  # an autopilot's height above home jumps when home is set anew
    if (heights := table_heights(table)) is None:
        raise InputError(f"{path}: there is no column 'z'; give --column z=NAME")
    position = np.column_stack([table_places(table, None)[0], heights.values_m])
    up_m = heights.values_m[np.isfinite(heights.values_m)]
    rises_m = up_m - up_m[0]
    if rises_m.max() < _TAKE_OFF_M < -rises_m.min():
        _log.warning(f"{path}: z falls from the start and never rises; it must point up, not down")
    unknown = np.full(len(table), np.nan)
    set_aside = any((chosen or {}).get(name, "").lower() == SET_ASIDE for name in _POWERS)
    if set_aside or (table.row_name != "line" and not table.has("power_w")):
        table, power_w = table.without(*_POWERS, "charge", "rated_j"), unknown
    else:
        power_w = _power_w(table)
    charge = table.columns.get("charge", unknown)
    if (charge > 1.5).any():  # a percentage, which is 0 until the battery has answered
        charge = np.where(charge > 0, charge / 100, np.nan)
    rated_j = float(table.columns.get("rated_j", unknown)[0])
    taken = table.without("rated_j", "heading_deg", *_POWERS[1:] * table.has("power_w")).headers
    return FlightFile(row_times_s(table), position, power_w, charge, rated_j, taken)


def _power_w(table: Table) -> Floats:
    if table.has("power_w"):
        power_w = table.columns["power_w"]
    elif table.has("voltage_v", "current_a"):
        _check_units(table)
        power_w = table.columns["voltage_v"] * table.columns["current_a"]
    else:
        raise InputError(
            f"{table.path}: there is no column 'power_w', nor 'voltage_v' and 'current_a'; name "
            "them with --column, or give --column power=none to fit the flight alone"
        )
    return -power_w if np.nansum(power_w) < 0 else power_w  # ROS counts a discharge as negative


def _check_units(table: Table) -> None:
    for name, (most, unit, likely) in _MOST.items():
        values = abs(table.columns[name])
        if len(high := values[values > most]) > len(values) / 10:  # a few are a sensor's glitches
            header = table.headers[name]
            raise InputError(
                f"{table.path}: column {header!r} has {np.median(high):,.0f} {unit}, which no "
                f"multirotor does. If it is in {likely}, say so in its name, as in "
                f"'{header.partition('(')[0].strip()} ({likely[:2]})'"
            )
