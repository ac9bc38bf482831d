import numpy as np
import pytest

from fairuav_ros.mission.antenna import YAGI
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.scenario import Scenario, Target, numbered_uavs
from fairuav_ros.mission.settings import Measurement, Planning
from fairuav_ros.mission.sim_settings import Simulation
from fairuav_ros.simulation.channel import Channel
from fairuav_ros.simulation.in_process import InProcessMission
from fairuav_ros.simulation.transmitters import Transmitters

TAGS = tuple(Target(f"t{n}", (0, 0, 0), 1e-3) for n in range(300))


def listen(places, heading_deg=None, targets=TAGS, **sections):
    scenario = Scenario(targets, sim=Simulation(channel="field"), **sections)
    times_s, receivers = np.arange(len(places), dtype=float), np.full(len(places), "u", object)
    channel = Channel(scenario, Transmitters(scenario))
    return channel.listen(times_s, receivers, np.array(places, float), heading_deg)


def test_the_edge_of_hearing_is_ragged_and_lies_about_the_stated_range():
    readings = listen([(x, 0, 15) for x in (60, 300, 600, 6000)])
    near, at_range, beyond, far = np.bincount(readings.time_s.astype(int), minlength=4) / len(TAGS)
    assert near == pytest.approx(0.86, abs=0.06)  # some pulses are missed however strong
    assert at_range == pytest.approx(0.44, abs=0.08)
    assert far == 0 < beyond < 0.6 * at_range
    assert (readings.rssi_dbm > readings.noise_dbm).all()


def test_a_near_tag_saturates_the_receiver():
    readings = listen([(20, 0, 10)], measurement=Measurement(range_m=2000))
    assert 0.3 < readings.clipped.mean() < 1
    assert set(readings.rssi_dbm[readings.clipped]) == {readings.rssi_dbm.max()}


def test_a_turn_points_to_the_tag_with_an_error_that_turning_again_does_not_remove():
    headings_deg = np.arange(0.0, 720, 5)
    far = Measurement(range_m=5000)
    places = [(-200, 0, 40)] * len(headings_deg)
    readings = listen(places, headings_deg, TAGS[:80], radio=Radio(antenna=YAGI), measurement=far)
    pulls = readings.rssi_dbm - readings.noise_dbm
    errors_deg = np.zeros((80, 2))
    for tag, turn in np.ndindex(80, 2):
        own = (readings.target == f"t{tag}") & (readings.heading_deg // 360 == turn)
        beam = (pulls[own] - pulls[own].mean()) @ np.exp(1j * np.radians(readings.heading_deg[own]))
        errors_deg[tag, turn] = np.angle(beam / 1j, deg=True)
    assert 3 < np.median(abs(errors_deg)) < 14
    assert np.corrcoef(errors_deg.T)[0, 1] > 0.6


def test_each_tag_is_heard_at_its_own_interval_and_a_mark_comes_every_second():
    targets = (
        Target("a", (150, 0, 0), 1, interval_s=1.3),
        Target("b", (0, 9, 0), 1, interval_s=0.2),
    )
    settings = {"measurement": Measurement(group_size=1), "planning": Planning(iterations=10)}
    mission, rows = InProcessMission(Scenario(targets, numbered_uavs(1), **settings)), []
    while mission.world.time_s < 20:
        rows += mission.step()
    for target, interval_s in ("a", 1.3), ("b", 0.2), ("", 1.0):
        gaps_s = np.diff([row.time_s for row in rows if row.target == target])
        assert gaps_s == pytest.approx([interval_s] * len(gaps_s))
        assert len(gaps_s) >= 18 / interval_s - 1


def test_a_tag_with_no_position_lies_anywhere_in_the_search_area():
    targets = tuple(Target.unplaced(f"t{n}") for n in range(300))
    triangle = ((0, 0), (900, 0), (0, 900))
    x, y, _ = Transmitters(Scenario(targets, search_area=triangle)).positions(0.0).T
    assert min(x.min(), y.min(), (900 - x - y).min()) >= 0
    assert np.mean(x + y < 450) == pytest.approx(0.25, abs=0.07)
