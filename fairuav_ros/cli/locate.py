"""`fairuav locate`."""

import argparse
import dataclasses
import logging
import os
from pathlib import Path

import numpy as np
from tqdm import tqdm

from fairuav_ros.cli.direction_options import (
    add_direction_arguments,
    antenna_file,
    check_headings,
    from_true_north,
    given_antenna,
)
from fairuav_ros.cli.log_options import (
    add_log_arguments,
    at_target_z,
    given_log,
    given_scenario,
    listed_ids,
    with_known_ids,
)
from fairuav_ros.cli.main import DONE, DONE_IN_PART
from fairuav_ros.cli.shared import add_output, check_outputs, print_left, with_flags
from fairuav_ros.formats.heights import RECEIVERS
from fairuav_ros.formats.maps.files import WRITERS
from fairuav_ros.formats.outputs.estimates import write_estimates
from fairuav_ros.formats.outputs.exports import STATE_WORDS, estimate_features
from fairuav_ros.formats.parsing.files import write_atomically
from fairuav_ros.formats.scenario.scenario import is_target_list
from fairuav_ros.formats.scenario.settings import read_model
from fairuav_ros.localization.batch import ANY_RADIO, estimates
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.radio import METHODS, Radio
from fairuav_ros.mission.readings import Readings
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.record import folder as record

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "ESTIMATES.csv")
    add_log_arguments(parser, "for coarse positions, and its station, terrain and radio model")
    parser.add_argument("--model", type=Path, metavar="MODEL.yaml", help="from `fairuav calibrate`")
    add_direction_arguments(parser, "a directional one needs the column heading_deg")
    parser.add_argument("--method", choices=METHODS, help="default: bayes")
    parser.add_argument(
        "--plot",
        nargs="?",
        const="",
        metavar="PICTURE",
        help="draw the track, the signal, any bearings and the ellipse; default: ESTIMATES.png",
    )


def run(options: argparse.Namespace) -> int:
    output, scenario = options.output, _scenario(options)
    picture = None if options.plot is None else Path(options.plot or output.with_suffix(".png"))
    check_outputs(
        [output, picture],
        [
            options.readings,
            *(options.track or ()),
            options.model,
            antenna_file(options),
            *scenario.sources,
        ],
    )
    if picture:
        from fairuav_ros.formats.outputs import estimate_plot, plots  # matplotlib is slow to import

        plots.check_picture_name(picture)
    log = given_log(options, scenario)
    if scenario.targets and not log.at_station:
        raise InputError(f"{options.readings}: it is in degrees, but the scenario is in metres")
    write_map = WRITERS.get(output.suffix[1:].lower())
    if write_map and log.origin is None:
        raise InputError(f"{output}: a map needs readings in degrees, or a --scenario in degrees")
    readings = with_known_ids(log, [target.id for target in scenario.targets])
    _warn_if_too_high(readings, scenario, options.readings)
    readings = from_true_north(readings, options)
    check_headings(readings, scenario.radio.antenna, options)
    readings = _with_recorded_marks(readings, options.readings)
    heard = dict.fromkeys(readings.target[readings.heard].tolist())
    unheard = [target for target in scenario.targets if target.id not in heard]
    if unheard and len(unheard) == len(scenario.targets):
        ids = listed_ids(heard, [target.id for target in unheard])
        _log.warning(
            f"{options.scenario}: none of its ids is in the readings, which have {ids}; "
            "its coarse positions are not used"
        )
    progress = tqdm(
        estimates(readings, scenario, unheard=True, processes=len(os.sched_getaffinity(0))),
        "locating",
        len(heard) + len(unheard),
        unit=" targets",
        delay=1,
        mininterval=0.5,
    )
    found = list(progress)
    if write_map and log.origin:
        write_atomically(output, write_map(estimate_features(found, log.origin)))
    else:
        write_estimates(output, found, log.origin)
    if picture:
        estimate_plot.plot_estimates(picture, found, readings, scenario.radio.antenna)
    left = {e.target: STATE_WORDS[e.state] for e in found if e.state in STATE_WORDS}
    left |= {target.id: "never heard" for target in unheard}
    count = readings.heard.sum()
    print(f"Located {len(found) - len(left)} of {len(found)} targets, from {count:,} readings")
    print_left(left)
    print_left({estimate.target: estimate.note for estimate in found if estimate.note})
    print(f"Wrote {output}" + (f" and {picture}" if picture else ""))
    return DONE_IN_PART if left else DONE


def _with_recorded_marks(readings: Readings, path: Path) -> Readings:
    """A mission's record keeps its listening marks in a file beside its readings."""
    if path.name != record.READINGS or not (path.parent / record.LISTENING).is_file():
        return readings
    return Readings.joined([readings, record.recorded_readings(path.parent, record.LISTENING)])


def _warn_if_too_high(readings: Readings, scenario: Scenario, path: Path) -> None:
    """Even a column called z may hold heights above the sea."""
    targets_m = [target.position[2] for target in scenario.targets]
    gap_m = readings.position[:, 2].min() - np.median(targets_m or scenario.localization.target_z_m)
    if gap_m > RECEIVERS.high_m and not scenario.terrain:
        _log.warning(
            f"{path}: every reading is {gap_m:.0f} m or more above the targets; if its heights are "
            "above the sea, give the targets' height above the sea with --target-z"
        )


def _scenario(options: argparse.Namespace) -> Scenario:
    """The scenario that --scenario names, with the other flags applied."""
    scenario = with_flags(given_scenario(options), options, {"method": "localization.method"})
    if options.target_z is not None:
        targets = (
            dataclasses.replace(target, position=at_target_z(target.position, scenario))
            for target in scenario.targets
        )
        scenario = dataclasses.replace(scenario, targets=tuple(targets))
    radio = _radio(options, scenario)
    antenna = given_antenna(options)
    if antenna is None:
        antenna = radio.antenna if radio.antenna.directional else scenario.radio.antenna
    if antenna.directional and scenario.localization.method == "trilateration":
        raise InputError("trilateration takes no directional antenna: give --method bayes")
    return dataclasses.replace(scenario, radio=dataclasses.replace(radio, antenna=antenna))


def _radio(options: argparse.Namespace, scenario: Scenario) -> Radio:
    if options.model:
        return read_model(options.model)
    if options.scenario and not is_target_list(options.scenario):
        return scenario.radio
    if scenario.localization.method == "trilateration":
        raise InputError(
            "trilateration needs the transmit power: give --model or a YAML --scenario"
        )
    return ANY_RADIO
