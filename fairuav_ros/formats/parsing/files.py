"""Reading text however it was saved, and writing so that no reader sees half a file."""

import codecs
import contextlib
import gc
import json
import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fairuav_ros.formats.parsing.archive import ZIP_START
from fairuav_ros.formats.parsing.other_formats import refuse_other_format
from fairuav_ros.mission.errors import InputError

MAX_DOCUMENT_MB = 20  # YAML, JSON and XML, which take many times their size once parsed
MAX_MAP_MB = 64  # a GPS track, or a country's zones in JSON: Switzerland's alone take 18 MB
MAX_TABLE_MB = 500  # several million readings, which still fit in a laptop's memory

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (ZIP_START, b"\xd0\xcf\x11\xe0")
_STRAY = re.compile(r"[\udc80-\udcff]+")
_log = logging.getLogger(__name__)


def read_bytes(path: Path, most_mb: int) -> bytes:
    """The file's contents, if it is within the limit and not of a format that we do not read."""
    refuse_other_format(path)
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > most_mb * 1e6
            data = b"" if too_large else file.read(most_mb * 1_000_000 + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if too_large or len(data) > most_mb * 1e6:
        raise InputError(f"{path}: larger than the limit of {most_mb} MB")
    refuse_other_format(path, data)
    return data


def read_text(path: Path, most_mb: int) -> str:
    """The file's text, as `decode` gives it."""
    return decode(read_bytes(path, most_mb), path)


def decode(data: bytes, source: object, declared: str | None = None) -> str:
    """The text, with every line ending in a newline character alone.

    The encoding that a file has `declared` counts only if it is not in one of Unicode's.
    """
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{source}: this is a workbook or an archive; save it as CSV")
    text = _decoded(data, source, declared).lstrip("\ufeff").rstrip("\x1a\0")
    if text.count("\0") > len(text) / 50:  # a few come from hidden networks' names, for one
        raise InputError(f"{source}: not a text file")
    text = text.replace("\0", "\ufffd")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decoded(data: bytes, source: object, declared: str | None) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:200]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-be" if head[0::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(f"{source}: not text, or damaged at byte {error.start}") from None
        if declared and not declared.lower().startswith("utf"):
            with contextlib.suppress(LookupError, UnicodeError):
                return data.decode(declared)
        line = data.count(b"\n", 0, error.start) + 1
        _log.warning(f"{source}, line {line}: not UTF-8, so read as Windows-1252; check the names")
        return _STRAY.sub(_as_western, data.decode(errors="surrogateescape"))


def _as_western(stray: re.Match[str]) -> str:
    """Bytes that are not UTF-8, read as Windows-1252. The rest of the file may be UTF-8."""
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def parse_json(text: str, source: object) -> Any:
    """The JSON value in `text`, or an InputError that names `source` and the line."""
    try:
        with no_garbage_collection():
            return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: not JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{source}: nested too deeply, or holds a number too long") from None


@contextlib.contextmanager
def no_garbage_collection() -> Iterator[None]:
    """A document has no cycles, and looking for them doubles the time that a large file takes."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace the file at once and whole, making its folder if need be."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # such as /dev/stdout, which must not be replaced
            path.write_bytes(data)
            return
        real = path.resolve()
        real.parent.mkdir(parents=True, exist_ok=True)
        draft = real.parent / f".{real.name[:100]}.{os.getpid()}.tmp"
        try:
            draft.write_bytes(data)
            draft.replace(real)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
