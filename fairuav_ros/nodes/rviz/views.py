"""The views of a mission, and the RViz config that opens with them."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from fairuav_ros.mission.geometry import Floats, Position
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.nodes.rviz.camera import MAP_PX, UP, Camera
from fairuav_ros.scene.scene import Scene

# RViz cannot be told to move its camera, but the camera follows a frame. So the station moves
# these frames away from the origin when the mission outgrows the views in the config.
OVERVIEW_FRAME, ABOVE_FRAME = "view/overview", "view/above"

SCALE_PX = (240, 36)  # the room that the scale bar and its arrow take

_OVERVIEW_PITCH, _ABOVE_PITCH, _FOLLOW_PITCH = 1.1, math.pi / 2 - 0.001, 0.8
_MARGINS_PX = (30, 36)
_EMPTY_RADIUS_M = 700.0  # of the ground shown round the station while there are no targets
_LEAST_RADIUS_M = 30.0
_FENCE_ZOOM = 1.5  # a fence that would widen the view more than this is left out of it
_FOLLOW_ZOOM = 3.0
_UAV_MARGIN_PX = 15
_ROOM_AHEAD = 0.25  # of an outlying UAV's distance from the middle, so that views seldom change
_TOO_SMALL = 3.0  # a view this many times wider than it need be is fitted again
_MOST_FOLLOWED = 12
_SCALE_AT_PX = (0.0, 18 - MAP_PX[1] / 2)


class Views(NamedTuple):
    """Two cameras that show the whole mission, and the place below it for the scale."""

    overview: Camera
    above: Camera
    scale: Floats

    @classmethod
    def fitted(cls, places: Floats, terrain: Terrain | None) -> "Views":
        overview = Camera.fitted(places, _OVERVIEW_PITCH, _MARGINS_PX)
        scale = _place_for_scale(overview, terrain)
        above = Camera.fitted(np.vstack([places, scale]), _ABOVE_PITCH, (32, 20))
        return cls(overview, above, scale)

    @property
    def pixel_m(self) -> float:
        """The unit in which symbols are sized."""
        return self.overview.pixel_m

    def hold(self, uav_places: Floats) -> bool:
        """Whether both views show these UAVs, and will a moment later."""
        return all(
            camera.shows(uav_places, _UAV_MARGIN_PX) for camera in (self.overview, self.above)
        )


def extent(scenario: Scenario, targets: Iterable[Target], pads: Iterable[Position] = ()) -> Floats:
    """The places that a view must show: station, targets, search area, the air above, a fence."""
    flight = scenario.flight
    circles = [(*target.position, target.sigma_m) for target in targets if target.placed]
    circles += [(x, y, 0.0, 0.0) for x, y in scenario.search_area or ()]
    circles.append((*scenario.station, 0.0, _LEAST_RADIUS_M if circles else _EMPTY_RADIUS_M))
    circles += [(*pad, 0.0) for pad in pads]
    centres, radii_m = np.hsplit(np.array(circles), [3])
    top_m = flight.altitude_m + flight.separation_m * len(scenario.uavs)
    above = centres + UP * min(top_m, flight.ceiling_m or math.inf)
    standoff_m = scenario.measurement.standoff_m or flight.altitude_m
    sides = np.array([[(1, 0, 0)], [(0, 1, 0)], [(-1, 0, 0)], [(0, -1, 0)]])
    places = np.concatenate([centres + radii_m * sides, above + standoff_m * sides]).reshape(-1, 3)
    fenced = np.vstack([places, *((x, y, 0.0) for x, y in scenario.fence or ())])
    near = np.ptp(fenced, axis=0).max() < _FENCE_ZOOM * np.ptp(places, axis=0).max()
    return fenced if near else places


def opening_views(scenario: Scenario) -> Views:
    """The views in the config that `write_config` makes for this scenario."""
    return Views.fitted(extent(scenario, scenario.targets), scenario.terrain)


def refitted(views: Views, scene: Scene, may_shrink: bool) -> Views:
    """New views if the mission has outgrown these, or with `may_shrink` is tiny in them."""
    pads = [route.waypoints[-1].position for route in scene.plan.routes if route.waypoints]
    places = extent(scene.scenario, scene.targets.values(), pads)
    uavs = np.reshape([uav.state.position for uav in scene.uavs.values()], (-1, 3))
    outgrown = not (views.overview.shows(places) and views.hold(uavs))
    if not (outgrown or may_shrink):
        return views
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    onwards = uavs + _ROOM_AHEAD * (uavs - middle) * (1, 1, 0)
    fitted = Views.fitted(np.vstack([places, onwards]), scene.scenario.terrain)
    return fitted if outgrown or views.pixel_m > _TOO_SMALL * fitted.pixel_m else views


def write_config(template: Path, scenario: Scenario, path: Path) -> None:
    """Write a copy of an RViz config whose views fit the scenario."""
    overview, above, _ = opening_views(scenario)
    follower = Camera((0, 0, 0), overview.distance_m / _FOLLOW_ZOOM, _FOLLOW_PITCH)
    config = yaml.safe_load(template.read_text(encoding="utf-8"))
    config["Visualization Manager"]["Views"] = {
        "Current": _orbit("Current View", overview, OVERVIEW_FRAME),
        "Saved": [
            _orbit("Overview", overview, OVERVIEW_FRAME),
            _orbit("From above", above, ABOVE_FRAME),
            *(_orbit(f"Follow {u.id}", follower, u.id) for u in scenario.uavs[:_MOST_FOLLOWED]),
        ],
    }
    path.write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")


def _place_for_scale(overview: Camera, terrain: Terrain | None) -> Floats:
    """At the foot of the view, and just clear of the highest ground along the bar."""
    place = overview.place_at(_SCALE_AT_PX, overview.pixel_m)
    along_m = np.outer(np.linspace(-0.5, 0.5, 9), (SCALE_PX[0] * overview.pixel_m, 0))
    if terrain:
        for _ in range(5):  # another height puts it over other ground
            ground_m = float(terrain.height_m(place[:2] + along_m).max())
            place = overview.place_at(_SCALE_AT_PX, ground_m + 4 * overview.pixel_m)
    return place


def _orbit(name: str, camera: Camera, frame: str) -> dict[str, Any]:
    return {
        "Class": "rviz_default_plugins/Orbit",
        "Name": name,
        "Target Frame": frame,
        "Focal Point": dict(zip("XYZ", camera.focus, strict=True)),
        "Distance": camera.distance_m,
        "Pitch": camera.pitch,
        "Yaw": 1.5 * math.pi,
        "Near Clip Distance": camera.distance_m / 500,
    }
