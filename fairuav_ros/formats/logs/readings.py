"""Our own table of signal-strength readings."""

import math
from pathlib import Path

from fairuav_ros.formats.common_columns import csv_text, metre_cells
from fairuav_ros.formats.logs.signal_log import read_log
from fairuav_ros.formats.parsing.values import as_cell
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.readings import DETAILS, NO_TARGET, Reading, Readings

READINGS_HEADER = "time_s,receiver,target,x,y,z,rssi_dbm\n"
DETAILED_HEADER = ",".join([READINGS_HEADER.strip(), *DETAILS, "listening"]) + "\n"


def read_readings(
    path: Path, origin: Origin | None = None, recorded: bool = False
) -> tuple[Readings, Origin | None]:
    """The readings in any log, and their origin: those in degrees choose one if none is given."""
    log = read_log(path, origin, recorded=recorded)
    return log.readings, log.origin


def readings_rows(readings: Readings, detailed: bool = False) -> str:
    """The lines to go under READINGS_HEADER; if `detailed`, under DETAILED_HEADER."""
    return csv_text(
        _cells(reading) + (_details(reading) if detailed else []) for reading in readings
    )


def _cells(reading: Reading) -> list[str]:
    time_s, receiver, target, x, y, z, rssi_dbm = reading
    ids = as_cell(receiver), as_cell(target)
    return [f"{time_s:.6f}", *ids, *metre_cells((x, y, z)), _number(rssi_dbm)]


def _details(reading: Reading) -> list[str]:
    clipped, listening = f"{reading.clipped:d}", f"{reading.target == NO_TARGET:d}"
    angles = _number(reading.heading_deg), _number(reading.bearing_deg)
    return [_number(reading.noise_dbm), clipped, *angles, listening]


def _number(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.6f}"
