"""The layers that stay as they are: the ground, its grid, the station, the zones and the fence."""

import numpy as np
import shapely
from numpy.typing import ArrayLike
from visualization_msgs.msg import Marker

from fairuav_ros.mission.geometry import Floats, Polygon
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.nodes.rviz import style
from fairuav_ros.nodes.rviz.camera import UP
from fairuav_ros.nodes.rviz.primitives import lines, points, rgba, sides, stamped, triangles
from fairuav_ros.nodes.rviz.views import Views
from fairuav_ros.scene.relief import Relief, round_step

_LEAST_CELL_PX = 60
_GRID_CELLS = 40  # from the middle to each edge
_RELIEF_SAMPLES = 100
_RELIEF_SUNK_PX = 4  # or a slope would hide part of a level symbol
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
    """All of these layers but the relief."""
    terrain, pixel_m, cell_m = scenario.terrain, views.pixel_m, grid_m(views)
    x, y = (round(value / cell_m) * cell_m for value in views.overview.focus[:2])
    z = 0.0 if terrain is None else terrain.heights_m.min() - _RELIEF_SUNK_PX * pixel_m
    middle, reach_m = np.array([x, y, z - 0.4 * pixel_m]), _GRID_CELLS * cell_m
    # Publish Point needs something under the cursor.
    ground = stamped(style.SQUARE, middle - 0.8 * pixel_m * UP, reach_m)
    steps_m = np.linspace(-reach_m, reach_m, 2 * _GRID_CELLS + 1)
    grid = np.array([(step_m, end_m, 0) for step_m in steps_m for end_m in (-reach_m, reach_m)])
    grid = middle + np.vstack([grid, grid[:, [1, 0, 2]]])
    station = stamped(style.STATION.shape, (*scenario.station, 0), 8 * pixel_m)
    markers = [
        triangles("ground", points(ground), style.GROUND),
        lines("grid", points(grid), style.GRID, pixel_m),
        triangles("station", points(station), style.STATION.colour),
    ]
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


def draw_relief(terrain: Terrain, closed: shapely.Geometry, views: Views) -> list[Marker]:
    """The terrain with its contours, and reddened where it is `closed` to the UAVs."""
    relief = Relief.of(terrain, _RELIEF_SAMPLES)
    places, order = relief.places.reshape(-1, 3), relief.triangles().ravel().tolist()
    sunk = _RELIEF_SUNK_PX * views.pixel_m * UP
    steep = shapely.contains_xy(closed, places[:, :2]).tolist()
    colours = [
        rgba((style.STEEP.colour if red else style.HILL).over(style.PANEL, share))
        for red, share in zip(steep, relief.brightness().ravel().tolist(), strict=True)
    ]
    corners = points(places - sunk)
    mesh = triangles("shading", [corners[n] for n in order], style.HILL)
    mesh.colors = [colours[n] for n in order]
    contours = points(relief.contours() - 0.8 * sunk)
    return [mesh, lines("contours", contours, style.CONTOUR, 0.8 * views.pixel_m)]


def _walls(
    layer: str,
    outlines: tuple[Polygon, ...],
    colour: style.Colour,
    scenario: Scenario,
    pixel_m: float,
) -> list[Marker]:
    """Walls along polygons. They hold at every height, but are drawn only up to the UAVs'."""
    rings = [shapely.LinearRing(outline) for outline in outlines]
    if scenario.terrain is not None:
        steps_m = [max(_DRAPED_STEP_PX * pixel_m, ring.length / 200) for ring in rings]
        rings = shapely.segmentize(rings, steps_m)
    edges = np.vstack([sides(shapely.get_coordinates(ring)[:-1]) for ring in rings])
    low = on_ground(scenario.terrain, edges)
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
