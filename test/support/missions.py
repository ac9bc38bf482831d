"""Missions with random faults, and an audit of how they were really flown."""

import dataclasses
import itertools
import math
from collections import defaultdict

import numpy as np
import shapely

from fairuav_ros.airspace.clearances import column_half_width_m, path_separation_m
from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.formats.scenario.vehicle import PRESETS
from fairuav_ros.mission.readings import EstimateState
from fairuav_ros.mission.scenario import Scenario, Target, Uav
from fairuav_ros.mission.settings import Energy, Flight, Measurement, Planning, Wind
from fairuav_ros.mission.sim_settings import Fault, Simulation
from fairuav_ros.mission.telemetry import Phase
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.simulation.generate import random_scenario
from fairuav_ros.simulation.in_process import InProcessMission
from fairuav_ros.simulation.vehicle import Vehicle

LONGEST_S = 20_000
PAD_RADIUS_M = 4.0
SPARE_SHARE = 0.05  # of the battery, above the reserve: with that left, a target was within reach
FAULTS = ("crash", "lost_link", "weak_battery", "wind", "silent_target", "lost_messages")
GAUGE_FAULTS = ("stuck_gauge", "scaled_gauge", "sagging_gauge")


def troubled_scenario(seed):
    """5 to 16 targets within 1.5 km, 3 to 10 UAVs, up to 2 zones, 1 to 3 faults, and bad gauges."""
    rng = np.random.default_rng(seed)
    corner = -750 if rng.random() < 0.5 else 0
    places = rng.uniform(corner, corner + 1500, (rng.integers(5, 17), 2)).tolist()
    targets = tuple(Target(f"t{n}", (x, y, 0.0), 30.0) for n, (x, y) in enumerate(places))
    uavs = tuple(Uav(f"uav{n}") for n in range(rng.integers(3, 11)))
    zones = []
    for _ in range(rng.integers(3)):
        centre, angles = rng.uniform(corner, corner + 1500, 2), np.arange(5) * 1.25 + rng.random()
        if np.hypot(*centre) > 350:
            ring = centre + rng.uniform(40, 250, (5, 1)) * np.c_[np.cos(angles), np.sin(angles)]
            zones.append(tuple(map(tuple, ring.tolist())))
    faults = tuple(_fault(rng, uavs, targets) for _ in range(rng.integers(1, 4)))
    return Scenario(
        targets,
        uavs,
        no_fly=tuple(zones),
        energy=Energy(battery_j=float(rng.uniform(60_000, 160_000))),
        planning=Planning(iterations=100, seed=seed),
        sim=Simulation(seed=seed, faults=(*faults, *_gauge_faults(seed, uavs))),
    )


def outdoor_scenario(seed):
    """Realistic vehicles, 2 to 6 targets up to 4 km out, and a steady wind of up to 70% of the
    airspeed from any side, on top of a troubled scenario's other faults. One in four is forecast.
    """
    rng, scenario = np.random.default_rng([seed, 1]), troubled_scenario(seed)
    flight = Flight(altitude_m=40, **PRESETS[rng.choice(list(PRESETS))])
    stretch = rng.uniform(500, 4000) / max(np.hypot(*t.position[:2]) for t in scenario.targets)
    targets = tuple(
        dataclasses.replace(t, position=(t.position[0] * stretch, t.position[1] * stretch, 0.0))
        for t in scenario.targets[: rng.integers(2, 7)]
    )
    uavs = scenario.uavs[: rng.integers(3, 7)]
    bearing, speed = rng.uniform(0, 2 * np.pi), rng.uniform(0, 0.7) * flight.speed_mps
    wind = {"east_mps": speed * np.cos(bearing), "north_mps": speed * np.sin(bearing)}
    others = [_fault(rng, uavs, targets, latest_s=600) for _ in range(rng.integers(3))]
    faults = (Fault("wind", **wind), *(fault for fault in others if fault.kind != "wind"))
    return dataclasses.replace(
        scenario,
        targets=targets,
        uavs=uavs,
        flight=flight,
        energy=Energy(220 / flight.speed_mps, 245, float(rng.uniform(200_000, 400_000))),
        wind=Wind(**wind) if rng.random() < 0.25 else Wind(),
        sim=Simulation(seed=seed, reading_hz=2, faults=(*faults, *_gauge_faults(seed, uavs))),
    )


