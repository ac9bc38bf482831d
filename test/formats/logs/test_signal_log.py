import numpy as np
import pytest

from fairuav_ros.formats.logs.signal_log import read_log
from fairuav_ros.formats.logs.truth import read_truth_for
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Origin

STATION = Origin(46.3, 9.8, 450)
PULSE = (
    "7, 42, 150123000, 1700000000.5, 1700000002, -71, 0.1, 1, 1, 30, 1e-10, 1, 1, 46.301, 9.8, 30"
)
PULSE_HEADER = (
    "# 7, tag_id, frequency_hz, start_time_seconds, predict_next_start_seconds, snr, stft_score, "
    "group_seq_counter, group_ind, group_snr, noise_psd, detection_status, confirmed_status, "
)
MESH_HEADER = "from,sender name,sender lat,sender long,rx lat,rx long,rx elevation,rx snr,distance"
# Each logger's header, with invented rows. One is good: 111 m north of the station, 30 m up.
LOGGERS = {
    "WiGLE": (
        "WigleWifi-1.6,appRelease=0,model=none\nMAC,SSID,AuthMode,FirstSeen,Channel,Frequency,RSSI,"
        "CurrentLatitude,CurrentLongitude,AltitudeMeters,AccuracyMeters,RCOIs,MfgrId,Type\n"
        "42,,[ESS],2025-6-4 9:0:5,6,2437,-71,46.301,9.8,480,4,,,WIFI\n"
    ),
    "Meshtastic's firmware": (
        f"time,{MESH_HEADER},hop limit,payload,rx rssi\n"
        '??:??:??,42,alder,46.2,9.7,46.301,9.8,480,6.5,0,3,"seq 1",-71\n'
    ),
    "Meshtastic's app": (
        f"date,time,{MESH_HEADER},hop limit,hop start,payload\n"
        "2025-06-04,09:00:00,1,mine,,,,,,0.0,0,3,3,<TELEMETRY_APP>\n"
        "2025-06-04,09:00:05,42,alder,,,46.301,9.8,480,-71,,3,3,seq 1\n"
        "2025-06-04,09:00:09,42,alder,,,46.301,9.8,480,-20,,2,3,seq 2\n"
    ),
    "TTN Mapper, old": (
        "id, time, nodeaddr, appeui, gwaddr, snr, rssi, freq, lat, lon, alt, accuracy, name\n"
        "5, 2021-03-31 20:07:23, node, app, 42, 9.5, -71.00, 868.3, 46.301, 9.8, 480, null, trial\n"
    ),
    "TTN Mapper": (
        'id,time,device_id,gateway_id,"spreading factor",snr,rssi,latitude,longitude,altitude\n'
        '5,"2021-03-31 20:07:23.5+00",node,42,7,9.5,-71,46.301,9.8,480\n\nNumber of rows dumped: 1'
    ),
    "UAV-RT": f"{PULSE_HEADER}latitude, longitude, altitude_rel\n10, 46.3, 9.8, 450\n{PULSE}\n",
    "UAV-RT, old": f"{PULSE_HEADER}position_x, _y, _z, orientation_x, _y, _z\n{PULSE}, 0, 0, 0\n",
    "UAV-RT with no header": f"#Comment,,,\n10, 46.3, 9.8, 450\n{PULSE}, 0, 0, 0\n",
    "home-made": "Collar,GPS Lat,GPS Lng,Alt (m MSL),SNR (dB),SSID\n42,46.301,9.8,480,-71,x\n",
}


@pytest.fixture
def read(tmp_path):
    def run(text, origin=None, **options):
        (tmp_path / "log.csv").write_text(text)
        return read_log(tmp_path / "log.csv", origin, **options)

    return run


@pytest.mark.parametrize("logger", LOGGERS)
def test_a_loggers_file_is_read_as_it_is(read, logger):
    (reading,) = read(LOGGERS[logger], STATION).readings
    assert reading.target == "42"
    assert reading[3:] == pytest.approx((0, 111.2, 30, -71), abs=0.1)


def test_a_refusal_lists_all_that_is_missing_and_the_flag_mends_it(read):
    text = "time,tag,Breite,Länge,Höhe,Pegel\n5,a,46.301,9.8,480,-71\n"
    with pytest.raises(
        InputError, match=r"signal strength .* nor for a position .*'Pegel'.*--column"
    ):
        read(text)
    for chosen in ("Breite", "länge", "Höhe", "Pegel"), "3456":
        columns = dict(zip(("lat", "lon", "amsl", "rssi_dbm"), chosen, strict=True))
        (reading,) = read(text, STATION, chosen=columns).readings
        assert (reading.time_s, *reading[3:]) == pytest.approx((5, 0, 111.2, 30, -71), abs=0.1)
    with pytest.raises(InputError, match="no column 'Level' for rssi_dbm"):
        read(text, chosen={"rssi_dbm": "Level"})


