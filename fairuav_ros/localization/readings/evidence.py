"""One target's readings in bounded memory, whatever order they come in and however often."""

import zlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.localization.readings.cells import (
    PLACE,
    RECEIVER,
    TIME,
    Cells,
    bad_fixes,
    merged,
    pooled,
)
from fairuav_ros.mission.geometry import Floats, Ints
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.readings import Readings

MOST_CELLS = 160  # the work of an estimate grows with the square of their number
MOST_A_CELL = 16  # more readings add little, as they share their shadowing
_MOST_RECEIVERS = 64  # each needs cells of its own
# With no model a survey may be of any size, so it is sampled more finely and merged afterwards.
_FINER_WITHOUT_MODEL, _MOST_MERGED_CELLS = 4, 100
_MOST_WAITING_ROWS = 1024  # before they are sorted into cells
_FORGOTTEN_M = 500.0  # a reading says nothing once the target may have moved this far
_DROPOUT_DB = 8.0  # below the best of its cell: four deviations of the default fading


class Evidence:
    """A bounded sample of one target's readings.

    It keeps a few readings per cell, chosen by their hash, and doubles the cells' size when there
    are too many. Both choices depend on the set of readings alone.
    """

    def __init__(self, radio: Radio, speed_mps: float) -> None:
        self._finer = 1 if radio.known else _FINER_WITHOUT_MODEL
        self._cell_m, self._speed_mps = radio.correlation_m / 4 / self._finer, speed_mps
        self._dropout_db = max(_DROPOUT_DB, 4 * radio.fading_db)
        self._rows, self._cell_of = np.zeros((0, 7)), np.zeros(0, np.intp)
        self._waiting: list[Floats] = []
        self._waiting_rows = 0

    def add(self, rows: Floats) -> None:
        self._waiting.append(rows)
        self._waiting_rows += len(rows)
        if self._waiting_rows > _MOST_WAITING_ROWS:
            self._compact()

    def rows(self) -> Floats:
        """The readings that are kept, sorted by cell."""
        if self._waiting:
            self._compact()
        return self._rows

    def cells(self) -> Cells:
        """The means of the cells, without dropouts and bad fixes."""
        sound = ~bad_fixes(self.rows())
        rows, cell_of = self._rows[sound], self._cell_of[sound]
        cells = pooled(rows, cell_of, self._dropout_db)
        if self._finer == 1:
            return cells
        larger = merged(cells, _MOST_MERGED_CELLS, self._speed_mps)
        return pooled(rows, larger[np.unique(cell_of, return_inverse=True)[1]], self._dropout_db)

    def _compact(self) -> None:
        rows = np.concatenate([self._rows, *self._waiting])
        self._waiting, self._waiting_rows = [], 0
        # A reading that has been through a file differs in its last digits, and in no more.
        ranks, distinct = np.unique(_hashed(rows.round(3)), return_index=True)
        rows = rows[distinct]
        keep = rows[:, RECEIVER] <= np.unique(rows[:, RECEIVER])[:_MOST_RECEIVERS][-1]
        keep &= self._speed_mps * (rows[:, TIME].max() - rows[:, TIME]) <= _FORGOTTEN_M
        rows, ranks = rows[keep], ranks[keep]
        while (cell_of := self._cell_numbers(rows)).max() >= MOST_CELLS * self._finer:
            self._cell_m *= 2
        order = np.lexsort((ranks, cell_of))
        place_in_cell = np.arange(len(rows)) - np.searchsorted(cell_of[order], cell_of[order])
        order = order[place_in_cell < MOST_A_CELL]
        self._rows, self._cell_of = rows[order], cell_of[order]

    def _cell_numbers(self, rows: Floats) -> Ints:
        # Shifted off zero, so that large enough cells hold any set of places in one.
        spans = np.column_stack([rows[:, PLACE] + 2.1e7, rows[:, TIME] * self._speed_mps])
        keys = np.column_stack([np.floor(spans / self._cell_m), rows[:, RECEIVER]])
        return np.unique(_hashed(keys), return_inverse=True)[1]


def cells_of(rows: Floats, radio: Radio) -> Cells:
    """The cells of a finished set of readings of a target that stands still."""
    evidence = Evidence(radio, speed_mps=0.0)
    evidence.add(rows)
    return evidence.cells()


def receiver_code(name: str) -> int:
    """A number for a name, with no table to grow."""
    return zlib.crc32(name.encode())


def rows_by_target(readings: Readings, radio: Radio) -> Iterator[tuple[str, Floats]]:
    """Each target's readings as the rows that Evidence takes."""
    readings = readings[np.isfinite(readings.rssi_dbm)]
    receivers, targets = readings.receiver.tolist(), readings.target.tolist()
    traits = {
        name: (receiver_code(name), name in radio.gains_db, radio.gains_db.get(name, 0.0))
        for name in set(receivers)
    }
    code, listed, gain_db = np.array([traits[name] for name in receivers]).reshape(-1, 3).T
    columns = [readings.time_s, code, listed, readings.position, readings.rssi_dbm - gain_db]
    rows = np.column_stack(columns)
    indices: dict[str, list[int]] = {}
    for index, target_id in enumerate(targets):
        indices.setdefault(target_id, []).append(index)
    return ((target_id, rows[own]) for target_id, own in indices.items())


def _hashed(rows: Floats) -> NDArray[np.uint64]:
    hashes = np.zeros(len(rows), np.uint64)
    for column in (rows + 0.0).view(np.uint64).T:
        hashes = (hashes ^ column ^ (column >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> np.uint64(29)
    return hashes
