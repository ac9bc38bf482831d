"""The layers that show the targets: their symbols, ellipses, true positions and names."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.readings import Estimate, EstimateState
from fairuav_ros.nodes.rviz import style
from fairuav_ros.nodes.rviz.camera import UP
from fairuav_ros.nodes.rviz.ground import on_ground
from fairuav_ros.nodes.rviz.labels import Label, printable
from fairuav_ros.nodes.rviz.primitives import lines, points, sides, stamped, triangles
from fairuav_ros.nodes.rviz.style import Colour
from fairuav_ros.scene.scene import Scene, TargetLook

_CROWD = 150  # more targets than this get no names and no ellipses, unless they are chosen
_FEW = 12  # or unless they are among this few in trouble
# Heights above the ground, by which one flat thing covers another.
_ELLIPSE_PX, _SYMBOL_PX, _TRUTH_PX = 0.3, 0.6, 0.9


def is_crowded(scene: Scene) -> bool:
    return len(scene.targets) > _CROWD


def target_radius_px(count: int) -> float:
    """The size of a target's symbol, which is smaller in a crowd."""
    return min(6.0, max(2.2, 70 / math.sqrt(count or 1)))


class _Ellipse(NamedTuple):
    estimate: Estimate
    outline: Floats
    ends: list[Point]


class TargetLayers:
    """Draws a scene's targets. It keeps each one's points, as making them is slow."""

    def __init__(self, scene: Scene, pixel_m: float) -> None:
        self._scene, self._pixel_m, self._up_m = scene, pixel_m, UP * pixel_m
        self._symbols: dict[str, tuple[object, list[Point]]] = {}
        self._ellipses: dict[str, _Ellipse] = {}

    def draw(self, chosen: str) -> Iterator[Marker]:
        radius_m = target_radius_px(len(self._scene.targets)) * self._pixel_m
        yield from self._draw_symbols(radius_m)
        yield from self._draw_ellipses(chosen)
        yield from self._draw_chosen(chosen, radius_m)
        truth = stamped(style.TRUTH.shape, self._scene.truth, radius_m) + _TRUTH_PX * self._up_m
        yield triangles("truth", points(truth), style.TRUTH.colour)

    def dots(self) -> Iterator[Floats]:
        """Points along the lines that were last drawn."""
        return (ellipse.outline for ellipse in self._ellipses.values())

    def labels(self, chosen: str) -> Iterator[Label]:
        """The targets' names: of the chosen one, of those in trouble, and then of the rest."""
        scene, radius_px = self._scene, target_radius_px(len(self._scene.targets))
        named = [chosen, *scene.status.left, *scene.targets]
        if is_crowded(scene):
            named = [chosen, *(scene.status.left if len(scene.status.left) <= _FEW else ())]
        for name in dict.fromkeys(n for n in named if n in scene.targets and scene.has_place(n)):
            colour = style.TARGETS[scene.look(name)].colour
            yield Label("target names", printable(name), colour, scene.place(name), radius_px)

    def _draw_symbols(self, radius_m: float) -> Iterator[Marker]:
        corners: dict[TargetLook, list[Point]] = defaultdict(list)
        before, self._symbols = self._symbols, {}
        for name in filter(self._scene.has_place, self._scene.targets):
            look, place = self._scene.look(name), self._scene.place(name)
            key, symbol = before.get(name, (None, []))
            if key != (look, place, radius_m):
                raised = place + _SYMBOL_PX * self._up_m
                symbol = points(stamped(style.TARGETS[look].shape, raised, radius_m))
            self._symbols[name] = (look, place, radius_m), symbol
            corners[look] += symbol
        for look in corners:
            layer = "estimates" if look in (TargetLook.LOCATED, TargetLook.ROUGH) else "targets"
            yield triangles(layer, corners[look], style.TARGETS[look].colour)

    def _draw_ellipses(self, chosen: str) -> Iterator[Marker]:
        scene = self._scene
        ends: dict[Colour, list[Point]] = defaultdict(list)
        before, self._ellipses = self._ellipses, {}
        shown = {chosen, *filter(scene.has_place, () if is_crowded(scene) else scene.targets)}
        for name in shown & scene.estimates.keys():
            estimate, ellipse = scene.estimates[name], before.get(name)
            if ellipse is None or ellipse.estimate != estimate:
                ellipse = self._ellipse(estimate)
            self._ellipses[name] = ellipse
            colour = style.LIKELY.colour if name == chosen else style.GREY
            if estimate.state is EstimateState.LOCATED:
                colour = style.TARGETS[scene.look(name)].colour
            ends[colour] += ellipse.ends
        return (lines("ellipses", ends[colour], colour, self._pixel_m) for colour in ends)

    def _draw_chosen(self, name: str, radius_m: float) -> Iterator[Marker]:
        """A ring round it, and a dot at each of the places where it is equally likely to be."""
        scene, raised = self._scene, _TRUTH_PX * self._up_m
        if name in scene.targets and scene.has_place(name):
            ring = stamped(style.RING, scene.place(name) + raised, radius_m + 6 * self._pixel_m)
            yield triangles("chosen", points(ring), style.LIKELY.colour)
        if (estimate := scene.estimates.get(name)) and estimate.places:
            places = on_ground(scene.scenario.terrain, estimate.places) + raised
            dots = stamped(style.LIKELY.shape, places, 5 * self._pixel_m)
            yield triangles("chosen", points(dots), style.LIKELY.colour)

    def _ellipse(self, estimate: Estimate) -> _Ellipse:
        """It follows the ground, at the estimate's height above that."""
        terrain = self._scene.scenario.terrain
        corners = min(48, 8 + round(estimate.axes()[0] / self._pixel_m / 1.5))
        raised = estimate.position - on_ground(terrain, estimate.position)
        outline = on_ground(terrain, estimate.ellipse(corners)) + raised + _ELLIPSE_PX * self._up_m
        return _Ellipse(estimate, outline, points(sides(outline)))
