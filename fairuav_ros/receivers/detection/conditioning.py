"""What is done to the whole band before it is cut up: blanking impulses, and finding overload."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

from fairuav_ros.receivers.detection.channelizer import BATCH_FRAMES, Amplitudes, Samples

_CHUNKS_A_FRAME = 100  # 50 µs each: about as long as a spark, or a motor driver's ringing
_FEWEST_SAMPLES = 4  # in a chunk
_NOISE_BLANKED = 1e-4  # the share of chunks of plain noise that may pass for impulses
_BEAT = 2.5  # two carriers beat up to twice their mean power, which is no impulse
_RAIL = 0.98  # of full scale
_CLIPPED_SHARE = 0.01  # of a frame's values at the rail; a carrier has then lost 0.01 dB


class Blanker:
    """Zeroes impulses: chunks much louder than the median in their own frame and the next ones.

    A tag's pulse fills whole frames, so it is never blanked, however strong.
    """

    def __init__(self, frame_samples: int) -> None:
        longest = max(frame_samples // _CHUNKS_A_FRAME, _FEWEST_SAMPLES)
        self._chunk = next(n for n in range(longest, frame_samples + 1) if frame_samples % n == 0)
        median, rare = gammaincinv(self._chunk, [0.5, 1 - _NOISE_BLANKED])
        self._factor = max(float(rare / median), _BEAT)
        self._last_median = 0.0

    def blank(self, batch: Samples) -> Amplitudes:
        """Blank the batch in place. Returns the mean power that is left in each frame."""
        values = batch.view(np.float32).reshape(BATCH_FRAMES, -1, 2 * self._chunk)
        energies = np.einsum("fcv,fcv->fc", values, values)
        medians = np.median(energies, axis=1)
        # A pulse may start at the very end of the batch, where no next frame can vouch for it.
        ending = energies[-1, -3:].min()
        around = np.concatenate([[self._last_median], medians, [ending]])
        usual = np.maximum.reduce([around[:-2], medians, around[2:]])
        self._last_median = medians[-1]
        impulses = energies > self._factor * usual[:, None]
        values[impulses] = energies[impulses] = 0
        return np.asarray(energies.mean(axis=1) / self._chunk)


def clipped_frames(batch: Samples, powers: Amplitudes) -> NDArray[np.bool_]:
    """Which frames, of these mean powers, sit at the converter's limit.

    Values beyond full scale show that a recording in floats has another scale, and no known limit.
    """
    clipped = np.zeros(BATCH_FRAMES, bool)
    loud = powers > _RAIL**2 / 10  # noise of less power reaches the rail far too seldom
    values = np.abs(batch.view(np.float32).reshape(BATCH_FRAMES, -1)[loud])
    clipped[loud] = ((values >= _RAIL).mean(axis=1) > _CLIPPED_SHARE) & (values.max(axis=1) <= 1)
    return clipped
