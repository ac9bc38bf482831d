"""`locate` and `calibrate` on logs with headings, bearings and listening marks."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from support.surveys import along, bearings, error_m, turns, with_marks

from fairuav_ros.formats.logs.readings import DETAILED_HEADER, readings_rows
from fairuav_ros.formats.logs.signal_log import read_log
from fairuav_ros.formats.outputs.estimates import read_estimates
from fairuav_ros.formats.scenario.antenna import read_antenna
from fairuav_ros.formats.scenario.settings import read_model
from fairuav_ros.localization.batch import estimates
from fairuav_ros.mission.antenna import YAGI
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.readings import Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.record.folder import read_record, recorded_readings
from fairuav_ros.record.report.map_data import replay
from fairuav_ros.record.writer import RecordWriter

pytestmark = pytest.mark.usefixtures("fairuav")  # for its empty folder
TRUTH = (250.0, 400.0, 0.0)
STOPS = [(0, 0), (500, 0)]


def write(name, readings):
    Path(name).write_text(DETAILED_HEADER + readings_rows(readings, detailed=True))


def found():
    return read_estimates(Path("e.csv"))[0]


def test_headings_are_used_with_an_antenna_and_warned_of_without(fairuav, caplog):
    write("r.csv", turns(STOPS, TRUTH))
    assert fairuav("locate r.csv -o e.csv --antenna yagi --plot")[0] == 0
    assert (error_m(found(), TRUTH) < 40, Path("e.png").exists()) == (True, True)
    fairuav("locate r.csv -o e.csv --antenna omni")
    assert not caplog.text
    fairuav("locate r.csv -o e.csv")
    assert "its headings are not used" in caplog.text


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--antenna yagi", "no reading has a heading_deg"),
        ("--antenna yogi", "must be omni, yagi or a CSV"),
        ("--antenna half.csv", "half.csv: the antenna needs a gain at least every 90"),
        ("--declination west", "--declination"),
    ],
)
def test_a_mistake_about_direction_is_named(fairuav, flags, cause):
    Path("r.csv").write_text("x,y,target,rssi\n300,400,a,-70\n")
    Path("half.csv").write_text("angle_deg,gain_db\n-20,-1\n0,0\n20,-1\n")
    status, text = fairuav(f"locate r.csv -o e.csv {flags}")
    assert (status, cause in text) == (2, True)


def test_magnetic_bearings_need_no_signal(fairuav):
    rows = [f"{r.x},{r.y},hare,{r.bearing_deg}\n" for r in bearings(STOPS, TRUTH, 18)]
    Path("r.csv").write_text("x,y,animal,Azimuth\n" + "".join(rows))
    assert fairuav("locate r.csv -o e.csv --declination -18 --plot")[0] == 0
    assert error_m(found(), TRUTH) < 25


def test_a_gps_loggers_course_is_no_bearing_and_a_compass_rose_no_heading(caplog):
    Path("r.csv").write_text("x,y,tag,rssi,bearing,heading\n" + "300,400,a,-70,45,NNE\n" * 5)
    assert not read_log(Path("r.csv")).readings.has_details
    assert "'NNE' is not a number" in caplog.text


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("latitude, longitude, altitude_rel, roll_deg, pitch_deg, yaw_deg, antenna_offset", "10"),
        ("position_x, _y, _z, orientation_x, _y, _z, _w, antenna_offset", "0, 10"),
    ],
)
def test_a_uav_rt_log_gives_the_yaw_plus_the_antennas_offset(header, cells):
    Path("r.csv").write_text(
        "# 7, tag_id, frequency_hz, start_time_seconds, predict_next_start_seconds, snr, "
        "stft_score, group_seq_counter, group_ind, group_snr, noise_psd, detection_status, "
        f"confirmed_status, {header}\n"
        f"7, 2, 146000000, 1700000000, 0, 30, 0, 0, 0, 0, 0, 0, 1, 46, 9, 30, 1, 2, -40, {cells}\n"
    )
    assert read_log(Path("r.csv")).readings.heading_deg.tolist() == [330]


def test_a_patterns_angle_is_how_far_the_antenna_is_turned_from_the_target():
    Path("p.csv").write_text("angle_deg,gain_db\n0,3\n90,-7\n180,-12\n270,0\n")
    east, zero = np.array([100.0]), np.zeros(1)
    assert read_antenna("p.csv").gain_towards_db(east, zero, zero, np.array([180.0])) == (
        pytest.approx(-10)
    )


@pytest.mark.parametrize("flags", ["", "--antenna yagi"])
def test_one_turn_near_a_known_tag_gives_the_pattern_and_its_offset(fairuav, flags):
    write("near.csv", turns([(150, 400)] * 2, TRUTH, compass_deg=-20))
    Path("t.csv").write_text("target,x,y\na,250,400\n")
    status, text = fairuav(f"calibrate near.csv t.csv -o m.yaml {flags}")
    assert (status, "right of the heading" in text) == (0, True)
    offset_deg, width_deg = read_model(Path("m.yaml")).antenna.beam_deg()
    assert (offset_deg, width_deg) == (pytest.approx(20, abs=4), pytest.approx(72, abs=10))
    write("far.csv", turns(STOPS, TRUTH, compass_deg=-20, seed=1))
    fairuav("locate far.csv -o e.csv --model m.yaml")
    assert error_m(found(), TRUTH) < 50


def test_a_records_marks_say_where_an_unheard_target_may_still_be(fairuav):
    scenario = Scenario((Target("b", (0.0, 0.0, 0.0), 200.0),))
    track = along(np.array([[-150, -600, 40], [-150, 600, 40]]), 10)
    other = turns(STOPS[:1], TRUTH)[:1]
    other = dataclasses.replace(other, heading_deg=np.full(1, np.nan))
    RecordWriter(Path(), scenario).add_readings(with_marks(other, track))
    status, text = fairuav("locate readings.csv -o e.csv --scenario recorded_scenario.yaml")
    assert (status, "b: never heard" in text) == (3, True)
    assert read_estimates(Path("e.csv"))[1].position[0] > 100


def test_two_processes_give_what_one_does():
    log = Readings.joined(bearings(STOPS, (20 * n, 300), target=f"t{n}") for n in range(16))
    assert list(estimates(log, Scenario(), processes=2)) == list(estimates(log, Scenario()))


def test_the_report_gets_a_bearing_for_each_turn():
    scenario = Scenario((Target("a", (0.0, 0.0, 0.0)),), radio=Radio(antenna=YAGI))
    RecordWriter(Path(), scenario).add_readings(turns(STOPS, TRUTH))
    ((_, rows),) = replay(read_record(Path()), recorded_readings(Path()), 0.0)["signals"]
    assert [row[-1] for row in rows if row[-1]] == pytest.approx([32, 328], abs=4)
