"""A made-up flight of a known aircraft, and its log in each kind of file."""

import struct

import numpy as np

from fairuav_ros.mission.flight_log import FlightLog
from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.geometry import Origin

FLIGHT = {"speed_mps": 12, "vertical_mps": 3, "descent_mps": 1.5, "acceleration_mps2": 2}
ENERGY = {"motion_j_per_m": 30, "hover_w": 400, "battery_j": 200_000}


def flight_log(every_s=0.2, noise_m=0.0):
    """A minute's idling, 30 m up, 600 m out and back with a hover between, and down again."""
    time_s = np.arange(0, 240, every_s)
    north_mps = np.interp(
        time_s, [75, 81, 125, 131, 141, 147, 191, 197], [0, 12, 12, 0, 0, -12, -12, 0]
    )
    north_m = np.cumsum(north_mps) * every_s
    up_m = np.interp(time_s, [60, 70, 200, 220], [0, 30, 30, 0])
    power_w = np.where((time_s > 60) & (time_s < 220), 400 - 40 * abs(north_mps) / 12, 15.0)
    position = np.column_stack([0 * north_m, north_m, up_m])
    position += np.random.default_rng(0).normal(0, noise_m, position.shape)
    return FlightLog(time_s, position, power_w, 1 - np.cumsum(power_w) * every_s / 200_000)


def write_csv(path, log):
    table = np.column_stack([log.time_s, log.position, log.power_w])
    np.savetxt(path, table, "%.2f", ",", header="time_s,x,y,z,power_w", comments="")


def write_ulog(path, log):
    def message(kind, body):
        return struct.pack("<Hc", len(body), kind) + body

    topics = {
        b"vehicle_local_position": b"float x;float y;float z;bool xy_valid;",
        b"battery_status": b"float voltage_v;float current_a;float remaining;",
    }
    parts = [b"ULog\x01\x12\x35\x01" + bytes(8)]
    parts += [message(b"F", name + b":uint64_t timestamp;" + f) for name, f in topics.items()]
    parts += [message(b"A", struct.pack("<BH", 0, n) + name) for n, name in enumerate(topics)]
    for time_us, (east, north, up), power_w, charge in _rows(log):
        parts.append(message(b"D", struct.pack("<HQfff?", 0, time_us, north, east, -up, True)))
        parts.append(message(b"D", struct.pack("<HQfff", 1, time_us, 20, power_w / 20, charge)))
    path.write_bytes(b"".join(parts))


def write_dataflash(path, log):
    """With two batteries that share the load."""

    def message(kind, layout, *values):
        return b"\xa3\x95" + struct.pack(f"<B{layout}", kind, *values)

    parts = [
        message(128, "BB4s16s64s", 1, 23, b"POS", b"QLLf", b"TimeUS,Lat,Lng,Alt"),
        message(128, "BB4s16s64s", 2, 21, b"BAT", b"QBffB", b"TimeUS,Inst,Volt,Curr,RemPct"),
    ]
    for time_us, (east, north, up), power_w, charge in _rows(log):
        lat, lon = to_wgs84(Origin(47.0, 8.0), east, north)
        parts.append(message(1, "Qiif", time_us, round(lat * 1e7), round(lon * 1e7), 500 + up))
        parts += [
            message(2, "QBffB", time_us, n, 20, power_w / 40, round(100 * charge)) for n in (0, 1)
        ]
    path.write_bytes(b"".join(parts))


def write_tlog(path, log, start_s=1_750_000_000):
    """With two batteries and a monitor of their sum, a second vehicle, and a link that stalls."""
    from pymavlink.dialects.v20 import common

    link, other, parts = common.MAVLink(None, 1), common.MAVLink(None, 2), []
    for time_us, (east, north, up), power_w, charge in _rows(log):
        lat, lon = (round(1e7 * own) for own in to_wgs84(Origin(47.0, 8.0), east, north))
        heights_mm = round(1000 * (500 + up)), round(1000 * up)
        messages = [
            link.global_position_int_encode(time_us // 1000, lat, lon, *heights_mm, 0, 0, 0, 9000),
            link.system_time_encode(start_s * 10**6 + time_us, time_us // 1000),
        ]
        cells_mv = [5000] * 4 + [65535] * 6
        for number, share in enumerate((1, 0.6, 0.4)):
            figures = round(5 * share * power_w), -1, -1, round(100 * charge)
            messages.append(link.battery_status_encode(number, 0, 0, 0, cells_mv, *figures))
        stamp = struct.pack(">Q", (start_s + 77 + time_us // 3_000_000 * 3) * 10**6)
        parts += [stamp + message.pack(link) for message in messages]
    stranger = other.global_position_int_encode(0, 1, 1, 0, 0, 0, 0, 0, 0).pack(other)
    parts[50:50] = [stamp + stranger, b"damaged"]
    path.write_bytes(b"".join(parts))


def _rows(log):
    times_us = (1e6 * log.time_s).astype(int).tolist()
    return zip(times_us, log.position, log.power_w, log.charge.tolist(), strict=True)
