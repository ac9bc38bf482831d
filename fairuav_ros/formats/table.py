"""The one reader of CSV and TSV tables, as spreadsheets and loggers really save them."""

import csv
import difflib
import itertools
import logging
import re
import string
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.formats.files import MAX_TABLE_MB, read_text
from fairuav_ros.formats.values import decimal_mark, from_cell, parse_number, parse_time
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.scenario import check_id

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 50  # lines
_ROWS_AT_ONCE = 50_000
_BLANKS = frozenset(("", "na", "n/a", "nan", "null", "none", "-", "#n/a"))
_log = logging.getLogger(__name__)
_Row = tuple[int, list[str]]  # with its line number


@dataclass(frozen=True)
class Column:
    kind: str  # "id", "number" or "time"
    synonyms: str = ""  # separated by spaces
    units: str = ""  # that a header may name
    required: bool = False  # if not, it may be missing, and a number blank


@dataclass(frozen=True, eq=False)
class Table:
    path: Path
    lines: NDArray[np.intp]  # each row's line in the file
    columns: Mapping[str, NDArray[Any]]  # those that the file has; blank numbers are NaN

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {cause}")


def read_table(
    path: Path, columns: Mapping[str, Column], growing: bool = False, most_rows: int | None = None
) -> Table:
    """`growing`: the file is written row by row, so its last one may have been cut off."""
    text = read_text(path, MAX_TABLE_MB)
    separator, header_line, header = _find_header(text, path, columns)
    places = _match_header(header, columns, f"{path}, line {header_line}")
    reader = _Reader(path, columns, places, len(header))
    rows = itertools.dropwhile(
        reader.names_units, _rows(text, separator, path, header_line, header)
    )
    parts = []
    batch = list(itertools.islice(rows, _ROWS_AT_ONCE))
    while True:
        if most_rows is not None and len(batch) > most_rows:
            raise InputError(f"{path}: it has more than the limit of {most_rows:,} rows")
        following = list(itertools.islice(rows, _ROWS_AT_ONCE))
        if (
            growing
            and batch
            and not following
            and not text.endswith("\n")
            and reader.cut_off(batch)
        ):
            _log.warning(f"{path}, line {batch.pop()[0]}: cut off, and left out")
        parts.append(reader.convert(batch))
        if not (batch := following):
            break
    lines, *values = (np.concatenate(part) for part in zip(*parts, strict=True))
    return Table(path, lines, dict(zip(places, values, strict=True)))


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _split_name(cell: str) -> tuple[str, str]:
    """A header cell's name in bare lower-case letters and digits, and its unit in brackets."""
    name, _, unit = re.sub(r"[(\[]", "(", cell.lower()).partition("(")
    return re.sub(r"[\W_]", "", name), re.sub(r"[^\w°]", "", unit)


def _spellings(columns: Mapping[str, Column]) -> dict[str, str]:
    return {
        _split_name(word)[0] + unit: name
        for name, column in columns.items()
        for word in (name, *column.synonyms.split())
        for unit in ("", *column.units.split())
    }


def _find_header(
    text: str, path: Path, columns: Mapping[str, Column]
) -> tuple[str, int, list[str]]:
    """The line and separator that name the most columns: a title may stand above it."""
    spellings, best, most = _spellings(columns), (",", 0, [""]), 1
    for number, line in enumerate(itertools.islice(_lines(text), _HEADER_WITHIN), 1):
        for separator in _SEPARATORS:
            cells = next(
                csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True), []
            )
            known = len({spellings.get(_split_name(cell)[0]) for cell in cells} - {None})
            if known > most:
                best, most = (separator, number, cells), known
    if not best[1]:
        wanted = ", ".join(name for name, column in columns.items() if column.required)
        what = "found no header row" if text.strip() else "it is empty"
        raise InputError(
            f"{path}: {what}; expected columns {wanted and wanted + ', and '}x, y or lat, lon"
        )
    return best


def _match_header(
    header: Sequence[str], columns: Mapping[str, Column], where: str
) -> dict[str, int]:
    spellings, found = _spellings(columns), dict[str, list[int]]()
    for place, cell in enumerate(header):
        word, unit = _split_name(cell)
        if name := spellings.get(word):
            if unit and columns[name].units and unit not in columns[name].units.split():
                wanted = columns[name].units.split()[0]
                raise InputError(f"{where}: column {cell.strip()!r} must be in {wanted}")
            found.setdefault(name, []).append(place)
    for cell in header:
        word = _split_name(cell)[0]
        absent = [spelling for spelling, name in spellings.items() if name not in found]
        if word not in spellings and (close := difflib.get_close_matches(word, absent, 1, 0.82)):
            guess = spellings[close[0]]
            raise InputError(f"{where}: unknown column {cell.strip()!r}; did you mean {guess!r}?")
    for name, column in columns.items():
        if column.required and name not in found:
            raise InputError(f"{where}: there is no column {name!r}")
    return {name: _one_of(name, places, header, where) for name, places in found.items()}


