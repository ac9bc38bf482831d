"""The detector of pulsed tags, beside pyradiotracking on the same 8-bit samples.

python benchmarks/receivers.py single|five|false|overload|load [--peer FOLDER]...
python benchmarks/receivers.py real DATA [--peer FOLDER]...

A peer is the folder that holds a checkout's `radiotracking` package. It runs unchanged, with its
defaults and in real time, on the dongle in benchmarks/replay. DATA holds antenna0.cf32 to
antenna3.cf32.
"""

import argparse
import os
import resource
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "test"))

import numpy as np
from receiver_trials import (
    CONDITIONS,
    LABELS_HZ,
    RATE_HZ,
    Air,
    heard_by_peer,
    heard_by_us,
    matched,
    peer_matched,
)
from scipy.signal import resample_poly
from support import signals
from support.dongle import Dongle
from support.signals import CENTRE_MHZ, NOISE_DB, Beeper, tag_at

from fairuav_ros.receivers.detection.detector import Detector
from fairuav_ros.receivers.receiver import Receiver
from fairuav_ros.receivers.settings import ReceiverSettings

REAL_STARTS_S = np.array([1.009, 2.097, 3.185])


def ninety(strengths_db, shares):
    """The strength from which 90% or more are heard, interpolated."""
    below = np.flatnonzero(np.array(shares) < 0.9)
    if not len(below) or below[-1] == len(shares) - 1:
        return f"{'over' if len(below) else 'under'} {strengths_db[-1 if len(below) else 0]}"
    step = slice(below[-1], below[-1] + 2)
    return f"{np.interp(0.9, shares[step], strengths_db[step]):.1f}"


def single(options, path):
    """Lone pulses at random times, never two at once, up to 2 kHz off their labels."""
    strengths_db = [28, 30, 31, 32, 32.5, 33, 34, 36, 38, 40, 42, 44, 46, 48, 50, 54, 60, 70]
    count, apart_s = options.count or 128, 0.06
    tags = [tag_at(hz, str(number)) for number, hz in enumerate(LABELS_HZ)]
    for condition in options.conditions:
        rng = np.random.default_rng(1)
        strengths = rng.permutation(np.repeat(strengths_db, count))
        # Each round gives every tag one pulse, and a tag's are at least a second apart.
        halves = np.arange(len(tags)).reshape(2, -1)
        order = np.concatenate(
            [rng.permuted(halves, axis=1).ravel() for _ in strengths[:: len(tags)]]
        )
        beepers = [
            Beeper(
                LABELS_HZ[tag] + rng.uniform(-2000, 2000),
                db,
                [2 + apart_s * (n + rng.random() / 4)],
            )
            for n, (tag, db) in enumerate(zip(order, strengths, strict=False))
        ]
        seconds = round(len(beepers) * apart_s) + 5
        Air(condition, rng).record(path, beepers, seconds)
        ours = [own for own in heard_by_us(path, tags) if own.listed]
        results = {"fairuav": matched(ours, beepers)}
        for peer in options.peer:
            results[str(peer)] = peer_matched(heard_by_peer(peer, path)[0], beepers)
        for name, (found, false) in results.items():
            heard = np.array(list(map(bool, found)))
            shares = [heard[strengths == db].mean() for db in strengths_db]
            errors = np.array(
                [
                    (own.rssi_dbm - beeper.level_db, own.time_s - start_s, beeper.strength_db)
                    for beeper, pulses in zip(beepers, found, strict=True)
                    for own, start_s in pulses
                ]
            ).reshape(-1, 3)
            loud = errors[errors[:, 2] >= 40]
            loud[:, 0] -= 0 if name == "fairuav" else np.median(loud[:, 0])  # it has its own scale
            rms_db = [rms(loud[loud[:, 2] == db, 0]) for db in strengths_db if db >= 40]
            print(f"{condition}, {name}: 90% at {ninety(strengths_db, shares)} dB-Hz")
            print(
                "  heard:", *(f"{db}: {s:.0%}" for db, s in zip(strengths_db, shares, strict=True))
            )
            print(
                f"  level, rms from 40 dB-Hz up: {rms(loud[:, 0]):.2f}; each:", np.round(rms_db, 2)
            )
            print(f"  time, worst: {1000 * np.abs(errors[:, 1]).max(initial=0):.0f} ms", end="; ")
            print(f"{false} false in {seconds} s", flush=True)


