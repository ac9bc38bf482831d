"""What the planner writes down so that it can be started again in mid-mission."""

import json
import time
from pathlib import Path
from typing import Any

from fairuav_ros.coordination.coordinator import Checkpoint
from fairuav_ros.coordination.search_tracker import SearchMemory
from fairuav_ros.coordination.shaft_leases import Shaft
from fairuav_ros.coordination.target_tracker import TargetProgress, TargetStage
from fairuav_ros.coordination.uav_tracker import UavAssignment
from fairuav_ros.formats.parsing.files import MAX_TABLE_MB, parse_json, read_text, write_atomically
from fairuav_ros.formats.parsing.yaml_document import FORMAT
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.plan import Waypoint
from fairuav_ros.mission.scenario import Target
from fairuav_ros.record.folder import CHECKPOINT

_START_HOLDS_S = 60.0
_LONGEST_FLIGHT_S = 7200.0


def write_checkpoint(folder: Path, checkpoint: Checkpoint, targets_sent_ns: int) -> None:
    """Save a checkpoint, with the time at which its latest change of targets was published."""
    fields = dict(vars(checkpoint))
    fields["standings"] = fields.pop("assignments")
    document = {"format": FORMAT, "targets_sent_ns": targets_sent_ns, "memory": fields}
    write_atomically(folder / CHECKPOINT, json.dumps(document, default=vars))


def read_checkpoint(folder: Path | None) -> tuple[Checkpoint | None, int]:
    """The folder's checkpoint, if any, and the time of its latest change of targets.

    An old one does not clear for take-off: by now there may be people among the UAVs. But the
    airspace of those that are not heard stays theirs, unless no battery could have lasted.
    """
    if folder is None or not (path := folder / CHECKPOINT).is_file():
        return None, 0
    document = parse_json(read_text(path, MAX_TABLE_MB), path)
    try:
        if document["format"] != FORMAT:
            raise ValueError(f"format {document['format']} is unknown")
        checkpoint = document["memory"]
        checkpoint["entries"] = list(map(_progress, checkpoint["entries"]))
        checkpoint["assignments"] = list(map(_assignment, checkpoint.pop("standings")))
        checkpoint["shafts"] = list(map(_shaft, checkpoint.get("shafts", ())))
        checkpoint["search"] = _search(checkpoint.get("search", vars(SearchMemory())))
        age_s = abs(time.time() - path.stat().st_mtime)
        cleared = checkpoint.get("cleared", checkpoint["started"])
        checkpoint["cleared"] = cleared and age_s < _LONGEST_FLIGHT_S
        checkpoint["started"] &= age_s < _START_HOLDS_S
        return Checkpoint(**checkpoint), int(document["targets_sent_ns"])
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: damaged ({error}); delete it to plan afresh") from None


def _progress(fields: dict[str, Any]) -> TargetProgress:
    return TargetProgress(
        **fields | {"target": _target(fields["target"]), "stage": TargetStage(fields["stage"])}
    )


def _target(fields: dict[str, Any]) -> Target:
    places = {"position": tuple(fields["position"]), "points": tuple(map(tuple, fields["points"]))}
    return Target(**fields | places)


def _search(fields: dict[str, Any]) -> SearchMemory:
    looks = [(float(time_s), float(x), float(y), float(z)) for time_s, x, y, z in fields["looks"]]
    heard = {name: _target(target) for name, target in dict(fields["heard"]).items()}
    return SearchMemory(looks, list(map(str, fields["passed"])), heard)


def _assignment(fields: dict[str, Any]) -> UavAssignment:
    stops = [Waypoint(**stop) for stop in fields["stops"]]
    sector = tuple(map(tuple, fields.get("sector") or ())) or None
    return UavAssignment(**fields | {"pad": tuple(fields["pad"]), "stops": stops, "sector": sector})


def _shaft(fields: dict[str, Any]) -> Shaft:
    return Shaft(**fields | {"place": tuple(fields["place"]), "coarse": tuple(fields["coarse"])})
