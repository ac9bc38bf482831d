"""Heights in tables, which may be above the ground or above the sea."""

import logging
from typing import NamedTuple

import numpy as np

from fairuav_ros.formats.parsing.columns import Column
from fairuav_ros.formats.parsing.coordinates import METRES
from fairuav_ros.formats.parsing.table import Table
from fairuav_ros.mission.geometry import MAX_COORDINATE_M, Floats
from fairuav_ros.mission.readings import Readings

_LOWEST_SHARE = 0.02  # of the heights: GPS puts a few readings far too low
_HARMLESS_M = 15.0  # an error in height that is no larger than a GPS makes by itself
_RUNNING_MPS = 5.0  # a receiver that moves faster is not carried on foot
_LOW_FLIGHT_M = 30.0  # about the lowest that a survey is flown, to clear trees
_log = logging.getLogger(__name__)


def _names(*references: str) -> str:
    heights = "alt", "altitude", "height", "elevation", "z"
    return " ".join(f"{height}_{reference}" for reference in references for height in heights)


# The best first: above the ground at the station, above the ground or the sea, above the sea.
HEIGHT_COLUMNS = {
    "z": Column(
        "number",
        "up height agl rel_alt pos_z",
        f"{METRES} agl magl",
        unless="amsl, altitude",
        fallbacks=f"{_names('agl', 'magl', 'rel')} relative_alt relative_altitude "
        "height_above_takeoff",
    ),
    "altitude": Column("number", "alt", METRES, unless="z, amsl"),
    "amsl": Column(
        "number",
        units=f"{METRES} amsl msl asl masl mmsl mamsl",
        unless="z, altitude",
        fallbacks=f"{_names('amsl', 'msl', 'asl', 'm_amsl', 'm_msl', 'm_asl')} msl asl "
        "elevation elev ele rx_elevation gps_alt gps_altitude abs_alt absolute_altitude "
        "altitude_above_sea_level altitude_meters",
        doubtful="elevation elev ele msl",
    ),
}


class Span(NamedTuple):
    """The heights above the station's ground at which something usually is."""

    low_m: float
    high_m: float

    def miss_m(self, heights_m: Floats) -> float:
        """How far outside the span the median of these heights lies."""
        median_m = float(np.nanmedian(heights_m))
        return max(0.0, self.low_m - median_m, median_m - self.high_m)


# From a dip in the ground up to a treetop, or up to a little above the usual legal ceiling.
TARGETS, RECEIVERS = Span(-20, 50), Span(-30, 200)


class Heights(NamedTuple):
    """A table's heights as it gives them; blanks are NaN."""

    column: str  # one of HEIGHT_COLUMNS
    values_m: Floats
    where: str  # for messages

    def are_above_sea(self, usual: Span, ground_amsl_m: float | None) -> bool:
        """Whether they are, by the column's name, or else by which would be more usual."""
        if self.column != "altitude":
            return self.column == "amsl"
        if ground_amsl_m is None:
            return float(np.nanmedian(self.values_m)) > usual.high_m
        return usual.miss_m(self.values_m - ground_amsl_m) < usual.miss_m(self.values_m)

    def could_be_above_sea(self, usual: Span, ground_amsl_m: float | None) -> bool:
        """Whether heights that are read as above the ground leave a doubt that matters."""
        if ground_amsl_m is None:
            return self.column == "altitude" and float(np.nanmedian(self.values_m)) > _HARMLESS_M
        fits = abs(ground_amsl_m) > _HARMLESS_M and not usual.miss_m(self.values_m - ground_amsl_m)
        return self.column == "altitude" and fits


def table_heights(table: Table) -> Heights | None:
    """The table's heights, if it has any."""
    for name in HEIGHT_COLUMNS:
        if table.has(name) and not np.isnan(values_m := table.columns[name]).all():
            if (too_high := abs(values_m) > MAX_COORDINATE_M).any():
                raise table.error(too_high.argmax(), "a height must be within 10,000 km")
            return Heights(name, values_m, f"{table.path}: column {table.headers[name]!r}")
    return None


