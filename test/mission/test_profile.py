"""A profile gives back the figures of the aircraft that flew, and says what it cannot know."""

import dataclasses

import numpy as np
import pytest
from support.flight_logs import ENERGY, FLIGHT, flight_log

from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.flight_log import FlightLog, sorties_in
from fairuav_ros.mission.profile import fit_profile


def rows(log, chosen):
    return FlightLog(*(values[chosen] for values in vars(log).values()))


def assert_is_the_aircraft(log, within=0.03):
    profile = fit_profile(sorties_in(log))
    assert profile.flight == pytest.approx(FLIGHT, rel=within)
    assert profile.energy == pytest.approx(ENERGY, rel=within)


@pytest.mark.parametrize(("every_s", "noise_m"), [(0.2, 0), (0.02, 0.1), (1, 0.1)])
def test_the_figures_come_back_at_any_rate_of_logging(every_s, noise_m):
    assert_is_the_aircraft(flight_log(every_s, noise_m), within=0.06)


def test_a_jump_of_the_position_is_no_speed():
    log = flight_log()
    log.position[log.time_s > 135] += 60
    assert_is_the_aircraft(log)


def test_rows_may_be_repeated_blank_or_newest_first():
    log = flight_log()
    log.power_w[::7] = np.nan
    assert_is_the_aircraft(rows(log, np.repeat(np.arange(len(log.time_s)), 2)[::-1]))


def test_time_on_the_ground_and_gaps_are_no_flight():
    log = flight_log()
    assert [round(sortie.duration_s) for sortie in sorties_in(log)] == [160]
    gapped = rows(log, abs(log.time_s - 100) > 10)
    assert [round(sortie.duration_s) for sortie in sorties_in(gapped)] == [30, 110]
    assert sorties_in(rows(log, log.time_s < 55)) == []


def test_the_model_gives_back_the_energy_of_the_flight_that_it_was_fitted_to():
    log = flight_log()
    (sortie,) = sorties_in(dataclasses.replace(log, power_w=log.power_w + 3 * log.position[:, 2]))
    assert fit_profile([sortie]).predicted_j(sortie) == pytest.approx(sortie.energy_j, rel=0.001)


def test_what_a_log_does_not_show_is_left_out_and_named():
    log = flight_log()
    cruise = fit_profile(sorties_in(rows(log, (log.time_s > 85) & (log.time_s < 120))))
    assert cruise.flight == {"speed_mps": 12}
    assert cruise.energy == pytest.approx({"motion_j_per_m": 30, "hover_w": 360}, rel=0.01)
    for missing in "vertical_mps", "descent_mps", "acceleration_mps2", "battery_j", "a hover":
        assert any(missing in note for note in cruise.notes)


def test_a_log_with_no_power_still_shows_the_motion():
    log = flight_log()
    profile = fit_profile(sorties_in(dataclasses.replace(log, power_w=0 * log.power_w)))
    assert (profile.flight, profile.energy) == (pytest.approx(FLIGHT, rel=0.03), {})
    assert any("no power or current" in note for note in profile.notes)


def test_a_gauge_that_sags_under_load_gives_no_battery():
    log = flight_log()
    log.charge[:] -= 0.3 * np.clip((log.time_s - 62) / 10, 0, 1) * (log.time_s < 225)
    profile = fit_profile(sorties_in(log))
    assert "battery_j" not in profile.energy
    assert any("sags under load" in note for note in profile.notes)


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_a_power_that_no_multirotor_has_is_refused(factor):
    log = flight_log()
    log.power_w[:] *= factor
    with pytest.raises(InputError, match=r"hover_w would be .* no multirotor"):
        fit_profile(sorties_in(log))
