"""The README and three guides. The others are run beside their subjects' tests."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from ruamel.yaml import YAML

from boxsim.certify.exam import CASES
from boxsim.cli import main
from tests.support.live import TIMEOUT_S, LiveExchange

ROOT = Path(__file__).parents[2]


def unpack(page, folder):
    """Write each block that begins with a file's name to that file. Gives the shell commands."""
    commands = []
    for language, text in re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text(), re.S | re.M):
        if name := re.match(r"# (\S+)\n", text):
            (folder / name[1]).write_text(text)
        elif language == "sh":
            commands += [shlex.split(line, comments=True) for line in text.splitlines()]
    return commands


def run_pytest(folder, **variables):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("PYTEST_", "BOXSIM_"))}
    environment = inherited | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"} | variables
    command = [sys.executable, "-m", "pytest", "-q", "-p", "boxsim", "-p", "no:cacheprovider"]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=120).stdout


def test_the_readmes_test_passes_and_its_verdict_is_the_one_that_the_guides_test_checks(tmp_path):
    _, exam, *_ = unpack("README.md", tmp_path)
    assert "1 passed" in run_pytest(tmp_path)
    readme, guide = ((ROOT / page).read_text() for page in ("README.md", "docs/guides/certify.md"))
    assert " ".join(exam).replace(".venv/bin/", "") + "\n" in guide
    assert re.search(r"```text\n(.*?)```", readme, re.S)[1] in guide
    assert f"all {len(CASES)} cases" in readme


def test_the_feed_handlers_guide(tmp_path):
    demo, watch = unpack("docs/guides/feed-handler.md", tmp_path)
    assert "1 passed" in run_pytest(tmp_path)
    with LiveExchange(tmp_path, *demo[1:], clock={"mode": "real", "start": None}) as exchange:
        command = [sys.executable, "-m", *watch]
        seen = subprocess.run(command, env=exchange.environment, capture_output=True, text=True, timeout=TIMEOUT_S)
    assert [bool(re.search(r"top .*quote", line)) for line in seen.stdout.splitlines()] == [True] * 5, seen


def test_the_guide_to_a_real_market(tmp_path, live, monkeypatch):
    pytest.importorskip("quickfix")
    page = "docs/guides/real-market.md"
    serve, play, buy = unpack(page, tmp_path)
    assert serve == ["boxsim", "serve"]  # which `live` is
    monkeypatch.chdir(ROOT)
    output = CliRunner().invoke(main, [*play[1:], "--url", live.url]).output
    output += subprocess.check_output([sys.executable, *buy[1:], str(live.fix_address[1])], text=True, timeout=60)
    shown = re.search(r"```text\n(.*?)```", (ROOT / page).read_text(), re.S)[1]
    assert re.sub(r"-\w{6}", "", output) == re.sub(r"-\w{6}", "", shown)


def test_the_compose_guides_test_passes_against_an_exchange_that_runs_elsewhere(tmp_path, live):
    unpack("docs/guides/docker-compose.md", tmp_path)
    services = YAML(typ="safe").load(tmp_path / "docker-compose.yml")["services"]
    assert all(f" AS {each['build']['target']}\n" in (ROOT / "Dockerfile").read_text() for each in services.values())
    assert "1 passed" in run_pytest(tmp_path, BOXSIM_URL=live.url)


@pytest.mark.skipif("WITH_DOCKER" not in os.environ, reason="builds images for minutes; run `make test-docker`")
def test_the_compose_guide_in_real_containers(tmp_path):
    run, down = unpack("docs/guides/docker-compose.md", tmp_path)
    (tmp_path / "boxsim").symlink_to(ROOT)
    compose = ["docker-compose"] if shutil.which("docker-compose") else run[:2]
    try:
        result = subprocess.run([*compose, *run[2:]], cwd=tmp_path, capture_output=True, text=True)
    finally:
        subprocess.run([*compose, *down[2:]], cwd=tmp_path, check=True)
    assert result.returncode == 0 and "1 passed" in result.stdout, result.stdout + result.stderr
