"""A sector on its way to a UAV and back."""

import dataclasses

import pytest

from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.plan import Route
from fairuav_ros.mission.telemetry import FlightPlan, Phase, UavState
from fairuav_ros.nodes import convert

WEDGE = ((0.0, 0.0), (5e6, -5e6), (5e6, 5e6))
FLIGHT_PLAN = FlightPlan(1, Route("uav1"), altitude_m=40.0, sector=WEDGE)


def test_a_sector_travels_in_the_route_and_in_the_state():
    assert convert.from_route(convert.to_route(FLIGHT_PLAN, 1.0), "uav1") == FLIGHT_PLAN
    state = UavState("uav1", 1.0, (9, 0, 40), 1e5, Phase.FLYING, sector=WEDGE, cut_short=("owl",))
    heard = convert.from_state(convert.to_state(state), 1.0)
    assert (heard.sector, heard.cut_short) == (WEDGE, ("owl",))


def test_a_route_whose_sector_is_not_convex_is_refused():
    dented = dataclasses.replace(FLIGHT_PLAN, sector=(*WEDGE, (4e6, 0.0)))
    with pytest.raises(InputError, match="not a convex polygon"):
        convert.from_route(convert.to_route(dented, 1.0), "uav1")
