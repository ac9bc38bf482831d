"""Excel workbooks, as the text that saving each sheet as CSV would give."""

import csv
import io
import itertools
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from zipfile import is_zipfile

from fairuav_ros.formats.parsing.archive import unpack
from fairuav_ros.formats.parsing.optional import import_optional
from fairuav_ros.mission.errors import InputError

MAX_WORKBOOK_MB = 100  # unpacked
_SHEET_ROWS = 1_048_576  # Excel's limit
_MOST_COLUMNS = 200  # a stray format can make a sheet 16,384 columns wide


def sheets_as_csv(data: bytes, path: Path, most_rows: int | None) -> Iterator[tuple[str, str]]:
    """Each visible sheet's title and text, in which line numbers are row numbers.

    A sheet is read only a little beyond `most_rows` rows that hold anything.
    """
    parts = unpack(data, path, ("",), MAX_WORKBOOK_MB) if is_zipfile(io.BytesIO(data)) else {}
    if "xl/workbook.xml" not in parts:
        raise InputError(f"{path}: an archive, but no whole .xlsx workbook; save it as CSV")
    if any(b"<!DOCTYPE" in part.replace(b"\0", b"") for part in parts.values()):
        raise InputError(f"{path}: it declares XML entities, which no spreadsheet does")
    counts = [_filled_rows(part) for name, part in parts.items() if "worksheets/" in name]
    enough = _SHEET_ROWS if most_rows is None else most_rows + 100
    if min(filter(None, counts), default=0) > enough:  # sooner than openpyxl could tell
        raise InputError(f"{path}: it has more than the limit of {most_rows:,} rows")
    openpyxl = import_optional("openpyxl", path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                yield sheet.title, _as_csv(sheet, enough)
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise InputError(f"{path}: a damaged workbook ({error}); save it as CSV") from None


def _filled_rows(sheet: bytes) -> int:
    return sum(b"</v>" in row or b"</is>" in row for row in sheet.split(b"</row>"))


def _as_csv(sheet: Any, most_rows: int) -> str:
    sheet.reset_dimensions()  # some programs state them wrongly
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in itertools.islice(sheet.iter_rows(values_only=True), _SHEET_ROWS):
        cells = ["" if cell is None else " ".join(str(cell).splitlines()) for cell in row]
        writer.writerow(cells[:_MOST_COLUMNS])
        if (most_rows := most_rows - any(cells)) < 0:
            break
    return text.getvalue()
