import csv

from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.record import folder as record
from fairuav_ros.record.writer import RecordWriter


def test_each_warning_is_kept_from_when_it_came_up_and_stays_text(tmp_path):
    writer, said = RecordWriter(tmp_path, Scenario()), '=its autopilot says: "a", b'
    for time_s, warnings in enumerate([(), (said,), (said,), (), (said,)]):
        blockers = ("wait",) * (time_s < 2)
        writer.add_state(UavState("uav1", time_s, (0, 0, 0), blockers=blockers, warnings=warnings))
    with (tmp_path / record.WARNINGS).open() as file:
        rows = [(r["time_s"], r["blocks"], r["text"]) for r in csv.DictReader(file)]
    assert rows == [("0.000", "1", "wait"), ("1.000", "0", f"'{said}"), ("4.000", "0", f"'{said}")]
