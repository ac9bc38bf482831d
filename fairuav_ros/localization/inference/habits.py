"""Each observer's bias and scatter, from how well the bearings of all targets cross."""

from collections.abc import Mapping

import numpy as np
from scipy.special import softmax

from fairuav_ros.localization.channel.bearings import Bearings, usual_habits
from fairuav_ros.localization.inference.inference import posterior_of_bearings
from fairuav_ros.localization.inference.prior import BearingsPrior, StandoffPrior
from fairuav_ros.localization.readings.cells import BEARING
from fairuav_ros.localization.readings.evidence import Evidence
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.radio import ANY_RADIO

_LEAST_BEARINGS = 3  # any two cross exactly, and show nothing
_OFF_DAY_SHARE = 0.1  # of the targets, for which an observer does not keep the habit
_MOST_TARGETS = 100  # more would add nothing but time


def habits_by_target(rows_by_target: Mapping[str, Floats]) -> dict[str, dict[float, Floats]]:
    """For each target with bearings, the probabilities of its observers' habits.

    They come from the other targets alone, so that no bearing is counted twice.
    """
    targets = {t: rows for t, rows in rows_by_target.items() if np.isfinite(rows[:, BEARING]).any()}
    if len(targets) < 2:
        return {}
    shown = {target_id: _shown(targets[target_id]) for target_id in list(targets)[:_MOST_TARGETS]}
    usual, totals = usual_habits(), dict[float, Floats]()
    for by_observer in shown.values():
        for observer, log_odds in by_observer.items():
            totals[observer] = totals.get(observer, np.log(usual)) + log_odds
    return {
        target_id: {
            observer: _OFF_DAY_SHARE * usual
            + (1 - _OFF_DAY_SHARE) * softmax(total - shown.get(target_id, {}).get(observer, 0.0))
            for observer, total in totals.items()
        }
        for target_id in targets
    }


def _shown(rows: Floats) -> dict[float, Floats]:
    """For each observer of one target, the log likelihood of each habit."""
    evidence = Evidence(ANY_RADIO, speed_mps=0.0)
    evidence.add(rows[np.isfinite(rows[:, BEARING])])
    if len(evidence.bearings()) < _LEAST_BEARINGS:
        return {}
    bearings = Bearings(evidence.bearings())
    found = posterior_of_bearings(BearingsPrior(StandoffPrior(bearings.places), bearings))
    shown = bearings.habits_shown(found.points, found.weights)
    # On an off day the bearings are as likely as under the usual habits, which is 1 here.
    off_day, habitual = np.log([_OFF_DAY_SHARE, 1 - _OFF_DAY_SHARE])
    return {observer: np.logaddexp(off_day, habitual + own) for observer, own in shown.items()}
