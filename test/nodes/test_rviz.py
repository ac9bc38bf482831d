"""What RViz is sent, judged through a camera built from the config that RViz would open."""

import dataclasses
import itertools
import math
from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml

from fairuav_ros.mission.plan import Plan, Route, Waypoint
from fairuav_ros.mission.readings import Estimate, EstimateState
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.settings import Measurement
from fairuav_ros.mission.status import Status
from fairuav_ros.mission.telemetry import Measured, Phase, UavState
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.nodes.rviz.board import SIZE_PX, draw_board
from fairuav_ros.nodes.rviz.camera import MAP_PX
from fairuav_ros.nodes.rviz.ground import draw_relief
from fairuav_ros.nodes.rviz.labels import width_px
from fairuav_ros.nodes.rviz.markers import Markers
from fairuav_ros.nodes.rviz.views import opening_views, write_config
from fairuav_ros.scene.scene import Scene, TargetLook

TEMPLATE = Path(__file__).parents[2] / "config" / "mission.rviz"


def spread(count, side_m, corner=(0, 0)):
    places = np.random.default_rng(1).uniform(0, side_m, (count, 2)) + corner
    targets = (Target(f"t{n}", (x, y, 0), 10) for n, (x, y) in enumerate(places.tolist()))
    return Scenario(tuple(targets), station=corner)


def scene_of(scenario, **estimates):
    return Scene(scenario, {target.id: target for target in scenario.targets}, estimates)


def drawn(scene, layer):
    markers = Markers(scene, opening_views(scene.scenario)).draw().markers
    return [marker for marker in markers if marker.ns == layer]


def xyz(points):
    return np.array([(point.x, point.y, point.z) for point in points])


def saved_views(scenario, tmp_path):
    write_config(TEMPLATE, scenario, path := tmp_path / "fitted.rviz")
    views = yaml.safe_load(path.read_text())["Visualization Manager"]["Views"]
    return {view["Name"]: view for view in (views["Current"], *views["Saved"])}


def seen(view, places):
    """Pixels from the middle of the map, and pixels per metre, in RViz's orbit camera."""
    yaw, pitch = view["Yaw"], view["Pitch"]
    back = np.array([math.cos(yaw), math.sin(yaw), math.tan(pitch)]) * math.cos(pitch)
    right = np.array([-math.sin(yaw), math.cos(yaw), 0])
    offsets = places - (list(view["Focal Point"].values()) + view["Distance"] * back)
    scales = MAP_PX[1] / 2 / math.tan(math.pi / 8) / (offsets @ -back)
    return offsets @ np.array([right, np.cross(back, right)]).T * scales[:, None], scales


@pytest.mark.parametrize("name", ["Current View", "From above"])
@pytest.mark.parametrize(("side_m", "corner"), [(200, (0, 0)), (10_000, (-40_000, 7_000))])
def test_a_view_is_filled_by_the_mission_with_room_for_the_buttons(tmp_path, name, side_m, corner):
    scenario = spread(30, side_m, corner)
    view = saved_views(scenario, tmp_path)[name]
    ground = np.array([(*corner, 0), *(target.position for target in scenario.targets)])
    air = np.add(ground, (0, 0, 155))
    shares = seen(view, np.vstack([ground, air, opening_views(scenario).buttons]))[0] / MAP_PX
    assert np.abs(shares).max() < 0.5
    assert np.ptp(shares[:-1], axis=0).max() > 0.45


@pytest.mark.parametrize("name", ["Current View", "From above"])
@pytest.mark.parametrize("count", [20, 150])
def test_labels_are_large_enough_and_none_overprints_another(tmp_path, name, count):
    scene = scene_of(spread(count, 3000))
    for number, target in enumerate(scene.scenario.targets[:12]):
        scene.add_state(UavState(f"uav{number}", 0, (*target.position[:2], 100), 2e5))
    labels = [m for m in drawn(scene, "target names") + drawn(scene, "batteries") if m.text]
    view = saved_views(scene.scenario, tmp_path)[name]
    centres, scales = seen(view, xyz(label.pose.position for label in labels))
    heights = scales * [label.scale.z for label in labels]
    halves = (
        np.column_stack([[width_px(label.text) / 17 for label in labels] * heights, heights]) / 2
    )
    boxes = shapely.box(*(centres - halves).T, *(centres + halves).T)
    assert len(labels) > 0.7 * count
    assert heights.min() > 13
    assert not any(a.intersects(b) for a, b in itertools.combinations(boxes, 2))


