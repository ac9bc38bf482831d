"""The rendezvous rule: successive measurements of a target start at most an interval apart."""

from collections.abc import Sequence
from itertools import pairwise


def measurement_starts(arrivals_s: Sequence[float], max_interval_s: float | None) -> list[float]:
    """The earliest start of each UAV's measurement, given when each reaches its point.

    The last to arrive starts at once; each earlier one waits until the next is an interval away.
    """
    starts = list(arrivals_s)
    if max_interval_s is not None:
        latest_first = sorted(range(len(starts)), key=starts.__getitem__, reverse=True)
        for later, earlier in pairwise(latest_first):
            starts[earlier] = max(starts[earlier], starts[later] - max_interval_s)
    return starts
