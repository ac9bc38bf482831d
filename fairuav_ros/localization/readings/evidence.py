"""One target's readings in bounded memory, whatever order they come in and however often."""

import zlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.localization.readings.cells import (
    BEARING,
    COLUMNS,
    NOISE,
    NOSE,
    PLACE,
    RECEIVER,
    RSSI,
    TIME,
    Cells,
    bad_fixes,
    merged,
    nose_of,
    pooled,
)
from fairuav_ros.mission.geometry import Floats, Ints
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.readings import Readings

MOST_CELLS = 160  # the work of an estimate grows with the square of their number
MOST_A_CELL = 16  # more readings add little, as they share their shadowing
_MOST_RECEIVERS = 64  # each needs cells of its own
# With no model a survey may be of any size, and a directional antenna needs cells for each heading.
# Such readings are sampled more finely, and merged afterwards.
_FINER_BEFORE_MERGING, _MOST_MERGED_CELLS = 4, 100
_SECTOR_DEG = 15.0  # of heading for each cell: a fifth of a Yagi's beam
_WIDEST_SECTORED_M = 2000.0  # cells that had to grow wider than this no longer keep headings apart
_MOST_BEARINGS = 200
_MOST_WAITING_ROWS = 1024  # before they are sorted into cells
_FORGOTTEN_M = 500.0  # a reading says nothing once the target may have moved this far
_DROPOUT_DB = 8.0  # below the best of its cell: four deviations of the default fading


class Evidence:
    """A bounded sample of one target's readings.

    It keeps a few readings per cell, chosen by their hash, and doubles the cells' size when there
    are too many. Both choices depend on the set of readings alone.
    """

    def __init__(self, radio: Radio, speed_mps: float) -> None:
        self._directional = radio.antenna.directional
        self._finer = 1 if radio.known and not self._directional else _FINER_BEFORE_MERGING
        self._most_merged = MOST_CELLS if self._directional or radio.known else _MOST_MERGED_CELLS
        self._cell_m, self._speed_mps = radio.correlation_m / 4 / self._finer, speed_mps
        self._dropout_db = max(_DROPOUT_DB, 4 * radio.fading_db)
        self._rows: Floats = np.zeros((0, COLUMNS))
        self._cell_of = np.zeros(0, np.intp)
        self._bearings: Floats = self._rows
        self._waiting: list[Floats] = []
        self._waiting_rows = 0

    def add(self, rows: Floats) -> None:
        self._waiting.append(rows)
        self._waiting_rows += len(rows)
        if self._waiting_rows > _MOST_WAITING_ROWS:
            self._compact()

    def rows(self) -> Floats:
        """The readings of signal strength that are kept, sorted by cell."""
        if self._waiting:
            self._compact()
        return self._rows

    def bearings(self) -> Floats:
        """The readings with a bearing that are kept."""
        if self._waiting:
            self._compact()
        return self._bearings

    def cells(self, rows: Floats | None = None) -> Cells:
        """The means of the cells, without dropouts and bad fixes. `rows` are corrected ones, to
        use in place of those that are kept."""
        rows = self.rows() if rows is None else rows
        sound = ~bad_fixes(rows)
        rows, cell_of = rows[sound], self._cell_of[sound]
        cells = pooled(rows, cell_of, self._dropout_db)
        if self._finer == 1 and len(cells) <= MOST_CELLS:
            return cells
        larger = merged(cells, self._most_merged, self._speed_mps)
        return pooled(rows, larger[np.unique(cell_of, return_inverse=True)[1]], self._dropout_db)

    def _compact(self) -> None:
        new = np.concatenate(self._waiting)
        self._waiting, self._waiting_rows = [], 0
        if len(bearings := new[np.isfinite(new[:, BEARING])]):
            rows, _ = self._ranked(np.concatenate([self._bearings, bearings]), BEARING)
            self._bearings = rows[:_MOST_BEARINGS]
        if len(signals := new[np.isfinite(new[:, RSSI])]):
            self._sample(*self._ranked(np.concatenate([self._rows, signals]), RSSI))

    def _ranked(self, rows: Floats, column: int) -> tuple[Floats, NDArray[np.uint64]]:
        """Each row that is worth keeping once, in the order of their hashes, and those."""
        # A reading that has been through a file differs in its last digits, and in no more.
        keys = rows[:, [*range(RSSI), column]].round(3)
        ranks, distinct = np.unique(_hashed(keys), return_index=True)
        rows = rows[distinct]
        keep = rows[:, RECEIVER] <= np.unique(rows[:, RECEIVER])[:_MOST_RECEIVERS][-1]
        keep &= self._speed_mps * (rows[:, TIME].max() - rows[:, TIME]) <= _FORGOTTEN_M
        return rows[keep], ranks[keep]

    def _sample(self, rows: Floats, ranks: NDArray[np.uint64]) -> None:
        # A real receiver, which reports its noise, may hear a tag along kilometres of track.
        finer = _FINER_BEFORE_MERGING if np.isfinite(rows[:, NOISE]).any() else self._finer
        while (cell_of := self._cell_numbers(rows)).max() >= MOST_CELLS * finer:
            self._cell_m *= 2
        order = np.lexsort((ranks, cell_of))
        place_in_cell = np.arange(len(rows)) - np.searchsorted(cell_of[order], cell_of[order])
        order = order[place_in_cell < MOST_A_CELL]
        self._rows, self._cell_of = rows[order], cell_of[order]

    def _cell_numbers(self, rows: Floats) -> Ints:
        # Shifted off zero, so that large enough cells hold any set of places in one.
        spans = np.column_stack([rows[:, PLACE] + 2.1e7, rows[:, TIME] * self._speed_mps])
        keys = np.column_stack([np.floor(spans / self._cell_m), rows[:, RECEIVER]])
        if self._directional and self._cell_m < _WIDEST_SECTORED_M:
            sectors = np.degrees(np.arctan2(*rows[:, NOSE].T)) // _SECTOR_DEG
            keys = np.column_stack([keys, np.where(rows[:, NOSE].any(axis=1), sectors, np.inf)])
        return np.unique(_hashed(keys), return_inverse=True)[1]


