import numpy as np
import pytest
from scipy.special import fresnel
from support.radio import heard, line
from support.surveys import listened

from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.scenario import Scenario, Target, numbered_uavs
from fairuav_ros.mission.settings import Measurement, Planning
from fairuav_ros.mission.sim_settings import Simulation
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.simulation.channel import Channel
from fairuav_ros.simulation.in_process import InProcessMission
from fairuav_ros.simulation.transmitters import Transmitters


def test_without_noise_the_channel_is_the_formula_within_range():
    _, readings, _ = heard(
        [line((0, 0), (400, 0), 5)], (0.0, 0.0, 0.0), Radio(shadowing_db=0, fading_db=0)
    )
    assert readings.rssi_dbm == pytest.approx(-40 - 10 * np.log10([1e4, 2e4, 5e4]))


def test_shadowing_has_the_stated_deviation_and_correlation():
    track, radio = line((-15, 0), (15, 0), 2), Radio(fading_db=0)
    pairs = np.array(
        [heard([track], (0.0, 0.0, 0.0), radio, seed=seed)[1].rssi_dbm for seed in range(4000)]
    )
    assert pairs.std() == pytest.approx(4, rel=0.05)
    assert np.corrcoef(pairs.T)[0, 1] == pytest.approx(1 / np.e, abs=0.06)


def test_targets_move_at_their_speed():
    transmitters = Transmitters(
        Scenario((Target("a", (0, 0, 0)),), sim=Simulation(target_speed_mps=2))
    )
    assert np.linalg.norm(
        transmitters.positions(10.1) - transmitters.positions(10)
    ) == pytest.approx(0.2, rel=1e-3)


def test_targets_lie_on_the_terrain_as_they_move():
    slope = Terrain((-1000.0, -1000.0), 2000.0, np.array([[-300.0, 300.0]] * 2))
    targets = (Target("lying", (100, 0, 0)), Target("perched", (100, 0, 40)))
    scenario = Scenario(targets, terrain=slope, sim=Simulation(target_speed_mps=2))
    x, _, z = Transmitters(scenario).positions(30.0).T
    assert z - 0.3 * x == pytest.approx([0, 10])


def test_a_ridge_costs_what_a_knife_edge_does():
    heights_m = np.zeros((2, 26))
    heights_m[:, 10] = 30  # 400 m along a path of 1,000 m
    ridge, exact = Terrain((0.0, 0.0), 40.0, heights_m), Radio(shadowing_db=0, fading_db=0)
    track, truth = np.array([[1000.0, 0, 0], [1000, 0, 200]]), {"a": (0.0, 0.0, 0.0)}
    flat, hilly = (listened(track, truth, exact, terrain=t).rssi_dbm for t in (None, ridge))
    # The exact field behind an edge, against that at grazing, for a wavelength of 2 m.
    sine, cosine = fresnel(30 * np.sqrt(1 / 400 + 1 / 600))
    behind_db = -10 * np.log10(2 * ((0.5 - sine) ** 2 + (0.5 - cosine) ** 2))
    assert flat - hilly == pytest.approx([behind_db, 0], abs=0.2)


def test_a_target_that_joins_is_heard_and_changes_no_other():
    scenario = Scenario((Target("old", (0, 0, 0)),), radio=Radio(fading_db=0))
    channel = Channel(scenario, Transmitters(scenario))
    sample = np.zeros(1), np.array(["uav"], object), np.array([[0.0, 0, 50]])
    before = channel.listen(*sample)
    for _ in range(2):
        channel.add(Target("new", (20, 0, 0)))
    after = channel.listen(*sample)
    assert after.target.tolist() == ["old", "new"]
    assert after.rssi_dbm[0] == before.rssi_dbm[0]


def test_a_reading_rate_below_one_is_a_pulse_every_so_many_seconds():
    scenario = Scenario(
        (Target("a", (150, 0, 0), 1),),
        numbered_uavs(1),
        measurement=Measurement(group_size=1, duration_s=0),
        planning=Planning(iterations=10),
        sim=Simulation(reading_hz=0.25),
    )
    mission, times_s = InProcessMission(scenario), []
    while mission.world.time_s < 30:
        times_s += [reading.time_s for reading in mission.step() if reading.target]
    assert len(times_s) > 4
    assert np.diff(times_s) == pytest.approx(4)
