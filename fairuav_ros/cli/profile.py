"""`fairuav profile`."""

import argparse
import logging
from collections.abc import Mapping
from pathlib import Path

from fairuav_ros.cli.column_options import add_column_argument, chosen_columns, print_columns
from fairuav_ros.cli.main import DONE, DONE_IN_PART
from fairuav_ros.cli.shared import add_output, check_outputs
from fairuav_ros.formats.logs.flight_log import FLIGHT_COLUMNS, read_flight_log
from fairuav_ros.formats.outputs.plots import check_picture_name, plot_profile
from fairuav_ros.formats.scenario.vehicle import write_profile
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.flight_log import Sortie, sorties_in
from fairuav_ros.mission.profile import fit_profile
from fairuav_ros.record.flight_logs import flight_logs
from fairuav_ros.record.folder import read_record

_NO_FLIGHT = "no flight of 10 s and 3 m was found (a column with no unit is in seconds or metres)"
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "logs",
        type=Path,
        nargs="+",
        metavar="LOG",
        help="a table such as Airdata's, a .ulg, a .bin, a .tlog or a record's folder",
    )
    add_output(parser, "VEHICLE.yaml")
    add_column_argument(parser, "time, lat, lon, x, y, z, power, voltage, current or charge")
    parser.add_argument("--plot", type=Path, metavar="PICTURE", help="default: VEHICLE.png")


def run(options: argparse.Namespace) -> int:
    picture = options.plot or options.output.with_suffix(".png")
    check_outputs([options.output, picture], options.logs)
    check_picture_name(picture)
    chosen = chosen_columns(options.column, FLIGHT_COLUMNS)
    found = {path: _sorties(path, chosen) for path in options.logs}
    if not (sorties := [sortie for own in found.values() for sortie in own]):
        raise InputError(f"{', '.join(map(str, found))}: {_NO_FLIGHT}")
    for path in (path for path, own in found.items() if not own):
        _log.warning(f"{path}: left out: {_NO_FLIGHT}")
    try:
        profile = fit_profile(sorties)
    except InputError as error:
        raise InputError(f"{', '.join(map(str, found))}: {error}") from None
    write_profile(options.output, profile)
    plot_profile(picture, profile, sorties)
    minutes = sum(sortie.duration_s for sortie in sorties) / 60
    print(f"{len(sorties)} flight{'s' * (len(sorties) > 1)}, {minutes:.1f} minutes in the air")
    for name, value in (profile.flight | profile.energy).items():
        print(f"  {name}: {value:g}")
    print(*profile.notes, f"Wrote {options.output} and {picture}", sep="\n")
    return DONE if "motion_j_per_m" in profile.energy else DONE_IN_PART


def _sorties(path: Path, chosen: Mapping[str, str]) -> list[Sortie]:
    if path.is_dir():
        return [sortie for log in flight_logs(read_record(path)) for sortie in sorties_in(log)]
    log = read_flight_log(path, chosen)
    print_columns(log.headers, path.name)
    return sorties_in(log, log.rated_j)
