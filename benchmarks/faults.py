"""Seeded missions with random faults, flown in process and audited from the vehicles' true states.

python benchmarks/faults.py groups|outdoors|closing|sharing --missions 1000
"""

import argparse
import functools
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "test"))

from support.missions import (
    Audit,
    closing_scenario,
    outdoor_scenario,
    sharing_scenario,
    troubled_scenario,
)
from tqdm import tqdm

KINDS = {
    "groups": troubled_scenario,
    "outdoors": outdoor_scenario,
    "closing": closing_scenario,
    "sharing": sharing_scenario,
}


def fly(kind, compare, seed):
    scenario = KINDS[kind](seed)
    audit = Audit(scenario)
    counts = Counter(missions=1, targets=len(scenario.targets), plans=len(audit.mission.plans))
    flights = {"replanning": audit}
    if compare:
        flights["first plan"] = Audit(scenario, replanning=False)
    for name, flown in flights.items():
        complete = len(flown.served) == len(scenario.targets)
        counts[f"{name}: targets measured by a whole group"] = len(flown.served)
        counts[f"{name}: missions with every target measured"] = complete
    counts["replanning: targets located"] = audit.status.located
    counts["replanning: targets within the required accuracy"] = len(audit.status.accurate)
    counts["landings below the reserve"] = len(audit.below_reserve)
    counts["missions with shared heights"] = bool(audit.held_together)
    counts["UAVs"] = len(scenario.uavs)
    counts.update(f"left: {reason.split(':')[0]}" for reason in audit.status.left.values())
    weak = {fault.uav for fault in scenario.sim.faults if fault.kind == "weak_battery"}
    weak |= {fault.uav for fault in scenario.sim.faults if fault.kind == "stuck_gauge"}
    if len(audit.served) < len(scenario.targets):
        causes = sorted(
            {reason.split(":")[0].split(",")[0] for reason in audit.status.left.values()}
        )
        print(f"seed {seed}: not every target was measured: {'; '.join(causes)}", flush=True)
    for uav in audit.landed_away:
        counts[
            f"landings away from the pad, battery or gauge {'bad' if uav in weak else 'sound'}"
        ] += 1
        print(f"seed {seed}: {uav} landed away from its pad", flush=True)
    return counts, [f"seed {seed}: {breach}" for breach in audit.breaches]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", nargs="?", choices=KINDS, default="groups")
    parser.add_argument("--missions", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--compare", action="store_true", help="also fly the first plan unchanged")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.missions)
    totals, breaches = Counter(), 0
    with ProcessPoolExecutor(options.jobs) as pool:
        results = pool.map(functools.partial(fly, options.kind, options.compare), seeds)
        for counts, found in tqdm(results, total=len(seeds), disable=None):
            totals.update(counts)
            breaches += len(found)
            for line in found:
                print(line, flush=True)
    for name, count in sorted(totals.items()):
        print(f"{count:7} {name}")
    print(f"{breaches:7} breaches")
    sys.exit(breaches > 0)