def closing_scenario(seed):
    """A troubled scenario flown by lone UAVs that close in. Every other has crowded targets."""
    scenario = troubled_scenario(seed)
    x, y, _ = scenario.targets[0].position
    share = 0.15 if seed % 2 else 1.0
    targets = tuple(
        dataclasses.replace(t, position=(x + share * (tx - x), y + share * (ty - y), 0.0))
        for t in scenario.targets
        for tx, ty, _ in [t.position]
    )
    return dataclasses.replace(
        scenario,
        targets=targets,
        flight=Flight(altitude_m=40, floor_m=15),
        measurement=Measurement(group_size=1, accuracy_m=30),
    )


def sharing_scenario(seed):
    """A troubled scenario with 6 to 12 UAVs, and a ceiling that leaves them 3 to 5 layers.

    In turn they are groups, lone UAVs and lone UAVs that close in; in turn they stand on the
    planner's grid, in a row, scattered or at two sites. Every fifth mission is over hills, and
    every seventh has realistic vehicles. Every fourth UAV also loses its link for a while.
    """
    rng, scenario = np.random.default_rng([seed, 3]), troubled_scenario(seed)
    flight = Flight(altitude_m=40, floor_m=15, **PRESETS["ardupilot"] if seed % 7 == 6 else {})
    flight = dataclasses.replace(
        flight, ceiling_m=40 + int(rng.integers(2, 5)) * path_separation_m(flight)
    )
    pads = _pads(rng, seed % 4, int(rng.integers(6, 13)), 4 * path_separation_m(flight))
    uavs = tuple(Uav(f"uav{n}", pad=pad) for n, pad in enumerate(pads))
    sites = shapely.MultiPoint([pad or (0, 0) for pad in pads]).convex_hull.buffer(120)
    faults = [_fault(rng, uavs, scenario.targets) for _ in range(rng.integers(1, 4))]
    faults += [
        Fault("lost_link", float(rng.uniform(5, 100)), float(rng.uniform(10, 90)), uav.id)
        for uav in uavs[::4]
    ]
    measurements = (
        Measurement(),
        Measurement(group_size=1),
        Measurement(group_size=1, accuracy_m=30),
    )
    scenario = dataclasses.replace(
        scenario,
        uavs=uavs,
        no_fly=tuple(
            zone for zone in scenario.no_fly if not sites.intersects(shapely.Polygon(zone))
        ),
        flight=flight,
        energy=Energy(22.0, 245.0, 250_000) if flight.acceleration_mps2 else scenario.energy,
        measurement=measurements[seed % 3],
        sim=Simulation(seed=seed, reading_hz=1, faults=(*faults, *_gauge_faults(seed, uavs))),
    )
    return _over_low_hills(scenario, rng) if seed % 5 == 4 else scenario


