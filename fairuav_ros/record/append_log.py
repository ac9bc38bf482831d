"""A file that grows by whole rows, whatever the disk does."""

import contextlib
import os
from pathlib import Path

from fairuav_ros.mission.errors import InputError

_MOST_HELD_MB = 200  # hours of readings, which a field laptop's memory can spare


class AppendLog:
    """Rows that cannot be written are kept, and written by a later `flush`."""

    def __init__(self, path: Path, header: str) -> None:
        """Drop a last line that was cut off. A new file is made by the first `flush`."""
        self._path, self._held = path, bytearray()
        self._whole = path.read_bytes().rfind(b"\n") + 1 if path.is_file() else 0
        self._failing = False
        if path.is_file():
            os.truncate(path, self._whole)
        if not self._whole:
            self._held += header.encode()

    def append(self, rows: str) -> None:
        """Write rows at once, unless the last write failed."""
        if len(self._held) > _MOST_HELD_MB * 1e6:
            raise InputError(f"{self._path}: still cannot be written, and new rows are now lost")
        self._held += rows.encode()
        if not self._failing:
            with contextlib.suppress(InputError):  # the next flush will say so
                self.flush()

    def flush(self) -> None:
        """Write all that is held, or none of it."""
        if not self._held:
            return
        try:
            with self._path.open("ab") as log:
                log.truncate(self._whole)  # in case even that failed last time
                log.write(self._held)
        except OSError as error:
            self._failing = True
            with contextlib.suppress(OSError):
                os.truncate(self._path, self._whole)
            raise InputError(
                f"{self._path}: cannot be written: {error.strerror}; its rows are kept until it can"
            ) from None
        self._whole, self._failing = self._whole + len(self._held), False
        self._held.clear()
