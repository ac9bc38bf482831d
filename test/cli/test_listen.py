import contextlib
import csv
import json
import socket
import threading
import time

import numpy as np
import pytest
from support import signals
from support.receivers import BOUND_S
from support.signals import Beeper

from fairuav_ros.cli.main import main
from fairuav_ros.formats.logs.readings import read_readings
from fairuav_ros.formats.outputs.pulse_log import PulseLog
from fairuav_ros.mission.errors import InputError
from fairuav_ros.receivers.reports import Detection


def test_a_recording_gives_a_log_a_table_and_a_picture(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    beepers = [Beeper(5500, 60, 0.3 + np.arange(3)), Beeper(-9000, 50, 0.5 + 0.8 * np.arange(3))]
    signals.samples_of(beepers, 2.6, 32_000).tofile("x.cf32")
    (tmp_path / "t.csv").write_text("id,frequency_mhz\n=lynx,150.005\nowl,150.012\n")
    flags = "--rate-hz 32e3 --centre-mhz 150 --tags t.csv -o p.csv --plot --offset-db -10"
    assert main(["listen", "x.cf32", *flags.split()]) == 0
    with open("p.csv") as file:
        header, *rows = csv.reader(file)
    assert header[:3] == ["time_s", "target", "rssi_dbm"]
    assert [(round(float(t), 2), name, round(float(db))) for t, name, db, *_ in rows] == [
        (second + 0.3, "'=lynx", -46) for second in range(3)
    ]
    table = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert table[2:5] == [
        "=lynx -46.0 43 150.0055 1.000 20 3 0 s ago",
        "owl 150.0120 0 never",
        "not listed:",
    ]
    assert table[5].startswith("149.9910 MHz")
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@contextlib.contextmanager
def gpsd_walking_north():
    """It gives ten fixes a second, at 10 m/s, by a clock that is years off."""

    def serve():
        with server.accept()[0] as client, contextlib.suppress(OSError):
            assert client.recv(100).startswith(b"?WATCH")
            client.sendall(b'{"class": "TPV", "mode": 1}\n[\n')
            while True:
                lat = 47 + (time.time() - started_s) * 10 / 111_200
                fix = {"class": "TPV", "mode": 3, "lat": lat, "lon": 8, "altMSL": 500}
                client.sendall(json.dumps(fix | {"time": time.time() - 1e8}).encode() + b"\n")
                time.sleep(0.1)

    with socket.create_server(("127.0.0.1", 0)) as server:
        started_s = time.time()
        threading.Thread(target=serve, daemon=True).start()
        yield f"127.0.0.1:{server.getsockname()[1]}", started_s


def test_with_gpsd_the_log_is_written_as_it_goes_and_locate_reads_it(tmp_path):
    log, script = tmp_path / "walk.csv", tmp_path / "radio"
    # It stops the listening, as a service manager would, once it has seen its rows on the disk.
    script.write_text(
        f"""until [ $(grep -c ',a,.*,500' {log}) -gt 12 ]; do
        echo '{{"id": "a", "rssi": -70}}'; sleep 0.1; done; kill $PPID; sleep {BOUND_S}"""
    )
    with gpsd_walking_north() as (address, started_s):
        flags = ["--gpsd", address, "-o", str(log), "--seconds", str(BOUND_S)]
        assert main(["listen", f"run:sh {script}", *flags]) in (0, 3)
    readings, origin = read_readings(log)
    assert readings.heard.sum() > 12
    assert not readings.heard.all()
    north_m = readings.position[:, 1] + (origin.lat - 47) * 111_200
    assert np.median(np.abs(north_m - 10 * (readings.time_s - started_s))) < 5


def test_a_log_is_added_to_after_its_torn_row_and_another_file_is_left_alone(tmp_path):
    path = tmp_path / "p.csv"
    for time_s in 1, 2:
        with contextlib.closing(PulseLog(path, places=False, continues=True)) as log:
            log.write([(Detection(time_s, "a", -70), None)])
        path.write_bytes(path.read_bytes() + b"3.0,a,-7" + bytes(4096))
    assert [row[:8] for row in path.read_text().split("\n")[1:3]] == ["1.0000,a", "2.0000,a"]
    before = path.read_bytes()
    with pytest.raises(InputError, match="with other columns"):
        PulseLog(path, places=True, continues=True)
    assert path.read_bytes() == before
