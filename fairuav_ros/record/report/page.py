"""The page of a mission: live from the station, and stored in its record as report.html."""

import base64
import dataclasses
import functools
import json
import math
import time
from importlib import resources
from pathlib import Path
from typing import Any

from fairuav_ros.formats.maps.feature import Shape
from fairuav_ros.formats.maps.gpx import gpx_text
from fairuav_ros.formats.outputs.exports import estimate_features
from fairuav_ros.formats.parsing.files import write_atomically
from fairuav_ros.mission.geometry import Origin, ground_distance
from fairuav_ros.record import folder as records
from fairuav_ros.record.report.map_data import ground, moment, replay
from fairuav_ros.record.report.server import Document
from fairuav_ros.record.summary import summarise
from fairuav_ros.scene.notices import notices
from fairuav_ros.scene.relief import contour_interval_m
from fairuav_ros.scene.rows import tag_ids, tag_rows, uav_row
from fairuav_ros.scene.scene import Scene, TargetLook
from fairuav_ros.scene.wording import clock

_MOST_READINGS_MB = 10  # of a larger file a sample is read, so that a station stops in time
_MOST_ELLIPSES = 200  # in GPX, where each is a track of 2 kB; with more there are only waypoints
_SCRIPTS = ("page.map.js", "page.estimate.js", "page.controls.js")
_FRESH_S = 1.0


def write_report(folder: Path) -> dict[str, Any]:
    """Write the page and the summary; returns the summary."""
    record = records.read_record(folder)
    summary, readings = summarise(record), records.sampled_readings(folder, _MOST_READINGS_MB)
    targets = {target.id: target for target in record.scenario.targets}
    scene = Scene(record.scenario, targets, {e.target: e for e in record.estimates})
    left = {entry["target"]: entry["reason"] for entry in summary["left"]}
    scene.status = dataclasses.replace(record.status, left=record.status.left | left)
    scene.basemap = records.recorded_basemap(folder)
    start_s = record.tracks[0].time_s if record.tracks else 0.0
    # First the targets that are not located, and then those short of the accuracy.
    ranks = {TargetLook.ROUGH: 1, TargetLook.LOCATED: 2, None: 3}
    rows = tag_rows(scene, tag_ids(scene))
    gpx = record.scenario.origin and _gpx(scene, record.scenario.origin).encode()
    html = _page(
        scene,
        summary=summary,
        start_s=start_s,
        rows=sorted(rows, key=lambda row: ranks.get(row.look, 0)),
        errors_m={
            e.target: ground_distance(e.position, record.truth[e.target])
            for e in record.estimates
            if e.target in record.truth
        },
        mission=moment(scene) | replay(record, readings, start_s),
        gpx=gpx and f"data:application/gpx+xml;base64,{base64.b64encode(gpx).decode()}",
        script=_script(scene),
    )
    write_atomically(folder / records.SUMMARY, json.dumps(summary, indent=1) + "\n")
    write_atomically(folder / records.REPORT, html)
    return summary


def live_documents(scene: Scene) -> dict[str, Document]:
    """All that the station serves, by path."""
    documents = {
        "/": Document("text/html", lambda: _live_page(scene), _FRESH_S),
        "/page.js": Document("text/javascript", lambda: _script(scene), math.inf),
    }
    if origin := scene.scenario.origin:
        gpx = Document("application/gpx+xml", lambda: _gpx(scene, origin), _FRESH_S)
        documents["/estimates.gpx"] = gpx
    return documents


def _live_page(scene: Scene) -> str:
    return _page(
        scene,
        live=True,
        as_of=time.strftime("%H:%M:%S"),
        notices=notices(scene, time.monotonic()),
        uavs=[uav_row(scene, uav) for uav in scene.fleet],
        rows=tag_rows(scene, tag_ids(scene)),
        mission=moment(scene),
        gpx=scene.scenario.origin and "estimates.gpx",
    )


def _page(scene: Scene, **parts: Any) -> str:
    terrain = scene.scenario.terrain
    contours_m = terrain and contour_interval_m(terrain)
    style = _asset("page.css")
    return str(_template().render(parts, scene=scene, contours_m=contours_m, style=style))


def _script(scene: Scene) -> str:
    """The page's scripts, with the ground, which does not change."""
    start = f'"use strict";\nconst ground = {json.dumps(ground(scene))};\n'
    return start + "\n".join(map(_asset, _SCRIPTS))


def _gpx(scene: Scene, origin: Origin) -> str:
    estimates = [e for e in scene.estimates.values() if scene.has_place(e.target)]
    features, with_ellipses = estimate_features(estimates, origin), len(estimates) <= _MOST_ELLIPSES
    return gpx_text(f for f in features if with_ellipses or f.shape is Shape.POINT)


@functools.cache
def _template() -> Any:
    import jinja2  # slow to import, and most commands never need it

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(_asset("page.html"), {"clock": clock})


@functools.cache
def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
