"""What the launch files share."""

from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, Shutdown
from launch.logging import launch_config
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.formats.scenario.targets import read_targets
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.nodes.rviz.views import write_config
from fairuav_ros.record.folder import new_record_folder
from fairuav_ros.record.report.server import LOOPBACK
from launch import Action, LaunchContext

PACKAGE = "fairuav_ros"
CONFIG = Path(get_package_share_directory(PACKAGE)) / "config"
_BAD_INPUT = 2


def argument(name: str, default: str, meaning: str) -> DeclareLaunchArgument:
    """A launch argument with its description."""
    return DeclareLaunchArgument(name, default_value=default, description=meaning)


def ground_arguments() -> list[DeclareLaunchArgument]:
    """The arguments that `ground_station` and `record_folder` read."""
    return [
        argument("rviz", "true", "Whether to start RViz"),
        argument("output", "", "The folder of the mission's record; empty makes a new one"),
        argument("namespace", "", "Moves the whole mission"),
        argument("web_port", "", "The port of the live page; empty serves none"),
        argument("web_host", LOOPBACK, "The address on which it is served; 0.0.0.0 is every one"),
    ]


def is_set(context: LaunchContext, name: str) -> bool:
    """Whether a launch argument is true."""
    value = context.launch_configurations[name].lower()
    if value not in ("true", "false", "1", "0"):
        raise ValueError(f"{name} must be true or false, not {value!r}")
    return value in ("true", "1")


def read_input(scenario: str, targets: str = "") -> Scenario:
    """The scenario with its further targets. A bad file is refused here, not in every node."""
    known = read_scenario(Path(scenario).expanduser()) if scenario else Scenario()
    return read_targets(Path(targets).expanduser(), known) if targets else known


def record_folder(context: LaunchContext) -> Path:
    """The folder of the record. It is chosen here, so that a restarted node finds what it left."""
    return Path(context.launch_configurations["output"] or new_record_folder()).expanduser()


def node(
    context: LaunchContext, executable: str, parameters: dict[str, Any], **options: Any
) -> Node:
    """One of this package's nodes. Bad input to it ends the launch."""

    def stop_on_bad_input(exited: Any, _: LaunchContext) -> Shutdown | None:
        return Shutdown(reason="bad input") if exited.returncode == _BAD_INPUT else None

    return Node(
        package=PACKAGE,
        executable=executable,
        namespace=context.launch_configurations["namespace"] or None,
        # Or launch would read a path such as `2026` or `a: b` as YAML.
        parameters=[
            {k: ParameterValue(v, value_type=type(v)) for k, v in parameters.items() if v != ""}
        ],
        additional_env={"OPENBLAS_NUM_THREADS": "1"},
        output="screen",
        sigterm_timeout="30",  # for the station to write its report
        on_exit=stop_on_bad_input,
        **options,
    )


def ground_station(
    context: LaunchContext, scenario: Scenario, parameters: dict[str, Any]
) -> list[Action]:
    """The planner, the localizer and the station, each started again if it dies; and RViz."""
    # RViz comes first: if it is not installed, launch gives up before any node has started.
    rviz = _rviz(context, scenario, parameters["use_sim_time"]) if is_set(context, "rviz") else []
    if port := context.launch_configurations["web_port"]:
        if not port.isdecimal():
            raise ValueError(f"web_port must be a whole number, not {port!r}")
        host = context.launch_configurations["web_host"]
        parameters = parameters | {"web_port": int(port), "web_host": host}
    return rviz + [
        node(context, executable, parameters, respawn=True, respawn_delay=0.5)
        for executable in ("planner", "localizer", "station")
    ]


def _rviz(context: LaunchContext, scenario: Scenario, use_sim_time: bool) -> list[Action]:
    config = Path(launch_config.log_dir) / "mission.rviz"
    write_config(CONFIG / "mission.rviz", scenario, config)
    shared = {
        "namespace": context.launch_configurations["namespace"] or None,
        # RViz takes these from the root, but each mission has its own.
        "remappings": [(f"/{name}", name) for name in ("tf", "tf_static", "board/camera_info")],
    }
    # RViz needs its fixed frame to be in the transform tree.
    frames = ["--frame-id", "map", "--child-frame-id", "station"]
    frames += ["--x", str(scenario.station[0]), "--y", str(scenario.station[1])]
    return [
        Node(
            package="tf2_ros", executable="static_transform_publisher", arguments=frames, **shared
        ),
        Node(
            package="rviz2",
            executable="rviz2",
            arguments=["-d", str(config)],
            parameters=[{"use_sim_time": use_sim_time}],
            **shared,
        ),
    ]
