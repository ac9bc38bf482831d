"""A mission's record: the folder that the station writes."""

import dataclasses
import json
import logging
import os
import random
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from fairuav_ros.formats.logs.readings import read_readings
from fairuav_ros.formats.logs.truth import read_truth
from fairuav_ros.formats.outputs.estimates import read_estimates
from fairuav_ros.formats.outputs.plan import plan_from_json
from fairuav_ros.formats.parsing.files import MAX_TABLE_MB, parse_json, read_text, write_atomically
from fairuav_ros.formats.parsing.yaml_document import FORMAT
from fairuav_ros.formats.scenario.basemap import Basemap, read_basemap
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Position
from fairuav_ros.mission.plan import Plan
from fairuav_ros.mission.readings import Estimate, Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.search import Search
from fairuav_ros.mission.status import MissionState, Status
from fairuav_ros.record.measurements import read_measurements
from fairuav_ros.record.tracks import Track, read_tracks

T = TypeVar("T")
_log = logging.getLogger(__name__)

SCENARIO, STATUS, CHECKPOINT = "recorded_scenario.yaml", "status.json", "planner_checkpoint.json"
FIRST_PLAN, PLANS = "plan.json", "plans.jsonl"
READINGS, TRACKS, MEASUREMENTS = "readings.csv", "tracks.csv", "measurements.csv"
ESTIMATES, HISTORY, TRUTH = "estimates.csv", "estimate_history.csv", "truth.csv"
WARNINGS = "warnings.csv"
LISTENING, TARGETS_HEARD = "listening.csv", "targets_heard.json"
SUMMARY, REPORT = "summary.json", "report.html"
TERRAIN = Path(SCENARIO).with_suffix(".terrain.npz").name  # written with the scenario
BASEMAP = "recorded_basemap.webp"
_PLAN_START = '{"format":'  # in a string, the quotes would be escaped
STATION_FILES = (
    BASEMAP,
    *(STATUS, FIRST_PLAN, PLANS, READINGS, TRACKS, MEASUREMENTS),
    *(ESTIMATES, HISTORY, SUMMARY, REPORT, TERRAIN, TARGETS_HEARD, LISTENING, WARNINGS),
)


@dataclass(frozen=True)
class Record:
    """What a record holds, but for the readings, which are many and are read apart."""

    scenario: Scenario
    status: Status
    plans: list[Plan]
    tracks: list[Track]
    measurements: list[tuple[str, str, float]]
    estimates: list[Estimate]
    history: list[Estimate]
    truth: dict[str, Position]


def new_record_folder() -> Path:
    """A folder for a new record under ROS's home, named by the time."""
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    return home / "fairuav" / time.strftime(f"%Y%m%d-%H%M%S-{os.getpid()}")


def is_record(folder: Path) -> bool:
    """Whether a mission has been recorded in the folder, or is being."""
    return (folder / SCENARIO).is_file()


