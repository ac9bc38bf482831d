"""`fairuav listen`: hear tags, with no ROS."""

import argparse
import contextlib
import logging
import math
import signal
import threading
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from fairuav_ros.cli.listen_table import ListenTable
from fairuav_ros.cli.main import DONE, DONE_IN_PART, FAILED
from fairuav_ros.cli.shared import accept_negative_numbers, check_outputs
from fairuav_ros.formats.outputs.pulse_log import PulseLog
from fairuav_ros.formats.scenario.settings import typed
from fairuav_ros.formats.scenario.tag_lists import read_tags
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.readings import NO_TARGET
from fairuav_ros.mission.tags import Tag
from fairuav_ros.receivers.gpsd import LONGEST_GAP_S, Gpsd
from fairuav_ros.receivers.receiver import Receiver
from fairuav_ros.receivers.reports import Detection, ReceiverReport
from fairuav_ros.receivers.samples.decoder import SampleDecoder
from fairuav_ros.receivers.settings import ReceiverSettings

_MOST_UNPLACED = 0.1  # of the readings; a few always come before the first fix
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    accept_negative_numbers(parser)
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="rtl_tcp, rtl_tcp://HOST:PORT, run:COMMAND, a recording, a serial port, or - (a pipe)",
    )
    parser.add_argument("--tags", type=Path, metavar="TAGS.csv", help="or a scenario; default: any")
    parser.add_argument("-o", "--output", type=Path, metavar="PULSES.csv", help="the log to write")
    parser.add_argument(
        "--gpsd", nargs="?", const="", metavar="HOST:PORT", help="give each row its position"
    )
    parser.add_argument(
        "--marks", action="store_true", help="log when it was listening too, as --gpsd does"
    )
    parser.add_argument(
        "--plot", nargs="?", const="", metavar="PICTURE", help="draw the band; default: PULSES.png"
    )
    parser.add_argument("--seconds", type=float, help="stop after this long; default: at Ctrl-C")
    for name, declared in ReceiverSettings.settings().items():
        choices = f": {', '.join(declared.choices[1:])}" if declared.choices else ""
        parser.add_argument(_flag(name), metavar="X", help=declared.meaning + choices)


def run(options: argparse.Namespace) -> int:
    tags = read_tags(options.tags) if options.tags else []
    receiver = Receiver(options.source, _settings(options), tags, live=options.gpsd is not None)
    picture = _picture(options, receiver)
    check_outputs([options.output, picture], [options.tags, *receiver.source.paths])
    _check(options, receiver, tags)
    table, report, worked = ListenTable(receiver, tags), None, False
    with contextlib.ExitStack() as stack:
        gpsd = None if options.gpsd is None else Gpsd(options.gpsd)
        stack.enter_context(contextlib.closing(gpsd) if gpsd else contextlib.nullcontext())
        logbook = _Logbook(options, receiver, gpsd, every_id=not tags)
        stack.callback(logbook.close)
        stack.enter_context(_stopping(receiver, options.seconds))
        for report in stack.enter_context(contextlib.closing(receiver.reports())):
            logbook.add(report)
            worked |= not report.state.trouble
            troubles = [report.state.trouble, gpsd.trouble() if gpsd else None]
            table.update(report, [trouble.removeprefix("its ") for trouble in troubles if trouble])
    if report:
        table.show(report)
    if picture:
        _plot(picture, receiver, tags)
    if options.output:
        print(f"{options.output}: {logbook.counts['readings']:,} readings")
    if logbook.counts["unplaced"]:
        _log.warning(f"{logbook.counts['unplaced']:,} readings have no position, for want of a fix")
    if not worked:
        return FAILED
    is_patchy = logbook.counts["unplaced"] > _MOST_UNPLACED * logbook.counts["readings"]
    return DONE_IN_PART if is_patchy else DONE


