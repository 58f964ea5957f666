"""Every example in docs/testing.md and docs/scenarios.md."""

import re
import runpy
import shlex
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from boxsim.testing.control import Control
from boxsim.testing.faults import Faults
from tests.boxsim.testing import my_client
from tests.support.live import free_port

DOCS = Path(__file__).parents[3] / "docs"


def unpack(page, folder):
    """Write each example to the file that its first line names. Gives the files and the other blocks."""
    files, others = [], {}
    for language, text in re.findall(r"^```(\w*)\n(.*?)^```", (DOCS / page).read_text(), re.DOTALL | re.MULTILINE):
        if name := re.match(r"# (\S+)\n", text):
            (folder / name[1]).write_text(text.removeprefix(name[0]) if language == "csv" else text)
            files.append(name[1])
        else:
            assert language in ("sh", "text") and language not in others, f"no test runs this:\n{text}"
            others[language] = text
    return files, others


def assert_shows(excerpt, output):
    pieces = [piece.strip() for line in excerpt.splitlines() for piece in line.split("...")]
    assert re.search(".*".join(map(re.escape, filter(None, pieces))), output, re.DOTALL), output


def test_the_pytest_examples(tmp_path, run_pytest, suite_exchange):
    files, others = unpack("testing.md", tmp_path)
    shutil.copy(my_client.__file__, tmp_path)
    output = run_pytest("-W", "error")
    assert re.findall(r"^(?:FAILED|ERROR) (\S+)", output, re.MULTILINE) == ["test_failing.py::test_the_wrong_price"]
    assert "1 failed, 12 passed" in output
    assert_shows(others["text"], output)
    assert [name for name in files if not name.startswith("test_")] == [
        "spy.csv",
        "pytest.ini",
        "boxsim.toml",
        "script.py",
    ]
    runpy.run_path(str(tmp_path / "script.py"))


def test_the_scenario_examples(tmp_path, scenario):
    files, others = unpack("scenarios.md", tmp_path)
    assert files == ["routing.yaml", "bust.yaml", "exam.yaml", "failing.yaml"]
    for command in [*others["sh"].splitlines(), "boxsim scenario bust.yaml"]:
        result = scenario(*shlex.split(command.removeprefix("boxsim scenario")))
        assert result.exit_code == 0, result.output
    assert (tmp_path / "reports/scenarios.xml").exists()
    assert_shows(others["text"], scenario("failing.yaml").output)


def test_the_example_that_examines_a_client(tmp_path, scenario, monkeypatch):
    unpack("scenarios.md", tmp_path)
    port, said, clients = free_port(), [], []

    def start_the_client_when_told(text, err=False):
        said.append(text)
        if err:
            clients.append(threads.submit(my_client.main, "127.0.0.1", port))

    monkeypatch.setattr("click.echo", start_the_client_when_told)
    with ThreadPoolExecutor() as threads:
        scenario("exam.yaml", "--fix-port", port)
    assert (said[0], said[-1]) == (f"waiting for a Logon to BOX at 127.0.0.1:{port}", "1 passed")
    assert clients[0].result() == 0


@pytest.mark.parametrize("owner", [Control, Faults])
def test_every_method_is_listed(owner):
    page = (DOCS / "testing.md").read_text()
    assert [name for name, each in vars(owner).items() if hasattr(each, "route") and f"`{name}`" not in page] == []
