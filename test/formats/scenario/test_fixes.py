"""An animal in tracking data is one target, at its newest good fix."""

import pytest

from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geodesy import to_wgs84

MOVEBANK = (
    "event-id,visible,timestamp,location-long,location-lat,gps:hdop,tag-local-identifier,"
    "individual-local-identifier\n"
)
ARGOS = "Platform ID No.;Latitude;Longitude;Loc. quality;Loc. date;Frequency;Semi-major axis\n"


@pytest.fixture
def read(tmp_path):
    def run(text):
        """Each target's latitude and deviation."""
        (tmp_path / "fixes.csv").write_text(text)
        scenario = read_scenario(tmp_path / "fixes.csv")
        return {
            t.id: (round(to_wgs84(scenario.origin, *t.position[:2])[0], 3), round(t.sigma_m))
            for t in scenario.targets
        }

    return run


def test_movebanks_outliers_and_failed_fixes_do_not_count(read, caplog):
    rows = [
        "1,true,2025-06-03 06:00:00.000,7.3,46.203,1.1,t1,fox",
        "2,true,2025-06-01 06:00:00.000,7.3,46.201,1.1,t0,fox",
        "3,false,2025-06-04 06:00:00.000,7.3,46.9,1.1,t1,fox",
        "4,true,2025-06-05 06:00:00.000,0,0,,t1,fox",
        "5,true,2025-06-01 06:00:00.000,7.3,46.21,12,t2,owl",
        "6,true,2025-06-09 06:00:00.000,7.3,46.5,1,t2,",
        "7,true,2025-06-09 06:00:00.000,,,,t3,elk",
        "8,true,2025-06-09 06:00:00.000,7.3,6.5,1,t4,stork",
    ]
    assert read(MOVEBANK + "\n".join(rows) + "\n") == {"fox": (46.203, 50), "owl": (46.21, 120)}
    for said in "1 marked as outliers", "'elk', with no good fix", "'stork', last fixed over 300":
        assert said in caplog.text


def test_an_argos_fix_is_as_sure_as_its_class_and_its_ellipse(read):
    rows = [
        "1;46.21;352.7;3;06/13/2025 08:00:00;401677455;",
        "1;46.22;352.7;B;06/13/2025 20:00:00;401677455;",
        "2;46.23;352.7;3;06/01/2025 08:00:00;401677455;",
        "2;46.24;352.7;A;06/09/2025 08:00:00;401677455;",
        "2;46.25;352.7;Z;06/10/2025 08:00:00;401677455;",
        "3;46.26;352.7;2;06/10/2025 08:00:00;401677455;2828",
    ]
    assert read(ARGOS + "\n".join(rows) + "\n") == {
        "1": (46.21, 490),
        "2": (46.24, 6190),
        "3": (46.26, 2000),
    }


def test_a_gps_has_no_argos_class_and_a_date_may_have_its_own_column(read):
    rows = "a,2025-06-02,08:00,46.21,7.3,1\na,2025-06-01,09:00,46.22,7.3,1\n"
    assert read("id,date,time,lat,lon,quality\n" + rows) == {"a": (46.21, 50)}


def test_a_list_with_dates_is_still_a_list(read, caplog):
    rows = "den,fox,in spring,46.21,7.3\nlair,fox,01/02/2025,46.22,7.3\n"
    assert read("id,name,date,lat,lon\n" + rows).keys() == {"den", "lair"}
    assert len(caplog.messages) == 1  # of the station


def test_a_log_of_readings_is_not_taken_for_fixes(read):
    with pytest.raises(InputError, match="already on line 2"):
        read("time,tag,lat,lon,rssi\n0,a,46.2,7.3,-70\n1,a,46.21,7.3,-80\n")


def test_fixes_may_be_more_than_the_limit_of_targets(read):
    rows = "".join(f"a,{n},46.2,7.3\n" for n in range(10_001))
    assert read("id,time,lat,lon\n" + rows) == {"a": (46.2, 50)}
