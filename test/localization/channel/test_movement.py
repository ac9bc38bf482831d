import itertools

import numpy as np
from support.radio import line
from support.surveys import inside

from fairuav_ros.localization.batch import locate
from fairuav_ros.mission.radio import Localization
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.sim_settings import Simulation
from fairuav_ros.simulation.channel import Channel
from fairuav_ros.simulation.transmitters import Transmitters

STAR = [(-50, 0), (40, 30), (-15, -45), (-15, 45), (40, -30), (0, 0)]


def test_the_ellipse_holds_a_target_that_walks_on_while_the_uav_climbs_away():
    low = [line(a, b, 8, z=15) for a, b in itertools.pairwise(STAR)]
    away = [np.linspace((0, 0, 15), (0, 0, 90), 50), line((0, 0), (200, 0), 18, z=90)]
    track, receiver, held = np.vstack(low + away), np.array(["uav"], object), 0
    for seed in range(20):
        scenario = Scenario(
            (Target("a", (0.0, 0.0, 0.0), 20.0),),
            localization=Localization(target_speed_mps=1.5),
            sim=Simulation(seed=seed, target_speed_mps=1.5),
        )
        transmitters, readings = Transmitters(scenario), []
        channel = Channel(scenario, transmitters)
        for step, place in enumerate(track):
            readings += channel.listen(np.array([step / 2]), receiver, place[None])
        (estimate,) = locate(readings, scenario)
        held += inside(estimate, transmitters.positions(readings[-1].time_s)[0])
    assert held >= 17
