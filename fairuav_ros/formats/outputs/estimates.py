"""Tables of estimated target positions."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from fairuav_ros.formats.common_columns import NUMBER, csv_text, degree_cells, metre_cells
from fairuav_ros.formats.parsing.columns import Column
from fairuav_ros.formats.parsing.coordinates import PLACE_COLUMNS
from fairuav_ros.formats.parsing.files import write_atomically
from fairuav_ros.formats.parsing.table import read_table
from fairuav_ros.formats.parsing.values import as_cell
from fairuav_ros.mission.geodesy import origin_of
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.readings import Estimate, EstimateState

_ESTIMATE_COLUMNS = {
    "target": Column("id", required=True),
    **dict.fromkeys(("x", "y", "z", "cov_xx", "cov_xy", "cov_yy"), NUMBER),
    "state": Column("id"),
    **dict.fromkeys(("readings", "uavs", "interval_met", "time_s"), Column("number")),
}
ESTIMATES_HEADER = ",".join(_ESTIMATE_COLUMNS) + "\n"


def write_estimates(
    path: Path, estimates: Iterable[Estimate], origin: Origin | None = None
) -> None:
    """Write the table, with lat and lon if there is an origin, and last each estimate's note."""
    header = [*_ESTIMATE_COLUMNS, *(("lat", "lon") if origin else ()), "note"]
    rows = ([*_cells(e), *degree_cells(origin, e.position), as_cell(e.note)] for e in estimates)
    write_atomically(path, csv_text([header, *rows]))


def estimates_rows(estimates: Iterable[Estimate]) -> str:
    """The lines to go under ESTIMATES_HEADER."""
    return csv_text(map(_cells, estimates))


def _cells(e: Estimate) -> list[object]:
    return [
        as_cell(e.target),
        *metre_cells(e.position),
        *(f"{value:.9g}" for value in e.covariance),
        *(e.state.value, e.readings, e.uavs, int(e.interval_met), f"{e.time_s:.6f}"),
    ]


def read_estimates_origin(path: Path) -> Origin | None:
    """The origin that the file's metres and degrees imply, if it has both."""
    table = read_table(path, PLACE_COLUMNS)
    if not table.has("x", "y", "lat", "lon") or not len(table):
        return None
    x, y, lat, lon = (float(table.columns[name][0]) for name in ("x", "y", "lat", "lon"))
    return origin_of(x, y, lat, lon) if np.isfinite([x, y, lat, lon]).all() else None


def read_estimates(path: Path) -> list[Estimate]:
    """The table's estimates. It needs only the columns up to cov_yy."""
    table = read_table(path, _ESTIMATE_COLUMNS | {"note": Column("text", incidental=True)}, True)
    count, estimates = len(table), []
    notes = table.columns.get("note", np.full(count, "")).tolist()
    given = {"state": np.full(count, EstimateState.LOCATED.value), **table.columns}
    columns = (np.nan_to_num(given.get(name, np.zeros(count))) for name in _ESTIMATE_COLUMNS)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    for row, (target, x, y, z, xx, xy, yy, state, readings, uavs, met, time_s) in enumerate(rows):
        if state not in [known.value for known in EstimateState]:
            raise table.error(row, f"{state!r} is not a state")
        counts = int(readings), int(uavs), bool(met)
        estimates.append(
            Estimate(
                target, (x, y, z), (xx, xy, yy), EstimateState(state), *counts, time_s, notes[row]
            )
        )
    return estimates
