"""Seeded missions with random faults, flown in process and audited from the vehicles' true states.

python benchmarks/faults.py --missions 1000
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tqdm import tqdm

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "test"))
from support.missions import Audit, troubled_scenario


def fly(seed):
    scenario = troubled_scenario(seed)
    audit, unchanged = Audit(scenario), Audit(scenario, replanning=False)
    counts = Counter(missions=1, targets=len(scenario.targets), plans=len(audit.mission.plans))
    for name, flown in ("replanning", audit), ("first plan", unchanged):
        counts[f"{name}: targets measured by three UAVs"] = len(flown.visited)
        counts[f"{name}: missions with every target measured"] = len(flown.visited) == len(
            scenario.targets
        )
    counts["replanning: targets located"] = audit.status.located
    counts["landings away from the pad"] = len(audit.landed_away)
    counts["landings below the reserve"] = len(audit.below_reserve)
    counts["UAVs"] = len(scenario.uavs)
    counts.update(f"left: {reason.split(':')[0]}" for reason in audit.status.left.values())
    return counts, [f"seed {seed}: {breach}" for breach in audit.breaches]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.missions)
    totals, breaches = Counter(), 0
    with ProcessPoolExecutor(options.jobs) as pool:
        for counts, found in tqdm(pool.map(fly, seeds), total=len(seeds), disable=None):
            totals.update(counts)
            breaches += len(found)
            for line in found:
                print(line, flush=True)
    for name, count in sorted(totals.items()):
        print(f"{count:7} {name}")
    print(f"{breaches:7} breaches")
    sys.exit(breaches > 0)
