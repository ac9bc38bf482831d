"""The formats that people bring and we do not read, and what to convert each to."""

from pathlib import Path

from fairuav_ros.mission.errors import InputError

_TO_GEOJSON = "convert it to GeoJSON or KML in WGS84, as QGIS or ogr2ogr does"
_TO_GPX = "convert it to GPX or CSV, as GPSBabel does"
_TO_TABLE = "save it as CSV or .xlsx"
_TO_PLAN = "load it in QGroundControl, and save it as a .plan"
_FORMATS = {
    ".shp .shx .dbf .prj": ("part of a shapefile", _TO_GEOJSON),
    ".gpkg": ("a GeoPackage", _TO_GEOJSON),
    ".gml .aixm": ("GML", _TO_GEOJSON),
    ".dxf .dwg": ("a CAD drawing", _TO_GEOJSON),
    ".topojson": ("TopoJSON", _TO_GEOJSON),
    ".fgb": ("FlatGeobuf", _TO_GEOJSON),
    ".qgz .qgs": ("a QGIS project", "export its layer as GeoJSON in WGS84"),
    ".air .openair": ("an OpenAir file", "convert it to GeoJSON or KML"),
    ".gdb": ("a Garmin or Esri database", "export it as GPX or GeoJSON"),
    ".fit .tcx": ("a Garmin activity", _TO_GPX),
    ".nmea": ("an NMEA log", _TO_GPX),
    ".waypoints .mission .fen": ("a ground station's list", _TO_PLAN),
    ".poly": ("a Mission Planner polygon", "convert it to KML"),
    ".xls .xlsb": ("an old or binary Excel workbook", _TO_TABLE),
    ".ods": ("an OpenDocument spreadsheet", _TO_TABLE),
    ".numbers": ("a Numbers spreadsheet", _TO_TABLE),
    ".pdf .doc .docx": ("a document", f"copy its table to a spreadsheet, and {_TO_TABLE}"),
    ".parquet .h5 .mat .sqlite .db": ("a binary data file", "export its table as CSV"),
    ".bag": ("a ROS 1 bag", "convert it to ROS 2, as rosbags-convert does"),
    ".kismet": ("a Kismet log", "convert it to WiGLE's CSV, as kismetdb_to_wiglecsv does"),
    ".pcap .pcapng": ("a packet capture", "export positions and signal strengths as CSV"),
    ".tlog .ulg .bin": ("an autopilot's log", "give it with --track, beside a receiver's log"),
    ".zip .gz .bz2 .xz .7z .tar .tgz .rar": ("an archive", "unpack it first"),
}


def refuse_other_format(path: Path, start: bytes = b"") -> None:
    """Raise an InputError that names the format, if the suffix or `start` is of one above."""
    suffix = ".waypoints" if start.startswith(b"QGC WPL") else path.suffix.lower()
    for suffixes, (name, remedy) in _FORMATS.items():
        if suffix in suffixes.split():
            raise InputError(f"{path}: this is {name}, which is not read; {remedy}")
