"""The OpenAPI document is complete, and the exchange keeps to it.

For a longer run, against an exchange of your own on the manual clock:

    schemathesis --config-file tests/boxsim/api/schemathesis.toml run http://127.0.0.1:9880/api/openapi.json -n 1000
"""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.support.pit import CALL


def test_a_generator_finds_a_plain_name_a_description_and_a_typed_answer_for_each_call(live):
    document = live.call("GET", "/openapi.json")
    operations = [each for methods in document["paths"].values() for each in methods.values()]
    names = [each["operationId"] for each in operations]
    assert len(set(names)) == len(names)
    assert [name for name in names if not re.fullmatch(r"[a-z]+(_[a-z]+){0,3}", name)] == []
    # Two models of one name would be called like boxsim__api__books__Series.
    assert [name for name in document["components"]["schemas"] if not name.isalpha()] == []
    assert [each["operationId"] for each in operations if not each.get("description")] == []
    for each in operations:
        assert all(answer["content"] for status, answer in each["responses"].items() if status != "204")


def test_schemathesis_finds_no_answer_that_the_document_does_not_state(live, tmp_path):
    live.log_on("A").order("1", 1, 10, "2.00")
    live.call("POST", "/house/orders", {"series": CALL, "side": "sell", "size": 1})
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "--config-file",
        Path(__file__).with_name("schemathesis.toml"),
    ]
    command += ["run", f"{live.url}/api/openapi.json", "--seed=1", "--max-examples=2", "--phases=examples,fuzzing"]
    command += ["--mode=positive", "--exclude-path=/api/reset"]
    result = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"no_proxy": "127.0.0.1"}, capture_output=True, text=True, timeout=120
    )
    assert result.returncode == 0, result.stdout + result.stderr
