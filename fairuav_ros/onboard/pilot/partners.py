"""When a UAV at its point may measure, given what it hears of its partners."""

import math
from collections.abc import Mapping, Sequence

from fairuav_ros.mission.plan import Waypoint
from fairuav_ros.mission.rendezvous import measurement_starts
from fairuav_ros.mission.settings import Safety
from fairuav_ros.mission.telemetry import FlightPlan, Phase, UavState

_PATIENCE = 4  # a partner that is heard to be coming gets this many times the wait


class Partners:
    """The rest of a group, as one of its UAVs hears them."""

    def __init__(self, max_interval_s: float | None, safety: Safety) -> None:
        self._max_interval_s, self._safety = max_interval_s, safety
        self._given_up: set[str] = set()

    def start_s(
        self,
        now_s: float,
        arrived_s: float,
        stops: Sequence[Waypoint],
        flight_plan: FlightPlan,
        heard: Mapping[str, UavState],
    ) -> float:
        """When to measure the first of `stops`, as things stand."""
        if self._max_interval_s is None:
            return arrived_s
        planned_s = max(arrived_s, stops[0].measure_s or arrived_s)
        deadline_s = planned_s + self._safety.partner_wait_s
        arrivals_s = {flight_plan.route.uav: arrived_s}
        for partner in flight_plan.partners:
            state = heard.get(partner)
            if state is not None and now_s - state.time_s <= self._safety.silence_s:
                self._given_up.discard(partner)
                arrivals_s[partner] = _arrival_s(state, stops, flight_plan.number)
            elif partner in self._given_up:
                # It may be flying on without a link, so the planned time is the best guess.
                arrivals_s[partner] = planned_s
            else:
                arrivals_s[partner] = math.inf
        if missing := {uav for uav, arrival_s in arrivals_s.items() if arrival_s == math.inf}:
            if now_s >= deadline_s:
                self._given_up |= missing
            return deadline_s
        # All three sort alike, so that they break a tie alike.
        uavs = sorted(arrivals_s)
        starts_s = measurement_starts([arrivals_s[uav] for uav in uavs], self._max_interval_s)
        limit_s = planned_s + _PATIENCE * self._safety.partner_wait_s
        return min(starts_s[uavs.index(flight_plan.route.uav)], limit_s)


def _arrival_s(partner: UavState, stops: Sequence[Waypoint], plan: int) -> float:
    """When a partner is at the first of `stops`: -inf if past it, inf if it cannot be told."""
    if partner.target == stops[0].target:
        return math.inf if math.isnan(partner.eta_s) else partner.eta_s
    if partner.measured and partner.measured[-1].target == stops[0].target:
        return -math.inf
    beyond = partner.target is None or any(stop.target == partner.target for stop in stops)
    same_route = partner.plan == plan and partner.phase is Phase.FLYING
    return -math.inf if beyond and same_route else math.inf
