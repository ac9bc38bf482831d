import contextlib
import dataclasses
import math
import resource
import shutil
from pathlib import Path

import numpy as np
import pytest

from fairuav_ros.formats.logs.truth import write_truth
from fairuav_ros.formats.parsing.files import write_atomically
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.plan import Plan
from fairuav_ros.mission.readings import Estimate, EstimateState, Reading, Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.status import MissionState, Status
from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.planning.planner import plan
from fairuav_ros.record import folder as record
from fairuav_ros.record.report.page import write_report
from fairuav_ros.record.summary import outcome_lines
from fairuav_ros.record.writer import RecordWriter

ROWS = [Reading(n / 3, "u", "a", 100 + n, 0, 100, -70 - n / 7) for n in range(6)]
ESTIMATE = Estimate("a", (1, 2, 0), (1, 0, 1), EstimateState.LOCATED, time_s=5)


def test_a_recorder_that_was_killed_carries_on_with_nothing_lost_or_doubled(tmp_path):
    first = RecordWriter(tmp_path, Scenario())
    first.add_readings(Readings.of(ROWS[:4]))
    first.add_estimates([ESTIMATE])
    first.add_plan(Plan(number=1))
    first.change_targets([Target("a", (300, 0, 0))], [])
    first.save(0)
    for name in record.READINGS, record.PLANS, record.TRACKS, record.HISTORY:
        with (tmp_path / name).open("a") as log:
            log.write("12.5,u")
    assert len(record.read_record(tmp_path).plans) == 1

    second = RecordWriter(tmp_path, Scenario())
    second.add_readings(Readings.of(ROWS))
    second.add_estimates([Estimate("a", (9, 9, 0), (9, 0, 9), EstimateState.TOO_FEW, time_s=1)])
    for number in 1, 2:
        second.add_plan(Plan(number=number))
    second.save(0)
    saved = record.read_record(tmp_path)
    assert record.recorded_readings(tmp_path).position[:, 0].tolist() == [row.x for row in ROWS]
    assert (saved.estimates, [plan.number for plan in saved.plans]) == ([ESTIMATE], [1, 2])
    assert [target.id for target in saved.scenario.targets] == ["a"]


@pytest.mark.parametrize("count", [1, 2])
def test_a_record_near_the_station_is_not_taken_for_degrees(tmp_path, count):
    places = {"a": (47.397712, 8.545634, 0.0), "b": (47.41334, 8.51334, 0.0)}
    targets = tuple(Target(*item) for item in places.items())[:count]
    rows = [Reading(n, "u", "a", *place, -45) for n, place in enumerate(places.values())]
    RecordWriter(tmp_path, Scenario(targets)).add_readings(Readings.of(rows))
    write_truth(tmp_path / record.TRUTH, places)
    saved = record.read_record(tmp_path)
    assert (saved.truth, saved.scenario.targets) == (places, targets)
    assert list(record.recorded_readings(tmp_path)) == rows


def test_a_users_own_files_are_not_taken_for_a_record(tmp_path):
    (tmp_path / record.READINGS).write_text("mine")
    with pytest.raises(InputError, match=r"overwrite its readings\.csv"):
        record.clear_record(tmp_path)
    with pytest.raises(InputError, match=r"overwrite its readings\.csv"):
        RecordWriter(tmp_path, Scenario())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_record_is_one_before_the_station_has_started(tmp_path):
    (tmp_path / record.FIRST_PLAN).write_text("from fairuav plan")
    record.clear_record(tmp_path)
    write_truth(tmp_path / record.TRUTH, {"a": (1, 2, 0)})
    record.clear_record(tmp_path)
    assert not (tmp_path / record.TRUTH).exists()
    assert list(RecordWriter(tmp_path, Scenario((Target("a", (300, 0, 0)),))).targets) == ["a"]


def test_clearing_spares_the_list_that_the_scenario_names(tmp_path):
    RecordWriter(tmp_path, Scenario())
    (tmp_path / "estimates.csv").write_text("target,x,y\na,300,0\n")
    (tmp_path / "s.yaml").write_text("targets: estimates.csv")
    with pytest.raises(InputError, match=r"estimates\.csv: the new record would overwrite"):
        record.clear_record(tmp_path, keep=read_scenario(tmp_path / "s.yaml").sources)


def test_an_unknown_state_is_bad_input(tmp_path):
    (tmp_path / record.STATUS).write_text('{"format": 1, "state": "dozing"}')
    with pytest.raises(InputError, match="dozing"):
        record.read_status(tmp_path)


def test_tracks_are_on_common_ticks_and_say_how_old_they_are(tmp_path):
    recorder = RecordWriter(tmp_path, Scenario())
    recorder.add_state(UavState("silent", 9.9, (5, 5, 5), 100))
    for time_s in 9.8, 10.3, 11.2:
        recorder.add_state(UavState("heard", time_s, (10 * time_s, 0, 0), 100))
    recorder.save(11.2, final=True)
    tracks = [(t.time_s, t.uav, t.x, t.age_s) for t in record.read_record(tmp_path).tracks]
    assert tracks[-2:] == [(11, "silent", 5, 1.1), (11, "heard", 110, 0)]
    assert len(tracks) == 6


def test_tracks_wait_for_states_that_come_late_but_not_for_ever(tmp_path):
    """The clock can overtake the states: over a lossy link, or on a starved machine."""
    writer = RecordWriter(tmp_path, Scenario())
    for now_s in range(200):
        writer.add_state(UavState("prompt", now_s, (0, 0, 0), 100))
        for time_s in range(max(now_s - 19, 0), now_s + 1) if now_s in (0, 20, 40) else ():
            writer.add_state(UavState("late", time_s, (time_s, 0, 0), 100))
        writer.save(now_s)
    late = [track for track in record.read_record(tmp_path).tracks if track.uav == "late"]
    assert [(t.x, t.age_s) for t in late[:81]] == [(n / 2, 0) for n in range(81)]
    assert (late[-1].time_s, late[-1].x, late[-1].age_s) == (198, 40, 158)


