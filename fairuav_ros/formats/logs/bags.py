"""ROS 2 bags, as the table of readings that a logger would have written."""

import contextlib
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairuav_ros.formats.logs.details import DETAIL_COLUMNS
from fairuav_ros.formats.outputs.plan import plan_from_json
from fairuav_ros.formats.parsing.columns import SET_ASIDE
from fairuav_ros.formats.parsing.optional import import_optional
from fairuav_ros.formats.parsing.table import Table
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Floats, Origin

_SUFFIXES = (".mcap", ".db3")
_RSSI, _RSSI_ARRAY = "fairuav_ros/msg/Rssi", "fairuav_ros/msg/RssiArray"
# A bag's own definitions are not used: older bags have none, and a single one that rosbags cannot
# parse, of any topic, would spoil the rest.
_FIRST_DEFINITIONS = {
    _RSSI: "builtin_interfaces/Time stamp\nstring uav_id\nstring target_id\n"
    "geometry_msgs/Point position\nfloat64 rssi_dbm",
    _RSSI_ARRAY: "std_msgs/Header header\nRssi[] readings",
}
DEFINITIONS = {
    _RSSI: _FIRST_DEFINITIONS[_RSSI] + "\nfloat64 noise_dbm\nbool clipped\n"
    "bool has_heading\nfloat64 heading_deg\nbool has_bearing\nfloat64 bearing_deg",
    _RSSI_ARRAY: _FIRST_DEFINITIONS[_RSSI_ARRAY] + "\nRssi[] listening",
}
_NUMBER = re.compile(r"std_msgs/msg/(Float|U?Int)\d+")
_SIGNAL_TOPIC = re.compile(r"rssi|snr|signal", re.IGNORECASE)
_FIX = "sensor_msgs/msg/NavSatFix"
_POSITIONS = (_FIX, "nav_msgs/msg/Odometry", "geometry_msgs/msg/PoseStamped")  # the best first
_NO_VEHICLE = re.compile(r"setpoint|goal|target|home|origin")  # in topics of other positions
_LONGEST_GAP_S = 3.0  # between two positions, for a reading to be placed between them
_CUT_SHORT = "it was cut short, as by a loss of power; mend it with `mcap recover`"
Columns = dict[str, NDArray[Any]]


def is_bag(path: Path) -> bool:
    """Whether `path` is a bag's folder, or one of its files."""
    return path.is_dir() or path.suffix.lower() in _SUFFIXES or path.name == "metadata.yaml"


def read_bag(path: Path, chosen: Mapping[str, str]) -> tuple[Table, Origin | None]:
    """The bag's readings by the names of LOG_COLUMNS, and the origin of any plan in it.

    `chosen` may name the topics for "rssi_dbm" and "position".
    """
    if chosen.keys() - {"rssi_dbm", "position"}:
        raise InputError(f"{path}: for a bag, --column takes rssi=TOPIC and position=TOPIC")
    with _opened(path) as bag:
        parts = [
            bag.readings(topic, chosen.get("position"))
            for topic in bag.signal_topics(chosen.get("rssi_dbm"))
        ]
        origin = bag.origin()
    if any(part.keys() != parts[0].keys() for part in parts):
        raise InputError(f"{path}: its topics differ in kind; choose one with --column rssi=TOPIC")
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    numbers = np.arange(1, len(columns["time_s"]) + 1)
    headers = {name: "altitude" if name == "amsl" else name for name in columns}
    return Table(path, numbers, columns, headers, "reading"), origin


@contextlib.contextmanager
def _opened(path: Path) -> Iterator["_Bag"]:
    folder = path.parent if path.name == "metadata.yaml" else path
    metadata = folder / "metadata.yaml"  # missing or empty, if the recorder was stopped short
    if folder.is_dir() and not (metadata.exists() and metadata.stat().st_size):
        paths = sorted(file for file in folder.iterdir() if file.suffix in _SUFFIXES)
    else:
        paths = [folder]
    if not paths:
        raise InputError(f"{path}: a folder, but not a ROS bag; name a file of readings")
    rosbag2, typesys = (import_optional(f"rosbags.{name}", path) for name in ("rosbag2", "typesys"))
    known = []
    for definitions in DEFINITIONS, _FIRST_DEFINITIONS:
        known.append(typesys.get_typestore(typesys.Stores.ROS2_JAZZY))
        for name, definition in definitions.items():
            known[-1].register(typesys.get_types_from_msg(definition, name))
    try:
        with contextlib.ExitStack() as stack:
            yield _Bag([stack.enter_context(rosbag2.Reader(own)) for own in paths], known, path)
    except InputError:
        raise
    except Exception as error:  # of rosbags, or of the storage or decompressor beneath it
        cause = _CUT_SHORT if "end magic" in str(error) else error
        raise InputError(f"{path}: cannot be read as a ROS bag: {cause}") from None