def _pads(rng, layout, count, spacing_m):
    if layout == 0:
        return [None] * count
    steps = np.c_[np.arange(count), np.zeros(count)]
    if layout == 2:
        steps = np.c_[divmod(rng.choice(25, count, replace=False), 5)] * 1.5
    elif layout == 3:
        steps[count // 2 :, 1] = 500 / spacing_m
    angle = rng.uniform(0, np.pi)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    places = 1.2 * spacing_m * (steps + rng.uniform(-0.07, 0.07, steps.shape)) @ turn
    return list(map(tuple, (places - places[0]).tolist()))


def _over_low_hills(scenario, rng):
    """Waves of 15 m, with the ceiling raised by what their slopes take."""
    east, north = np.meshgrid(*[np.arange(-2500.0, 2500.0, 50.0)] * 2)
    heights_m = 15 * np.sin(east / rng.uniform(150, 300)) * np.sin(north / rng.uniform(150, 300))
    terrain, flight = Terrain((-2500.0, -2500.0), 50.0, heights_m), scenario.flight
    targets = (
        dataclasses.replace(t, position=terrain.placed(t.position)) for t in scenario.targets
    )
    flight = dataclasses.replace(
        flight, ceiling_m=flight.ceiling_m + 20 + 3 * flight.tracking_error_m
    )
    return dataclasses.replace(scenario, terrain=terrain, targets=tuple(targets), flight=flight)


def _fault(rng, uavs, targets, latest_s=200):
    kind, bearing, speed = str(rng.choice(FAULTS)), rng.uniform(0, 7), rng.uniform(2, 6)
    lasting = kind in ("crash", "silent_target") or rng.random() < 0.5
    return Fault(
        kind=kind,
        at_s=0.0 if kind == "silent_target" else float(rng.uniform(0, latest_s)),
        duration_s=None if lasting else float(rng.uniform(10, 120)),
        uav=uavs[rng.integers(len(uavs))].id if kind in FAULTS[:3] else None,
        target=targets[rng.integers(len(targets))].id if kind == "silent_target" else None,
        drain=float(rng.uniform(1.1, 1.5)),
        east_mps=float(speed * np.cos(bearing)),
        north_mps=float(speed * np.sin(bearing)),
        loss=float(rng.uniform(0.1, 0.4)),
    )


def _gauge_faults(seed, uavs):
    """Half of the missions have one or two. They are drawn apart, and leave the rest as it is."""
    rng = np.random.default_rng([seed, 2])
    return tuple(
        Fault(
            kind=(kind := str(rng.choice(GAUGE_FAULTS))),
            at_s=float(rng.uniform(0, 200) * rng.integers(2)) if kind == "stuck_gauge" else 0.0,
            uav=uavs[rng.integers(len(uavs))].id,
            scale=float(rng.uniform(0.3, 0.9)),
            sag=float(rng.uniform(0.1, 0.35)),
        )
        for _ in range(rng.choice([0, 0, 1, 2]))
    )


def calm(scenario, **changes):
    """A scenario planned by count, so that a test repeats exactly."""
    return dataclasses.replace(scenario, planning=Planning(iterations=300), **changes)


def small(*faults, uavs=7, **changes):
    scenario = random_scenario(12, uavs, 2, side_m=1500)
    sim = dataclasses.replace(scenario.sim, faults=faults)
    return calm(scenario, **{"sim": sim} | changes)


def at(time_s, act):
    return lambda mission: act(mission) if mission.world.time_s == time_s else None


def reasons(audit):
    return "; ".join(plan.reason for plan in audit.mission.plans)


class Audit:
    """Flies a mission, recording every move of every vehicle, and lists what went wrong.

    `meddle(mission)` is called before each step.
    """

    def __init__(self, scenario, replanning=True, meddle=None):
        self.scenario, self.mission = scenario, InProcessMission(scenario, replanning)
        self.vehicles = self.mission.world.vehicles
        self.moves = {uav: [] for uav in self.vehicles}  # time, x, y, z, energy left
        self.measured = defaultdict(list)  # by target: (UAV, start)
        self.unnamed, self._pilots = set(), {}
        self.layers = defaultdict(
            list
        )  # by UAV, height and sector: where it was while it held them
        self.held_together = set()  # pairs of those at one height, in the air at the same time
        while not self.mission.over and self.mission.world.time_s < LONGEST_S:
            for vehicle in self.vehicles.values():
                if vehicle.pilot is not self._pilots.get(vehicle.id):  # a swap starts a fresh one
                    self._watch(vehicle)
            if meddle:
                meddle(self.mission)
            self.mission.step()
            self._note_layers()
            if (status := self.mission.status).over:
                flying = {uav for uav, vehicle in self.vehicles.items() if vehicle.airborne}
                self.unnamed |= flying - set(status.may_be_flying)
            for vehicle in self.vehicles.values():
                if not isinstance(vehicle, Vehicle) and not vehicle.crashed:
                    self._record(vehicle)
        self.status = self.mission.run(until_s=0)
        self.moves = {uav: np.array(rows).reshape(-1, 5) for uav, rows in self.moves.items()}

    def _record(self, vehicle):
        self.moves[vehicle.id].append((vehicle.time_s, *vehicle.position, vehicle.left_j))

    def _note_layers(self):
        if not (self.layers or any(route.sector for route in self.mission.coordinator.plan.routes)):
            return
        held = []
        for uav, vehicle in self.vehicles.items():
            if vehicle.airborne and not vehicle.crashed:
                state = vehicle.pilot.state()
                held.append((uav, state.altitude_m, state.sector))
                self.layers[held[-1]].append(vehicle.position)
        self.held_together.update(p for p in itertools.combinations(held, 2) if p[0][1] == p[1][1])

    def _sector_breaches(self):
        """These could bring two UAVs together, even if this mission's timing did not."""
        for (one, height_m, a), (other, _, b) in self.held_together:
            if not (a and b) or shapely.Polygon(a).buffer(-0.1).intersects(shapely.Polygon(b)):
                yield f"{one} and {other} both held {height_m} m over the same ground"
        separation_m, surface = self.scenario.flight.separation_m, surface_of(self.scenario)
        for (uav, height_m, sector), positions in self.layers.items():
            if sector:
                places = np.array(positions)
                off_m = abs(places[:, 2] - surface.height_m(places[:, :2]) - height_m)
                inside = shapely.Polygon(sector).buffer(1e-3 - separation_m / 2)
                if not shapely.contains_xy(inside, places[off_m < separation_m / 2, :2]).all():
                    yield f"{uav} left its sector"

    def _watch(self, vehicle):
        """The ideal vehicle turns only where its Pilot is asked, so its track is kept exactly."""
        step, pilot = vehicle.pilot.step, vehicle.pilot
        self._pilots[vehicle.id] = pilot

        def watched(*state):
            if isinstance(vehicle, Vehicle):
                self._record(vehicle)
            before, command = pilot.measuring, step(*state)
            ended = before is not None and pilot.measuring is not before
            if ended and before in pilot.state().measured[-1:]:
                self.measured[before.target].append((vehicle.id, before.start_s))
            return command

        pilot.step = watched

    @property
    def visited(self):
        size = self.scenario.measurement.group_size
        return {t for t, visits in self.measured.items() if len({u for u, _ in visits}) >= size}

    @property
    def served(self):
        """Those that were visited, and those that were located on the way to others."""
        estimates = self.mission.estimates.values()
        return self.visited | {e.target for e in estimates if e.state is EstimateState.LOCATED}

    @property
    def landed_away(self):
        return [uav for uav, vehicle in self.vehicles.items() if vehicle.pilot.phase is Phase.DOWN]

    @property
    def below_reserve(self):
        reserve = self.scenario.energy.reserve
        least_j = {uav: moves[:, 4].min(initial=np.inf) for uav, moves in self.moves.items()}
        return [uav for uav, v in self.vehicles.items() if least_j[uav] < reserve * v.battery_j]

    def flown_j(self, uav):
        return -np.diff(self.moves[uav][:, 4]).clip(max=0).sum()

    @property
    def closest_m(self):
        """Exact: between two moves of either vehicle, both fly straight and evenly."""
        closest_m, moves = np.inf, [m for m in self.moves.values() if len(m)]
        for number, a in enumerate(moves):
            for b in moves[:number]:
                times_s = np.union1d(a[:, 0], b[:, 0])
                times_s = times_s[times_s <= min(a[-1, 0], b[-1, 0])]
                apart = np.array(
                    [
                        np.interp(times_s, a[:, 0], a[:, k]) - np.interp(times_s, b[:, 0], b[:, k])
                        for k in (1, 2, 3)
                    ]
                ).T
                change = np.diff(apart, axis=0)
                share = -(apart[:-1] * change).sum(axis=1) / (change**2).sum(axis=1).clip(1e-12)
                gaps_m = np.linalg.norm(apart[:-1] + share.clip(0, 1)[:, None] * change, axis=1)
                closest_m = min(closest_m, gaps_m.min(initial=np.inf))
        return closest_m

    @property
    def breaches(self):
        found = [] if self.status.over else [f"still {self.status} after {LONGEST_S} s"]
        if (closest_m := self.closest_m) < self.scenario.flight.separation_m - 1e-6:
            found.append(f"two UAVs came within {closest_m:.2f} m")
        zones = shapely.union_all([shapely.Polygon(zone) for zone in self.scenario.no_fly])
        doomed = {fault.uav for fault in self.scenario.sim.faults if fault.kind == "crash"}
        for uav, vehicle in self.vehicles.items():
            if vehicle.left_j <= 0:
                found.append(f"{uav} ran flat")
            if len(self.moves[uav]) > 1 and zones.intersects(
                shapely.LineString(self.moves[uav][:, 1:3])
            ):
                found.append(f"{uav} entered a zone")
            if not vehicle.crashed and uav not in self.landed_away and not self.is_home(uav):
                found.append(f"{uav} is not home")
            if vehicle.crashed and uav not in doomed:
                found.append(f"{uav} crashed")
            found += [f"{uav} {breach}" for breach in self._out_of_bounds(uav)]
            found += [f"{uav}: {failure}" for failure in vehicle.pilot.state().warnings]
        found += self._sector_breaches()
        found += [f"{uav} was in the air, unnamed, at a `done`" for uav in self.unnamed]
        for target in self.scenario.targets:
            estimate, reason = (
                self.mission.estimates.get(target.id),
                self.status.left.get(target.id),
            )
            located = estimate is not None and estimate.state is EstimateState.LOCATED
            if not located and not (reason and self._is_true(reason, target, estimate, zones)):
                found.append(f"{target.id} is not located, for the reason {reason!r}")
        return found

    def is_home(self, uav):
        vehicle = self.vehicles[uav]
        radius_m = 0 if isinstance(vehicle, Vehicle) else PAD_RADIUS_M
        return not vehicle.airborne and math.dist(vehicle.position, vehicle.pad) <= radius_m

    def heights_m(self, uav):
        """Above the ground, at each move but for take-offs and landings."""
        places, vehicle = self.moves[uav][:, 1:4], self.vehicles[uav]
        half_width_m = max(column_half_width_m(self.scenario.flight), PAD_RADIUS_M)
        for site in vehicle.pad, *[vehicle.position] * (uav in self.landed_away):
            places = places[abs(places[:, :2] - site[:2]).max(axis=1) > half_width_m]
        return places[:, 2] - surface_of(self.scenario).ground_m(places[:, :2])

    def _out_of_bounds(self, uav):
        """Over flat ground, floor and ceiling bound the path; the vehicle may be an error off."""
        flight, fence, heights_m = self.scenario.flight, self.scenario.fence, self.heights_m(uav)
        slack_m = 1e-6 + (0 if self.scenario.terrain else flight.tracking_error_m)
        if heights_m.min(initial=np.inf) < (flight.floor_m or flight.altitude_m) - slack_m:
            yield f"came down to {heights_m.min():.1f} m"
        if heights_m.max(initial=0) > (flight.ceiling_m or np.inf) + slack_m:
            yield f"went up to {heights_m.max():.1f} m"
        if fence and not shapely.contains_xy(shapely.Polygon(fence), self.moves[uav][:, 1:3]).all():
            yield "left the fence"

    def _is_true(self, reason, target, estimate, zones):
        faults, end_s = self.scenario.sim.faults, self.mission.world.time_s
        cut_off = {f.uav for f in faults if f.kind == "lost_link" and f.active(end_s)}
        able = [
            v
            for uav, v in self.vehicles.items()
            if not v.crashed and uav not in {*cut_off, *self.landed_away}
        ]
        heard = estimate is not None and estimate.readings > 0
        if reason.startswith("not heard"):
            return not (target.placed or heard)
        if reason.startswith("nothing heard"):
            return not heard and target.id in self.visited
        if reason.startswith(("ambiguous", "too few readings", "its many readings")):
            return heard and target.id in self.visited
        size = self.scenario.measurement.group_size
        if "no-fly" in reason or "no room to come down" in reason:
            return zones.distance(shapely.Point(target.position[:2])) < 110
        if "three UAVs" in reason or reason.startswith("no UAV"):
            return len(able) < size
        if reason.startswith("it cannot be reached"):
            return bool(surface_of(self.scenario).why_closed(target.position[:2], 110))
        if reason.startswith(("too far", "the batteries")):
            able = able or list(self.vehicles.values())  # the ground cannot tell that all are gone
            if heard and not target.placed:
                target = dataclasses.replace(target, position=estimate.position, placed=True)
            return len(able) >= size and not self._is_within_reach(target, able)
        return False

    def _is_within_reach(self, target, able):
        """Whether a flight to it alone, in the worst of the faults, lands with some to spare."""
        scenario = self.scenario
        flight, energy = scenario.flight, scenario.energy
        way_m = max(np.hypot(*target.position[:2]) - scenario.measurement.range_m, 0)
        if (
            2 * way_m * energy.motion_j_per_m
            > (1 - energy.reserve - SPARE_SHARE) * energy.battery_j
        ):
            return False
        faults = [
            dataclasses.replace(fault, at_s=0.0, duration_s=None)
            for fault in scenario.sim.faults
            if fault.kind in ("wind", "weak_battery", *GAUGE_FAULTS)
        ]
        weak = {fault.uav for fault in faults}
        crew = sorted(able, key=lambda v: v.id in weak)[: scenario.measurement.group_size]
        ids = [vehicle.id for vehicle in crew]
        # The layers that they held are as much a part of the day as the wind.
        layers_m = [self.heights_m(uav).max(initial=flight.altitude_m) for uav in ids]
        lowest_m = (
            flight.altitude_m if scenario.terrain else max(min(layers_m) - 1, flight.altitude_m)
        )
        alone = dataclasses.replace(
            scenario,
            targets=(target,),
            uavs=tuple(Uav(vehicle.id, pad=vehicle.pad[:2]) for vehicle in crew),
            flight=dataclasses.replace(flight, altitude_m=lowest_m),
            measurement=dataclasses.replace(scenario.measurement, accuracy_m=None),
            sim=dataclasses.replace(
                scenario.sim, faults=tuple(f for f in faults if f.uav in (None, *ids))
            ),
        )
        trial = Audit(alone, replanning=False)
        least = min(vehicle.left_j / vehicle.battery_j for vehicle in trial.vehicles.values())
        if scenario.measurement.closes_in and flight.floor_m:  # the trial does not come down
            heights_m = lowest_m, flight.floor_m
            shaft_s = flight.climb_s(*heights_m) + flight.climb_s(*heights_m[::-1])
            least -= shaft_s * energy.hover_w / energy.battery_j
        return (
            bool(trial.visited) and not trial.landed_away and least > energy.reserve + SPARE_SHARE
        )
