"""One mission on ROS 2 whose readings come only from samples, in real time.

python benchmarks/receiver_mission.py [--gain-db 49.6]

A simulated dongle speaks rtl_tcp to the receiver node. Its tag is 114 dB-Hz strong at 15 m, which
is 18 dB over full scale at the highest gain, and fades by 2 dB from pulse to pulse. An unlisted tag
beeps 8 kHz away. The dongle leaves for a while before take-off, and again on the way out.
"""

import argparse
import contextlib
import math
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "test"))

import numpy as np
from support import ros
from support.autopilot import Autopilot
from support.dongle import TOP_GAIN_DB, Dongle
from support.signals import NOISE_DB, Beeper

from fairuav_ros import msg
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.inputs import RELIABLE

SCENARIO = """
station: {lat: 47.3977, lon: 8.5456}
uavs: 1
flight: {altitude_m: 30, floor_m: 15, speed_mps: 10, vertical_mps: 3, acceleration_mps2: 2}
measurement: {group_size: 1, accuracy_m: 25, range_m: 1000}
radio: {p0_sigma_db: null}
targets: [{id: lynx, x: 200, y: 150, sigma_m: 60, frequency_mhz: 150.21, interval_s: 1.3}]
"""
TRUTH = (245.0, 100.0, 0.0)
EXPONENT = 2.5
INTERVAL_S = 1.312


def fly(bench, path, gain_db):
    rng, strengths_db = np.random.default_rng(0), {}
    tag = Beeper(211_700, 0, np.arange(0, 1800, INTERVAL_S), chirp_hz=80)
    autopilot = Autopilot(bench.node, "uav1", read_scenario(path), (0, 0), (0, 0, 0), "pose")

    def move_tag(time_s):
        pulse = math.ceil((time_s - tag.length_s) / INTERVAL_S)
        if pulse not in strengths_db or tag.starts_s[pulse] > time_s:  # unless it has begun
            loss_db = 10 * EXPONENT * math.log10(math.dist(autopilot.position, TRUTH) / 15)
            tag.strength_db = strengths_db[pulse] = 114 - loss_db + rng.normal(0, 2)

    statuses = bench.collect(msg.MissionStatus, "mission/status")
    estimates = bench.collect(msg.TargetEstimateArray, "targets/estimates")
    states = bench.collect(msg.UavState, "uav_state", RELIABLE)
    batches = bench.collect(msg.RssiArray, "rssi")

    def told(sentences):
        words = bench.wait(lambda: [own for own in sentences() if "receiver is dead: rtl" in own])
        print(f"status: {words[0]}", flush=True)
        dongle.fault = None

    beepers = [tag, Beeper(219_000, 55, np.arange(0.5, 1800, 0.9))]
    with contextlib.closing(Dongle(beepers, before_chunk=move_tag)) as dongle:
        dongle.fault = "leave"
        for name in "planner", "localizer":
            bench.start(name, scenario=str(path))
        bench.start("vehicle", scenario=str(path), receiver=True)
        fixed = {} if gain_db is None else {"gain_db": gain_db}
        bench.start("receiver", scenario=str(path), source=dongle.address, **fixed)
        told(lambda: [own.value for own in statuses[-1].blocked] if statuses else [])
        bench.wait(lambda: statuses[-1].state == "ready" and not statuses[-1].blocked)
        assert bench.call("mission/start").success
        started_s = time.time()
        bench.wait(lambda: math.hypot(*autopilot.position[:2]) > 20)
        dongle.fault = "leave"
        told(lambda: statuses[-1].warnings)
        bench.wait(lambda: statuses[-1].state == "done", bound_s=900)

    readings = [own for batch in batches for own in batch.readings]
    times_s = np.array([convert.from_stamp(own.stamp) for own in readings]) - dongle.started_s
    pulses = np.round(times_s / INTERVAL_S).astype(int)
    true_dbm = np.array([strengths_db[pulse] for pulse in pulses]) + NOISE_DB - TOP_GAIN_DB
    errors_db = np.array([own.rssi_dbm for own in readings]) - true_dbm
    clipped = np.array([own.clipped for own in readings])
    estimate = convert.from_estimate(estimates[-1].estimates[0])
    print(f"done in {time.time() - started_s:.0f} s; the strongest pulse was", end=" ")
    print(f"{max(strengths_db.values()):.0f} dB-Hz; the lowest gain {min(dongle.gains_db)} dB")
    print(f"{len(readings)} readings, {clipped.sum()} clipped; the rest within", end=" ")
    print(f"{np.sqrt(np.mean(errors_db[~clipped] ** 2)):.2f} dB rms; times within", end=" ")
    print(f"{1000 * np.percentile(np.abs(times_s - INTERVAL_S * pulses), [95, 100]).round(4)} ms")
    print(f"unlisted: {[round(own.frequency_mhz, 4) for own in states[-1].receiver.unlisted]}")
    print(f"nearest: {min(math.dist(place, TRUTH) for place in autopilot.track):.0f} m;", end=" ")
    print(
        f"{estimate.state.value}, {math.dist(estimate.position[:2], TRUTH[:2]):.1f} m off,", end=" "
    )
    print(f"with a long radius of {estimate.axes()[0]:.0f} m")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gain-db", type=float, help="a fixed gain, so that pulses are clipped")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, ros.bench() as bench:
        (path := Path(folder) / "scenario.yaml").write_text(SCENARIO)
        fly(bench, path, options.gain_db)


if __name__ == "__main__":
    main()
