"""How well a profile from some flights predicts the energy of the others.

    python benchmarks/profile.py FOLDER

FOLDER holds logs of one aircraft, of any kind that `fairuav profile` reads. Each way of choosing
the flights to fit is tried. A prediction is the energy model's, for the distance and the time in
the air of a flight that was left out.
"""

import argparse
import itertools
from pathlib import Path

import numpy as np

from fairuav_ros.formats.logs.flight_log import read_flight_log
from fairuav_ros.mission.flight_log import Sortie, sorties_in
from fairuav_ros.mission.profile import fit_profile

MOST_CHOICES = 200


def errors_percent(flights: list[Sortie], fitted: int) -> list[float]:
    errors = []
    for chosen in itertools.islice(itertools.combinations(flights, fitted), MOST_CHOICES):
        profile = fit_profile(chosen)
        for flight in (flight for flight in flights if flight not in chosen):
            errors.append(100 * (profile.predicted_j(flight) / flight.energy_j - 1))
    return errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    logs = map(read_flight_log, sorted(parser.parse_args().folder.iterdir()))
    flights = [flight for log in logs for flight in sorties_in(log) if flight.energy_j > 0]
    print("| Flights fitted | Predictions | Mean error | Worst | Within 10% |")
    print("| --- | --- | --- | --- | --- |")
    for fitted in range(1, len(flights)):
        errors = np.abs(errors_percent(flights, fitted))
        cells = fitted, len(errors), f"{errors.mean():.1f}%", f"{errors.max():.1f}%"
        print("|", *(f"{cell} |" for cell in cells), f"{np.sum(errors <= 10)} |")


if __name__ == "__main__":
    main()