def check_ours(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder that is no record but has any of these files: they are the user's own."""
    theirs = [name for name in names if (folder / name).exists()]
    if theirs and not is_record(folder):
        raise InputError(
            f"{folder}: not a mission's record, and a record would overwrite its "
            f"{', '.join(theirs)}; choose another folder"
        )


def clear_record(folder: Path, keep: Iterable[Path] = ()) -> None:
    """Make way for a new mission, or the nodes would carry on with the old one.

    The scenario's file is emptied but stays, so the folder is a record whichever node writes first.
    """
    old = [folder / name for name in (*STATION_FILES, TRUTH, CHECKPOINT)]
    for path in keep:
        if path.resolve() in [own.resolve() for own in (*old, folder / SCENARIO)]:
            raise InputError(f"{path}: the new record would overwrite it; choose another folder")
    check_ours(folder, (READINGS, TRACKS, MEASUREMENTS, TRUTH))  # the rest can be made again
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in old:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot hold a record: {error.strerror}") from None
    write_atomically(folder / SCENARIO, "")


def read_record(folder: Path) -> Record:
    """The record in a folder; also that of a mission under way, or cut short."""
    if not is_record(folder):
        raise InputError(f"{folder}: not a mission's record, as it has no {SCENARIO}")
    scenario = read_scenario(folder / SCENARIO, recorded=True)
    return Record(
        scenario,
        read_status(folder),
        _if_there(folder / PLANS, _read_plans, []),
        _if_there(folder / TRACKS, read_tracks, []),
        _if_there(folder / MEASUREMENTS, read_measurements, []),
        _if_there(folder / ESTIMATES, read_estimates, []),
        _if_there(folder / HISTORY, read_estimates, []),
        _if_there(
            folder / TRUTH, lambda path: read_truth(path, scenario.origin, recorded=True), {}
        ),
    )


def recorded_targets(folder: Path, otherwise: tuple[Target, ...]) -> tuple[Target, ...]:
    """The targets of the record in a folder, or `otherwise` if it has no scenario yet."""
    return _if_there(
        folder / SCENARIO, lambda path: read_scenario(path, recorded=True).targets, otherwise
    )


def recorded_basemap(folder: Path) -> Basemap | None:
    return _if_there(folder / BASEMAP, read_basemap, None)


def recorded_readings(folder: Path, name: str = READINGS) -> Readings:
    """The readings recorded so far; or, from LISTENING, the listening marks."""
    return _if_there(
        folder / name, lambda path: read_readings(path, recorded=True)[0], Readings.of([])
    )


def sampled_readings(folder: Path, most_mb: float) -> Readings:
    """The recorded readings, or a random sample that fills `most_mb` if their file is larger."""
    path = folder / READINGS
    if not path.is_file() or path.stat().st_size <= most_mb * 1e6:
        return recorded_readings(folder)
    share, rng = most_mb * 1e6 / path.stat().st_size, random.Random(0)
    with path.open("rb") as lines, tempfile.TemporaryDirectory() as scratch:
        sample = [next(lines), *(line for line in lines if rng.random() < share)]
        (Path(scratch) / READINGS).write_bytes(b"".join(sample))
        return recorded_readings(Path(scratch))


def write_status(folder: Path, status: Status) -> None:
    write_atomically(folder / STATUS, json.dumps({"format": FORMAT} | dataclasses.asdict(status)))


def read_status(folder: Path) -> Status:
    """The latest status recorded; before the first, that of a waiting mission."""
    return _if_there(folder / STATUS, _read_status, Status())


def write_targets_heard(folder: Path, sent_ns: int) -> None:
    """Note when the latest change of targets in the record was published."""
    write_atomically(folder / TARGETS_HEARD, json.dumps({"format": FORMAT, "sent_ns": sent_ns}))


def read_targets_heard(folder: Path) -> int:
    """When the latest change of targets in the record was published; 0 if it has none."""
    return _if_there(folder / TARGETS_HEARD, _read_sent_ns, 0)


def _read_sent_ns(path: Path) -> int:
    try:
        return int(parse_json(read_text(path, MAX_TABLE_MB), path)["sent_ns"])
    except (KeyError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"{path}: damaged ({error}); delete it") from None


def _read_status(path: Path) -> Status:
    fields = parse_json(read_text(path, MAX_TABLE_MB), path)
    try:
        if fields.pop("format") != FORMAT:
            raise ValueError(f"its format is unknown; this release reads {FORMAT}")
        fields = {k: tuple(v) if isinstance(v, list) else v for k, v in fields.items()}
        fields["searches"] = tuple(map(Search.of, fields.get("searches", ())))
        return Status(**fields | {"state": MissionState(fields["state"])})
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: not a mission's status: {error}") from None


def _read_plans(path: Path) -> list[Plan]:
    *lines, _cut_off = read_text(path, MAX_TABLE_MB).split("\n")
    plans = []
    for number, line in enumerate(lines, 1):
        # Before a full disk was allowed for, half a plan could be left in front of the next.
        if (start := line.rfind(_PLAN_START)) > 0:
            _log.warning(f"{path}, line {number}: a plan was cut off, and is left out")
        plans.append(plan_from_json(line[max(start, 0) :], f"{path}, line {number}"))
    return plans


def _if_there(path: Path, read: Callable[[Path], T], nothing: T) -> T:
    return read(path) if path.is_file() and path.stat().st_size else nothing
