"""Targets, zones and fences from maps of every format."""

import dataclasses
import io
import json
import zipfile

import numpy as np
import pytest
import shapely

from fairuav_ros.formats.maps.files import WRITERS
from fairuav_ros.formats.outputs.exports import estimate_features
from fairuav_ros.formats.scenario.scenario import read_scenario, with_settings, write_scenario
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.readings import Estimate, EstimateState
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.planning.planner import plan

STATION = Origin(46.3, 9.8)


def at(x, y):
    """Longitude and latitude."""
    return list(to_wgs84(STATION, x, y))[::-1]


def square(x, y, half):
    return [
        at(x + i * half, y + j * half) for i, j in [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    ]


TAG, CENTRE, ZONE, FIELD = at(1500, 0), at(700, 0), square(700, 0, 300), square(0, 0, 2000)


def geojson(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def feature(kind, coordinates, extent=None, /, **properties):
    geometry = {"type": kind, "coordinates": coordinates} | ({"extent": extent} if extent else {})
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def kml(*parts):
    return (
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(parts)}</Document></kml>'
    )


def kml_shape(kind, *corners):
    text = f"<coordinates>\n{' '.join(f'{lon}, {lat},0' for lon, lat in corners)}</coordinates>"
    if kind == "Polygon":
        text = f"<outerBoundaryIs><LinearRing>{text}</LinearRing></outerBoundaryIs>"
    return f"<{kind}>{text}</{kind}>"


def placemark(name, *shapes):
    geometry = f"<MultiGeometry>{''.join(shapes)}</MultiGeometry>"
    return f"<Placemark><name>{name}</name>{geometry}</Placemark>"


def kmz(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.kml", text)
    return content.getvalue()


def gpx(*parts):
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1" version="1.1">{"".join(parts)}</gpx>'


def gpx_point(place, inner="", tag="wpt"):
    return f'<{tag} lat="{place[1]}" lon="{place[0]}">{inner}</{tag}>'


def gpx_track(name, corners):
    points = "".join(gpx_point(corner, tag="trkpt") for corner in corners)
    return f"<trk><name>{name}</name><trkseg>{points}</trkseg></trk>"


def qgc(polygons=(), circles=(), items=()):
    fence = {
        "version": 2,
        "polygons": [{"inclusion": i, "polygon": [c[::-1] for c in p]} for i, p in polygons],
        "circles": [
            {"inclusion": i, "circle": {"center": c[::-1], "radius": r}} for i, c, r in circles
        ],
    }
    items = [
        {"type": "SimpleItem", "command": n, "params": [0] * 4 + [*p[::-1], 50]} for n, p in items
    ]
    return json.dumps({"fileType": "Plan", "geoFence": fence, "mission": {"items": items}})


def ed269(unit="M"):
    circle = {"type": "Circle", "center": CENTRE, "radius": 300}
    volume = {"uomDimensions": unit, "horizontalProjection": circle}
    return json.dumps({"features": [{"restriction": "PROHIBITED", "geometry": [volume]}]})


KML_TAG, KML_ZONE = (
    placemark("t1", kml_shape("Point", TAG)),
    placemark("z", kml_shape("Polygon", *ZONE)),
)
GPX_TAG, JSON_TAG = gpx_point(TAG, "<ele>450</ele><name>t1</name>"), feature("Point", TAG)
PROXIMITY = "<extensions><gpxx:Proximity>300</gpxx:Proximity></extensions>"
LINK = "<NetworkLink><Link><href>more.kml</href></Link></NetworkLink>"


@pytest.fixture
def read(tmp_path):
    def run(content, *keys, suffix="json", more=""):
        """The scenario that names this one file under each of `keys`."""
        data = content if isinstance(content, bytes) else content.encode()
        (tmp_path / f"map.{suffix}").write_bytes(data)
        named = "".join(f"{key}: map.{suffix}\n" for key in keys or ["targets"])
        (tmp_path / "s.yaml").write_text(f"station: {{lat: 46.3, lon: 9.8}}\n{named}{more}")
        return read_scenario(tmp_path / "s.yaml")

    return run


def assert_is_the_zone(scenario):
    (zone,) = map(shapely.Polygon, scenario.no_fly)
    assert zone.contains(shapely.Point(700, 0).buffer(299.9))
    assert shapely.box(398, -302, 1002, 302).contains(zone)


@pytest.mark.parametrize(
    "content",
    [
        geojson(JSON_TAG, feature("MultiPolygon", [[ZONE]])),
        geojson(JSON_TAG, feature("LineString", ZONE)),
        geojson(JSON_TAG, feature("Point", CENTRE, {"subType": "Circle", "radius": 300})),
        geojson(JSON_TAG, feature("Point", CENTRE, subType="Circle", radius=300)),
        geojson(JSON_TAG, feature("Point", CENTRE, Radius_km="0,3")),
        geojson(JSON_TAG, feature("Point", CENTRE, radius=984.3, units="ft")),
        geojson(feature("Point", TAG, sigma_m=9, radius=20), feature("Polygon", [ZONE])),
        kml("<Folder>", KML_TAG, "</Folder>", KML_ZONE),
        kml(KML_TAG, placemark("z", kml_shape("Point", CENTRE), kml_shape("LineString", *ZONE))),
        kml(KML_TAG, KML_ZONE).replace("<Document>", '<Document xsi:schemaLocation="undeclared">'),
        kml(KML_TAG, KML_ZONE).encode("utf-16"),
        kmz(doc=kml(KML_TAG, LINK), more=kml(KML_ZONE)),
        gpx(GPX_TAG, gpx_point(CENTRE, PROXIMITY), gpx_track("Monday's walk", FIELD[:4])),
        gpx(GPX_TAG, gpx_track("No-fly", ZONE[:4])),
        qgc([(False, ZONE)], items=[(22, at(0, 0)), (16, TAG), (16, [0, 0])]),
        qgc(circles=[(False, CENTRE, 300)], items=[(16, TAG)]),
    ],
    ids=range(16),
)
def test_every_format_gives_the_target_and_the_zone(read, content):
    scenario = read(content)
    (target,) = scenario.targets
    assert (target.id, target.position) == ("t1", pytest.approx((1500, 0, 0), abs=0.01))
    assert_is_the_zone(scenario)


@pytest.mark.parametrize(
    "content", [ed269(), gpx(gpx_track("pond", ZONE[:4])), kml(KML_ZONE)], ids=range(3)
)
def test_no_fly_names_a_file(read, content):
    assert_is_the_zone(read(content, "no_fly"))


@pytest.mark.parametrize(
    ("content", "key", "message"),
    [
        (geojson(feature("Point", CENTRE, type="PROHIBITED")), "targets", "point with no radius"),
        (geojson(feature("Point", CENTRE, upperLimit=120)), "targets", "point with no radius"),
        (geojson(feature("Point", CENTRE, {"subType": "Oval"})), "targets", "point with no radius"),
        (geojson(feature("Point", CENTRE, radius="wide")), "targets", "radius is not understood"),
        (geojson(feature("Point", CENTRE)), "no_fly", "point with no radius"),
        (geojson(feature("LineString", ZONE[:3])), "targets", "line that does not close"),
        (geojson(feature("Sector", CENTRE)), "targets", "a Sector is not understood"),
        (geojson(feature("Polygon", [[c[::-1] for c in ZONE]])), "no_fly", "seem swapped"),
        (geojson(feature("Polygon", [[[561600, 5127700]] * 4])), "no_fly", "EPSG:4326"),
        (
            geojson(feature("Polygon", [[ZONE[n] for n in (0, 2, 1, 3)]])),
            "no_fly",
            "crosses itself",
        ),
        (geojson(feature("Polygon", [])), "no_fly", "no geometry"),
        (ed269("NM"), "no_fly", "zone in NM is not understood"),
        (kml("<Folder><name>NFZ</name>", KML_TAG, "</Folder>"), "targets", "point with no radius"),
        (kml(LINK), "targets", "is not followed"),
        (kml("<GroundOverlay/>"), "no_fly", "without an outline"),
        (kml(KML_ZONE)[:-30], "no_fly", "not XML"),
        (kml(KML_ZONE, KML_ZONE), "fence", "holds 2 areas"),
        (kml(KML_TAG), "fence", "no area to stay in"),
        ('<!DOCTYPE kml [<!ENTITY a SYSTEM "s.yaml">]>' + kml("&a;"), "targets", "XML entities"),
        (kml("<Folder>" * 1000, KML_ZONE, "</Folder>" * 1000), "targets", "not XML"),
        (kmz(doc=" " * 21_000_000), "targets", "unpacked, it is larger than the limit of 20 MB"),
        ("<osm/>", "targets", "convert it to KML or GPX"),
        (qgc([(None, ZONE)]), "no_fly", "geoFence is not as QGroundControl writes it"),
        (qgc([(True, ZONE), (True, square(-900, 0, 99))]), "fence", "do not overlap"),
        (gpx(gpx_point(TAG) * 10_001), "targets", "limit of 10,000 targets"),
    ],
    ids=range(25),
)
def test_what_is_not_understood_stops_the_plan(read, content, key, message):
    with pytest.raises(InputError, match=f"map.json.*{message}"):
        read(content, key)


@pytest.mark.parametrize(
    ("suffix", "remedy"), [("shp", "GeoJSON"), ("ods", "CSV"), ("zip", "unpack")]
)
def test_a_format_that_is_not_read_is_named_with_what_to_do(read, tmp_path, suffix, remedy):
    for key in "targets", "no_fly":
        with pytest.raises(InputError, match=f"which is not read; .*{remedy}"):
            read("", key, suffix=suffix)
    with pytest.raises(InputError, match="which is not read"):
        read_scenario(tmp_path / f"map.{suffix}")


def test_a_declared_encoding_is_heeded(read):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?>' + kml(KML_TAG.replace("t1", "Łoś"))
    assert read(text.encode("iso-8859-2")).targets[0].id == "Łoś"


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (
            kml(KML_TAG, KML_ZONE, placemark("Fence", kml_shape("Polygon", *FIELD))),
            ["targets", "fence"],
        ),
        (geojson(feature("Polygon", [FIELD, ZONE])), ["fence"]),
        (qgc([(True, FIELD), (False, ZONE), (True, square(0, 0, 3000))]), ["no_fly"]),
    ],
    ids=range(3),
)
def test_a_fence_is_told_from_the_zones_and_kept_in_a_record(read, tmp_path, content, keys):
    scenario = read(content, *keys)
    assert shapely.Polygon(scenario.fence).area == pytest.approx(4000**2, rel=1e-3)
    assert_is_the_zone(scenario)
    write_scenario(tmp_path / "again.yaml", scenario)
    assert read_scenario(tmp_path / "again.yaml") == scenario


