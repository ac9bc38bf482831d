"""The battery gauge."""

import math

import numpy as np
import pytest

from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.settings import Energy
from fairuav_ros.onboard.energy.cross_check import Doubt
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


class Pack:
    """A 4S pack of 60 kJ, and a gauge that is fed with what a monitor makes of it."""

    def __init__(self, charge, volts=lambda _: math.nan, amps=math.nan, chemistry="lipo"):
        self.gauge = BatteryGauge(Scenario(energy=Energy(battery_j=6e4, chemistry=chemistry)), "u")
        self.charge, self.volts, self.amps, self.share = charge, volts, amps, 1.0
        self.rest(3)

    def rest(self, seconds):
        for _ in range(seconds):
            self.gauge.report(0, "", self.charge(self.share, False), self.volts(self.share))
            self.gauge.rest(1.0)

    def fly(self, down_to, power_w=308.71):
        while self.share > down_to:
            self.share -= power_w / 6e4
            volts = self.volts(self.share) - 0.8
            self.gauge.report(0, "", self.charge(self.share, True), volts, self.amps)
            self.gauge.fly(1.0)
        return self.gauge.left_j / 6e4


def lipo_v(share):
    return 4 * np.interp(share, (0, 0.1, 0.2, 0.5, 0.7, 1), (3.3, 3.69, 3.73, 3.84, 3.95, 4.2))


def test_a_wrong_capacity_is_overruled_by_the_current():
    pack = Pack(lambda share, _: 1 - 0.4 * (1 - share), lambda _: 16.8, amps=-400 / 16)
    assert pack.fly(0.2, power_w=400) == pytest.approx(0.2, abs=0.02)
    assert pack.gauge.warnings == (Doubt.BY_CURRENT.value,)


def test_a_monitor_that_is_frozen_whole_is_overruled_by_the_model():
    pack = Pack(lambda *_: 1.0, lambda _: 16.8)
    assert pack.fly(0.2) == pytest.approx(0.2, abs=0.02)
    pack.rest(20)
    assert pack.gauge.left_j < 0.22 * 6e4
    assert pack.gauge.warnings == (Doubt.BY_MODEL.value,)


def test_a_swap_behind_a_stuck_gauge_shows_in_the_voltage():
    pack = Pack(lambda *_: 1.0, lipo_v)
    pack.fly(0.3)
    pack.rest(20)
    assert pack.gauge.left_j < 0.31 * 6e4
    pack.share = 1.0
    pack.rest(10)
    assert (pack.gauge.left_j, pack.gauge.warnings) == (6e4, ())


@pytest.mark.parametrize(
    ("chemistry", "doubted"),
    [
        ("lipo", True),
        ("li_ion", False),
        (None, False),
    ],
)
def test_a_pack_that_holds_less_than_all_believe_is_given_away_by_its_voltage(chemistry, doubted):
    pack = Pack(lambda share, _: share, lambda s: lipo_v(1 - (1 - s) / 0.6), chemistry=chemistry)
    assert (pack.fly(0.47) < 0.25, bool(pack.gauge.warnings)) == (doubted, doubted)


def test_a_sag_is_neither_use_nor_a_swap():
    pack = Pack(lambda share, loaded: 0.75 * share if loaded else min(share + 0.2, 1))
    assert pack.fly(0.5) == pytest.approx(0.5, abs=0.03)
    pack.rest(20)
    assert pack.gauge.left_j / 6e4 == pytest.approx(0.5, abs=0.03)
    assert pack.gauge.warnings == (Doubt.SAGS.value,)


def test_a_low_first_report_in_flight_is_not_taken_for_a_sag():
    gauge = BatteryGauge(Scenario(), "uav1")
    for _ in range(5):
        gauge.fly(1.0)
        gauge.report(0, "", 0.7)
    assert gauge.left_j <= 0.7 * 3e5


def test_a_gauge_that_refills_slowly_shows_one_swap():
    pack = Pack(lambda share, _: share)
    pack.fly(0.4)
    levels = set()
    for pack.share in [*np.arange(0.4, 1, 0.03), *[1.0] * 10]:
        pack.rest(1)
        levels.add(round(pack.gauge.left_j / 6e4, 1))
    assert levels == {0.4, 1.0}


def test_a_resting_voltage_that_fits_no_charged_pack_is_warned_of():
    gauge = Pack(lambda *_: 1.0, lambda _: 13.6).gauge
    gauge.check_voltage()
    assert "no charged pack" in gauge.warnings[0]


@pytest.mark.parametrize("stuck", [False, True], ids=["swapped", "stuck, and not swapped"])
def test_a_gauge_that_sags_shows_a_swap_only_by_rising_further_than_it_could_recover(stuck):
    pack = Pack(lambda share, loaded: (1.0 if stuck else share) * (0.7 if loaded else 1.0))
    pack.fly(0.4)
    pack.share = 0.4 if stuck else 1.0
    pack.rest(20)
    assert pack.gauge.left_j / 6e4 == pytest.approx(pack.share, abs=0.03)
