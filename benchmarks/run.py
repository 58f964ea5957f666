"""Measures the installed boxsim, and prints Markdown tables.

    python benchmarks/run.py [--quick] [NAME...]

With no name, all of them run, except those marked * below.
"""

import argparse
import contextlib
import importlib
import os
import sys
import tempfile
import time
import traceback
from pathlib import Path

# Last on the path, so that the checkout's `boxsim` folder does not hide the installed package.
sys.path = [*sys.path[1:], str(Path(__file__).resolve().parents[1])] if __name__ == "__main__" else sys.path

# Each is a function in a module of this folder. It takes a `Size` and yields Markdown.
BENCHMARKS = {
    "quickfix": ("beside_quickfix", "Beside QuickFIX C++"),
    "engines": ("engines", "The engine beside other order books"),
    "multicast": ("feeds", "From an order to the multicast feed"),
    "depth": ("feeds", "The cost of the depth line"),
    "mqtt": ("feeds", "The MQTT mirror"),
    "mixed": ("rules", "Quotes, exposures and Complex Orders"),
    "startup": ("scale", "Start-up"),
    "resting": ("resting", "Resting orders"),
    "connections": ("scale", "Many connections"),
    "strategies": ("rules", "Resting strategies"),
    "exposures": ("rules", "Many exposures in one series"),
    "pip": ("pip_timing", "PIPs on the real clock"),
    "memory": ("scale", "Memory under steady flow"),
    "chains": ("chains", "Large chains and recorded quotes"),
    "fixture": ("scripts", "The pytest fixture"),
    "console": ("scripts", "The cost of an open console"),
    "commit": ("scripts", "The store's commit"),
    "restart": ("scripts", "Restart after a million orders"),
    "kills": ("scripts", "Kills under load"),
}
ONLY_BY_NAME = ("fixture", "console", "commit", "restart", "kills")  # together they would double the time


def read_options():
    listing = "\n".join(
        f"{'*' if name in ONLY_BY_NAME else ' '} {name:12} {title}" for name, (_, title) in BENCHMARKS.items()
    )
    parser = argparse.ArgumentParser(description=__doc__, epilog=listing, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument(
        "--quick", action="store_true", help="about a fiftieth of each size: a check, not a measurement"
    )
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark named {unknown[0]}; choose from {', '.join(BENCHMARKS)}")
    return options


def run(names, is_quick):
    """Gives the names of those that failed."""
    from benchmarks.report import Size, preamble

    print(preamble(is_quick), flush=True)
    failed = []
    for name in names:
        module, title = BENCHMARKS[name]
        print(f"\n## {title}", flush=True)
        began = time.monotonic()
        try:
            for block in getattr(importlib.import_module(f"benchmarks.{module}"), name)(Size(is_quick)):
                print(f"\n{block}", flush=True)
        except Exception as error:
            if not isinstance(error, ModuleNotFoundError):
                traceback.print_exc()
            print(f"\nFailed: {explain(error)}", flush=True)
            failed.append(name)
        print(f"({name} took {time.monotonic() - began:.0f} s)", file=sys.stderr)
    return failed


def explain(error):
    if isinstance(error, ModuleNotFoundError):
        return f"{error.name} is not installed. Run: pip install '.[bench]'"
    return repr(error)


def main():
    options = read_options()
    names = options.names or [name for name in BENCHMARKS if name not in ONLY_BY_NAME]
    for variable in [each for each in os.environ if each.startswith("BOXSIM_")]:
        del os.environ[variable]
    # `python -m boxsim` looks in the current folder first, so that must not be the checkout.
    with tempfile.TemporaryDirectory(prefix="boxsim-bench-") as scratch, contextlib.chdir(scratch):
        try:
            failed = run(names, options.quick)
        except ModuleNotFoundError as error:
            sys.exit(explain(error))
    if failed:
        sys.exit(f"failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
