"""What several commands do alike."""

import argparse
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from fairuav_ros.formats.scenario.scenario import with_settings
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.scene.wording import left_lines


def add_output(parser: argparse.ArgumentParser, name: str) -> None:
    """Add -o, for a folder if `name` is DIR and else for a file."""
    kind = Path if name == "DIR" else _file_name
    parser.add_argument("-o", "--output", type=kind, required=True, metavar=name)


def accept_negative_numbers(parser: argparse.ArgumentParser) -> None:
    """Before Python 3.14, argparse takes -1e-05 and -33°54' for flags."""
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def _file_name(text: str) -> Path:
    if Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text!r} is a folder; name a file")
    return Path(text)


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse an output that would replace an input or another output."""
    taken = {path.resolve() for path in filter(None, inputs)}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path}: writing there would overwrite a file of this command")
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name a file")
        taken.add(path.resolve())


def with_flags(
    scenario: Scenario, options: argparse.Namespace, keys: Mapping[str, str]
) -> Scenario:
    """The scenario with the flags that were given; `keys` has the setting that each stands for."""
    for flag, key in keys.items():
        if (value := getattr(options, flag)) is not None:
            scenario = with_settings(scenario, {key: value}, f"--{flag.replace('_', '-')}")
    return scenario


def print_left(reasons: Mapping[str, str]) -> None:
    """Print targets with their reasons, in a few lines however many there are."""
    for line in left_lines(reasons):
        print(f"  {line}")
