"""`fairuav profile` turns each kind of log into a vehicle that a scenario can name."""

import numpy as np
import pytest
from support.flight_logs import (
    ENERGY,
    FLIGHT,
    flight_log,
    write_csv,
    write_dataflash,
    write_tlog,
    write_ulog,
)

from fairuav_ros.cli.main import BAD_INPUT, DONE, main
from fairuav_ros.formats.logs.flight_log import read_flight_log
from fairuav_ros.formats.scenario.scenario import read_scenario, write_scenario
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.record.folder import SCENARIO, TRACKS
from fairuav_ros.record.tracks import TRACKS_HEADER, Track, tracks_rows


def write_record(folder, log):
    """With a gauge that moves by whole percents."""
    write_scenario(folder / SCENARIO, Scenario())
    left_j = 2000 * np.floor(100 * log.charge)
    rows = zip(log.time_s, log.position.tolist(), left_j, strict=True)
    tracks = (Track(time_s, "uav1", *place, energy_j, 0.0) for time_s, place, energy_j in rows)
    (folder / TRACKS).write_text(TRACKS_HEADER + tracks_rows(tracks))


@pytest.mark.parametrize(
    ("name", "write", "library", "battery_j"),
    [
        ("log.csv", write_csv, "csv", 300_000),
        ("log.ulg", write_ulog, "pyulog", 200_000),
        ("00000001.BIN", write_dataflash, "pymavlink", 200_000),
        ("flight.tlog", write_tlog, "pymavlink", 200_000),
        ("record", write_record, "csv", 300_000),
    ],
)
def test_a_scenario_flies_the_aircraft_of_the_log(tmp_path, name, write, library, battery_j):
    pytest.importorskip(library)
    write(tmp_path / name, flight_log(every_s=0.5))
    assert main(["profile", str(tmp_path / name), "-o", str(tmp_path / "quad.yaml")]) == DONE
    (tmp_path / "scenario.yaml").write_text("vehicle: quad.yaml")
    scenario = read_scenario(tmp_path / "scenario.yaml")
    expected = FLIGHT | ENERGY | {"battery_j": battery_j}
    found = vars(scenario.flight) | vars(scenario.energy)
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.04)
    assert "# Not shown" in (tmp_path / "quad.yaml").read_text()
    assert (tmp_path / "quad.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("log.csv", "time_s,x,y,z\n0,0,0,0\n", "no column 'power_w'"),
        ("log.csv", "time_s,x,y,z,power_w\n", "no row has a position"),
        ("log.csv", "time_s,x,y,z,power_w\n0,0,0,1,9\n1,0,0,1,9\n", "no flight"),
        ("log.csv", "x,y,z,power_w\n0,0,0,9\n", "no column has times"),
        ("log.csv", "t,x,y,z,volt,current\n0,0,0,1,16,1250\n", "1,250 A, which no multirotor"),
        ("log.ulg", "time_s,x,y,z\n", "not a PX4 .ulg"),
    ],
)
def test_a_useless_log_is_refused(tmp_path, capsys, name, content, cause):
    (tmp_path / name).write_text(content)
    assert main(["profile", str(tmp_path / name), "-o", str(tmp_path / "quad.yaml")]) == BAD_INPUT
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "quad.yaml").exists()


def test_rows_without_a_fix_are_skipped_and_a_height_that_points_down_is_noticed(tmp_path, caplog):
    log = flight_log(every_s=1)
    log.position[:, 2] *= -1
    log.position[:5] = np.nan
    write_csv(tmp_path / "log.csv", log)
    assert len(read_flight_log(tmp_path / "log.csv").time_s) == len(log.time_s) - 5
    assert "must point up" in caplog.text
