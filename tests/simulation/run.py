"""A long simulation: python -m tests.simulation.run --seeds 500 --steps 2000 --jobs 2"""

import argparse
import gc
import sys
import time
import traceback
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tests.simulation import scenery
from tests.simulation.auditor import expectations
from tests.simulation.shrink import name_of, shrink
from tests.simulation.world import World

_LINES_SHOWN = 60


def _words(text):
    return tuple(text.split(","))


def _parser():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, default=500)
    parser.add_argument("--steps", type=int, default=2000, help="for each seed")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes share the seeds")
    parser.add_argument("--shrink", action="store_true", help="cut the first failure of each check to a few steps")
    parser.add_argument("--reached", action="store_true", help="list how often each state was reached")
    parser.add_argument("--dialects", type=_words, default=scenery.DIALECTS, metavar="NAME,...")
    parser.add_argument("--without", type=_words, default=(), metavar="ACTION,...", help="actions to leave out")
    parser.add_argument(
        "--past", action="append", default=[], metavar="WORDS", help="go on past failures of checks with these words"
    )
    return parser


def _run_seed(options, seed):
    expectations.PASSED_OVER = dict.fromkeys(options.past, 0)
    gc.collect()  # the last seed's world
    world, failure, started = World(seed, options.dialects, options.without), None, time.process_time()
    try:
        world.run(options.steps)
    except Exception as error:
        failure = name_of(error)
    passed_over = Counter(expectations.PASSED_OVER)
    return (
        failure,
        world.story if failure else len(world.story),
        world.reached,
        passed_over,
        time.process_time() - started,
    )


def _explain(options, seed, story, check):
    expectations.PASSED_OVER = dict.fromkeys(options.past, 0)
    new_world = partial(World, seed, options.dialects)
    if options.shrink:
        story = shrink(new_world, story, check)
    world = new_world().play([])
    world.transcript = []
    rules = world.choices["rules"]
    print(f"\nSeed {seed}:", *world.choices["clock"].values(), "as of", rules["as_of"], "PIP", rules["pip_ms"], "ms")
    print(*(f"{name}={world.dialects[name]}" for name in scenery.TRADERS))
    try:
        world.play(story)
    except Exception as error:
        print(*world.transcript[0 if options.shrink else -_LINES_SHOWN :], sep="\n")
        is_check = isinstance(error, expectations.BrokenError)
        print(f"FAILS: {error}" if is_check else traceback.format_exc(), flush=True)


def main(arguments=None):
    options = _parser().parse_args(arguments)
    seeds, run_seed = range(options.first, options.first + options.seeds), partial(_run_seed, options)
    reached, passed_over, failed, steps, seconds = Counter(), Counter(), defaultdict(list), 0, 0
    with ProcessPoolExecutor(options.jobs) as pool:
        results = pool.map(run_seed, seeds) if options.jobs > 1 else map(run_seed, seeds)
        for seed, (check, story, states, passed, spent) in zip(seeds, results, strict=True):
            if check:
                failed[check].append((len(story), seed, story))
                print(f"Seed {seed} fails at step {len(story)}: {check}", flush=True)
            steps, seconds = steps + (len(story) if check else story), seconds + spent
            reached.update(states)
            passed_over.update(passed)
    for check, failures in failed.items():
        _, seed, story = min(failures)
        _explain(options, seed, story, check)
    for name, count in sorted(reached.items()) if options.reached else ():
        print(f"{count:>9} {name}")
    for words, count in (+passed_over).items():
        print(f"went on past {count} failures: {words}")
    print(f"{steps} steps in {seconds:.0f} s of processor time; {sum(map(len, failed.values()))} seeds failed")
    return int(bool(failed or +passed_over))


if __name__ == "__main__":
    gc.freeze()
    gc.set_threshold(200_000)  # a world keeps nearly all that it makes
    sys.exit(main())
