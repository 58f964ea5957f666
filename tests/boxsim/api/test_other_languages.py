"""The guide for other languages, run as it is written."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
JAVA, *SHELL = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/guides/other-languages.md").read_text("utf-8"), re.S)


def run(script, folder):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("BOXSIM_")}
    environment |= {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", "no_proxy": "127.0.0.1"}
    environment["JAVA_TOOL_OPTIONS"] = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"  # quicker for a short run
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(["sh", "-ec", script], cwd=folder, env=environment, process_group=0, **pipes) as shell:
        try:
            output = shell.communicate(timeout=120)[0]
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
    assert shell.returncode == 0, output
    return output


@pytest.mark.skipif(not shutil.which("javac"), reason="the Java example needs a JDK")
def test_the_java_example_passes(tmp_path):
    """The test extra has httptools, which would lose the body of a request that offers HTTP/2, as Java's do."""
    shutil.copytree(ROOT / "examples/java", tmp_path / "examples/java")
    output = run(JAVA, tmp_path)
    assert "BustTest passed" in output
    assert "upgrade" not in output


@pytest.mark.skipif(not shutil.which("curl"), reason="the guide uses curl")
def test_the_steps_for_any_language(tmp_path):
    assert '"volume":3,"price":"2.10"' in run("".join(SHELL), tmp_path)
