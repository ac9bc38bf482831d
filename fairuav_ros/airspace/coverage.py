"""The ground that has been searched: where a working tag would have been heard by now."""

import math
from collections.abc import Iterable

import numpy as np
import shapely

from fairuav_ros.airspace.ridges import ridge_loss_db
from fairuav_ros.localization.channel.hearing import Hearing
from fairuav_ros.localization.channel.information import (
    LOOKS_A_RANGE,
    PULSE_S,
    TURNING_DB,
    earshot_m,
)
from fairuav_ros.mission.geometry import Floats, Polygon, straight
from fairuav_ros.mission.scenario import Scenario, Target

# How much stronger than `measurement.range_m` implies a tag may be. From the weakest to the
# strongest, its range goes from a ninth of that to four times.
POWERS_DB = np.arange(-24.0, 17.0, 4.0)
_TAG_SIGMA_DB = 6.0  # from tag to tag, as among those of the Fowlers Gap grid
_GUESS_SIGMA_DB = 4.0  # of all tags together: the stated range may be off by a factor of 1.5
_CELLS_A_RANGE = 4
_CELLS_ACROSS = (16, 64)  # enough to draw, and few enough to send with every status
_USUAL_MHZ = 150.0  # the band of wildlife tags
_DEVIATIONS = 3.0  # round a coarse position: all but 1% of its chance
_MARGINS_DB = np.arange(-40.0, 41.0)  # beyond these, the chance of hearing no longer changes
# The logarithm of the chance that one look misses a tag, by its power and by the usual margin.
_LOG_MISSES = np.log1p(-Hearing(1.0, 0.0).probability(np.ones(1), POWERS_DB[:, None] + _MARGINS_DB))


class Listener:
    """What one look, a short stretch of listening, is worth against a tag of each power."""

    def __init__(self, scenario: Scenario) -> None:
        self.range_m = max(earshot_m(scenario, 0.0), 1.0)
        self._hearing, self.terrain = Hearing(self.range_m), scenario.terrain
        self._gain_db = TURNING_DB if scenario.radio.antenna.directional else 0.0
        tags = scenario.targets
        self._frequency_mhz = max((t.frequency_mhz or 0 for t in tags), default=0) or _USUAL_MHZ
        self.look_s = max((t.interval_s or PULSE_S for t in tags), default=PULSE_S)
        self.look_m = max(self.range_m / LOOKS_A_RANGE, scenario.flight.speed_mps * self.look_s)

    def range_of_m(self, power_db: float) -> float:
        """The distance at which a tag of this power just clears the noise."""
        decade_db = -self._hearing.margin_db(np.array([10 * self.range_m])).item()
        return float(self.range_m * 10 ** (power_db / decade_db))

    def log_misses(self, places: Floats, tags: Floats) -> Floats:
        """For looks from `places` at `tags`, which broadcast as (n, 3): by power, (powers, n)."""
        places, tags = np.broadcast_arrays(places, tags)
        loss_db: Floats | float = 0.0
        if self.terrain is not None:
            loss_db = ridge_loss_db(self.terrain, tags, places, self._frequency_mhz)
        return self.log_misses_at(np.linalg.norm(places - tags, axis=-1), loss_db)

    def log_misses_at(self, distance_m: Floats, loss_db: Floats | float = 0.0) -> Floats:
        """The same for looks from these distances."""
        margin_db = self._hearing.margin_db(distance_m, self._gain_db - loss_db)
        index = (margin_db - _MARGINS_DB[0]).round().clip(0, len(_MARGINS_DB) - 1)
        return np.asarray(_LOG_MISSES[:, index.astype(np.intp)])


class TagPowers:
    """How strong the tags of this mission are, as far as those that were looked for have shown.

    Each tag's power is a common one, which is the error of the stated range, plus its own.
    `likelihoods` have, for each tag, the chance of what was heard of it at each of POWERS_DB.
    """

    def __init__(self, likelihoods: Iterable[Floats] = ()) -> None:
        common_db = np.arange(POWERS_DB[0], POWERS_DB[-1])
        by_common = np.exp(-(((POWERS_DB - common_db[:, None]) / _TAG_SIGMA_DB) ** 2) / 2)
        by_common /= by_common.sum(axis=1, keepdims=True)
        log_odds = -((common_db / _GUESS_SIGMA_DB) ** 2) / 2
        log_odds += sum(np.log(by_common @ likelihood) for likelihood in likelihoods)
        common = np.exp(log_odds - log_odds.max())
        self.usual_db = float(common @ common_db / common.sum())
        self.shares: Floats = common @ by_common / common.sum()  # of the tags, at each power


class Coverage:
    """A grid over the ground where a tag may be, with the chance that it was missed in each cell.

    That chance is kept for each power, since a tag that is too weak for one pass is as weak on
    the next.
    """

    def __init__(self, listener: Listener, area: Polygon) -> None:
        self.listener, outline = listener, shapely.Polygon(area)
        low, high = np.reshape(outline.bounds, (2, 2))
        side_m = float((high - low).max())
        across = np.clip(math.ceil(_CELLS_A_RANGE * side_m / listener.range_m), *_CELLS_ACROSS)
        self.step_m = side_m / int(across)
        columns, rows = np.ceil((high - low) / self.step_m - 1e-9).astype(int)
        corner = (low + high - self.step_m * np.array([columns - 1, rows - 1])) / 2
        self.centres = corner + self.step_m * np.dstack(np.meshgrid(range(columns), range(rows)))
        boxes = shapely.box(
            *(self.centres - self.step_m / 2).T, *(self.centres + self.step_m / 2).T
        )
        areas_m2 = shapely.area(shapely.intersection(boxes.T, outline))
        self.prior: Floats = areas_m2 / areas_m2.sum()  # the chance that the tag is in each cell
        self._inside = self.prior > 0
        inside, terrain = self.centres[self._inside], listener.terrain
        heights_m = terrain.height_m(inside) if terrain else np.zeros(len(inside))
        self._tags = np.column_stack([inside, heights_m])
        self._log_missed = np.zeros((len(POWERS_DB), rows, columns))

    @classmethod
    def about(cls, listener: Listener, target: Target) -> "Coverage":
        """That of the ground round a coarse position."""
        circle = shapely.Point(target.position[:2]).buffer(_DEVIATIONS * target.sigma_m)
        coverage = cls(listener, tuple(circle.exterior.coords))
        deviations = straight(coverage.centres, np.array(target.position)) / target.sigma_m
        density = coverage.prior * np.exp(-(deviations**2) / 2)
        coverage.prior = density / density.sum()
        return coverage

    def look_from(self, place: Floats) -> None:
        """Take in that nothing was heard at a place, (3,)."""
        self._log_missed[:, self._inside] += self.listener.log_misses(place, self._tags)

    @property
    def missed(self) -> Floats:
        """The chance that a working tag went unheard, by its power, row and column."""
        return np.exp(self._log_missed)

    def missed_by_power(self) -> Floats:
        """The same, wherever the tag is."""
        return np.tensordot(self.missed, self.prior, 2)