def five(options, path):
    """Groups of five pulses, 1.2 to 2 s apart, each heard by a detector that has just started."""
    cases = [(condition, "exact", 0.0) for condition in options.conditions]
    if options.conditions == CONDITIONS:
        cases += [("white", "2% off", 0.0), ("white", "not stated", 0.0), ("white", "exact", 0.01)]
    for condition, interval, jitter_s in cases:
        rng, shares, false = np.random.default_rng(2), [], 0
        is_easy = interval == "exact" and not jitter_s
        strengths_db = [25.5, 26.5, 27.5, 29] if is_easy else [26.5, 27.5, 28.5, 29.5]
        air = Air(condition, rng)
        for strength_db in strengths_db:
            heard = []
            for _ in range((options.count or 192) // len(LABELS_HZ)):
                tags, beepers = [], []
                for hz in LABELS_HZ:
                    interval_s = rng.uniform(1.2, 2.0)
                    stated_s = {"exact": interval_s, "2% off": 1.02 * interval_s}.get(interval)
                    tags.append(tag_at(hz, str(hz), interval_s=stated_s))
                    starts_s = rng.uniform(0.35, 0.8) + interval_s * np.arange(5)
                    starts_s += rng.uniform(-jitter_s, jitter_s, 5)
                    beepers.append(
                        Beeper(hz + rng.uniform(-2000, 2000), strength_db, starts_s, 0.02, 1)
                    )
                air.record(path, beepers, 9)
                found, wrong = matched(heard_by_us(path, tags), beepers)
                heard, false = heard + list(map(bool, found)), false + wrong
            shares.append(np.mean(heard))
        print(f"{condition}, interval {interval}, jitter {1000 * jitter_s:.0f} ms:", end=" ")
        print(f"90% at {ninety(strengths_db, shares)} dB-Hz;", end=" ")
        print(
            *(f"{db}: {share:.0%}" for db, share in zip(strengths_db, shares, strict=True)),
            end="; ",
        )
        print(f"{false} false among {len(heard) * len(shares)} groups", flush=True)


def false(options, path):
    """Readings of 100 listed tags that are not there."""
    rate_hz, labels_hz = 640_000, (np.arange(100) - 49.5) * 5600
    tags = [tag_at(hz, str(n), interval_s=1.2 + 0.008 * n) for n, hz in enumerate(labels_hz)]
    for condition in options.conditions:
        air = Air(condition, np.random.default_rng(6), rate_hz, labels_hz)
        detector, count = Detector(tags, CENTRE_MHZ, rate_hz, spares=0), 0
        minutes = options.count or (20 if condition == "white" else 5)
        for second in range(60 * minutes):
            batches = detector.feed(signals.from_bytes(air.second(second)))
            count += sum(len(batch.pulses) for batch in batches)
        rate = count / minutes / len(tags)
        print(f"{condition}: {count} in {minutes * len(tags)} tag-minutes: {rate:.4f}", flush=True)


def overload(options, path):
    """A tag that goes from 40 to 114 dB-Hz and back, over rtl_tcp, beside two that are off."""
    tags = [tag_at(hz, str(hz)) for hz in (30_000, 38_000, 20_000)]
    for name, gain_db in ("controlled", None), ("fixed", 49.6):
        strengths_db = np.concatenate([np.linspace(40, 114, 25), np.linspace(114, 40, 25)])
        beepers = [Beeper(30_500, db, [4.0 + n]) for n, db in enumerate(strengths_db)]
        dongle, heard = Dongle(beepers), []
        settings = ReceiverSettings(rate_hz=250_000, gain_db=gain_db, offset_db=49.6)
        for report in Receiver(dongle.address, settings, tags).reports():
            heard += [
                own._replace(time_s=own.time_s - dongle.started_s) for own in report.detections
            ]
            if time.time() > dongle.started_s + len(beepers) + 5:
                break
        dongle.close()
        found, wrong = matched(heard, beepers)
        pairs = [(own, b) for b, pulses in zip(beepers, found, strict=True) for own, _ in pulses]
        errors_db = np.array([own.rssi_dbm - beeper.level_db for own, beeper in pairs])
        clipped = np.array([own.clipped for own, _ in pairs])
        print(
            f"{name}: {len(pairs)} of {len(beepers)} heard within 20 ms, {wrong} others;", end=" "
        )
        print(
            f"{clipped.sum()} clipped, by up to {-errors_db[clipped].min(initial=0):.1f} dB;",
            end=" ",
        )
        print(f"the rest within {rms(errors_db[~clipped]):.2f} dB rms", flush=True)


def load(options, path):
    """100 tags at 2.4 MS/s, from bytes to reports: all silent, and all heard."""
    rate_hz, seconds, labels_hz = 2_400_000, 24, (np.arange(100) - 49.5) * 18_000
    tags = [tag_at(hz, str(hz), interval_s=1.2) for hz in labels_hz]
    rng = np.random.default_rng(4)
    air, settings = (
        Air("white", rng, rate_hz),
        ReceiverSettings(rate_hz=rate_hz, centre_mhz=CENTRE_MHZ),
    )
    for name, sounding_hz in ("silent", []), ("heard", labels_hz):
        beepers = [
            Beeper(hz + 700, 55, np.arange(rng.uniform(0, 1.1), seconds, 1.2)) for hz in sounding_hz
        ]
        air.record(path, beepers, seconds)
        repeats = options.count or 1
        receiver = Receiver("run:cat" + f" {path}" * repeats, settings, tags)
        used_s, memory_mb, count = time.process_time(), {}, 0
        for report in receiver.reports():
            if report.time_s > seconds * repeats - 1:
                break
            count += len(report.detections)
            memory_mb[int(report.time_s // seconds)] = resident_mb()
        share = (time.process_time() - used_s) / (seconds * repeats - 1)
        print(
            f"{name}: {share:.1%} of a core, {count} readings; MB each {seconds} s:",
            *memory_mb.values(),
        )
    for peer in options.peer:
        heard, used_s = heard_by_peer(peer, path, rate_hz)
        print(f"{peer}: {used_s / seconds:.0%} of a core, {len(heard)} readings")


def real(options, path):
    """A real tag's three pulses on each of four antennas."""
    levels_db = {name: np.full((4, 3), np.nan) for name in ["fairuav", *map(str, options.peer)]}
    beeper, true_db = Beeper(-714, 0, REAL_STARTS_S), np.zeros((4, 3))
    for antenna in range(4):
        file = options.data / f"antenna{antenna}.cf32"
        samples = np.fromfile(file, np.complex64)
        # The truth is the mean power within each pulse, less that between them.
        power = np.abs(samples) ** 2
        for pulse, first in enumerate((REAL_STARTS_S * 8000).astype(int)):
            excess = (
                power[first + 12 : first + 164].mean() - power[first - 4000 : first - 100].mean()
            )
            true_db[antenna, pulse] = 10 * np.log10(excess)
        results = {"fairuav": heard_by_us(file, [tag_at(0)], 8000)}
        # A peer needs a dongle's rate and scale, with the noise filled in across the band.
        scale = 10 ** ((NOISE_DB + 10) / 20) / np.sqrt(np.median(power) / np.log(2) / 8000)
        wide = (scale * resample_poly(np.pad(samples, (0, 16000)), 75, 2)).astype(np.complex64)
        wide += signals.noise(np.random.default_rng(5), len(wide), RATE_HZ)
        path.write_bytes(signals.as_bytes(wide))
        results |= {str(peer): heard_by_peer(peer, path)[0] for peer in options.peer}
        for name, heard in results.items():
            (found,), wrong = (matched if name == "fairuav" else peer_matched)(heard, [beeper])
            print(f"antenna {antenna}, {name}: {len(found)} found, {wrong} false")
            for own, start_s in found:
                scale_db = 0 if name == "fairuav" else 20 * np.log10(scale)
                levels_db[name][antenna, start_s == REAL_STARTS_S] = own.rssi_dbm - scale_db
    for name, own_db in levels_db.items():
        errors_db = (own_db - true_db)[np.isfinite(own_db)]
        spread_db = np.ptp(errors_db) if len(errors_db) else np.nan
        print(f"{name}: {len(errors_db)} of 12; the worst difference is off by {spread_db:.2f} dB")


def rms(values):
    return np.sqrt(np.mean(np.square(values))) if len(values) else np.nan


def resident_mb():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() >> 20


def main():
    runs = {run.__name__: run for run in (single, five, false, overload, load, real)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", choices=runs)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--peer", type=Path, action="append", default=[])
    parser.add_argument("--conditions", nargs="+", choices=CONDITIONS, default=CONDITIONS)
    parser.add_argument("--count", type=int, help="pulses or groups a strength; minutes; repeats")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        runs[options.run](options, Path(folder) / "samples.cu8")


if __name__ == "__main__":
    main()
