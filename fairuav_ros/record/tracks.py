"""A record's tracks.csv: where each UAV was, and what it had left."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fairuav_ros.formats.common_columns import NUMBER, TIME, UAV, csv_text, metre_cells
from fairuav_ros.formats.parsing.columns import Column
from fairuav_ros.formats.parsing.table import read_table
from fairuav_ros.formats.parsing.values import as_cell
from fairuav_ros.mission.geometry import Position
from fairuav_ros.mission.telemetry import UavState

TRACKS_HEADER = "time_s,uav,x,y,z,energy_j,age_s\n"


class Track(NamedTuple):
    """One row of tracks.csv."""

    time_s: float
    uav: str
    x: float
    y: float
    z: float
    energy_j: float
    age_s: float  # how long before `time_s` the UAV was last heard

    @property
    def position(self) -> Position:
        return self.x, self.y, self.z

    @property
    def state(self) -> UavState:
        """The state that was last heard."""
        return UavState(self.uav, self.time_s - self.age_s, self.position, self.energy_j)


def tracks_rows(tracks: Iterable[Track]) -> str:
    """The lines of tracks.csv for these tracks."""
    return csv_text(
        (f"{t:.3f}", as_cell(uav), *metre_cells((x, y, z)), f"{energy_j:.2f}", f"{age_s:.4f}")
        for t, uav, x, y, z, energy_j, age_s in tracks
    )


def read_tracks(path: Path) -> list[Track]:
    """The rows of a tracks.csv, which may still be growing."""
    columns = {"time_s": TIME, "uav": UAV, "x": NUMBER, "y": NUMBER, "z": NUMBER}
    table = read_table(path, columns | dict.fromkeys(Track._fields[-2:], Column("number")), True)
    absent = np.zeros(len(table.lines))
    # A row that was cut off within its time reads as a whole one, with digits in front of that.
    times_s = table.columns["time_s"]
    torn = np.zeros(len(times_s), bool)
    torn[1:-1] = (times_s[1:-1] > times_s[2:]) & (times_s[:-2] <= times_s[2:])
    values = (table.columns.get(name, absent)[~torn].tolist() for name in Track._fields)
    return list(map(Track, *values))
