"""The mission as RViz markers. One topic carries a fleet of any size."""

import math
from collections.abc import Iterable, Mapping, Sequence

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from fairuav_ros.mission.plan import Plan
from fairuav_ros.mission.readings import Estimate, EstimateState
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.nodes.convert import FRAME, to_point

_Colour = tuple[float, float, float]
_GROUP_COLOURS = (
    (0.34, 0.71, 0.91),
    (0.90, 0.62, 0.00),
    (0.80, 0.47, 0.65),
    (0.94, 0.89, 0.26),
    (0.55, 0.55, 1.00),
    (0.84, 0.37, 0.00),
)
_WHITE, _GREY, _RED, _GREEN = (1.0, 1.0, 1.0), (0.6, 0.6, 0.6), (1.0, 0.2, 0.2), (0.1, 0.9, 0.4)
_GROUND = (0.15, 0.16, 0.17)
_MOST_LABELS = 200


class Markers:
    """Keeps the markers of what changes rarely, as building them is slow."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._size_m = 10.0  # of a symbol; follows the mission's extent
        self._targets: list[Marker] = []
        self._routes: list[Marker] = []
        self._groups: dict[str, int | None] = {}
        self._ellipses: dict[str, tuple[Estimate, list[Point]]] = {}

    def set_targets(self, targets: Sequence[Target]) -> None:
        station = self._scenario.station
        extent_m = max((math.dist(station, t.position[:2]) for t in targets), default=1000.0)
        self._size_m = max(extent_m / 200, 0.2)
        places = [to_point(target.position) for target in targets]
        # RViz's Publish Point needs something under the cursor.
        ground = _marker(
            "ground",
            0,
            Marker.CUBE_LIST,
            _GROUND,
            max(4 * extent_m, 4000.0),
            [to_point((*station, -1.0))],
        )
        ground.scale.z = 0.1
        self._targets = [
            ground,
            _marker("targets", 0, Marker.CUBE_LIST, _GREY, self._size_m, places),
        ]
        if len(targets) <= _MOST_LABELS:
            self._targets += [
                self._label("target names", number, target.position, target.id, _GREY)
                for number, target in enumerate(targets)
            ]

    def set_plan(self, plan: Plan) -> None:
        self._groups = {route.uav: route.group for route in plan.routes}
        self._routes = [
            _marker(
                "routes",
                number,
                Marker.LINE_STRIP,
                _colour(route.group),
                self._size_m / 6,
                [to_point(waypoint.position) for waypoint in route.waypoints],
            )
            for number, route in enumerate(plan.routes)
        ]

    def draw(
        self, states: Iterable[UavState], lost: Sequence[str], estimates: Mapping[str, Estimate]
    ) -> MarkerArray:
        zones = [line for zone in self._scenario.no_fly for line in _outline(zone, 0.0)]
        markers = [
            _marker("no-fly zones", 0, Marker.LINE_LIST, _RED, self._size_m / 3, zones),
            *self._targets,
            *self._routes,
            *self._estimates(estimates),
        ]
        for number, state in enumerate(states):
            colour = _RED if state.id in lost else _colour(self._groups.get(state.id))
            place = [to_point(state.position)]
            markers.append(_marker("uavs", number, Marker.SPHERE_LIST, colour, self._size_m, place))
            share = state.energy_j / self._scenario.battery_j(state.id)
            text = state.id if math.isnan(share) else f"{state.id}:{share:.0%}"
            markers.append(self._label("batteries", number, state.position, text, colour))
        # RViz reports an error for a list with no points.
        drawn = [marker for marker in markers if marker.points or marker.text]
        return MarkerArray(markers=[Marker(action=Marker.DELETEALL), *drawn])

    def _estimates(self, estimates: Mapping[str, Estimate]) -> list[Marker]:
        markers = []
        for number, (located, colour) in enumerate([(True, _GREEN), (False, _WHITE)]):
            some = [e for e in estimates.values() if (e.state is EstimateState.LOCATED) == located]
            centres = [to_point(estimate.position) for estimate in some]
            lines = [point for estimate in some for point in self._ellipse(estimate)]
            markers += [
                _marker("estimates", number, Marker.SPHERE_LIST, colour, self._size_m / 2, centres),
                _marker("ellipses", number, Marker.LINE_LIST, colour, self._size_m / 6, lines),
            ]
        return markers

    def _ellipse(self, estimate: Estimate) -> list[Point]:
        drawn = self._ellipses.get(estimate.target)
        if drawn is None or drawn[0] != estimate:
            drawn = estimate, _outline(estimate.ellipse(18).tolist(), estimate.position[2])
            self._ellipses[estimate.target] = drawn
        return drawn[1]

    def _label(
        self, layer: str, number: int, place: Sequence[float], text: str, colour: _Colour
    ) -> Marker:
        marker = _marker(layer, number, Marker.TEXT_VIEW_FACING, colour, 2 * self._size_m, [])
        marker.pose.position = to_point((place[0], place[1] + 2 * self._size_m, place[2]))
        marker.text = text
        return marker


def _colour(group: int | None) -> _Colour:
    return _WHITE if group is None else _GROUP_COLOURS[group % len(_GROUP_COLOURS)]


def _outline(corners: Sequence[Sequence[float]], z: float) -> list[Point]:
    points = [to_point((x, y, z)) for x, y in corners]
    return [end for side in zip(points, points[1:] + points[:1], strict=True) for end in side]


def _marker(
    layer: str, number: int, kind: int, colour: _Colour, size_m: float, points: list[Point]
) -> Marker:
    marker = Marker(ns=layer, id=number, type=kind, points=points)
    marker.header.frame_id = FRAME
    marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
    if kind == Marker.TEXT_VIEW_FACING:
        marker.scale = Vector3(z=size_m)
    elif kind in (Marker.LINE_LIST, Marker.LINE_STRIP):
        marker.scale = Vector3(x=size_m)
    else:
        marker.scale = Vector3(x=size_m, y=size_m, z=size_m)
    return marker
