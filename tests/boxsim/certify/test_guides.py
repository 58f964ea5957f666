"""The exam's page and the two guides to testing a client, run as they are written."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from boxsim.certify.exam import CASES
from boxsim.cli.certify import command
from tests.boxsim.certify.matrix import EXAMPLES, outcomes
from tests.boxsim.testing.test_manual import assert_shows

DOCS = EXAMPLES.parent / "docs"


def unpack(guide, folder):
    """Writes each block that names its file, and gives the others."""
    blocks = re.findall(r"^```\w*\n(.*?)^```", (DOCS / "guides" / guide).read_text("utf-8"), re.S | re.M)
    for block in blocks:
        if name := re.match(r"# (\S+)\n", block):
            (folder / name[1]).write_text(block)
    return [block for block in blocks if not block.startswith("# ")]


def test_the_guide_to_the_exam(certify, tmp_path):
    pytest.importorskip("quickfix")
    (tmp_path / "examples").symlink_to(EXAMPLES)
    flawed, output, sound, own = unpack("certify.md", tmp_path)

    def run(line):
        words = shlex.split(line.replace("\\\n", "").removeprefix("boxsim certify"))
        return certify(*(sys.executable if word == "python" else word for word in words))

    result = run(flawed)
    assert result.exit_code == 1
    assert_shows(output, result.output)
    assert run(sound).exit_code == 0
    assert outcomes("reports/exam.xml") == {"asks-for-gap": "passed"}
    assert "My client 1.0 passed" in Path("reports/exam.html").read_text("utf-8")
    assert "1/1 passed     second-fill-busted" in run(own).output


def test_the_guide_to_pytest(tmp_path, monkeypatch):
    assert unpack("pytest.md", tmp_path) == []
    shutil.copy(EXAMPLES / "asyncio_client.py", tmp_path / "my_client.py")
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.delenv("BOXSIM_URL", raising=False)
    pytest_command = [sys.executable, "-m", "pytest", "-q", "-p", "boxsim", "-W", "error"]
    result = subprocess.run(pytest_command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0 and "4 passed" in result.stdout, result.stdout


def test_the_page_has_every_case_and_option():
    page = (DOCS / "certify.md").read_text("utf-8")
    assert re.findall(r"^\| `([a-z][a-z-]+)` \|", page, re.M) == [case.name for case in CASES]
    assert f"through {len(CASES)} cases" in page
    assert [each.opts for each in command.params[1:] if f"`{each.opts[-1]}" not in page] == []
