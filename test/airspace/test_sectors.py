"""Sectors as obstacles: what they keep apart, and what can be reached in one."""

import numpy as np
import pytest
import shapely

from fairuav_ros.airspace.airspace import airspace_for
from fairuav_ros.airspace.clearances import path_separation_m
from fairuav_ros.airspace.sectors import (
    HeldLayer,
    OpenGround,
    border_zones,
    heights_over,
    is_convex,
    zones_outside,
)
from fairuav_ros.airspace.territories import lay_out_shafts
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.settings import Flight, Measurement

WEST = ((0, -5e3), (0, 5e3), (-5e3, 5e3), (-5e3, -5e3))
EAST = ((0, -5e3), (5e3, -5e3), (5e3, 5e3), (0, 5e3))
WEDGE = ((0, 0), (5e3, -500), (5e3, 500))


@pytest.mark.parametrize("clearance_m", [0.1, 5, 80])
def test_paths_that_press_on_a_border_keep_just_the_separation(clearance_m):
    flight = Flight(clearance_m=clearance_m, tracking_error_m=2)
    tracks = []
    for sector, side in (WEST, -1), (EAST, 1):
        airspace = airspace_for(Scenario(flight=flight), more_zones=zones_outside(sector, flight))
        tracks.append(
            shapely.LineString(airspace.moved_clear(np.array([[-side, 0.0], [-side, 90]])))
        )
    assert tracks[0].distance(tracks[1]) == pytest.approx(path_separation_m(flight))


def test_a_height_is_held_only_over_its_own_ground():
    held = [HeldLayer(40, WEST), HeldLayer(50, WEDGE), HeldLayer(60)]
    assert heights_over(EAST, held) == [50, 60]
    assert heights_over(None, held) == [40, 50, 60]


def test_a_column_across_the_tip_of_a_wedge_cuts_off_the_pad_behind_it():
    pads = [(40, 0), (70, 0), (300, 0)]
    ground = OpenGround(WEDGE, Scenario(), pads, pads[1:])
    assert ground.leads_to(pads).tolist() == [False, True, True]
    assert ground.holds([(55, 0), (200, 0), (200, 19)]).tolist() == [False, True, False]


def test_a_new_shaft_leaves_a_lane_along_a_border():
    scenario = Scenario(
        (Target("a", (70.0, 0.0, 0.0)),),
        flight=Flight(altitude_m=40, floor_m=15),
        measurement=Measurement(group_size=1, accuracy_m=30),
    )
    pads = {"uav1": (40.0, 0.0)}
    for borders, is_open in ((), False), (border_zones([WEDGE]), True):
        columns = [*pads.values(), *lay_out_shafts(scenario, pads, more_zones=borders).values()]
        assert OpenGround(WEDGE, scenario, columns, columns[:1]).holds([(900, 0)])[0] == is_open


def test_only_a_convex_polygon_is_a_sector():
    assert is_convex(WEDGE)
    assert not any(map(is_convex, [WEDGE[:2], (*WEDGE, (4e3, 0)), ((0, 0), (1, 1), (2, 2))]))
