"""What one vehicle sends over the air: DDS between it and the ground, and MAVLink aboard.

python benchmarks/sitl_radio.py ardupilot/build/sitl/bin/arducopter

ArduCopter's simulator, MAVROS and the vehicle node run in one network namespace, and the ground's
nodes in another. The bytes are counted on the virtual cable between them, with all headers.
"""

import argparse
import contextlib
import os
import socket
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

from sitl import leave_the_network, write_scenario
from sitl_alone import ALONE, UAV, lone
from sitl_vehicles import ArduCopter, Process

from fairuav_ros.formats.scenario.scenario import read_scenario

MAVROS_PORT = 14600
BOOT_S, DISCOVERY_S, FLYING_S = 70, 15, 20
PULSES = "ros2", "topic", "pub", "-r", "5", f"{UAV}/receiver", "fairuav_ros/msg/Rssi"


class Relay:
    """Passes MAVLink between the autopilot and MAVROS, and counts it."""

    def __init__(self, port):
        self.bytes, self._autopilot = Counter(), None
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", port))
        self._socket.settimeout(0.02)

    def poll(self):
        with contextlib.suppress(TimeoutError):
            data, sender = self._socket.recvfrom(65536)
            if sender[1] != MAVROS_PORT:
                self._autopilot = sender
                self._socket.sendto(data, ("127.0.0.1", MAVROS_PORT))
            elif self._autopilot:
                self._socket.sendto(data, self._autopilot)
            self.bytes["to the autopilot" if sender[1] == MAVROS_PORT else "from it"] += len(data)


def cable_bytes():
    line = next(n for n in Path("/proc/net/dev").read_text().splitlines() if "aboard:" in n)
    columns = line.split(":")[1].split()
    return Counter({"down": int(columns[8]), "up": int(columns[0])})


def ground_namespace(start):
    """Returns the words that run a command on the ground, which shares no memory with us."""
    ground = start("namespace", "unshare", "--net", "--mount", "sleep", "infinity")
    while os.readlink(f"/proc/{ground.pid}/ns/net") == os.readlink("/proc/self/ns/net"):
        time.sleep(0.1)
    there = "nsenter", "--target", str(ground.pid), "--net", "--mount", "--wd=."
    for where, script in (
        ((), f"ip link add aboard type veth peer name ground netns {ground.pid}"),
        ((), "ip addr add 10.0.0.2/24 dev aboard && ip link set aboard up"),
        (there, "ip addr add 10.0.0.1/24 dev ground && ip link set ground up && ip link set lo up"),
        (there, "mount -t tmpfs none /dev/shm"),
    ):
        subprocess.run([*where, "sh", "-c", script], check=True)
    return there


def measure(binary, folder, stack):
    def start(name, *command, reach="SUBNET"):
        environment = os.environ | {"ROS_AUTOMATIC_DISCOVERY_RANGE": reach}
        process = Process(command, folder / f"{name}.log", env=environment)
        stack.callback(process.kill)
        return process

    def count(seconds, until=lambda: False):
        """The kilobytes of each kind, in all."""
        before, end = cable_bytes() + relay.bytes, time.monotonic() + seconds
        while time.monotonic() < end and not until():
            relay.poll()
            vehicle.poll()
        return {way: size / 1e3 for way, size in (cable_bytes() + relay.bytes - before).items()}

    path = write_scenario(folder / "scenario.yaml", "ardupilot", ALONE[lone], {})
    scenario, on_the_ground = read_scenario(path), ground_namespace(start)
    vehicle = ArduCopter(binary, 0, scenario.uavs[0], scenario.origin, folder, {})
    stack.callback(vehicle.close)
    relay, launch, ours = Relay(vehicle.mavros_port), ("ros2", "launch"), f"scenario:={path}"
    url = f"fcu_url:=udp://127.0.0.1:{MAVROS_PORT}@"
    mavros = *launch, "mavros", "apm.launch", url, f"namespace:={UAV}/mavros"
    hidden = start("mavros", *mavros, reach="LOCALHOST")
    start("vehicle", *launch, "fairuav_ros", "vehicle.launch.py", f"uav:={UAV}", ours, "arm:=true")
    start("receiver", *PULSES, "{target_id: near, rssi_dbm: -70}", reach="LOCALHOST")
    start("ground", *on_the_ground, *launch, "fairuav_ros", "live.launch.py", ours, "rviz:=false")
    report(f"the first {BOOT_S} s, with discovery, kB", count(BOOT_S))
    start(
        "start", *on_the_ground, "ros2", "service", "call", "mission/start", "std_srvs/srv/Trigger"
    )
    count(BOOT_S, until=lambda: vehicle.position[2] > 10)
    if vehicle.position[2] < 10:
        raise SystemExit(f"it did not take off: see {folder}")
    report("in flight, kB/s", {way: kb / FLYING_S for way, kb in count(FLYING_S).items()})
    hidden.kill()
    start("mavros_on_the_air", *mavros)
    report("the first 15 s of a MAVROS that the ground can see, kB", count(DISCOVERY_S))


def report(what, amounts):
    print(f"{what}: {', '.join(f'{amount:.1f} {way}' for way, amount in amounts.items())}")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary", type=lambda path: Path(path).resolve())
    binary = parser.parse_args().binary
    leave_the_network()
    with contextlib.ExitStack() as stack:
        measure(binary, Path(tempfile.mkdtemp(prefix="sitl-")), stack)


if __name__ == "__main__":
    main()
