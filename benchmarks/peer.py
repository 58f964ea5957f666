"""Builds and runs peer.cpp. It needs g++ and QuickFIX's C++ library: on Debian, `apt install g++ libquickfix-dev`."""

import subprocess
import sys
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import psutil

from tests.support.live import free_port

DICTIONARY = Path(sys.prefix, "share", "quickfix", "FIX42.xml")
SETTINGS = """[DEFAULT]
ConnectionType=acceptor
StartTime=00:00:00
EndTime=00:00:00
SocketAcceptPort={port}
SocketNodelay=Y
FileStorePath={folder}
UseDataDictionary=Y
DataDictionary={dictionary}
[SESSION]
BeginString=FIX.4.2
SenderCompID=BOX
TargetCompID=A
"""


@cache
def program():
    if not DICTIONARY.exists():
        raise FileNotFoundError(f"QuickFIX's dictionary is not at {DICTIONARY}. Run: pip install '.[bench]'")
    built = Path("peer").resolve()
    # QuickFIX 1.15's headers have exception specifications, which C++17 removed.
    command = ["g++", "-O2", "-std=c++14", "-Wno-deprecated", Path(__file__).with_suffix(".cpp"), "-o", built]
    try:
        subprocess.run([*command, "-lquickfix", "-pthread"], check=True)
    except (FileNotFoundError, subprocess.CalledProcessError):
        raise RuntimeError("the peer did not build. On Debian, run: apt install g++ libquickfix-dev") from None
    return built


@contextmanager
def peer():
    with tempfile.TemporaryDirectory(dir=".") as folder:
        port, config = free_port(), Path(folder, "peer.cfg")
        config.write_text(SETTINGS.format(port=port, folder=folder, dictionary=DICTIONARY))
        with subprocess.Popen([program(), config], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            try:
                assert process.stdout.readline() == b"ready\n", "the peer did not start"
                addresses = {each.laddr for each in psutil.Process(process.pid).net_connections()}
                assert addresses == {("127.0.0.1", port)}, f"the peer listens on {addresses}"
                yield SimpleNamespace(process=process, fix_address=("127.0.0.1", port))
            finally:
                process.kill()
