import json
import tarfile

import numpy as np
import pytest
from scipy.io import wavfile
from support import signals
from support.signals import Beeper

from fairuav_ros.mission.errors import InputError
from fairuav_ros.receivers.receiver import Receiver
from fairuav_ros.receivers.settings import ReceiverSettings

RATE_HZ = 16_000
BEEPER = Beeper(3000, 80, [0.5])
VALUES = signals.samples_of([BEEPER], 0.6, RATE_HZ).view(np.float32)
SHORTS = (VALUES * 32768).astype("<i2")
METADATA = {
    "global": {"core:datatype": "ci16_le", "core:sample_rate": RATE_HZ},
    "captures": [{"core:frequency": 150e6, "core:datetime": "1970-01-02T00:00:00Z"}],
}


def assert_heard(path, start_s=0.0, **settings):
    receiver = Receiver(str(path), ReceiverSettings(**settings), [signals.tag_at(3000)])
    (heard,) = [heard for report in receiver.reports() for heard in report.detections]
    assert heard.time_s == pytest.approx(start_s + 0.5, abs=0.001)
    assert heard.rssi_dbm == pytest.approx(BEEPER.level_db, abs=0.2)


@pytest.mark.parametrize(
    ("suffix", "data"),
    [
        ("cu8", signals.as_bytes(VALUES)),
        ("cs8", (VALUES * 128).round().astype("i1").tobytes()),
        ("cs16", SHORTS.tobytes() + b"\0"),
        ("cf32", np.append(np.float32([np.nan, np.inf]), VALUES).tobytes()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_raw_file_is_read_by_its_name(tmp_path, suffix, data):
    (path := tmp_path / f"g001_150M_16k.{suffix}").write_bytes(data)
    assert_heard(path)


@pytest.mark.parametrize("values", [SHORTS, VALUES])
def test_a_wav_file_is_read_even_if_it_was_cut_short(tmp_path, values):
    wavfile.write(path := tmp_path / "x_150000000Hz_IQ.wav", RATE_HZ, values.reshape(-1, 2))
    path.write_bytes(path.read_bytes()[:-101])
    assert_heard(path)


def test_sigmf_is_read_as_a_pair_or_an_archive(tmp_path):
    (tmp_path / "a.sigmf-meta").write_text(json.dumps(METADATA))
    SHORTS.tofile(tmp_path / "a.sigmf-data")
    with tarfile.open(tmp_path / "a.sigmf", "w") as archive:
        for name in "a.sigmf-data", "a.sigmf-meta":
            archive.add(tmp_path / name, f"a/{name}")
    for name in "a.sigmf-data", "a.sigmf":
        assert_heard(tmp_path / name, 86_400)


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.cu8", b"12", "a.cu8: raw samples need their rate and their centre"),
        ("a_150M_16k.cu8", b"", "it holds no samples"),
        ("a_151M_16k.cu8", b"12", "all would fit with a centre of 150.0030 MHz"),
        ("a.bin", b"12", "give a format"),
        ("a.wav", b"RIFF1234WAVE", "no samples in it"),
        ("a.sigmf", b"12", "not SigMF"),
        ("a.sigmf-data", b"12", "a.sigmf-meta cannot be read"),
    ],
)
def test_a_bad_recording_is_refused(tmp_path, name, data, cause):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=cause):
        assert_heard(tmp_path / name)
