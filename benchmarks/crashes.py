"""Kill the process at random in each kind of survey, and in a migration. Any loss stops the run."""

import argparse
import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.crashing import ACTIVITIES, crash_site


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    kills, in_mid_write = Counter(), Counter()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["QUADRAT_HOME"] = scratch
        crash = crash_site(Path(scratch) / "survey")
        for seed in range(parser.parse_args().kills):
            activity = ACTIVITIES[seed % len(ACTIVITIES)]
            in_mid_write[activity] += crash(activity, seed)
            kills[activity] += 1
    for activity, count in kills.items():
        print(
            f"{activity}: {count} kills, {in_mid_write[activity]} in mid-write, all sound with nothing lost"
        )


if __name__ == "__main__":
    main()
