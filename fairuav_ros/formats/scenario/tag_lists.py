"""Lists of tags to listen for: a table of their own, or the targets of a scenario or a map."""

import re
from collections.abc import Iterable
from pathlib import Path

from fairuav_ros.formats.common_columns import distinct_ids, tag_figures
from fairuav_ros.formats.maps.files import is_map
from fairuav_ros.formats.parsing.archive import ZIP_START
from fairuav_ros.formats.parsing.columns import Column, Names
from fairuav_ros.formats.parsing.files import MAX_DOCUMENT_MB, decode, read_bytes
from fairuav_ros.formats.parsing.table import read_table
from fairuav_ros.formats.parsing.values import from_cell
from fairuav_ros.formats.scenario.scenario import is_target_list, read_scenario
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.scenario import MAX_TARGETS, Target
from fairuav_ros.mission.tags import Tag

# In a list of tags, a name with no unit can mean only one thing.
_COLUMNS = {
    "id": Column(
        "id",
        "target target_id target_name name label tag tag_id beacon",
        wanted_as="id",
        unless="frequency_mhz",
        fallbacks="animal collar mac address",
    ),
    "frequency_mhz": Column("number", "frequency freq", "mhz", False, "frequency_mhz", unless="id"),
    "interval_s": Column("number", "interval pulse_interval", "s sec"),
    "pulse_ms": Column("number", "pulse_width pulse_length", "ms"),
}
_FREQUENCY = re.compile(r"\d+[.,]\d+")


def tags_of(targets: Iterable[Target]) -> list[Tag]:
    """What a receiver needs of these targets."""
    return [Tag(target.id, **target.tag_figures()) for target in targets]


def read_tags(path: Path) -> list[Tag]:
    """The file's tags, of which there is at least one. They need no positions."""
    if is_map(path) or not is_target_list(path):
        tags = tags_of(read_scenario(path).targets)
    elif cells := _single_column(path):
        tags = _in_column(path, cells)
    else:
        tags = _in_table(path)
    if not tags:
        raise InputError(f"{path}: it lists no tags")
    return tags


def _in_table(path: Path) -> list[Tag]:
    table, tags = read_table(path, _COLUMNS, most_rows=MAX_TARGETS), []
    ids = distinct_ids(table, "id") if table.has("id") else None
    for row in range(len(table)):
        figures = tag_figures(table, row)
        try:
            tags.append(Tag(ids[row] if ids else _id_for(figures.get("frequency_mhz")), **figures))
        except InputError as error:
            raise table.error(row, str(error)) from None
    return tags


def _single_column(path: Path) -> dict[int, str]:
    """The cells of a plain list by their lines; none if the file has several columns."""
    if (data := read_bytes(path, MAX_DOCUMENT_MB)).startswith(ZIP_START):
        return {}
    lines = enumerate(decode(data, path).split("\n"), 1)
    cells = {number: line.strip(' \t,;"') for number, line in lines if not line.startswith("#")}
    is_plain = all(_FREQUENCY.fullmatch(c) or not re.search("[,;\t|]", c) for c in cells.values())
    return {number: cell for number, cell in cells.items() if cell and is_plain}


def _in_column(path: Path, cells: dict[int, str]) -> list[Tag]:
    """Frequencies or ids, as the header says; with none, as the first cell looks."""
    first_line, first = next(iter(cells.items()))
    if column := Names(_COLUMNS).meaning(first)[0]:
        del cells[first_line]
    tags = {}
    for line, cell in cells.items():
        try:
            if column == "id" or not (column or _FREQUENCY.fullmatch(first)):
                tag = Tag(from_cell(cell))
            elif _FREQUENCY.fullmatch(cell) or cell.isdecimal():
                tag = Tag(_id_for(frequency_mhz := float(cell.replace(",", "."))), frequency_mhz)
            else:
                raise InputError(f"{cell!r} is not a frequency in MHz")
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        tags[tag.id] = tag
    return list(tags.values())


def _id_for(frequency_mhz: float | None) -> str:
    """A tag with no name goes by its frequency, as on its label."""
    if frequency_mhz is None:
        raise InputError("a tag needs an id or a frequency")
    return f"{frequency_mhz:.4f}".removesuffix("0")
