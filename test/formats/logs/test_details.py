import pytest

from fairuav_ros import api
from fairuav_ros.formats.logs.signal_log import read_log
from fairuav_ros.formats.scenario.scenario import read_scenario, write_scenario
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.readings import Reading, Readings
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.nodes import convert
from fairuav_ros.record import folder as record
from fairuav_ros.record.writer import RecordWriter

PLAIN = Reading(1.0, "u", "a", 200.0, 3.0, 40.0, -70.0)
DETAILED = Reading(2.0, "u", "a", 210.0, 3.0, 40.0, -20.0, -99.0, True, 0.0, 45.0)
MARK = Reading.listening(3.0, "u", 220.0, 3.0, 40.0, noise_dbm=-98.0)


def whole(readings):
    return [f"{reading} {vars(reading)}" for reading in readings]


def test_a_batch_keeps_details_and_carries_marks_apart():
    batch = convert.to_readings([PLAIN, MARK, DETAILED], 3.0)
    rows = [convert.from_reading(row, 0.0) for row in (*batch.readings, *batch.listening)]
    assert whole(rows) == whole([PLAIN, DETAILED, MARK])


def test_a_record_of_seven_columns_gains_details_and_marks_once(tmp_path):
    RecordWriter(tmp_path, Scenario()).add_readings(Readings.of([PLAIN]))
    assert (tmp_path / record.READINGS).read_text().count(",") == 2 * 6
    for _ in range(2):
        RecordWriter(tmp_path, Scenario()).add_readings(Readings.of([PLAIN, MARK, DETAILED]))
    assert whole(record.recorded_readings(tmp_path)) == whole([PLAIN, DETAILED])
    assert whole(record.recorded_readings(tmp_path, record.LISTENING)) == whole([MARK])


def test_marks_are_no_readings_to_a_program(tmp_path):
    text = "x,y,target,rssi,listening\n200,0,a,-70,\n210,0,,,TRUE\n"
    (path := tmp_path / "log.csv").write_text(text)
    assert read_log(path).readings.target.tolist() == ["a", ""]
    assert api.read_readings(path).target.tolist() == ["a"]
    path.write_text(text.replace("TRUE", "perhaps"))
    with pytest.raises(InputError, match="line 3: listening must be 1 or 0"):
        read_log(path)


@pytest.mark.parametrize("antenna", ["Yagi", "beam.csv", "{0: 5, 90: -5, 180: -10}"])
def test_a_scenario_is_stored_with_its_antenna(tmp_path, antenna):
    (tmp_path / "beam.csv").write_text("angle_deg,gain_db\n0,5\n90,-5\n180,-10\n270,-7\n")
    (tmp_path / "s.yaml").write_text(f"radio: {{antenna: {antenna}}}")
    scenario = read_scenario(tmp_path / "s.yaml")
    (tmp_path / "beam.csv").unlink()
    write_scenario(tmp_path / "stored.yaml", scenario)
    assert read_scenario(tmp_path / "stored.yaml").radio == scenario.radio
    assert scenario.radio.antenna.directional
