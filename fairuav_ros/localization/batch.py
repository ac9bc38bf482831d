"""Estimates from a finished set of readings."""

import dataclasses
import logging
from collections.abc import Iterable, Iterator

import numpy as np

from fairuav_ros.localization.estimator import Estimator
from fairuav_ros.localization.readings.evidence import Evidence, rows_by_target
from fairuav_ros.localization.readings.height import Height
from fairuav_ros.localization.readings.sign import Sign, judge_sign
from fairuav_ros.localization.readings.silence import Listening
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Floats
from fairuav_ros.mission.radio import ANY_RADIO
from fairuav_ros.mission.readings import Estimate, Reading, Readings
from fairuav_ros.mission.scenario import Scenario

_log = logging.getLogger(__name__)


def locate(readings: Iterable[Reading], scenario: Scenario | None = None) -> list[Estimate]:
    """Estimate each target heard, with the scenario's radio model and coarse positions.

    With no scenario the readings may be in any unit of dB: only their differences count.
    """
    columns = readings if isinstance(readings, Readings) else Readings.of(readings)
    columns = columns[columns.heard]
    if not np.isfinite([columns.time_s, columns.rssi_dbm, *columns.position.T]).all():
        raise InputError("a reading's time, position or RSSI is not a finite number")
    return list(estimates(columns, scenario or Scenario(radio=ANY_RADIO)))


def estimates(readings: Readings, scenario: Scenario) -> Iterator[Estimate]:
    """The estimate of each target heard, one by one."""
    radio, settings = scenario.radio, scenario.localization
    coarse = {target.id: target for target in scenario.targets}
    estimator = Estimator(radio, settings, scenario.measurement.max_interval_s, scenario.terrain)
    heard = _signed_rows(readings, scenario)
    listening = Listening(heard.values()) if len(heard) > 1 and not radio.known else None
    for target_id, rows in heard.items():
        evidence = Evidence(radio, settings.target_speed_mps)
        evidence.add(rows)
        silent = listening.silent_cells(rows) if listening else None
        yield estimator.estimate(target_id, evidence, coarse.get(target_id), silent)[0]


def _signed_rows(readings: Readings, scenario: Scenario) -> dict[str, Floats]:
    """Each target's rows, with the minus sign put back if it is missing."""
    heard = dict(rows_by_target(readings, scenario.radio))
    height = Height(scenario.localization.target_z_m, scenario.terrain)
    sign = judge_sign(heard.values(), scenario.radio, height)
    if sign is Sign.RIGHT:
        return heard
    example = f"{readings.rssi_dbm[0]:g}"
    if sign is Sign.DOUBTFUL:
        _log.warning(
            f"the readings are taken as they are, but may lack their minus sign: if {example} "
            f"means -{example} dBm, the estimates are wrong"
        )
        return heard
    _log.warning(f"the readings lack their minus sign, so {example} is taken as -{example} dBm")
    signed = dataclasses.replace(readings, rssi_dbm=-readings.rssi_dbm)
    return dict(rows_by_target(signed, scenario.radio))
