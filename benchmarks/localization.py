"""The localizer beside the usual baselines, on real flights and on simulated ones.

python benchmarks/localization.py RSSI_FOLDER [--only PART...]
"""

import argparse
import dataclasses
import sys
import time
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist

from fairuav_ros.formats.logs.readings import read_readings
from fairuav_ros.formats.logs.truth import read_truth
from fairuav_ros.localization.batch import locate
from fairuav_ros.localization.calibration.fit import calibrate
from fairuav_ros.mission.radio import ANY_RADIO, Localization, Radio
from fairuav_ros.mission.readings import Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.settings import Planning, Safety
from fairuav_ros.mission.sim_settings import Simulation
from fairuav_ros.simulation.in_process import InProcessMission

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "test"))
from support.surveys import inside, random_survey

SURVEYS = ("aerpaw_afar", "aerpaw_lte", "ucsd_collars", "lora_campus")
WALKS = ("perth_walks", "shenzhen_gateways")
LOGS = ("ukm_lte", "fowlers_grid", "fowlers_walk", "tomales_reversed")
CHANNELS = {
    "Shadowing over 10 m": {"reach_m": 10},
    "Shadowing over 100 m": {"reach_m": 100},
    "Shadowing over 300 m": {"reach_m": 300},
    "A floor that hides 80%": {"hidden": 0.8},
    "Lobes of 6 dB": {"lobe_db": 6},
    "A pulse every 15 s": {"pulse_s": 15},
    "Target outside the survey": {"outside": True},
}


def plain_fit(readings, truth):
    """Power, exponent and gains by ordinary least squares, which suits the baselines best."""
    known = readings[np.array([target in truth for target in readings.target])]
    distances_m = np.linalg.norm(known.position - [truth[t] for t in known.target], axis=1)
    names, receiver = np.unique(known.receiver, return_inverse=True)
    design = np.column_stack([-10 * np.log10(distances_m.clip(1)), np.eye(len(names))[receiver]])
    exponent, *levels = np.linalg.lstsq(design, known.rssi_dbm, None)[0]
    gains_db = dict(zip(names, levels - np.mean(levels), strict=True))
    return Radio(p0_dbm=np.mean(levels), exponent=exponent, gains_db=gains_db)


def simple_guesses(places, rssi):
    """The (x, y) of the two baselines that need no model."""
    weights = 10 ** ((rssi - rssi.max()) / 10)
    return {
        "Strongest reading": places[rssi.argmax(), :2],
        "Weighted centroid": weights @ places[:, :2] / weights.sum(),
    }


def baselines(readings, radio, z):
    """Each baseline's (x, y)."""
    places = readings.position
    rssi = readings.rssi_dbm - [radio.gains_db.get(name, 0.0) for name in readings.receiver]
    simple = simple_guesses(places, rssi)
    level_m2 = radio.distance_m(rssi) ** 2 - (places[:, 2] - z) ** 2
    design = np.column_stack([-2 * places[:, :2], np.ones(len(rssi))])
    linear = np.linalg.lstsq(design, level_m2 - (places[:, :2] ** 2).sum(axis=1), None)[0][:2]

    def fitted(power_known):
        def residuals(xy):
            misses = rssi - radio.rssi_dbm(np.linalg.norm(places - [*xy, z], axis=1).clip(1))
            return misses if power_known else misses - misses.mean()

        fits = [least_squares(residuals, start + 1) for start in simple.values()]
        return min(fits, key=lambda fit: fit.cost).x

    return {
        **simple,
        "Linear trilateration": linear,
        "Least squares in dB, power known": fitted(True),
        "Least squares in dB, power unknown": fitted(False),
    }


