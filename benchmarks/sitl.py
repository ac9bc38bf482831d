"""Missions on ArduCopter's or PX4's simulator, judged by where the simulator has the vehicles.

python benchmarks/sitl.py ardupilot ardupilot/build/sitl/bin/arducopter
python benchmarks/sitl.py px4 PX4-Autopilot/build/px4_sitl_default/bin/px4

With `--flights preflight lone rc_loss battery dead_node`, the first finds the settings that the
check before take-off asks for, and the others fly by them.

It takes `ros2 launch`, MAVROS and pymavlink, and runs in real time. Exit status 0: all checks hold.
"""

import argparse
import csv
import itertools
import math
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml
from sitl_alone import ALONE, EQUIPMENT, NEAR
from sitl_checks import ON_SPOT_M, Check, completion, energy, parking, rendezvous, safety, timing
from sitl_field import BOOT_S, Radio, field
from sitl_vehicles import ArduCopter, Px4, mavlink, read_fences, read_mission

from fairuav_ros.formats.outputs.plan import read_plan

SCENARIO = Path(__file__).resolve().parent.parent / "config" / "sitl.yaml"
VEHICLES = {"ardupilot": ArduCopter, "px4": Px4}
# PX4's simulated aircraft has so much drag that it cannot reach the autopilot's top speed.
# Its battery drains evenly for as long as it is armed.
PX4_AIRFRAME = {"flight": {"speed_mps": 8}, "energy": {"hover_w": 341, "motion_j_per_m": 42.6}}
ONE_TARGET = {"targets": [NEAR]}


# The flights. Each yields its own checks; `safety` adds those that all must pass.


def mission(site):
    """The manual's steps, with no fault."""
    site.set_up()
    early = site.vehicles["uav1"]
    site.wait("uav1 is armed", lambda: early.arm(early.COMPANION), BOOT_S)
    site.wait("uav1 has disarmed itself", lambda: not early.armed, 30)
    risen_m = np.ptp([sample.position[2] for sample in early.track])
    yield Check(risen_m < 0.3, f"armed before the start, it rose {risen_m:.1f} m")
    started_s = time.time()
    site.call("mission/start")
    site.wait_for_each("flies", lambda vehicle: vehicle.position[2] > 1)
    plan = site.plans[-1]
    site.wait_until_parked()
    yield timing(site, plan, started_s)
    yield energy(site, plan)
    yield rendezvous(site)
    yield completion(site, targets=2)


def two_sorties(site):
    """An abort at full speed; then a second sortie, in which uav2 loses its link for good."""
    site.self_arming ^= {"uav3"}  # so that a second sortie is armed both ways
    radio = Radio(site.bench.node, "uav2")
    site.set_up(by_radio=radio)
    vehicle = site.vehicles["uav2"]
    site.call("mission/start")
    site.wait("uav2 nears the zone", lambda: vehicle.position[0] > 30)
    site.call("mission/abort")
    site.wait_until_parked()
    holds = site.status.state == "aborted" and not site.measured_s
    yield Check(holds, f"{site.status.state}, with {len(site.measured_s)} measurements made")
    yield from parking(site)
    site.call("mission/start")
    site.wait_for_each("flies again", lambda vehicle: vehicle.position[2] > 1)
    site.wait("uav2 is beside the zone", lambda: vehicle.position[0] > 70)
    radio.works = False
    site.wait_until_parked()
    yield Check("uav2" in site.status.lost, f"listed as lost: {', '.join(site.status.lost)}")


def interruptions(site):
    """A safety pilot takes uav2 over and hands it back; then uav3's node is killed for 10 s."""
    site.set_up()
    site.call("mission/start")
    yield from take_over(site, site.vehicles["uav2"])
    restart(site, site.vehicles["uav3"])
    site.wait_until_done()
    yield completion(site, targets=1)


def take_over(site, vehicle):
    site.wait("it is on its way", lambda: vehicle.position[0] > 15)
    side = math.copysign(1, vehicle.position[1])
    site.wait("the pilot has it", lambda: vehicle.switch(vehicle.PILOT), 10)
    taken_s = time.time()
    site.wait("the status says so", lambda: vehicle.id in site.status.manual, 10)
    yield Check(time.time() < taken_s + 2, f"listed as manual in {time.time() - taken_s:.1f} s")
    site.wait("it is behind the zone", lambda: vehicle.steer(55, -15 * side))
    site.pause(4)
    yield Check(vehicle.mode == vehicle.PILOT, "the pilot kept it")
    site.wait("it is handed back", lambda: vehicle.switch(vehicle.COMPANION), 10)


