"""A receiver's log gets its positions from a track, by time."""

from datetime import datetime, timezone

import numpy as np
import pytest
from support.flight_logs import flight_log, write_tlog

from fairuav_ros.formats.clock import parse_zone
from fairuav_ros.formats.logs.signal_log import read_log
from fairuav_ros.formats.logs.tracks import TrackFiles
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.geometry import Origin

STATION = Origin(47.0, 8.0, 500)
START_S = 1_750_024_500  # 21:55 UTC, so that it passes midnight in Zurich
TIMES_S = np.arange(1.25, 590, 4)
ZURICH = parse_zone("Europe/Zurich")


def place(time_s):
    """Passes of 400 m in turn east and west, at 8 m/s."""
    return 400 - abs(8 * time_s % 800 - 400), time_s / 2


def clock(time_s, form="%Y-%m-%d %H:%M:%S.%f"):
    return datetime.fromtimestamp(START_S + time_s, timezone.utc).strftime(form)


def gpx(times_s):
    points = (
        '<trkpt lat="{}" lon="{}">'.format(*to_wgs84(STATION, *place(t)))
        + f"<ele>530</ele><time>{clock(t, '%Y-%m-%dT%H:%M:%SZ')}</time></trkpt>"
        for t in times_s
    )
    return f"<gpx><trk><trkseg>{''.join(points)}</trkseg></trk></gpx>"


@pytest.fixture
def join(tmp_path):
    def run(time=clock, header="time", tracks=None, **options):
        x, y = place(TIMES_S)
        noise_db = np.random.default_rng(0).normal(0, 3, len(x))
        rssi_dbm = -30 - 12 * np.log10((x - 130) ** 2 + (y - 160) ** 2 + 900) + noise_db
        rows = (f"{time(t)},a,{own:.1f}\n" for t, own in zip(TIMES_S, rssi_dbm, strict=True))
        (tmp_path / "log.csv").write_text(f"{header},target,rssi_dbm\n{''.join(rows)}")
        tracks = tracks or {"t.gpx": gpx(range(0, 601, 2))}
        for name, text in tracks.items():
            (tmp_path / name).write_text(text)
        files = TrackFiles([tmp_path / name for name in tracks], **options)
        return read_log(tmp_path / "log.csv", STATION, track=files).readings

    return run


def assert_on_the_path(readings):
    expected = np.column_stack([*place(TIMES_S), np.full(len(TIMES_S), 30)])
    assert readings.position == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize(
    ("time", "header", "options"),
    [
        (lambda t: START_S + t, "time_s", {}),
        (lambda t: clock(t + 7200) + "+02:00", "time", {}),
        (lambda t: clock(t + 7200), "time", {"zone": ZURICH}),
        (lambda t: clock(t + 7200, "%H:%M:%S.%f"), "time", {"zone": ZURICH}),
        (lambda t: clock(t + 7200, "%d.%m.%Y,%H:%M:%S.%f"), "date,time", {"zone": ZURICH}),
        (lambda t: clock(t - 12_600), "time", {"zone": parse_zone("-03:30")}),
        (lambda t: clock(t + 45), "time", {"offset_s": -45}),
        (lambda t: 1000 * t, "time_ms", {"offset_s": START_S}),
    ],
)
def test_times_of_any_kind_meet_the_track(join, caplog, time, header, options):
    assert_on_the_path(join(time, header, **options))
    assert not caplog.messages


@pytest.mark.parametrize(
    ("time", "remedy"),
    [
        (lambda t: clock(t + 7200), r"shifted by 2 h: give --time-zone \+02:00 .* -7200"),
        (lambda t: START_S + t - 19_800, r"shifted by 5.5 h: give --time-offset 19800"),
        (lambda t: t, "If they began together, give --time-offset 1750024499"),
    ],
)
def test_a_log_that_misses_the_track_is_refused_with_the_remedy(join, time, remedy):
    with pytest.raises(InputError, match=f"do not overlap: .*2025-06-15 21:55:00 UTC.*{remedy}"):
        join(time)


@pytest.mark.parametrize("ahead_s", [18, -45])
def test_the_signals_show_a_clock_that_is_seconds_off(join, caplog, ahead_s):
    join(lambda t: clock(t + ahead_s))
    (warning,) = (own for own in caplog.messages if "looks shifted" in own)
    assert int(warning.split()[-1]) == pytest.approx(-ahead_s, abs=3)


def test_a_long_track_leaves_the_zone_of_a_short_log_in_doubt(join, caplog):
    tracks = {"t.gpx": gpx(range(0, 8000, 10))}
    join(tracks=tracks, zone=parse_zone("UTC"))
    assert not caplog.messages
    join(tracks=tracks)
    assert "would fit in another zone too" in caplog.text


def test_a_log_that_only_partly_meets_the_track_looks_shifted(join, caplog):
    join(lambda t: START_S + 20 * t + 3600, tracks={"t.gpx": gpx(range(0, 12_000, 10))})
    assert "shifted by 1 h: give --time-offset -3600" in caplog.text


def test_readings_between_two_tracks_are_left_out(join, caplog):
    readings = join(tracks={"b.gpx": gpx(range(300, 601, 2)), "a.gpx": gpx(range(0, 201, 2))})
    assert (readings.time_s - START_S).tolist() == [t for t in TIMES_S if not 200 < t < 300]
    assert "25 at a time that the track lacks" in caplog.text


def test_airdatas_two_clocks_give_times_within_its_seconds_and_a_heading(join):
    rows = (
        "{:.0f},{},{},{},98.4,350\n".format(
            1000 * (t - 0.4), clock(t, "%Y-%m-%d %H:%M:%S"), *to_wgs84(STATION, *place(t))
        )
        for t in np.arange(0.4, 600, 0.2).round(1)
    )
    header = "time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff(feet)"
    readings = join(tracks={"t.csv": f"{header}, compass_heading(degrees)\n{''.join(rows)}"})
    assert_on_the_path(readings)
    assert readings.heading_deg == pytest.approx(350)


def test_a_telemetry_log_goes_by_the_vehicles_gps_time(tmp_path):
    pytest.importorskip("pymavlink")
    write_tlog(tmp_path / "f.tlog", flight_log(every_s=1), START_S)
    (tmp_path / "log.csv").write_text(f"time_s,target,rssi_dbm\n{START_S + 135},a,-70\n")
    readings = read_log(
        tmp_path / "log.csv", STATION, track=TrackFiles([tmp_path / "f.tlog"])
    ).readings
    assert (*readings.position[0], *readings.heading_deg) == pytest.approx((0, 600, 30, 90), abs=1)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("t.gpx", '<gpx><trk><trkpt lat="47" lon="8"/></trk></gpx>', "no track points with times"),
        ("t.kml", "<kml/>", "read from GPX"),
        ("t.csv", "time,uav,x,y\n0,a,0,0\n0,b,9,9\n", "2 vehicles"),
        ("t.csv", "time,x,y\n0,0,0\n", "two times"),
    ],
)
def test_a_useless_track_is_refused(join, name, text, cause):
    with pytest.raises(InputError, match=cause):
        join(tracks={name: text})
