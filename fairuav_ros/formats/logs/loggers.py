"""What loggers call the columns of a reading. A new logger is a name or a layout in this file."""

from fairuav_ros.formats.common_columns import TIME, UAV
from fairuav_ros.formats.heights import HEIGHT_COLUMNS
from fairuav_ros.formats.logs.details import DETAIL_COLUMNS
from fairuav_ros.formats.parsing.columns import Column, TableLayout
from fairuav_ros.formats.parsing.coordinates import PLACE_COLUMNS

LOG_COLUMNS = {
    "time_s": Column(
        "time",
        TIME.synonyms,
        TIME.units,
        fallbacks="utc gps_time unix_time local_time time_of_day received_at elapsed seconds date",
    ),
    "receiver": Column("text", UAV.synonyms, fallbacks="receiver_name rx_id gateway gateway_id"),
    "target": Column(
        "text",
        "target_id target_name name tag tag_id beacon transmitter tx label",
        fallbacks="transmitter_id tx_id beacon_id collar collar_id animal animal_id mac "
        "mac_address bssid address sender from device_id device node_id node ssid id",
    ),
    "rssi_dbm": Column(
        "number",
        "rssi rss signal signal_strength power dbm level",
        "dbm db dbfs",
        wanted_as="the signal strength (rssi or snr)",
        fallbacks="rx_rssi rx_power rx_level signal_level strength rsrp amplitude snr rx_snr sinr",
    ),
    **PLACE_COLUMNS,
    **HEIGHT_COLUMNS,
    **DETAIL_COLUMNS,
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
        # The firmware neither quotes a node's name nor escapes the quotes in a message.
        ((_MESH_ROW, r'\1,"\2",\3'),),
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
    # TagTracker's pulse logs. Older ones have degrees under position_x, _y and _z.
    "UAV-RT": TableLayout(
        (r"tag[ _]?id", r"start[ _]?time[ _]?seconds"),
        {
            "time_s": "start_time_seconds",
            "lat": "latitude lat position_x",
            "lon": "longitude lon position_y _y",
            "z": "altitude_rel alt_rel position_z _z",
        },
    ),
    "UAV-RT with no header": TableLayout(
        (r"^7, *\d+, *\d{9}(,[^,\n]+){13}",),
        {"target": "2", "time_s": "4", "rssi_dbm": "6", "lat": "14", "lon": "15", "z": "16"},
    ),
}
