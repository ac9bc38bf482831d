"""Silence as evidence, in a finished log and in a stream."""

import dataclasses

import numpy as np
import pytest
from support.surveys import along, inside, listened, with_marks

from fairuav_ros.localization.batch import estimates, locate
from fairuav_ros.localization.streaming import Localizer
from fairuav_ros.mission.radio import ANY_RADIO, Radio
from fairuav_ros.mission.readings import EstimateState, Reading, Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.settings import Measurement

QUIET = Radio(shadowing_db=2, fading_db=1)
TRUTH = (0.0, 35.0, 0.0)
# `a` is heard from the first lane alone, which cannot tell north from south.
TRACK = along(np.array([[-200, 0, 20], [200, 0, 20], [200, -50, 20], [-200, -50, 20]]), 8)
HEARD = listened(TRACK, {"a": TRUTH}, QUIET, 1.0, range_m=80)
UNHEARD = Scenario((Target("b", (0.0, 0.0, 0.0), 200.0),), measurement=Measurement(range_m=300))
WEST = along(np.array([[-150, -600, 40], [-150, 600, 40]]), 10)


def localizer_for(scenario):
    localizer = Localizer(
        scenario.radio, scenario.localization, scenario.measurement, None, scenario.search_area
    )
    for target in scenario.targets:
        localizer.set_target(target)
    return localizer


@pytest.mark.parametrize("radio", [ANY_RADIO, QUIET], ids=["no model", "model"])
def test_marks_settle_the_side_of_a_pass(radio):
    alone, helped = (
        locate(log, Scenario(radio=radio))[0] for log in (HEARD, with_marks(HEARD, TRACK))
    )
    assert (alone.state, helped.state) == (EstimateState.AMBIGUOUS, EstimateState.LOCATED)
    assert helped.position[1] > 15
    assert inside(helped, TRUTH)


@pytest.mark.parametrize("marked", [True, False], ids=["marks", "another target's readings"])
def test_a_stream_is_estimated_again_for_later_silence(marked):
    beacon = listened(TRACK, {"beacon": (0.0, -20.0, 0.0)}, QUIET, 1.0)
    log = with_marks(HEARD, TRACK) if marked else Readings.joined([HEARD, beacon])
    localizer, last_s = localizer_for(Scenario(radio=QUIET)), HEARD.time_s.max()
    localizer.add(log[log.time_s <= last_s])
    assert localizer.estimate("a").state is EstimateState.AMBIGUOUS
    localizer.add(log[log.time_s > last_s])
    assert "a" in localizer.stale(len(TRACK))
    assert localizer.estimate("a").state is EstimateState.LOCATED
    assert "a" not in localizer.stale(len(TRACK) + 100)


def test_a_dead_receivers_silence_is_no_evidence():
    until_it_died = with_marks(HEARD, TRACK[: int(HEARD.time_s.max())])
    assert locate(until_it_died, Scenario(radio=QUIET))[0].state is EstimateState.AMBIGUOUS


def test_a_tag_that_stops_while_it_is_strong_has_not_faded_out():
    readings = listened(TRACK, {"a": TRUTH}, QUIET, 1.0)
    readings = readings[readings.time_s <= readings.time_s[readings.rssi_dbm.argmax()]]
    assert locate(with_marks(readings, TRACK)) == locate(readings)


def test_fixed_receivers_that_were_alive_and_heard_nothing_narrow_it_down():
    nodes = 100.0 * (np.indices((7, 7)).reshape(2, -1).T - 3)
    rows = [
        Reading(time_s, f"n{n}", target, x, y, 0.0, -50 - 25 * np.log10(distance_m))
        for n, (x, y) in enumerate(nodes)
        for time_s, target in ((0, "before"), (100, "a"), (200, "after"))
        if (distance_m := np.hypot(x - 30, y - 40)) < 130 or target != "a"
    ]
    log = Readings.of(rows)

    def radius_m(log):
        return next(e for e in locate(log) if e.target == "a").axes()[0]

    assert radius_m(log) < 0.7 * radius_m(log[log.target == "a"])
    assert radius_m(log[log.target != "after"]) == radius_m(log[log.target == "a"])


def test_an_unheard_targets_estimate_says_where_it_may_still_be():
    marks, localizer = with_marks(Readings.of([]), WEST), localizer_for(UNHEARD)
    assert localizer.stale(0) == []
    localizer.add(marks)
    assert localizer.stale(len(WEST)) == ["b"]
    (in_a_log,) = estimates(marks, UNHEARD, unheard=True)
    assert localizer.estimate("b") == in_a_log
    assert (in_a_log.state, in_a_log.readings) == (EstimateState.TOO_FEW, 0)
    assert in_a_log.position[0] > 100
    assert np.mean([x > 0 for x, _ in in_a_log.places]) > 0.7
    assert "unheard with a chance of" in in_a_log.note


def test_a_target_with_no_position_may_be_wherever_the_area_is_unsearched():
    area = ((-300.0, -600.0), (1200.0, -600.0), (1200.0, 600.0), (-300.0, 600.0))
    scenario = dataclasses.replace(UNHEARD, targets=(Target.unplaced("b"),), search_area=area)
    localizer = localizer_for(scenario)
    localizer.add(with_marks(Readings.of([]), WEST))
    estimate, posterior = localizer.posterior("b")
    assert 0.3 < posterior.missed < 0.8
    assert 600 < estimate.position[0] < 1000


def test_nobody_listened_for_a_target_before_it_was_listed():
    localizer = localizer_for(Scenario())
    localizer.add(with_marks(Readings.of([]), WEST))
    localizer.set_target(UNHEARD.targets[0])
    assert localizer.estimate("b").position == (0, 0, 0)


def test_the_range_is_learnt_from_where_a_tag_fades_out():
    localizer = localizer_for(Scenario((Target("a", (0.0, 0.0, 0.0)),), radio=QUIET))
    guess_m = localizer.hearing().range_m
    localizer.add(with_marks(HEARD, TRACK))
    localizer.estimate("a")
    assert localizer.hearing("a").range_m == pytest.approx(80, abs=15)
    assert 80 < localizer.hearing().range_m < 0.7 * guess_m
