"""Whole missions for targets that have no position, or are not where they were said to be."""

import dataclasses

import numpy as np
import pytest
from support.missions import Audit, calm

from fairuav_ros.coordination.coordinator import Coordinator
from fairuav_ros.mission.antenna import YAGI
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.scenario import Scenario, Target, numbered_uavs
from fairuav_ros.mission.search import is_listening_point
from fairuav_ros.mission.settings import Energy, Flight, Measurement
from fairuav_ros.mission.sim_settings import Fault, Simulation
from fairuav_ros.record.checkpoint import read_checkpoint, write_checkpoint
from fairuav_ros.record.folder import read_status, write_status
from fairuav_ros.simulation.in_process import InProcessMission

SQUARE = ((200, -600), (1400, -600), (1400, 600), (200, 600))
ZONE = ((600, -150), (900, -150), (900, 150), (600, 150))
OUT_OF_HEARING = (30_000, 0)


def searching(truth, uavs, *faults, targets=None, **changes):
    """Tags at these true places. Unless `targets` says otherwise, they have no position."""
    truth = {name: (*place, 0) for name, place in truth.items()}
    scenario = Scenario(
        targets or tuple(Target.unplaced(name, interval_s=1.0) for name in truth),
        numbered_uavs(uavs),
        flight=Flight(altitude_m=40, floor_m=15),
        measurement=Measurement(group_size=1, accuracy_m=50, missed_chance=0.03),
        sim=Simulation(reading_hz=1, truth=truth, faults=faults, swap_s=5),
        search_area=None if targets else SQUARE,
    )
    return calm(scenario, **changes)


def test_two_uavs_share_an_area_round_a_zone_and_stop_searching_once_all_is_heard():
    audit = Audit(searching({"owl": (1300, 500), "fox": (400, -500)}, 2, no_fly=(ZONE,)))
    (search,) = audit.status.searches
    assert (audit.breaches, audit.status.located, search.targets) == ([], 2, ())
    assert all(route.stops for route in audit.mission.plans[0].routes)
    assert not audit.mission.plans[-1].searches_area


def test_a_search_goes_on_over_sorties_and_a_restart_and_says_how_sure_it_is(tmp_path):
    scenario = searching({"dead": OUT_OF_HEARING}, 1, energy=Energy(battery_j=62_000))
    missed = []

    def restart(mission):
        missed.extend(search.missed for search in mission.status.searches)
        if mission.world.time_s == 120:
            write_checkpoint(tmp_path, mission.coordinator.checkpoint(), 0)
            mission.coordinator = Coordinator(scenario, read_checkpoint(tmp_path)[0])

    audit = Audit(scenario, meddle=restart)
    (search,) = audit.status.searches
    assert (audit.breaches, search.targets) == ([], ("dead",))
    assert audit.flown_j("uav1") > 62_000
    assert audit.status.left["dead"].startswith("not heard")
    assert missed[0] == 1 > 0.1 > search.missed
    assert np.diff(missed).max() < 0.05
    assert search.searched > 0.9
    write_status(tmp_path, audit.status)
    assert read_status(tmp_path) == audit.status


def test_what_is_heard_with_the_link_lost_is_followed_up_when_it_is_back():
    audit = Audit(searching({"owl": (1200, 0)}, 1, Fault("lost_link", 10, 150, uav="uav1")))
    assert (audit.breaches, audit.status.located) == ([], 1)


def test_a_group_of_three_searches_too():
    measurement = Measurement(missed_chance=0.05)
    audit = Audit(searching({"owl": (1200, 400)}, 3, measurement=measurement))
    assert (audit.breaches, audit.status.located) == ([], 1)


def test_a_tag_that_is_heard_on_the_way_to_another_is_flown_to_where_it_is():
    targets = Target("near", (900, 0, 0), 30), Target("astray", (2500, 600, 0), 900)
    audit = Audit(searching({"near": (900, 0), "astray": (700, 60)}, 1, targets=targets))
    assert (audit.breaches, audit.status.located) == ([], 2)
    assert audit.moves["uav1"][:, 1].max() < 2000


def test_a_target_that_the_operator_moves_is_not_drawn_back_to_where_it_was_heard():
    scenario = searching({"a": (600, 0)}, 1, targets=(Target("a", (900, 0, 0), 200),))
    mission = InProcessMission(scenario)
    mission.run()
    mission.coordinator.hear_target(Target("a", (-900, 0, 0), 30))
    mission.step()
    assert [stop.x for stop in mission.plans[-1].routes[0].stops] == [-900]


def test_a_dead_tag_waits_for_the_others_and_the_operator_sees_its_search():
    targets = Target("dead", (400, 0, 0), 150), Target("alive", (1600, 0, 0), 30)
    sought = set()
    scenario = searching({"dead": OUT_OF_HEARING, "alive": (1600, 0)}, 1, targets=targets)
    audit = Audit(scenario, meddle=lambda m: sought.update(s.targets for s in m.status.searches))
    (_, first_s), (_, again_s) = audit.measured["dead"]
    times_s, x_m = audit.moves["uav1"].T[:2]
    alive_s = times_s[x_m > 1590][0]
    assert (audit.breaches, sought) == ([], {("dead",)})
    assert alive_s < again_s
    assert alive_s - first_s < 250


@pytest.mark.parametrize("targets", [None, (Target("owl", (800, 0, 0), 400, interval_s=1.0),)])
def test_a_yagi_finds_a_tag_by_turning_and_never_comes_down(targets):
    scenario = searching({"owl": (1100, 400)}, 1, targets=targets, radio=Radio(antenna=YAGI))
    measurement = dataclasses.replace(scenario.measurement, range_m=1500)
    headings_deg = []

    def watch(mission):
        headings_deg.append(mission.world.vehicles["uav1"].heading_deg)

    audit = Audit(dataclasses.replace(scenario, measurement=measurement), meddle=watch)
    turned_deg = np.diff(np.unwrap(headings_deg, period=360))
    assert (audit.breaches, audit.status.accurate) == ([], ("owl",))
    assert audit.heights_m("uav1").min() == pytest.approx(40)
    assert turned_deg.sum() > 720
    assert turned_deg.max() <= 2 * 360 / 24  # twelve pulses a turn, give or take a step
    assert all(map(is_listening_point, audit.measured.keys() - {"owl"}))
