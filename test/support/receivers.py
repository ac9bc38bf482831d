"""What real decoders read, and a Receiver to wait on."""

import shutil
import struct
import time

import numpy as np
import pytest

from support import signals

BOUND_S = 90
MAC = "02:00:00:00:00:07"


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def tshark_source(folder):
    """tshark reading three Wi-Fi beacons from MAC, of -40, -50 and -60 dBm, a second apart."""
    data = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 127)
    for number in range(3):
        radiotap = struct.pack("<BBHIb", 0, 0, 9, 1 << 5, -40 - 10 * number)
        frame = radiotap + b"\x80\0\0\0" + b"\xff" * 6 + bytes.fromhex(MAC.replace(":", "")) * 2
        frame += bytes(14)
        data += struct.pack("<IIII", 1000 + number, 0, len(frame), len(frame)) + frame
    (folder / "beacons.pcap").write_bytes(data)
    return f"run:tshark -r {folder / 'beacons.pcap'}"


def rtl_433_source(folder):
    """rtl_433 reading one packet, 10 dB under full scale, from the collar with the id 165."""
    keyed = [[1] * (100 if bit == "1" else 200) + [0] * 150 for bit in f"{0xA5F0:016b}"]
    envelope = np.pad(np.concatenate(keyed), 50_000)
    samples = signals.noise(np.random.default_rng(0), len(envelope), 250_000)
    samples += envelope * signals.tone(0.05 * np.arange(len(envelope)), -10)
    (path := folder / "packet_433.92M_250k.cu8").write_bytes(signals.as_bytes(samples))
    decoder = "n=collar,m=OOK_PWM,s=400,l=800,r=5000,bits=16,unique,get=@0:{8}:id"
    return f"run:rtl_433 -c /dev/null -R 0 -X {decoder} -r {path}"


def wait_for(reports, condition):
    """The first report that meets the condition."""
    deadline = time.monotonic() + BOUND_S
    for report in reports:
        if condition(report):
            return report
        assert time.monotonic() < deadline, f"timed out in {report.state}"
    raise AssertionError("the reports ended")
