"""What a receiver hands on, whatever its kind."""

from typing import NamedTuple

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.receiver_state import ReceiverHealth, ReceiverState

WORKING = ReceiverState(ReceiverHealth.WORKING)
STARTING = ReceiverState(ReceiverHealth.DEAD, "it is starting")
MARK_EVERY_S = 0.9  # at least; so about every second


class Detection(NamedTuple):
    """One pulse or packet. Times are seconds since 1970, or from the start of a recording."""

    time_s: float
    target: str  # one that is not listed goes by its own id, or by its frequency
    rssi_dbm: float
    noise_dbm: float | None = None
    clipped: bool = False  # so the signal was at least rssi_dbm
    frequency_mhz: float | None = None
    interval_s: float | None = None
    pulse_ms: float | None = None
    listed: bool = True


class ReceiverReport(NamedTuple):
    """What has been heard since the last report, and how the receiver is."""

    state: ReceiverState
    time_s: float  # up to which the source has been read
    detections: tuple[Detection, ...] = ()
    listened_s: tuple[float, ...] = ()  # when it was really listening, about a second apart


class Spectrum(NamedTuple):
    """A band in bins of 20 Hz, on the scale of the readings."""

    frequencies_mhz: Floats
    usual_dbm: Floats
    highest_dbm: Floats