class _Logbook:
    """Holds rows back until gpsd has a fix after them, and then writes them."""

    def __init__(
        self, options: argparse.Namespace, receiver: Receiver, gpsd: Gpsd | None, every_id: bool
    ) -> None:
        self.counts = Counter[str]()
        self._gpsd, self._every_id = gpsd, every_id
        # A mark speaks for every listed tag.
        self._marks = (options.marks or gpsd is not None) and not receiver.decoder.unheard
        self._waiting: list[Detection] = []
        # A payload that starts again must not wipe its last flight.
        continues = not receiver.source.finite or gpsd is not None
        self._log = options.output and PulseLog(options.output, gpsd is not None, continues)
        if self._log and self._log.continued:
            _log.warning(f"{options.output}: it is there already, and is added to")

    def add(self, report: ReceiverReport) -> None:
        self._waiting += [heard for heard in report.detections if heard.listed or self._every_id]
        for time_s in report.listened_s if self._marks else ():
            self._waiting.append(Detection(time_s, NO_TARGET, math.nan, report.state.noise_dbm))
        self._write(
            max(self._gpsd.latest_s, time.time() - LONGEST_GAP_S) if self._gpsd else math.inf
        )

    def close(self) -> None:
        # Those after the last fix would have no position, through no fault of the GPS.
        if self._gpsd and not self._gpsd.trouble():
            self._waiting = [own for own in self._waiting if own.time_s < self._gpsd.latest_s]
        try:
            self._write(math.inf)
        finally:
            if self._log:
                self._log.close()

    def _write(self, before_s: float) -> None:
        due = sorted(
            (own for own in self._waiting if own.time_s < before_s), key=lambda o: o.time_s
        )
        self._waiting = [own for own in self._waiting if own.time_s >= before_s]
        rows = [(heard, self._gpsd.at(heard.time_s) if self._gpsd else None) for heard in due]
        if self._gpsd:
            rows = [(heard, fix) for heard, fix in rows if fix or heard.target]
            self.counts["unplaced"] += sum(fix is None for _, fix in rows)
        self.counts["readings"] += sum(heard.target != NO_TARGET for heard, _ in rows)
        if self._log:
            self._log.write(rows)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _settings(options: argparse.Namespace) -> ReceiverSettings:
    given = {
        name: typed(declared, _flag(name), text)
        for name, declared in ReceiverSettings.settings().items()
        if (text := getattr(options, name)) is not None
    }
    return ReceiverSettings(**given)


def _check(options: argparse.Namespace, receiver: Receiver, tags: list[Tag]) -> None:
    if options.seconds is not None and not 0 < options.seconds < 1e9:
        raise InputError(f"--seconds must be above 0, not {options.seconds:g}")
    if unheard := receiver.decoder.unheard:
        if len(unheard) == len(tags):
            raise InputError(f"{options.tags}: no tag has frequency_mhz, which this source needs")
        _log.warning(f"{options.tags}: {len(unheard)} have no frequency, such as {unheard[0]!r}")


def _picture(options: argparse.Namespace, receiver: Receiver) -> Path | None:
    if options.plot is None:
        return None
    if receiver.source.tuning is None:
        raise InputError(f"--plot needs samples, and {receiver.source.name} gives lines")
    from fairuav_ros.formats.outputs import plots  # matplotlib is slow to import

    picture = Path(options.plot or (options.output or Path("band")).with_suffix(".png"))
    plots.check_picture_name(picture)
    return picture


def _plot(picture: Path, receiver: Receiver, tags: list[Tag]) -> None:
    from fairuav_ros.formats.outputs.band_plot import plot_band

    assert isinstance(receiver.decoder, SampleDecoder)
    if spectrum := receiver.decoder.spectrum():
        plot_band(picture, spectrum, tags, receiver.roster.latest)
    else:
        _log.warning(f"{picture}: not drawn, as too few samples came")


@contextlib.contextmanager
def _stopping(receiver: Receiver, after_s: float | None) -> Iterator[None]:
    """Ctrl-C, a service manager or the time ends the listening in good order."""
    numbers = signal.SIGINT, signal.SIGTERM
    handlers = [signal.signal(number, lambda *_: receiver.stop()) for number in numbers]
    timer = threading.Timer(after_s or threading.TIMEOUT_MAX, receiver.stop)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)
