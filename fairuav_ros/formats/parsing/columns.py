"""Which of a table's columns, or of a feature's properties, are the ones that we read."""

import difflib
import itertools
import logging
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from fairuav_ros.mission.errors import InputError

SET_ASIDE = "none"  # as the user's choice for a column, it says not to read that one
_PER_SECOND = {
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e3),
    **dict.fromkeys(("us", "µs", "usec", "micros", "microseconds"), 1e6),
    "ns": 1e9,
}
_OTHER_LENGTHS = ("ft", "feet", "yd", "km", "cm", "mm")
_NOT_MISSPELT = ("attitude",)  # a word of its own, though one letter from altitude
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Column:
    """A column that we read, and how a header may name it. Lists are words between spaces."""

    kind: str  # "id", "text", "number", "time", "latitude" or "longitude"
    synonyms: str = ""
    units: str = ""  # that a header may name
    required: bool = False  # it must be there, with no blank cell
    wanted_as: str = ""  # it must be there, blanks or not, and a refusal asks for it thus
    unless: str = ""  # the columns that together make it needless; commas part alternatives
    fallbacks: str = ""  # names that count only if no synonym is there, the best first
    doubtful: str = ""  # names that may or may not mean this column
    incidental: bool = False  # so rarely there that no other column is suspected of being it
    last_resort: str = ""  # a pattern for its name, if just one column that is left unread fits
    other_units: Mapping[str, float] = field(default_factory=dict)  # how many make one of ours

    @property
    def converted_units(self) -> Mapping[str, float]:
        return _PER_SECOND if self.kind == "time" else self.other_units

    def header_units(self) -> list[str]:
        return [*self.units.split(), *self.converted_units]

    def is_needless(self, present: Collection[str]) -> bool:
        groups = filter(None, map(str.split, self.unless.split(",")))
        return any(all(name in present for name in group) for group in groups)


@dataclass(frozen=True)
class TableLayout:
    """The columns of one program's tables, where their names alone would mislead."""

    telltales: tuple[str, ...]  # regular expressions, which all match at the top of its files
    columns: Mapping[str, str]  # its names for each of ours, the best first; or a number from 1
    repairs: tuple[tuple[str, str], ...] = ()  # of lines that are not CSV: pattern, replacement

    def repaired(self, text: str) -> str:
        for pattern, replacement in self.repairs:
            text = re.sub(pattern, replacement, text, flags=re.M)
        return text

    def fits(self, top: str) -> bool:
        return all(re.search(pattern, top, re.I | re.M) for pattern in self.telltales)


