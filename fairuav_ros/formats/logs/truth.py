"""Tables of true target positions."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path

from fairuav_ros.formats.common_columns import (
    TARGET,
    csv_text,
    degree_cells,
    distinct_ids,
    metre_cells,
)
from fairuav_ros.formats.heights import HEIGHT_COLUMNS, RECEIVERS, target_heights
from fairuav_ros.formats.logs.signal_log import Log
from fairuav_ros.formats.parsing.coordinates import PLACE_COLUMNS, table_places, with_one_position
from fairuav_ros.formats.parsing.files import write_atomically
from fairuav_ros.formats.parsing.table import Table, read_table
from fairuav_ros.formats.parsing.values import as_cell
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Origin, Position

_COLUMNS = {"target": TARGET, **PLACE_COLUMNS, **HEIGHT_COLUMNS}


def read_truth(
    path: Path, origin: Origin | None = None, recorded: bool = False
) -> dict[str, Position]:
    """Each target's true position. A `recorded` mission's metres are taken as they stand."""
    table = read_table(path, _COLUMNS)
    return _positions(table, origin, (origin and origin.amsl_m) or None, recorded)


def read_truth_for(path: Path, log: Log) -> dict[str, Position]:
    """Each target's true position, in the frame of a log and with heights that count as its do."""
    table = read_table(path, _COLUMNS)
    if not log.at_station and not with_one_position(table, log.origin).has("lat"):
        raise InputError(f"{path}: it needs lat and lon, as the readings are in degrees")
    ground_was_guessed = log.ground_amsl_m and not (log.origin and log.origin.amsl_m)
    if ground_was_guessed and table.has("z"):  # the log was above the sea, so this may well be
        columns = {"altitude" if name == "z" else name: own for name, own in table.columns.items()}
        headers = {**table.headers, "altitude": table.headers["z"]}
        table = dataclasses.replace(table, columns=columns, headers=headers)
    return _positions(table, log.origin, log.ground_amsl_m, recorded=False)


def _positions(
    table: Table, origin: Origin | None, ground_amsl_m: float | None, recorded: bool
) -> dict[str, Position]:
    ids = distinct_ids(table, "target")
    places, chosen = table_places(table, origin, recorded=recorded)
    if chosen != origin:
        raise table.error(0, "these are degrees, but the readings are in metres")
    # A target at a known place may be on a mast or a hill, as high as any receiver.
    heights_m = target_heights(table, ground_amsl_m, RECEIVERS).tolist()
    return {id: (x, y, z) for id, (x, y), z in zip(ids, places.tolist(), heights_m, strict=True)}


def write_truth(path: Path, truth: Mapping[str, Position], origin: Origin | None = None) -> None:
    """Write the table, with lat and lon too if there is an origin."""
    header = ["target", "x", "y", "z", *(("lat", "lon") if origin else ())]
    rows = (
        [as_cell(t), *metre_cells(place), *degree_cells(origin, place)]
        for t, place in truth.items()
    )
    write_atomically(path, csv_text([header, *rows]))
