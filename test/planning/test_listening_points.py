import dataclasses

import numpy as np
import pytest
import shapely

from fairuav_ros.airspace.coverage import POWERS_DB, Coverage, Listener, TagPowers
from fairuav_ros.mission.scenario import Scenario, Target, numbered_uavs
from fairuav_ros.mission.settings import Energy, Flight, Measurement, Planning
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.planning.listening_points import ListeningPoints
from fairuav_ros.planning.planner import plan

SQUARE = ((0, 0), (3000, 0), (3000, 3000), (0, 3000))
SCENARIO = Scenario(
    (Target.unplaced("owl"),),
    numbered_uavs(3),
    flight=Flight(altitude_m=40, floor_m=15),
    measurement=Measurement(group_size=1, accuracy_m=30),
    planning=Planning(iterations=2000),
    search_area=SQUARE,
)


def chosen(powers, looks=()):
    coverage = Coverage(Listener(SCENARIO), SQUARE)
    points = ListeningPoints(SCENARIO, coverage)
    points.choose(TagPowers())
    for look in looks:
        coverage.look_from(np.array(look))
    points.choose(powers)
    return np.array(list(points.points.values()))


def test_the_fleet_shares_an_area_fairly_and_keeps_out_of_its_zones():
    zone = ((1000, 1000), (2000, 1000), (2000, 2000), (1000, 2000))
    made = plan(dataclasses.replace(SCENARIO, no_fly=(zone,), energy=Energy(battery_j=600_000)))
    energies_j = [route.energy_j for route in made.routes]
    tracks = [[corner.position[:2] for corner in route.waypoints] for route in made.routes]
    assert (made.searches_area, made.served, made.unassigned) == (True, set(), ())
    assert min(energies_j) > 0.9 * max(energies_j)
    assert not shapely.Polygon(zone).intersects(shapely.MultiLineString(tracks))


def test_a_search_that_outlasts_the_batteries_asks_for_a_swap():
    (left,) = plan(
        dataclasses.replace(SCENARIO, energy=Energy(battery_j=125_000), uavs=numbered_uavs(1))
    ).unassigned
    assert (left.target, left.after_swap) == ("owl", True)


def test_a_target_with_no_position_and_no_area_is_left_out_with_that_reason():
    (left,) = plan(dataclasses.replace(SCENARIO, search_area=None)).unassigned
    assert "no search_area" in left.reason


def test_tags_that_prove_strong_need_fewer_points():
    strong = TagPowers([np.exp(-(((POWERS_DB - 8) / 3) ** 2))] * 6)
    assert strong.usual_db == pytest.approx(6, abs=1.5)
    assert len(chosen(strong)) < 0.7 * len(chosen(TagPowers()))


def test_ground_that_was_flown_over_anyway_loses_its_points():
    west = [(x, y, 40.0) for x in range(100, 1500, 250) for y in range(0, 3001, 100)]
    assert chosen(TagPowers(), west)[:, 0].min() > 1400


def test_the_ground_behind_a_ridge_is_not_searched_from_before_it():
    heights_m = np.zeros((2, 61))
    heights_m[:, 32] = 150  # at x = 1,600
    hilly = dataclasses.replace(SCENARIO, terrain=Terrain((0.0, 0.0), 50.0, heights_m))
    coverage = Coverage(Listener(hilly), SQUARE)
    coverage.look_from(np.array([1500.0, 1500, 40]))
    row, x_m = coverage.missed[POWERS_DB == 0][0, 20], coverage.centres[20, :, 0]
    before, behind = np.interp([1250, 1750], x_m, row)
    assert before < 0.5 < 0.95 < behind
