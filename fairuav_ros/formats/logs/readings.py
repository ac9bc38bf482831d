"""Our own table of signal-strength readings."""

from pathlib import Path

from fairuav_ros.formats.common_columns import csv_text, metre_cells
from fairuav_ros.formats.logs.signal_log import read_log
from fairuav_ros.formats.parsing.values import as_cell
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.readings import Readings

READINGS_HEADER = "time_s,receiver,target,x,y,z,rssi_dbm\n"


def read_readings(
    path: Path, origin: Origin | None = None, recorded: bool = False
) -> tuple[Readings, Origin | None]:
    """The readings in any log, and their origin: those in degrees choose one if none is given."""
    log = read_log(path, origin, recorded=recorded)
    return log.readings, log.origin


def readings_rows(readings: Readings) -> str:
    """The lines to go under READINGS_HEADER."""
    return csv_text(
        (f"{t:.6f}", as_cell(receiver), as_cell(target), *metre_cells((x, y, z)), f"{rssi_dbm:.6f}")
        for t, receiver, target, x, y, z, rssi_dbm in readings
    )
