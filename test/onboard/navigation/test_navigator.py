"""The paths that a Navigator lays when somebody has been taken over."""

import dataclasses

import pytest
import shapely

from fairuav_ros.mission.plan import Route
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.settings import Flight, Measurement
from fairuav_ros.mission.telemetry import FlightPlan, Phase, UavState
from fairuav_ros.onboard.navigation.navigator import Navigator

SCENARIO = Scenario(
    flight=Flight(altitude_m=40, floor_m=15), measurement=Measurement(group_size=1, accuracy_m=30)
)
SHAFT, LAYER_M, COLUMN_M = (500.0, 0.0), 60.0, 7.0
FLIGHT_PLAN = FlightPlan(1, Route("uav1"), pads=((0.0, 0.0),), shafts=(SHAFT,), own_shafts=(SHAFT,))


def navigator_at(position, taken_over=None, **changes):
    navigator = Navigator("uav1", SCENARIO, 1e-6)
    navigator.layer.given_m = LAYER_M
    navigator.use(dataclasses.replace(FLIGHT_PLAN, **changes))
    navigator.move(0.0, position)
    navigator.stop()
    navigator.path.advance()
    if taken_over:
        other = UavState("uav2", 0.0, (*taken_over, 30.0), phase=Phase.MANUAL)
        navigator.traffic.update(0.0, position[:2], [other])
    return navigator


def track(navigator):
    return shapely.LineString([p[:2] for p in (navigator.path.position, *navigator.path.corners)])


def column(place):
    return shapely.Point(place).buffer(COLUMN_M - 0.1, cap_style="square")


def test_stopped_short_of_its_shaft_it_stays_in_its_layer():
    navigator = navigator_at((700.0, 0.0, LAYER_M))
    navigator.descend(SHAFT)
    navigator.stop()
    navigator.path.advance()
    navigator.move(1.0, navigator.path.position)
    navigator.fly_leg((700.0, 80.0))
    assert {z for _, _, z in navigator.path.corners} == {LAYER_M}
    assert navigator.low.ground_below(SHAFT) is not None


@pytest.mark.parametrize(("height_m", "lowest_m"), [(52.0, 52.0), (25.0, 15.0)])
def test_handed_back_among_the_layers_it_does_not_go_down_through_them(height_m, lowest_m):
    navigator = navigator_at((600.0, 0.0, height_m))
    navigator.forget_path()
    navigator.go_to(SHAFT)
    assert min(height_m, *(z for _, _, z in navigator.path.corners)) == lowest_m


def test_the_way_into_traffic_over_its_pad_crosses_no_other_pad():
    pads = (0.0, 0.0), (20.0, 0.0)
    navigator = navigator_at((200.0, 90.0, LAYER_M), (-3, 0), pads=pads, shafts=(), own_shafts=())
    navigator.go_home()
    assert not track(navigator).intersects(column((20, 0)))


def test_the_way_out_of_traffic_crosses_no_zone():
    wire = ((306, -200), (308, -200), (308, 200), (306, 200))
    navigator = navigator_at((300.0, 0.0, LAYER_M), (295, 0), no_fly=(wire,))
    navigator.go_home()
    assert not track(navigator).intersects(shapely.Polygon(wire))


def test_it_does_not_wait_in_a_neighbours_shaft_for_traffic_over_its_own():
    neighbour = (521.0, 0.0)
    navigator = navigator_at((300.0, 0.0, LAYER_M), (497, 0), shafts=(SHAFT, neighbour))
    navigator.go_to(SHAFT)
    assert not track(navigator).intersects(column(neighbour))


def test_handed_back_outside_its_sector_it_returns_round_the_zones():
    zone = ((300.0, 50.0), (500.0, 50.0), (500.0, 100.0), (300.0, 100.0))
    navigator = navigator_at((400.0, 200.0, LAYER_M), no_fly=(zone,))
    navigator.layer.give(LAYER_M, ((-5e3, 20.0), (-5e3, -5e3), (5e3, -5e3), (5e3, 20.0)))
    navigator.go_home()
    assert not track(navigator).intersects(shapely.Polygon(zone))
    assert navigator.path.corners[-3][1] == pytest.approx(20 - 2.5)
