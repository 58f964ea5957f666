import re
import subprocess
import sys
from pathlib import Path

import pytest

from boxsim.settings.loading import load

ROOT = Path(__file__).parents[2]


def test_the_quickfix_example_trades(live):
    pytest.importorskip("quickfix")
    command = [sys.executable, ROOT / "examples/quickfix_client.py", str(live.fix_address[1])]
    output = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout
    assert re.sub(r"-\w{6}", "", output).splitlines() == [
        "offer: accepted, 10 left",
        "buy: accepted, 4 left",
        "buy: filled 4 at 2.90, 0 left",
    ]


@pytest.mark.parametrize("profile", sorted(ROOT.glob("config/*.toml")), ids=lambda path: path.name)
def test_each_profile_loads(profile):
    assert load(profile, {}).classes[0].root == "XYZ"
