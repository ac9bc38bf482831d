"""The columns and cells that several kinds of table share."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

from fairuav_ros.formats.parsing.columns import Column
from fairuav_ros.formats.parsing.table import Table
from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.geometry import Origin, Position

TIME = Column("time", "time t timestamp stamp datetime date_time epoch", "s sec seconds utc", True)
TARGET = Column(
    "id", "target_id target_name id name tag tag_id beacon transmitter tx label", "", True
)
UAV = Column("id", "receiver receiver_id uav uav_id drone drone_id rx vehicle", "", True)
NUMBER = Column("number", required=True)
# Each name has its unit: among a table's other columns, a bare `frequency` could mean anything.
TAG_COLUMNS = {
    "frequency_mhz": Column("number", "freq_mhz", incidental=True),
    "interval_s": Column("number", "pulse_interval_s", incidental=True),
    "pulse_ms": Column("number", "pulse_width_ms pulse_length_ms", incidental=True),
}


def distinct_ids(table: Table, column: str) -> list[str]:
    """The column's ids, of which none may come twice."""
    rows: dict[str, int] = {}
    for row, name in enumerate(table.columns[column].tolist()):
        if rows.setdefault(name, row) != row:
            raise table.error(row, f"the id {name!r} is already on line {table.lines[rows[name]]}")
    if rows and next(reversed(rows)).lower() in ("total", "sum"):
        raise table.error(len(rows) - 1, "this looks like a row of totals; delete or rename it")
    return list(rows)


def tag_figures(table: Table, row: int) -> dict[str, Any]:
    """The row's cells under TAG_COLUMNS that are not blank."""
    cells = {name: float(table.columns[name][row]) for name in TAG_COLUMNS if table.has(name)}
    return {name: value for name, value in cells.items() if not math.isnan(value)}


def metre_cells(place: Position) -> list[str]:
    """The cells x, y and z."""
    return [f"{value:.6f}" for value in place]


def degree_cells(origin: Origin | None, place: Position) -> list[str]:
    """The cells lat and lon; none with no origin."""
    return [f"{value:.9f}" for value in to_wgs84(origin, place[0], place[1])] if origin else []


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """The rows as CSV."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