def test_a_name_that_rviz_cannot_print_is_shown_in_ascii():
    (label,) = drawn(scene_of(Scenario((Target("Möwe 鳥", (300, 0, 0)),))), "target names")
    assert label.text == "Mowe ?"


def test_each_fate_of_a_target_has_its_own_look():
    def located(name, variance):
        return Estimate(name, (0, 0, 0), (variance, 0, variance), EstimateState.LOCATED)

    scenario = dataclasses.replace(spread(5, 1000), measurement=Measurement(accuracy_m=30))
    scene = scene_of(scenario, t1=located("t1", 12**2), t2=located("t2", 13**2))
    scene.add_state(UavState("u", 9, (0, 0, 0), measured=(Measured("t3", 5),)))
    scene.set_status(Status(left={"t3": "nothing heard", "t4": "too far"}), 0)
    assert list(map(scene.look, scene.targets)) == list(TargetLook)
    symbols = drawn(scene, "targets") + drawn(scene, "estimates")
    assert len({str(symbol.color) for symbol in symbols}) == len(TargetLook)


@pytest.mark.parametrize(
    ("place", "target", "measured", "east_m"),
    [((400, 0, 100), "a", (), 1000), ((400, 0, 100), None, (Measured("a", 50),), 400)],
    ids=["out", "back"],
)
def test_only_the_rest_of_a_route_is_dashed(place, target, measured, east_m):
    corners = [(0, 0, 0), (0, 0, 100), (1000, 0, 100), (0, 0, 100), (0, 0, 0)]
    waypoints = [Waypoint(*at, 0, 0, "a" if at[0] else None) for at in corners]
    scene = scene_of(Scenario((Target("a", (1000, 0, 0)),)))
    scene.set_plan(Plan((Route("u", 0, waypoints=tuple(waypoints)),)))
    for time_s, at in enumerate([*corners[:2], (200, 0, 100), place]):
        scene.add_state(
            UavState("u", time_s, at, 1e5, Phase.FLYING, target=target, measured=measured)
        )
    (route,), (track,) = drawn(scene, "routes"), drawn(scene, "tracks")
    assert xyz(route.points)[:, 0].max() == pytest.approx(east_m, abs=20)
    assert np.unique(xyz(track.points), axis=0).tolist() == [[0, 0, 0], [0, 0, 100], [400, 0, 100]]
    assert scene.uavs["u"].heading == 0


def test_a_concave_zone_is_filled_exactly():
    zone = ((100, 0), (400, 0), (400, 300), (300, 50), (250, 400), (120, 60), (20, 200))
    _, _, floor = drawn(scene_of(Scenario(no_fly=(zone,))), "no-fly zones")
    pieces = shapely.polygons(xyz(floor.points)[:, :2].reshape(-1, 3, 2))
    assert shapely.area(pieces).sum() == pytest.approx(shapely.Polygon(zone).area)
    assert shapely.Polygon(zone).buffer(1e-6).contains(pieces).all()


def test_the_relief_and_the_fence_follow_the_ground():
    slope = Terrain((-1000, -1000), 1000, np.array([[-200.0, 0, 200]] * 3))
    fence = ((-900, -900), (900, -900), (0, 900))
    scenario = Scenario(fence=fence, terrain=slope)
    mesh, _ = draw_relief(slope, shapely.Polygon(), opening_views(scenario))
    _, rim = drawn(scene_of(scenario), "fence")
    for marker, above_m in (mesh, pytest.approx(-5, abs=5)), (rim, pytest.approx(100)):
        x, _, z = xyz(marker.points).T
        assert ((z - x / 5).min(), (z - x / 5).max()) == (above_m, above_m)


@pytest.mark.parametrize("count", [3, 300])
def test_a_battery_bar_ends_where_the_plan_will_leave_it(count):
    scene = scene_of(Scenario())
    home = (Waypoint(0, 0, 0, 0, 0),)
    scene.set_plan(Plan((Route("u0", 0, 90_000, home, budget_j=210_000),)))
    for number in range(count):
        scene.add_state(UavState(f"u{number}", 0, (0, 0, 0), math.nan if number % 2 else 240_000))
    uav = scene.uavs["u0"]
    assert (scene.charge(uav), scene.landing_charge(uav)) == pytest.approx((0.8, 0.5))
    assert draw_board(scene, 100).size == SIZE_PX
