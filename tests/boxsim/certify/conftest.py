import pytest
from click.testing import CliRunner

from boxsim.cli.certify import command


@pytest.fixture
def certify(tmp_path, monkeypatch, suite_exchange):
    """Runs `boxsim certify` in an empty folder. The suite's exchange keeps the host process up, for a quick start."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
