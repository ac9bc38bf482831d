"""Telling when samples come, but no tag could be heard in them."""

import math

from fairuav_ros.receivers.detection.detector import Batch

_OVERLOADED_SHARE = 0.5  # of the time; a tag's pulses take a few hundredths
_SWAMPED_DB = 20.0  # over the quietest noise at that gain: a tenth of the range is left
_LASTING = 3  # batches, or a second


class DeafnessCheck:
    """Follows one stream's batches."""

    def __init__(self) -> None:
        self._quietest_db: dict[float, float] = {}  # by gain
        self._deaf_batches = _LASTING  # so a receiver that starts deaf never passes for working

    def check(self, batch: Batch, gain_db: float | None) -> str | None:
        """Why the receiver is deaf, if it is. `gain_db` is None while the gain changes."""
        cause = self._cause(batch, gain_db)
        self._deaf_batches = self._deaf_batches + 1 if cause else 0
        return cause if self._deaf_batches >= _LASTING else None

    def _cause(self, batch: Batch, gain_db: float | None) -> str | None:
        if batch.constant:
            return "its samples hold no noise; the dongle has hung, or its gain is far too low"
        if batch.clipped_share > _OVERLOADED_SHARE:
            return "it is overloaded; lower the gain, or move the antenna away from transmitters"
        if gain_db is None:
            return None
        quietest_db = min(self._quietest_db.get(gain_db, math.inf), batch.noise_db)
        self._quietest_db[gain_db] = quietest_db
        if batch.noise_db > quietest_db + _SWAMPED_DB:
            return f"its noise has risen by over {_SWAMPED_DB:g} dB; is it the motors, or a radio?"
        return None