def _one_of(name: str, places: list[int], header: Sequence[str], where: str) -> int:
    """A column's own name wins over a synonym."""
    exact = [p for p in places if _split_name(header[p])[0] == _split_name(name)[0]] or places
    if len(exact) > 1:
        both = " and ".join(repr(header[place].strip()) for place in exact)
        raise InputError(f"{where}: columns {both} could each be {name}; rename one")
    return exact[0]


def _rows(text: str, separator: str, path: Path, after: int, header: list[str]) -> Iterator[_Row]:
    lines = itertools.islice(_lines(text), after, None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            comment = len(cells) == 1 and cells[0].startswith("#")
            if "".join(cells).strip() and cells != header and not comment:
                yield after + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}, line {after + reader.line_num}: {error}") from None


class _Reader:
    def __init__(
        self, path: Path, columns: Mapping[str, Column], places: Mapping[str, int], width: int
    ) -> None:
        self._path, self._columns, self._places, self._width = path, columns, places, width
        self._mark: str | None = None
        self._ids: dict[str, str] = {}

    def names_units(self, row: _Row) -> bool:
        """Whether this is a second header row, with our units alone under our numbers."""
        cells = dict(enumerate(row[1]))
        units = [
            (cells.get(place, "").strip("()[] ").lower(), self._columns[name].units.split())
            for name, place in self._places.items()
            if self._columns[name].kind != "id"
        ]
        return any(cell for cell, _ in units) and all(
            not cell or cell in known for cell, known in units
        )

    def cut_off(self, rows: list[_Row]) -> bool:
        """A last number that lost digits would still parse: it shows by having fewer decimals."""
        *earlier, (_, last) = rows[-20:]
        if len(last) < self._width or last[-1].strip() in ("", "-"):
            return True
        decimals = {len(cells[-1].partition(".")[2]) for _, cells in earlier}
        return (
            len(earlier) > 1
            and len(decimals) == 1
            and min(decimals) > 3
            and (len(last[-1].partition(".")[2]) < min(decimals))
        )

    def convert(self, rows: list[_Row]) -> list[NDArray[Any]]:
        """The rows' line numbers, and then each column."""
        for line, cells in rows:
            if len(cells) != self._width:
                if "".join(cells[self._width :]).strip():
                    raise InputError(
                        f"{self._path}, line {line}: {len(cells)} values under {self._width} "
                        "column names; does one hold an unquoted separator?"
                    )
                cells += [""] * (self._width - len(cells))
        texts = {name: [cells[place] for _, cells in rows] for name, place in self._places.items()}
        numeric = (column for name, column in texts.items() if self._columns[name].kind != "id")
        self._mark = self._mark or decimal_mark(t.strip() for column in numeric for t in column)
        lines = np.array([line for line, _ in rows], np.intp)
        return [lines, *(self._column(name, column, lines) for name, column in texts.items())]

    def _column(self, name: str, texts: list[str], lines: NDArray[np.intp]) -> NDArray[Any]:
        column = self._columns[name]
        if column.kind != "id" and self._mark != ",":
            try:
                if np.isfinite(numbers := np.array(list(map(float, texts)))).all():
                    return numbers
            except ValueError:
                pass  # not all plain: go through them one by one
        values = []
        try:
            for text in texts:
                values.append(self._value(column, text))
        except InputError as error:
            where = f"{self._path}, line {lines[len(values)]}, column {name}"
            raise InputError(f"{where}: {error}") from None
        return np.array(values, object if column.kind == "id" else float)

    def _value(self, column: Column, text: str) -> str | float:
        if column.kind == "id":
            if text not in self._ids:
                check_id("the id", from_cell(text))
                self._ids[text] = from_cell(text)
            return self._ids[text]
        if not column.required and text.strip().lower() in _BLANKS:
            return np.nan
        if column.kind == "time":
            return parse_time(text, self._mark)
        amount = text.rstrip(string.ascii_letters + "° ")
        unit = text[len(amount) :].strip()
        return parse_number(amount if unit.lower() in column.units.split() else text, self._mark)