def test_a_circle_becomes_a_polygon_on_its_safe_side(read):
    written = "no_fly: [{x: 700, y: 0, radius_m: 300}]\nfence: {lat: 46.3, lon: 9.8, radius: 900}"
    from_file = read(qgc(circles=[(True, at(0, 0), 900), (False, CENTRE, 300)]), "fence")
    for scenario in from_file, read(geojson(), more=written):
        assert np.hypot(*np.transpose(scenario.fence)) == pytest.approx(900)
        assert_is_the_zone(scenario)


def test_a_scenario_names_several_files(read, tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n0,900\n")
    lists = "targets: [a.csv, {x: 900, y: 9}, map.json]\n"
    lists += "no_fly: [map.json, [[0, 50], [9, 50], [0, 59]]]"
    scenario = read(geojson(JSON_TAG, feature("Polygon", [ZONE])), "#", more=lists)
    assert ([target.id for target in scenario.targets], len(scenario.no_fly)) == (
        ["t1", "t2", "t3"],
        2,
    )
    assert [path.name for path in scenario.sources] == ["s.yaml", "a.csv", "map.json"]


def test_of_a_countrys_zones_only_those_in_reach_are_kept(read, caplog):
    far = [feature("Polygon", [square(x, 0, 300)]) for x in (60_000, 900_000)]
    vast = feature("Polygon", [[[0, 46.35], [20, 46.35], [20, 55], [0, 55]]])
    (zone,) = read(geojson(*far, feature("Point", at(0, 90_000)), vast), "no_fly").no_fly
    assert shapely.Polygon(zone).distance(shapely.Point(0, 0)) == pytest.approx(5558, abs=2)
    assert "2 of 3 zones are out of reach" in caplog.text


def test_where_zones_are_too_many_a_fence_keeps_the_uavs_from_those_left_out(read):
    centres = [(x, y) for x in range(-9000, 9001, 2000) for y in range(-9000, 9001, 2000)]
    scenario = read(geojson(JSON_TAG, *(feature("Point", at(*c), radius=1000) for c in centres)))
    fence, zones = (
        shapely.Polygon(scenario.fence),
        shapely.union_all([*map(shapely.Polygon, scenario.no_fly)]),
    )
    circles = shapely.multipoints(centres).buffer(999)
    assert fence.contains(shapely.Point(1500, 0))
    assert zones.contains(circles.intersection(fence))


def test_a_zone_may_lie_across_the_date_line(tmp_path):
    zone = feature(
        "Polygon", [[[179.99, -17], [-179.99, -17], [-179.99, -16.99], [179.99, -16.99]]]
    )
    (tmp_path / "m.json").write_text(geojson(feature("Point", [-179.98, -17]), zone))
    (corners,) = read_scenario(tmp_path / "m.json").no_fly
    assert shapely.Polygon(corners).area == pytest.approx(2130 * 1107, rel=0.01)


@pytest.mark.parametrize("suffix", WRITERS)
def test_exported_estimates_come_back_as_targets_with_no_zones(read, suffix):
    name = "<b>No-fly & ]]>"
    estimate = Estimate(name, (300, 400, 0), (90, 0, 40), EstimateState.AMBIGUOUS, note="uphill")
    text = WRITERS[suffix](estimate_features([estimate], STATION))
    assert "Not located: ambiguous. Within 23 m of here, with 95% probability. Uphill." in text
    scenario = read(text, suffix=suffix)
    assert ([target.id for target in scenario.targets], scenario.no_fly) == ([name], ())
    assert scenario.targets[0].position == pytest.approx((300, 400, 0), abs=0.01)


def test_waypoints_that_share_a_name_are_numbered(read, caplog):
    names = ["hut", "hut", "hut (2)", "hut"]
    points = [gpx_point(at(100 * n, 0), f"<name>{name}</name>") for n, name in enumerate(names)]
    targets = read(gpx(*points), suffix="gpx").targets
    assert [target.id for target in targets] == ["hut", "hut (3)", "hut (2)", "hut (4)"]
    assert "names are repeated, so 2 got a number: 'hut (3)'" in caplog.text


def test_a_kml_file_of_plain_text_is_said_not_to_be_xml(read):
    with pytest.raises(InputError, match="not XML"):
        read("404: Not Found", suffix="kml")


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def closed(scenario, x, y):
    return any(shapely.intersects_xy(shapely.Polygon(zone), x, y) for zone in scenario.no_fly)


@pytest.mark.parametrize(
    "bounds", [(-180, -90, 180, 90), (-179, -85, 179, 85), (-170, 30, 170, 60), (-90, 0, 100, 80)]
)
def test_a_zone_may_span_most_of_the_globe_and_be_open_round_the_station(read, bounds):
    assert closed(read(geojson(feature("Polygon", [box(*bounds)])), "no_fly"), 0, 0)
    scenario = read(geojson(feature("Polygon", [box(*bounds), FIELD])), "no_fly")
    places = (0, 0), (1900, 0), (2100, 0), (0, 2100), (0, -2100), (-2100, 0)
    assert [closed(scenario, *place) for place in places] == [False] * 2 + [True] * 4


AGL = {"uomDimensions": "M", "lowerVerticalReference": "AGL"}


@pytest.mark.parametrize(
    ("limits", "amsl_m", "holds"),
    [
        ({"lowerLimit": 121, **AGL}, 0, False),
        ({"lowerLimit": 112, **AGL}, 0, True),
        ({"lowerLimit": 300, **AGL, "uomDimensions": "FT"}, 0, True),
        ({"lowerLimit": 900, "lowerVerticalReference": "AGL"}, 0, True),
        ({"lowerLimit": 900, "uomDimensions": "M"}, 0, True),
        ({"lowerLimit": 900, **AGL, "lower": "SFC"}, 0, True),
        ({"layer": {"lower": 2000, "lowerReference": "AMSL", "uom": "ft"}}, 450, False),
        ({"layer": {"lower": 2000, "lowerReference": "AMSL", "uom": "ft"}}, 550, True),
        ({"layer": {"lower": 2000, "lowerReference": "AMSL", "uom": "ft"}}, 0, True),
        ({"lower": "FL95"}, 450, False),
        ({"lower": "FL95"}, 2500, True),
    ],
)
def test_a_zone_holds_unless_it_starts_clearly_above_the_ceiling(tmp_path, limits, amsl_m, holds):
    (tmp_path / "z.json").write_text(geojson(feature("Polygon", [ZONE], **limits)))
    (tmp_path / "s.yaml").write_text(
        f"station: {{lat: 46.3, lon: 9.8, amsl_m: {amsl_m}}}\nno_fly: z.json\n"
        "flight: {altitude_m: 60, ceiling_m: 110}"
    )
    scenario = read_scenario(tmp_path / "s.yaml")
    assert closed(scenario, 700, 0) == holds
    assert closed(with_settings(scenario, {"flight.ceiling_m": 3000}, "a flag"), 700, 0)
    mountains = Terrain((0, 0), 100, np.array([[0, 0], [0, 2000.0]]))
    assert closed(dataclasses.replace(scenario, terrain=mountains), 700, 0) == (holds or amsl_m > 0)


def test_each_volume_of_a_zone_has_its_own_lower_limit(read):
    volumes = [
        {
            "lowerLimit": limit,
            **AGL,
            "horizontalProjection": {"type": "Polygon", "coordinates": [c]},
        }
        for limit, c in ((0, ZONE), (150, FIELD))
    ]
    content = json.dumps({"features": [{"name": "airport", "geometry": volumes}]})
    assert_is_the_zone(read(content, "no_fly", more="flight: {altitude_m: 60, ceiling_m: 110}"))


def test_a_zone_is_left_out_by_any_of_its_names(read, caplog):
    content = geojson(
        feature("Polygon", [ZONE], name="Pond"),
        feature("Polygon", [FIELD], identifier="CTR-1", name=[{"text": "Samedan", "lang": "de"}]),
        feature("Point", TAG, title="Mast"),
        {"properties": {}, "geometry": None},
    )
    with pytest.raises(InputError, match=r"'Mast'.*ignore_zones"):
        read(content, "no_fly")
    for name in "ctr-1", "Samedan":
        assert_is_the_zone(
            read(content, "no_fly", more=f"ignore_zones: [{name}, Mast, feature 4, Pomd]")
        )
    assert "no zone is called 'Pomd', which ignore_zones lists; did you mean 'Pond'" in caplog.text


def test_a_target_that_a_zone_shuts_off_is_left_out_with_its_name(read):
    content = geojson(JSON_TAG, feature("Polygon", [square(1500, 0, 900)], name="Reserve"))
    (left,) = plan(read(content, more="planning: {iterations: 0}")).unassigned
    assert left.reason.endswith(": 'Reserve'")


def test_markers_buffers_and_slivers_do_not_stop_a_national_file(read):
    zone = feature("MultiPolygon", [[ZONE], [[at(0, 900), at(0, 950), at(0, 900)]]], title="Base")
    far = feature("Point", at(0, 90_000), Bufferzone="see the law")
    buffered = feature("Point", at(-3000, 0), title="Prison", Bufferzone="1 km")
    scenario = read(geojson(zone, feature("Point", CENTRE, title="Base"), far, buffered), "no_fly")
    assert all(closed(scenario, *place) for place in ((700, 0), (0, 925), (-2010, 0)))
    for doubtful in {"title": "Mast"}, {"title": "Mast", "buffer": 3}:
        with pytest.raises(InputError, match=r"'Mast'.*might be a no-fly zone"):
            read(geojson(zone, feature("Point", CENTRE, **doubtful)), "no_fly")
