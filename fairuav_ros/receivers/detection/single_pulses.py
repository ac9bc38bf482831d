"""Pulses that are strong enough to be sure of by themselves, and what they leak elsewhere."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.receivers.detection.channelizer import BATCH_FRAMES, FRAME
from fairuav_ros.receivers.detection.flanks import stand_alone
from fairuav_ros.receivers.detection.measuring import Shapes, measure
from fairuav_ros.receivers.detection.spectrogram import BINS, FFT_SIZE, Cell, Spectrogram

LOOKAHEAD = 24  # frames that must follow a pulse before it is judged
_APART = 12  # frames: peaks that are nearer in one channel are one pulse
_SHORTEST_S = 0.004  # anything shorter is a click

# What a pulse may cause elsewhere, as shares of its amplitude.
_KEY_CLICKS = 2.0  # times the sidelobes of a square pulse
_SPURS = 10 ** (-55 / 20)  # about what an 8-bit converter is good for
_IMAGE = 10 ** (-25 / 20)  # mirrored about the centre, by a receiver whose I and Q are unequal
_IMAGE_HZ = 200.0
_OVERLOAD = 0.5  # a clipped carrier's third harmonic is a third as strong, and lands anywhere


class SinglePulse(NamedTuple):
    cell: Cell
    start_s: float  # from the middle of the cell
    length_s: float
    offset_hz: float  # from the centre of the band
    amplitude: float
    clipped: bool


def find_single_pulses(
    spectrogram: Spectrogram,
    centres_hz: Floats,
    clipped: NDArray[np.bool_],
    frame_s: float,
) -> list[SinglePulse]:
    """The pulses in the batch of frames that ends LOOKAHEAD before the newest.

    Their frames are erased from the history, also in any channel that they leak into, so that
    faint pulses are sought in the rest. `clipped` is by frame, as the spectrogram's peaks are.
    """
    end = 2 * BATCH_FRAMES - LOOKAHEAD
    peaks = spectrogram.peaks
    highest = (peaks > 0) & (peaks == maximum_filter1d(peaks, 2 * _APART + 1))
    # Those just outside the batch are not judged now, but they may leak into it.
    highest[:, : end - BATCH_FRAMES - _APART] = highest[:, end + _APART :] = False
    channels, recent = np.nonzero(highest)
    if not len(channels):
        return []
    bins, bin_hz = spectrogram.peak_bins[channels, recent], FRAME / frame_s / FFT_SIZE
    shapes = measure(spectrogram, channels, recent, frame_s)
    offsets_hz = centres_hz[channels] + (bins - BINS // 2) * bin_hz + shapes.shift_hz
    overloaded = maximum_filter1d(clipped, 5)[recent]

    reach = np.ceil(shapes.length_s / frame_s + spectrogram.window / FRAME / 2).astype(int)
    together = np.abs(recent[:, None] - recent) <= reach[:, None]
    leaks = _leaks(shapes, offsets_hz, overloaded, offsets_hz, 0.0)
    real = ~(together & (leaks > shapes.amplitude)).any(axis=0)
    real &= (shapes.length_s >= _SHORTEST_S) & (end - BATCH_FRAMES <= recent) & (recent < end)
    real[real] = stand_alone(spectrogram, channels[real], recent[real])

    leaks = _leaks(shapes, offsets_hz, overloaded, centres_hz, BINS // 2 * bin_hz)
    disturbed = leaks > spectrogram.noise.floor
    disturbed[np.arange(len(channels)), channels] = True
    pulses = []
    for n, frame in enumerate((recent - spectrogram.recent(0)).tolist()):
        spectrogram.erase(disturbed[n], frame, int(reach[n]))
        if real[n]:
            start_s, length_s, _, amplitude = (float(column[n]) for column in shapes)
            cell = Cell(int(channels[n]), int(bins[n]), frame)
            figures = start_s, length_s, float(offsets_hz[n]), amplitude, bool(overloaded[n])
            pulses.append(SinglePulse(cell, *figures))
    return pulses


def _leaks(
    shapes: Shapes, from_hz: Floats, overloaded: NDArray[np.bool_], to_hz: Floats, within_hz: float
) -> Floats:
    """The most amplitude that each pulse may cause within `within_hz` of each of `to_hz`."""
    apart_hz = (np.abs(from_hz[:, None] - to_hz) - within_hz).clip(min=1.0)
    sidelobes = 1 / (np.pi * apart_hz * shapes.length_s[:, None].clip(min=_SHORTEST_S))
    mirrored = np.abs(from_hz[:, None] + to_hz) < within_hz + _IMAGE_HZ
    spurs = np.where(overloaded[:, None], _OVERLOAD, np.where(mirrored, _IMAGE, _SPURS))
    return np.asarray(shapes.amplitude[:, None] * (_KEY_CLICKS * sidelobes).clip(spurs, 0.99))
