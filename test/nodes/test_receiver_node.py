"""The receiver node, over DDS: with a dongle and a vehicle, and with the real decoders."""

import contextlib

import numpy as np
import pytest
from support.autopilot import Autopilot
from support.dongle import TOP_GAIN_DB, Dongle
from support.receivers import MAC, needs, rtl_433_source, tshark_source
from support.signals import Beeper

from fairuav_ros import msg
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.nodes.inputs import LATCHED, RELIABLE

SCENARIO = """
station: {lat: 47.3977, lon: 8.5456}
targets: [{id: lynx, x: 170, y: 160, frequency_mhz: 150.04}]
"""


def test_a_vehicle_places_its_receivers_readings_and_is_blocked_while_it_is_deaf(bench, tmp_path):
    (path := tmp_path / "s.yaml").write_text(SCENARIO)
    beepers = [Beeper(41_000, 60, np.arange(0, 600, 0.8)), Beeper(-50_000, 50, np.arange(0.3, 600))]
    Autopilot(bench.node, "uav1", read_scenario(path), (0, 0), (0, 0, 0), "pose")
    states = bench.collect(msg.UavState, "uav_state", RELIABLE)
    batches = bench.collect(msg.RssiArray, "rssi")
    bench.start("vehicle", scenario=str(path), receiver=True)

    def says(words, field="blockers"):
        return states and words in " ".join(getattr(states[-1], field))

    def heard(target):
        return [own for batch in batches for own in batch.readings if own.target_id == target]

    bench.wait(lambda: says("its receiver is dead: its node is not heard"))
    with contextlib.closing(Dongle(beepers)) as dongle:
        bench.start("receiver", scenario=str(path), source=dongle.address, rate_hz=250_000)
        bench.wait(lambda: states[-1].receiver.unlisted and not says("receiver"))
        assert states[-1].receiver.unlisted[0].frequency_mhz == pytest.approx(149.95, abs=1e-4)
        reading = bench.wait(lambda: heard("lynx"))[0]
        assert reading.rssi_dbm == pytest.approx(beepers[0].level_db - TOP_GAIN_DB, abs=0.3)
        # In 50 Hz; and at this rate the converter adds 2.3 dB of noise.
        assert reading.rssi_dbm - reading.noise_dbm == pytest.approx(60 - 17 - 2.3, abs=1)
        bench.wait(lambda: any(batch.listening for batch in batches))

        targets = bench.publisher(msg.CoarseTargetArray, "targets/coarse", LATCHED)
        far, near = (msg.CoarseTarget(id="owl", frequency_mhz=mhz) for mhz in (173.0, 149.95))
        targets.publish(msg.CoarseTargetArray(targets=[far]))
        bench.wait(lambda: says("its receiver keeps its old tags", "warnings"))
        targets.publish(msg.CoarseTargetArray(targets=[near]))
        bench.wait(lambda: heard("owl") and not says("receiver", "warnings"))

        dongle.fault = "hang"
        bench.wait(lambda: says("its receiver is deaf"))


@pytest.mark.parametrize(
    ("source", "target", "rssi_dbm"),
    [
        pytest.param(rtl_433_source, "collar/165", -10, marks=needs("rtl_433")),
        pytest.param(tshark_source, MAC, -40, marks=needs("tshark")),
    ],
)
def test_a_real_decoder_feeds_the_node(bench, tmp_path, source, target, rssi_dbm):
    readings = bench.collect(msg.Rssi, "uav1/receiver", RELIABLE)
    # It must not print before we can hear it.
    (tmp_path / "wait").mkdir()
    command = source(tmp_path).removeprefix("run:")
    (gate := tmp_path / "wait" / command.split()[0]).write_text(
        f'#!/bin/sh\nuntil [ -e {tmp_path}/go ]; do sleep 0.1; done; exec {command.split()[0]} "$@"'
    )
    gate.chmod(0o755)
    states = bench.collect(msg.ReceiverState, "uav1/receiver/state", RELIABLE)
    bench.start("receiver", source=f"run:{gate.parent}/{command}")
    bench.wait(lambda: len(states) > 1)
    (tmp_path / "go").touch()
    first = bench.wait(lambda: [own for own in readings if own.target_id])[0]
    assert (first.target_id, first.rssi_dbm) == (target, pytest.approx(rssi_dbm, abs=1))
