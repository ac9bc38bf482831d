"""A vehicle's values lie beneath the scenario's own."""

import pytest

from fairuav_ros.formats.parsing.yaml_document import read_document
from fairuav_ros.formats.scenario.vehicle import flight_and_energy
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.settings import Energy, Flight

PROFILE = "flight: {speed_mps: 8, descent_mps: 1}\nenergy: {motion_j_per_m: 27, hover_w: 230}"


def read(tmp_path, text, profile=PROFILE):
    (tmp_path / "quad.yaml").write_text(profile)
    (tmp_path / "scenario.yaml").write_text(text)
    fields = read_document(tmp_path / "scenario.yaml", ("vehicle", "flight", "energy"))
    return flight_and_energy(fields)


@pytest.mark.parametrize("text", ["", "vehicle: null"])
def test_no_vehicle_leaves_the_papers_figures(tmp_path, text):
    assert read(tmp_path, text) == (Flight(), Energy())


@pytest.mark.parametrize(("name", "speed_mps"), [("ArduPilot", 10), ("px4", 12)])
def test_a_preset_flies_at_its_autopilots_stock_limits(tmp_path, name, speed_mps):
    flight, _ = read(tmp_path, f"vehicle: {name}")
    assert (flight.speed_mps, flight.descent_mps) == (speed_mps, 1.5)


def test_a_preset_flown_at_half_speed_pays_twice_for_a_metre(tmp_path):
    _, stock = read(tmp_path, "vehicle: ardupilot")
    _, slow = read(tmp_path, "vehicle: ardupilot\nflight: {speed_mps: 5}")
    assert slow.motion_j_per_m == 2 * stock.motion_j_per_m


def test_the_scenarios_own_values_win_even_where_they_are_the_defaults(tmp_path):
    own = "vehicle: quad.yaml\nflight: {descent_mps: null}\nenergy: {hover_w: 308.71}"
    assert read(tmp_path, own) == (Flight(speed_mps=8), Energy(motion_j_per_m=27))


def test_a_profile_flown_more_slowly_says_what_a_metre_then_costs(tmp_path, caplog):
    read(tmp_path, "vehicle: quad.yaml\nflight: {speed_mps: 4}")
    assert "set energy.motion_j_per_m to about 54.0" in caplog.text


def test_errors_name_the_file_at_fault(tmp_path):
    with pytest.raises(InputError, match=r"scenario.yaml, line 1: vehicle must be ardupilot, px4"):
        read(tmp_path, "vehicle: ardupliot")
    with pytest.raises(InputError, match=r"quad.yaml, line 1: flight.speed_mps must be above 0"):
        read(tmp_path, "vehicle: quad.yaml", "flight: {speed_mps: 0}")
