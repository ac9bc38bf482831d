"""Flights of one vehicle on a simulator: its failsafes, its sensors' faults, and closing in."""

import math
import time

import numpy as np
from sitl_checks import Check, completion, energy, timing
from sitl_field import BOOT_S
from sitl_vehicles import mavlink
from support.mavlink import settings_asked_for

from fairuav_ros import msg
from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.nodes import convert

UAV = "uav2"
NEAR = {"id": "near", "x": 190, "y": 0, "sigma_m": 15}


def preflight(site):
    """The check on stock settings; a wrong capacity, a refusal to arm, and a user's fence."""
    vehicle = site.vehicles[UAV]
    asked = settings_asked_for(warnings := set_up(site))
    for warning in warnings:
        print(f"       {warning}")
    site.settings |= asked
    print(f"       later flights have --set {' '.join(f'{n}={v:g}' for n, v in asked.items())}")
    yield Check(
        any("loss of RC" in w and "through zones" in w for w in warnings),
        "it warns of a loss of RC",
    )
    for (name, wrong, stock), text in (
        (vehicle.WRONG_CAPACITY, "could run flat"),
        (vehicle.NO_ARMING, "would refuse to arm"),
    ):
        site.wait(f"{name} is set", lambda n=name, v=wrong: vehicle.set(n, v), 10)
        said = site.wait_until_said(text, 60)
        yield Check(bool(site.status.blocked), f"with {name} {wrong}, blocked: {said}")
        site.wait(f"{name} is reset", lambda n=name, v=stock: vehicle.set(n, v), 10)
        site.wait("it is free to fly", lambda: not site.status.blocked, 60)
    head = 0, mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION, 3, 0, 0, 0
    corners = (-300.0, -500.0), (900.0, 0.0), (-300.0, 500.0)
    fence = [(*head, *to_wgs84(site.scenario.origin, *corner), 0) for corner in corners]
    site.wait("a fence is accepted", lambda: vehicle.upload(fence, mavlink.MAV_MISSION_TYPE_FENCE))
    print(f"       {site.wait_until_said('a geofence of yours', 60)}")


def lone(site):
    """Round the zone and back with no fault, which must not touch the geofence."""
    readings = site.bench.collect(msg.RssiArray, "rssi")
    yield passes_check(site)
    started_s = take_off(site)
    plan = site.plans[-1]
    site.wait_until_parked()
    yield timing(site, plan, started_s)
    yield energy(site, plan)
    yield Check(not any("took over" in text for text in site.said), "no failsafe acted")
    yield headings(site, [reading for batch in readings for reading in batch.readings])
    yield completion(site, targets=1)


def rc_loss(site):
    """The safety pilot's transmitter goes out of range behind the zone."""
    yield from behind_the_zone(site, site.vehicles[UAV].lose_rc, "a loss of RC")


def battery(site):
    """The battery's failsafe acts behind the zone."""
    vehicle = site.vehicles[UAV]
    yield from behind_the_zone(site, lambda: vehicle.set(*vehicle.LOW_BATTERY), "a low battery")


def behind_the_zone(site, fault, cause):
    yield passes_check(site)
    take_off(site)
    vehicle, site.comes_home = site.vehicles[UAV], False
    site.wait("it is behind the zone", lambda: vehicle.position[0] > NEAR["x"] - 8)
    site.wait("the fault has come", fault, 10)
    print(f"       {site.wait_until_said('took over', 30)}")
    site.wait_until_parked()
    blocked = "; ".join(pair.value for pair in site.status.blocked)
    yield Check(f"ended its flight, after {cause}" in blocked, f"then blocked: {blocked}")
    asks = any("waits to be armed" in warning for warning in site.status.warnings)
    yield Check(not asks and "handed back" not in site.status.reason, "no arming is asked for")


def dead_node(site):
    """The node is killed for good at full speed towards the zone, just before it would brake."""
    yield passes_check(site)
    take_off(site)
    vehicle, flight, site.comes_home = site.vehicles[UAV], site.scenario.flight, False
    stop = site.plans[-1].routes[0].stops[0]
    braking_m = flight.speed_mps**2 / (2 * flight.acceleration_mps2)
    site.wait("it is about to brake", lambda: vehicle.position[0] > stop.x - braking_m - 5)
    site.programs[UAV].kill()
    (before, now), first = vehicle.track[-10::9], len(vehicle.track)
    site.pause(20)
    speed_mps = math.dist(now.position, before.position) / (now.time_s - before.time_s)
    on_m = max(sample.position[0] for sample in vehicle.track[first:]) - now.position[0]
    yield Check(
        speed_mps > 0.9 * flight.speed_mps, f"from {speed_mps:.1f} m/s it flew {on_m:.0f} m"
    )
    site.wait("its battery is low", lambda: vehicle.set(*vehicle.LOW_BATTERY), 10)
    site.wait("it has disarmed", lambda: not vehicle.armed)


