"""A table's rows of text, turned into columns of values."""

import re
import string
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.formats.parsing.columns import Column
from fairuav_ros.formats.parsing.degrees import HEMISPHERES, parse_degrees
from fairuav_ros.formats.parsing.times import parse_time
from fairuav_ros.formats.parsing.values import decimal_mark, from_cell, parse_number
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.ids import check_id

Row = tuple[int, list[str]]  # with its line number
_WORDS = ("id", "text")  # the kinds of column that hold no numbers
_ENOUGH_ROWS = 20  # to show that a column's decimals are always written
_BLANK = re.compile(
    r"[-?:.*\s]*|#?n/?a|-?nan|null|none|nil|unknown|invalid|no[ _]?fix|-inf(inity)?"
)
_HEMISPHERE_HEADER = re.compile(r"\b(n\W?s|e\W?w)\b|hemi?|^ *(gps\W?)?(lat|lon|lng)")


class CellReader:
    """Reads the cells at `places` of one table, a batch of rows at a time."""

    def __init__(
        self,
        path: Path,
        columns: Mapping[str, Column],
        places: Mapping[str, int],
        header: Sequence[str],
    ) -> None:
        self._path, self._columns, self._places, self._header = path, columns, places, header
        self._mark: str | None = None
        self._ids: dict[str, str] = {}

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
        width = len(self._header)
        for line, cells in rows:
            if len(cells) != width:
                if "".join(cells[width:]).strip():
                    raise InputError(
                        f"{self._path}, line {line}: {len(cells)} values under {width} "
                        "column names; does one hold an unquoted separator?"
                    )
                cells += [""] * (width - len(cells))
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
        if not column.required and _is_blank(text):
            return np.nan
        if column.kind == "time":
            return parse_time(text, self._mark)
        if column.kind in HEMISPHERES:
            return parse_degrees(text, column.kind, self._mark)
        amount = text.rstrip(string.ascii_letters + "° ")
        unit = text[len(amount) :].strip()
        return parse_number(amount if unit.lower() in column.units.split() else text, self._mark)


def _holds_only(words: Sequence[str], place: int, rows: list[Row]) -> bool:
    """Whether a column holds these words or their initials, and nothing else but blanks."""
    allowed = {*words, *(word[0] for word in words)}
    texts = filter(None, (cells[place].strip().lower() for _, cells in rows))
    return next(texts, "") in allowed and all(text in allowed for text in texts)


def _is_blank(text: str) -> bool:
    return bool(_BLANK.fullmatch(text.strip().lower()))


def _shortened(text: str, above: list[str], kind: str) -> bool:
    """Whether a cell looks like the beginning of one above it, and like none of them whole."""
    if kind not in _WORDS:
        if len(above) < _ENOUGH_ROWS:
            text, *above = (re.sub(r"[.,]\d{1,3}$", "", cell) for cell in (text, *above))
        text, *above = (re.sub(r"\d", "0", cell) for cell in (text, *set(above)))
    return text not in above and (not text or any(cell.startswith(text) for cell in above))
