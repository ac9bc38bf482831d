"""Whatever we write, and any number that a program prints, is read back as itself."""

import dataclasses
import json

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fairuav_ros.formats.logs.readings import READINGS_HEADER, read_readings, readings_rows
from fairuav_ros.formats.outputs.estimates import read_estimates, write_estimates
from fairuav_ros.formats.parsing.degrees import parse_degrees
from fairuav_ros.formats.parsing.values import parse_number
from fairuav_ros.formats.scenario.scenario import read_scenario, with_settings, write_scenario
from fairuav_ros.formats.scenario.settings import read_model, write_model
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.readings import Estimate, EstimateState, Reading, Readings
from fairuav_ros.mission.scenario import Scenario, Target, Uav

STYLES = ("{}", "{:g}", "{:.3f}", "{:+.3f}", "{:08.3f}", "{:.3e}", "{:.3E}", "{:.0f}", "{:12.6f}")


def numbers(least, most):
    """Many have three decimals, as those look like groups of thousands."""
    near = st.integers(max(1000 * least, -2000), min(1000 * most, 2000))
    thousandths = near | st.integers(1000 * least, 1000 * most)
    return thousandths.map(lambda n: n / 1000) | st.floats(least, most)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("numbers")


@given(numbers(-(10**6), 10**6))
@example(0.125)
def test_a_printed_number_is_itself(number):
    for text in (style.format(number) for style in STYLES):
        assert parse_number(text) == parse_number(text, ".") == float(text)
        assert parse_degrees(text, "longitude") == float(text)
        assert parse_number(text.replace(".", ","), ",") == float(text)


@given(numbers(-80, 80), st.sampled_from(STYLES))
@example(0.125, "{}")
def test_it_is_itself_in_yaml_json_tables_and_flags(folder, number, style):
    text = style.format(number).strip()
    point = {"type": "Point", "coordinates": [7, 45]}
    files = {
        "s.yaml": f"station: {{lat: 5, lon: {text}}}\ntargets: [{{x: 500, y: 0, z: {text}}}]",
        "t.csv": f"x,y,z\n500,0,{text}\n",
        "t.json": json.dumps({"properties": {"z": float(text)}, "geometry": point}),
    }
    for name, content in files.items():
        (folder / name).write_text(content)
        assert read_scenario(folder / name).targets[0].position[2] == float(text)
    flags = {"localization.target_z_m": text, "station.lat": "5", "station.lon": text}
    flagged = with_settings(Scenario(), flags, "flags")
    assert flagged.localization.target_z_m == flagged.origin.lon == float(text)
    assert read_scenario(folder / "s.yaml").origin == flagged.origin


@given(numbers(-80, 80), numbers(-80, 80), numbers(0, 20).map(lambda n: max(n, 0.125)))
@example(47.3977, 8.5456, 0.604)
def test_a_scenario_and_a_model_come_back(folder, a, b, positive):
    radio = Radio(p0_dbm=a, d0_m=positive, exponent=positive, gains_db={"1.500": b})
    write_model(folder / "m.yaml", radio)
    assert read_model(folder / "m.yaml") == radio
    scenario = Scenario(
        targets=(Target("0.125", (a, b, a), positive),),
        uavs=(Uav("1,234", positive, (b, a)),),
        origin=Origin(a, b, a),
        fence=((a, b), (a + positive, b), (a, b + positive)),
        radio=radio,
    )
    for own in scenario, dataclasses.replace(scenario, origin=None, station=(a, b)):
        write_scenario(folder / "s.yaml", own)
        assert read_scenario(folder / "s.yaml") == own


@given(numbers(-120, 120).map(lambda n: round(n, 6)))
def test_readings_and_estimates_come_back(folder, n):
    rows = [Reading(n, "u", "a", n, n, n, n), Reading(n, "u", "a", 900, n, n, -80.5)]
    rows = rows if n not in (0, 99) else rows[1:]  # which drivers write for no signal
    (folder / "r.csv").write_text(READINGS_HEADER + readings_rows(Readings.of(rows)))
    assert list(read_readings(folder / "r.csv")[0]) == rows
    estimate = Estimate("a", (n, n, n), (n, n, n), EstimateState.LOCATED, time_s=n, note="=a, b")
    write_estimates(folder / "e.csv", [estimate])
    assert read_estimates(folder / "e.csv") == [estimate]
