import dataclasses
from pathlib import Path

import pytest
from support.radio import heard, line, three_passes

from fairuav_ros.formats.logs.readings import read_readings
from fairuav_ros.localization.calibration.fit import calibrate
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.readings import Readings


def survey(radio, targets=40):
    rows, truth = [], {}
    for seed in range(targets):
        tracks = [*three_passes(), line((-280, 10), (280, 10), 400, z=20)]
        _, readings, truth[f"t{seed}"] = heard(tracks, None, radio, seed=seed)
        rows += (row._replace(target=f"t{seed}") for row in readings)
    return Readings.of(rows), truth


def test_the_channel_is_recovered_from_its_readings():
    true = Radio(-30, 1, 2.7, 5, 40, 1.5, gains_db={"uav0": 4.0, "uav1": -4.0})
    fitted = calibrate(*survey(true)).radio
    assert fitted.rssi_dbm(150.0) == pytest.approx(true.rssi_dbm(150.0), abs=1)
    assert fitted.exponent == pytest.approx(2.7, abs=0.25)
    assert fitted.shadowing_db == pytest.approx(5, rel=0.2)
    assert fitted.fading_db == pytest.approx(1.5, rel=0.4)
    assert fitted.correlation_m == pytest.approx(40, rel=0.5)
    assert fitted.gains_db["uav0"] - fitted.gains_db["uav1"] == pytest.approx(8, abs=1.5)
    assert fitted.floor_dbm is None


def test_a_noise_floor_is_found():
    fitted = calibrate(
        *survey(Radio(exponent=3, shadowing_db=1, fading_db=1, floor_dbm=-100), 6)
    ).radio
    assert fitted.floor_dbm == pytest.approx(-100, abs=1.5)


def test_a_noise_floor_does_not_hide_the_shadowing():
    fitted = calibrate(
        *survey(Radio(exponent=3, shadowing_db=3, fading_db=1, floor_dbm=-110), 12)
    ).radio
    assert fitted.floor_dbm == pytest.approx(-110, abs=1.5)
    assert fitted.shadowing_db == pytest.approx(3, rel=0.3)


def test_readings_that_cannot_give_a_model_are_refused():
    readings, truth = survey(Radio(), 2)
    with pytest.raises(InputError, match="true position"):
        calibrate(readings, {"other": (0, 0, 0)})
    with pytest.raises(InputError, match="do not weaken"):
        calibrate(dataclasses.replace(readings, rssi_dbm=-readings.rssi_dbm), truth)


def test_repeated_rows_do_not_change_the_model():
    readings, truth = survey(Radio(), 2)
    assert calibrate(Readings.of([*readings] * 2), truth).radio == calibrate(readings, truth).radio


def test_fading_that_cannot_be_measured_is_the_default():
    _, readings, truth = heard([line((-280, 10), (280, 10), 100, z=20)])
    fit = calibrate(readings, {"a": truth})
    assert (fit.fading_measured, fit.radio.fading_db) == (False, Radio().fading_db)


RIGHT = {"tagA": (20, 10, 0), "tagB": (-60, 70, 0), "tagC": (80, -50, 0)}


@pytest.mark.parametrize(
    ("wrong", "named"),
    [({}, []), ({"tagC": (800, -50, 0)}, ["tagC"]), ({"tagB": (-60, -170, 0)}, ["tagB"])],
)
def test_a_true_position_that_does_not_fit_is_named_and_left_out(wrong, named):
    readings, _ = read_readings(
        Path(__file__).parent.parent.parent / "cli/cases/calibration/readings.csv"
    )
    fit = calibrate(readings, RIGHT | wrong)
    assert [warning.split("'")[1] for warning in fit.warnings] == named
    assert fit.radio.exponent == pytest.approx(2.7, abs=0.4)
