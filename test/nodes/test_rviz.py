"""What RViz is sent, judged through a camera built from the config that RViz would open."""

import dataclasses
import io
import itertools
import math
from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml
from PIL import Image

from fairuav_ros.formats.scenario.basemap import Basemap
from fairuav_ros.mission.plan import Plan, Route, Waypoint
from fairuav_ros.mission.readings import Estimate, EstimateState, Reading, Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.search import Search
from fairuav_ros.mission.settings import Measurement
from fairuav_ros.mission.status import Status
from fairuav_ros.mission.telemetry import Measured, Phase, UavState
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.nodes.rviz.backdrop import draw_backdrop, draw_relief
from fairuav_ros.nodes.rviz.board import BoardState, draw_board
from fairuav_ros.nodes.rviz.board_camera import camera_info, handle_over
from fairuav_ros.nodes.rviz.camera import MAP_PX
from fairuav_ros.nodes.rviz.labels import HEIGHT_PX, width_px
from fairuav_ros.nodes.rviz.markers import Markers
from fairuav_ros.nodes.rviz.sheet import SIZE_PX
from fairuav_ros.nodes.rviz.views import opening_views, refitted, write_config
from fairuav_ros.scene.notices import Notice
from fairuav_ros.scene.scene import Scene, TargetLook

TEMPLATE = Path(__file__).parents[2] / "config" / "mission.rviz"


def spread(count, side_m, corner=(0, 0)):
    places = np.random.default_rng(1).uniform(0, side_m, (count, 2)) + corner
    targets = (Target(f"t{n}", (x, y, 0), 10) for n, (x, y) in enumerate(places.tolist()))
    return Scenario(tuple(targets), station=corner)


def scene_of(scenario, **estimates):
    return Scene(scenario, {target.id: target for target in scenario.targets}, estimates)


def drawn(scene, layer, chosen=""):
    markers = Markers(scene, opening_views(scene.scenario)).draw(chosen).markers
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
def test_a_view_is_filled_by_the_mission_with_room_for_the_scale(tmp_path, name, side_m, corner):
    scenario = spread(30, side_m, corner)
    view = saved_views(scenario, tmp_path)[name]
    ground = np.array([(*corner, 0), *(target.position for target in scenario.targets)])
    air = np.add(ground, (0, 0, 155))
    shares = seen(view, np.vstack([ground, air, opening_views(scenario).scale]))[0] / MAP_PX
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
        np.column_stack([[width_px(label.text) / HEIGHT_PX for label in labels] * heights, heights])
        / 2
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
    assert draw_board(scene, BoardState(), [], 100).y <= SIZE_PX[1]


@pytest.mark.parametrize("uavs", [2, 12, 30])
def test_every_row_of_a_full_board_can_be_reached_and_none_covers_another(uavs):
    scene, state = scene_of(spread(40, 3000)), BoardState(chosen="t7", removed=["gone"])
    for number in range(uavs):
        scene.add_state(UavState(f"u{number}", 0, (0, 0, 0), 1e5))
    scene.add_readings(Readings.of([Reading(0, "u0", name, 0, 0, 0, -80) for name in ("t30", "x")]))
    reached = {}
    for page in range(12):
        state.pages.update({"tags": page > 0, "UAVs": page > 0})
        hotspots = draw_board(scene, state, [Notice("word " * 30)] * 9, 100).hotspots
        boxes = [shapely.box(*hotspot.box) for hotspot in hotspots.values()]
        assert shapely.box(0, 0, *SIZE_PX).contains(boxes).all()
        assert shapely.union_all(boxes).area == pytest.approx(shapely.area(boxes).sum(), rel=0.01)
        reached |= hotspots
    tags = [name.removeprefix("tag/") for name in reached if name.startswith("tag/")]
    assert (tags[:3], set(tags)) == (["t7", "x", "t30"], {"x", *scene.targets})
    assert {"abort", "undo", "notices", *(f"uav/{uav}" for uav in scene.uavs)} <= reached.keys()


def test_the_boards_camera_sees_each_handle_over_its_button():
    hotspot = draw_board(scene_of(Scenario()), BoardState(), [], 100).hotspots["abort"]
    _, (centre,), half_size = handle_over(hotspot)
    info = camera_info()
    f, _, middle_x, shift, _, _, middle_y, *_ = info.p
    corners = np.add(centre[:2], np.outer([-1, 1], half_size)) - (-shift / f, 0)  # as RViz does
    pixels = (corners * f / centre[2] + (middle_x, middle_y)) * SIZE_PX[0] / info.width
    assert pixels.ravel() == pytest.approx(hotspot.box)


def test_the_views_widen_ahead_of_a_uav_and_seldom():
    scene = scene_of(spread(5, 500))
    views, changes = opening_views(scene.scenario), 0
    for time_s, distance_m in enumerate(range(0, 3000, 20)):
        scene.add_state(UavState("u", time_s, place := (-distance_m, -distance_m, 100)))
        assert views.overview.shows(np.array([place]))
        changes += views is not (views := refitted(views, scene, may_shrink=False))
    assert 0 < changes < 20


def test_in_a_crowd_only_the_chosen_target_is_named_and_shows_where_it_may_be():
    places = ((100, 200), (900, 200))
    doubtful = Estimate("t5", (500, 200, 0), (1e5, 0, 1e3), EstimateState.AMBIGUOUS, places=places)
    scene = scene_of(spread(1000, 5000), t5=doubtful)
    scene.set_status(Status(left={f"t{n}": "too far" for n in range(300)}), 0)
    assert drawn(scene, "target names") == drawn(scene, "ellipses") == []
    assert [label.text for label in drawn(scene, "target names", "t5")] == ["t5"]
    _, dots = drawn(scene, "chosen", "t5")
    assert xyz(dots.points)[:, :2].reshape(2, -1, 2).mean(axis=1) == pytest.approx(
        np.array(places), abs=20
    )


def test_the_basemap_and_the_searched_ground_are_draped_where_they_belong():
    slope = Terrain((-1000, -1000), 1000, np.array([[-200.0, 0, 200]] * 3))
    scene = scene_of(Scenario(terrain=slope))
    Image.new("RGB", (4, 4)).save(webp := io.BytesIO(), "WEBP")
    scene.basemap = Basemap((100, 200, 500, 800), webp.getvalue())
    scene.set_status(Status(searches=(Search((), True, 1, 0, 200, (50, 50), 100, 2, (0, 90)),)), 0)
    picture = draw_backdrop(scene, opening_views(scene.scenario))[-1]
    x, y, z = (xyz(picture.points) + xyz([picture.pose.position])).T
    u, v = np.transpose([(spot.u, spot.v) for spot in picture.uv_coordinates])
    assert np.allclose([u, v], [(x - 100) / 400, (800 - y) / 600])
    assert np.ptp(z - x / 5) < 1e-6
    (searched,) = drawn(scene, "searched")
    assert np.ptp(xyz(searched.points), axis=0) == pytest.approx([100, 100, 20])


def test_of_a_vast_sector_only_the_borders_near_the_mission_are_drawn():
    scene = scene_of(spread(5, 1000))
    scene.add_state(UavState("u", 0, (0, 0, 0)))
    scene.set_plan(Plan((Route("u", 0, sector=((0, 0), (1e6, 0), (0, 1e6))),)))
    x, y, _ = xyz(drawn(scene, "sectors")[0].points).T
    assert (np.abs(x * y).max(), 1000 < x.max() < 10_000) == (0, True)
