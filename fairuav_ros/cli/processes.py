"""Running nodes as processes of their own, where `ros2 launch` is not to be had."""

import ctypes
import json
import os
import random
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

_DOMAINS = range(40, 101)  # clear of the low ids that people choose, and of ephemeral ports
_SET_PARENT_DEATH_SIGNAL = 1  # Linux's PR_SET_PDEATHSIG
_STOP_WAIT_S = 30.0  # time for the station to write its report
# Any of these could open a way to other machines.
_OUTWARD = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "CYCLONEDDS_URI",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
)


@contextmanager
def private_network() -> Iterator[dict[str, str]]:
    """An environment whose DDS stays on this machine, in a domain that no other run has."""
    with socket.socket(socket.AF_UNIX) as claim:
        for domain in random.sample(_DOMAINS, len(_DOMAINS)):
            try:
                if str(domain) != os.environ.get("ROS_DOMAIN_ID"):
                    claim.bind(f"\0fairuav-domain-{domain}")
                    break
            except OSError:
                continue
        else:
            raise OSError(f"all {len(_DOMAINS)} DDS domains for simulation are in use")
        libraries = [os.environ.get("LD_LIBRARY_PATH"), f"{sys.prefix}/lib"]
        yield {name: value for name, value in os.environ.items() if name not in _OUTWARD} | {
            "ROS_DOMAIN_ID": str(domain),
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "LD_LIBRARY_PATH": os.pathsep.join(filter(None, libraries)),
            "OPENBLAS_NUM_THREADS": "1",
        }


class NodeProcess:
    """One of this package's nodes, running as a child process."""

    def __init__(
        self,
        name: str,
        parameters: Mapping[str, object],
        environment: Mapping[str, str],
        *extra: str,
    ) -> None:
        self.name, self.starts = name, 0
        self._environment = environment
        self._command = [sys.executable, "-m", f"fairuav_ros.nodes.{name}", "--ros-args", *extra]
        for key, value in parameters.items():
            self._command += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
        self.start()

    def start(self) -> None:
        """Start it out of Ctrl-C's reach, so that it is stopped in order; it dies with us."""
        self.starts += 1
        prctl = ctypes.CDLL(None).prctl
        self.process = subprocess.Popen(
            self._command,
            env=self._environment,
            cwd="/",  # a source folder would hide the installed package, which has the messages
            start_new_session=True,
            preexec_fn=lambda: prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGTERM),
        )


def stop(nodes: list[NodeProcess]) -> None:
    """Ask the nodes to stop, and kill any that does not."""
    for node in nodes:
        node.process.terminate()
    for node in nodes:
        try:
            node.process.wait(_STOP_WAIT_S)
        except subprocess.TimeoutExpired:
            node.process.kill()
            node.process.wait()
