"""Vehicles that run no Pilot, flown as people fly them."""

import numpy as np
import pytest
from support.missions import calm

from fairuav_ros.coordination.coordinator import Coordinator
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.settings import Measurement
from fairuav_ros.mission.telemetry import UavState

SCENARIO = calm(Scenario((Target("a", (900, 0, 0)),)), measurement=Measurement(group_size=1))


class Flight:
    """One vehicle that goes evenly through (time, x, z), with a gauge that stays full."""

    def __init__(self, *corners):
        self.coordinator, self.reasons = Coordinator(SCENARIO), []
        self.coordinator.start()
        times_s, xs, zs = zip(*corners, strict=True)
        for self.now_s in np.arange(times_s[0], times_s[-1] + 0.1, 0.25).tolist():
            x, z = (float(np.interp(self.now_s, times_s, values)) for values in (xs, zs))
            self.coordinator.hear_state(UavState("u", self.now_s, (x, 0.0, z), 3e5), self.now_s)
            self.plan()
        self.status = self.coordinator.status(self.now_s)

    def plan(self):
        if request := self.coordinator.due(self.now_s):
            self.coordinator.adopt(request, request.run())
            self.reasons.append(self.coordinator.plan.reason)

    def way_home(self):
        self.coordinator.abort()
        self.plan()
        return [waypoint.position for waypoint in self.coordinator.plan.routes[0].waypoints]


@pytest.mark.parametrize(
    "corners",
    [
        [(0, 0, 0), (5, 0, 0), (25, 100, 40)],
        [(0, 0, 0), (5, 0, 0), (15, 60, 2.5)],
        [(0, 0, 7), (10, 0, 30), (20, 100, 30)],
        [(0, 300, 60), (20, 400, 60)],
    ],
    ids=["slanted", "skimming", "first heard climbing", "first heard high"],
)
def test_one_in_the_air_keeps_a_pad_on_the_ground_and_can_be_called_home(corners):
    flight = Flight(*corners)
    assert flight.status.airborne == ("u",)
    assert len(flight.reasons) <= 2
    assert flight.way_home()[-1] == (0, 0, 0)


def test_its_pad_moves_once_to_where_it_is_put_down():
    flight = Flight((0, 0, 0), (5, 0, 0), (15, 50, 10), (25, 80, 0), (35, 80, 0), (45, 80, 20))
    assert flight.reasons.count("u was moved") == 1
    assert flight.way_home()[-1] == (80, 0, 0)


def test_its_stuck_gauge_is_not_believed():
    flight = Flight((0, 0, 0), (5, 0, 0), (25, 0, 60), (205, 10, 60))
    assert "u: its gauge falls more slowly" in " ".join(flight.status.warnings)
    flight.way_home()
    assert flight.coordinator.plan.routes[0].budget_j < 270_000 - 195 * 308
