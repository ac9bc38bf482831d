"""`fairuav generate`."""

import argparse

from fairuav_ros.cli.main import DONE
from fairuav_ros.cli.shared import add_output
from fairuav_ros.formats.scenario.scenario import write_scenario
from fairuav_ros.simulation.generate import random_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--targets", type=int, default=60, metavar="N", help="default: 60")
    parser.add_argument("--uavs", type=int, default=12, metavar="N", help="default: 12")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="default: 1")
    add_output(parser, "SCENARIO.yaml")


def run(options: argparse.Namespace) -> int:
    write_scenario(options.output, random_scenario(options.targets, options.uavs, options.seed))
    print(f"Wrote {options.targets} targets and {options.uavs} UAVs to {options.output}")
    return DONE
