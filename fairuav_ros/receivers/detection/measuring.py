"""A pulse's edges, frequency and level, from its own samples.

The spectrogram's cell will not do: it reads up to 1 dB low between frames and bins, and more if
the pulse is not as long as was said, or its pitch rises.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.receivers.detection.channelizer import FRAME
from fairuav_ros.receivers.detection.spectrogram import BINS, FFT_SIZE, Spectrogram

_SPAN = np.arange(-12 * FRAME, 12 * FRAME)  # 60 ms either side of the cell's middle
_MIDDLE = len(_SPAN) // 2
_PARTS = 8  # each is summed coherently; a real tag's pitch rises 80 Hz, too much for one sum
_CARRIER = np.exp(-2j * np.pi * np.arange(FFT_SIZE) / FFT_SIZE).astype(np.complex64)
_BESIDE = np.abs(_SPAN) > 9 * FRAME
_MOST_BESIDE = (2.0, 0.3)  # the power there: times the noise, plus a share of the pulse


class Shapes(NamedTuple):
    """Several pulses, by column."""

    start_s: Floats  # from the middle of the cell
    length_s: Floats
    shift_hz: Floats  # from the middle of the bin
    amplitude: Floats  # with the noise taken out


def measure(
    spectrogram: Spectrogram, channels: NDArray[np.intp], recent: NDArray[np.intp], frame_s: float
) -> Shapes:
    """The pulses at these peaks of the spectrogram."""
    bins, sample_s = spectrogram.peak_bins[channels, recent], frame_s / FRAME
    middles = (recent + 1) * FRAME - spectrogram.window // 2
    samples = spectrogram.samples[channels[:, None], middles[:, None] + _SPAN]
    samples *= _CARRIER[(bins[:, None] - BINS // 2) * _SPAN % FFT_SIZE]
    start, end = _edges(samples)

    # The outermost samples are on the channel filter's slope.
    places = np.linspace(start + 1, np.maximum(end - 1, start + 1 + _PARTS), _PARTS + 1, axis=1)
    borders = places.round().astype(int).clip(max=len(_SPAN))
    lengths = np.diff(borders).clip(min=1)
    parts = np.diff(np.take_along_axis(_sums(samples), borders, axis=1)) / lengths
    noise = spectrogram.sample_noise()[channels]
    power = (np.abs(parts) ** 2 - noise[:, None] / lengths).mean(axis=1)
    turn = np.angle((parts[:, 1:] * parts[:, :-1].conj()).sum(axis=1))
    shift_hz = turn / (2 * np.pi * lengths.mean(axis=1) * sample_s)

    # A carrier nearby leaks into the short sums. The cell's longer, tapered window keeps it out.
    cell = spectrogram.peaks[channels, recent] * spectrogram.noise.spurs[channels, bins]
    cell *= spectrogram.noise.floor[channels]
    beside = (np.abs(samples[:, _BESIDE]) ** 2).mean(axis=1)
    spoilt = (beside > _MOST_BESIDE[0] * noise + _MOST_BESIDE[1] * cell**2) | (power <= 0)
    pulses_s = spectrogram.pulses_s[channels]
    return Shapes(
        np.where(spoilt, -pulses_s / 2, (start - _MIDDLE) * sample_s),
        np.where(spoilt, pulses_s, (end - start) * sample_s),
        np.where(spoilt, 0.0, shift_hz),
        np.where(spoilt, cell, np.sqrt(np.abs(power))),
    )


def _edges(samples: NDArray[np.complex64]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The likeliest start and end: between them, the samples exceed half the pulse's amplitude."""
    smooth = uniform_filter1d(samples, 2 * FRAME)
    envelope = np.abs(smooth)
    in_phase = (samples * smooth.conj()).real / envelope.clip(min=1e-30)
    half = envelope[:, _MIDDLE - FRAME : _MIDDLE + FRAME].max(axis=1, keepdims=True) / 2
    excess = _sums(in_phase - half)
    return excess[:, :_MIDDLE].argmin(axis=1), _MIDDLE + excess[:, _MIDDLE:].argmax(axis=1)


def _sums(values: NDArray[Any]) -> NDArray[Any]:
    """Of each row's first 0, 1, 2 and so on values."""
    return np.hstack([np.zeros_like(values[:, :1]), values.cumsum(axis=1)])
