"""Live sources that fail and come back."""

import contextlib
import os
import sys
import time

import numpy as np
import pytest
from support.dongle import TOP_GAIN_DB, Dongle
from support.receivers import wait_for
from support.signals import Beeper, tag_at

from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.receiver_state import ReceiverHealth
from fairuav_ros.receivers.receiver import Receiver
from fairuav_ros.receivers.settings import ReceiverSettings


def reports_of(source, tags=(), **settings):
    return contextlib.closing(Receiver(source, ReceiverSettings(**settings), tags).reports())


@pytest.mark.parametrize(
    ("fault", "health", "detail"),
    [
        ("leave", ReceiverHealth.DEAD, "rtl_tcp at 127.0.0.1"),
        ("hang", ReceiverHealth.DEAF, "its samples hold no noise"),
        ("swamp", ReceiverHealth.DEAF, "its noise has risen"),
        ("drop", ReceiverHealth.DROPPING, "fewer come than the rate says"),
    ],
)
def test_a_dongle_that_fails_says_so_and_does_not_count_as_listening(fault, health, detail):
    with (
        contextlib.closing(Dongle()) as dongle,
        reports_of(dongle.address, [tag_at(0)], rate_hz=250_000) as reports,
    ):
        wait_for(reports, lambda report: report.listened_s)
        dongle.fault = fault
        wait_for(reports, lambda own: own.state.health is health and detail in own.state.detail)
        assert next(reports).listened_s == ()


def test_a_dongle_that_stalls_is_opened_again_and_tuned():
    beeper = Beeper(41_500, 60, np.arange(0, 300, 0.7))
    with (
        contextlib.closing(Dongle([beeper])) as dongle,
        reports_of(dongle.address, [tag_at(40_000)], rate_hz=250_000) as reports,
    ):
        dongle.fault = "stall"
        wait_for(reports, lambda report: "nothing has come" in report.state.detail)
        wait_for(reports, lambda _: dongle.connections > 1)
        dongle.fault = None

        def on_time(heard):
            return np.abs(beeper.starts_s + dongle.started_s - heard.time_s).min() < 0.02

        report = wait_for(reports, lambda own: own.detections and on_time(own.detections[0]))
    assert report.detections[0].rssi_dbm == pytest.approx(beeper.level_db - TOP_GAIN_DB, abs=0.3)
    assert report.detections[0].frequency_mhz == pytest.approx(150.0415, abs=2e-5)


def test_a_program_that_exits_is_dead_with_its_last_words_and_is_started_again(tmp_path):
    (script := tmp_path / "radio").write_text(
        f"echo >> {tmp_path}/starts; echo 'No supported devices found.' >&2; exit 1"
    )
    with reports_of(f"run:sh {script}") as reports:
        wait_for(reports, lambda report: "status 1: No supported devices" in report.state.detail)

        def started_thrice(report):
            assert report.state.health is ReceiverHealth.DEAD
            return len((tmp_path / "starts").read_text()) >= 3

        wait_for(reports, started_thrice)


def test_a_serial_port_listens_only_while_it_prints_lines_that_make_sense():
    device, port = os.openpty()
    with reports_of(os.ttyname(port), fields="id=1,rssi=2,time=3") as reports:
        assert next(reports).listened_s == ()
        os.write(device, b"a,-70,12\r\n")
        report = wait_for(reports, lambda report: report.detections)
        assert report.detections[0].time_s == report.listened_s[0] > time.time() - 60
        os.write(device, b"\xfe\x81x\n" * 5)
        wait_for(reports, lambda report: report.state.health is ReceiverHealth.DEAF)
        os.close(device)
        wait_for(reports, lambda report: report.state.health is ReceiverHealth.DEAD)
    os.close(port)


@pytest.mark.parametrize(
    ("program", "rate_hz", "arguments"),
    [
        ("rtl_sdr -d 1", None, "-f 149980000 -s 1024000 -g 29.7 -d 1 -"),
        ("airspy_rx", 3e6, "-g 14 -f 149.980000 -a 3000000 -t 2 -r -"),
    ],
)
def test_a_dongles_own_program_is_told_the_tuning(tmp_path, program, rate_hz, arguments):
    (path := tmp_path / program.split()[0]).write_text('#!/bin/sh\necho "$@" >&2; exit 1')
    path.chmod(0o755)
    with reports_of(f"run:{tmp_path}/{program}", [tag_at(0)], rate_hz=rate_hz) as reports:
        report = wait_for(reports, lambda report: "status 1" in report.state.detail)
    assert report.state.detail.endswith(arguments)


@pytest.mark.parametrize(
    ("source", "settings", "cause"),
    [
        ("run:no-such-radio", {}, "there is no program 'no-such-radio'"),
        (f"run:{sys.executable} 'x", {}, "No closing quotation"),
        ("rtl_tcp://127.0.0.1:port", {}, "is not an address"),
        ("/dev/ttyUSB9", {"baud": 1234}, "baud must be a standard speed"),
        ("-", {"format": "cu8"}, "standard input: raw samples need their rate"),
    ],
)
def test_a_bad_source_is_refused_at_once(source, settings, cause):
    with pytest.raises(InputError, match=cause):
        Receiver(source, ReceiverSettings(**settings), [])
