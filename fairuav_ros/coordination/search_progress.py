"""What the fleet has searched, and what the tags that it found show of the radio's range."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from fairuav_ros.airspace.coverage import POWERS_DB, Coverage, Listener, TagPowers
from fairuav_ros.localization.channel.information import DEAD_SHARE
from fairuav_ros.mission.geometry import Floats, Position
from fairuav_ros.mission.readings import Estimate, EstimateState
from fairuav_ros.mission.receiver_state import ReceiverHealth
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.search import OUTSIDE, Search
from fairuav_ros.mission.telemetry import UavState

Look = tuple[float, float, float, float]  # when, and where: x, y and z

_SEARCHED_BELOW = 0.1  # ground counts as searched once a usual tag had this chance to be missed
_ODD_SHARE = 0.02  # of the tags whose first pulse says nothing of their power, as after a lost link
_MOST_LOOKS = 20_000  # at the default range, 2,000 km of flight
_MOST_TAGS = 30  # to learn the range from: more would change it by under a decibel


class SearchProgress:
    """Keeps every look that a working receiver has taken, and the Coverage that they give."""

    def __init__(self, scenario: Scenario, looks: Iterable[Look] = ()) -> None:
        self.listener, self.looks = Listener(scenario), list[Look]()
        self.area = Coverage(self.listener, scenario.search_area) if scenario.search_area else None
        self._look_s = self.listener.look_m / scenario.flight.speed_mps
        self._about: dict[Target, Coverage] = {}  # of the targets with a position that are sought
        self._last: dict[str, Position] = {}  # where each UAV last looked from
        self._found: dict[str, Estimate] = {}
        self._first_heard_s: dict[str, tuple[float, float]] = {}  # at the earliest and the latest
        self._estimated_s = -math.inf
        for time_s, x, y, z in looks:
            self.look(time_s, (x, y, z))

    def hear_state(self, state: UavState) -> None:
        """Take a look from a UAV that is in the air, if it has moved on and its receiver works."""
        last = self._last.get(state.id)
        moved = last is None or math.dist(last, state.position) >= self.listener.look_m
        if moved and (state.receiver is None or state.receiver.health is ReceiverHealth.WORKING):
            self._last[state.id] = state.position
            self.look(state.time_s, state.position)

    def look(self, time_s: float, place: Position) -> None:
        if len(self.looks) < _MOST_LOOKS:
            self.looks.append((round(time_s, 1), round(place[0]), round(place[1]), round(place[2])))
        for coverage in filter(None, [self.area, *self._about.values()]):
            coverage.look_from(np.array(place))

    def hear_estimates(self, heard: Mapping[str, Estimate], up_to_s: float) -> None:
        """Take in the estimates of the targets that were heard, as of `up_to_s`."""
        for target_id, estimate in heard.items():
            self._first_heard_s.setdefault(target_id, (self._estimated_s, estimate.time_s))
            if estimate.state is EstimateState.LOCATED:
                self._found[target_id] = estimate
        self._estimated_s = up_to_s

    def powers(self, unheard_in_area: int) -> TagPowers:
        """What the tags that were found, and so many that were not, show of the tags' powers."""
        looks = np.reshape(self.looks, (-1, 4))
        found = list(self._found.values())[:_MOST_TAGS]
        likelihoods = [self._likelihood(estimate, looks) for estimate in found]
        if self.area is not None:
            unheard = DEAD_SHARE + (1 - DEAD_SHARE) * self.area.missed_by_power()
            likelihoods += [unheard] * min(unheard_in_area, _MOST_TAGS)
        return TagPowers(likelihoods)

    def searches(self, in_area: Sequence[Target], placed: Sequence[Target]) -> tuple[Search, ...]:
        """The searches for these unheard targets: of the area, and round each coarse position."""
        self._about = {target: self._about.get(target) or self._begun(target) for target in placed}
        if self.area is None and not placed:
            return ()
        powers = self.powers(len(in_area))
        of_area = [_search(self.area, powers, in_area, of_area=True)] if self.area else []
        return (*of_area, *(_search(own, powers, [target]) for target, own in self._about.items()))

    def _begun(self, target: Target) -> Coverage:
        coverage = Coverage.about(self.listener, target)
        for look in self.looks:
            coverage.look_from(np.array(look[1:]))
        return coverage

    def _likelihood(self, estimate: Estimate, looks: Floats) -> Floats:
        """For each power, the chance that a tag there is first heard just when this one was."""
        earliest_s, latest_s = self._first_heard_s[estimate.target]
        looks = looks[looks[:, 0] <= latest_s + self._look_s]
        log_misses = self.listener.log_misses(looks[:, 1:], np.array([estimate.position]))
        before = looks[:, 0] < earliest_s - self._look_s
        silent, then = log_misses @ before, log_misses @ ~before
        likelihood = -np.exp(silent) * np.expm1(then)
        return np.asarray(likelihood + _ODD_SHARE * likelihood.max() + np.finfo(float).tiny)


def _search(
    coverage: Coverage, powers: TagPowers, targets: Sequence[Target], of_area: bool = False
) -> Search:
    by_power = coverage.missed
    missed = np.tensordot(powers.shares, by_power, 1)
    usual = by_power[abs(POWERS_DB - powers.usual_db).argmin()]
    percent = np.where(coverage.prior > 0, np.round(100 * missed), OUTSIDE)
    x, y = coverage.centres[0, 0].tolist()
    return Search(
        tuple(target.id for target in targets),
        of_area,
        round(float(coverage.prior[usual < _SEARCHED_BELOW].sum()), 3),
        round(float((coverage.prior * missed).sum()), 3),
        round(coverage.listener.range_of_m(powers.usual_db), 0),
        (x, y),
        coverage.step_m,
        missed.shape[1],
        tuple(percent.astype(int).ravel().tolist()),
    )
