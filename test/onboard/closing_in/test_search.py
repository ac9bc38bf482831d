import numpy as np
import pytest

from fairuav_ros.localization.channel.information import PULSE_S
from fairuav_ros.mission.scenario import Target
from fairuav_ros.onboard.closing_in.search import SearchMap, Sweep


def test_a_miss_follows_the_time_within_earshot():
    rng = np.random.default_rng(0)
    start, end, points = rng.normal(0, 200, 2), rng.normal(0, 200, 2), rng.normal(0, 200, (50, 2))
    within = np.linalg.norm(np.linspace(start, end, 5000) - points[:, None], axis=2) < 150
    within_s = within.mean(axis=1) * np.linalg.norm(end - start) / 100
    misses = Sweep(start, end[None], 150, 100).misses(points)[0]
    assert misses == pytest.approx(np.exp(-within_s / PULSE_S), abs=0.01)
    assert misses.min() < 0.5


def test_ground_that_was_searched_in_vain_is_no_longer_likely():
    search = SearchMap(Target("a", (0.0, 0.0, 0.0), 250), 200)
    east, west = (Sweep(np.zeros(2), np.array([[x, 0.0]]), 190, 20) for x in (500, -500))
    (chance,) = search.chances_of_hearing(east)
    search.rule_out(east)
    assert search.unsearched == pytest.approx(1 - chance)
    assert search.chances_of_hearing(east) < search.chances_of_hearing(west) / 5
