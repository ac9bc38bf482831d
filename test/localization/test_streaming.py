import numpy as np
import pytest
from support.radio import heard, three_passes

from fairuav_ros.localization.readings.evidence import MOST_A_CELL, MOST_CELLS
from fairuav_ros.localization.streaming import MAX_UNKNOWN, Localizer
from fairuav_ros.mission.readings import Reading, Readings
from fairuav_ros.mission.scenario import Scenario, Target


def localizer_for(scenario):
    localizer = Localizer(scenario.radio, scenario.localization, scenario.measurement)
    for target in scenario.targets:
        localizer.set_target(target)
    return localizer


def test_order_and_repetition_change_nothing_and_memory_is_bounded():
    rng = np.random.default_rng(0)
    scenario, readings, _ = heard([rng.uniform(-150, 150, (4000, 3)) for _ in range(3)])
    in_order, shuffled = localizer_for(scenario), localizer_for(scenario)
    in_order.add(readings)
    for batch in np.array_split(rng.permutation(np.tile(np.arange(len(readings)), 2)), 30):
        shuffled.add(readings[batch])
        shuffled.estimate("a")
    assert shuffled.estimate("a") == in_order.estimate("a")
    assert in_order.estimate("a").readings <= MOST_CELLS * MOST_A_CELL < len(readings)


def test_unknown_ids_are_bounded_but_known_ones_always_get_in():
    localizer = localizer_for(Scenario((Target("known", (0, 0, 0)),)))
    ids = [*map(str, range(MAX_UNKNOWN + 5)), "known"]
    assert localizer.add(Readings.of(Reading(0, "u", id, 0, 0, 100, -80) for id in ids)) == 5
    assert "known" in localizer.stale(0)


def test_a_target_that_has_gone_quiet_is_estimated_first():
    localizer = localizer_for(Scenario())
    rows = [(1, "busy"), (2, "quiet"), (10, "busy")]
    localizer.add(Readings.of(Reading(time_s, "u", id, 0, 0, 100, -80) for time_s, id in rows))
    assert localizer.stale(10) == ["quiet", "busy"]
    localizer.estimate("busy")
    assert localizer.complete_until_s(10) == 2
    localizer.estimate("quiet")
    assert localizer.complete_until_s(10) == 10


def test_a_new_coarse_position_calls_for_a_new_estimate():
    scenario, readings, _ = heard(three_passes())
    localizer = localizer_for(scenario)
    localizer.add(readings)
    localizer.estimate("a")
    localizer.set_target(Target("a", (40, 40, 0), 1))
    assert localizer.stale(0) == ["a"]
    assert localizer.estimate("a").position == pytest.approx((40, 40, 0), abs=1)
