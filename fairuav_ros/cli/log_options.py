"""The flags with which `locate` and `calibrate` read a log."""

import argparse
import dataclasses
import statistics
from collections.abc import Collection, Iterable
from pathlib import Path

import numpy as np

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.cli.shared import accept_negative_numbers, with_flags
from fairuav_ros.formats.heights import TARGETS
from fairuav_ros.formats.logs.loggers import LOG_COLUMNS
from fairuav_ros.formats.logs.signal_log import Log, read_log
from fairuav_ros.formats.parsing.columns import Names
from fairuav_ros.formats.parsing.values import as_printed, suggestion
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Position
from fairuav_ros.mission.readings import Readings
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.scene.wording import listed


def add_log_arguments(parser: argparse.ArgumentParser, scenario_help: str) -> None:
    """Add the log itself, --column, --scenario and --target-z."""
    parser.add_argument("readings", type=Path, help="a table of signal strengths, or a ROS bag")
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="OURS=THEIRS",
        help="say which column is time, receiver, target, rssi, lat, lon, x, y, z or amsl; "
        "repeat it for several",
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
    ground_m = surface_of(scenario).ground_m(np.array(position[:2]))
    return *position[:2], float(ground_m) + scenario.localization.target_z_m


def given_log(options: argparse.Namespace, scenario: Scenario) -> Log:
    """The log that the flags name, in the scenario's frame."""
    chosen = dict(map(_column_choice, options.column))
    log = read_log(options.readings, scenario.origin, chosen, _targets_z_m(options, scenario))
    if not len(log.readings):
        raise InputError(f"{options.readings}: it holds no readings")
    position = log.readings.position
    if not position[:, 2].any():
        position[:, 2] = surface_of(scenario).ground_m(position[:, :2])
    return log


def _column_choice(text: str) -> tuple[str, str]:
    ours, _, theirs = map(str.strip, text.partition("="))
    if not theirs:
        raise InputError(f"--column takes OURS=THEIRS, as in rssi=Level, and not {text!r}")
    if not (name := Names(LOG_COLUMNS).meaning(ours)[0]):
        raise InputError(f"--column: {ours!r} is none of ours; {suggestion(ours, LOG_COLUMNS)}")
    return name, theirs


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
        printed = dict.fromkeys(ids[:1], *known)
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
