"""A client of rtl_tcp, which serves an RTL-SDR's samples and takes commands of five bytes."""

import struct
import time

from fairuav_ros.receivers.samples.tuning import Tuning
from fairuav_ros.receivers.streams import SocketStream

PORT = 1234
GREETING = struct.Struct(">4sII")  # RTL0, the tuner's type, and its number of gains
COMMAND = struct.Struct(">Bi")
SET_FREQUENCY, SET_RATE, SET_MANUAL_GAIN, SET_GAIN, SET_DIGITAL_AGC = 1, 2, 3, 4, 8

# Those of librtlsdr's gains for each type of tuner that are 4 dB or more apart.
_R820T_DB = (0.0, 3.7, 7.7, 12.5, 16.6, 20.7, 25.4, 29.7, 33.8, 38.6, 43.4, 49.6)
_GAINS_DB = {
    1: (-1.0, 4.0, 9.0, 14.0, 19.0, 24.0, 29.0, 34.0, 42.0),  # E4000
    2: (-9.9, -4.0, 7.1, 19.2),  # FC0012
    3: (-9.9, -5.4, 7.1, 19.7),  # FC0013
    5: _R820T_DB,
    6: _R820T_DB,  # R828D
}
_GREETING_S = 3.0
# The server starts on its old settings. Its first samples are dropped: for this long, or as
# many as it can give in that time.
_TUNING_S = 0.3
_TUNING_BYTES = round(2 * 2.4e6 * _TUNING_S)


class RtlTcpStream(SocketStream):
    """Tunes the dongle, and sets its gain: to the nearest to `gain_db`, or else to its highest."""

    def __init__(self, host: str, port: int, tuning: Tuning, gain_db: float | None) -> None:
        try:
            super().__init__(host, port)
        except ConnectionRefusedError:
            raise OSError("no server is there; start it with: rtl_tcp -a 127.0.0.1") from None
        try:
            tuner, self._held = self._greeting()
            self.gains_db = _GAINS_DB.get(tuner, (0.0,))
            if gain_db is not None:
                self.gains_db = (min(self.gains_db, key=lambda step_db: abs(step_db - gain_db)),)
            self.write(COMMAND.pack(SET_RATE, round(tuning.rate_hz)))
            self.write(struct.pack(">BI", SET_FREQUENCY, round(tuning.centre_mhz * 1e6) % 2**32))
            self.write(COMMAND.pack(SET_DIGITAL_AGC, 0) + COMMAND.pack(SET_MANUAL_GAIN, 1))
            self.set_gain(self.gains_db[-1])
            self._drop_first_samples()
        except OSError:
            self.close()
            raise

    def set_gain(self, gain_db: float) -> None:
        self.write(COMMAND.pack(SET_GAIN, round(10 * gain_db)))

    def read(self, timeout_s: float) -> bytes:
        held, self._held = self._held, b""
        return held or super().read(timeout_s)

    def _greeting(self) -> tuple[int, bytes]:
        """The tuner's type, and the samples that came with it."""
        data = b""
        while len(data) < GREETING.size:
            if not (more := super().read(_GREETING_S)):
                raise OSError("it does not answer; is another program connected to it?")
            data += more
        magic, tuner, _ = GREETING.unpack_from(data)
        if magic != b"RTL0":
            raise OSError("what answers there is not rtl_tcp")
        return tuner, data[GREETING.size :]

    def _drop_first_samples(self) -> None:
        until, dropped = time.monotonic() + _TUNING_S, 0
        while dropped < _TUNING_BYTES and (left_s := until - time.monotonic()) > 0:
            dropped += len(self.read(left_s))
        self._held = b"\x80" * (dropped % 2)  # in place of an I whose Q is yet to come
