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
from fairuav_ros.formats.parsing.cells import FEW_SHARE, BadCell, CellReader, Row
from fairuav_ros.formats.parsing.columns import Column, ColumnError, Names, TableLayout
from fairuav_ros.formats.parsing.files import MAX_TABLE_MB, decode, read_bytes
from fairuav_ros.formats.parsing.fixed_width import header_words, with_tabs
from fairuav_ros.formats.parsing.times import DAY_S
from fairuav_ros.formats.parsing.workbook import sheets_as_csv
from fairuav_ros.mission.errors import InputError

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 50  # lines: room for the titles and settings that loggers write above it
_ROWS_AT_ONCE = 50_000  # so that a large file is never held whole as separate cells
_FEW_ROWS = 3  # may be bad even in a short log, if most are good
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of a file that we read, by our names for them."""

    path: Path
    lines: NDArray[np.intp]  # each row's line in the file
    columns: Mapping[str, NDArray[Any]]  # those that the file has; blanks are NaN or ""
    headers: Mapping[str, str]  # the file's own name for each
    row_name: str = "line"  # what `lines` counts
    # The columns that hold dates or times of day, and not seconds: whether each names its zone.
    clocks: Mapping[str, bool] = dataclasses.field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: NDArray[Any]) -> "Table":
        columns = {name: column[rows] for name, column in self.columns.items()}
        return dataclasses.replace(self, lines=self.lines[rows], columns=columns)

    def has(self, *names: str) -> bool:
        return all(name in self.columns for name in names)

    def without(self, *names: str) -> "Table":
        columns = {name: own for name, own in self.columns.items() if name not in names}
        headers = {name: own for name, own in self.headers.items() if name not in names}
        return dataclasses.replace(self, columns=columns, headers=headers)

    def error(self, row: int | np.integer[Any], cause: str) -> InputError:
        return InputError(f"{self.path}, {self.row_name} {self.lines[row]}: {cause}")


class CellError(InputError):
    """A table was refused for the cells in one of its columns, or else for its rows."""

    def __init__(self, message: str, column: str) -> None:
        super().__init__(message)
        self.column = column


class _Header(NamedTuple):
    line: int  # 0 if the table has none
    separator: str
    cells: list[str]
    named: int  # how many of our columns it names


@dataclass(frozen=True)
class TableText:
    """A table of which only the header has been read."""

    path: Path
    text: str
    header: _Header
    layout: TableLayout | None

    def named(self, columns: Mapping[str, Column]) -> set[str]:
        """Those of `columns` that the header names."""
        return {name for name, _ in map(Names(columns).meaning, self.header.cells)} - {""}

    def read(
        self,
        columns: Mapping[str, Column],
        growing: bool = False,
        most_rows: int | None = None,
        chosen: Mapping[str, str] | None = None,
    ) -> Table:
        """The table's `columns`. The arguments are those of `read_table`."""
        path, header, names = self.path, self.header, Names(columns, chosen, self.layout)
        places = names.places(header.cells, f"{path}, line {header.line or 1}")
        reader = CellReader(columns, places, header.cells, growing)
        rows = itertools.dropwhile(reader.names_units, _rows(self.text, path, header, growing))
        at_once = _ROWS_AT_ONCE if most_rows is None else most_rows + 1
        batch, parts = list(itertools.islice(rows, at_once)), []
        if most_rows is not None and len(batch) > most_rows:
            raise InputError(f"{path}: it has more than the limit of {most_rows:,} rows")
        while following := list(itertools.islice(rows, at_once)):
            parts.append(reader.convert(batch))
            batch = following
        if growing and batch and not self.text.endswith("\n") and reader.cut_off(batch):
            _log.warning(f"{path}, line {batch.pop()[0]}: cut off, and left out")
        parts.append(reader.convert(batch))
        lines, *values = (np.concatenate(part) for part in zip(*parts, strict=True))
        found = dict(zip(places, values, strict=True))
        headers = {name: header.cells[place].strip() for name, place in places.items()}
        for name, own in found.items():
            if name in reader.clocks:
                _run_on_past_midnight(own)
            elif per_unit := columns[name].converted_units.get(names.unit(headers[name])):
                own /= per_unit
        table = Table(path, lines, found, headers, clocks=reader.clocks)
        return _without_bad_rows(table, reader.bad_cells, columns, growing)


def read_table(
    path: Path,
    columns: Mapping[str, Column],
    growing: bool = False,
    most_rows: int | None = None,
    chosen: Mapping[str, str] | None = None,
    layouts: Sequence[TableLayout] = (),
) -> Table:
    """The file's table; in a workbook, that of the sheet which has the most of `columns`.

    A `growing` file is a log, written row by row. Its last row may have been cut off, and a few
    bad rows are left out with a warning. `chosen` holds the user's choice for any of the columns,
    and `layouts` the programs that may have written it.
    """
    found = find_table(path, columns, most_rows, chosen, layouts)
    return found.read(columns, growing, most_rows, chosen)


