"""Where a target may be, before the strength of its signal is weighed."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from fairuav_ros.localization.channel.bearings import Bearings
from fairuav_ros.localization.channel.propagation import Propagation
from fairuav_ros.localization.readings.cells import Cells
from fairuav_ros.mission.geometry import Floats, Polygon
from fairuav_ros.mission.scenario import Target

_COARSE_AGE_S = 30.0  # a moving target's coarse position is taken to be this old
# A coarse position is now and then far off: the odds of that, and the factor on its deviation.
_WRONG_ODDS, _WRONG_SIGMA_FACTOR = 0.005, 3.0
_MARGIN_SHARE = 0.3  # of a survey's extent
_PASSING_MARGINS = 3.0  # a thin survey has a second margin, so many times as wide
_ROAD_MARGINS = 10.0  # the same on the ground; chosen on short tracks cut from POWDER
_SPOT_M = 10.0  # a survey this small is one spot, within the error of its fixes
_EARSHOT_M = 1000.0  # the deviation of a target about the one spot from which it was heard
_FARTHEST_M = 1e5  # bounds the range that a wrong model gives
_BOX_SIGMAS = 4.0  # the box that holds all but a few in 10,000 of a normal distribution
_OUTSIDE_DENSITY = 0.05  # just outside a search area, as a share of that inside: animals stray
_STANDOFF_M = 450.0  # the usual distance from which bearings are taken, on foot or by drone
_REACH_SIGMAS = 9.0  # three deviations of the wider normal distribution


@dataclass(frozen=True, eq=False)
class NormalPrior:
    """A normal distribution, and a wider one for when that is wrong."""

    centre: Floats
    sigma_m: float
    given: bool  # a coarse position, and not a guess from the readings

    @property
    def reach_m(self) -> float:
        """How far from the centre it is worth looking."""
        return _REACH_SIGMAS * self.sigma_m

    @property
    def box(self) -> tuple[Floats, Floats]:
        """The south-west and north-east corners of the ground that holds nearly all of it."""
        return self.centre - _BOX_SIGMAS * self.sigma_m, self.centre + _BOX_SIGMAS * self.sigma_m

    def log_density(self, points: Floats) -> Floats:
        squares = ((points - self.centre) ** 2).sum(axis=1) / self.sigma_m**2
        wide = np.log(_WRONG_ODDS / _WRONG_SIGMA_FACTOR**2) - squares / (2 * _WRONG_SIGMA_FACTOR**2)
        return np.asarray(np.logaddexp(-squares / 2, wide))


class AreaPrior:
    """Anywhere in the search area, and perhaps a little outside it."""

    given = True

    def __init__(self, area: Polygon) -> None:
        self._area = shapely.Polygon(area)
        shapely.prepare(self._area)
        self.box = np.array(self._area.bounds[:2]), np.array(self._area.bounds[2:])
        self.centre = np.array(self._area.centroid.coords[0])
        self.reach_m = float(np.hypot(*(self.box[1] - self.box[0])))
        self.sigma_m = self.reach_m / 24**0.5  # that of the box, along each axis

    def log_density(self, points: Floats) -> Floats:
        outside = ~shapely.contains_xy(self._area, *points.T)
        away = shapely.distance(self._area, shapely.points(points[outside])) / self.sigma_m
        log_density = np.zeros(len(points))
        log_density[outside] = np.log(_OUTSIDE_DENSITY) - away / _MARGIN_SHARE
        return log_density


class StandoffPrior:
    """Round the places from which a direction was measured, which need not be near the target.

    At a distance d from their middle the density is (1 + d² / R²)^-2. People spread out about as
    far as the target is, so that their bearings cross, and R is that spread.
    """

    given = False

    def __init__(self, places: Floats) -> None:
        self.centre = places.mean(axis=0)
        self.sigma_m = max(float(np.sqrt(places.var(axis=0).sum())), _STANDOFF_M)
        self.reach_m = 2 * _REACH_SIGMAS * self.sigma_m

    def log_density(self, points: Floats) -> Floats:
        return np.asarray(
            -2 * np.log1p(((points - self.centre) ** 2).sum(axis=1) / self.sigma_m**2)
        )


class SurveyPrior:
    """The ground that was surveyed, and a margin round it: people search where they expect a find.

    At a distance d from the nearest cell that heard it, the density is (1 + d² / margin²)^-2.

    A thin survey, such as a walk, may only have passed by the target, so it also has a far wider
    margin. That is widest on the ground, where a track follows the road. A very small survey says
    only that the target is within earshot. Fixed receivers were not sent where the target was
    expected, so the ground round each is weighted by the cube root of the power that it heard.
    """

    given = False

    def __init__(self, cells: Cells, extent_m: float, height_m: float, airborne: bool) -> None:
        places = cells.position[:, :2]
        self.centre, self._heard = cells.centroid, places
        fixed = len(np.unique(cells.receiver)) == len(cells)
        self._weights = (cells.power_shares / cells.power_shares.max()) ** (1 / 3) if fixed else 1
        self._margin_m = max(_MARGIN_SHARE * extent_m, height_m, _spacing_m(places), _SPOT_M)
        self.sigma_m = max(extent_m, self._margin_m)
        self.reach_m = max(_REACH_SIGMAS * self.sigma_m, 3 * _EARSHOT_M)
        across_m2, along_m2 = np.linalg.eigvalsh(np.cov(places.T, bias=True)).clip(min=1)
        thinness = 0.0 if fixed else 1 - np.sqrt(across_m2 / along_m2)
        self._passing = max(_PASSING_MARGINS, 0.0 if airborne else _ROAD_MARGINS * thinness)
        self._passing_odds = thinness**2 / self._passing
        self._far_odds = (_SPOT_M / max(extent_m, 1.0)) ** 2

    def log_density(self, points: Floats) -> Floats:
        squares = cdist(points, self._heard, "sqeuclidean") / self._margin_m**2
        near = (self._weights / (1 + squares) ** 2).max(axis=1)
        near += self._passing_odds / (1 + squares.min(axis=1) / self._passing**2) ** 2
        far = np.exp(-((points - self.centre) ** 2).sum(axis=1) / (2 * _EARSHOT_M**2))
        density = near / self.sigma_m**2 + self._far_odds * far / (2 * _EARSHOT_M**2)
        return np.asarray(np.log(density))


class BearingsPrior:
    """Another prior, times the likelihood of the target's bearings."""

    def __init__(self, prior: "Prior", bearings: Bearings) -> None:
        self._prior, self.bearings = prior, bearings
        self.centre: Floats = prior.centre
        self.sigma_m: float = prior.sigma_m
        self.reach_m: float = prior.reach_m
        self.given: bool = prior.given

    def log_density(self, points: Floats) -> Floats:
        return self._prior.log_density(points) + self.bearings.log_density(points)