class Scores:
    def __init__(self):
        self.errors_m, self.inside, self.radii_m = {}, {}, {}

    def add(self, method, place, truth):
        self.errors_m.setdefault(method, []).append(np.hypot(*np.subtract(place[:2], truth[:2])))

    def add_estimate(self, method, estimate, truth):
        self.add(method, estimate.position, truth)
        self.inside.setdefault(method, []).append(inside(estimate, truth))
        self.radii_m.setdefault(method, []).append(np.sqrt(np.prod(estimate.axes()[:2])))

    def rms_m(self, method):
        return np.sqrt(np.mean(np.square(self.errors_m[method])))

    def print(self, title):
        print(
            f"\n| {title} | Mean | RMS | Median | 90% | Inside | Median radius |\n"
            + "| --- " * 7
            + "|"
        )
        for method, errors in self.errors_m.items():
            figures = [np.mean(errors), self.rms_m(method), *np.quantile(errors, [0.5, 0.9])]
            ellipses = " |"
            if method in self.inside:
                ellipses = (
                    f"{np.mean(self.inside[method]):.1%} | {np.median(self.radii_m[method]):.0f}"
                )
            print(
                f"| {method} | {' | '.join(f'{v:.1f}' for v in figures)} | {ellipses} |", flush=True
            )


def read_set(folder):
    return read_readings(folder / "readings.csv")[0], read_truth(folder / "truth.csv")


def score_with_no_model(tables, readings, truth):
    scenario = Scenario(radio=ANY_RADIO, localization=Localization(target_z_m=truth[2]))
    (estimate,) = locate(readings, scenario)
    for scores in tables:
        for name, place in simple_guesses(readings.position, readings.rssi_dbm).items():
            scores.add(name, place, truth)
        scores.add_estimate("Ours, no model", estimate, truth)


def reversed_set(readings, truth):
    """Fixed receivers as the targets, and the moving transmitter as the receiver: a link loses as
    much one way as the other."""
    places = dict(zip(readings.receiver, map(tuple, readings.position), strict=True))
    swapped = dataclasses.replace(
        readings,
        receiver=np.full(len(readings), "transmitter", object),
        target=readings.receiver,
        position=np.array([truth[target] for target in readings.target]),
    )
    return swapped, places


def ground_sets(folder):
    sets = {name: read_set(folder / name) for name in WALKS if (folder / name).is_dir()}
    return sets | {"powder_frs, reversed": reversed_set(*read_set(folder / "powder_frs"))}


def surveys(title, sets):
    """Each real flight or walk alone, with no calibration."""
    together = Scores()
    for name, (readings, truth) in sets.items():
        scores = Scores()
        for target, receiver in sorted(set(zip(readings.target, readings.receiver, strict=True))):
            own = readings[(readings.target == target) & (readings.receiver == receiver)]
            score_with_no_model([scores, together], own, truth[target])
        scores.print(f"{name}, m")
    together.print(f"{title}, m")


def whole_logs(folder, names):
    """Each set as one log, as `fairuav locate` takes it, so that silence counts."""
    for name in names:
        readings, truth = read_set(folder / name)
        z = np.median([place[2] for place in truth.values()])
        scenario = Scenario(radio=ANY_RADIO, localization=Localization(target_z_m=z))
        everything, located = Scores(), Scores()
        for estimate in locate(readings, scenario):
            own, place = readings[readings.target == estimate.target], truth[estimate.target]
            for scores in [everything, located] if estimate.state == "located" else [everything]:
                for method, guess in simple_guesses(own.position, own.rssi_dbm).items():
                    scores.add(method, guess, place)
                scores.add_estimate("Ours, no model", estimate, place)
        everything.print(f"{name}, all {len(truth)}, m")
        located.print(f"{name}, the {len(located.inside.get('Ours, no model', ()))} located, m")


def strays(folder):
    """The walks at Fowlers Gap and reversed POWDER, with one reading of each target raised to 5 to
    40 dB above its strongest."""
    rng = np.random.default_rng(0)
    sets = read_set(folder / "fowlers_walk"), reversed_set(*read_set(folder / "powder_frs"))
    scores = Scores()
    for readings, truth in sets:
        for target, place in truth.items():
            own = readings[readings.target == target]
            own.rssi_dbm[rng.integers(len(own))] = own.rssi_dbm.max() + rng.uniform(5, 40)
            score_with_no_model([scores], own, place)
    scores.print("With a stray each, m")


