"""The log that `fairuav listen` keeps, which grows row by row and outlasts a loss of power."""

import math
import os
import stat
import time
from collections.abc import Iterable
from pathlib import Path

from fairuav_ros.formats.common_columns import csv_text
from fairuav_ros.formats.parsing.values import as_cell
from fairuav_ros.mission.errors import InputError
from fairuav_ros.receivers.gpsd import GpsFix
from fairuav_ros.receivers.reports import Detection

_HEADER = "time_s,target,rssi_dbm,noise_dbm,clipped,frequency_mhz,interval_s,pulse_ms,listening"
_PLACE_HEADER = ",lat,lon,amsl_m"
_SYNC_EVERY_S = 1.0
_TAIL_BYTES = 65_536  # in which the last whole row is sought; a card may leave blocks of zeros


class PulseLog:
    """With `places`, rows have positions. If it `continues`, it adds to a log that is there."""

    def __init__(self, path: Path, places: bool, continues: bool) -> None:
        self.path, self._places, self._synced_at = path, places, time.monotonic()
        header = f"{_HEADER}{_PLACE_HEADER * places}\n".encode()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self.continued = continues and path.is_file() and _mend(path, header)
            self._file = path.open("ab" if self.continued else "wb", buffering=0)
            self._on_disk = stat.S_ISREG(os.fstat(self._file.fileno()).st_mode)
            if not self.continued:
                self._file.write(header)
            if self._on_disk:
                _sync_folder(path.resolve().parent)
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None

    def write(self, rows: Iterable[tuple[Detection, GpsFix | None]]) -> None:
        """Add detections; one with no target is a listening mark. Call it often, to sync."""
        data = csv_text(self._cells(*row) for row in rows).encode()
        try:
            while data:
                data = data[self._file.write(data) :]
            if time.monotonic() >= self._synced_at + _SYNC_EVERY_S:
                self._sync()
        except OSError as error:
            raise type(error)(f"{self.path}: cannot be written: {error.strerror}") from None

    def close(self) -> None:
        with self._file:
            self._sync()

    def _sync(self) -> None:
        self._synced_at = time.monotonic()
        if self._on_disk:
            os.fsync(self._file.fileno())

    def _cells(self, heard: Detection, fix: GpsFix | None) -> list[str]:
        cells = [_number(heard.time_s, 4), as_cell(heard.target)]
        cells += [_number(heard.rssi_dbm, 2), _number(heard.noise_dbm, 2), f"{heard.clipped:d}"]
        cells += [_number(heard.frequency_mhz, 6), _number(heard.interval_s, 4)]
        cells += [_number(heard.pulse_ms, 1), f"{not heard.target:d}"]
        if not self._places:
            return cells
        place = [_number(fix.lat, 7), _number(fix.lon, 7), _number(fix.amsl_m, 1)] if fix else []
        return cells + (place or ["", "", ""])


def _number(value: float | None, decimals: int) -> str:
    return "" if value is None or math.isnan(value) else f"{value:.{decimals}f}"


def _mend(path: Path, header: bytes) -> bool:
    """Cut off a last row that a loss of power tore. Returns whether there is a log to add to."""
    with path.open("r+b") as file:
        start = file.read(len(header))
        if start != header:
            if header.startswith(start.rstrip(b"\0")):
                return False
            raise InputError(f"{path}: it is there already, with other columns; name another file")
        file.seek(tail := max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
        file.truncate(tail + file.read().rfind(b"\n") + 1)
    return True


def _sync_folder(folder: Path) -> None:
    """Or the file's name could be lost with the power, and all its rows with it."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
