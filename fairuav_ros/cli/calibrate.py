"""`fairuav calibrate`."""

import argparse
import dataclasses
import logging
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np

from fairuav_ros.cli.direction_options import (
    add_direction_arguments,
    antenna_file,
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
from fairuav_ros.cli.main import DONE
from fairuav_ros.cli.shared import add_output, check_outputs
from fairuav_ros.formats.logs.truth import read_truth_for
from fairuav_ros.formats.outputs.pattern_plot import plot_pattern
from fairuav_ros.formats.outputs.plots import check_picture_name, plot_fit
from fairuav_ros.formats.scenario.settings import write_model
from fairuav_ros.localization.calibration.fit import Fit, calibrate
from fairuav_ros.localization.calibration.pattern import PatternFit, fit_pattern, without_antenna
from fairuav_ros.mission.antenna import OMNI, Antenna
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Position
from fairuav_ros.mission.radio import ANY_RADIO
from fairuav_ros.mission.readings import Readings

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_log_arguments(parser, "for its station and its terrain")
    parser.add_argument("truth", type=Path, help="a table of the targets' true positions")
    add_direction_arguments(parser, "only its offset is fitted. By default, turns give the pattern")
    add_output(parser, "MODEL.yaml")
    parser.add_argument("--plot", type=Path, metavar="PICTURE", help="default: MODEL.png")


def run(options: argparse.Namespace) -> int:
    picture = options.plot or options.output.with_suffix(".png")
    check_picture_name(picture)
    scenario = given_scenario(options)
    antenna_picture = picture.with_stem(f"{picture.stem}_antenna")
    check_outputs(
        [options.output, picture, antenna_picture],
        [
            options.readings,
            *(options.track or ()),
            options.truth,
            antenna_file(options),
            *scenario.sources,
        ],
    )
    log = given_log(options, scenario)
    truth = {
        target: position if position[2] else at_target_z(position, scenario)
        for target, position in read_truth_for(options.truth, log).items()
    }
    readings = from_true_north(with_known_ids(log, truth), options)
    if not len(readings := readings[np.isfinite(readings.rssi_dbm)]):
        raise InputError(f"{options.readings}: it has no signal strengths to calibrate by")
    _warn_of_unmatched(readings, truth, options.truth)
    pattern = _fitted_pattern(readings, truth, options)
    if pattern:
        readings = without_antenna(readings, truth, pattern.antenna)
    fit = _fitted_channel(readings, truth, options, is_optional=pattern is not None)
    antenna = pattern.antenna if pattern else OMNI
    write_model(
        options.output,
        radio := dataclasses.replace(fit.radio if fit else ANY_RADIO, antenna=antenna),
    )
    pictures = [picture, antenna_picture] if fit and pattern else [picture]
    if fit:
        plot_fit(picture, fit)
        print(f"{radio.p0_dbm:g} dBm at {radio.d0_m:g} m, exponent {radio.exponent:g}")
        print(f"Shadowing {radio.shadowing_db:g} dB over {radio.correlation_m:g} m")
        print(f"Fading {radio.fading_db:g} dB")
    if pattern:
        plot_pattern(pictures[-1], pattern)
        print(_beam_in_words(antenna))
    drawn = " and ".join(map(str, pictures))
    print(f"Wrote {options.output}, with {len(radio.gains_db)} receivers' gains, and {drawn}")
    return DONE


def _fitted_pattern(
    readings: Readings, truth: Mapping[str, Position], options: argparse.Namespace
) -> PatternFit | None:
    """The antenna's pattern, if the log has turns that show one. With --antenna it must."""
    shape = given_antenna(options)
    if not (shape.directional if shape else np.isfinite(readings.heading_deg).any()):
        return None
    try:
        return fit_pattern(readings, truth, shape)
    except InputError as error:
        if shape:
            raise InputError(f"{options.readings} with {options.truth}: {error}") from None
        _log.warning(f"{options.readings}: its headings are not used, as {error}")
        return None


def _fitted_channel(
    readings: Readings,
    truth: Mapping[str, Position],
    options: argparse.Namespace,
    is_optional: bool,
) -> Fit | None:
    try:
        fit = calibrate(readings, truth)
    except InputError as error:
        if not is_optional:
            raise InputError(f"{options.readings} with {options.truth}: {error}") from None
        _log.warning(f"the model has only the antenna, and `locate` will learn the rest: {error}")
        return None
    for warning in fit.warnings:
        _log.warning(f"{options.truth}: {warning}")
    if not fit.fading_measured:
        _log.warning("too few successive readings are close together, so the fading is a guess")
    return fit


def _beam_in_words(antenna: Antenna) -> str:
    offset_deg, width_deg = antenna.beam_deg()
    back_db = antenna.gain_db(np.array([offset_deg + 180])).item()
    side = "right" if offset_deg >= 0 else "left"
    return (
        f"The beam points {abs(offset_deg):.1f}° {side} of the heading, is {width_deg:.0f}° wide, "
        f"and is {-back_db:.0f} dB weaker behind"
    )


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
