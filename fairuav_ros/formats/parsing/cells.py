"""A table's rows of text, turned into columns of values."""

import itertools
import math
import re
import string
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.formats.parsing.columns import Column
from fairuav_ros.formats.parsing.degrees import HEMISPHERES, parse_degrees
from fairuav_ros.formats.parsing.times import comes_day_first, lacks_zone, parse_time
from fairuav_ros.formats.parsing.values import decimal_mark, from_cell, parse_number
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.ids import check_id

Row = tuple[int, list[str]]  # with its line number
_WORDS = ("id", "text")  # the kinds of column that hold no numbers
FEW_SHARE = 0.1  # of the rows: more that are odd are no mishap, but how the logger writes
_DECIMAL = re.compile(r"[-+]?[0-9]{1,20}(\.[0-9]+)?")
_ENOUGH_ROWS = 20  # to show that a column's decimals are always written
_BLANK = re.compile(
    r"[-?:.*\s]*|#?n/?a|-?nan|null|none|nil|unknown|invalid|no[ _]?fix|-inf(inity)?"
)
_HEMISPHERE_HEADER = re.compile(r"\b(n\W?s|e\W?w)\b|hemi?|^ *(gps\W?)?(lat|lon|lng)")


class BadCell(NamedTuple):
    """Why a cell, or a whole row, cannot be read."""

    line: int
    column: str  # "" for the whole row
    cause: str

    def __str__(self) -> str:
        return f"line {self.line}{f', column {self.column}' * bool(self.column)}: {self.cause}"


