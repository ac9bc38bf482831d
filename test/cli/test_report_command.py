import dataclasses
import json
from pathlib import Path

from fairuav_ros.cli.main import main
from fairuav_ros.formats.logs.truth import write_truth
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.readings import Estimate, EstimateState, Reading, Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.settings import Measurement
from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.record import folder as record
from fairuav_ros.record.writer import RecordWriter

CONFIG = Path(__file__).parents[2] / "config"
TARGETS = (Target("near", (300, 0, 0)), Target("far", (900, 0, 0)))


def flown(folder, off_m, spent_j, accuracy_m=None):
    """The record of two UAVs that locate two targets, with ellipses of 24 m and 49 m."""
    writer = RecordWriter(folder, Scenario(TARGETS, measurement=Measurement(accuracy_m=accuracy_m)))
    for uav, share in ("a", 1.0), ("b", 0.5):
        for time_s in 0, 1:
            writer.add_state(UavState(uav, time_s, (0, 0, 0), 2e5 - time_s * share * spent_j))
    writer.add_estimates(
        Estimate(t.id, (t.position[0], off_m, 0), (variance, 0, variance), EstimateState.LOCATED)
        for t, variance in zip(TARGETS, (100, 400), strict=True)
    )
    writer.save(1, final=True)
    write_truth(folder / record.TRUTH, {target.id: target.position for target in TARGETS})
    return str(folder)


def test_two_records_are_set_side_by_side(tmp_path, capsys):
    assert main(["report", flown(tmp_path / "a", 30, 1e5), flown(tmp_path / "b", 12, 4e4)]) == 0
    rows = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert rows[2:5] == [
        "Mean error 30.0 m 12.0 m",
        "Largest energy 100 kJ 40 kJ",
        "Total energy 150 kJ 60 kJ",
    ]
    assert rows[-1] == f"Report {tmp_path}/a/report.html {tmp_path}/b/report.html"


def test_a_target_short_of_the_accuracy_is_named(tmp_path, capsys):
    assert main(["report", flown(tmp_path, 5, 1e5, accuracy_m=30)]) == 0
    assert "1 within the required 30 m; not far\n" in capsys.readouterr().out
    summary = json.loads((tmp_path / record.SUMMARY).read_text())
    assert summary["accuracy"] == {"wanted_m": 30, "reached": 1, "short": ["far"]}
    assert (tmp_path / record.REPORT).read_text().count("but not within 30 m") == 1


def test_a_large_file_of_readings_is_sampled(tmp_path):
    rows = [Reading(n, "u", "a", n, 500, 100, -70) for n in range(2000)]
    RecordWriter(tmp_path, Scenario()).add_readings(Readings.of(rows))
    half_mb = (tmp_path / record.READINGS).stat().st_size / 2e6
    sample = list(record.sampled_readings(tmp_path, half_mb))
    assert 900 < len(sample) < 1100
    assert set(sample) < set(rows)


def test_the_two_demos_differ_only_in_how_they_measure():
    groups, alone = (read_scenario(CONFIG / name) for name in ("demo.yaml", "closing_in.yaml"))
    assert (groups.measurement.group_size, alone.measurement.closes_in) == (3, True)
    assert (groups.targets, groups.uavs, groups.sim) == (alone.targets, alone.uavs, alone.sim)
    assert dataclasses.replace(alone.flight, floor_m=None) == groups.flight
