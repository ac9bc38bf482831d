"""Between ROS messages and the mission's values. Whatever comes in is checked here."""

import math
from collections.abc import Iterable, Sequence

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import KeyValue
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import Header

from fairuav_ros import msg
from fairuav_ros.airspace.sectors import is_convex
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Polygon, Position, check_coordinates
from fairuav_ros.mission.ids import check_id
from fairuav_ros.mission.plan import Route, Waypoint
from fairuav_ros.mission.readings import Estimate, EstimateState, Reading
from fairuav_ros.mission.receiver_state import ReceiverHealth, ReceiverState, UnlistedTag
from fairuav_ros.mission.scenario import DEFAULT_SIGMA_M, Target, check_topic_id
from fairuav_ros.mission.search import Search
from fairuav_ros.mission.status import MissionState, Status
from fairuav_ros.mission.tags import TAG_LIMITS
from fairuav_ros.mission.telemetry import FlightPlan, Measured, Phase, UavState

FRAME = "map"
_ESTIMATE_STATES = (EstimateState.TOO_FEW, EstimateState.AMBIGUOUS, EstimateState.LOCATED)


def to_stamp(time_s: float) -> Time:
    sec, nanosec = divmod(round(time_s * 1e9), 10**9)
    return Time(sec=sec, nanosec=nanosec)


def from_stamp(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def to_header(time_s: float) -> Header:
    return Header(stamp=to_stamp(time_s), frame_id=FRAME)


def from_header(header: Header) -> float:
    if header.frame_id.lstrip("/") not in (FRAME, ""):
        raise InputError(f"its frame is {header.frame_id!r}, not {FRAME!r}")
    return from_stamp(header.stamp)


def to_point(place: Sequence[float]) -> Point:
    return Point(x=float(place[0]), y=float(place[1]), z=float(place[2]) if place[2:] else 0.0)


def from_point(point: Point) -> Position:
    position = (point.x, point.y, point.z)
    check_coordinates("a position", position)
    return position


def to_pose(position: Position, time_s: float) -> PoseStamped:
    return PoseStamped(header=to_header(time_s), pose=Pose(position=to_point(position)))


def level(q: Quaternion) -> Quaternion:
    """The same heading, with no roll or pitch."""
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y**2 + q.z**2))
    yaw = yaw if math.isfinite(yaw) else 0.0
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def to_targets(targets: Sequence[Target], time_s: float) -> msg.CoarseTargetArray:
    return msg.CoarseTargetArray(header=to_header(time_s), targets=list(map(_to_target, targets)))


def _to_target(target: Target) -> msg.CoarseTarget:
    return msg.CoarseTarget(
        id=target.id,
        position=to_point(target.position),
        sigma_m=float(target.sigma_m),
        points=list(map(to_point, target.points)),
        unplaced=not target.placed,
        **{name: float(value) for name, value in target.tag_figures().items()},
    )


def from_target(message: msg.CoarseTarget) -> Target:
    position, sigma_m = from_point(message.position), message.sigma_m or DEFAULT_SIGMA_M
    points = _from_points(message.points)
    tag = {name: getattr(message, name) for name in TAG_LIMITS if getattr(message, name)}
    if points and not any(position):
        return Target.among(message.id, points, sigma_m, **tag)
    return Target(message.id, position, sigma_m, points, placed=not message.unplaced, **tag)


