"""`fairuav profile`."""

import argparse
import logging
from pathlib import Path

from fairuav_ros.cli.main import DONE, DONE_IN_PART
from fairuav_ros.cli.shared import add_output, check_outputs
from fairuav_ros.formats.logs.flight_log import read_flight_log
from fairuav_ros.formats.outputs.plots import check_picture_name, plot_profile
from fairuav_ros.formats.scenario.vehicle import write_profile
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.flight_log import Sortie, sorties_in
from fairuav_ros.mission.profile import fit_profile
from fairuav_ros.record.flight_logs import flight_logs
from fairuav_ros.record.folder import read_record

_NO_FLIGHT = "no flight of 10 s and 3 m was found (a CSV must be in seconds and metres)"
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "logs",
        type=Path,
        nargs="+",
        metavar="LOG",
        help="a CSV of time_s,x,y,z,power_w, a PX4 .ulg, an ArduPilot .bin or a record's folder",
    )
    add_output(parser, "VEHICLE.yaml")
    parser.add_argument("--plot", type=Path, metavar="PICTURE", help="default: VEHICLE.png")


def run(options: argparse.Namespace) -> int:
    picture = options.plot or options.output.with_suffix(".png")
    check_outputs([options.output, picture], options.logs)
    check_picture_name(picture)
    found = {path: _sorties(path) for path in options.logs}
    if not (sorties := [sortie for own in found.values() for sortie in own]):
        raise InputError(f"{', '.join(map(str, found))}: {_NO_FLIGHT}")
    for path in (path for path, own in found.items() if not own):
        _log.warning(f"{path}: left out: {_NO_FLIGHT}")
    profile = fit_profile(sorties)
    write_profile(options.output, profile)
    plot_profile(picture, profile, sorties)
    minutes = sum(sortie.duration_s for sortie in sorties) / 60
    print(f"{len(sorties)} flight{'s' * (len(sorties) > 1)}, {minutes:.1f} minutes in the air")
    for name, value in (profile.flight | profile.energy).items():
        print(f"  {name}: {value:g}")
    print(*profile.notes, f"Wrote {options.output} and {picture}", sep="\n")
    return DONE if "motion_j_per_m" in profile.energy else DONE_IN_PART


def _sorties(path: Path) -> list[Sortie]:
    logs = flight_logs(read_record(path)) if path.is_dir() else [read_flight_log(path)]
    return [sortie for log in logs for sortie in sorties_in(log)]