def cells_of(rows: Floats, radio: Radio) -> Cells:
    """The cells of a finished set of readings of a target that stands still."""
    evidence = Evidence(radio, speed_mps=0.0)
    evidence.add(rows)
    return evidence.cells()


def id_code(name: str) -> int:
    """A number for a name, with no table to grow."""
    return zlib.crc32(name.encode())


def rows_by_target(readings: Readings, radio: Radio) -> Iterator[tuple[str, Floats]]:
    """Each target's readings as the rows that Evidence takes. NO_TARGET has the listening marks."""
    receivers, receiver = _numbered(readings.receiver)
    targets, target = _numbered(readings.target)
    traits = [(id_code(r), r in radio.gains_db, radio.gains_db.get(r, 0.0)) for r in receivers]
    code, listed, gain_db = np.array(traits).reshape(-1, 3)[receiver].T
    columns = [readings.time_s, code, listed, readings.position, readings.rssi_dbm - gain_db]
    columns += [readings.clipped, readings.noise_dbm - gain_db, readings.bearing_deg]
    columns.append(np.array([id_code(target_id) for target_id in targets])[target])
    heading_deg = readings.heading_deg if radio.antenna.directional else np.full(len(code), np.nan)
    rows = np.column_stack([*columns, nose_of(heading_deg)])[np.argsort(target, kind="stable")]
    return zip(targets, np.split(rows, np.bincount(target).cumsum()), strict=False)


def _numbered(ids: NDArray[np.object_]) -> tuple[list[str], Ints]:
    """The distinct ids in the order in which they come, and each row's place among them."""
    names = ids.tolist()
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    return list(numbers), np.fromiter(map(numbers.__getitem__, names), np.intp, len(names))


def _hashed(rows: Floats) -> NDArray[np.uint64]:
    hashes = np.zeros(len(rows), np.uint64)
    for column in (rows + 0.0).view(np.uint64).T:
        hashes = (hashes ^ column ^ (column >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> np.uint64(29)
    return hashes
