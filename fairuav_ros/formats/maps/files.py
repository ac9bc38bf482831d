"""Map files of every format. A new format is a module beside this one, and a line here."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from fairuav_ros.formats.maps.feature import Feature
from fairuav_ros.formats.maps.geojson import geojson_features, geojson_text
from fairuav_ros.formats.maps.gpx import gpx_features, gpx_text
from fairuav_ros.formats.maps.kml import kml_features, kml_text
from fairuav_ros.formats.maps.qgc import qgc_features
from fairuav_ros.formats.parsing.archive import ZIP_START, unpack
from fairuav_ros.formats.parsing.files import (
    MAX_DOCUMENT_MB,
    MAX_MAP_MB,
    decode,
    parse_json,
    read_bytes,
)
from fairuav_ros.formats.parsing.xml_document import parse_xml, tag
from fairuav_ros.mission.errors import InputError

WRITERS: dict[str, Callable[[Iterable[Feature]], str]] = {
    "geojson": geojson_text,
    "kml": kml_text,
    "gpx": gpx_text,
}
XML_SUFFIXES = (".kml", ".kmz", ".gpx", ".xml")
_SUFFIXES = (".geojson", ".json", ".plan", *XML_SUFFIXES)


def is_map(path: Path) -> bool:
    """Whether the file's suffix is that of a map."""
    return path.suffix.lower() in _SUFFIXES


def read_features(path: Path) -> Iterator[Feature]:
    """The file's features, one at a time. Its contents tell its format."""
    data = read_bytes(path, MAX_MAP_MB if path.suffix.lower().endswith("json") else MAX_DOCUMENT_MB)
    if not data.strip():
        raise InputError(f"{path}: it is empty")
    if data.startswith(ZIP_START):
        return _kmz_features(data, path)
    start = data[:1000].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    is_json = path.suffix.lower() not in XML_SUFFIXES or start.startswith((b"{", b"["))
    if is_json and not start.startswith(b"<"):
        document = parse_json(decode(data, path), path)
        is_plan = isinstance(document, dict) and document.get("fileType") == "Plan"
        return (qgc_features if is_plan else geojson_features)(document, path)
    root = parse_xml(data, path)
    if tag(root) == "gpx":
        return gpx_features(root, path)
    if tag(root) in ("kml", "Document", "Folder", "Placemark"):
        return kml_features(root, path)
    raise InputError(f"{path}: XML of the kind <{tag(root)}> is not read; convert it to KML or GPX")


def _kmz_features(data: bytes, path: Path) -> Iterator[Feature]:
    documents = unpack(data, path, (".kml",), MAX_DOCUMENT_MB)
    if not documents:
        raise InputError(f"{path}: an archive with no KML in it")
    for name, document in documents.items():
        source = f"{path}, {name}"
        yield from kml_features(parse_xml(document, source), source, documents)
