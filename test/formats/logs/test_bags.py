"""Bags whose messages ROS itself has serialized."""

import re
from pathlib import Path

import pytest
from geometry_msgs.msg import PoseStamped
from rclpy.serialization import serialize_message
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import Float32, String

from fairuav_ros import msg
from fairuav_ros.formats.logs.bags import DEFINITIONS
from fairuav_ros.formats.logs.signal_log import read_log
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.readings import Reading
from fairuav_ros.nodes.convert import to_header, to_pose, to_reading, to_readings

rosbag2 = pytest.importorskip("rosbags.rosbag2")
typesys = pytest.importorskip("rosbags.typesys")
TEST = Path(__file__).parent.parent
STATION = Origin(46.3, 9.8, 450)
READINGS = [Reading(100.5 + n, "red", "a", 10.0 * n, 5, 30, -70 - n) for n in range(3)]


def definition(name):
    text = (TEST.parents[1] / "msg" / f"{name.rpartition('/')[2]}.msg").read_text()
    return "\n".join(filter(None, map(str.strip, re.sub("#.*", "", text).splitlines())))


def recorded(folder, messages, storage="MCAP"):
    """A bag of (time, topic, message)."""
    types = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    for name in DEFINITIONS:
        types.register(typesys.get_types_from_msg(definition(name), name))
    plugin, connections = rosbag2.StoragePlugin[storage], {}
    with rosbag2.Writer(folder / "bag", version=8, storage_plugin=plugin) as writer:
        for time_s, topic, message in messages:
            kind = f"{type(message).__module__.split('.')[0]}/msg/{type(message).__name__}"
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=types)
            writer.write(connections[topic], round(time_s * 1e9), serialize_message(message))
    return folder / "bag"


def fixes(topic, longitude=9.8):
    """Northwards at 11 m/s, from time 100 to 102."""
    for n in range(3):
        place = {"latitude": 46.3 + n / 1e4, "longitude": longitude, "altitude": 480.0}
        yield 100 + n, topic, NavSatFix(header=to_header(100 + n), **place)


def test_our_copy_of_the_definitions_is_current():
    assert {name: definition(name) for name in DEFINITIONS} == DEFINITIONS


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_missions_bag_gives_its_readings_and_its_origin(tmp_path, storage):
    plan = String(data=(TEST / "format1" / "record" / "plan.json").read_text())
    batch = msg.RssiArray(readings=list(map(to_reading, READINGS)))
    raw = to_reading(READINGS[0])
    messages = [(1, "/n/mission/plan", plan), (2, "/n/rssi", batch), (2, "/n/red/receiver", raw)]
    log = read_log(bag := recorded(tmp_path, messages, storage))
    assert (list(log.readings), log.origin.lat, log.at_station) == (READINGS, 47.3977, True)
    (bag / "metadata.yaml").unlink()
    assert list(read_log(bag).readings) == list(read_log(next(bag.iterdir())).readings) == READINGS


def test_a_receivers_readings_are_placed_on_its_own_vehicles_track(tmp_path, caplog):
    heard = [(t, "/red/receiver", msg.Rssi(target_id="a", rssi_dbm=-70.0)) for t in (100.5, 109)]
    messages = [
        *fixes("/red/mavros/global_position/global"),
        *fixes("/red/mavros/global_position/raw/fix", 9.7),
        *fixes("/blue/mavros/global_position/global", 9.9),
        *heard,
    ]
    (reading,) = read_log(recorded(tmp_path, messages), STATION).readings
    assert reading[:3] == (100.5, "red", "a")
    assert reading[3:] == pytest.approx((0, 5.56, 30, -70), abs=0.01)
    assert "1 with no fix (reading 2)" in caplog.text


def test_bare_numbers_and_poses_serve_too(tmp_path):
    poses = [(t, "/pose", to_pose((t - 100, 0, 30), t)) for t in (100, 102)]
    others = [(101, "/goal_pose", PoseStamped()), (101, "/level", Float32(data=-71.0))]
    bag = recorded(tmp_path, [*poses, *others])
    with pytest.raises(InputError, match=r"--column rssi=TOPIC. It has /goal_pose, /level, /pose"):
        read_log(bag)
    (reading,) = read_log(bag, chosen={"rssi_dbm": "level"}).readings
    assert reading[3:] == (1, 0, 30, -71)


def test_two_tracks_that_fit_alike_are_not_guessed_between(tmp_path):
    bag = recorded(
        tmp_path, [*fixes("/a/fix"), *fixes("/b/fix"), (101, "/rssi", Float32(data=-71.0))]
    )
    with pytest.raises(InputError, match="/a/fix or /b/fix could place"):
        read_log(bag)
    assert len(read_log(bag, chosen={"position": "/b/fix"}).readings) == 1


@pytest.mark.parametrize("name", ["x.mcap", "x.db3"])
def test_a_damaged_bag_is_refused(tmp_path, name):
    (tmp_path / name).write_bytes(b"\x89MCAP0\r\n and no more")
    with pytest.raises(InputError, match="cannot be read as a ROS bag"):
        read_log(tmp_path / name)


def test_a_bag_whose_recorder_lost_power_is_read_or_its_remedy_named(tmp_path):
    bag = recorded(tmp_path, [(2, "/rssi", msg.RssiArray(readings=[to_reading(READINGS[0])]))])
    (bag / "metadata.yaml").write_text("")
    assert list(read_log(bag).readings) == READINGS[:1]
    (file,) = bag.glob("*.mcap")
    file.write_bytes(file.read_bytes()[:-100])
    with pytest.raises(InputError, match=r"cut short.*mcap recover"):
        read_log(bag)


def test_details_and_listening_marks_are_read(tmp_path):
    rows = [READINGS[0]._replace(heading_deg=0.0), Reading.listening(101, "red", 1, 2, 3)]
    readings = read_log(recorded(tmp_path, [(2, "/rssi", to_readings(rows, 2))])).readings
    assert (readings.heard.tolist(), readings.heading_deg[0]) == ([True, False], 0)


def test_a_bag_from_before_readings_had_details_is_read(tmp_path):
    types = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    name = "fairuav_ros/msg/Rssi"
    types.register(typesys.get_types_from_msg(definition(name).partition("\nfloat64 n")[0], name))
    stamp = types.types["builtin_interfaces/msg/Time"](100, 500_000_000)
    place = types.types["geometry_msgs/msg/Point"](0.0, 5.0, 30.0)
    data = types.serialize_cdr(types.types[name](stamp, "red", "a", place, -70.0), name)
    with rosbag2.Writer(tmp_path / "bag", version=8) as writer:
        writer.write(writer.add_connection("/red/receiver", name, typestore=types), 1, data)
    assert list(read_log(tmp_path / "bag").readings) == READINGS[:1]