def closing_in(site):
    """A lone UAV comes down and steers by its own estimate."""
    estimates = site.bench.collect(msg.TargetEstimateArray, "targets/estimates")
    set_up(site)
    take_off(site)
    plan = site.plans[-1]
    site.wait_until_parked()
    print(f"       {energy(site, plan).text}")
    yield floor(site)
    truth = site.scenario.sim.truth["near"]
    off_m = math.dist(convert.from_point(estimates[-1].estimates[0].position)[:2], truth[:2])
    yield Check(off_m < site.scenario.measurement.accuracy_m, f"the estimate is {off_m:.1f} m off")
    yield completion(site, targets=1)


def yagi(site):
    """A UAV with a Yagi takes bearings of a pulsed tag on the field channel, and stays up."""
    estimates = site.bench.collect(msg.TargetEstimateArray, "targets/estimates")
    batches, vehicle = site.bench.collect(msg.RssiArray, "rssi"), site.vehicles[UAV]
    set_up(site)
    started_s = take_off(site)
    site.wait_until_parked()
    away = [sample for sample in vehicle.track if math.dist(sample.position[:2], vehicle.pad) > 20]
    turns = np.ptp(np.unwrap([sample.heading_deg for sample in away], period=360)) / 360
    yield Check(turns > 2, f"it turned {turns:.1f} times in {time.time() - started_s:.0f} s")
    low_m, flight = min(sample.position[2] for sample in away), site.scenario.flight
    yield Check(low_m > flight.altitude_m - flight.tracking_error_m, f"it stayed {low_m:.1f} m up")
    yield headings(site, [reading for batch in batches for reading in batch.readings])
    estimate = convert.from_estimate(estimates[-1].estimates[0])
    off_m = math.dist(estimate.position[:2], site.scenario.sim.truth["near"][:2])
    text = f"the estimate is {off_m:.1f} m off, with a long radius of {estimate.axes()[0]:.0f} m"
    yield Check(max(off_m, estimate.axes()[0]) < site.scenario.measurement.accuracy_m, text)
    yield completion(site, targets=1)


def glitch(site):
    """ArduCopter only: its satellite fixes are 33 m off for 25 s while it closes in."""
    batches, vehicle = site.bench.collect(msg.RssiArray, "rssi"), site.vehicles[UAV]
    set_up(site)
    take_off(site)
    site.wait("it is low", lambda: vehicle.position[0] > 150 and vehicle.position[2] < 20)
    site.wait("the glitch has come", lambda: vehicle.set("SIM_GPS1_GLTCH_X", -0.0003), 10)
    site.pause(25)
    site.wait("the glitch is over", lambda: vehicle.set("SIM_GPS1_GLTCH_X", 0), 10)
    site.wait_until_parked()
    for text in "its position is in doubt", "its autopilot says: GPS Glitch":
        yield Check(any(text in said for said in site.said), f"it said: {text}")
    readings = [reading for batch in batches for reading in batch.readings]
    off_m = max(
        math.dist(convert.from_point(reading.position), sample_at(vehicle, reading).position)
        for reading in readings
    )
    yield Check(off_m < 10, f"{len(readings)} readings used, placed within {off_m:.1f} m")


def drift(site):
    """ArduCopter only: its barometers drift by 0.04 m/s from the take-off on."""
    vehicle = site.vehicles[UAV]
    set_up(site)
    take_off(site)
    for name in "SIM_BARO_DRIFT", "SIM_BAR2_DRIFT":
        site.wait("it drifts", lambda name=name: vehicle.set(name, 0.04), 10)
    print(f"       {site.wait_until_said('lower than its autopilot believes')}")
    site.wait_until_parked()
    yield floor(site)
    last = [sample for sample in vehicle.track if 0.2 < sample.position[2] < 1][-4:]
    sink_mps = (last[0].position[2] - last[-1].position[2]) / (last[-1].time_s - last[0].time_s)
    yield Check(sink_mps < 1, f"it met the ground at {sink_mps:.1f} m/s")


