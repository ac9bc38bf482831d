"""A tag's interval, from the times of those of its pulses that were heard."""

import bisect
import itertools
import math

from fairuav_ros.mission.tags import TAG_LIMITS

_KEPT = 9  # pulses
_MOST_MISSED = 5  # in a row; after more, the gap says nothing of the interval
_TOLERANCE = 0.12  # of the interval: a kiwi's tag lengthens its 1.25 s by up to 0.14 s
_PROOF = 3  # gaps that fit before the pulses count as regular


class IntervalEstimate:
    """Follows an interval through jitter, missed pulses, and changes with the animal's state."""

    def __init__(self) -> None:
        self.interval_s: float | None = None
        self.jitter_s = 0.0  # the deviation of a gap from the interval
        self.gaps = 0  # how many of the last gaps fit the interval
        self._times_s: list[float] = []

    @property
    def regular(self) -> bool:
        return self.gaps >= _PROOF

    def add(self, time_s: float, expected_s: float | None = None) -> None:
        """Take in a pulse, in any order. `expected_s` is the interval that the tag should have."""
        bisect.insort(self._times_s, time_s)
        del self._times_s[:-_KEPT]
        gaps_s = [after - before for before, after in itertools.pairwise(self._times_s)][::-1]
        gaps_s = [gap_s for gap_s in gaps_s if gap_s >= TAG_LIMITS["interval_s"][0]]
        if not gaps_s:
            return
        known_s = self.interval_s or expected_s
        if [beats for _, beats in _fitting(gaps_s, gaps_s[0])[:_PROOF]] == [1] * _PROOF:
            fitting = list(
                itertools.takewhile(lambda fit: fit[1] == 1, _fitting(gaps_s, gaps_s[0]))
            )
        else:  # of equally good ones, the first is taken
            candidates_s = filter(None, [known_s, gaps_s[0], min(gaps_s)])
            fitting = max((_fitting(gaps_s, candidate_s) for candidate_s in candidates_s), key=len)
        if known_s and len(fitting) == 1 and gaps_s[0] > known_s * _MOST_MISSED:
            self.gaps = 0  # it was out of range for a while
            return
        self.gaps = len(fitting)
        self.interval_s = interval_s = sum(g for g, _ in fitting) / sum(n for _, n in fitting)
        squares = sum((gap_s - beats * interval_s) ** 2 for gap_s, beats in fitting)
        self.jitter_s = math.sqrt(squares / max(self.gaps - 1, 1))


def _fitting(gaps_s: list[float], interval_s: float) -> list[tuple[float, int]]:
    """The newest gaps that are whole numbers of this interval, with those numbers."""
    fitting = []
    for gap_s in gaps_s:
        beats = round(gap_s / interval_s)
        wrong_s = abs(gap_s - beats * interval_s)
        if not 1 <= beats <= _MOST_MISSED + 1 or wrong_s > _TOLERANCE * interval_s:
            break
        fitting.append((gap_s, beats))
    return fitting