def test_tracks_stop_when_the_mission_is_over_and_go_on_when_it_does(tmp_path):
    writer = RecordWriter(tmp_path, Scenario())
    states = {10: MissionState.DONE, 30: MissionState.FLYING}
    for time_s in range(33):
        writer.add_state(UavState("u", time_s, (0, 0, 0), 100))
        if time_s in states:
            writer.set_status(Status(states[time_s]))
        writer.save(time_s)
    times_s = [track.time_s for track in record.read_record(tmp_path).tracks]
    assert times_s[17:] == [8.5, 9, 9.5, 10, 28.5, 29, 29.5, 30, 30.5, 31]


def test_a_record_keeps_its_own_copy_of_the_terrain(tmp_path):
    terrain = Terrain((-30, -60), 30, np.arange(12.0).reshape(4, 3))
    RecordWriter(tmp_path, Scenario(terrain=terrain))
    kept = record.read_record(tmp_path).scenario.terrain
    assert kept.height_m(np.array([15.0, 15.0])) == 9
    record.clear_record(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == [record.SCENARIO]


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    write_atomically(path := tmp_path / "plan.json", "old")
    monkeypatch.setattr("pathlib.Path.replace", full)
    with pytest.raises(InputError, match="No space"):
        write_atomically(path, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.json", "old")]


def test_a_latched_target_that_was_removed_stays_removed_after_a_restart(tmp_path):
    a, b = Target("a", (300, 0, 0)), Target("b", (0, 300, 0))
    first = RecordWriter(tmp_path, Scenario())
    first.change_targets([a], [], sent_ns=10)
    first.change_targets([], ["a"], sent_ns=20)
    first.save(0)
    second = RecordWriter(tmp_path, Scenario())
    second.change_targets([b], [], sent_ns=30)
    second.change_targets([a], [], sent_ns=10)
    assert list(second.targets) == ["b"]


@contextlib.contextmanager
def files_no_longer_than(size):
    """As on a full disk, a write stops part of the way and fails."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("noise_dbm", [math.nan, -100.0], ids=["plain", "gaining columns"])
def test_what_a_full_disk_refuses_is_written_later(tmp_path, noise_dbm):
    writer = RecordWriter(tmp_path, Scenario())
    writer.add_readings(Readings.of(ROWS[:1]))
    with files_no_longer_than((tmp_path / record.READINGS).stat().st_size + 20):
        writer.add_plan(Plan(number=1))
        for row in ROWS[1:]:
            writer.add_readings(Readings.of([row._replace(noise_dbm=noise_dbm)]))
        with pytest.raises(InputError, match=r"readings\.csv: cannot be written"):
            writer.save(0)
        assert len(record.recorded_readings(tmp_path)) == 1
    writer.save(1)
    assert record.recorded_readings(tmp_path).position[:, 0].tolist() == [row.x for row in ROWS]
    assert [plan.number for plan in record.read_record(tmp_path).plans] == [1]
    assert (tmp_path / record.FIRST_PLAN).exists()


@pytest.mark.parametrize("kept", [1, 3, 9, 22, -1])
def test_a_record_that_is_torn_in_the_middle_opens(tmp_path, caplog, kept):
    shutil.copytree(Path(__file__).parent.parent / "formats/format1/record", tmp_path / "r")
    whole, readings = record.read_record(folder := tmp_path / "r"), record.recorded_readings(folder)
    for name in record.READINGS, record.TRACKS, record.HISTORY, record.MEASUREMENTS, record.PLANS:
        lines = (folder / name).read_text().splitlines(keepends=True)
        lines[len(lines) // 2] = lines[len(lines) // 2][:kept]
        (folder / name).write_text("".join(lines))
    torn = RecordWriter(folder, Scenario()).found
    assert torn.plans == whole.plans[::2]
    assert set(map(repr, torn.tracks)) <= set(map(repr, whole.tracks))
    assert len(torn.tracks) >= len(whole.tracks) - 2
    assert len(record.recorded_readings(folder)) >= len(readings) - 2
    assert "left out" in caplog.text
    assert write_report(folder)["located"] == 2


def test_tracks_go_on_while_a_uav_could_still_be_flying(tmp_path):
    writer = RecordWriter(tmp_path, Scenario())
    writer.set_status(Status(MissionState.DONE, unaccounted={"u": "gone"}, may_be_flying=("u",)))
    for time_s in range(30):
        writer.add_state(UavState("u", time_s, (0, 0, 50), 100))
        writer.save(time_s)
    assert record.read_record(tmp_path).tracks[-1].time_s == 28
    assert "  u is not accounted for: gone" in outcome_lines(write_report(tmp_path), tmp_path)


def test_the_planned_energy_outlasts_an_early_take_over(tmp_path):
    scenario = Scenario((Target("a", (300, 0, 0)),))
    writer, first = RecordWriter(tmp_path, scenario), plan(scenario)
    writer.add_plan(dataclasses.replace(first, number=1))
    writer.add_plan(Plan(number=2, time_s=4))
    for time_s in range(9):
        writer.add_state(UavState("uav1", time_s, (0, 0, time_s / 4), 100))
    writer.save(9, final=True)
    assert write_report(tmp_path)["max_planned_j"] == pytest.approx(first.max_energy_j, abs=1)
