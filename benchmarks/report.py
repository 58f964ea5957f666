"""Sizes, figures and tables."""

import os
import platform
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.servers import boxsim

QUICK_DIVISOR = 50


@dataclass(frozen=True)
class Size:
    is_quick: bool

    def __call__(self, full):
        return max(full // QUICK_DIVISOR, 1) if self.is_quick else full

    def tenth_and_full(self, full):
        return self(full // 10), self(full)

    @property
    def runs(self):
        return 1 if self.is_quick else 3


def percentile(values, percent):
    """By nearest rank, so it is always one of the values."""
    return sorted(values)[max(-(-len(values) * percent // 100), 1) - 1]


def micros(seconds, *percents):
    return [percentile(seconds, percent) * 1e6 for percent in percents]


def cell(value):
    if isinstance(value, str):
        return value
    if isinstance(value, int) or abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{value:.1f}" if abs(value) >= 10 else f"{value:.2f}"


def table(head, rows):
    rows = list(rows)
    rule = ["---" if isinstance(value, str) else "---:" for value in rows[0]]
    return "\n".join(f"| {' | '.join(map(cell, row))} |" for row in (head, rule, *rows))


def processor():
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()


def preamble(is_quick):
    load = psutil.getloadavg()[0]
    with boxsim() as exchange:
        status = exchange.call("GET", "/status")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    rows = [
        ("boxsim", f"{status['version']}, {status.get('build', 'python')} build"),
        ("Python", f"{platform.python_implementation()} {platform.python_version()}"),
        ("Hardware", f"{processor()}, {cores} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB"),
        ("System", f"{platform.system()} {platform.machine()}, load average {load:.1f} at the start"),
        ("Sizes", "quick, too small to quote" if is_quick else "full"),
    ]
    return (
        f"# Benchmarks\n\n{table(('Part', 'Measured with'), rows)}\n\n"
        "Unless a section says otherwise, boxsim runs as `boxsim serve --data-dir` on the real clock, with all three "
        "feed lines. The client shares the machine, over loopback. CPU is that of the server's process."
    )
