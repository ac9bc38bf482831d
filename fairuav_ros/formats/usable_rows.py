"""The rows of a log that cannot serve, such as those with no fix: found, left out and counted."""

import logging
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.formats.parsing.coordinates import FARTHEST_M, middle
from fairuav_ros.formats.parsing.table import Table
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geodesy import to_local
from fairuav_ros.mission.geometry import Origin

Mask = NDArray[np.bool_]
_log = logging.getLogger(__name__)


def without_rows(table: Table, faults: Mapping[str, Mask]) -> Table:
    """The table without the rows that have any of these faults. One warning counts them."""
    left_out, counts = np.zeros(len(table), bool), []
    for cause, rows in faults.items():
        if len(lines := table.lines[rows & ~left_out]):
            first = f"{'first on ' * (len(lines) > 1)}{table.row_name} {lines[0]}"
            counts.append(f"{len(lines):,} {cause} ({first})")
        left_out = left_out | rows
    if not counts:
        return table
    if left_out.all():
        raise InputError(f"{table.path}: no row can be used: {', '.join(counts)}")
    share = f"{left_out.sum():,} of {len(table):,} rows"
    _log.warning(f"{table.path}: left out {share}: {', '.join(counts)}")
    return table[~left_out]


def position_faults(table: Table, origin: Origin | None) -> dict[str, Mask]:
    """The rows with no fix, and those with a wild one. A table with no fix at all is refused."""
    if (missing := no_fix(table)).all() and len(table):
        raise InputError(f"{table.path}: no row has a fix")
    return {"with no fix": missing, "far from the rest": far_out(table, ~missing, origin)}


def no_fix(table: Table) -> Mask:
    """With no fix, a logger writes blanks or zeros."""
    if table.has("x"):
        return np.isnan(table.columns["x"] + table.columns["y"])
    return ~(abs(table.columns["lat"]) + abs(table.columns["lon"]) > 1e-5)


def far_out(table: Table, has_fix: Mask, origin: Origin | None, near_share: float = 0.5) -> Mask:
    """The rows with a fix that is far from the origin or from the rest, or is off the Earth.

    Unless more than `near_share` are near, there are none: that is a mistake to report instead.
    """
    if not table.has("lat"):
        return np.zeros(len(table), bool)
    lat, lon = table.columns["lat"], table.columns["lon"]
    near = has_fix & (abs(lat) <= 90) & (abs(lon) <= 180)
    on_earth = near.sum()
    if on_earth:
        centre = origin or middle(lat[near], lon[near])
        near[near] = np.hypot(*to_local(centre, lat[near], lon[near])) <= FARTHEST_M
    return has_fix & ~near & (near.sum() > near_share * on_earth)
