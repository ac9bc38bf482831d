"""One real vehicle behind MAVROS, with its receiver. A node that dies is started again."""

from launch.actions import OpaqueFunction

from fairuav_ros.formats.scenario.settings import typed
from fairuav_ros.mission.scenario import check_topic_id
from fairuav_ros.nodes import launching
from fairuav_ros.receivers.settings import ReceiverSettings
from launch import Action, LaunchContext, LaunchDescription

ORIGIN = ("origin_x", "origin_y", "origin_z")


def vehicle(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    check_topic_id(given["uav"])
    parameters = {name: given[name] for name in ("uav", "mavros", "scenario", "geofence")}
    parameters |= {name: float(given[name]) for name in ORIGIN if given[name]}
    parameters |= {
        name: launching.is_set(context, name) for name in ("telemetry_only", "arm", "use_sim_time")
    }
    parameters["receiver"] = bool(given["receiver"])
    name = f"{given['uav']}_vehicle"
    return [launching.node(context, "vehicle", parameters, name=name, respawn=True)]


def receiver(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    if not given["receiver"]:
        return []
    parameters = {name: given[name] for name in ("uav", "scenario", "tags")}
    parameters |= {"source": given["receiver"]}
    parameters |= {"use_sim_time": launching.is_set(context, "use_sim_time")}
    for key, declared in ReceiverSettings.settings().items():
        if text := given[f"receiver_{key}"]:
            parameters[key] = typed(declared, f"receiver_{key}", text)
    name = f"{given['uav']}_receiver"
    return [
        launching.node(context, "receiver", parameters, name=name, respawn=True, respawn_delay=1.0)
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            launching.argument("uav", "uav1", "This UAV's id"),
            launching.argument("mavros", "", "MAVROS's namespace; empty is <uav>/mavros"),
            launching.argument("scenario", "", "The same scenario as the ground station's"),
            launching.argument("telemetry_only", "false", "Report, but send no setpoints"),
            launching.argument("arm", "false", "Set the mode and arm when it is time to fly"),
            launching.argument("geofence", "load", "The autopilot's own: load, replace or leave"),
            *(
                launching.argument(
                    name, "", "Where the vehicle's own origin lies in map, in metres"
                )
                for name in ORIGIN
            ),
            launching.argument("receiver", "", "Its source, such as rtl_tcp; empty starts none"),
            launching.argument("tags", "", "A list of tags, beside the scenario's targets"),
            *(
                launching.argument(f"receiver_{key}", "", declared.meaning)
                for key, declared in ReceiverSettings.settings().items()
            ),
            launching.argument("use_sim_time", "false", "Follow /clock"),
            launching.argument("namespace", "", "The mission's namespace"),
            OpaqueFunction(function=vehicle),
            OpaqueFunction(function=receiver),
        ]
    )
