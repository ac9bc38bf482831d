"""What several commands do alike."""

import argparse
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from fairuav_ros.formats.scenario import named_files, with_settings
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.scenario import Scenario

_MOST_NAMED = 6


def add_output(parser: argparse.ArgumentParser, name: str) -> None:
    kind = Path if name == "DIR" else _file_name
    parser.add_argument("-o", "--output", type=kind, required=True, metavar=name)


def _file_name(text: str) -> Path:
    if Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text!r} is a folder; name a file")
    return Path(text)


def check_outputs(outputs: list[Path | None], inputs: list[Path | None]) -> None:
    """Before any work: no output may replace an input, a file that it names, or another output."""
    read = list(filter(None, inputs))
    if any(path and path.is_file() for path in outputs):
        read += [named for path in read for named in named_files(path)]
    taken = {path.resolve() for path in read}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path}: writing there would overwrite a file of this command")
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name a file")
        taken.add(path.resolve())


def with_flags(
    scenario: Scenario, options: argparse.Namespace, keys: Mapping[str, str]
) -> Scenario:
    """`keys` gives the setting that each flag stands for."""
    for flag, key in keys.items():
        if (value := getattr(options, flag)) is not None:
            scenario = with_settings(scenario, {key: value}, f"--{flag.replace('_', '-')}")
    return scenario


def print_left(reasons: Mapping[str, str]) -> None:
    """A few lines, however many targets there are."""
    counts = Counter(reasons.values())
    for reason, count in counts.most_common(_MOST_NAMED):
        names = [target for target, why in reasons.items() if why == reason][:_MOST_NAMED]
        more = f" and {count - len(names)} more" if count > len(names) else ""
        print(f"  {', '.join(names)}{more}: {reason}")
    if rest := sum(count for _, count in counts.most_common()[_MOST_NAMED:]):
        print(f"  and {rest} more")