def restart(site, vehicle):
    def at_full_speed():
        before, now = vehicle.track[-10], vehicle.track[-1]
        east_mps = (now.position[0] - before.position[0]) / (now.time_s - before.time_s)
        return now.position[0] > 110 and east_mps > 0.8 * site.scenario.flight.speed_mps

    site.wait("it is past the zone", at_full_speed)
    site.programs[vehicle.id].kill()
    killed_at, first = vehicle.position, len(vehicle.track)
    site.pause(10)
    coasted_m = max(math.dist(sample.position, killed_at) for sample in vehicle.track[first:])
    print(f"       without its node it went on for {coasted_m:.0f} m")
    site.programs[vehicle.id].start()


def spare(site):
    """A safety pilot lands one of the group on its way, and a fourth UAV takes its place."""
    site.set_up()
    site.call("mission/start")
    vehicle = site.wait(
        "one is on its way",
        lambda: next((v for v in site.vehicles.values() if v.position[0] > 25), None),
    )
    site.wait("it lands", lambda: vehicle.switch(vehicle.LAND))
    site.wait_until_done()
    vehicle.pad = vehicle.position[:2]
    yield rendezvous(site)
    yield completion(site, targets=1)


def exported(site):
    """No node at all: uav1 flies a .waypoints file, and the others .plan files with fences."""
    fairuav = sys.executable, "-m", "fairuav_ros.cli"
    for arguments in (
        ("plan", site.scenario_path, "-o", "plan.json"),
        ("export", "plan.json", "--format", "qgc", "-o", "export"),
        ("export", "plan.json", "--format", "wpl", "-o", "export"),
    ):
        subprocess.run([*fairuav, *arguments], cwd=site.folder, check=True, capture_output=True)
    plan = read_plan(site.folder / "plan.json")
    site.wait_for_each("has booted", lambda vehicle: vehicle.can_navigate)
    for vehicle in site.vehicles.values():
        suffix = ".waypoints" if vehicle.id == "uav1" else ".plan"
        upload(site, vehicle, site.folder / "export" / (vehicle.id + suffix))
    site.wait_for_each("is armed", lambda vehicle: vehicle.arm(vehicle.ARM_FOR_MISSION))
    site.wait_for_each("has started", lambda vehicle: vehicle.start_mission())
    started_s = time.time()
    site.wait_until_parked()
    print(f"       {timing(site, plan, started_s).text}")
    arrivals_s = {}
    for route in plan.routes:
        for stop in route.stops:
            track = site.vehicles[route.uav].track
            there = [s.time_s for s in track if math.dist(s.position, stop.position) < ON_SPOT_M]
            stayed_s = there[-1] - there[0] if there else 0.0
            text = f"{route.uav} was at its point of {stop.target} for {stayed_s:.1f} s"
            yield Check(stayed_s >= site.scenario.measurement.duration_s, text)
            arrivals_s.setdefault(stop.target, []).extend(there[-1:])
    for target, times_s in arrivals_s.items():
        print(f"       they left {target} {np.diff(sorted(times_s)).round(1)} s apart")


def own(site):
    """The scenario of --scenario, from the start until it is done."""
    site.set_up()
    site.call("mission/start")
    site.wait_until_done(bound_s=3600)
    print(f"       {site.status}")
    yield Check(not site.status.left, f"targets given up: {len(site.status.left)}")


def upload(site, vehicle, path):
    items = read_mission(path)[0 if vehicle.UPLOADS_HOME else 1 :]
    parts = {mavlink.MAV_MISSION_TYPE_MISSION: items}
    if path.suffix == ".plan":
        parts[mavlink.MAV_MISSION_TYPE_FENCE] = read_fences(path)
    for kind, items in parts.items():
        site.wait(f"{path.name} is accepted", lambda i=items, k=kind: vehicle.upload(i, k), 30)