def rangefinder(site):
    """ArduCopter only: it reads 6 m short, as over trees; then long, which hides the touchdown."""
    vehicle = site.vehicles[UAV]
    set_up(site)
    take_off(site)
    site.wait("it is on its way", lambda: vehicle.position[0] > 10)
    site.wait("it reads short", lambda: vehicle.set("SIM_SONAR_POS_Z", 6), 10)
    site.pause(15)
    above_m, altitude_m = vehicle.position[2] - 6, site.scenario.flight.altitude_m
    yield Check(above_m > altitude_m - 2, f"{above_m:.1f} m over the trees, of {altitude_m:.0f}")
    site.wait("it reads long", lambda: vehicle.set("SIM_SONAR_POS_Z", -3), 10)
    site.wait("it is back on the ground", lambda: vehicle.position[2] < 0.3)
    down_s = time.time()
    print(f"       {site.wait_until_said('seems to have landed', 30)}")
    yield Check(vehicle.armed, f"the alarm came {time.time() - down_s:.0f} s after the touchdown")
    site.wait(
        "it has disarmed", lambda: vehicle.set("SIM_SONAR_POS_Z", 0) and not vehicle.armed, 30
    )


def set_up(site):
    """Returns what the UAV warns of, once it has its route."""
    site.set_up()
    site.wait("it has its route", lambda: site.states[UAV].plan == site.status.plan, 30)
    site.pause(1)
    return [warning for warning in site.states[UAV].warnings if "autopilot says" not in warning]


def passes_check(site):
    warnings = set_up(site)
    return Check(not warnings, f"the check asks for: {'; '.join(warnings) or 'nothing'}")


def take_off(site):
    """Returns the time of the start."""
    started_s = time.time()
    site.call("mission/start")
    site.wait("it flies", lambda: site.vehicles[UAV].position[2] > 3, BOOT_S)
    return started_s


def floor(site):
    floor_m = site.scenario.flight.floor_m
    low_m = min(s.position[2] for s in site.vehicles[UAV].track if s.position[0] > 110)
    text = f"it came down to {low_m:.1f} m, with the floor at {floor_m:.0f}"
    return Check(floor_m <= low_m < floor_m + 5, text)


def headings(site, readings):
    vehicle = site.vehicles[UAV]
    errors_deg = [
        abs(math.remainder(reading.heading_deg - sample_at(vehicle, reading).heading_deg, 360))
        for reading in readings
        if reading.has_heading
    ]
    off_deg = max(errors_deg, default=math.inf)
    text = f"{len(errors_deg)} of {len(readings)} readings have a heading, within {off_deg:.1f}°"
    return Check(len(errors_deg) == len(readings) and off_deg < 15, text)


def sample_at(vehicle, reading):
    times_s = np.array([sample.time_s for sample in vehicle.track])
    return vehicle.track[abs(times_s - convert.from_stamp(reading.stamp)).argmin()]


_LONE = {
    "uavs": [{"id": UAV, "x": 0, "y": 0}],
    "targets": [NEAR],
    "measurement": {"group_size": 1},
    "safety": {"revisits": 0},
}
_CLOSING = _LONE | {
    "targets": [NEAR | {"sigma_m": 40}],
    "no_fly": [],
    "safety": {},
    "flight": {"altitude_m": 30, "floor_m": 15},
    "measurement": {"group_size": 1, "accuracy_m": 30},
    "sim": {"truth": {"near": [215, 30]}},
}


def _zone_ahead(settings):
    """A zone that begins as near behind the target's points as a path may come."""
    x = 160 + settings.get("flight.clearance_m", 5) + 4  # PX4's tracking error, and a corner's cut
    return _LONE | {
        "no_fly": [[[x, -100], [x + 40, -100], [x + 40, 100], [x, 100]]],
        "targets": [NEAR | {"points": [[160, -10], [160, 0], [160, 10]]}],
    }


# Each flight's changes to the scenario, or a function of the settings that gives them.
ALONE = {
    **dict.fromkeys((preflight, lone, rc_loss, battery), _LONE),
    dead_node: _zone_ahead,
    **dict.fromkeys((closing_in, glitch, drift), _CLOSING),
    yagi: _CLOSING
    | {
        "targets": [NEAR | {"sigma_m": 200, "interval_s": 1.3}],
        "radio": {"antenna": "yagi"},
        "measurement": {"group_size": 1, "accuracy_m": 30, "range_m": 1000},
        "sim": {"channel": "field", "truth": {"near": [300, 190]}},
    },
    rangefinder: _LONE | {"no_fly": [], "targets": [NEAR | {"x": 120}]},
}
# What a flight adds to the simulator.
EQUIPMENT = {rangefinder: {"RNGFND1_TYPE": 100, "RNGFND1_MAX": 40}}
