"""Fitting a list of tags into one receiver's band."""

import bisect
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.tags import Tag
from fairuav_ros.receivers.detection.detector import PULSES_MS, SHORTEST_INTERVAL_S
from fairuav_ros.receivers.settings import ReceiverSettings

MAX_TAGS = 400  # each takes half a megabyte; and more do not fit 5 kHz apart in a dongle's band
_RTL_RATES_HZ = (1.024e6, 1.44e6, 2.048e6, 2.4e6)  # above that, an RTL-SDR drops samples
_RTL_LIMITS_HZ = ((225_001, 300_000), (900_001, 3_200_000))  # what librtlsdr takes
_USABLE = 0.8  # of a dongle's rate; its filter falls off beyond
_CLEAR_OF_CENTRE_MHZ = 0.02  # a dongle's own noise is highest at the frequency that it is tuned to
_TOLD_APART_MHZ = 0.0005  # a tag drifts by more than half of this


class Tuning(NamedTuple):
    centre_mhz: float
    rate_hz: float


def given_tuning(tags: Sequence[Tag], settings: ReceiverSettings) -> Tuning:
    """That of samples which we have no say in, if the tags lie within them."""
    if settings.rate_hz is None or settings.centre_mhz is None:
        raise InputError(
            "raw samples need their rate and their centre: give --rate-hz and --centre-mhz "
            "(to the node, rate_hz and centre_mhz)"
        )
    _check_fit(_by_frequency(tags), settings.centre_mhz, settings.rate_hz / 1e6)
    return Tuning(settings.centre_mhz, settings.rate_hz)


def tune_dongle(tags: Sequence[Tag], settings: ReceiverSettings, is_rtl: bool = True) -> Tuning:
    """The lowest rate that holds all the tags, and a centre clear of them; unless those are set."""
    rate_hz, centre_mhz, tags = settings.rate_hz, settings.centre_mhz, _by_frequency(tags)
    if is_rtl and rate_hz and not any(low <= rate_hz <= high for low, high in _RTL_LIMITS_HZ):
        raise InputError(
            f"an RTL-SDR cannot sample at {rate_hz:.0f} Hz; take 250000, or 1024000 to 2400000"
        )
    if not tags:
        if centre_mhz is None:
            raise InputError(
                "there is nothing to tune to: give tags with frequency_mhz, or a centre"
            )
        return Tuning(centre_mhz, rate_hz or _RTL_RATES_HZ[-1])
    labels_mhz = np.array([_label_mhz(tag) for tag in tags])
    middle_mhz = (labels_mhz[0] + labels_mhz[-1]) / 2
    needed_mhz = 2 * np.abs(labels_mhz - (centre_mhz or middle_mhz)).max()
    roomy = (rate for rate in _RTL_RATES_HZ if _USABLE * rate / 1e6 >= needed_mhz)
    rate_hz = rate_hz or next(roomy, _RTL_RATES_HZ[-1])
    width_mhz = _USABLE * rate_hz / 1e6
    _check_fit(tags, centre_mhz or middle_mhz, width_mhz)
    if centre_mhz is None:
        slack_khz = int((width_mhz - needed_mhz) / 2 * 1000)
        shifts_khz = sorted(range(-slack_khz, slack_khz + 1), key=abs)
        centres_mhz = middle_mhz + np.array(shifts_khz) / 1000
        clear_mhz = np.abs(centres_mhz[:, None] - labels_mhz).min(axis=1)
        centre_mhz = round(float(centres_mhz[clear_mhz.clip(max=_CLEAR_OF_CENTRE_MHZ).argmax()]), 6)
    return Tuning(centre_mhz, rate_hz)


def _label_mhz(tag: Tag) -> float:
    return tag.frequency_mhz or 0.0


def _by_frequency(tags: Sequence[Tag]) -> list[Tag]:
    """Those that have one, from the lowest up, if they can be heard and told apart."""
    pulsed = sorted(filter(_label_mhz, tags), key=_label_mhz)
    if len(pulsed) > MAX_TAGS:
        raise InputError(f"{len(pulsed):,} tags are more than a receiver's limit of {MAX_TAGS}")
    for tag in pulsed:
        too_often = (tag.interval_s or math.inf) < SHORTEST_INTERVAL_S
        if too_often or (tag.pulse_ms and not PULSES_MS[0] <= tag.pulse_ms <= PULSES_MS[1]):
            raise InputError(
                f"the tag {tag.id!r} could not be heard: pulses must last {PULSES_MS[0]:g} to "
                f"{PULSES_MS[1]:g} ms, and be at least {SHORTEST_INTERVAL_S:g} s apart"
            )
    for low, high in itertools.pairwise(pulsed):
        if _label_mhz(high) - _label_mhz(low) < _TOLD_APART_MHZ - 1e-9:
            raise InputError(
                f"the tags {low.id!r} and {high.id!r} cannot be told apart, as both are at "
                f"{_label_mhz(low):.3f} MHz; leave one out"
            )
    return pulsed


def _check_fit(tags: list[Tag], centre_mhz: float, width_mhz: float) -> None:
    """Refuse tags that lie outside the band, and say what would fit."""
    outside = [tag for tag in tags if abs(_label_mhz(tag) - centre_mhz) > width_mhz / 2 + 1e-9]
    if not outside:
        return
    labels_mhz = list(map(_label_mhz, tags))
    runs = (
        range(first, bisect.bisect(labels_mhz, low_mhz + width_mhz))
        for first, low_mhz in enumerate(labels_mhz)
    )
    best = max(runs, key=len)
    low_mhz, high_mhz = labels_mhz[best[0]], labels_mhz[best[-1]]
    if len(best) == len(tags):
        raise InputError(
            f"the band is {centre_mhz - width_mhz / 2:.4f} to {centre_mhz + width_mhz / 2:.4f} "
            f"MHz, which leaves out {_listed(outside)}; all would fit with a centre of "
            f"{(low_mhz + high_mhz) / 2:.4f} MHz"
        )
    others = tags[: best.start] + tags[best.stop :]
    raise InputError(
        f"the tags span {labels_mhz[-1] - labels_mhz[0]:.3f} MHz, and the band is {width_mhz:.3f} "
        f"MHz wide; the {len(best)} from {low_mhz:.3f} to {high_mhz:.3f} MHz would fit, "
        f"without {_listed(others)}"
    )


def _listed(tags: list[Tag]) -> str:
    named = ", ".join(f"{tag.id!r} ({_label_mhz(tag):.3f})" for tag in tags[:5])
    return named + (f" and {len(tags) - 5} more" if tags[5:] else "")
