"""What the name of a source stands for: where its bytes come from, and what they are.

| rtl_tcp://HOST:PORT | An rtl_tcp server; `rtl_tcp` alone is this computer's |
| run:COMMAND         | A program's output                                    |
| -                   | Standard input                                        |
| a path              | A recording, a named pipe or a serial port            |
"""

import dataclasses
import functools
import os
import shlex
import shutil
import urllib.parse
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.tags import Tag
from fairuav_ros.receivers.lines.presets import PRESETS
from fairuav_ros.receivers.samples import rtl_tcp
from fairuav_ros.receivers.samples.recordings import is_recording, read_header
from fairuav_ros.receivers.samples.tuning import Tuning, given_tuning, tune_dongle
from fairuav_ros.receivers.settings import LINE_FORMATS, SAMPLE_FORMATS, ReceiverSettings
from fairuav_ros.receivers.streams import (
    FileStream,
    ProgramStream,
    SerialStream,
    Stream,
    baud_code,
)

_PROGRAM = "run:"
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".log", ".json", ".jsonl", ".ndjson")
_RTL_SDR_GAIN_DB = 29.7  # fixed, so a compromise: 20 dB under the highest
_AIRSPY_GAIN = 14  # on its scale of 0 to 21 for linearity


@dataclass(frozen=True)
class Source:
    """A source that is ready to be opened, as often as need be."""

    name: str
    open: Callable[[], Stream]
    format: str  # of samples or of lines
    tuning: Tuning | None = None  # None: it gives lines
    finite: bool = False  # its end is no failure, and it is not opened again
    recorded_at_s: float | None = None  # the time of a file's first sample; None: it is no file
    paths: tuple[Path, ...] = ()  # the files that it reads
    timeout_s: float | None = None  # of one that gives lines, and is known never to pause


def find_source(name: str, settings: ReceiverSettings, tags: Sequence[Tag], live: bool) -> Source:
    """The source of this name, tuned for the tags. Raises InputError if they do not go together.

    If `live`, a named pipe waits for its next writer.
    """
    try:
        if name == "rtl_tcp" or name.startswith("rtl_tcp:"):
            return _server(name, settings, tags)
        if name.startswith(_PROGRAM):
            return _program(name, settings, tags)
        if name == "-":
            return _plain("standard input", lambda: Stream(os.dup(0)), settings, tags, finite=True)
        if (path := Path(name).expanduser()).is_fifo():
            return _plain(name, functools.partial(FileStream, path), settings, tags, not live)
        return _path(path, settings, tags)
    except InputError as error:
        raise InputError(f"{'standard input' if name == '-' else name}: {error}") from None


def host_and_port(address: str, default_port: int) -> tuple[str, int]:
    """Those of HOST:PORT. Either may be left out; the host is then this computer."""
    try:
        parts = urllib.parse.urlsplit(f"//{address}")
        host = parts.hostname or "127.0.0.1"
        host.encode("idna")
        return host, parts.port or default_port
    except ValueError:
        raise InputError(
            f"{address!r} is not an address, such as 127.0.0.1:{default_port}"
        ) from None


def _server(name: str, settings: ReceiverSettings, tags: Sequence[Tag]) -> Source:
    if settings.format not in ("auto", "cu8"):
        raise InputError(f"rtl_tcp gives cu8, not {settings.format}")
    host, port = host_and_port(name.partition(":")[2].lstrip("/"), rtl_tcp.PORT)
    tuning = tune_dongle(tags, settings)
    connect = functools.partial(rtl_tcp.RtlTcpStream, host, port, tuning, settings.gain_db)
    return Source(f"rtl_tcp at {host}:{port}", connect, "cu8", tuning)


