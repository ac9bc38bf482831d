import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairuav_ros.formats.logs.readings import READINGS_HEADER, read_readings, readings_rows
from fairuav_ros.formats.logs.truth import read_truth
from fairuav_ros.formats.outputs.estimates import (
    read_estimates,
    read_estimates_origin,
    write_estimates,
)
from fairuav_ros.formats.parsing.values import as_cell, from_cell
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.readings import Estimate, EstimateState, Reading, Readings

CLEAN = "id,x,y\n007,1200.5,-30\nno,8,9.25\nMühle,0,400\n"
HEADER = READINGS_HEADER


def saved(tmp_path, content, name="file.csv"):
    (path := tmp_path / name).write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return path


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(encoding)
            for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ", "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("1200.5", '"1,200.5"'),
        CLEAN.replace("no,", '"no" ,'),
        CLEAN.replace("x,y", "x,y,weight,attitude,flat,late,x_ft,altitudeMode"),
        CLEAN.replace("-", "\u2212"),
        CLEAN.replace("9.25", "9.25 m").replace("x,y\n", "x,y\n,m,m\n"),
        CLEAN.replace("x,y\n", "x,y\n,-,-\n"),
        CLEAN.encode() + b"#\xe9\n",
        CLEAN.replace("id,x,y", "Name,East (m),NORTH [m]"),
        "sep=,\nSurvey of 3 May, north field\n\n" + CLEAN.replace("\nno", "\n,,\n\nno"),
        'y,note,id,x\n-30,,007,1200.5\n9.25,"two\nlines",no,8\n400,,Mühle,0',
    ],
)
def test_targets_read_the_same_however_they_were_saved(tmp_path, content):
    targets = read_scenario(saved(tmp_path, content)).targets
    assert [(t.id, *t.position) for t in targets] == [
        ("007", 1200.5, -30, 0),
        ("no", 8, 9.25, 0),
        ("Mühle", 0, 400, 0),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("a,1,2\n", "no header row"),
        ("id,x,y\na,1,2\na,3,4\n", "line 3: the id 'a' is already on line 2"),
        ("id,x,y\na,1,two\n", "line 2, column y: 'two' is not a number"),
        ("id,x,y\na,1,\n", "line 2: y has no number"),
        ("id,lat,lon\na,47,8\nb,47,9\nTotal,94,17\n", "row of totals"),
        ("id,x,y\na,1,inf\n", "not a finite number"),
        ("id,x,y\na,1,5,2,5\n", "line 2: 5 values under 3"),
        ("id;x;y\na;1,234;20\n", "could be 1234 or 1.234"),
        ("id,x,y,sigme_m\na,1,2,3\n", "did you mean 'sigma_m'"),
        ("id,x (ft),y\na,1,2\n", "must be in m"),
        ("id,x,y,alt_ft\na,1,2,3\n", "'alt_ft' must be in m"),
        ("id,x,y,sigma_ft\na,1,2,3\n", "'sigma_ft' must be in m"),
        ("id,x,y,hieght\na,1,2,3\n", "did you mean 'z'"),
        ('id,x,y,note\na,1,2,"5 inch\nb,3,4,\n', "line 2: is a quote left open"),
        ('id,x,y,note\na,1,2,"x\ny"\nb,1,2,"5 in\nc,3,4,"6 in\n', "line 4: is a quote left open"),
        ("id,x,x,y\na,1,2,3\n", "could each be x"),
        ("id,x,y\na,8.5412,47.3977\nb,8.5433,47.3981\n", "look like degrees"),
        ("X,Y\n8.541,47.397\n2.35,41.001\n", "look like degrees"),
        ("id,lat,lon\na,-122.3,47.6\n", "swapped"),
        ("id,lat,lon\na,1200,3000\n", "if they are metres"),
        (b"PK\x03\x04", "save it as CSV"),
        ("x,y\n" + "1,2\n" * 10_001, "limit of 10,000"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_table_is_refused_with_the_place_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        read_scenario(saved(tmp_path, content))
    assert "file.csv" in str(refusal.value)


@pytest.mark.parametrize(
    "time",
    [
        "1717164187.5",
        "1717164187500",
        "2024-05-31T14:03:07.5Z",
        "2024-05-31 16:03:07.500+02:00",
        "31.05.2024 14:03:07.5",
        "31 May 2024 2:03:07.5 PM",
        "31/05/2024 14:03:07.5",
        "5/31/2024 14:03:07.5",
        "05-31-24 14:03:07.5",
        "2024.05.31_14.03.07.5",
        "20240531T140307.5Z",
        "14:03:07.5 31-May-2024",
        "Fri May 31 14:03:07.5 2024",
    ],
)
def test_times_may_be_iso_or_since_1970(tmp_path, time):
    readings, _ = read_readings(saved(tmp_path, f"{HEADER}{time},u,a,1,2,3,-70\n"))
    assert readings.time_s.tolist() == [1717164187.5]


def test_ambiguous_times_are_not_guessed_at_in_silence(tmp_path, caplog):
    with pytest.raises(InputError, match="day or month first"):
        read_readings(saved(tmp_path, f"{HEADER}01/02/2024 14:03:07,u,a,1,2,3,-70\n"))
    rows = "45443.58549,u,a,1,2,3,-70\n45443.58551,u,a,9,2,3,-70\n"
    read_readings(saved(tmp_path, HEADER + rows))
    assert "spreadsheet's days" in caplog.text


@pytest.mark.parametrize(("other", "days"), [("01/13/2024", 11), ("02/02/2024", 1)])
def test_the_dates_together_show_the_order_of_day_and_month(tmp_path, other, days):
    rows = "".join(f"{date} 00:00,u,a,1,2,3,-70\n" for date in ("01/02/2024", other))
    first_s, second_s = read_readings(saved(tmp_path, HEADER + rows))[0].time_s
    assert second_s - first_s == days * 86_400


@pytest.mark.parametrize("text", ["x,y\n8.5,47.25\n2,41\n", "x_m,y_m\n8.541,47.397\n2.35,41\n"])
def test_a_few_metres_are_not_taken_for_degrees(tmp_path, text):
    assert read_scenario(saved(tmp_path, text)).targets[1].position[1] == 41


def test_readings_in_degrees_meet_the_given_origin(tmp_path):
    path = saved(tmp_path, "time,uav,tag,latitude,lng,alt,rssi\n0,u,a,45.01,7,30,-70\n")
    readings, _ = read_readings(path, Origin(45, 7))
    assert readings.position[0] == pytest.approx((0, 1111.32, 30), abs=0.01)


def test_a_log_cut_off_anywhere_in_its_last_line_opens_without_it(tmp_path):
    rows = [Reading(n, "u", "a", 100, 200, 30, -71.25) for n in range(4)]
    text = HEADER + readings_rows(Readings.of(rows))
    for end in range(text.rindex("\n", 0, -1) + 1, len(text) - 1):
        assert list(read_readings(saved(tmp_path, text[:end]))[0]) == rows[:3]
    assert list(read_readings(saved(tmp_path, text[:-1]))[0]) == rows


@given(st.text("=+-@' a\",;#\t0", min_size=1, max_size=5).filter(str.strip))
def test_any_id_comes_back_and_is_never_a_formula(text):
    assert from_cell(as_cell(text)) == text
    assert as_cell(text)[0] not in "=+-@\t"


def test_estimates_survive_a_round_trip(tmp_path):
    ids = ["=cmd()", 'a,"b"', " x ", "007", "<b>", "#1"]
    estimates = [
        Estimate(id, (1.5, 2, 0), (4, 1, 9), EstimateState.AMBIGUOUS, 7, 3, True, 12.5)
        for id in ids
    ]
    write_estimates(path := tmp_path / "e.csv", estimates, Origin(45, 7))
    assert read_estimates(path) == estimates
    header, *_ = csv.reader(io.StringIO(path.read_text()))
    assert header[:7] == ["target", "x", "y", "z", "cov_xx", "cov_xy", "cov_yy"]
    assert read_estimates_origin(path).lat == pytest.approx(45, abs=1e-8)


@pytest.mark.parametrize(
    ("more", "above", "last", "kept"),
    [
        ("", ["-74.5"] * 2, "-7", False),
        ("", ["-74"] * 2, "-7", False),
        ("", ["-74.5"] * 30, "-74", False),
        ("", ["-74.5"] * 2, "-69", True),
        ("", ["-74.5"] * 30 + ["-70"], "-69", True),
        (",note", ["-74.5,fine"] * 2, "-69.5,", True),
        (",note", ["-74.5,fine"] * 2, "-6", False),
    ],
)
def test_a_last_line_with_no_newline_is_judged_by_those_above(tmp_path, more, above, last, kept):
    lines = [HEADER.strip() + more, *(f"0,u,a,1,2,3,{end}" for end in (*above, last))]
    assert len(read_readings(saved(tmp_path, "\n".join(lines)))[0]) == len(above) + kept


@pytest.mark.parametrize(
    ("name", "time"),
    [
        ("time_ms", 1500),
        ("timestamp (ms)", 1500),
        ("timestamp_ns", 1.5e9),
        ("time_us,time", "7,1.5"),
        ("time_ms", "1970-01-01T00:00:01.5Z"),
    ],
)
def test_the_header_may_give_the_unit_of_time(tmp_path, name, time):
    path = saved(tmp_path, f"{HEADER.replace('time_s', name)}{time},u,a,1,2,3,-70\n")
    assert read_readings(path)[0].time_s.tolist() == [1.5]


@pytest.mark.parametrize("name", ["elevation", "alt_msl", "Sensor ID"])
def test_a_column_that_may_be_ours_is_passed_over_with_a_warning(tmp_path, caplog, name):
    assert read_scenario(saved(tmp_path, f"x,y,{name}\n1,2,488\n")).targets[0].position[2] == 0
    assert f"{name!r} is not read" in caplog.text


def test_metres_on_another_grid_are_not_taken_for_ours(tmp_path):
    path = saved(tmp_path, "id,x,y,lat,lon\na,465000,5250000,47.4,8.5\n")
    assert read_scenario(path).origin == Origin(47.4, 8.5)
    scenario = saved(tmp_path, "station: {x: 465100, y: 5250000}\ntargets: file.csv", "s.yaml")
    assert read_scenario(scenario).targets[0].position == (465000, 5250000, 0)
    with pytest.raises(InputError, match="metres from the station"):
        read_truth(saved(tmp_path, "id,x,y\na,465000,5250000\n"), Origin(47.4, 8.5))
