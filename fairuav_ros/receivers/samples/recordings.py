"""What a file of samples says of itself: by its name, a WAV header, or SigMF's metadata."""

import json
import re
import struct
import tarfile
from pathlib import Path
from typing import Any, NamedTuple

from fairuav_ros.mission.errors import InputError
from fairuav_ros.receivers.lines.values import parse_time

_RAW = {".cu8": "cu8", ".cs8": "cs8", ".cs16": "cs16", ".cf32": "cf32", ".cfile": "cf32"}
_SIGMF = {"cu8": "cu8", "ci8": "cs8", "ci16_le": "cs16", "cf32_le": "cf32"}
_SIGMF_SUFFIXES = (".sigmf", ".sigmf-meta", ".sigmf-data")
_WAV = {(1, 8): "cu8", (1, 16): "cs16", (3, 32): "cf32"}  # by the format's code, and the bits
_EXTENSIBLE = 0xFFFE  # the code then starts the subformat
_MOST_METADATA = 20_000_000  # bytes
# As rtl_433 and SDR# name files: g001_433.92M_250k.cu8 and SDRSharp_150100000Hz_IQ.wav.
_CENTRE = re.compile(r"_(\d+(?:\.\d+)?)(M|MHz|kHz|Hz)(?=[_.])")
_RATE = re.compile(r"_(\d+(?:\.\d+)?)k(?=[_.])")
_PER_MHZ = {"M": 1, "MHz": 1, "kHz": 1e3, "Hz": 1e6}


class RecordingHeader(NamedTuple):
    path: Path  # of the samples
    format: str
    rate_hz: float | None
    centre_mhz: float | None
    start: int = 0  # in bytes
    size: int | None = None  # None: to the end
    time_s: float = 0.0  # of the first sample


def is_recording(path: Path) -> bool:
    """Whether its name ends as that of a file of samples."""
    return path.suffix.lower() in (*_RAW, *_SIGMF_SUFFIXES, ".wav")


def read_header(path: Path, format: str) -> RecordingHeader:
    """`format` is that of a raw file, or auto."""
    suffix = path.suffix.lower()
    if suffix in _SIGMF_SUFFIXES:
        return _sigmf(path)
    centre, rate = _CENTRE.search(path.name), _RATE.search(path.name)
    centre_mhz = float(centre[1]) / _PER_MHZ[centre[2]] if centre else None
    if suffix == ".wav":
        return _wav(path, centre_mhz)
    rate_hz = float(rate[1]) * 1000 if rate else None
    return RecordingHeader(path, _RAW[suffix] if format == "auto" else format, rate_hz, centre_mhz)


def _wav(path: Path, centre_mhz: float | None) -> RecordingHeader:
    """Python's own reader takes neither floats nor a file that a loss of power cut short."""
    with path.open("rb") as file:
        if not re.fullmatch(rb"(RIFF|RF64)....WAVE", file.read(12), re.DOTALL):
            raise InputError("not a WAV file")
        layout = b""
        while len(chunk := file.read(8)) == 8 and not chunk.startswith(b"data"):
            size, start = int.from_bytes(chunk[4:], "little"), file.tell()
            layout = file.read(min(size, 40)) if chunk.startswith(b"fmt ") else layout
            file.seek(start + size + size % 2)
        if len(chunk) < 8 or len(layout) < 16:
            raise InputError("a WAV file with no samples in it")
        start, size = file.tell(), int.from_bytes(chunk[4:], "little")
    code, channels, rate_hz, _, _, bits = struct.unpack("<HHIIHH", layout[:16])
    code = int.from_bytes(layout[24:26], "little") if code == _EXTENSIBLE else code
    if channels != 2:
        raise InputError(f"it must have two channels, I and Q, not {channels}; record the baseband")
    if (code, bits) not in _WAV:
        raise InputError("its samples must be integers of 8 or 16 bits, or floats of 32")
    unfinished = size in (0, 0xFFFFFFFF)
    format = _WAV[code, bits]
    return RecordingHeader(path, format, rate_hz, centre_mhz, start, None if unfinished else size)


def _sigmf(path: Path) -> RecordingHeader:
    try:
        if path.suffix.lower() != ".sigmf":
            with path.with_suffix(".sigmf-meta").open("rb") as file:
                metadata = json.loads(file.read(_MOST_METADATA))
            data = path.with_suffix(".sigmf-data")
            return _described(metadata, data, 0, data.stat().st_size)
        with tarfile.open(path, "r:") as archive:
            members = {Path(member.name).suffix: member for member in archive if member.isfile()}
            described, samples = archive.extractfile(members[".sigmf-meta"]), members[".sigmf-data"]
            assert described is not None
            metadata = json.loads(described.read(_MOST_METADATA))
        return _described(metadata, path, samples.offset_data, samples.size)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}") from None
    except KeyError as error:
        raise InputError(f"not SigMF: it has no {error}") from None
    except (tarfile.TarError, ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"not SigMF: {error}") from None


def _described(metadata: Any, path: Path, start: int, size: int) -> RecordingHeader:
    overall, captures = metadata["global"], metadata.get("captures") or [{}]
    if (datatype := overall["core:datatype"]) not in _SIGMF:
        raise InputError(f"core:datatype must be one of {', '.join(_SIGMF)}, not {datatype!r}")
    if overall.get("core:num_channels", 1) != 1:
        raise InputError("it holds several channels; split it first")
    centres_hz = {float(own["core:frequency"]) for own in captures if "core:frequency" in own}
    if len(centres_hz) > 1:
        raise InputError("its captures are at different frequencies; split it first")
    rate_hz = float(overall["core:sample_rate"]) if "core:sample_rate" in overall else None
    centre_mhz = centres_hz.pop() / 1e6 if centres_hz else None
    time_s = parse_time(captures[0].get("core:datetime", "")) or 0.0
    return RecordingHeader(path, _SIGMF[datatype], rate_hz, centre_mhz, start, size, time_s)