class CellReader:
    """Reads the cells at `places` of one table, a batch of rows at a time.

    What it cannot read becomes a blank, and is noted in `bad_cells`. In a `growing` table it also
    mends rows that have a stray separator, and finds those that were cut off.
    """

    def __init__(
        self,
        columns: Mapping[str, Column],
        places: Mapping[str, int],
        header: Sequence[str],
        growing: bool,
    ) -> None:
        self._columns, self._places, self._header, self._growing = columns, places, header, growing
        self._mark: str | None = None
        self._day_first: bool | None = None
        self.bad_cells: list[BadCell] = []
        self.clocks: dict[str, bool] = {}  # as in a Table

    def names_units(self, row: Row) -> bool:
        """Whether this is a second header row, with our units alone under our numbers."""
        cells = dict(enumerate(row[1]))
        units = [
            (cells.get(place, "").strip("()[] ").lower(), self._columns[name].units.split())
            for name, place in self._places.items()
            if self._columns[name].kind not in _WORDS
        ]
        return any(cell for cell, _ in units) and all(
            cell in ("", "-", *known) for cell, known in units
        )

    def cut_off(self, rows: list[Row]) -> bool:
        """Whether the last row ends within a column that we read, or before one."""
        for name, place in self._places.items():
            if place >= len(rows[-1][1]) - 1 and not self._columns[name].incidental:
                *above, text = ("".join(cells[place : place + 1]).strip() for _, cells in rows)
                if _shortened(text, above, self._columns[name].kind):
                    return True
        return False

    def convert(self, rows: list[Row]) -> list[NDArray[Any]]:
        """The rows' line numbers, and then each column."""
        self._even_out(rows)
        texts = {name: [cells[place] for _, cells in rows] for name, place in self._places.items()}
        numeric = (own for name, own in texts.items() if self._columns[name].kind not in _WORDS)
        self._mark = self._mark or decimal_mark(t.strip() for column in numeric for t in column)
        for name, place in self._hemisphere_places(rows).items():
            texts[name] = [
                text if _is_blank(text) else f"{text} {cells[place]}"
                for text, (_, cells) in zip(texts[name], rows, strict=True)
            ]
        lines = np.array([line for line, _ in rows], np.intp)
        return [lines, *(self._column(name, column, lines) for name, column in texts.items())]

    def _even_out(self, rows: list[Row]) -> None:
        """Give every row as many cells as the header has."""
        width = len(self._header)
        uneven = [row for row, (_, cells) in enumerate(rows) if len(cells) != width]
        # Some loggers leave out the blank cells at the end of every row.
        look_for_cuts = self._growing and len(uneven) < len(rows) * FEW_SHARE
        for row in uneven:
            line, cells = rows[row]
            if "".join(cells[width:]).strip():
                cause = f"{len(cells)} values under {width} column names"
                mended = self._mended(cells) if self._growing else None
                if mended is None:
                    self.bad_cells.append(
                        BadCell(line, "", f"{cause}; does one hold an unquoted separator?")
                    )
                cells[:] = mended or []
            elif look_for_cuts and self._ends_within_a_number(rows, row):
                self.bad_cells.append(BadCell(line, "", "it is cut off"))
            cells += [""] * (width - len(cells))

    def _mended(self, cells: list[str]) -> list[str] | None:
        """The row, if its extra separators can only lie within a text that we do not read."""
        extra = len(cells) - len(self._header)
        mended = {}
        for place in set(range(len(self._header))).difference(self._places.values()):
            if not any(map(_DECIMAL.fullmatch, cells[place + 1 : place + extra + 1])):
                row = cells[: place + 1] + cells[place + extra + 1 :]
                ours = {name: row[own] for name, own in self._places.items()}
                if all(self._is_readable(name, text) for name, text in ours.items()):
                    mended[tuple(ours.values())] = row
        return mended.popitem()[1] if len(mended) == 1 else None

    def _is_readable(self, name: str, text: str) -> bool:
        try:
            return (
                self._columns[name].kind == "text" or self._value(self._columns[name], text) != ""
            )
        except InputError:
            return False

    def _ends_within_a_number(self, rows: list[Row], row: int) -> bool:
        *_, text = cells = rows[row][1]
        place = len(cells) - 1
        kinds = [self._columns[name].kind for name, own in self._places.items() if own == place]
        above = [own[place].strip() for _, own in rows[max(row - _ENOUGH_ROWS, 0) : row]]
        return any(kind not in _WORDS and _shortened(text.strip(), above, kind) for kind in kinds)

    def _hemisphere_places(self, rows: list[Row]) -> dict[str, int]:
        """The column of N and S for a latitude, and that of E and W for a longitude.

        They go by many names or none, so they are found by their cells. If only one of the two is
        found, its name must fit too: a column of sizes that holds only S must not mean south.
        """
        unread = [place for place in range(len(self._header)) if place not in self._places.values()]
        found = {}
        for name, own in self._places.items():
            if words := HEMISPHERES.get(self._columns[name].kind):
                fitting = [place for place in unread if _holds_only(words, place, rows)]
                if fitting:
                    found[name] = own + 1 if own + 1 in fitting else fitting[0]
        headers = (self._header[place].lower().replace("_", " ") for place in found.values())
        return found if len(found) > 1 or any(map(_HEMISPHERE_HEADER.search, headers)) else {}

    def _column(self, name: str, texts: list[str], lines: NDArray[np.intp]) -> NDArray[Any]:
        column = self._columns[name]
        if column.kind == "text":
            read = {text: from_cell(text) for text in set(texts)}
            return np.array(list(map(read.__getitem__, texts)), object)
        if column.kind != "id" and self._mark != ",":
            try:
                if np.isfinite(numbers := np.array(list(map(float, texts)))).all():
                    return numbers
            except ValueError:
                pass  # not all plain: go through them one by one
        if column.kind == "time" and self._day_first is None:
            self._day_first = comes_day_first(texts)
        values: dict[str, str | float] = dict.fromkeys(texts, "" if column.kind == "id" else np.nan)
        causes = {}
        for text in values:
            try:
                values[text] = self._value(column, text)
            except InputError as error:
                causes[text] = str(error)
        if causes:
            cells = zip(lines.tolist(), texts, strict=True)
            self.bad_cells += [
                BadCell(n, name, causes[text]) for n, text in cells if text in causes
            ]
        if column.kind == "time":
            self._note_clock(
                name, [t for t, value in values.items() if not math.isnan(float(value))]
            )
        return np.array(
            list(map(values.__getitem__, texts)), object if column.kind == "id" else float
        )

    def _note_clock(self, name: str, texts: list[str]) -> None:
        if texts and (lacks_zone(texts[0]) or ":" in texts[0]):
            in_utc = re.search("utc|gmt", self._header[self._places[name]], re.IGNORECASE)
            self.clocks[name] = bool(in_utc) or not lacks_zone(texts[0])

    def _value(self, column: Column, text: str) -> str | float:
        if column.kind == "id":
            check_id("the id", from_cell(text))
            return from_cell(text)
        if self._mark != "," and _DECIMAL.fullmatch(text):
            return float(text)
        if not column.required and _is_blank(text):
            return np.nan
        if column.kind == "time":
            return parse_time(text, self._mark, self._day_first)
        if column.kind in HEMISPHERES:
            return parse_degrees(text, column.kind, self._mark)
        amount = text.rstrip(string.ascii_letters + "° ")
        unit = text[len(amount) :].strip()
        return parse_number(amount if unit.lower() in column.units.split() else text, self._mark)


def _holds_only(words: Sequence[str], place: int, rows: list[Row]) -> bool:
    """Whether a column holds these words or their initials, apart from blanks and a few slips."""
    allowed = {*words, *(word[0] for word in words)}
    texts = filter(None, (cells[place].strip().lower() for _, cells in rows))
    if allowed.isdisjoint(first := list(itertools.islice(texts, _ENOUGH_ROWS))):
        return False
    fits = [text in allowed for text in (*first, *texts)]
    return fits.count(False) <= FEW_SHARE * len(fits)


def _is_blank(text: str) -> bool:
    return bool(_BLANK.fullmatch(text.strip().lower()))


def _shortened(text: str, above: list[str], kind: str) -> bool:
    """Whether a cell looks like the beginning of one above it, and like none of them whole."""
    if kind not in _WORDS:
        if len(above) < _ENOUGH_ROWS:
            text, *above = (re.sub(r"[.,]\d{1,3}$", "", cell) for cell in (text, *above))
        text, *above = (re.sub(r"\d", "0", cell) for cell in (text, *set(above)))
    return text not in above and (not text or any(cell.startswith(text) for cell in above))
