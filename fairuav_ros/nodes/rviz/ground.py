"""What lies on the ground: the station, the scale, zones, the fence and the search."""

from collections.abc import Iterator

import numpy as np
import shapely
from numpy.typing import ArrayLike
from visualization_msgs.msg import Marker

from fairuav_ros.mission.geometry import Floats, Polygon
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.nodes.rviz import style
from fairuav_ros.nodes.rviz.camera import UP
from fairuav_ros.nodes.rviz.labels import HEIGHT_PX
from fairuav_ros.nodes.rviz.primitives import lines, points, rgba, sides, stamped, text, triangles
from fairuav_ros.nodes.rviz.views import Views
from fairuav_ros.scene.relief import round_step
from fairuav_ros.scene.scene import Scene
from fairuav_ros.scene.searched import searched_patches
from fairuav_ros.scene.wording import length

_LEAST_CELL_PX = 60
_GROUND_CELLS = 40  # from the middle to each edge
SUNK_PX = 3  # of the relief, or a slope would hide part of a level symbol
_DRAPED_STEP_PX = 25


def on_ground(terrain: Terrain | None, flat: ArrayLike) -> Floats:
    """The places on the ground at these x and y."""
    xy = np.asarray(flat, float)[..., :2]
    z = np.zeros(xy.shape[:-1]) if terrain is None else terrain.height_m(xy)
    return np.concatenate([xy, z[..., None]], axis=-1)


def grid_m(views: Views) -> float:
    """The side of the grid's squares."""
    return round_step(_LEAST_CELL_PX * views.pixel_m)


def draw_ground(scenario: Scenario, views: Views) -> list[Marker]:
    """The layers that take few points, and are sent with the rest of the map."""
    terrain, pixel_m = scenario.terrain, views.pixel_m
    z = 0.0 if terrain is None else terrain.heights_m.min() - SUNK_PX * pixel_m
    middle = (*views.overview.focus[:2], z - 8 * pixel_m)
    # Publish Point needs something under the cursor.
    ground = stamped(style.SQUARE, middle, _GROUND_CELLS * grid_m(views))
    station = stamped(style.STATION.shape, (*scenario.station, 0), 7 * pixel_m)
    markers = [
        triangles("ground", points(ground), style.GROUND),
        triangles("station", points(station), style.STATION.colour),
        *_scale_bar(views),
    ]
    if scenario.search_area:
        outline = draped(terrain, shapely.LinearRing(scenario.search_area), pixel_m)
        markers.append(lines("search area", points(outline), style.AREA.colour, 2 * pixel_m))
    if scenario.no_fly:
        floors = on_ground(terrain, np.vstack([_triangulated(zone) for zone in scenario.no_fly]))
        markers += _walls("no-fly zones", scenario.no_fly, style.RED, scenario, pixel_m)
        if terrain is None:
            markers.append(
                triangles("no-fly zones", points(floors - 0.2 * pixel_m * UP), style.ZONE)
            )
        else:  # hills would come through a floor, so it gets a lid
            lids = points(floors + scenario.flight.altitude_m * UP)
            markers.append(triangles("no-fly zones", lids, style.RED, 0.35))
    if scenario.fence:
        markers += _walls("fence", (scenario.fence,), style.FENCE.colour, scenario, pixel_m)
    return markers


def draw_searched(scene: Scene, pixel_m: float) -> Marker:
    """The ground where a working tag would probably have been heard."""
    terrain = scene.scenario.terrain
    patches = list(searched_patches(scene.status.searches, joined=terrain is None))
    corners = np.reshape(patches, (-1, 5))[:, [0, 1, 2, 1, 2, 3, 0, 1, 2, 3, 0, 3]]
    up_px = 2.0 if terrain else -0.6  # a hill bulges between the corners of a cell
    places = on_ground(terrain, corners.reshape(-1, 2)) + up_px * pixel_m * UP
    marker = triangles("searched", points(places), style.SEARCHED.colour)
    shades = [[rgba(style.SEARCHED.colour, opacity)] * 6 for opacity in (0.16, 0.36)]
    marker.colors = [colour for patch in patches for colour in shades[patch.well_searched]]
    return marker


def draped(terrain: Terrain | None, line: shapely.Geometry, pixel_m: float) -> Floats:
    """The two ends of each short piece of a line that lies on the ground."""
    if terrain is not None:
        line = shapely.segmentize(line, max(_DRAPED_STEP_PX * pixel_m, line.length / 200))
    return on_ground(terrain, sides(shapely.get_coordinates(line))[:-1])


def _scale_bar(views: Views) -> Iterator[Marker]:
    """One square of the grid long, with an arrow that points north."""
    half_m, pixel_m = grid_m(views) / 2, float(views.overview.pixel_m_at(views.scale))
    east, north, up = pixel_m * np.eye(3)
    west_end, east_end = views.scale + np.outer([-half_m, half_m], (1, 0, 0))
    ends = [west_end + 6 * north, west_end, west_end, east_end, east_end, east_end + 6 * north]
    arrow = stamped(style.NORTH.shape, west_end - 30 * east + 4 * north, 9 * pixel_m)
    yield lines("scale", points(np.array(ends)), style.WHITE, 2 * pixel_m)
    yield triangles("scale", points(arrow), style.WHITE)
    for words, place in (length(2 * half_m), views.scale), ("N", west_end - 15 * east):
        yield text("scale", words, style.WHITE, place + 7 * north + 8 * up, HEIGHT_PX * pixel_m)


def _walls(
    layer: str,
    outlines: tuple[Polygon, ...],
    colour: style.Colour,
    scenario: Scenario,
    pixel_m: float,
) -> list[Marker]:
    """Walls along polygons. They hold at every height, but are drawn only up to the UAVs'."""
    low = np.vstack([draped(scenario.terrain, shapely.LinearRing(o), pixel_m) for o in outlines])
    high = low + scenario.flight.altitude_m * UP
    walls = np.hstack([low, high])[:, [0, 1, 3, 0, 3, 2]]
    return [
        triangles(layer, points(walls), colour, 0.2),
        lines(layer, points(high), colour, 1.5 * pixel_m),
    ]


def _triangulated(zone: Polygon) -> Floats:
    """Triangles that cover a polygon, (n, 3, 2).

    Cut at each corner's x, it falls into trapezoids, which are convex.
    """
    polygon = shapely.Polygon(zone)
    _, south, _, north = polygon.bounds
    cuts = np.unique([x for x, _ in zone])
    strips = shapely.intersection(polygon, shapely.box(cuts[:-1], south, cuts[1:], north))
    pieces = [piece for piece in shapely.get_parts(strips) if piece.area]
    return np.vstack([style.filled(shapely.get_coordinates(piece)[:-1]) for piece in pieces])
