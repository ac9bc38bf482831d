"""`fairuav locate`."""

import argparse
import dataclasses
import logging
from pathlib import Path

import numpy as np
from tqdm import tqdm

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
from fairuav_ros.mission.radio import METHODS
from fairuav_ros.mission.readings import Estimate, EstimateState, Readings
from fairuav_ros.mission.scenario import Scenario, Target

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "ESTIMATES.csv")
    add_log_arguments(parser, "for coarse positions, and its station, terrain and radio model")
    parser.add_argument("--model", type=Path, metavar="MODEL.yaml", help="from `fairuav calibrate`")
    parser.add_argument("--method", choices=METHODS, help="default: bayes")
    parser.add_argument(
        "--plot",
        nargs="?",
        const="",
        metavar="PICTURE",
        help="draw the track, the signal and the ellipse; default: ESTIMATES.png",
    )


def run(options: argparse.Namespace) -> int:
    output, scenario = options.output, _scenario(options)
    picture = None if options.plot is None else Path(options.plot or output.with_suffix(".png"))
    check_outputs(
        [output, picture],
        [options.readings, *(options.track or ()), options.model, *scenario.sources],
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
    heard = dict.fromkeys(readings.target[readings.heard].tolist())
    unheard = [target for target in scenario.targets if target.id not in heard]
    if unheard and len(unheard) == len(scenario.targets):
        ids = listed_ids(heard, [target.id for target in unheard])
        _log.warning(
            f"{options.scenario}: none of its ids is in the readings, which have {ids}; "
            "its coarse positions are not used"
        )
    progress = tqdm(
        estimates(readings, scenario),
        "locating",
        len(heard),
        unit=" targets",
        delay=1,
        mininterval=0.5,
    )
    found = [*progress, *map(_unheard, unheard)]
    if write_map and log.origin:
        write_atomically(output, write_map(estimate_features(found, log.origin)))
    else:
        write_estimates(output, found, log.origin)
    if picture:
        estimate_plot.plot_estimates(picture, found, readings)
    left = {e.target: STATE_WORDS[e.state] for e in found if e.state in STATE_WORDS}
    left |= {target.id: "never heard" for target in unheard}
    count = readings.heard.sum()
    print(f"Located {len(found) - len(left)} of {len(found)} targets, from {count:,} readings")
    print_left(left)
    print_left({estimate.target: estimate.note for estimate in found if estimate.note})
    print(f"Wrote {output}" + (f" and {picture}" if picture else ""))
    return DONE_IN_PART if left else DONE


def _unheard(target: Target) -> Estimate:
    """All that is known of it is its coarse position."""
    covariance = (target.sigma_m**2, 0.0, target.sigma_m**2)
    return Estimate(target.id, target.position, covariance, EstimateState.TOO_FEW)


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
    if options.model:
        return dataclasses.replace(scenario, radio=read_model(options.model))
    if options.scenario and not is_target_list(options.scenario):
        return scenario
    if scenario.localization.method == "trilateration":
        raise InputError(
            "trilateration needs the transmit power: give --model or a YAML --scenario"
        )
    return dataclasses.replace(scenario, radio=ANY_RADIO)
