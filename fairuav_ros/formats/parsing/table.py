"""The one reader of tables, as spreadsheets and loggers really save them: CSV, TSV and .xlsx."""

import csv
import dataclasses
import itertools
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.formats.parsing.archive import ZIP_START
from fairuav_ros.formats.parsing.cells import CellReader, Row
from fairuav_ros.formats.parsing.columns import PER_SECOND, Column, ColumnError, Names, TableLayout
from fairuav_ros.formats.parsing.files import MAX_TABLE_MB, decode, read_bytes
from fairuav_ros.formats.parsing.times import DAY_S
from fairuav_ros.formats.parsing.workbook import sheets_as_csv
from fairuav_ros.mission.errors import InputError

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 50  # lines: room for the titles and settings that loggers write above it
_ROWS_AT_ONCE = 50_000  # so that a large file is never held whole as separate cells
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of a file that we read, by our names for them."""

    path: Path
    lines: NDArray[np.intp]  # each row's line in the file
    columns: Mapping[str, NDArray[Any]]  # those that the file has; blanks are NaN or ""
    headers: Mapping[str, str]  # the file's own name for each
    row_name: str = "line"  # what `lines` counts

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: NDArray[Any]) -> "Table":
        columns = {name: column[rows] for name, column in self.columns.items()}
        return dataclasses.replace(self, lines=self.lines[rows], columns=columns)

    def has(self, *names: str) -> bool:
        return all(name in self.columns for name in names)

    def error(self, row: int | np.integer[Any], cause: str) -> InputError:
        return InputError(f"{self.path}, {self.row_name} {self.lines[row]}: {cause}")


class _Header(NamedTuple):
    line: int  # 0 if the table has none
    separator: str
    cells: list[str]
    names: Names


def read_table(
    path: Path,
    columns: Mapping[str, Column],
    growing: bool = False,
    most_rows: int | None = None,
    chosen: Mapping[str, str] | None = None,
    layouts: Sequence[TableLayout] = (),
) -> Table:
    """The file's table; in a workbook, that of the sheet which has the most of `columns`.

    A `growing` file is written row by row, so its last row may have been cut off. `chosen` holds
    the user's choice for any of the columns, and `layouts` the programs that may have written it.
    """
    text, header = _find_table(path, columns, most_rows, chosen, layouts)
    places = header.names.places(header.cells, f"{path}, line {header.line or 1}")
    reader = CellReader(path, columns, places, header.cells)
    rows = itertools.dropwhile(reader.names_units, _rows(text, path, header))
    at_once = _ROWS_AT_ONCE if most_rows is None else most_rows + 1
    batch, parts = list(itertools.islice(rows, at_once)), []
    if most_rows is not None and len(batch) > most_rows:
        raise InputError(f"{path}: it has more than the limit of {most_rows:,} rows")
    while following := list(itertools.islice(rows, at_once)):
        parts.append(reader.convert(batch))
        batch = following
    if growing and batch and not text.endswith("\n") and reader.cut_off(batch):
        _log.warning(f"{path}, line {batch.pop()[0]}: cut off, and left out")
    parts.append(reader.convert(batch))
    lines, *values = (np.concatenate(part) for part in zip(*parts, strict=True))
    found = dict(zip(places, values, strict=True))
    headers = {name: header.cells[place].strip() for name, place in places.items()}
    for name, place in places.items():
        if columns[name].kind == "time":
            by_clock = ":" in "".join(cells[place] for _, cells in batch)
            _to_seconds(found[name], by_clock, header.names.unit(headers[name]))
    return Table(path, lines, found, headers)


def _to_seconds(times: NDArray[Any], by_clock: bool, unit: str) -> None:
    """Convert the times in place. Times of day keep counting up after midnight."""
    known = ~np.isnan(times)
    if not by_clock:
        times /= PER_SECOND.get(unit, 1.0)
    elif (abs(times[known]) < 2 * DAY_S).all():
        times[known] = np.unwrap(times[known], period=DAY_S)


def _find_table(
    path: Path,
    columns: Mapping[str, Column],
    most_rows: int | None,
    chosen: Mapping[str, str] | None,
    layouts: Sequence[TableLayout],
) -> tuple[str, _Header]:
    """The text that holds the table, and its header."""
    data = read_bytes(path, MAX_TABLE_MB)
    is_workbook = data.startswith(ZIP_START)
    sheets = dict(sheets_as_csv(data, path, most_rows)) if is_workbook else {"": decode(data, path)}
    headers = {}
    for title, text in sheets.items():
        top = [line[:10_000] for line in itertools.islice(_lines(text), _HEADER_WITHIN)]
        layout = next((layout for layout in layouts if layout.fits("".join(top))), None)
        if header := _find_header(top, Names(columns, chosen, layout)):
            headers[title] = header
            sheets[title] = layout.repaired(text) if layout else text
    if not headers:
        if not any(map(str.strip, sheets.values())):
            raise InputError(f"{path}: it is empty")
        wanted = (c.wanted_as or name for name, c in columns.items() if c.required or c.wanted_as)
        expected = ", and for ".join(dict.fromkeys(wanted))
        raise ColumnError(f"{path}: found no header row; expected columns for {expected}")
    title = max(headers, key=lambda title: headers[title].names.count(headers[title].cells))
    if len(headers) > 1:
        _log.warning(f"{path}: of its {len(headers)} tables, only the sheet {title!r} is read")
    return sheets[title], headers[title]


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _find_header(top: list[str], names: Names) -> _Header | None:
    """The line and separator that name the most columns: a title may stand above it."""
    rows = [
        _Header(number, separator, cells, names)
        for number, line in enumerate(top, 1)
        for separator in _SEPARATORS
        for cells in csv.reader([line], delimiter=separator, skipinitialspace=True)
    ]
    best = max(rows, key=lambda row: names.count(row.cells), default=None)
    if best is None or (names.count(best.cells) < 2 and names.by_number):
        widest = max(rows, key=lambda row: len(row.cells), default=None)
        return widest and _numbered(widest)
    return best if names.count(best.cells) >= 2 else None


def _numbered(row: _Header) -> _Header:
    """A header that numbers the columns. `row` is the first full row, of names or of values."""
    has_numbers = any(re.fullmatch(r"[-+]?[\d.,]+", cell.strip()) for cell in row.cells)
    cells = [f"column {number}" for number in range(1, len(row.cells) + 1)]
    return row._replace(line=0 if has_numbers else row.line, cells=cells)


def _rows(text: str, path: Path, header: _Header) -> Iterator[Row]:
    """The rows below the header, without empty ones, comments and repeats of the header."""
    after = header.line
    lines = itertools.islice(_lines(text), after, None)
    reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=True)
    again, first = enumerate(_lines(text), 1), after + 1
    try:
        for cells in reader:
            if (last := after + reader.line_num) > first:
                # A row of several lines is parsed strictly: an open quote may have swallowed rows.
                source = (line for number, line in again if number >= first)
                next(csv.reader(source, reader.dialect, strict=True))
            filled = "".join(cells).strip()
            if (
                filled
                and cells != header.cells
                and (filled[0] != "#" or filled != cells[0].strip())
            ):
                yield last, cells
            first = last + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {first}: is a quote left open? ({error})") from None
