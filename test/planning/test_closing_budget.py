import re

import numpy as np
import pytest
from support.lone_uav import FlownVisit, lone_scenario

from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.settings import Flight
from fairuav_ros.planning.closing_budget import accuracy_advice, closing_budget


def budget(layer_m=60, most_s=np.inf, **settings):
    scenario = lone_scenario(**settings)
    return closing_budget(scenario, scenario.targets[0], layer_m, most_s)


def advice(**settings):
    scenario = lone_scenario(**settings)
    return accuracy_advice(scenario, scenario.targets[0], 60)


def test_the_budget_is_about_what_visits_take_and_reach():
    settings = {"flight": Flight(floor_m=20, speed_mps=10, acceleration_mps2=2), "accuracy_m": 40}
    visits = [FlownVisit(lone_scenario(seed, **settings)) for seed in range(8)]
    flown = np.mean([(visit.time_s, visit.estimate.axes()[0]) for visit in visits], axis=0)
    assert budget(**settings) == pytest.approx(flown, rel=0.3)


def test_a_higher_layer_adds_its_descent_and_climb():
    assert budget(90).time_s - budget(60).time_s == pytest.approx(2 * 30 / 3)


def test_a_search_and_a_tighter_wish_take_longer():
    assert budget(accuracy_m=80).time_s < budget().time_s < budget(sigma_m=250, range_m=200).time_s


def test_less_time_buys_less_accuracy():
    whole, trimmed, least = (budget(most_s=s) for s in (np.inf, budget().time_s - 1, 0))
    assert whole.time_s > trimmed.time_s > least.time_s > 0
    assert whole.accuracy_m < trimmed.accuracy_m < least.accuracy_m


def test_the_floor_that_is_advised_meets_the_wish():
    floor_m = float(re.search(r"floor_m of (\d+)", advice(flight=Flight(floor_m=50)))[1])
    assert advice(flight=Flight(floor_m=floor_m)) is None
    assert budget(flight=Flight(floor_m=floor_m)).accuracy_m <= 30


def test_a_wish_beyond_the_radio_is_told_what_to_expect():
    assert "expect" in advice(accuracy_m=1, radio=Radio(shadowing_db=8))


def test_a_target_out_of_range_keeps_its_coarse_accuracy():
    assert budget(range_m=10).accuracy_m == pytest.approx(2.45 * 50, rel=0.1)
