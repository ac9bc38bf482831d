import pytest
from support.receivers import MAC, needs, rtl_433_source, tshark_source

from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.tags import Tag
from fairuav_ros.receivers.receiver import Receiver
from fairuav_ros.receivers.settings import ReceiverSettings


def heard(source, tags=(), **settings):
    reports = Receiver(str(source), ReceiverSettings(**settings), tags).reports()
    return [heard for report in reports for heard in report.detections]


def in_file(tmp_path, text, encoding="utf-8"):
    (tmp_path / "lines.txt").write_bytes(text.encode(encoding))
    return tmp_path / "lines.txt"


@pytest.mark.parametrize(
    ("text", "fields", "encoding"),
    [
        ('{"ID": "a", "rssi": -71.5, "time": 5}\n{"uptime": 3}\n', "", "utf-8-sig"),
        ('{"p": {"from": "A", "dB": "-71.5 dBm"}, "time": 5}', "id=p.from,rssi=p.dB", "utf-8"),
        ("Time;Tag;RSSI (dBm)\r\n1970-01-01T00:00:05Z;a;-71,5\r\n", "", "utf-16"),
        ("5,a,-71.5\r", "time=1,id=2,rssi=3", "utf-8"),
    ],
)
def test_json_and_csv_are_read_by_their_fields(tmp_path, text, fields, encoding):
    (own,) = heard(in_file(tmp_path, text, encoding), [Tag("a")], fields=fields)
    assert (*own[:3], own.listed) == (5, "a", -71.5, True)


def test_damaged_lines_are_left_out_and_counted(tmp_path, caplog):
    text = 'id,rssi\na,-70\n{"id": "a", "rs\na,nan\na\x07,-70\na,-7,b,-72\n' + "x" * 400_000
    assert [own.rssi_dbm for own in heard(in_file(tmp_path, text + "\na,-73\n"))] == [-70, -73]
    assert "left out; the first is line 3: it is neither JSON nor CSV" in caplog.text


@pytest.mark.parametrize(
    ("text", "fields", "cause"),
    [
        ('{"id": 7, "power": -70}', "", "line 1: it has no field 'rssi_dbm' or .* rssi=NAME"),
        ('{"tag_no": 7, "power": -70}', "", "line 1: it has no field 'rssi_dbm'"),
        ("tag_no,rssi\n7,-70", "", "line 2: it has no field 'target' or .* id=NAME"),
        ("", "strength=x", "fields must be as id=mac,rssi=signal"),
    ],
)
def test_lines_with_no_readings_are_refused(tmp_path, text, fields, cause):
    with pytest.raises(InputError, match=cause):
        heard(in_file(tmp_path, text), fields=fields)


def test_pyradiotrackings_pulses_are_matched_by_frequency(tmp_path):
    rows = [
        f"0;2022-02-03 13:07:4{second}+00:00;{hz};0.02;-68;-69.5;5;-83;13\n"
        for second in range(4)
        for hz in (150_172_265, 150_200_000 + 1000 * (second % 2))
    ]
    path = in_file(tmp_path, "".join(rows))
    listed, other = heard(path, [Tag("bat", 150.17)], format="pyradiotracking")[-2:]
    assert (*listed[1:4], listed.interval_s, listed.listed) == ("bat", -69.5, -83, 1, True)
    assert (other.target, other.interval_s, other.listed) == ("150.2000 MHz", 1, False)


@needs("tshark")
def test_the_real_tshark_is_read(tmp_path):
    assert [own[:3] for own in heard(tshark_source(tmp_path), [Tag(MAC)])] == [
        (1000 + number, MAC, -40 - 10 * number) for number in range(3)
    ]


@needs("rtl_433")
def test_the_real_rtl_433_is_read(tmp_path):
    (own,) = heard(rtl_433_source(tmp_path), [Tag("165")])
    assert (own.target, own.rssi_dbm, own.clipped) == ("165", pytest.approx(-10, abs=1), False)