def _program(name: str, settings: ReceiverSettings, tags: Sequence[Tag]) -> Source:
    """The programs that we know get the arguments that make them give what we read."""
    try:
        command = shlex.split(name.removeprefix(_PROGRAM))
    except ValueError as error:
        raise InputError(f"the command cannot be read: {error}") from None
    if not command or not shutil.which(command[0]):
        raise InputError(f"there is no program {''.join(command[:1])!r}")
    program = Path(command[0]).name
    if program in ("rtl_sdr", "airspy_rx"):
        return _sampling_program(command, program, settings, tags)
    if settings.format == "auto" and program in PRESETS:
        settings = dataclasses.replace(settings, format=program)
    replays = program in PRESETS and "-r" in command
    preset = PRESETS.get(program) if program == settings.format else None
    start = functools.partial(ProgramStream, [*command, *(preset.arguments if preset else ())])
    source = _plain(program, start, settings, tags, finite=replays)
    return dataclasses.replace(source, timeout_s=preset.timeout_s) if preset else source


def _sampling_program(
    command: list[str], program: str, settings: ReceiverSettings, tags: Sequence[Tag]
) -> Source:
    is_airspy = program == "airspy_rx"
    if any(word.startswith(("-f", "-a" if is_airspy else "-s")) for word in command):
        raise InputError("leave out the frequency and the rate, or give centre_mhz and rate_hz")
    if is_airspy and settings.rate_hz is None:
        raise InputError("it needs rate_hz: 3000000 for an Airspy Mini, or 2500000 for an R2")
    tuning = tune_dongle(tags, settings, is_rtl=not is_airspy)
    rate = f"{tuning.rate_hz:.0f}"
    if is_airspy:
        has_gain = any(word.startswith(("-g", "-h", "-l", "-m", "-v")) for word in command)
        ours = ["-f", f"{tuning.centre_mhz:.6f}", "-a", rate, "-t", "2", "-r", "-"]
        command = [*command, *([] if has_gain else ["-g", str(_AIRSPY_GAIN)]), *ours]
    else:
        # Its default is a gain that follows the signal, unseen, which would make levels useless.
        gain_db = _RTL_SDR_GAIN_DB if settings.gain_db is None else max(settings.gain_db, 0.1)
        ours = ["-f", f"{tuning.centre_mhz * 1e6:.0f}", "-s", rate, "-g", f"{gain_db:g}"]
        command = [command[0], *ours, *command[1:], "-"]
    start = functools.partial(ProgramStream, command)
    return Source(program, start, "cs16" if is_airspy else "cu8", tuning)


def _path(path: Path, settings: ReceiverSettings, tags: Sequence[Tag]) -> Source:
    # A port that is not there may yet be plugged in.
    if path.is_char_device() or (str(path).startswith(("/dev/tty", "/dev/serial/"))):
        baud_code(settings.baud)
        return _plain(
            str(path), functools.partial(SerialStream, path, settings.baud), settings, tags
        )
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    is_text = settings.format == "auto" and path.suffix.lower() in _TEXT_SUFFIXES
    if is_text or settings.format in LINE_FORMATS:
        lines = _plain(str(path), functools.partial(FileStream, path), settings, tags, finite=True)
        return dataclasses.replace(lines, recorded_at_s=0.0, paths=(path,))
    if settings.format == "auto" and not is_recording(path):
        formats = ", ".join((*SAMPLE_FORMATS, *LINE_FORMATS))
        raise InputError(f"its name does not say what it holds; give a format: {formats}")
    header = read_header(path, settings.format)
    settings = dataclasses.replace(
        settings,
        rate_hz=settings.rate_hz or header.rate_hz,
        centre_mhz=header.centre_mhz if settings.centre_mhz is None else settings.centre_mhz,
    )
    start = functools.partial(FileStream, header.path, header.start, header.size)
    tuning = given_tuning(tags, settings)
    return Source(str(path), start, header.format, tuning, True, header.time_s, (path, header.path))


def _plain(
    name: str,
    open: Callable[[], Stream],
    settings: ReceiverSettings,
    tags: Sequence[Tag],
    finite: bool = False,
) -> Source:
    """A source that says nothing of itself. With a rate it gives samples, and else lines."""
    format = settings.format
    if format == "auto":
        format = "cu8" if settings.rate_hz else "json"
    tuning = given_tuning(tags, settings) if format in SAMPLE_FORMATS else None
    return Source(name, open, format, tuning, finite)
