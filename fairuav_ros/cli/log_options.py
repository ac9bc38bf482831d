"""The flags with which `locate` and `calibrate` read a log."""

import argparse
import dataclasses
import statistics
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

import numpy as np

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.cli.column_options import add_column_argument, chosen_columns, print_columns
from fairuav_ros.cli.shared import accept_negative_numbers, with_flags
from fairuav_ros.formats.clock import parse_zone
from fairuav_ros.formats.heights import HEIGHT_COLUMNS, TARGETS
from fairuav_ros.formats.logs.details import BEARING_COLUMN
from fairuav_ros.formats.logs.flight_log import TRACK_COLUMNS
from fairuav_ros.formats.logs.loggers import LOG_COLUMNS
from fairuav_ros.formats.logs.signal_log import Log, read_log
from fairuav_ros.formats.logs.tracks import TrackFiles
from fairuav_ros.formats.parsing.coordinates import PLACE_COLUMNS
from fairuav_ros.formats.parsing.times import parse_time
from fairuav_ros.formats.parsing.values import as_printed
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Position
from fairuav_ros.mission.readings import NO_TARGET, Readings
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.scene.wording import listed

_TRACK = "track."


def add_log_arguments(parser: argparse.ArgumentParser, scenario_help: str) -> None:
    """Add the log itself, --column, --track with its clock's flags, --scenario and --target-z."""
    parser.add_argument(
        "readings", type=Path, help="a table of signal strengths or bearings, or a ROS bag"
    )
    add_column_argument(
        parser, "time, receiver, target, rssi, heading, bearing, lat, lon, x, y, z or amsl"
    )
    parser.add_argument(
        "--track",
        type=Path,
        action="append",
        help="take the positions by time from a GPX track or a flight log; repeat it for several",
    )
    parser.add_argument(
        "--time-zone",
        metavar="ZONE",
        help="with --track: that of the log's times, as Europe/Zurich or +02:00; default: UTC",
    )
    parser.add_argument(
        "--time-offset",
        metavar="S",
        help="with --track: seconds to add to the log's times, or the date and time of its 0",
    )
    parser.add_argument("--scenario", type=Path, help=scenario_help)
    parser.add_argument("--target-z", metavar="M", help="the targets' height; default: 0")
    accept_negative_numbers(parser)


def given_scenario(options: argparse.Namespace) -> Scenario:
    """The scenario that --scenario names, or the default one, with --target-z applied."""
    scenario = read_scenario(options.scenario) if options.scenario else Scenario()
    return with_flags(scenario, options, {"target_z": "localization.target_z_m"})


def at_target_z(position: Position, scenario: Scenario) -> Position:
    """The position at the height of --target-z, which counts from the ground below it."""
    ground_m = surface_of(scenario).ground_below_m(position)
    return *position[:2], ground_m + scenario.localization.target_z_m


def given_log(options: argparse.Namespace, scenario: Scenario) -> Log:
    """The log that the flags name, in the scenario's frame."""
    chosen = chosen_columns(
        (own for own in options.column if not own.startswith(_TRACK)), LOG_COLUMNS | BEARING_COLUMN
    )
    chosen = {
        "target" if name in ("label", "address") else name: own for name, own in chosen.items()
    }
    targets_z_m, track = _targets_z_m(options, scenario), _track_files(options, chosen)
    log = read_log(options.readings, scenario.origin, chosen, targets_z_m, track=track)
    if not len(log.readings):
        raise InputError(f"{options.readings}: it holds no readings")
    print_columns(log.headers)
    position = log.readings.position
    if not position[:, 2].any():
        position[:, 2] = surface_of(scenario).ground_m(position[:, :2])
    return log


def _track_files(options: argparse.Namespace, chosen: Mapping[str, str]) -> TrackFiles | None:
    """The `chosen` positions and heights are the track's, as is any column after "track."."""
    if not options.track:
        if options.time_zone or options.time_offset:
            raise InputError("--time-zone and --time-offset only serve to join a log to a --track")
        return None
    zone = parse_zone(options.time_zone) if options.time_zone else None
    try:
        offset_s = parse_time(options.time_offset or "0")
    except InputError as error:
        raise InputError(f"--time-offset: {error}") from None
    positions = PLACE_COLUMNS | HEIGHT_COLUMNS
    own = {name: header for name, header in chosen.items() if name in positions}
    texts = (text.removeprefix(_TRACK) for text in options.column if text.startswith(_TRACK))
    return TrackFiles(options.track, zone, offset_s, own | chosen_columns(texts, TRACK_COLUMNS))


def _targets_z_m(options: argparse.Namespace, scenario: Scenario) -> float | None:
    """The targets' height, if it was given and could be one above the sea."""
    if scenario.terrain:
        return None
    if options.target_z is not None:
        return scenario.localization.target_z_m
    heights_m = [target.position[2] for target in scenario.targets]
    height_m = statistics.median(heights_m or [scenario.localization.target_z_m])
    return height_m if height_m > TARGETS.high_m else None


def with_known_ids(log: Log, known: Collection[str]) -> Readings:
    """The log's readings under the `known` ids that print like theirs.

    A log that names no target is of the known one, if there is just one.
    """
    ids = log.readings.target.tolist()
    printed = {as_printed(own): own for own in known}
    if not log.names_targets and len(known) == 1:
        printed = dict.fromkeys(set(ids) - {NO_TARGET}, *known)
    renamed = {own: printed.get(as_printed(own), own) for own in set(ids).difference(known)}
    target = np.array([renamed.get(own, own) for own in ids], object)
    return dataclasses.replace(log.readings, target=target)


def listed_ids(ids: Iterable[str], others: Iterable[str]) -> str:
    """A few of these ids, each with one of `others` that differs only in case or punctuation."""
    alike = {_letters(other): other for other in others}
    names = [
        f"{own!r} (not {alike[_letters(own)]!r})" if _letters(own) in alike else repr(own)
        for own in ids
    ]
    return listed(names)


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold())).lstrip("0")
