"""--column, and the line that says which columns were taken, for every command that reads a log."""

import argparse
from collections import defaultdict
from collections.abc import Iterable, Mapping

from fairuav_ros.formats.parsing.columns import Column, Names
from fairuav_ros.formats.parsing.values import suggestion
from fairuav_ros.mission.errors import InputError

_SHORT_NAMES = {
    "time_s": "time",
    "rssi_dbm": "rssi",
    "power_w": "power",
    "voltage_v": "voltage",
    "current_a": "current",
}


def add_column_argument(parser: argparse.ArgumentParser, names: str) -> None:
    """Add --column. `names` lists the usual ones for its help."""
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="OURS=THEIRS",
        help=f"say which column is {names}; repeat it for several. OURS=none sets one aside",
    )


def chosen_columns(texts: Iterable[str], columns: Mapping[str, Column]) -> dict[str, str]:
    """The file's name or number for each of `columns` that these values of --column name."""
    chosen = {}
    for text in texts:
        ours, _, theirs = map(str.strip, text.partition("="))
        if not theirs:
            raise InputError(
                f"--column takes OURS=THEIRS, as in lat=Breite or time=none, and not {text!r}"
            )
        if not (name := Names(columns).meaning(ours)[0]):
            raise InputError(f"--column: {ours!r} is none of ours; {suggestion(ours, columns)}")
        chosen[name] = theirs
    return chosen


def print_columns(headers: Mapping[str, str], source: str = "") -> None:
    """Say in a line which of a file's columns were taken, in the form that --column takes."""
    ours = defaultdict(list)
    for name, header in headers.items():
        ours[header].append(_SHORT_NAMES.get(name, name))
    taken = ", ".join(f"{'/'.join(names)}={header}" for header, names in ours.items())
    print(f"Columns{f' of {source}' * bool(source)}: {taken}")