Prior = NormalPrior | AreaPrior | StandoffPrior | SurveyPrior | BearingsPrior


def given_prior(
    coarse: Target, search_area: Polygon | None, speed_mps: float
) -> NormalPrior | AreaPrior:
    """The prior from a target's coarse position, or from the search area if it has none."""
    if search_area and not coarse.placed:
        return AreaPrior(search_area)
    sigma_m = float(np.hypot(coarse.sigma_m, speed_mps * _COARSE_AGE_S))
    return NormalPrior(np.array(coarse.position[:2]), sigma_m, given=True)


def prior_from_cells(propagation: Propagation) -> Prior:
    """The prior of a target of which nothing was known, from where it was heard."""
    propagation = propagation.of_cells(~propagation.cells.silent)
    cells, radio = propagation.cells, propagation.radio
    if np.isfinite(cells.heading_deg).any():
        return StandoffPrior(cells.position[:, :2])
    places = cells.position[:, :2]
    extent_m = float(np.median(np.hypot(*(places - np.median(places, axis=0)).T)))
    height_m = float(np.median(abs(propagation.offsets(cells.centroid)[:, 2])))
    if radio.known:
        # A known power gives ranges, which bound the target better than the survey's outline.
        range_m = min(float(radio.distance_m(cells.rssi_dbm).min()), _FARTHEST_M)
        return NormalPrior(cells.centroid, max(extent_m, height_m, range_m, 1.0), given=False)
    return SurveyPrior(cells, extent_m, height_m, propagation.is_from_the_air(cells.centroid))


def _spacing_m(places: Floats) -> float:
    """The median distance from a place to the nearest other."""
    return float(np.median(KDTree(places).query(places, k=2)[0][:, 1])) if len(places) > 1 else 0.0
