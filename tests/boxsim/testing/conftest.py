import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from boxsim.cli import main


@pytest.fixture
def scenario(tmp_path, monkeypatch, suite_exchange):
    """Runs `boxsim scenario` in an empty folder. The suite's exchange keeps the host process up, for a quick start."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("BOXSIM_URL", raising=False)
    return lambda *arguments: CliRunner().invoke(main, ["scenario", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def run_pytest(tmp_path):
    """Runs pytest on a user's project, with no plugin but ours and those that are asked for."""

    def run(*arguments, **variables):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(("PYTEST_", "BOXSIM_"))}
        return subprocess.run(
            [sys.executable, "-m", "pytest", "-q", "-p", "boxsim", "-p", "no:cacheprovider", *arguments],
            cwd=tmp_path,
            env=inherited | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"} | variables,
            capture_output=True,
            text=True,
            timeout=120,
        ).stdout

    return run
