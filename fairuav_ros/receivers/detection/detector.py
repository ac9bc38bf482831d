"""The detector of pulsed tags: I/Q samples in, pulses out.

    blanker > channelizer > spectrogram > single pulses > followers > folder
                   `> survey > spare channels, for tags that are not listed

It works in batches of 0.32 s, knows only offsets from the centre of the band and times from its
first sample, and keeps about ten seconds of the past.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.tags import Tag
from fairuav_ros.receivers.detection.channelizer import (
    BATCH_FRAMES,
    DELAY,
    FRAME,
    Channelizer,
    Samples,
)
from fairuav_ros.receivers.detection.conditioning import Blanker, clipped_frames
from fairuav_ros.receivers.detection.folding import Folder
from fairuav_ros.receivers.detection.following import Follower
from fairuav_ros.receivers.detection.single_pulses import LOOKAHEAD, find_single_pulses
from fairuav_ros.receivers.detection.spectrogram import BINS, FFT_SIZE, Cell, Spectrogram
from fairuav_ros.receivers.detection.survey import Band

# What it can hear. Anything shorter passes for a click, and longer or more often for a carrier.
PULSES_MS = (6.0, 50.0)
SHORTEST_INTERVAL_S = 0.25

_USUAL_PULSE_MS = 20.0
_FALSE_PER_MINUTE = 0.009  # readings for each tag; a little under the 0.01 that is aimed at

_INTERVALS_S = (0.5, 2.4)  # that are tried for any tag; collars run from 0.75 to 2 s
_LONGEST_FOLDED_S = 5.0  # if it is stated; the history grows with it
_SINGLES_SHARE = 0.2  # of the false readings; the rest is for sums
_SPOT_CHECK = 97  # samples from one that is compared to the next
_SPARES = 12  # channels for tags that are not listed
_SPARE_HZ = 500.0  # how far from its centre a spare channel searches
_SPARE_HOLD_S = (6.0, 30.0)  # after its last pulse; and if its pulses were regular


class Pulse(NamedTuple):
    """One pulse of a tag. Levels are in dB over a carrier of full scale."""

    tag: Tag | None  # None: it is not listed
    start_s: float
    offset_hz: float
    level_db: float
    noise_db: float  # in the pulse's own bandwidth
    clipped: bool
    length_s: float | None  # None: too faint to tell
    interval_s: float | None  # None: not measured yet


class Batch(NamedTuple):
    """What the detector made of 0.32 s of samples."""

    start_s: float
    end_s: float
    pulses: list[Pulse]  # a faint tag's may be up to eight intervals old
    noise_db: float  # the median of the channels'
    peak_db: float  # the whole band's power in the loudest 5 ms
    clipped_share: float  # of the time
    constant: bool  # every sample is the same
    band: Band


class Detector:
    """Listens for `tags`, each within 2.5 kHz of its frequency, and for any others.

    Where two labels are closer than 5 kHz, a pulse belongs to the nearer.
    """

    def __init__(
        self,
        tags: Sequence[Tag],
        centre_mhz: float,
        rate_hz: float,
        false_per_minute: float = _FALSE_PER_MINUTE,
        spares: int = _SPARES,
    ) -> None:
        self._tags = tags
        self._channelizer = channelizer = Channelizer(rate_hz)
        self._frame_s = frame_s = channelizer.frame_s
        self._bin_hz = FRAME / frame_s / FFT_SIZE
        self._blanker = Blanker(channelizer.frame_samples)
        self._filled = 0
        self._unconfirmed: dict[int, tuple[Cell | None, list[Pulse]]] = {}  # by channel
        self._clipped = np.zeros(2 * BATCH_FRAMES, bool)

        false_per_cell = false_per_minute / (BINS * 60 / frame_s)
        threshold = math.sqrt(-math.log(_SINGLES_SHARE * false_per_cell))
        stated_s = [min(tag.interval_s, _LONGEST_FOLDED_S) * 1.05 for tag in tags if tag.interval_s]
        shortest, longest = _INTERVALS_S[0], max([_INTERVALS_S[1], *stated_s])
        self._folder = Folder(
            round(shortest / frame_s),
            round(longest / frame_s),
            (1 - _SINGLES_SHARE) * false_per_cell,
        )
        pulses_ms = [tag.pulse_ms or _USUAL_PULSE_MS for tag in tags] + [_USUAL_PULSE_MS] * spares
        self._spectrogram = Spectrogram(
            np.array(pulses_ms) / 1000, self._folder.reach + BATCH_FRAMES + 4 * LOOKAHEAD, threshold
        )
        self._followers = [Follower(tag.interval_s, frame_s) for tag in tags]
        self._followers += [Follower(None, frame_s) for _ in range(spares)]

        labels_hz = np.array([((tag.frequency_mhz or 0) - centre_mhz) * 1e6 for tag in tags])
        # Until they are needed, the spare channels measure the noise across the band.
        idle_hz = np.linspace(-0.3, 0.3, spares) * rate_hz
        self._centres_hz = np.array(
            list(map(channelizer.nearest_centre_hz, [*labels_hz, *idle_hz]))
        )
        self._held_until_s = dict.fromkeys(range(len(tags), len(pulses_ms)), 0.0)
        for channel, label_hz in enumerate(labels_hz):
            bins_hz = self._bins_hz(channel)
            nearest_hz = np.abs(bins_hz[:, None] - labels_hz).min(axis=1)
            own = (np.abs(bins_hz - label_hz) <= nearest_hz) & (np.abs(bins_hz) < rate_hz / 2)
            self._spectrogram.searched[channel] = own

    def feed(self, samples: Samples) -> list[Batch]:
        """Take in any number of samples. Returns the batches that they complete."""
        batches, room = [], self._channelizer.input
        while len(samples):
            count = min(len(samples), len(room) - self._filled)
            room[self._filled : self._filled + count] = samples[:count]
            samples, self._filled = samples[count:], (self._filled + count) % len(room)
            if not self._filled:
                batches.append(self._process())
        return batches

    def finish(self) -> list[Pulse]:
        """The pulses in what has been fed and not yet reported, at the end of a recording."""
        pulses = []
        for filled in self._filled, 0:
            self._channelizer.input[filled:] = 0
            pulses += self._process(padded=True).pulses if self._spectrogram.frames else []
        return pulses

    def _process(self, padded: bool = False) -> Batch:
        channelizer, spectrogram = self._channelizer, self._spectrogram
        some = channelizer.input[::_SPOT_CHECK]
        constant = bool((some == some[0]).all())
        powers = self._blanker.blank(channelizer.input)
        clipped = clipped_frames(channelizer.input, powers)
        self._clipped = np.append(self._clipped[BATCH_FRAMES:], clipped)
        spectra = channelizer.transform()
        band = Band.of(spectra)
        if not padded:
            self._tune_spares([bin * channelizer.bin_hz for bin in band.pulse_bins()])
        spectrogram.add(channelizer.cut(spectra, self._centres_hz), learn=not padded)
        pulses = sorted(self._strong_pulses() + self._faint_pulses(), key=lambda p: p.start_s)
        floors = spectrogram.noise.floor[: len(self._tags) or None]
        return Batch(
            (spectrogram.frames - BATCH_FRAMES) * self._frame_s,
            spectrogram.frames * self._frame_s,
            [pulse for pulse in pulses if pulse.tag or pulse.interval_s],
            _decibels(float(np.median(floors))),
            _decibels(math.sqrt(powers.max())),
            float(clipped.mean()),
            constant,
            band,
        )

    def _strong_pulses(self) -> list[Pulse]:
        return [
            self._heard(*found)
            for found in find_single_pulses(
                self._spectrogram, self._centres_hz, self._clipped, self._frame_s
            )
        ]

    def _faint_pulses(self) -> list[Pulse]:
        spectrogram, pulses = self._spectrogram, []
        end = spectrogram.frames - LOOKAHEAD
        for follower in self._followers:
            if cell := follower.due_pulse(spectrogram, end):
                pulses.append(self._heard_faintly(cell, spectrogram.take(cell)))
        sought = {
            channel: follower.interval_s and follower.interval_s / self._frame_s
            for channel, follower in enumerate(self._followers)
            if not follower.locked
        }
        pulses += self._confirmed()
        for train in self._folder.find(spectrogram, end, sought):
            *earlier, last = (self._heard_faintly(*pulse) for pulse in train.pulses)
            pulses += [*earlier, last] if train.sure else [last]
            if not train.sure:
                channel = train.pulses[0][0].channel
                self._unconfirmed[channel] = self._followers[channel].last, earlier
        return pulses

    def _confirmed(self) -> list[Pulse]:
        """A train that barely passed gives one reading; the others wait for the next pulse."""
        pulses = []
        for channel, (last, earlier) in list(self._unconfirmed.items()):
            follower = self._followers[channel]
            if follower.lost or follower.last != last:
                del self._unconfirmed[channel]
                pulses += earlier if follower.last and not follower.lost else []
        return pulses

    def _heard_faintly(self, cell: Cell, amplitude: float) -> Pulse:
        start_s = -float(self._spectrogram.pulses_s[cell.channel]) / 2
        offset_hz = float(self._bins_hz(cell.channel)[cell.bin])
        return self._heard(cell, start_s, None, offset_hz, amplitude, False)

    def _heard(
        self,
        cell: Cell,
        start_s: float,
        length_s: float | None,
        offset_hz: float,
        amplitude: float,
        clipped: bool,
    ) -> Pulse:
        """Note a pulse that starts `start_s` from the middle of its cell."""
        spectrogram, follower = self._spectrogram, self._followers[cell.channel]
        start_s += (cell.frame + 1 - (spectrogram.window / 2 + DELAY) / FRAME) * self._frame_s
        follower.hear(cell, start_s)
        tag = self._tags[cell.channel] if cell.channel < len(self._tags) else None
        if tag is None:
            self._held_until_s[cell.channel] = start_s + _SPARE_HOLD_S[follower.rhythm.regular]
        # Two gaps that agree tell an unlisted tag from stray pulses.
        interval_s = follower.rhythm.interval_s if follower.rhythm.gaps > (tag is None) else None
        levels_db = _decibels(amplitude), _decibels(spectrogram.floor_at(cell))
        return Pulse(tag, start_s, offset_hz, *levels_db, clipped, length_s, interval_s)

    def _tune_spares(self, pulses_hz: list[float]) -> None:
        """Give each pulse that no channel searches for a spare one, while any is free."""
        spectrogram, now_s = self._spectrogram, self._spectrogram.frames * self._frame_s
        free = [channel for channel, until_s in self._held_until_s.items() if until_s <= now_s]
        spectrogram.searched[free] = False
        for offset_hz in pulses_hz:
            bins = np.round((offset_hz - self._centres_hz) / self._bin_hz).astype(int) + BINS // 2
            near = np.flatnonzero((bins >= 0) & (bins < BINS))
            if free and not spectrogram.searched[near, bins[near]].any():
                channel = free.pop()
                self._centres_hz[channel] = self._channelizer.nearest_centre_hz(offset_hz)
                spectrogram.forget(channel)
                spectrogram.searched[channel] = abs(self._bins_hz(channel) - offset_hz) < _SPARE_HZ
                self._followers[channel] = Follower(None, self._frame_s)
                self._held_until_s[channel] = now_s + _SPARE_HOLD_S[0]

    def _bins_hz(self, channel: int) -> Floats:
        return np.asarray(self._centres_hz[channel] + (np.arange(BINS) - BINS // 2) * self._bin_hz)


def _decibels(amplitude: float) -> float:
    return 20 * math.log10(max(amplitude, 1e-15))
