import pyproj
import pytest

from fairuav_ros.formats.parsing.degrees import parse_degrees, parse_position
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geodesy import to_wgs84

LAT, LON = 46 + 18.175 / 60, 9 + 48.335 / 60


def first_target(tmp_path, text, name="t.csv"):
    (tmp_path / name).write_text(text)
    scenario = read_scenario(tmp_path / name)
    return to_wgs84(scenario.origin, *scenario.targets[0].position[:2])


def by_epsg(code, east, north):
    return pytest.approx(pyproj.Transformer.from_crs(code, 4326).transform(east, north), abs=1e-7)


@pytest.mark.parametrize(
    "text",
    [
        "46°18'10.5\"S",
        "46° 18\u2032 10,5\u2033 S",
        "46º18\u201910.5\u201d s",
        "46°18'10.5''S",
        "S 46 18.175",
        "S46°18.175'",
        "-46 18 10.5",
        "-46:18:10.5",
        "46-18-10.5S",
        "46d18m10.5s S",
        "46 deg 18' 10.50\" South",
        "46.3029166667S",
        "\u221246,3029166667°",
        "4.63029166667E+01 S",
        "4618.175S",
        "461810.5S",
    ],
)
def test_a_latitude_is_read_however_it_is_written(text):
    assert parse_degrees(text, "latitude") == pytest.approx(-LAT, abs=1e-9)


def test_the_sign_holds_for_the_minutes_too():
    assert parse_degrees("-0 30", "longitude") == parse_degrees("00030.0W", "longitude") == -0.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("9°48'E", "swapped"),
        ("-46.3N", "two hemispheres"),
        ("46°71'", "minutes and seconds"),
        ("46.3 9.8", "minutes and seconds"),
        ("up north", "not a number"),
    ],
)
def test_a_bad_latitude_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_degrees(text, "latitude")


@pytest.mark.parametrize(
    "text",
    [
        "46.3029167, 9.8055833",
        "46.3029167,9.8055833",
        "(46,3029167; 9,8055833)",
        "46,3029167 9,8055833",
        "46°18'10.5\"N 9°48'20.1\"E",
        "N46 18.175 E9 48.335",
        "POINT (9.8055833 46.3029167)",
    ],
)
def test_one_text_may_hold_both(text):
    assert parse_position(text) == pytest.approx((LAT, LON), abs=1e-7)


@pytest.mark.parametrize(
    "table",
    [
        "lat,N/S,lon,E/W\n{0},S,{1},W",
        "lat,,lon,\n{0},s,{1},w",
        "lon,lat,Lat Ref,Lon Ref\n{1},{0},South,West",
        "lat,dir,lon,dir\n4618.175,S,948.335,W",
        "lat,hemisphere,lon\n{0},S,-{1}",
        "lat,size,lon\n-{0},N,-{1}",
        'name,coordinates\na,"-{0}, -{1}"',
        "GPS Latitude;GPS Longitude\nS 46 18,175;W 9 48,335",
    ],
)
def test_a_table_may_give_its_hemispheres_in_any_way(tmp_path, table):
    assert first_target(tmp_path, table.format(LAT, LON)) == pytest.approx((-LAT, -LON), abs=1e-7)


@pytest.mark.parametrize(
    ("zone", "north", "code"),
    [
        ("32T", 5127700, 32632),
        ("32 N", 5127700, 32632),
        ("EPSG:32632", 5127700, 32632),
        ("19H", 6247000, 32719),
        ("19 south", 6247000, 32719),
        ("19S", 6247000, 32719),
        ("18S", 4300000, 32618),
    ],
)
def test_utm_is_read_with_its_zone(tmp_path, zone, north, code):
    right = by_epsg(code, 561600, north)
    assert first_target(tmp_path, f"easting,northing,UTM zone\n561600,{north},{zone}") == right
    assert first_target(tmp_path, f"id,utm\na,{zone} 561600mE {north}mN") == right
    station = f"station: {{easting: 561000, northing: {north}, zone: '{zone}'}}\n"
    assert (
        first_target(tmp_path, f"{station}targets: [{{x: 561600, y: {north}}}]", "s.yaml") == right
    )


def test_a_bare_zone_takes_its_hemisphere_from_the_station(tmp_path):
    with pytest.raises(InputError, match="line 2: the zone '19' could be 19 north or 19 south"):
        first_target(tmp_path, "x,y,zone\n342000,6247000,19")
    scenario = "station: 33°54'S 70°42'W\ntargets: t.csv"
    assert first_target(tmp_path, scenario, "s.yaml") == by_epsg(32719, 342000, 6247000)


def test_a_band_that_does_not_hold_the_northing_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not lie in the zone '32P'"):
        first_target(tmp_path, "x,y,zone\n561600,5127700,32P")


def test_a_column_of_other_zones_leaves_metres_alone(tmp_path):
    (tmp_path / "t.csv").write_text("x,y,zone\n300,400,3")
    assert read_scenario(tmp_path / "t.csv").targets[0].position == (300, 400, 0)