def to_state(state: UavState) -> msg.UavState:
    east_mps, north_mps = state.wind or (0.0, 0.0)
    return msg.UavState(
        header=to_header(state.time_s),
        id=state.id,
        position=to_point(state.position),
        energy_j=float(state.energy_j),
        phase=int(state.phase),
        pad=to_point(state.pad or (0, 0)),
        plan=state.plan,
        altitude_m=float(state.altitude_m or 0),
        target=state.target or "",
        eta_s=float(state.eta_s),
        measured=[measured.target for measured in state.measured],
        measured_s=[float(measured.start_s) for measured in state.measured],
        measured_count=state.measured_count,
        wind=Vector3(x=float(east_mps), y=float(north_mps)),
        wind_sigma_mps=float(state.wind_sigma_mps) if state.wind else 0.0,
        airspace_plan=state.airspace_plan,
        blockers=list(state.blockers),
        warnings=list(state.warnings),
        receiver=to_receiver_state(state.receiver) if state.receiver else msg.ReceiverState(),
        armed=state.armed,
        sector=_to_zone(state.sector or ()),
        cut_short=list(state.cut_short),
    )


def from_state(message: msg.UavState, now_s: float) -> UavState:
    check_topic_id(message.id)
    if message.energy_j < 0 or math.isinf(message.energy_j):
        raise InputError(f"energy_j of {message.id} is {message.energy_j}")
    if message.phase > max(Phase) or len(message.measured) != len(message.measured_s):
        raise InputError(f"the phase or the measurements of {message.id} make no sense")
    check_coordinates(f"altitude_m of {message.id}", [message.altitude_m])
    wind = (message.wind.x, message.wind.y) if message.wind_sigma_mps > 0 else None
    check_coordinates(f"the wind of {message.id}", wind or ())
    return UavState(
        message.id,
        from_header(message.header) or now_s,
        from_point(message.position),
        message.energy_j,
        Phase(message.phase),
        from_point(message.pad) if message.phase else None,
        message.plan,
        message.altitude_m or None,
        message.target or None,
        message.eta_s if message.target else math.nan,
        tuple(map(Measured, message.measured, message.measured_s)),
        message.measured_count,
        wind,
        message.wind_sigma_mps if wind else math.inf,
        message.airspace_plan,
        tuple(message.blockers),
        tuple(message.warnings),
        from_receiver_state(message.receiver),
        message.armed,
        _from_sector(message.sector),
        tuple(message.cut_short),
    )


def to_receiver_state(state: ReceiverState) -> msg.ReceiverState:
    return msg.ReceiverState(
        health=int(state.health),
        detail=state.detail,
        noise_dbm=float(state.noise_dbm or 0),
        unlisted=[msg.UnlistedTag(**tag._asdict()) for tag in state.unlisted],
    )


def from_receiver_state(message: msg.ReceiverState) -> ReceiverState | None:
    if message.health == msg.ReceiverState.UNKNOWN:
        return None
    unlisted = tuple(
        UnlistedTag(tag.frequency_mhz, tag.rssi_dbm, tag.interval_s, tag.heard_s)
        for tag in message.unlisted
    )
    total = message.noise_dbm + sum(map(sum, unlisted))
    if message.health > max(ReceiverHealth) or not math.isfinite(total):
        raise InputError("the receiver's health or its figures make no sense")
    health = ReceiverHealth(message.health)
    return ReceiverState(health, message.detail, message.noise_dbm or None, unlisted)


def to_route(flight_plan: FlightPlan, time_s: float) -> msg.Route:
    return msg.Route(
        header=to_header(time_s),
        uav_id=flight_plan.route.uav,
        plan=flight_plan.number,
        cleared=flight_plan.cleared,
        waypoints=[
            msg.Waypoint(
                position=to_point(waypoint.position),
                arrive_s=float(waypoint.arrive_s),
                depart_s=float(waypoint.depart_s),
                target=waypoint.target or "",
                measure_s=float(waypoint.measure_s or 0),
            )
            for waypoint in flight_plan.route.waypoints
        ],
        partners=list(flight_plan.partners),
        altitude_m=float(flight_plan.altitude_m or 0),
        measured_count=flight_plan.measured_count,
        pads=list(map(to_point, flight_plan.pads)),
        no_fly=list(map(_to_zone, flight_plan.no_fly)),
        fence=_to_zone(flight_plan.fence or ()),
        targets=list(map(_to_target, flight_plan.targets)),
        shafts=list(map(to_point, flight_plan.shafts)),
        own_shafts=list(map(to_point, flight_plan.own_shafts)),
        sector=_to_zone(flight_plan.sector or ()),
    )


