"""The fleet as the Coordinator hears it: who is there, who is lost, and who may take off."""

import itertools
import math
from collections.abc import Callable, Iterable

from fairuav_ros.airspace.heights import free_heights_m
from fairuav_ros.airspace.pads import free_pads
from fairuav_ros.airspace.sectors import HeldLayer, OpenGround
from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.coordination.uav_states import ContactEvent
from fairuav_ros.coordination.uav_tracker import UavAssignment, UavTracker
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Polygon, Position, ground_distance
from fairuav_ros.mission.scenario import MAX_UAVS, Scenario
from fairuav_ros.mission.telemetry import Phase, UavState
from fairuav_ros.onboard.autopilots.preflight import check_figures
from fairuav_ros.planning.fleet import Fleet

_IMMINENT_S = 3.0  # a group this close to its target measures it, whatever the new plan
_GROUND_M = 10.0  # a vehicle without a Pilot, first heard below this, stands on its pad


class FleetTracker:
    """A UavTracker for every UAV that has joined."""

    def __init__(
        self, scenario: Scenario, assignments: Iterable[UavAssignment], cleared: bool
    ) -> None:
        self.uavs = {s.id: UavTracker(s, scenario, math.nan) for s in assignments}
        self.cleared = cleared  # whether any route has been cleared for take-off
        self._scenario = scenario
        self._heard_s = self._link_back_s = -math.inf
        self._held_back: set[str] = set()
        self._being_swapped: set[str] = set()
        self._figures_warnings = check_figures(scenario).warnings
        # The default fleet stands for whoever joins.
        self._expected = [uav.id for uav in scenario.uavs if scenario.uavs != Scenario.uavs]

    @property
    def present(self) -> list[UavTracker]:
        """The UAVs that are heard, and able to fly."""
        return [uav for uav in self.uavs.values() if uav.present]

    def hear(self, state: UavState, now_s: float) -> UavTracker:
        """The tracker of the UAV that a state is from; a new id joins."""
        if state.id not in self.uavs:
            if len(self.uavs) >= MAX_UAVS:
                raise InputError(f"the fleet already has {MAX_UAVS} UAVs")
            assignment = UavAssignment(state.id, self._pad(state))
            self.uavs[state.id] = UavTracker(assignment, self._scenario, now_s)
            self._sort()
        if self._all_silent(now_s):
            self._link_back_s = now_s
        self._heard_s, uav = now_s, self.uavs[state.id]
        if uav.assignment.stops and not uav.airborne and math.isinf(uav.partner_up_s):
            group = (u for u in self.uavs.values() if u.assignment.group == uav.assignment.group)
            if any(partner.airborne for partner in group):
                uav.partner_up_s = state.time_s
        return uav

    def keep_home(self, uav_id: str, sent_home: bool) -> None:
        """Give a UAV no more targets, or let it have them again."""
        if uav_id not in self.uavs:
            raise InputError(f"there is no UAV {uav_id[:80]!r}")
        self.uavs[uav_id].assignment.sent_home = sent_home

    @property
    def sent_home(self) -> tuple[str, ...]:
        return tuple(uav.id for uav in self.uavs.values() if uav.assignment.sent_home)

    def newly_silent(self, now_s: float) -> list[str]:
        """The UAVs that have now been unheard for too long; each is named once.

        One that is switched off on its pad has the time of a battery swap to come back.
        """
        silent = []
        for uav in self.uavs.values():
            # Before the start, a fleet that has gone quiet as a whole is where it last said.
            if math.isnan(uav.heard_s) or (not self.cleared and self._all_silent(now_s)):
                uav.heard_s = now_s
            overdue = now_s - uav.heard_s > self._scenario.safety.silence_s
            if overdue and uav.contact.handle(ContactEvent.FELL_SILENT):
                if uav.switched_off:
                    self._being_swapped.add(uav.id)
                else:
                    silent.append(uav.id)
            if uav.id in self._being_swapped and not uav.is_being_swapped(now_s):
                self._being_swapped.remove(uav.id)
                if uav.lost:
                    silent.append(uav.id)
        return silent

    def in_touch(self, now_s: float) -> bool:
        """Whether the fleet's states are fresh and complete enough to plan from.

        When all fall silent at once it is the station's link that is down. They fly on, and when
        it is back each is given the time to be heard.
        """
        uavs = self.uavs.values()
        if any(not uav.lost and not uav.was_heard for uav in uavs):
            return False
        settling = now_s - self._link_back_s < self._scenario.safety.silence_s / 2
        if settling and any(uav.lost and not uav.switched_off for uav in uavs):
            return False
        return not self.cleared or not self._all_silent(now_s)

    def newly_free(self, now_s: float) -> list[str]:
        """The UAVs that the last plan had to leave out, and the next may use."""
        free = [u.id for u in self.present if u.id in self._held_back and self._may_fly(u, now_s)]
        self._held_back -= set(free)
        return free

    def idle_holders(self, now_s: float) -> list[UavTracker]:
        """The UAVs that hold a layer, but have nothing to fly, and cannot be in the air."""
        return [uav for uav in self.uavs.values() if uav.is_done_with_layer(now_s)]

    def has_layer_to_pass_on(self, now_s: float, highest_m: float) -> bool:
        """Whether an idle UAV holds a sector, or an absent one a layer that another has need of."""
        idle = self.idle_holders(now_s)
        if any(uav.assignment.sector for uav in idle):
            return True
        if all(uav.present for uav in idle):
            return False
        held_m = [layer.height_m for layer in self._held_layers()]
        wanted = sum(uav.assignment.altitude_m is None for uav in self.present)
        free_m = itertools.islice(free_heights_m(self._scenario, held_m), wanted)
        return any(height_m > highest_m for height_m in free_m)

    @property
    def sectors(self) -> list[Polygon]:
        """The sectors that UAVs hold."""
        return list(dict.fromkeys(layer.sector for layer in self._held_layers() if layer.sector))

    def fleet(self, now_s: float, is_open: Callable[[str | None], bool], recall: bool) -> Fleet:
        """The fleet as the planner takes it. With `recall`, every UAV may only go home."""
        uavs, present = self.uavs.values(), self.present
        self._held_back = {u.id for u in present if recall or not self._may_fly(u, now_s)}
        groups: dict[int | None, list[UavTracker]] = {}
        for uav in present:
            if uav.id not in self._held_back:
                groups.setdefault(uav.assignment.group, []).append(uav)
        begun = {
            uav.id: set(filter(is_open, _begun(group, now_s)))
            for number, group in groups.items()
            if number is not None and len(group) == self._scenario.measurement.group_size
            for uav in group
        }
        return Fleet(
            tuple(
                uav.snapshot(
                    uav.present and uav.id not in self._held_back, begun.get(uav.id, set())
                )
                for uav in uavs
                if uav.present or uav.id in self._being_swapped
            ),
            {uav.id: uav.assignment.pad[:2] for uav in uavs if not self._walls_in(uav)},
            self._held_layers(),
            now_s,
        )

    def acknowledged(self, now_s: float) -> dict[str, int]:
        """For each UAV with a Pilot that could be in the air, the plan whose airspace it keeps."""
        return {
            uav.id: uav.airspace_plan
            for uav in self.uavs.values()
            if self.cleared and uav.may_be_flying(now_s) and not uav.has_no_pilot
        }

    def warnings(self) -> list[str]:
        """What the UAVs warn of, each once, with those that say it."""
        uavs: dict[str, list[str]] = {}
        for uav in self.uavs.values():
            # A vehicle with no Pilot checks nothing itself.
            unchecked = uav.present and uav.has_no_pilot
            for warning in (*uav.warnings, *(self._figures_warnings if unchecked else ())):
                uavs.setdefault(warning, []).append(uav.id)
        for listed in self._expected:
            if listed not in self.uavs:
                uavs.setdefault("not heard: no position yet, or no vehicle node", []).append(listed)
        return [f"{', '.join(ids)}: {warning}" for warning, ids in uavs.items()]

    def _held_layers(self) -> list[HeldLayer]:
        return [layer for uav in self.uavs.values() if (layer := uav.assignment.layer)]

    def _walls_in(self, newcomer: UavTracker) -> bool:
        """Whether a column on its new pad would cut another UAV off from the rest of its sector."""
        if newcomer.assignment.pad_plan is not None or newcomer.airborne:
            return False
        pad = newcomer.assignment.pad[:2]
        others = [uav.assignment for uav in self.uavs.values() if uav is not newcomer]
        columns = [other.pad[:2] for other in others]
        for sector in self.sectors:
            pads = [other.pad[:2] for other in others if other.sector == sector]
            if pads and OpenGround(sector, self._scenario, columns, pads).is_parted_by(pad):
                return True
        return False

    def _sort(self) -> None:
        """Order them as the scenario does, so that no plan depends on who was heard first."""
        listed = {uav.id: number for number, uav in enumerate(self._scenario.uavs)}
        for uav_id in sorted(self.uavs, key=lambda i: (listed.get(i, len(listed)), len(i), i)):
            self.uavs[uav_id] = self.uavs.pop(uav_id)

    def _all_silent(self, now_s: float) -> bool:
        return now_s - self._heard_s > self._scenario.safety.silence_s / 2

    def _pad(self, state: UavState) -> Position:
        ground_m = surface_of(self._scenario).ground_below_m
        if state.pad is not None or state.position[2] < ground_m(state.position) + _GROUND_M:
            return state.pad or state.position
        taken = [uav.assignment.pad[:2] for uav in self.uavs.values()]
        listed = next((uav.pad for uav in self._scenario.uavs if uav.id == state.id), None)
        place = listed or free_pads(self._scenario, 1, taken)[0]
        return *place, ground_m(place)

    def _may_fly(self, uav: UavTracker, now_s: float) -> bool:
        """Whether it may get targets: only once all that could be in the air avoid its pad."""
        if uav.grounded:
            return False
        if (uav.assignment.altitude_m or math.inf) < self._scenario.flight.altitude_m:
            return False  # it is on its way home, below the layers
        if not self.cleared or uav.airborne or not self._scenario.flight.separation_m:
            return uav.state.phase is not Phase.RETURNING and not self._walls_in(uav)
        needed = math.inf if uav.assignment.pad_plan is None else uav.assignment.pad_plan
        out = [u for u in self.uavs.values() if u is not uav and u.may_be_flying(now_s)]
        if needed and any(self._stands_under(uav, other) for other in out):
            return False
        is_avoided = all(other.airspace_plan >= needed or other.has_no_pilot for other in out)
        return is_avoided and not self._walls_in(uav)

    def _stands_under(self, uav: UavTracker, other: UavTracker) -> bool:
        """Whether it was set down where another, which is in the air, will come down."""
        apart_m = ground_distance(uav.assignment.pad, other.assignment.pad)
        return other.airborne and apart_m < self._scenario.flight.separation_m


def _begun(group: list[UavTracker], now_s: float) -> set[str | None]:
    """The targets that a group is in the midst of."""
    ahead = [{stop.target for stop in uav.assignment.stops} for uav in group]
    targets = ahead[0].union(*ahead) - ahead[0].intersection(*ahead)
    if all(uav.state.eta_s <= now_s + _IMMINENT_S or uav.is_low for uav in group):
        targets |= {uav.state.target for uav in group}
    return targets