class _Bag:
    """An open bag, whose topics may be spread over several files."""

    def __init__(self, readers: list[Any], typestores: list[Any], path: Path) -> None:
        self._typestores, self._path = typestores, path
        self._connections = defaultdict(list)
        for reader in readers:
            for connection in filter(lambda own: own.msgcount, reader.connections):
                self._connections[connection.topic].append((reader, connection))
        self._types = {topic: own[0][1].msgtype for topic, own in sorted(self._connections.items())}

    def signal_topics(self, chosen: str | None) -> list[str]:
        """The fleet's batches of readings; else receivers' own readings; else bare numbers."""
        readable = self._topics(lambda kind: kind in DEFINITIONS or _NUMBER.fullmatch(kind))
        if chosen:
            return [self._one_of(readable, chosen, "readings or numbers")]
        for kind in _RSSI_ARRAY, _RSSI:
            if topics := self._topics(kind.__eq__):
                return topics
        if topics := list(filter(_SIGNAL_TOPIC.search, readable)):
            return [topic for topic in topics if "rssi" in topic.lower()] or topics
        raise InputError(
            f"{self._path}: no topic holds Rssi or RssiArray messages, or numbers named rssi; "
            f"choose one with --column rssi=TOPIC. It has {', '.join(self._types) or 'none'}"
        )

    def readings(self, topic: str, position_topic: str | None) -> Columns:
        """One topic's readings. Those with no position take it from their vehicle's track."""
        vehicle, _, name = topic.strip("/").rpartition("/")
        rows = []
        for recorded_s, message in self._messages(topic):
            if self._types[topic] not in DEFINITIONS:
                rows.append((recorded_s, vehicle, name, 0, 0, 0, message.data, *_details(message)))
                continue
            for reading in getattr(message, "readings", [message]) + getattr(
                message, "listening", []
            ):
                ids = reading.uav_id or vehicle, reading.target_id
                time_s = _seconds(reading.stamp) or recorded_s
                place = _xyz(reading.position)
                rows.append((time_s, *ids, *place, reading.rssi_dbm, *_details(reading)))
        cells = np.array(rows, object).reshape(-1, 7 + len(DETAIL_COLUMNS)).T
        time_s, x, y, z, rssi_dbm = cells[[0, 3, 4, 5, 6]].astype(float)
        columns = {"time_s": time_s, "receiver": cells[1], "target": cells[2], "rssi_dbm": rssi_dbm}
        for (key, column), values in zip(DETAIL_COLUMNS.items(), cells[7:], strict=True):
            columns[key] = values.astype(float if column.kind == "number" else bool)
        if position_topic == SET_ASIDE:
            return columns
        if not position_topic and (self._types[topic] == _RSSI_ARRAY or np.any([x, y, z])):
            return columns | {"x": x, "y": y, "z": z}
        return columns | self._placed(time_s, self._position_topic(topic, position_topic))

    def origin(self) -> Origin | None:
        """The origin of the first plan in the bag."""
        for topic in self._topics("std_msgs/msg/String".__eq__):
            for _, message in self._messages(topic) if topic.endswith("mission/plan") else ():
                return plan_from_json(message.data, f"{self._path}, {topic}").origin
        return None

    def _position_topic(self, signal_topic: str, chosen: str | None) -> str:
        """The one that shares the most of the signal's namespace; of those, a fused GPS fix."""
        topics = self._topics(_POSITIONS.__contains__)
        if chosen:
            return self._one_of(topics, chosen, "positions")

        def merit(topic: str) -> tuple[int, int, bool]:
            shared = len(os.path.commonpath([topic, signal_topic]))
            return -shared, _POSITIONS.index(self._types[topic]), "raw" in topic

        topics = [topic for topic in topics if not _NO_VEHICLE.search(topic)]
        best = [topic for topic in topics if merit(topic) == min(map(merit, topics))]
        if len(best) != 1:
            found = f"{' or '.join(best)} could" if best else "no NavSatFix, Odometry or pose can"
            raise InputError(
                f"{self._path}: {found} place the readings of {signal_topic}; "
                "choose a topic with --column position=TOPIC"
            )
        return best[0]

    def _placed(self, time_s: Floats, topic: str) -> Columns:
        """Where the topic's vehicle was at these times; NaN where that is not known."""
        samples = []
        for recorded_s, message in self._messages(topic):
            if self._types[topic] != _FIX:
                place = _xyz(getattr(message.pose, "pose", message.pose).position)
            elif message.status.status == -1 or not (message.latitude or message.longitude):
                continue  # no fix
            else:
                place = message.latitude, message.longitude, message.altitude
            samples.append((_seconds(message.header.stamp) or recorded_s, recorded_s, *place))
        track = np.array(samples, float).reshape(-1, 5)
        # The readings may go by the stamps' clock or by the recorder's.
        places = [_interpolated(time_s, track[:, clock], track[:, 2:]) for clock in (0, 1)]
        best = min(places, key=lambda own: np.isnan(own[0]).sum())
        names = ("lat", "lon", "amsl") if self._types[topic] == _FIX else ("x", "y", "z")
        return dict(zip(names, best, strict=True))

    def _topics(self, wanted: Callable[[str], object]) -> list[str]:
        return [topic for topic, kind in self._types.items() if wanted(kind)]

    def _one_of(self, topics: list[str], chosen: str, what: str) -> str:
        if (topic := "/" + chosen.lstrip("/")) not in topics:
            others = ", ".join(topics) or "none"
            raise InputError(f"{self._path}: {topic} is not among its topics of {what}: {others}")
        return topic

    def _messages(self, topic: str) -> Iterator[tuple[float, Any]]:
        """Each with the time at which it was recorded."""
        for reader, connection in self._connections[topic]:
            for _, time_ns, data in reader.messages([connection]):
                yield time_ns / 1e9, self._decoded(data, connection.msgtype)

    def _decoded(self, data: bytes, kind: str) -> Any:
        """By the definition that served last, or else by that of the other release."""
        try:
            return self._typestores[0].deserialize_cdr(data, kind)
        except Exception:  # rosbags has no one error for data of the wrong length
            self._typestores.reverse()
            return self._typestores[0].deserialize_cdr(data, kind)


