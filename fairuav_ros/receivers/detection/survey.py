"""A cheap look at the whole band, in the spectra that the channelizer has anyway."""

from typing import NamedTuple

import numpy as np

from fairuav_ros.receivers.detection.channelizer import Amplitudes, Samples

_GROUP = 50  # bins, or 1 kHz: these share a noise level, and give one pulse at most
# Over the group's usual amplitude. Noise passes it somewhere in 2.4 MHz about twice a minute.
_PULSE = 5.45
_OVER_OTHER_BLOCKS = 3.5  # a carrier is in all of them
_OVER_GROUP = 2.6  # a click is in all of its bins


class Band(NamedTuple):
    """Each bin's amplitude in a batch, in the FFT's order and scale."""

    usual: Amplitudes  # the mean of all blocks but the strongest
    highest: Amplitudes

    @classmethod
    def of(cls, spectra: Samples) -> "Band":
        amplitudes = np.abs(spectra)
        highest = amplitudes.max(axis=0)
        return cls((amplitudes.sum(axis=0) - highest) / (len(spectra) - 1), highest)

    def pulse_bins(self) -> list[int]:
        """The bins from the centre that seem to hold a pulse, the strongest first."""
        size = len(self.usual)
        usual, highest = (own[: size - size % _GROUP].reshape(-1, _GROUP) for own in self)
        groups, bins = np.arange(len(usual)), highest.argmax(axis=1)
        peaks = highest[groups, bins]
        pulsed = peaks > _PULSE * usual.mean(axis=1)
        pulsed &= peaks > _OVER_OTHER_BLOCKS * usual[groups, bins]
        pulsed &= peaks > _OVER_GROUP * highest.mean(axis=1)
        places = (groups * _GROUP + bins)[pulsed][np.argsort(-peaks[pulsed])]
        return list((places + size // 2) % size - size // 2)
