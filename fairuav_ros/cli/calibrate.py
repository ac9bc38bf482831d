"""`fairuav calibrate`."""

import argparse
import logging
from collections.abc import Collection
from pathlib import Path

from fairuav_ros.cli.log_options import (
    add_log_arguments,
    at_target_z,
    given_log,
    given_scenario,
    listed_ids,
    with_known_ids,
)
from fairuav_ros.cli.main import DONE
from fairuav_ros.cli.shared import add_output, check_outputs
from fairuav_ros.formats.logs.truth import read_truth_for
from fairuav_ros.formats.outputs.plots import check_picture_name, plot_fit
from fairuav_ros.formats.scenario.settings import write_model
from fairuav_ros.localization.calibration.fit import calibrate
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.readings import Readings

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_log_arguments(parser, "for its station and its terrain")
    parser.add_argument("truth", type=Path, help="a table of the targets' true positions")
    add_output(parser, "MODEL.yaml")
    parser.add_argument("--plot", type=Path, metavar="PICTURE", help="default: MODEL.png")


def run(options: argparse.Namespace) -> int:
    picture = options.plot or options.output.with_suffix(".png")
    check_picture_name(picture)
    scenario = given_scenario(options)
    check_outputs(
        [options.output, picture],
        [options.readings, *(options.track or ()), options.truth, *scenario.sources],
    )
    log = given_log(options, scenario)
    truth = {
        target: position if position[2] else at_target_z(position, scenario)
        for target, position in read_truth_for(options.truth, log).items()
    }
    readings = with_known_ids(log, truth)
    _warn_of_unmatched(readings, truth, options.truth)
    try:
        fit = calibrate(readings, truth)
    except InputError as error:
        raise InputError(f"{options.readings} with {options.truth}: {error}") from None
    for warning in fit.warnings:
        _log.warning(f"{options.truth}: {warning}")
    if not fit.fading_measured:
        _log.warning("too few successive readings are close together, so the fading is a guess")
    write_model(options.output, radio := fit.radio)
    plot_fit(picture, fit)
    print(f"{radio.p0_dbm:g} dBm at {radio.d0_m:g} m, exponent {radio.exponent:g}")
    print(f"Shadowing {radio.shadowing_db:g} dB over {radio.correlation_m:g} m")
    print(f"Fading {radio.fading_db:g} dB")
    print(f"Wrote {options.output}, with {len(radio.gains_db)} receivers' gains, and {picture}")
    return DONE


def _warn_of_unmatched(readings: Readings, known: Collection[str], path: Path) -> None:
    heard = dict.fromkeys(readings.target.tolist())
    unknown = [target for target in heard if target not in known]
    unheard = [target for target in known if target not in heard]
    if unknown:
        share = f"{sum(target not in known for target in readings.target):,} of {len(readings):,}"
        _log.warning(
            f"{path}: it has no position for {listed_ids(unknown, unheard)}, "
            f"so {share} readings are not used"
        )
    if unheard:
        _log.warning(f"{path}: no reading is of {listed_ids(unheard, ())}")
