"""The layers that are sent once for each view, as they are large: relief, basemap and grid."""

import array
import io

import numpy as np
import shapely
from geometry_msgs.msg import Pose
from visualization_msgs.msg import Marker, UVCoordinate

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.formats.scenario.basemap import Basemap
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.nodes.convert import to_point
from fairuav_ros.nodes.rviz import style
from fairuav_ros.nodes.rviz.camera import UP
from fairuav_ros.nodes.rviz.ground import SUNK_PX, draped, grid_m, on_ground
from fairuav_ros.nodes.rviz.primitives import lines, points, rgba, stamped, triangles
from fairuav_ros.nodes.rviz.views import Views
from fairuav_ros.scene.relief import Relief
from fairuav_ros.scene.scene import Scene

_RELIEF_SAMPLES = 100
_GRID_CELLS = 14  # from the middle to each edge, which fills a wide screen
_BASEMAP_TINT = style.Colour(160, 160, 160)  # so that bright lines and names stand out


def draw_backdrop(scene: Scene, views: Views) -> list[Marker]:
    terrain, pixel_m = scene.scenario.terrain, views.pixel_m
    markers = _grid(
        terrain, views, style.GRID_ON_PICTURE if terrain or scene.basemap else style.GRID
    )
    if terrain:
        closed = surface_of(scene.scenario).closed
        shading, contours = draw_relief(terrain, closed, views)
        markers += [shading, contours]
        if scene.basemap:  # which covers the shading, and so its red
            shading.pose.position.z = -3.0 * pixel_m
            for ring in shapely.get_rings(shapely.get_parts(closed.simplify(pixel_m))):
                outline = points(draped(terrain, ring, pixel_m))
                markers.append(lines("too steep", outline, style.STEEP.colour, 2 * pixel_m))
    if scene.basemap:
        markers.append(_draw_basemap(scene.basemap, terrain, views))
    return markers


def draw_relief(terrain: Terrain, closed: shapely.Geometry, views: Views) -> list[Marker]:
    """The terrain with its contours, and reddened where it is `closed` to the UAVs."""
    relief = Relief.of(terrain, _RELIEF_SAMPLES)
    places, order = relief.places.reshape(-1, 3), relief.triangles().ravel().tolist()
    sunk = SUNK_PX * views.pixel_m * UP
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


def _draw_basemap(basemap: Basemap, terrain: Terrain | None, views: Views) -> Marker:
    west, south, east, north = basemap.bounds
    steps = np.linspace(0, 1, _RELIEF_SAMPLES if terrain else 2)
    shares = np.stack(np.meshgrid(steps, steps), axis=-1)
    mesh = Relief(on_ground(terrain, (west, south) + shares * (east - west, north - south)), 1.0)
    # RViz draws see-through things in the order of their origins, and this one must come first.
    origin = -10 * views.overview.distance_m * UP
    corners = points(mesh.places - SUNK_PX * views.pixel_m * UP - origin)
    spots = [UVCoordinate(u=u, v=1 - v) for u, v in shares.reshape(-1, 2).tolist()]
    order = mesh.triangles().ravel().tolist()
    marker = triangles("basemap", [corners[n] for n in order], _BASEMAP_TINT)
    marker.pose, marker.colors = Pose(position=to_point(origin.tolist())), []
    marker.uv_coordinates = [spots[n] for n in order]
    basemap.picture.save(png := io.BytesIO(), "PNG", compress_level=1)
    marker.texture_resource, marker.texture.format = "embedded://basemap.png", "png"
    marker.texture.data = array.array("B", png.getvalue())
    return marker


def _grid(terrain: Terrain | None, views: Views, colour: style.Colour) -> list[Marker]:
    """Squares, with an arrow to the north at each corner: a scale and a compass at any zoom."""
    cell_m, pixel_m = grid_m(views), views.pixel_m
    middle = np.round(np.divide(views.overview.focus[:2], cell_m))
    steps = np.arange(-_GRID_CELLS, _GRID_CELLS + 1)
    nodes = cell_m * (middle + np.stack(np.meshgrid(steps, steps), axis=-1))
    ends = np.vstack([nodes[:, [0, -1]], nodes[[0, -1]].swapaxes(0, 1)])
    pieces = np.vstack([draped(terrain, line, pixel_m) for line in shapely.linestrings(ends)])
    arrows = stamped(style.NORTH.shape, on_ground(terrain, nodes), 4 * pixel_m)
    return [
        lines("grid", points(pieces - pixel_m * UP), colour, 0.7 * pixel_m),
        triangles("grid", points(arrows - 0.8 * pixel_m * UP), colour.over(style.GREY, 0.6)),
    ]
