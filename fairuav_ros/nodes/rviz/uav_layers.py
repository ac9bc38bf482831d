"""The layers that show the UAVs: their shapes, their labels, what they have flown and will fly."""

import itertools
import math
import string
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker

from fairuav_ros.mission.geometry import Floats, Polygon, Position
from fairuav_ros.mission.plan import Route
from fairuav_ros.nodes.rviz import style
from fairuav_ros.nodes.rviz.camera import UP
from fairuav_ros.nodes.rviz.ground import draped, on_ground
from fairuav_ros.nodes.rviz.labels import Label, printable
from fairuav_ros.nodes.rviz.primitives import lines, points, sides, stamped, triangles
from fairuav_ros.nodes.rviz.target_layers import is_crowded
from fairuav_ros.scene.scene import Scene
from fairuav_ros.scene.shown_uav import ShownUav

_RADIUS_PX = 11.0
_LEGS_IN_A_CROWD = 3  # of a route in flight; all of them would hide the targets
_SECTOR_REACH_PX = 1500
_TOGETHER_PX = 36.0  # UAVs this close share a label
_DASH_PX, _MOST_DASHES = 12.0, 400  # a dash with its gap; in one leg
_DOT_PX, _MOST_DOTS = 4.0, 600  # along one track


class _Dashes(NamedTuple):
    route: Route
    legs: list[list[Point]]  # the ends of each leg's dashes
    dots: Floats  # the same, all in one array


