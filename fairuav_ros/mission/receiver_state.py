"""What a UAV's receiver says of itself."""

from enum import IntEnum
from typing import NamedTuple

SILENT_S = 3.0  # a receiver that has said nothing for this long, or six of its reports, is dead


class ReceiverHealth(IntEnum):
    """Whether a receiver can hear. Only the silence of one that works says anything of a tag."""

    WORKING = 1
    DEAD = 2  # nothing comes from the source
    DEAF = 3  # samples come, but no tag could be heard in them
    DROPPING = 4  # samples are being lost


class UnlistedTag(NamedTuple):
    """Regular pulses on a frequency that no target has."""

    frequency_mhz: float
    rssi_dbm: float
    interval_s: float
    heard_s: float  # the time of its last pulse


class ReceiverState(NamedTuple):
    """A receiver's health, its noise, and the tags that it hears unasked."""

    health: ReceiverHealth
    detail: str = ""  # what is wrong, in words; while it works, anything else worth knowing
    noise_dbm: float | None = None  # in a tag's channel, on the scale of the readings
    unlisted: tuple[UnlistedTag, ...] = ()  # the strongest first

    @property
    def trouble(self) -> str | None:
        """A sentence for the operator, unless the receiver works."""
        if self.health is ReceiverHealth.WORKING:
            return None
        condition = "dropping samples" if self.health is ReceiverHealth.DROPPING else None
        return f"its receiver is {condition or self.health.name.lower()}: {self.detail}"
