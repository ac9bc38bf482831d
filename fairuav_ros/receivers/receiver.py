"""The Receiver: it keeps a source open, and turns what comes into detections and a state of health.

source > stream of bytes > SampleDecoder or LineDecoder > roster > reports
"""

import contextlib
import threading
import time
from collections.abc import Generator, Sequence

from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.receiver_state import ReceiverHealth, ReceiverState
from fairuav_ros.mission.tags import Tag
from fairuav_ros.receivers.lines.decoder import LineDecoder
from fairuav_ros.receivers.reports import ReceiverReport
from fairuav_ros.receivers.roster import Roster
from fairuav_ros.receivers.samples.decoder import SampleDecoder
from fairuav_ros.receivers.settings import ReceiverSettings
from fairuav_ros.receivers.sources import find_source
from fairuav_ros.receivers.streams import Stream, StreamEnded

_WAIT_S = 0.25  # for bytes, between reports
_RETRY_S = 1.0
_SAMPLES_TIMEOUT_S = 2.0  # at its lowest rate, a dongle hands them over twice a second
_PROBATION_S = 2.0  # a program that fails as it starts must not pass for working in between
_REOPEN_AFTER_S = 3.0  # of being dead with the stream open; a dongle that has hung needs a reset


class Receiver:
    """Listens for `tags` on the source of this name. Bad settings are refused at once.

    With `live`, every time is by this computer's clock, and a recording plays at its own speed.
    """

    def __init__(
        self, source: str, settings: ReceiverSettings, tags: Sequence[Tag], live: bool = False
    ) -> None:
        self.source = found = find_source(source, settings, tags, live)
        self.decoder: SampleDecoder | LineDecoder
        if found.tuning is None:
            own_times = found.finite and not live
            self.decoder = LineDecoder(found.format, settings, tags, own_times)
        else:
            self.decoder = SampleDecoder(
                found.format, found.tuning, settings, tags, found.recorded_at_s, live
            )
        self.roster = Roster(measures_intervals=found.tuning is None)
        usual_s = _SAMPLES_TIMEOUT_S if found.tuning else found.timeout_s
        self._timeout_s = settings.timeout_s or usual_s
        self._stopped = threading.Event()

    def stop(self) -> None:
        """End the reports; from any thread, or from a signal's handler."""
        self._stopped.set()

    def reports(self) -> Generator[ReceiverReport, None, None]:
        """Several a second, until it is stopped or a finite source ends.

        Any other source is opened again when it fails. A finite one that fails raises InputError.
        """
        failure = None
        while not self._stopped.is_set():
            try:
                with contextlib.closing(self.source.open()) as stream:
                    on_trial_until = time.monotonic() + _PROBATION_S
                    for report in self._read(stream):
                        if failure and time.monotonic() < on_trial_until:
                            report = report._replace(state=failure, listened_s=())
                        yield self._completed(report)
            except OSError as error:
                cause = f"{self.source.name}: {error.strerror or error}"
                if self.source.finite and not isinstance(error, StreamEnded):
                    raise InputError(cause) from None
                failure = ReceiverState(ReceiverHealth.DEAD, cause)
                if self.source.finite:
                    yield self._completed(self.decoder.finish(self.source.name))
                    return
                yield self._completed(ReceiverReport(failure, time.time()))
                self._stopped.wait(_RETRY_S)

    def _read(self, stream: Stream) -> Generator[ReceiverReport, None, None]:
        self.decoder.start(stream)
        heard_at = time.monotonic()
        while not self._stopped.is_set():
            data = stream.read(0.0)
            caught_up = not data
            data = data or stream.read(_WAIT_S)
            heard_at = time.monotonic() if data else heard_at
            report = self.decoder.feed(data, caught_up)
            timeout_s, silent_s = self._timeout_s, time.monotonic() - heard_at
            if timeout_s and silent_s > timeout_s and not data:
                cause = f"nothing has come for over {timeout_s:g} s"
                if silent_s > timeout_s + _REOPEN_AFTER_S and not self.source.finite:
                    raise OSError(cause)
                dead = ReceiverState(ReceiverHealth.DEAD, f"{self.source.name}: {cause}")
                report = ReceiverReport(dead, time.time())
            if report:
                yield report

    def _completed(self, report: ReceiverReport) -> ReceiverReport:
        detections = tuple(map(self.roster.add, report.detections))
        state = report.state._replace(unlisted=self.roster.unlisted(report.time_s))
        return report._replace(state=state, detections=detections)
