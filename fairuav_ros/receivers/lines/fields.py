"""Bytes become lines, and each line becomes its fields by name. JSON and CSV may be mixed."""

import codecs
import csv
import json
import re
from collections.abc import Collection
from typing import Any

_LONGEST_LINE = 65_536  # characters; a port at the wrong speed may never end one
_SEPARATORS = ",;\t|"
_STRAY_BYTES = {0xDC00 + byte: byte for byte in range(0x80, 0x100)}
_COLOUR = re.compile(r"\x1b\[[\d;]*m")  # microcontrollers' logs have these
_UTF16 = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def field_name(text: str) -> str:
    """A name as it is compared: in lower case, and with no unit in brackets."""
    return text.partition("(")[0].strip().lower().replace(" ", "_")


class LineSplitter:
    """For one stream. It is in UTF-8, with stray bytes as Latin-1, or marked as UTF-16."""

    def __init__(self) -> None:
        self._decoder: codecs.IncrementalDecoder | None = None
        self._rest = ""

    def lines(self, data: bytes) -> list[str]:
        """Those that these bytes complete."""
        if not data:
            return []
        if self._decoder is None:
            if data.startswith(_UTF16):
                self._decoder = codecs.getincrementaldecoder("utf-16")("replace")
            else:
                self._decoder = codecs.getincrementaldecoder("utf-8-sig")("surrogateescape")
        text = self._rest + self._decoder.decode(data).translate(_STRAY_BYTES)
        *lines, rest = re.split(r"\r*\n|\r", _COLOUR.sub("", text))
        self._rest = rest[:_LONGEST_LINE]
        return lines + ([self.rest()] if len(rest) > _LONGEST_LINE else [])

    def rest(self) -> str:
        """Take the line that has not ended."""
        rest, self._rest = self._rest, ""
        return rest


class FieldReader:
    """A line of CSV that holds one of `level_names` is a header, for the lines after it.

    A CSV's columns also go by their numbers, from 1, and the fields of
    an object within JSON by both names with a dot between.
    """

    def __init__(self, level_names: Collection[str], header: str) -> None:
        self._level_names = {name for name in level_names if not name.isdigit()}
        self._separator: str | None = None
        self._names: list[str] = []
        self._take_header(header, always=True)

    def fields(self, line: str) -> dict[str, Any] | None:
        """Those that are filled; None for a header. Raises ValueError if the line is damaged."""
        try:
            if line.lstrip().startswith("{"):
                return _flattened(json.loads(line))
            if self._take_header(line):
                return None
            cells = _cells(line, self._separator or _likeliest_separator(line))
        except (ValueError, RecursionError, csv.Error):
            raise ValueError("it is neither JSON nor CSV") from None
        if self._names and (len(cells) < len(self._names) or any(cells[len(self._names) :])):
            raise ValueError(f"it has {len(cells)} values under {len(self._names)} names")
        named = [*zip(self._names, cells, strict=False), *enumerate(cells, 1)]
        return {str(name): cell for name, cell in named if cell}

    def _take_header(self, line: str, always: bool = False) -> bool:
        bare = line.lower().replace(" ", "_")
        if not line or not (always or any(name in bare for name in self._level_names)):
            return False
        separator = _likeliest_separator(line)
        names = list(map(field_name, _cells(line, separator)))
        if is_header := always or bool(self._level_names.intersection(names)):
            while not names[-1]:
                names.pop()
            self._names, self._separator = names, separator
        return is_header


def _likeliest_separator(line: str) -> str:
    """Beside any other, a comma is likelier a decimal mark."""
    return next((mark for mark in _SEPARATORS[1:] if mark in line), _SEPARATORS[0])


def _cells(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _flattened(value: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, own in value.items():
        if isinstance(own, dict):
            fields |= _flattened(own, f"{prefix}{field_name(key)}.")
        elif own is not None and own != "":
            fields[prefix + field_name(key)] = own
    return fields
