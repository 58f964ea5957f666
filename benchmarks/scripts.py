"""The benchmarks that are also scripts of their own."""

import contextlib
import io
import runpy
import sys

from benchmarks.servers import in_new_process


def run_script(name, arguments):
    sys.argv[1:] = map(str, arguments)
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            runpy.run_module(f"benchmarks.{name}", run_name="__main__")
        except SystemExit as ending:  # a click command always ends this way
            if ending.code:
                raise
    return "\n".join(f"- {line}" for line in output.getvalue().splitlines())


def output_of(name, *arguments):
    return in_new_process(run_script, name, arguments)


def fixture(_size):
    yield "The time from the end of one test to a clean exchange for the next."
    yield output_of("clean_exchange")


def console(size):
    yield "CPU time for each FIX message, by what is watching."
    yield output_of("console_cost", *(["--messages", 1_000, "--rounds", 1] if size.is_quick else []))


def commit(_size):
    yield "The cost of one commit to the journal, beside the same bytes in SQLite."
    yield output_of("store", "commit")


def restart(size):
    for title, options in (("Most orders are finished:", []), ("Every order rests:", ["--resting"])):
        yield title
        yield output_of("store", "restart", "--orders", size(1_000_000), *options)


def kills(size):
    yield output_of("kill", "--kills", size(200))
