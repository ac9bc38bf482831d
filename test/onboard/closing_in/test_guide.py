import itertools
import math

import numpy as np
import pytest
import shapely
from support.lone_uav import FlownVisit, lone_scenario

from fairuav_ros.mission.radio import Localization, Radio
from fairuav_ros.mission.readings import Reading, Readings
from fairuav_ros.mission.settings import Flight
from fairuav_ros.onboard.closing_in.belief import Belief
from fairuav_ros.onboard.closing_in.guide import StopReason


def at(x, y, **sim):
    return {"truth": {"a": (x, y, 0.0)}, **sim}


def legs_at(visit, z):
    return [(a, b) for a, b in itertools.pairwise(visit.path) if a[2] == b[2] == z and a != b]


@pytest.mark.parametrize("channel", ["model", "harsh"])
def test_closing_in_reaches_the_wish_with_an_honest_ellipse(channel):
    visits = [FlownVisit(lone_scenario(seed, sim={"channel": channel})) for seed in range(12)]
    assert np.mean([visit.error_m for visit in visits]) < 18
    assert sum(visit.inside for visit in visits) >= 9
    assert sum(visit.stops == [StopReason.ACCURATE] for visit in visits) >= 7


def test_a_looser_wish_takes_less_time_at_the_floor():
    shaft_s = 2 * (60 - 15) / 3
    loose_s, tight_s = (
        sum(
            FlownVisit(lone_scenario(seed, accuracy_m=required_m)).time_s - shaft_s
            for seed in range(3)
        )
        for required_m in (70, 20)
    )
    assert loose_s < 0.8 * tight_s


def test_a_wish_that_cannot_be_met_ends_when_more_would_not_help():
    visit = FlownVisit(lone_scenario(accuracy_m=0.5))
    assert visit.stops == [StopReason.NO_GAIN]
    assert visit.time_s < 300


def test_the_legs_keep_to_the_time_that_is_spared():
    visit = FlownVisit(lone_scenario(accuracy_m=0.5), spare_s=30)
    assert visit.stops == [StopReason.OUT_OF_TIME]
    climb_s, home_s = 15, math.hypot(*legs_at(visit, 15)[-2][1][:2]) / 23.4
    assert visit.time_s - climb_s - home_s <= 30


def test_low_legs_stay_in_the_territory():
    territory = shapely.box(-40, -40, 90, 90).difference(shapely.box(15, 15, 30, 100))
    legs = legs_at(FlownVisit(lone_scenario(sim=at(40.0, 20.0)), territory=territory), 15)[:-1]
    assert len(legs) >= 2
    assert shapely.covers(territory, shapely.linestrings(np.array(legs)[..., :2])).all()


def test_a_target_far_outside_the_territory_is_worked_from_the_layer():
    scenario = lone_scenario(sigma_m=100, sim=at(190.0, 0.0))
    visit = FlownVisit(scenario, territory=shapely.box(-20, -20, 20, 20))
    assert visit.stops[-1] is not StopReason.OUTSIDE
    assert max(end[0] for _, end in legs_at(visit, 60)) > 150
    assert visit.error_m < 60


def test_without_a_floor_the_uav_keeps_its_height():
    visit = FlownVisit(lone_scenario(flight=Flight(altitude_m=40)))
    assert visit.legs >= 2
    assert {z for _, _, z in visit.path} == {60}


@pytest.mark.parametrize("truth", [(480.0, 100.0), (-100.0, -520.0), (0.0, 400.0)])
def test_a_target_beyond_the_radios_range_is_found(truth):
    visit = FlownVisit(lone_scenario(sigma_m=250, range_m=200, sim=at(*truth)))
    assert visit.error_m < 40


def test_a_target_that_is_not_where_it_should_be_is_looked_for():
    assert FlownVisit(lone_scenario(sim=at(50.0, 420.0))).heard


def test_the_search_for_a_silent_target_ends():
    visit = FlownVisit(lone_scenario(sim=at(9000.0, 0.0)))
    assert visit.stops == [StopReason.NOT_FOUND]
    assert visit.time_s < 200


def test_a_uav_that_cruises_out_of_range_comes_down_to_listen():
    assert FlownVisit(lone_scenario(sigma_m=20, range_m=80), layer_m=90).error_m < 40


@pytest.mark.parametrize(
    "settings",
    [
        {"radio": Radio(p0_sigma_db=None)},
        {"radio": Radio(shadowing_db=0, fading_db=0)},
        {"radio": Radio(floor_dbm=-90)},
        {"localization": Localization(method="trilateration")},
        {"sim": {"reading_hz": 1 / 1.5}},
        {"sim": {"target_speed_mps": 1.0}, "localization": Localization(target_speed_mps=1.0)},
    ],
    ids=["any power", "no noise", "noise floor", "trilateration", "slow pulse", "moving"],
)
def test_other_radios_and_targets_are_closed_in_on(settings):
    assert (
        np.median([FlownVisit(lone_scenario(seed, **settings)).error_m for seed in range(3)]) < 30
    )


def test_other_targets_and_the_noise_floor_are_not_taken_for_the_target():
    scenario = lone_scenario(radio=Radio(floor_dbm=-100))
    belief = Belief("uav1", scenario)
    belief.expect(scenario.targets[0])
    rows = [("b", -60.0), ("a", -99.0)]
    belief.hear(Readings.of(Reading(0.0, "uav1", id, 0.0, 0.0, 60.0, dbm) for id, dbm in rows))
    assert belief.fix("a").track is None
    belief.hear(Readings.of([Reading(1.0, "uav1", "a", 0.0, 0.0, 60.0, -80.0)]))
    assert belief.fix("a").track is not None