def test_a_chosen_column_wins_over_ours_and_over_a_layout(read):
    assert read("x,y,rssi,snr\n0,0,-71,5\n", chosen={"rssi_dbm": "snr"}).readings.rssi_dbm == [5]
    log = read(LOGGERS["WiGLE"], STATION, chosen={"target": "type", "z": "AltitudeMeters"})
    assert (log.readings.target[0], log.readings.position[0, 2]) == ("WIFI", 480)
    with pytest.raises(InputError, match="must be in m"):
        read("x,y,rssi,hoehe_ft\n0,0,-71,5\n", chosen={"z": "hoehe_ft"})


@pytest.mark.parametrize(
    ("times", "steps_s"),
    [
        (("23:59:58", "00:00:03", "00:00:04.5"), [5, 1.5]),
        (("12:59:58 PM", "1:00:03 PM", "1:01 PM"), [5, 57]),
        (("59:58.5", "", "59:59.5"), [0.5, 0.5]),
        (("", "", ""), [1, 1]),
    ],
)
def test_times_of_day_and_missing_times_keep_their_order(read, times, steps_s):
    text = "time,x,y,rssi\n" + "".join(f"{time},0,0,-70\n" for time in times)
    assert np.diff(read(text).readings.time_s).tolist() == steps_s


def test_one_warning_counts_every_row_that_is_left_out(read, caplog):
    rows = ["a,46.3,9.8,-70"] * 3 + ["a,,,-70", "a,0,0,-70", "a,0,9.8,-70", "a,999,999,-70"]
    rows += [f"a,46.3,9.8,{rssi}" for rssi in ("", 0, 127, -999, "-inf")] + [",46.3,9.8,-70"]
    assert len(read("tag,lat,lon,rssi,z\n" + "".join(f"{row},9\n" for row in rows)).readings) == 3
    (warning,) = caplog.messages
    assert warning.endswith(
        "left out 10 of 13 rows: 2 with no fix (first on line 5), 2 far from the rest (first on "
        "line 7), 5 with no signal (first on line 9), 1 with no target (line 14)"
    )


def test_columns_that_only_resemble_ours_do_not_get_in_the_way(read):
    rows = "".join(
        f"{n},{n},9,0,0,12,450,-70,14,a hidden network with a null \0 in it\n" for n in range(10)
    )
    log = read(f"id,time,timestamp,x,y,alt,elevation,rssi,power,comment\n{rows}")
    assert set(log.readings.target) == {"target"}
    assert list(log.readings)[3] == (3, "receiver", "target", 0, 0, 12, -70)


def test_zero_is_a_signal_among_values_near_it(read):
    assert len(read("x,y,snr\n0,0,-3\n9,0,0\n18,0,4.5\n").readings) == 3


def test_a_log_that_is_all_far_from_the_station_is_refused(read):
    with pytest.raises(InputError, match="seem swapped"):
        read("lat,lon,rssi\n9.8,46.3,-70\n", STATION)


@pytest.mark.parametrize(
    ("name", "heights", "origin", "target_z", "z", "warning"),
    [
        ("z", (490, 480), STATION, None, [490, 480], ""),
        ("altitude", (12, 15), None, None, [12, 15], ""),
        ("altitude", (120, 110), None, None, [120, 110], "--target-z"),
        ("altitude", (40, 30), STATION, None, [40, 30], ""),
        ("altitude", (490, 480), STATION, None, [40, 30], "ground at 450 m"),
        ("altitude", (490, 480), None, 450, [490, 480], ""),
        ("altitude", (451, 451), None, 1.5, [0, 0], "guessed to be at 451 m"),
        ("elevation", (490, 0), STATION, 1.5, [40, 40], ""),
        ("elevation", (52, ""), None, 12, [52, 52], ""),
        ("alt_agl,alt_msl", ("40,490", "0,450"), None, None, [40, 0], ""),
    ],
)
def test_heights_are_above_the_ground(read, caplog, name, heights, origin, target_z, z, warning):
    rows = "".join(f"a,46.3,9.8,-70,{height}\n" for height in heights)
    log = read(f"tag,lat,lon,rssi,{name}\n{rows}", origin, targets_z_m=target_z)
    assert log.readings.position[:, 2].tolist() == z
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize("name", ["z", "altitude", "elevation"])
def test_a_truth_above_the_sea_keeps_its_distance_below_the_log(read, tmp_path, name):
    log = read("tag,lat,lon,altitude,rssi\na,46.3,9.8,490,-70\n")
    (tmp_path / "t.csv").write_text(f"tag,lat,lon,{name}\na,46.3,9.8,450\n")
    assert log.readings.position[0, 2] - read_truth_for(tmp_path / "t.csv", log)["a"][2] == 40


