"""What loggers call their columns. A new logger is a name or a layout in this file."""

import contextlib
from collections.abc import Mapping
from pathlib import Path

from fairuav_ros.formats.clock import OTHER_TIMES
from fairuav_ros.formats.common_columns import TIME, UAV
from fairuav_ros.formats.heights import HEIGHT_COLUMNS
from fairuav_ros.formats.logs.details import BEARING_COLUMN, DETAIL_COLUMNS, MOUNTING_COLUMN
from fairuav_ros.formats.parsing.columns import Column, ColumnError, TableLayout
from fairuav_ros.formats.parsing.coordinates import PLACE_COLUMNS
from fairuav_ros.formats.parsing.table import CellError, Table, read_table
from fairuav_ros.mission.errors import InputError

# The best first. A device or a node may as well be what listens, so those come last.
_ADDRESSES = (
    "transmitter_id tx_id beacon_id collar collar_id animal animal_id "
    "mac mac_address bssid source_mac src_mac sender_mac tx_mac wlan_sa wlan_ta address addr "
    "sender from eci nci cell_id cid ci pci device_id device node_id node ssid essid id"
)

LOG_COLUMNS = {
    "time_s": Column("time", TIME.synonyms, TIME.units, fallbacks=f"{OTHER_TIMES} date"),
    "receiver": Column(
        "text",
        UAV.synonyms,
        fallbacks="receiver_name rx_id gateway gateway_id observer",
        last_resort="node(id)?",
    ),
    "target": Column(
        "text",
        "target_id target_name tag tag_id beacon transmitter tx",
        unless="label, address",
        doubtful="name label",
    ),
    # Where no column is plainly the target, one of these two is.
    "label": Column("text", "name", unless="target", incidental=True),
    "address": Column("text", unless="target", fallbacks=_ADDRESSES, incidental=True),
    # The area or mast within which a cell's number is unique.
    "site": Column("text", fallbacks="enb enb_id enodeb enodeb_id lac tac", incidental=True),
    "rssi_dbm": Column(
        "number",
        "rssi rss signal signal_strength power dbm level",
        "dbm db dbfs",
        wanted_as="the signal strength (rssi or snr)",
        fallbacks="rx_rssi rx_power rx_level signal_level strength rsrp amplitude snr rx_snr sinr",
        last_resort=".*rssi(dbm?)?",
    ),
    **PLACE_COLUMNS,
    **HEIGHT_COLUMNS,
    **DETAIL_COLUMNS,
    **MOUNTING_COLUMN,
    # In a mesh, a packet with fewer hops left than it started with was heard from a relay.
    "hop_start": Column("number", incidental=True),
    "hop_limit": Column("number", incidental=True),
}

# Time and sender; its name; two positions and four more numbers; the message, and perhaps RSSI.
_MESH_ROW = (
    r'^([\d?:]{8},-?\d+),([^"\n]{0,40}?),((?:-?\d+\.\d{6},){4}(?:[-\d.]+,){4})".*"(?=(,-?\d+)?$)'
)

LAYOUTS = {
    "WiGLE": TableLayout(
        (r"current[\W_]*latitude",),
        {
            "time_s": "FirstSeen",
            "target": "MAC",
            "lat": "CurrentLatitude",
            "lon": "CurrentLongitude",
            "amsl": "AltitudeMeters",
        },
    ),
    "Meshtastic's range test": TableLayout(
        (r"sender[\W_]*lat", r"rx[\W_]*lat"),
        {"target": "from", "lat": "rx_lat", "lon": "rx_long", "amsl": "rx_elevation"},
        # The firmware ends a line before its RSSI. It neither quotes a node's name, nor escapes
        # the quotes in a message.
        ((r'"\n(-?\d+),(?=[\d?:]{8},|$)', r'",\1\n'), (_MESH_ROW, r'\1,"\2",\3')),
    ),
    # In a cell network, RSSI is the power of all cells together, and is often left blank.
    "Tower Collector": TableLayout((r"cell_id.*dbm.*measured_at",), {"rssi_dbm": "dbm"}),
    "G-NetTrack": TableLayout(
        (r"operatorname.*cellid",),
        {"address": "cellid", "site": "node nodehex", "rssi_dbm": "level rsrp"},
    ),
    # The node moves and knows where it is, and gateways hear it. A link loses as much one way as
    # the other, so the node serves as the receiver, and the gateways are what is located.
    "TTN Mapper": TableLayout(
        (r"gwaddr|gateway[ _]?id", r"nodeaddr|dev(ice)?[ _]?id"),
        {
            "target": "target gwaddr gateway_id",
            "receiver": "receiver nodeaddr device_id dev_id",
            "amsl": "alt altitude",
        },
        ((r"^Number of rows dumped: \d+$", ""),),
    ),
    # TagTracker's pulse logs. Older ones have degrees under position_x, _y and _z, and the yaw in
    # degrees as the 19th field, under a second _z.
    "UAV-RT": TableLayout(
        (r"tag[ _]?id", r"start[ _]?time[ _]?seconds"),
        {
            "time_s": "start_time_seconds",
            "lat": "latitude lat position_x",
            "lon": "longitude lon position_y _y",
            "z": "altitude_rel alt_rel position_z _z",
            "heading_deg": "yaw_deg orientation_z 19",
        },
    ),
    "UAV-RT with no header": TableLayout(
        (r"^7, *\d+, *\d{9}(,[^,\n]+){13}",),
        {"target": "2", "time_s": "4", "rssi_dbm": "6", "lat": "14", "lon": "15", "z": "16"}
        | {"heading_deg": "19"},
    ),
}


def read_logger_table(
    path: Path, columns: Mapping[str, Column], chosen: Mapping[str, str]
) -> Table:
    """The `columns` of any logger's table. A refusal says which flag would help."""
    try:
        return read_table(path, columns, True, chosen=chosen, layouts=list(LAYOUTS.values()))
    except ColumnError as error:
        if "rssi_dbm" in columns and "rssi_dbm" not in chosen:  # it may be a log of bearings alone
            others = {name: column for name, column in columns.items() if name != "rssi_dbm"}
            with contextlib.suppress(ColumnError):
                return read_table(path, others | BEARING_COLUMN, True, chosen=chosen)
        example = "rssi" if "rssi_dbm" in columns else "lat"
        remedy = f"Say which column is which with --column, as in --column {example}=NAME"
        if "rssi_dbm" in columns and "a position" in str(error):
            remedy += ". If the positions are in another file, give that with --track"
        raise InputError(f"{error}. {remedy}") from None
    except CellError as error:
        if not error.column or columns[error.column].wanted_as:
            raise
        name = error.column.removesuffix("_s")
        raise InputError(f"{error}. To set the column aside, give --column {name}=none") from None