def target_heights(table: Table, ground_amsl_m: float | None, usual: Span = TARGETS) -> Floats:
    """Each target's height above the ground at the station; 0 where none is known.

    Among heights above the sea, 0 counts as unknown: a GPS writes it when it has no height.
    """
    heights = table_heights(table)
    if heights is None:
        return np.zeros(len(table))
    if not heights.are_above_sea(usual, ground_amsl_m):
        if heights.could_be_above_sea(usual, ground_amsl_m):
            _log.warning(
                f"{heights.where} is read as above the ground; if it is above the sea, call it amsl"
            )
        return np.nan_to_num(heights.values_m)
    if ground_amsl_m is None:
        _log.warning(
            f"{heights.where} is not read: it seems to be above the sea, and the station has no "
            "amsl_m. If it is above the ground, call it z"
        )
        return np.zeros(len(table))
    if heights.column == "altitude":
        _log.warning(
            f"{heights.where} is read as above the sea, with the ground at {ground_amsl_m:g} m; "
            "if it is above the ground, call it z"
        )
    return np.where(heights.values_m == 0, 0, np.nan_to_num(heights.values_m - ground_amsl_m))


def receiver_heights(
    table: Table, readings: Readings, ground_amsl_m: float | None, targets_z_m: float | None
) -> tuple[Floats, float | None]:
    """Each reading's height above the ground, and that ground's above the sea, if it is known.

    If the targets' height was given above the sea too, the heights stay as they are.
    """
    given = table_heights(table)
    if given is None:
        if len(table):
            _log.warning(f"{table.path}: it has no heights, so the receivers are put on the ground")
        return np.zeros(len(table)), ground_amsl_m
    heights = _filled_in(given)
    values_m = heights.values_m
    if targets_z_m is not None and _count_alike(heights, targets_z_m, ground_amsl_m):
        return values_m, 0.0
    if not heights.are_above_sea(RECEIVERS, ground_amsl_m):
        if heights.could_be_above_sea(RECEIVERS, ground_amsl_m):
            _log.warning(
                f"{heights.where} is read as above the ground. If it is above the sea, give "
                "--column amsl=NAME, and the targets' height above the sea with --target-z"
            )
        return values_m, ground_amsl_m
    if ground_amsl_m is None:
        ground_amsl_m = _guessed_ground_m(values_m, readings)
        _log.warning(
            f"{heights.where} is read as above the sea, with the ground guessed to be at "
            f"{ground_amsl_m:.0f} m. To do better, give the targets' height above the sea with "
            "--target-z, or a --scenario with the station's amsl_m"
        )
    elif heights.column == "altitude":
        _log.warning(
            f"{heights.where} is read as above the sea, with the ground at {ground_amsl_m:g} m; "
            "if it is above the ground, give --column z=NAME"
        )
    return values_m - ground_amsl_m, ground_amsl_m


def _count_alike(heights: Heights, targets_z_m: float, ground_amsl_m: float | None) -> bool:
    """Whether the targets' height was given above the sea, as these heights of receivers are."""
    above_sea = targets_z_m > TARGETS.high_m or (heights.column == "amsl" and ground_amsl_m is None)
    return above_sea and not RECEIVERS.miss_m(heights.values_m - targets_z_m)


def _filled_in(heights: Heights) -> Heights:
    """The heights with their median in place of blanks, and of a GPS's 0 for no height."""
    values_m = heights.values_m
    known = ~np.isnan(values_m)
    nonzero = known & (values_m != 0)
    others = heights._replace(values_m=values_m[nonzero])
    if nonzero.any() and others.are_above_sea(RECEIVERS, None):
        known = nonzero
    return heights._replace(values_m=np.where(known, values_m, np.median(values_m[known])))


def _guessed_ground_m(heights_m: Floats, readings: Readings) -> float:
    """The level of the lowest readings; for a fast receiver, well below most of them.

    A flight's log often lacks the take-off, and a ground that is guessed too high spoils an
    estimate far more than one that is guessed too low.
    """
    lowest_m = float(np.quantile(heights_m, _LOWEST_SHARE))
    own = readings[readings.receiver == readings.receiver[0]]
    own = own[np.argsort(own.time_s, kind="stable")]
    length_m = np.hypot(*np.diff(own.position[:, :2], axis=0).T).sum()
    if length_m <= _RUNNING_MPS * np.ptp(own.time_s):
        return lowest_m
    return min(lowest_m, float(np.median(heights_m)) - _LOW_FLIGHT_M)
