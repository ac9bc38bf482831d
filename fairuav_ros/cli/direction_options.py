"""The flags with which `locate` and `calibrate` read headings and bearings."""

import argparse
import dataclasses
import logging
from pathlib import Path

import numpy as np

from fairuav_ros.formats.parsing.values import parse_number
from fairuav_ros.formats.scenario.antenna import read_antenna
from fairuav_ros.mission.antenna import ANTENNAS, Antenna
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.readings import Readings

_log = logging.getLogger(__name__)


def add_direction_arguments(parser: argparse.ArgumentParser, antenna_help: str) -> None:
    """Add --antenna and --declination."""
    parser.add_argument(
        "--antenna", help=f"omni, yagi or a CSV of angle_deg,gain_db; {antenna_help}"
    )
    parser.add_argument(
        "--declination",
        metavar="DEG",
        help="if bearings and headings are magnetic: how far east of true north the compass points",
    )


def given_antenna(options: argparse.Namespace) -> Antenna | None:
    return None if options.antenna is None else read_antenna(options.antenna)


def antenna_file(options: argparse.Namespace) -> Path | None:
    """The file that --antenna names, if it names one."""
    is_file = options.antenna and options.antenna.strip().lower() not in ANTENNAS
    return Path(options.antenna) if is_file else None


def from_true_north(readings: Readings, options: argparse.Namespace) -> Readings:
    """The readings, with --declination added to their headings and bearings."""
    if options.declination is None:
        return readings
    try:
        declination_deg = parse_number(options.declination)
    except InputError as error:
        raise InputError(f"--declination: {error}; give degrees, negative for west") from None
    if abs(declination_deg) > 180:
        raise InputError(f"--declination must be from -180 to 180, not {declination_deg:g}")
    if np.isnan([readings.heading_deg, readings.bearing_deg]).all():
        _log.warning(f"{options.readings}: it has no headings or bearings for --declination")
    return dataclasses.replace(
        readings,
        heading_deg=(readings.heading_deg + declination_deg) % 360,
        bearing_deg=(readings.bearing_deg + declination_deg) % 360,
    )


def check_headings(readings: Readings, antenna: Antenna, options: argparse.Namespace) -> None:
    """Refuse a directional antenna with no headings, and warn of headings that go unused."""
    heading_deg = readings.heading_deg[np.isfinite(readings.rssi_dbm)]
    if antenna.directional and len(heading_deg) and np.isnan(heading_deg).all():
        raise InputError(
            f"{options.readings}: the antenna is directional, but no reading has a heading_deg; "
            "name its column with --column heading=NAME, or give --antenna omni"
        )
    if not antenna.directional and options.antenna is None and np.isfinite(heading_deg).any():
        _log.warning(
            f"{options.readings}: its headings are not used. If the antenna is directional, give "
            "--antenna yagi or a file of its pattern; if not, --antenna omni"
        )