class Names:
    """Finds our columns in a header.

    A column that the user has `chosen` comes first, then a `layout`'s, then one with our own name,
    then a synonym, then a fallback, and last one that fits its pattern.
    """

    def __init__(
        self,
        columns: Mapping[str, Column],
        chosen: Mapping[str, str] | None = None,
        layout: TableLayout | None = None,
    ) -> None:
        chosen = {name: cell for name, cell in (chosen or {}).items() if name in columns}
        self._aside = {name for name, cell in chosen.items() if cell.lower() == SET_ASIDE}
        self._chosen = {name: cell for name, cell in chosen.items() if name not in self._aside}
        for name in self._aside:
            if columns[name].required or columns[name].wanted_as:
                raise InputError(f"the column {name} is needed, and cannot be set aside")
        self._aside |= {name for name, own in columns.items() if own.is_needless(self._aside)}
        self._columns = columns
        self._pinned = {
            name: cells.split()
            for name, cells in (layout.columns if layout else {}).items()
            if name in columns.keys() - self._aside and not columns[name].is_needless(self._chosen)
        } | {name: [cell] for name, cell in self._chosen.items()}
        self._spellings = {
            _bare(word) + unit: (name, unit)
            for name, column in columns.items()
            for word in (*column.fallbacks.split(), name, *column.synonyms.split())
            for unit in (*column.header_units(), *_OTHER_LENGTHS * _is_length(column), "")
        }

    @property
    def by_number(self) -> bool:
        """Whether columns are given by their numbers alone, so that no header is needed."""
        return bool(self._pinned) and all(cells[0].isdigit() for cells in self._pinned.values())

    def meaning(self, cell: str) -> tuple[str, str]:
        """The column that a header cell names, or "", and the unit that it gives."""
        word, bracketed = _split(cell)
        if bracketed and word + bracketed in self._spellings:
            return self._spellings[word + bracketed]
        name, attached = self._spellings.get(word, ("", ""))
        return name, bracketed or attached

    def unit(self, cell: str) -> str:
        """The unit that a header cell ends in, also if we do not know its name."""
        return self.meaning(cell)[1] or re.split(r"[\W_]+", cell.strip().lower())[-1]

    def count(self, header: Sequence[str]) -> int:
        """How many of our columns a row would name, were it the header."""
        named = {self.meaning(cell)[0] for cell in header} - {""}
        by_name = (name for name, cells in self._pinned.items() if not cells[0].isdigit())
        return len(named | {name for name in by_name if _matches(self._pinned[name], header)})

    def places(self, header: Sequence[str], where: str) -> dict[str, int]:
        """Each column's place in the header, or a refusal that lists all that is missing."""
        places = self._pinned_places(header, where)
        candidates: dict[str, list[int]] = {}
        for place, cell in enumerate(header):
            name, unit = self.meaning(cell)
            free = name not in ("", *places, *self._aside) and place not in places.values()
            if free and self._takes(name, unit) and not self._columns[name].is_needless(places):
                candidates.setdefault(name, []).append(place)
        self._add_last_resorts(candidates, places, header)
        present = places.keys() | candidates.keys() | self._aside
        unread = [cell.strip() for place, cell in enumerate(header) if place not in places.values()]
        problems, missing = [], []
        for name, column in self._columns.items():
            if name not in present and not column.is_needless(present):
                if not column.incidental and (problem := self._mistake(name, unread, where)):
                    problems.append(problem)
                elif column.required or column.wanted_as:
                    missing.append(column.wanted_as or repr(name))
        if missing:
            cells = ", ".join(repr(cell.strip()[:30]) for cell in header[:25])
            wanted = ", nor for ".join(dict.fromkeys(missing))
            problems.append(f"there is no column for {wanted}, among {cells}")
        if problems:
            raise ColumnError(f"{where}: {'; '.join(problems)}")
        for name, column in self._columns.items():  # so of alternatives, the first is read
            if name in candidates and (column.wanted_as or not column.is_needless(places)):
                places[name] = self._best(name, candidates[name], header, where)
        return places

    def _add_last_resorts(
        self, candidates: dict[str, list[int]], pinned: Mapping[str, int], header: Sequence[str]
    ) -> None:
        """A column that is only a second choice for one of ours is free to be another."""
        read = [name for name in self._columns if name in candidates]
        taken = {*pinned.values()} | {
            min(places, key=lambda place: self._rank(name, header[place]))
            for name, places in candidates.items()
            if not self._columns[name].is_needless(
                [*pinned, *itertools.takewhile(name.__ne__, read)]
            )
        }
        for name, column in self._columns.items():
            if column.last_resort and name not in (*candidates, *pinned, *self._aside):
                fitting = [
                    place
                    for place, cell in enumerate(header)
                    if re.fullmatch(column.last_resort, "".join(_split(cell)))
                ]
                if len(fitting) == 1 and fitting[0] not in taken:
                    candidates[name] = fitting

    def _pinned_places(self, header: Sequence[str], where: str) -> dict[str, int]:
        places: dict[str, int] = {}
        for name in sorted(self._pinned, key=lambda name: name not in self._chosen):
            free = [p for p in _matches(self._pinned[name], header) if p not in places.values()]
            if free:
                cell, column = header[free[0]].strip(), self._columns[name]
                unit = self.unit(cell)
                if _is_length(column) and unit in _OTHER_LENGTHS and not self._takes(name, unit):
                    raise InputError(f"{where}: column {cell!r} must be in m")
                places[name] = free[0]
            elif name in self._chosen:
                raise InputError(f"{where}: there is no column {self._chosen[name]!r} for {name}")
        return places

    def _takes(self, name: str, unit: str) -> bool:
        units = self._columns[name].header_units()
        return not unit or not units or unit in units

    def _mistake(self, name: str, cells: Sequence[str], where: str) -> str:
        """What is wrong with a cell that was meant as this absent column, if one was."""
        column = self._columns[name]
        words = {name, *column.synonyms.split(), *column.doubtful.split()}
        for cell in cells:
            if (meant := self.meaning(cell)[0]) == name:
                return f"column {cell!r} must be in {column.units.split()[0]}"
            # A log can do without its times, and many words are near "time", "t" and "ts".
            needed = column.required or column.kind != "time"
            if needed and not meant and self._misspells(name, _split(cell)[0]):
                return f"unknown column {cell!r}; did you mean {name!r}?"
            if not meant and words & set(re.split(r"[\W_]+", cell.lower())):
                _log.warning(f"{where}: column {cell!r} is not read; if it is {name}, name it so")
        return ""

    def _misspells(self, name: str, word: str) -> bool:
        """Whether `word` is a typo of the name. One with another first letter or length is not."""
        alike = [
            spelling
            for spelling, (own, _) in self._spellings.items()
            if own == name
            and spelling[0] == word[:1]
            and abs(len(spelling) - len(word)) < 2
            and not self._rank(name, spelling)
        ]
        return word not in _NOT_MISSPELT and bool(difflib.get_close_matches(word, alike, 1, 0.82))

    def _rank(self, name: str, cell: str) -> int:
        """0 for the column's name or a synonym; for a fallback, its number from 1."""
        word = "".join(_split(cell)).removesuffix(self.meaning(cell)[1])
        fallbacks = [_bare(fallback) for fallback in self._columns[name].fallbacks.split()]
        return fallbacks.index(word) + 1 if word in fallbacks else 0

    def _best(self, name: str, places: list[int], header: Sequence[str], where: str) -> int:
        """The best of several columns: our unit before another, our name before a synonym."""
        column = self._columns[name]
        usual = _bare(column.synonyms.partition(" ")[0])

        def merit(place: int) -> tuple[int, bool, bool, bool]:
            word, unit = _split(cell := header[place])
            converted = (word + unit).endswith(tuple(column.converted_units))
            return self._rank(name, cell), converted, word != _bare(name), word != usual

        best = [place for place in places if merit(place) == min(map(merit, places))]
        if len(best) > 1 and not column.incidental and column.kind != "time":
            both = " and ".join(repr(header[place].strip()) for place in best)
            raise ColumnError(f"{where}: columns {both} could each be {name}; rename one")
        return best[0]


class ColumnError(InputError):
    """A table was refused for its columns' names, so that choosing the columns would help."""


def _is_length(column: Column) -> bool:
    return "m" in column.units.split()


def _bare(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def _split(cell: str) -> tuple[str, str]:
    """A header cell's name in bare lower-case letters and digits, and its unit in brackets."""
    name, _, unit = cell.lower().replace("[", "(").partition("(")
    return _bare(name), re.sub(r"[^\w°]", "", unit)


def _matches(wanted: Sequence[str], header: Sequence[str]) -> list[int]:
    """The places of the cells that have one of these names or numbers, the best first."""
    return [
        place
        for cell in wanted
        for form in (_bare, lambda own: _split(own)[0])
        for place, own in enumerate(header)
        if cell == str(place + 1) or (not cell.isdigit() and form(own) == _bare(cell))
    ]