def passes(folder):
    """Short tracks that were not aimed at the target: POWDER reversed, in pieces of 30 readings
    that are thin, and mostly 10 dB above the floor."""
    readings, truth = reversed_set(*read_set(folder))
    near, far, together = Scores(), Scores(), Scores()
    for target, place in truth.items():
        own = readings[readings.target == target]
        floor_dbm = np.quantile(own.rssi_dbm, 0.05)
        for rows in np.array_split(np.argsort(own.time_s), max(len(own) // 30, 1)):
            piece = own[rows]
            across_m, along_m = np.sqrt(np.linalg.eigvalsh(np.cov(piece.position[:, :2].T)))
            if across_m < 0.4 * along_m and np.median(piece.rssi_dbm) > floor_dbm + 10:
                is_near = cdist([place], piece.position).min() < 300
                score_with_no_model([near if is_near else far, together], piece, place)
    for title, scores in ("within 300 m", near), ("farther off", far), ("in all", together):
        scores.print(f"{len(scores.inside['Ours, no model'])} passes {title}, m")


def channels(count):
    """Simulated surveys, over channels that the localizer is not told of."""
    for number, (title, channel) in enumerate(CHANNELS.items(), 1):
        scores = Scores()
        for seed in range(number * count, (number + 1) * count):
            score_with_no_model([scores], *random_survey(seed, **channel))
        scores.print(title)


def score_real(scores, readings, truth, tested):
    """Calibrate on the targets that are not tested. `tested` pairs each with readings of it."""
    others = {target: truth[target] for target in truth.keys() - dict(tested)}
    plain, calibrated = plain_fit(readings, others), calibrate(readings, others).radio
    for target, own in tested:
        z = truth[target][2]
        for name, place in baselines(own, plain, z).items():
            scores.add(name, place, truth[target])
        for name, radio in ("Ours, calibrated", calibrated), ("Ours, no model", ANY_RADIO):
            scenario = Scenario(radio=radio, localization=Localization(target_z_m=z))
            scores.add_estimate(name, locate(own, scenario)[0], truth[target])


def afar(folder):
    """Each flight alone, calibrated on the flights over the other transmitter positions."""
    readings, truth = read_set(folder)
    scores = Scores()
    for target in truth:
        own = readings[readings.target == target]
        flights = [(target, own[own.receiver == name]) for name in sorted(set(own.receiver))]
        score_real(scores, readings, truth, flights)
    scores.print("AFAR, m")


def powder(folder):
    """The transmitters in four areas, each calibrated on the other three."""
    readings, truth = read_set(folder)
    places = np.array(list(truth.values()))[:, :2]
    areas = (places > np.median(places, axis=0)) @ [1, 2]
    scores = Scores()
    for area in range(4):
        targets = [target for target, own in zip(truth, areas, strict=True) if own == area]
        score_real(scores, readings, truth, [(t, readings[readings.target == t]) for t in targets])
    scores.print("POWDER, m")


def flown(seed, radio, **sim):
    """50 targets with a coarse error of 50 m, each visited once by the real planner and Pilots."""
    places = np.random.default_rng(seed).uniform(0, 5000, (50, 2)).tolist()
    scenario = Scenario(
        tuple(Target(f"t{number}", (x, y, 0.0)) for number, (x, y) in enumerate(places)),
        radio=radio,
        planning=Planning(iterations=500),
        safety=Safety(revisits=0),
        sim=Simulation(seed=seed, **sim),
    )
    mission, rows = InProcessMission(scenario), []
    while not mission.over:
        rows += mission.step()
    return scenario, Readings.of(rows), mission.world.truth


def bound_m2(target, places, radio, rng):
    """The Bayesian Cramér-Rao bound on the squared error, for a channel known exactly."""
    noise = radio.shadowing_db**2 * np.exp(-cdist(places, places) / radio.correlation_m)
    precision = np.linalg.inv(noise + radio.fading_db**2 * np.eye(len(places)))
    samples = target.position + target.sigma_m * rng.normal(size=(30, 1, 3)) * [1, 1, 0]
    offsets = places - samples
    slopes = 10 * radio.exponent / np.log(10) * offsets[..., :2] / (offsets**2).sum(-1)[..., None]
    information = (slopes.swapaxes(1, 2) @ precision @ slopes).mean(axis=0)
    return np.linalg.inv(information + np.eye(2) / target.sigma_m**2).trace()


def simulated(title, missions, radio, **sim):
    scores, bounds_m2, rng, spent_s = Scores(), [], np.random.default_rng(0), 0.0
    speed_mps = sim.get("target_speed_mps", 0.0)
    methods = {"Ours": Localization(target_speed_mps=speed_mps)}
    methods["The paper's, least squares in dB"] = Localization(method="trilateration")
    if speed_mps:
        methods["Ours, not told of the motion"] = Localization()
    for seed in range(missions):
        scenario, readings, truth = flown(seed, radio, **sim)
        for target in scenario.targets:
            scores.add("Coarse position", target.position, truth[target.id])
            if not sim and radio.noise_db:
                places = readings.position[readings.target == target.id]
                bounds_m2.append(bound_m2(target, places, radio, rng))
        for name, settings in methods.items():
            began_s = time.process_time()
            for estimate in locate(readings, dataclasses.replace(scenario, localization=settings)):
                scores.add_estimate(name, estimate, truth[estimate.target])
            spent_s += (time.process_time() - began_s) * (name == "Ours")
    scores.print(title)
    ratio = scores.rms_m("Ours") / scores.rms_m("Coarse position")
    print(
        f"\nOurs: {ratio:.3f} of the coarse RMS error,",
        end=" ",
    )
    print(
        f"{max(scores.errors_m['Ours']):.2g} m at worst, {spent_s / missions * 20:.1f} ms a target"
    )
    if bounds_m2:
        bound_m = np.sqrt(np.mean(bounds_m2))
        print(f"Bound {bound_m:.1f} m; ours is {scores.rms_m('Ours') / bound_m:.3f} of it")


def missions(count):
    simulated("Default channel, m", count, Radio())
    simulated("Harsh channel, m", count, Radio(), channel="harsh")
    simulated("Field channel, m", count, Radio(), channel="field")
    simulated("Targets moving at 1.5 m/s, m", max(count // 2, 1), Radio(), target_speed_mps=1.5)
    simulated("No noise, m", 1, Radio(shadowing_db=0, fading_db=0))


if __name__ == "__main__":
    parts = {
        "surveys": lambda: surveys(
            "All real surveys", {name: read_set(options.folder / name) for name in SURVEYS}
        ),
        "ground": lambda: surveys("Further surveys on the ground", ground_sets(options.folder)),
        "logs": lambda: whole_logs(options.folder, options.logs),
        "strays": lambda: strays(options.folder),
        "passes": lambda: passes(options.folder / "powder_frs"),
        "channels": lambda: channels(options.seeds),
        "afar": lambda: afar(options.folder / "aerpaw_afar"),
        "powder": lambda: powder(options.folder / "powder_frs"),
        "missions": lambda: missions(options.missions),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help=f"holds powder_frs, {', '.join(SURVEYS)}")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--logs", nargs="+", default=LOGS, help="the sets for the part `logs`")
    parser.add_argument("--seeds", type=int, default=100, help="surveys for each channel")
    parser.add_argument("--missions", type=int, default=4, help="of 50 targets, for each channel")
    options = parser.parse_args()
    for part in options.only:
        parts[part]()