# Each flight's changes to the scenario.
FLIGHTS = {
    mission: {},
    two_sorties: ONE_TARGET,
    interruptions: ONE_TARGET,
    spare: ONE_TARGET
    | {"uavs": [{"id": f"uav{n + 1}", "x": 0, "y": 45 * n - 45} for n in range(4)]},
    exported: {"fence": [[-60, -120], [500, -120], [500, 220], [-60, 220]]},
    own: None,
    **ALONE,
}
USUAL_FLIGHTS = "mission", "interruptions", "two_sorties", "exported"


def write_scenario(path, autopilot, changes, settings):
    """`settings` that have a dot in their names are the scenario's."""
    changes = changes(settings) if callable(changes) else changes
    scenario = yaml.safe_load(SCENARIO.read_text()) | {"vehicle": autopilot}
    for layer in PX4_AIRFRAME if autopilot == "px4" else {}, changes:
        for key, value in layer.items():
            scenario[key] = scenario.get(key, {}) | value if isinstance(value, dict) else value
    for name, value in settings.items():
        section, dot, key = name.partition(".")
        if dot:
            scenario.setdefault(section, {})[key] = value
    path.write_text(yaml.safe_dump(scenario))
    return path


def write_tracks(path, vehicles):
    with open(path, "w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["uav", "time_s", "x", "y", "z", "armed"])
        table.writerows((v.id, s.time_s, *s.position, s.armed) for v in vehicles for s in v.track)


def fly(flight, options):
    """Prints the flight's checks, and returns whether all hold."""
    print(f"{flight.__name__}: {flight.__doc__}")
    (folder := options.output / flight.__name__).mkdir(parents=True)
    scenario, settings = options.scenario, options.settings
    if flight in EQUIPMENT:
        settings = settings | EQUIPMENT[flight]
    if flight is not own:
        path = folder / "scenario.yaml"
        scenario = write_scenario(path, options.autopilot, FLIGHTS[flight], settings)
    holds = True
    with field(
        VEHICLES[options.autopilot], options.binary, scenario, options.arm, settings
    ) as site:
        try:
            for check in itertools.chain(flight(site), safety(site)):
                print(f"  {'ok  ' if check.holds else 'FAIL'} {check.text}")
                holds &= bool(check.holds)
        except (TimeoutError, RuntimeError) as error:
            print(f"  FAIL {error}\n       {site.status}")
            holds = False
        finally:
            write_tracks(folder / "true_tracks.csv", site.vehicles.values())
    return holds


def leave_the_network():
    """The simulators listen on every interface, so run again where loopback is the only one."""
    if [name for _, name in socket.if_nameindex()] == ["lo"]:
        return
    unshare = "unshare", "--map-current-user", "--keep-caps", "--net"
    if subprocess.run([*unshare, "true"], check=False).returncode:
        sys.exit("cannot make a network namespace: run this in one that has only loopback")
    script = 'ip link set lo up && exec "$@"'
    os.execvp("unshare", [*unshare, "sh", "-c", script, "sh", sys.executable, *sys.argv])


def setting(text):
    name, _, value = text.partition("=")
    return name, float(value)


def main():
    flights = {flight.__name__: flight for flight in FLIGHTS}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("autopilot", choices=VEHICLES)
    parser.add_argument("binary", type=lambda path: Path(path).resolve())
    parser.add_argument("--flights", nargs="+", choices=flights, default=USUAL_FLIGHTS)
    parser.add_argument("--arm", action="store_true", help="the nodes arm, and not the operator")
    parser.add_argument(
        "--set",
        nargs="+",
        type=setting,
        default=(),
        metavar="NAME=VALUE",
        help="autopilot parameters, or scenario keys such as flight.clearance_m",
    )
    parser.add_argument("--scenario", type=lambda path: Path(path).resolve(), help="fly only this")
    parser.add_argument("-o", "--output", type=Path, help="a new folder for logs and records")
    options = parser.parse_args()
    options.settings = dict(options.set)
    if options.scenario:
        options.flights = ["own"]
    elif "own" in options.flights:
        parser.error("the flight `own` needs --scenario")
    for program in options.binary, "ros2":
        if not shutil.which(program):
            parser.error(f"{program}: no such program")
    leave_the_network()
    options.output = Path(options.output or tempfile.mkdtemp(prefix="sitl-")).resolve()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.stdout.reconfigure(line_buffering=True)
    print(f"Logs and records go to {options.output}")
    failed = [name for name in options.flights if not fly(flights[name], options)]
    print(f"Failed: {', '.join(failed)}" if failed else "All checks hold")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
