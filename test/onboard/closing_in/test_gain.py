import numpy as np
from support.lone_uav import OPEN_AIR, lone_scenario

from fairuav_ros.localization.channel.hearing import Hearing
from fairuav_ros.mission.antenna import YAGI
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.readings import Reading, Readings
from fairuav_ros.onboard.closing_in.gain import expected_shrinking
from fairuav_ros.onboard.closing_in.heard_places import HeardPlaces
from fairuav_ros.onboard.closing_in.legs import Legs

SCENARIO = lone_scenario()


def gains(flown, goals, hypotheses, radio=SCENARIO.radio):
    """Of legs from the origin, after a pass from `flown` to there."""
    track = HeardPlaces(SCENARIO.radio)
    places = np.linspace([*flown, 15], [0, 0, 15], 30)
    track.add(Readings.of(Reading(n / 5, "u", "a", *p, -70.0) for n, p in enumerate(places)))
    legs = Legs.towards(np.array(goals, float), (0.0, 0.0, 15.0), OPEN_AIR, SCENARIO)
    legs = legs.with_turns(12.0) if radio.antenna.directional else legs
    hypotheses = np.pad(hypotheses, ((0, 0), (0, 1)))
    return expected_shrinking(legs, hypotheses, track, radio, Hearing(300.0), 12.0)


def test_new_ground_tells_more_than_ground_that_was_flown_over():
    cloud = np.random.default_rng(0).normal(0, 12, (60, 2))
    again, new = gains((-80, 0), [(-80, 0), (80, 0)], cloud)
    assert new > 3 * again > 0


def test_only_a_leg_off_the_line_tells_mirror_images_apart():
    onwards, across = gains((-80, 0), [(80, 0), (0, 80)], np.array([[0.0, 40.0], [0.0, -40.0]]))
    assert abs(onwards) < 1e-6
    assert across > 0.5


def test_a_turn_tells_directions_apart_and_not_distances():
    def of_a_turn(*hypotheses):
        return gains((0, 1), [(80, 0)], np.array(hypotheses, float), Radio(antenna=YAGI))[-1]

    assert of_a_turn((200, 25), (200, -25)) > 10 * of_a_turn((175, 0), (225, 0))
