"""A long simulation: python -m tests.simulation.run --seeds 500 --steps 2000"""

import argparse
import sys
import time
import traceback
from collections import Counter

from tests.simulation.world import SimulationError, World


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, default=500)
    parser.add_argument("--steps", type=int, default=2000, help="for each seed")
    parser.add_argument("--reached", action="store_true", help="list how often each state was reached")
    options = parser.parse_args()
    reached, steps, failed = Counter(), 0, []
    for seed in range(options.first, options.first + options.seeds):
        world = World(seed)
        try:
            world.run(options.steps)
        except SimulationError as error:
            failed.append(seed)
            print(error, *traceback.format_tb(error.__cause__.__traceback__)[-3:], sep="\n", flush=True)
        steps += world.steps
        reached.update(world.reached)
    for name, count in sorted(reached.items()) if options.reached else ():
        print(f"{count:>9} {name}")
    print(f"{steps} steps in {time.process_time():.0f} s of processor time; failed seeds: {failed or 'none'}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
