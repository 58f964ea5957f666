"""The benchmarks' command runs. No figure is judged."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_a_quick_benchmark_prints_the_machine_and_its_table():
    command = [sys.executable, "benchmarks/run.py", "--quick", "mixed"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", timeout=120)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "| Hardware |" in result.stdout
    head, _, row = (line.strip("| ").split(" | ") for line in result.stdout.splitlines()[-3:])
    figures = dict(zip(head, row, strict=True))
    assert (figures["Messages"], figures["Exposures"]) == ("1,010", "50")