def _without_bad_rows(
    table: Table, bad_cells: list[BadCell], columns: Mapping[str, Column], growing: bool
) -> Table:
    """In a growing table, a bad cell of an incidental column is only a blank."""
    bad_cells = sorted(bad_cells, key=lambda cell: cell.line)
    if bad_cells and not growing:
        raise CellError(f"{table.path}, {bad_cells[0]}", bad_cells[0].column)
    spoiling = [own for own in bad_cells if not (own.column and columns[own.column].incidental)]
    bad = np.isin(table.lines, [cell.line for cell in spoiling])
    share = f"{bad.sum():,} of {len(table):,} rows"
    if bad.sum() > max(FEW_SHARE * len(table), min(_FEW_ROWS, (len(table) - 1) // 2)):
        count = f" ({share} cannot be read)" * (len(table) > 1)
        raise CellError(f"{table.path}, {spoiling[0]}{count}", spoiling[0].column)
    if spoiling:
        _log.warning(f"{table.path}: left out {share} that cannot be read, first {spoiling[0]}")
    spoilt = set(table.lines[bad].tolist())
    if blanked := [cell for cell in bad_cells if cell.line not in spoilt]:
        _log.warning(f"{table.path}: took {len(blanked):,} cells for blank, first {blanked[0]}")
    return table[~bad] if spoiling else table


def _run_on_past_midnight(times_s: NDArray[Any]) -> None:
    """Make times of day keep counting up after midnight, in place."""
    known = ~np.isnan(times_s)
    if (abs(times_s[known]) < 2 * DAY_S).all():
        times_s[known] = np.unwrap(times_s[known], period=DAY_S)


def find_table(
    path: Path,
    columns: Mapping[str, Column],
    most_rows: int | None = None,
    chosen: Mapping[str, str] | None = None,
    layouts: Sequence[TableLayout] = (),
) -> TableText:
    """The table whose header names the most of `columns`. The arguments are `read_table`'s."""
    data = read_bytes(path, MAX_TABLE_MB)
    is_workbook = data.startswith(ZIP_START)
    sheets = dict(sheets_as_csv(data, path, most_rows)) if is_workbook else {"": decode(data, path)}
    tables = {}
    for title, text in sheets.items():
        top = [line[:10_000] for line in itertools.islice(_lines(text), _HEADER_WITHIN)]
        layout = next((layout for layout in layouts if layout.fits("".join(top))), None)
        names = Names(columns, chosen, layout)
        if header := _find_header(top, names):
            tables[title] = TableText(
                path, layout.repaired(text) if layout else text, header, layout
            )
        elif spaced := _parted_by_spaces(text, top, names):
            tables[title] = TableText(path, *spaced, layout)
    if not tables:
        if not any(map(str.strip, sheets.values())):
            raise InputError(f"{path}: it is empty")
        wanted = (c.wanted_as or name for name, c in columns.items() if c.required or c.wanted_as)
        expected = ", and for ".join(dict.fromkeys(wanted))
        raise ColumnError(f"{path}: found no header row; expected columns for {expected}")
    title = max(tables, key=lambda title: tables[title].header.named)
    if len(tables) > 1:
        _log.warning(f"{path}: of its {len(tables)} tables, only the sheet {title!r} is read")
    return tables[title]


def _lines(text: str, start: int = 0) -> Iterator[str]:
    return (line[0] for line in _LINE.finditer(text, start))


def _find_header(top: list[str], names: Names) -> _Header | None:
    """The line and separator that name the most columns: a title may stand above it."""
    rows = [
        _Header(number, separator, cells, names.count(cells))
        for number, line in enumerate(top, 1)
        for separator in _SEPARATORS
        for cells in csv.reader([line], delimiter=separator, skipinitialspace=True)
    ]
    best = max(rows, key=lambda row: row.named, default=None)
    if best is None or (best.named < 2 and names.by_number):
        widest = max(rows, key=lambda row: len(row.cells), default=None)
        return widest and _numbered(widest)
    return best if best.named >= 2 else None


def _parted_by_spaces(text: str, top: list[str], names: Names) -> tuple[str, _Header] | None:
    """The text with tabs between its cells, and its header, if a line names columns that way."""
    words = [header_words(line, lambda cell: names.meaning(cell)[0]) for line in top]
    rows = [[word[2] for word in own] for own in words]
    headers = [_Header(line, "\t", cells, names.count(cells)) for line, cells in enumerate(rows, 1)]
    best = max(headers, key=lambda header: header.named, default=None)
    if best is None or best.named < 2:
        return None
    return "\n".join(with_tabs(line, words[best.line - 1]) for line in text.split("\n")), best


def _numbered(row: _Header) -> _Header:
    """A header that numbers the columns. `row` is the first full row, of names or of values."""
    has_numbers = any(re.fullmatch(r"[-+]?[\d.,]+", cell.strip()) for cell in row.cells)
    cells = [f"column {number}" for number in range(1, len(row.cells) + 1)]
    return row._replace(line=0 if has_numbers else row.line, cells=cells)


def _rows(text: str, path: Path, header: _Header, growing: bool) -> Iterator[Row]:
    """The rows below the header, without empty ones, comments and repeats of the header."""
    after, start = header.line, sum(map(len, itertools.islice(_lines(text), header.line)))
    while True:
        reader = csv.reader(_lines(text, start), delimiter=header.separator, skipinitialspace=True)
        again, first = enumerate(_lines(text, start), after + 1), after + 1
        try:
            for cells in reader:
                if (last := after + reader.line_num) > first:
                    # A row of several lines is parsed strictly: an open quote may swallow rows.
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
            return
        except csv.Error as error:
            if not growing:
                raise InputError(f"{path}, line {first}: is a quote left open? ({error})") from None
        # A logger did not escape a quote. That line is split as it stands, and the rest read on.
        for line in itertools.islice(_lines(text, start), first - after):
            start += len(line)
        after = first
        yield first, line.rstrip("\n").split(header.separator)
