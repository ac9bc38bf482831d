import numpy as np
import pytest
from support.lone_uav import OPEN_AIR, FlownVisit, lone_scenario

from fairuav_ros.mission.antenna import OMNI
from fairuav_ros.mission.readings import Reading, Readings
from fairuav_ros.onboard.closing_in.belief import Belief
from fairuav_ros.onboard.closing_in.guide import StopReason
from fairuav_ros.onboard.closing_in.legs import Legs
from fairuav_ros.onboard.closing_in.search import chances_of_hearing

SCENARIO = lone_scenario(sigma_m=250, range_m=200)
EAST_AND_WEST = Legs.towards(np.array([[500.0, 0], [-500, 0]]), (0, 0, 40), OPEN_AIR, SCENARIO)


def belief_after(places, marks=()):
    belief = Belief("uav1", SCENARIO)
    belief.expect(SCENARIO.targets[0])
    if marks:
        belief.hear(Readings.of(marks))
    for time_s, x in enumerate(places):
        belief.pass_by(time_s, (x, 0, 40), np.nan)
    return belief


def test_ground_that_was_searched_in_vain_is_no_longer_likely():
    before, after = belief_after([0]).fix("a"), belief_after(range(0, 501, 10)).fix("a")
    chance, _ = chances_of_hearing(EAST_AND_WEST, before, 40, OMNI)
    assert after.posterior.missed / before.posterior.missed == pytest.approx(1 - chance, abs=0.06)
    east, west = chances_of_hearing(EAST_AND_WEST, after, 40, OMNI)
    assert east < west / 5


def test_a_receiver_that_has_stopped_giving_marks_rules_no_ground_out():
    marks = [Reading.listening(0.0, "uav1", 0.0, 0.0, 40.0)]
    stopped, flown_on = (belief_after(range(0, x, 10), marks).fix("a") for x in (1, 501))
    assert flown_on.posterior.missed == stopped.posterior.missed < 1


def test_a_dead_tag_is_left_sooner_while_others_wait():
    scenario = lone_scenario(sigma_m=250, range_m=200, sim={"truth": {"a": (9000.0, 0.0, 0.0)}})
    alone, hurried = (FlownVisit(scenario, others_wait=waits) for waits in (False, True))
    assert alone.stops == hurried.stops == [StopReason.NOT_FOUND]
    assert 90 < hurried.time_s < 0.6 * alone.time_s