@pytest.mark.parametrize("message", ["seq 1", 'a 5" whip, tilted', 'whip 5"'])
@pytest.mark.parametrize(("more", "rssi", "dbm"), [("", "", 6.5), (",rx rssi", ",-71", -71)])
def test_meshtastics_names_and_messages_may_hold_anything(tmp_path, message, more, rssi, dbm):
    numbers = "46.200000,9.700000,46.301000,9.800000,480,6.500000,0,3"
    row = f'09:00:05,-42,Hill, north,{numbers},"{message}"{rssi}\n'
    (path := tmp_path / "rangetest.csv").write_text(
        f"time,{MESH_HEADER},hop limit,payload{more}\n{row}{row}"
    )
    readings = read_log(path, STATION, {"target": "sender name"}).readings
    assert [(own.target, own.rssi_dbm) for own in readings] == [("Hill, north", dbm)] * 2


def test_ttn_mappers_count_of_rows_is_not_taken_for_a_damaged_row(tmp_path, caplog):
    (path := tmp_path / "packets.csv").write_text(LOGGERS["TTN Mapper"])
    assert len(read_log(path, STATION).readings) == 1
    assert not caplog.messages


def rows_of(count, form="{n},a,{n},0,{rssi}"):
    return [form.format(n=n, rssi=-60 - n % 30) for n in range(count)]


@pytest.mark.parametrize(
    ("bad", "kept"),
    [
        ("7,a,7,0,-6x", 0),
        ("7,a,77,a,7,0,-60", 0),
        ("25:61:00,a,7,0,-60", 0),
        ('7,"a,7,0,-60', 1),
    ],
)
def test_a_bad_row_costs_only_itself(read, caplog, bad, kept):
    rows = rows_of(40)
    log = read("\n".join(["time,tag,x,y,rssi", *rows[:20], bad, *rows[20:], ""]))
    assert len(log.readings) == 40 + kept
    assert ("1 of 41 rows that cannot be read, first line 22" in caplog.text) != kept


def test_a_row_cut_off_within_a_number_is_left_out(read):
    rows = rows_of(30, "{rssi},46.3001,9.8001,x")
    text = "\n".join(["rssi,lat,lon,type", *rows, "-70,46.3001,9.", *rows, ""])
    assert len(read(text).readings) == 60


def test_many_bad_rows_are_refused_and_a_time_column_can_be_set_aside(read):
    text = "\n".join(["time,x,y,rssi", *rows_of(20, "day 3 at {n},{n},0,{rssi}"), ""])
    with pytest.raises(InputError, match=r"line 2, .* not a time.*20 of 20.*--column time=none"):
        read(text)
    assert read(text, chosen={"time_s": "none"}).readings.time_s.tolist() == list(range(20))
    with pytest.raises(InputError, match="cannot be set aside"):
        read(text, chosen={"x": "none"})


@pytest.mark.parametrize(
    ("odd", "kept"),
    [([-1], 0), ([-1, 0, -18], 1), ([-150] * 3, 0), ([20] * 3, 0), ([-30], 1), ([-59] * 9, 9)],
)
def test_a_code_for_no_signal_shows_by_lying_apart(read, odd, kept):
    rows = [*rows_of(30, "{n},0,{rssi}"), *(f"0,0,{own}" for own in odd)]
    assert len(read("\n".join(["x,y,rssi", *rows, ""])).readings) == 30 + kept


@pytest.mark.parametrize(
    ("header", "rows", "targets"),
    [
        ("name,mac", ["fox,0A", "owl,0B"], ["fox", "owl"]),
        ("name,mac", ["fox,0A", ",0A", "fox,0B"], ["0A", "0A", "0B"]),
        ("name,mac", [",0A", ",0B"], ["0A", "0B"]),
        ("name,mac", ["fox,0A", "owl,0A", "fox,0B"], ["fox", "owl", "fox"]),
        ("name,node_id", ["fox,1", "fox,2"], ["fox", "fox"]),
        ("tag,name,mac", ["7,fox,0A", "7,fox,0B"], ["7", "7"]),
        ("lac,cid", ["5,1", "6,1", "6,2147483647"], ["5-1", "6-1"]),
        ("lac,cid", ["5,1", "6,2"], ["1", "2"]),
    ],
)
def test_the_target_is_the_column_that_tells_transmitters_apart(read, header, rows, targets):
    text = f"{header},x,y,rssi\n" + "".join(f"{row},0,0,-70\n" for row in rows)
    assert read(text).readings.target.tolist() == targets


@pytest.mark.parametrize(
    "text",
    [
        "time tag x y rssi\n2024-05-31T14:03:07  7  1  2  -70\n",
        "time tag x y rssi\n2024-05-31 14:03:07 7 1 2 -70\n",
        "Time                 Tag ID  Note      x (m)  y  RSSI\n=====\n"
        "2024-05-31 14:03:07       7                1  2   -70\n",
        "Time                 Tag ID  Note      x (m)  y  RSSI\n"
        "2024-05-31 14:03:07       7  on a hill     1  2   -70\n",
    ],
)
def test_columns_may_be_parted_by_spaces(read, text):
    assert list(read(text).readings) == [(1717164187, "receiver", "7", 1, 2, 0, -70)]
