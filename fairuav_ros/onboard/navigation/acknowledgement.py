"""Which plan's airspace a UAV has promised to keep to."""

import numpy as np
import shapely

from fairuav_ros.airspace.clearances import columns_at
from fairuav_ros.mission.geometry import Point
from fairuav_ros.mission.settings import Flight
from fairuav_ros.onboard.navigation.navigator import Navigator

_GRAZE_M = 0.01  # a path along a column's edge does not enter it


class Acknowledgement:
    """The oldest plan whose airspace the UAV may still be using.

    The planner gives a new pad or shaft to another UAV only when this has caught up.
    """

    def __init__(self, navigator: Navigator, flight: Flight) -> None:
        self.plan = 0
        self._navigator, self._flight = navigator, flight
        self._pads: set[Point] = set()  # of that plan

    def update(self) -> None:
        """Raise `plan` as soon as nothing ahead of the UAV rests on an older one."""
        navigator = self._navigator
        flight_plan, path = navigator.airspace.flight_plan, navigator.path
        if (descent := navigator.low.descent) is not None:
            self.plan = max(self.plan, descent.plan)
        elif self.plan < flight_plan.number:
            new_pads = set(flight_plan.pads) - self._pads
            pads = [pad for pad in new_pads if not navigator.pad.is_under((*pad, 0.0))]
            pad_columns = columns_at(np.reshape(pads, (-1, 2)), self._flight)
            ahead = shapely.LineString(
                [p[:2] for p in (path.position, path.position, *path.corners)]
            )
            if not any(
                column.intersects(ahead) and column.buffer(-_GRAZE_M).intersects(ahead)
                for column in (*navigator.airspace.others_shafts, *pad_columns)
            ):
                self.plan, self._pads = flight_plan.number, set(flight_plan.pads)