def from_route(message: msg.Route, uav_id: str) -> FlightPlan:
    from_header(message.header)
    if message.uav_id not in (uav_id, ""):
        raise InputError(f"it is meant for {message.uav_id!r}")
    if any(len(zone.corners) < 3 for zone in message.no_fly):
        raise InputError("a no-fly zone has fewer than three corners")
    if 0 < len(message.fence.corners) < 3:
        raise InputError("the fence has fewer than three corners")
    if not 0 <= message.altitude_m < math.inf:
        raise InputError(f"altitude_m is {message.altitude_m}")
    return FlightPlan(
        message.plan,
        Route(uav_id, waypoints=tuple(map(_from_waypoint, message.waypoints))),
        message.cleared,
        message.altitude_m or None,
        tuple(message.partners),
        message.measured_count,
        _from_points(message.pads),
        tuple(_from_points(zone.corners) for zone in message.no_fly),
        _from_points(message.fence.corners) or None,
        tuple(map(from_target, message.targets)),
        _from_points(message.shafts),
        _from_points(message.own_shafts),
        _from_sector(message.sector),
    )


def _to_zone(corners: Polygon) -> msg.Zone:
    return msg.Zone(corners=list(map(to_point, corners)))


def _from_sector(message: msg.Zone) -> Polygon | None:
    corners = _from_points(message.corners)
    if corners and not is_convex(corners):
        raise InputError("the sector is not a convex polygon")
    return corners or None


def _from_points(points: Sequence[Point]) -> Polygon:
    return tuple(from_point(point)[:2] for point in points)


def _from_waypoint(message: msg.Waypoint) -> Waypoint:
    if not math.isfinite(message.arrive_s + message.depart_s + message.measure_s):
        raise InputError("a waypoint's time is not finite")
    stop = (message.target, message.measure_s) if message.target else (None, None)
    return Waypoint(*from_point(message.position), message.arrive_s, message.depart_s, *stop)


def to_path(route: Route, time_s: float) -> Path:
    poses = [to_pose(waypoint.position, waypoint.arrive_s) for waypoint in route.waypoints]
    return Path(header=to_header(time_s), poses=poses)


def to_reading(reading: Reading) -> msg.Rssi:
    message = msg.Rssi(
        stamp=to_stamp(reading.time_s),
        uav_id=reading.receiver,
        target_id=reading.target,
        position=to_point(reading[3:6]),
        rssi_dbm=float(reading.rssi_dbm),
        clipped=bool(reading.clipped),
    )
    if math.isfinite(reading.noise_dbm):
        message.noise_dbm = float(reading.noise_dbm)
    if math.isfinite(reading.heading_deg):
        message.has_heading, message.heading_deg = True, float(reading.heading_deg)
    if math.isfinite(reading.bearing_deg):
        message.has_bearing, message.bearing_deg = True, float(reading.bearing_deg)
    return message


def to_readings(readings: Iterable[Reading], time_s: float) -> msg.RssiArray:
    """A batch, with its listening marks apart."""
    batch = msg.RssiArray(header=to_header(time_s))
    for reading in readings:
        (batch.readings if reading.target else batch.listening).append(to_reading(reading))
    return batch


