"""What a log may say of a reading beside its signal: noise, clipping, heading and bearing."""

import dataclasses
import logging

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.formats.parsing.columns import Column
from fairuav_ros.formats.parsing.table import Table
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.readings import NO_TARGET, Readings

DETAIL_COLUMNS = {
    "noise_dbm": Column("number", "noise noise_floor noise_level", "dbm db dbfs", incidental=True),
    "clipped": Column("text", "saturated overloaded", incidental=True),
    "heading_deg": Column(
        "number", "heading antenna_heading", "deg degrees °", fallbacks="yaw", incidental=True
    ),
    # A bare "bearing" is no synonym: GPS loggers call their course over the ground that.
    "bearing_deg": Column("number", "target_bearing tag_bearing", "deg degrees °", incidental=True),
    "listening": Column("text", incidental=True),
}
# UAV-RT logs the angle between its antenna and its nose, and adds that to the yaw.
MOUNTING_COLUMN = {"antenna_offset": Column("number", units="deg", incidental=True)}
# In a log with no signal at all, the usual words can only mean a bearing to the target.
BEARING_COLUMN = {
    "bearing_deg": Column(
        "number",
        "bearing azimuth",
        "deg degrees °",
        wanted_as="a bearing",
        fallbacks="az direction",
    )
}
_LEAST_DISTINCT_HEADINGS = 10  # to show that small values are no chance
_log = logging.getLogger(__name__)
_YES, _NO = ("1", "1.0", "true", "t", "yes", "y"), ("0", "0.0", "false", "f", "no", "n", "na", "")


def flags(table: Table, name: str) -> NDArray[np.bool_]:
    """Which rows say yes in this column; none if there is no such column."""
    if not table.has(name) or table.columns[name].dtype == bool:
        return np.asarray(table.columns.get(name, np.zeros(len(table), bool)))
    cells = table.columns[name]
    words = {cell: cell.strip().lower() for cell in dict.fromkeys(cells.tolist())}
    for cell, word in words.items():
        if word not in _YES + _NO:
            raise table.error(int(np.argmax(cells == cell)), f"{name} must be 1 or 0, not {cell!r}")
    return np.array([words[cell] in _YES for cell in cells.tolist()], bool)


def with_details(readings: Readings, table: Table) -> Readings:
    """The readings of the table's rows, with its details, and its listening marks as such."""
    marks = flags(table, "listening")
    return dataclasses.replace(
        readings,
        target=np.where(marks, NO_TARGET, readings.target),
        rssi_dbm=np.where(marks, np.nan, readings.rssi_dbm),
        noise_dbm=table.columns.get("noise_dbm", np.full(len(table), np.nan)),
        clipped=flags(table, "clipped"),
        heading_deg=_headings_deg(table),
        bearing_deg=_angles_deg(table, "bearing_deg"),
    )


def _angles_deg(table: Table, name: str) -> Floats:
    """The column from 0 to 360. A value beyond a full turn is a logger's code for none."""
    angles_deg = table.columns.get(name, np.full(len(table), np.nan))
    return np.where(abs(angles_deg) <= 360, angles_deg % 360, np.nan)


def _headings_deg(table: Table) -> Floats:
    values = np.unique(table.columns.get("heading_deg", []))
    values = values[np.isfinite(values)]
    is_small = len(values) >= _LEAST_DISTINCT_HEADINGS and abs(values).max() <= 2 * np.pi
    if is_small and "deg" not in (header := table.headers["heading_deg"]).lower():
        _log.warning(f"{table.path}: column {header!r} is not read, as it is not in degrees")
        return np.full(len(table), np.nan)
    mounting_deg = np.nan_to_num(_angles_deg(table, "antenna_offset"))
    return np.asarray((_angles_deg(table, "heading_deg") + mounting_deg) % 360)


def has_bearing(table: Table) -> NDArray[np.bool_]:
    return np.isfinite(_angles_deg(table, "bearing_deg"))
