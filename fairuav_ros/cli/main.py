"""The `fairuav` command."""

import argparse
import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from fairuav_ros.mission.errors import InputError

DONE, FAILED, BAD_INPUT, DONE_IN_PART, INTERRUPTED = 0, 1, 2, 3, 130

# Each is a module of this package with `add_arguments` and `run`, imported only when asked for.
_COMMANDS = {
    "sim": "fly a scenario on simulated UAVs, over ROS 2",
    "plan": "plan a scenario's routes",
    "listen": "hear tags with a dongle or another receiver, and log them",
    "locate": "estimate positions from readings",
    "calibrate": "fit the radio model to readings of targets at known places",
    "profile": "fit a vehicle's flight and energy settings to its logs",
    "export": "write a plan or estimates for a ground station or a GIS",
    "generate": "write a random scenario by the paper's recipe",
    "report": "write the report of a mission's record",
}


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    logging.basicConfig(format="warning: %(message)s")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for ids that the terminal lacks
    # Our matrices are small: more threads only get in each other's way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        options = _parser(arguments).parse_args(arguments)
        return int(options.run(options))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        return INTERRUPTED


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(f"fairuav {_version()}")
        parser.exit()


def _version() -> str:
    """The version in package.xml, which every way of installing puts in a prefix above us."""
    for prefix in (*Path(__file__).parents, Path(sys.prefix)):
        for path in prefix / "share" / "fairuav_ros" / "package.xml", prefix / "package.xml":
            if path.is_file():
                return str(ElementTree.parse(path).findtext("version"))
    return "of an unknown version"


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fairuav",
        description="Plan, fly and locate with UAVs, in groups of three or alone.",
        epilog="Exit status: 0 done; 2 bad input; 3 done in part; 1 anything else.",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, meaning in _COMMANDS.items():
        command = commands.add_parser(name, help=meaning, description=meaning, allow_abbrev=False)
        if name in arguments[:1]:
            module = importlib.import_module(f"fairuav_ros.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
