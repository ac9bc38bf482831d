"""The battery gauge."""

import math

import pytest

from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.onboard.energy.gauge import BatteryGauge


@pytest.mark.parametrize(
    ("reports", "share"),
    [
        ([("a", 0.8), ("a", -0.01)] * 3, 0.8),
        ([("a", 0.5), ("b", 0.9)] * 3, 0.5),
        ([("a", 80)] * 3 + [("a", 0.9)] * 2, 0.009),
        ([("a", math.nan)] * 3, 1),
        ([("a", 0.9)] * 3 + [("a", 2.55), ("a", 0.9), ("a", 0.9), ("b", 0), ("a", 0)], 0.9),
    ],
    ids=["unknown", "two packs", "in percent", "never known", "glitches"],
)
def test_the_gauge_knows_the_quirks_of_battery_messages(reports, share):
    gauge = BatteryGauge(Scenario(), "uav1")
    for pack, charge in reports:
        gauge.report(0, pack, charge)
    assert gauge.left_j == pytest.approx(share * 3e5)


def test_rare_battery_reports_count_too():
    gauge = BatteryGauge(Scenario(), "uav1")
    for time_s in 0, 15, 30:
        gauge.report(time_s, "a", 0.3)
    assert gauge.left_j == pytest.approx(9e4)


@pytest.mark.parametrize("reports", [0, 3])
def test_with_no_reports_the_gauge_counts_down_by_the_model(reports):
    gauge = BatteryGauge(Scenario(), "uav1")
    for _ in range(reports):
        gauge.report(0, "a", 1.0)
    for _ in range(20):
        gauge.fly(1.0)
    assert gauge.left_j == pytest.approx(3e5 - 20 * 308.71, abs=4 * 308.71 * bool(reports) + 1)


def test_between_the_steps_of_a_coarse_gauge_the_energy_falls_evenly():
    gauge, errors_j = BatteryGauge(Scenario(), "uav1"), []
    for time_s in range(-3, 100):
        true_j = 3e5 - 320 * max(time_s, 0)
        gauge.fly(time_s > 0)
        gauge.report(time_s, "a", math.floor(true_j / 3000) / 100)
        errors_j.append(gauge.left_j - true_j)
    assert max(errors_j) - min(errors_j) < 1000  # a third of a step
