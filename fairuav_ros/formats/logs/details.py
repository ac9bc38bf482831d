"""What a log may say of a reading beside its signal: noise, clipping, heading and bearing."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.formats.parsing.columns import Column
from fairuav_ros.formats.parsing.table import Table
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
    unknown, marks = np.full(len(table), np.nan), flags(table, "listening")
    return dataclasses.replace(
        readings,
        target=np.where(marks, NO_TARGET, readings.target),
        rssi_dbm=np.where(marks, np.nan, readings.rssi_dbm),
        noise_dbm=table.columns.get("noise_dbm", unknown),
        clipped=flags(table, "clipped"),
        heading_deg=table.columns.get("heading_deg", unknown) % 360,
        bearing_deg=table.columns.get("bearing_deg", unknown) % 360,
    )
