"""Replays real flights through the BatteryGauge, and holds it against the energy that was drawn.

python benchmarks/gauges.py FOLDER

The folder has flights of the AMOVFLY data set (github.com/YujiaoHu/AMOVFLY-Dataset), whose
gauges go by the voltage. Each pack is taken to be full, and to hold 160 kJ; some held less.
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np

from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.settings import Energy, Flight
from fairuav_ros.onboard.energy.gauge import BatteryGauge

BATTERY_J = 160_000
SCENARIO = Scenario(
    flight=Flight(speed_mps=8, acceleration_mps2=2), energy=Energy(217 / 8, 233, BATTERY_J)
)
COLUMNS = "time", "battery_voltage", "battery_current", "battery_remain", "v_x", "v_y", "v_z"
FLYING_A, ARMED_BEFORE_S = 2.0, 8.0  # the logs do not say when it was armed
MONITORS = {
    "as flown": lambda charge, amps: (charge, amps),
    "with no current": lambda charge, _: (charge, np.nan),
    "stuck at 100%, with no current": lambda *_: (1.0, np.nan),
}


def replay(rows, monitor):
    """The errors of the gauge and of our estimate, as shares of the battery; and the warning."""
    gauge, errors = BatteryGauge(SCENARIO, "uav1"), []
    armed_s = rows[np.argmax(rows[:, 2] > FLYING_A), 0] - ARMED_BEFORE_S
    steps_s = np.diff(rows[:, 0], prepend=rows[0, 0])
    shares = 1 - np.cumsum(rows[:, 1] * rows[:, 2] * steps_s) / BATTERY_J
    for row, step_s, share in zip(rows.tolist(), steps_s, shares, strict=True):
        time_s, volts, amps, charge, *velocity = row
        shown, shown_amps = monitor(charge, amps)
        gauge.report(time_s, "", shown, volts, shown_amps)
        if time_s < armed_s:
            gauge.rest(step_s)
        elif amps > FLYING_A and share > 0.1:
            gauge.fly(step_s, velocity)
            errors.append((shown - share, gauge.left_j / BATTERY_J - share))
    return np.array(errors), "".join(gauge.warnings).partition(",")[0]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    tables = [
        np.genfromtxt(path, delimiter=",", names=True, usecols=COLUMNS)
        for path in sorted(parser.parse_args().folder.glob("*.csv"))
    ]
    flights = [np.column_stack([table[name] for name in COLUMNS])[::2] for table in tables]
    print(f"{len(flights)} flights; errors in % of the battery: 5th percentile, median, highest")
    for name, monitor in MONITORS.items():
        errors, warnings = zip(*(replay(rows, monitor) for rows in flights), strict=True)
        raw, ours = np.percentile(100 * np.concatenate(errors), (5, 50, 100), axis=0).T.round()
        print(f"{name}: the gauge {raw}, the estimate {ours}\n  {dict(Counter(warnings))}")