def from_reading(message: msg.Rssi, now_s: float, receiver: str = "") -> Reading:
    """A reading, or a listening mark."""
    receiver, target, rssi_dbm = receiver or message.uav_id, message.target_id, message.rssi_dbm
    check_id("a reading's uav_id", receiver)
    has_signal = rssi_dbm != 0 and not math.isnan(rssi_dbm)
    if target or has_signal or message.has_bearing:
        check_id("a reading's target_id", target)
    if not has_signal and (message.has_bearing or not target):
        rssi_dbm = math.nan
    elif not abs(rssi_dbm) < 1000:
        raise InputError(f"rssi_dbm of target {target!r} is {rssi_dbm}")
    return Reading(
        from_stamp(message.stamp) or now_s,
        receiver,
        target,
        *from_point(message.position),
        rssi_dbm,
        message.noise_dbm if 0 < abs(message.noise_dbm) < 1000 else math.nan,
        message.clipped,
        _angle_deg("heading_deg", message.heading_deg) if message.has_heading else math.nan,
        _angle_deg("bearing_deg", message.bearing_deg) if message.has_bearing else math.nan,
    )


def _angle_deg(name: str, value: float) -> float:
    if not math.isfinite(value):
        raise InputError(f"a reading's {name} is {value}")
    return value % 360


def to_estimate(estimate: Estimate) -> msg.TargetEstimate:
    xx, xy, yy = map(float, estimate.covariance)
    return msg.TargetEstimate(
        id=estimate.target,
        position=to_point(estimate.position),
        covariance=[xx, xy, xy, yy],
        state=_ESTIMATE_STATES.index(estimate.state),
        readings=int(estimate.readings),
        uavs=int(estimate.uavs),
        interval_met=bool(estimate.interval_met),
        stamp=to_stamp(estimate.time_s),
        note=estimate.note,
        places=[float(value) for place in estimate.places for value in place],
    )


def from_estimate(message: msg.TargetEstimate) -> Estimate:
    check_id("an estimate's id", message.id)
    xx, xy, _, yy = map(float, message.covariance)
    if message.state >= len(_ESTIMATE_STATES) or not math.isfinite(
        xx + xy + yy + sum(message.places)
    ):
        raise InputError(f"the state or the covariance of {message.id!r} makes no sense")
    return Estimate(
        message.id,
        from_point(message.position),
        (xx, xy, yy),
        _ESTIMATE_STATES[message.state],
        message.readings,
        message.uavs,
        message.interval_met,
        from_stamp(message.stamp),
        message.note,
        tuple(zip(message.places[::2], message.places[1::2], strict=False)),
    )


# The fields that Status and MissionStatus share as they are.
_PLAIN = ("plan", "reason", "planning", "targets", "visited", "located")
_LISTS = (
    "airborne",
    "lost",
    "swap",
    "warnings",
    "manual",
    "accurate",
    "may_be_flying",
    "armed",
    "sent_home",
    "called_off",
)
_REASONS = ("left", "blocked", "unaccounted")


def to_status(status: Status) -> msg.MissionStatus:
    return msg.MissionStatus(
        header=to_header(status.time_s),
        state=status.state.value,
        **{
            name: [KeyValue(key=key, value=why) for key, why in getattr(status, name).items()]
            for name in _REASONS
        },
        **{name: getattr(status, name) for name in _PLAIN},
        **{name: list(getattr(status, name)) for name in _LISTS},
        searches=list(map(_to_search, status.searches)),
    )


def from_status(message: msg.MissionStatus) -> Status:
    if message.state not in [state.value for state in MissionState]:
        raise InputError(f"its state is {message.state!r}")
    fields = {name: getattr(message, name) for name in _PLAIN}
    fields |= {name: tuple(getattr(message, name)) for name in _LISTS}
    fields |= {name: {p.key: p.value for p in getattr(message, name)} for name in _REASONS}
    fields["searches"] = tuple(map(_from_search, message.searches))
    return Status(MissionState(message.state), from_header(message.header), **fields)


def _to_search(search: Search) -> msg.Search:
    return msg.Search(**vars(search) | {"corner": to_point(search.corner)})


def _from_search(message: msg.Search) -> Search:
    fields = {name: getattr(message, name) for name in message.get_fields_and_field_types()}
    return Search.of(fields | {"corner": from_point(message.corner)[:2]})
