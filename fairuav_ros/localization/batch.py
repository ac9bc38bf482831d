"""Estimates from a finished set of readings."""

import dataclasses
import logging
from collections.abc import Iterable, Iterator

import numpy as np

from fairuav_ros.localization.channel.hearing import Hearing
from fairuav_ros.localization.estimator import Estimator
from fairuav_ros.localization.inference.habits import habits_by_target
from fairuav_ros.localization.parallel import mapped
from fairuav_ros.localization.readings.evidence import Evidence, rows_by_target
from fairuav_ros.localization.readings.height import Height
from fairuav_ros.localization.readings.sign import Sign, judge_sign
from fairuav_ros.localization.readings.silence import Listening
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.radio import ANY_RADIO
from fairuav_ros.mission.readings import NO_TARGET, Estimate, Reading, Readings
from fairuav_ros.mission.scenario import Scenario

_log = logging.getLogger(__name__)


def locate(readings: Iterable[Reading], scenario: Scenario | None = None) -> list[Estimate]:
    """Estimate each target heard, with the scenario's radio model and coarse positions.

    With no scenario the readings may be in any unit of dB: only their differences count.
    """
    columns = readings if isinstance(readings, Readings) else Readings.of(readings)
    needs_no_signal = ~columns.heard | np.isfinite(columns.bearing_deg)
    rssi_dbm = np.where(needs_no_signal & np.isnan(columns.rssi_dbm), 0.0, columns.rssi_dbm)
    if not np.isfinite([columns.time_s, rssi_dbm, *columns.position.T]).all():
        raise InputError("a reading's time, position or RSSI is not a finite number")
    if np.isinf([columns.heading_deg, columns.bearing_deg]).any():
        raise InputError("a reading's heading or bearing is infinite")
    return list(estimates(columns, scenario or Scenario(radio=ANY_RADIO)))


def estimates(
    readings: Readings, scenario: Scenario, unheard: bool = False, processes: int = 1
) -> Iterator[Estimate]:
    """The estimate of each target heard, one by one; with `unheard`, then of the scenario's others.

    The work is shared among so many processes, if there is enough of it.
    """
    radio, speed_mps = scenario.radio, scenario.localization.target_speed_mps
    coarse = {target.id: target for target in scenario.targets}
    interval_s, area = scenario.measurement.max_interval_s, scenario.search_area
    estimator = Estimator(radio, scenario.localization, interval_s, scenario.terrain, area)
    _warn_of_headings(readings, scenario)
    heard, listening = _signed_rows(readings, scenario), Listening()
    for rows in heard.values():
        listening.add(rows)
    listening.settle()
    heard.pop(NO_TARGET, None)
    habits, guess = habits_by_target(heard), Hearing(scenario.measurement.range_m)

    def estimate(target_id: str) -> tuple[Estimate, float | None]:
        evidence = Evidence(radio, speed_mps)
        evidence.add(heard[target_id])
        target = coarse.get(target_id)
        silence = listening.silence(
            heard[target_id], speed_mps, target.interval_s if target else None
        )
        finding = estimator.estimate(
            target_id, evidence, target, guess, silence, habits.get(target_id)
        )
        return finding.estimate, finding.range_m

    ranges_m = []
    for found, range_m in mapped(estimate, list(heard), processes):
        yield found
        if range_m and found.target in coarse:
            ranges_m.append(range_m)
    if unheard:
        hearing = guess.learnt_from(ranges_m)
        marks = listening.marks(speed_mps)
        others = [target for target in scenario.targets if target.id not in heard]
        yield from mapped(
            lambda t: estimator.unheard(t, marks, hearing).estimate, others, processes
        )


def _warn_of_headings(readings: Readings, scenario: Scenario) -> None:
    lacking = np.isfinite(readings.rssi_dbm) & np.isnan(readings.heading_deg)
    if scenario.radio.antenna.directional and lacking.any():
        _log.warning(
            f"the antenna is directional, but {lacking.sum():,} of {len(readings):,} readings "
            "have no heading, and say little"
        )


def _signed_rows(readings: Readings, scenario: Scenario) -> dict[str, Floats]:
    """Each target's rows, with the minus sign put back if it is missing."""
    heard = dict(rows_by_target(readings, scenario.radio))
    height = Height(scenario.localization.target_z_m, scenario.terrain)
    sign = judge_sign(heard.values(), scenario.radio, height)
    # Readings that stand above their own noise have the right sign, whatever their scale.
    if sign is Sign.RIGHT or np.mean(readings.rssi_dbm > readings.noise_dbm) > 0.25:
        return heard
    example = f"{readings.rssi_dbm[np.isfinite(readings.rssi_dbm)][0]:g}"
    if sign is Sign.DOUBTFUL:
        _log.warning(
            f"the readings are taken as they are, but may lack their minus sign: if {example} "
            f"means -{example} dBm, the estimates are wrong"
        )
        return heard
    _log.warning(f"the readings lack their minus sign, so {example} is taken as -{example} dBm")
    signed = dataclasses.replace(readings, rssi_dbm=-readings.rssi_dbm)
    return dict(rows_by_target(signed, scenario.radio))