def _details(reading: Any) -> tuple[float, ...]:
    """The values of DETAIL_COLUMNS. Bare numbers and older messages have none."""
    if not hasattr(reading, "clipped"):
        return np.nan, False, np.nan, np.nan, False
    heading_deg = reading.heading_deg if reading.has_heading else np.nan
    bearing_deg = reading.bearing_deg if reading.has_bearing else np.nan
    is_mark = not (reading.target_id or reading.has_bearing or np.nan_to_num(reading.rssi_dbm))
    return reading.noise_dbm or np.nan, reading.clipped, heading_deg, bearing_deg, is_mark


def _interpolated(time_s: Floats, known_s: Floats, places: Floats) -> Floats:
    """The places at `time_s`, (3, n); NaN outside the track and within a gap in it."""
    if not len(known_s):
        return np.full((3, len(time_s)), np.nan)
    order = np.argsort(known_s)
    ends_s = np.concatenate([[-np.inf], known_s[order], [np.inf]])
    after_s = ends_s[np.searchsorted(ends_s, time_s, "left")]
    before_s = ends_s[np.searchsorted(ends_s, time_s, "right") - 1]
    between = [np.interp(time_s, known_s[order], axis) for axis in places[order].T]
    return np.where(after_s - before_s <= _LONGEST_GAP_S, between, np.nan)


def _seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def _xyz(point: Any) -> tuple[float, float, float]:
    return point.x, point.y, point.z
