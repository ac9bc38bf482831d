"""The public Python API. It needs no ROS, and keeps working from release to release.

Every other module of the package is internal.
"""

from pathlib import Path

from fairuav_ros.formats.logs.signal_log import read_log
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.localization.batch import locate
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.plan import Plan
from fairuav_ros.mission.readings import Estimate, Reading, Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.planning.planner import plan

__all__ = [
    "Estimate",
    "InputError",
    "Plan",
    "Reading",
    "Readings",
    "Scenario",
    "Target",
    "locate",
    "plan",
    "read_readings",
    "read_scenario",
]


def read_readings(path: str | Path, scenario: Scenario | None = None) -> Readings:
    """The readings in a table or a ROS bag, with degrees brought into the scenario's frame."""
    log = read_log(Path(path), scenario.origin if scenario else None)
    if not log.at_station:
        raise InputError(f"{path}: it is in degrees, so it needs a scenario whose station is too")
    return log.readings[log.readings.heard]