class UavLayers:
    """Draws a scene's UAVs. It keeps each route's dashes, as making them is slow."""

    def __init__(self, scene: Scene, pixel_m: float) -> None:
        self._scene, self._pixel_m = scene, pixel_m
        self._dashes: dict[str, _Dashes] = {}
        self._borders: tuple[set[Polygon], list[Point]] = set(), []

    def draw(self) -> Iterator[Marker]:
        for uav in self._scene.uavs.values():
            yield self._rest_of_route(uav)
            flown = points(sides(np.array([*uav.track, uav.state.position]))[:-1])
            colour, width_px = style.group_colour(uav.group), 1.4
            if is_crowded(self._scene):
                colour, width_px = colour.over(style.GROUND, 0.4), 0.8
            yield lines("tracks", flown, colour, width_px * self._pixel_m)
            yield from self._shape(uav)
        yield self._sectors()

    def dots(self) -> Iterator[Floats]:
        """Points along the lines that were last drawn."""
        yield from (dashes.dots for dashes in self._dashes.values())
        yield from (_dotted(u.track, _DOT_PX * self._pixel_m) for u in self._scene.uavs.values())

    def labels(self) -> Iterator[Label]:
        """One for each cluster of UAVs, with its lowest battery; those of lost UAVs first."""
        clusters: list[list[ShownUav]] = []
        for uav in sorted(self._scene.fleet, key=self._scene.is_lost, reverse=True):
            if cluster := next((c for c in clusters if self._together(c[0], uav)), None):
                cluster.append(uav)
            else:
                clusters.append([uav])
        return map(self._label, clusters)

    def _sectors(self) -> Marker:
        """The borders between UAVs that share a height, which reach far beyond any view."""
        (x, y), reach_m = self._scene.scenario.station, _SECTOR_REACH_PX * self._pixel_m
        sectors = {uav.route.sector for uav in self._scene.uavs.values() if uav.route.sector}
        if sectors != self._borders[0]:
            whole = shapely.MultiLineString([[*sector, sector[0]] for sector in sectors])
            near = shapely.clip_by_rect(whole, x - reach_m, y - reach_m, x + reach_m, y + reach_m)
            terrain, parts = self._scene.scenario.terrain, shapely.get_parts(near)
            ends = [end for part in parts for end in points(draped(terrain, part, self._pixel_m))]
            self._borders = sectors, ends
        return lines("sectors", self._borders[1], style.SECTOR.colour, 0.8 * self._pixel_m)

    def _rest_of_route(self, uav: ShownUav) -> Marker:
        scene, waypoints = self._scene, uav.route.waypoints
        dashes = self._dashes.get(uav.state.id)
        if dashes is None or dashes.route is not uav.route:
            legs = [self._dashed(a.position, b.position) for a, b in itertools.pairwise(waypoints)]
            dashes = _Dashes(
                uav.route, list(map(points, legs)), np.vstack([np.empty((0, 3)), *legs])
            )
            self._dashes[uav.state.id] = dashes
        ahead, ends = scene.next_waypoint(uav), []
        last = ahead + _LEGS_IN_A_CROWD if is_crowded(scene) and scene.status.airborne else None
        if ahead < len(waypoints):
            ends = points(self._dashed(uav.state.position, waypoints[ahead].position))
            ends += itertools.chain.from_iterable(dashes.legs[ahead:last])
        return lines(
            "routes", ends, style.uav_colour(scene, uav).over(style.GROUND, 0.75), self._pixel_m
        )

    def _dashed(self, start: Position, end: Position) -> Floats:
        """The ends of the dashes along a leg. They count from its end, so that they stay put."""
        length_px = max(math.dist(start, end) / self._pixel_m, 1e-6)
        period_px = max(_DASH_PX, length_px / _MOST_DASHES)
        backwards_px = np.add.outer(np.arange(0, length_px, period_px), (0, period_px / 2))
        return np.add(
            end, np.outer(np.minimum(backwards_px / length_px, 1), np.subtract(start, end))
        )

    def _shape(self, uav: ShownUav) -> Iterator[Marker]:
        """A quadcopter, with a dark edge that parts it from its partners, and a plumb line."""
        cos, sin = math.cos(uav.heading), math.sin(uav.heading)
        turn, up_m = np.array([[cos, sin], [-sin, cos]]), UP * self._pixel_m
        place, colour = uav.state.position, style.uav_colour(self._scene, uav)
        edge = stamped(1.45 * style.BODY @ turn, place + 1.2 * up_m, _RADIUS_PX * self._pixel_m)
        shape = stamped(style.QUADCOPTER @ turn, place + 1.5 * up_m, _RADIUS_PX * self._pixel_m)
        plumb_line = [place, on_ground(self._scene.scenario.terrain, place)]
        yield triangles("uavs", points(edge), style.PANEL)
        yield triangles("uavs", points(shape), colour.over(style.WHITE, 0.8))
        yield lines(
            "uavs", points(np.array(plumb_line)), colour.over(style.GROUND, 0.5), self._pixel_m
        )

    def _together(self, a: ShownUav, b: ShownUav) -> bool:
        near = math.dist(a.state.position, b.state.position) < _TOGETHER_PX * self._pixel_m
        return near and self._scene.is_lost(a) == self._scene.is_lost(b)

    def _label(self, cluster: list[ShownUav]) -> Label:
        scene, words = self._scene, _names([uav.state.id for uav in cluster])
        if scene.is_lost(cluster[0]):
            words += " lost"
        elif charges := [c for c in map(scene.charge, cluster) if not math.isnan(c)]:
            words += f" {min(charges):.0%}"
        colours = {style.uav_colour(scene, uav) for uav in cluster}
        colour = colours.pop() if len(colours) == 1 else style.WHITE
        places = np.array([uav.state.position for uav in cluster])
        middle = places.mean(axis=0)
        radius_px = _RADIUS_PX + np.linalg.norm(places - middle, axis=1).max() / self._pixel_m
        return Label("batteries", words, colour, tuple(middle), radius_px, on_plate=True)


def _names(uav_ids: list[str]) -> str:
    """A short name for a few UAVs, such as uav4,5,6."""
    if len(uav_ids) > 3:
        return f"{len(uav_ids)} UAVs"
    first, *others = map(printable, uav_ids)
    numbers = [name.removeprefix(first.rstrip(string.digits)) for name in others]
    return ",".join([first, *(numbers if all(map(str.isdigit, numbers)) else others)])


def _dotted(corners: list[Position], step_m: float) -> Floats:
    """Points at even steps along a line."""
    along_m = np.cumsum([0, *map(math.dist, corners, corners[1:])])
    steps_m = np.arange(0, along_m[-1], max(step_m, along_m[-1] / _MOST_DOTS))
    return np.column_stack([np.interp(steps_m, along_m, axis) for axis in np.transpose(corners)])
