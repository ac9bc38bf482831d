"""`fairuav sim`."""

import argparse
import importlib.util
import signal
import time
from pathlib import Path

from tqdm import tqdm

from fairuav_ros.airspace.pads import lay_out_pads
from fairuav_ros.cli.main import BAD_INPUT, DONE, DONE_IN_PART, INTERRUPTED
from fairuav_ros.cli.processes import NodeProcess, private_network, stop
from fairuav_ros.cli.shared import add_output, with_flags
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.scenario import Scenario, check_topic_id
from fairuav_ros.mission.status import MissionState, Status
from fairuav_ros.record import folder as record
from fairuav_ros.record.report.page import write_report
from fairuav_ros.record.report.server import LOOPBACK, announcement, check_address
from fairuav_ros.record.summary import outcome_lines

_POLL_S = 0.25  # often enough for the progress to look live
_MOST_STARTS = 6  # of one node: if it dies this often, it will go on dying
_WAIT_S = 600.0  # of mission time
_STALLED_S = 180.0  # with mission time standing still


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, help="YAML, or a table or a map of targets")
    add_output(parser, "DIR")
    parser.add_argument("--speedup", metavar="X", help="mission seconds per second; default: 20")
    parser.add_argument("--web-port", type=int, metavar="N", help="serve a live page on this port")
    parser.add_argument(
        "--web-host", default=LOOPBACK, metavar="ADDRESS", help="and on this; default: %(default)s"
    )


def run(options: argparse.Namespace) -> int:
    scenario = with_flags(read_scenario(options.scenario), options, {"speedup": "sim.speedup"})
    _check(scenario, options.scenario)
    if options.web_port is not None:
        check_address(options.web_host, options.web_port)
    folder = options.output
    record.clear_record(folder, keep=scenario.sources)
    shared = {
        "scenario": str(options.scenario.resolve()),
        "output": str(folder.resolve()),
        "sim.speedup": scenario.sim.speedup,
    }
    interrupts: list[int] = []
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda received, _: interrupts.append(received))
    with private_network() as environment:
        print(
            f"Flying {len(scenario.uavs)} UAVs to {len(scenario.targets)} targets at "
            f"{scenario.sim.speedup:g} times real time, "
            f"on ROS domain {environment['ROS_DOMAIN_ID']}",
            flush=True,
        )
        ground = shared | {"use_sim_time": True, "autostart": True}
        roles = dict.fromkeys(("planner", "localizer", "station"), ground)
        if options.web_port:
            roles["station"] = ground | {"web_port": options.web_port, "web_host": options.web_host}
            print(announcement(options.web_host, options.web_port), flush=True)
        roles["simulator"] = shared | {"wait_for_nodes": True}
        nodes = [NodeProcess(*role, environment, "--log-level", "warn") for role in roles.items()]
        try:
            _supervise(nodes, folder, len(scenario.targets), interrupts)
        finally:
            stop(nodes)
    if interrupts:
        print(f"Interrupted. What was recorded is in {folder}")
        return INTERRUPTED
    summary = write_report(folder)
    print(*outcome_lines(summary, folder), sep="\n")
    return DONE_IN_PART if summary["left"] else DONE


def _check(scenario: Scenario, path: Path) -> None:
    if importlib.util.find_spec("rclpy") is None:
        raise OSError("ROS 2 is missing: source its setup file, or run `make setup`")
    try:
        if not scenario.targets or not scenario.uavs:
            raise InputError("a mission takes at least one target and one UAV")
        if len(scenario.uavs) < scenario.measurement.group_size:
            raise InputError(
                "a group takes three UAVs; with measurement.group_size: 1, each works alone"
            )
        for uav_id in lay_out_pads(scenario):
            check_topic_id(uav_id)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _ended(status: Status) -> bool:
    """Whether the mission is at rest, or waits for more UAVs or an operator, who will not come."""
    waiting = status.state in (MissionState.WAITING, MissionState.READY)
    return status.at_rest or (waiting and status.time_s > _WAIT_S)


def _supervise(nodes: list[NodeProcess], folder: Path, targets: int, interrupts: list[int]) -> None:
    """Show progress until the mission is over, and start again any ground node that dies."""
    shown, moved_at = record.read_status(folder), time.monotonic()
    layout = "{percentage:3.0f}% |{bar:20}| {desc}"
    with tqdm(total=targets, bar_format=layout, leave=False, disable=None) as bar:
        while not interrupts and not _ended(shown):
            time.sleep(_POLL_S)
            for node in nodes:
                if (code := node.process.poll()) is not None and not interrupts:
                    if node.name == "simulator" or code == BAD_INPUT or node.starts >= _MOST_STARTS:
                        raise OSError(f"the {node.name} stopped with status {code}")
                    bar.write(f"The {node.name} stopped; starting it again")
                    node.start()
            status = record.read_status(folder)
            if status.time_s != shown.time_s:
                moved_at = time.monotonic()
            elif time.monotonic() > moved_at + _STALLED_S:
                raise OSError("the mission makes no progress; can DDS use the loopback interface?")
            if status.plan != shown.plan:
                bar.write(f"{status.time_s:5.0f} s  plan {status.plan}: {status.reason}")
            line = f"{status.time_s:5.0f} s  {status}"
            if bar.disable and status.time_s // 60 != shown.time_s // 60:
                print(line, flush=True)
            bar.n, shown = status.visited, status
            bar.set_description_str(line)
