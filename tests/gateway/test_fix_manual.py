"""The manual's conversations, its recipe for a certificate, and the guide to connecting."""

import re
import shutil
import ssl
import subprocess
from contextlib import suppress

import pytest

from boxsim.settings.for_gateway import tls_context
from boxsim.settings.loading import load
from tests.support import fix
from tests.support.doc_tables import DOCS
from tests.support.wire import Wire

LOGON = "98=0|108=30"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.S)


@pytest.mark.parametrize("text", blocks("fix.md", "fix") + blocks("fix-box.md", "fix"), ids=lambda text: text[2:45])
def test_a_conversation_goes_as_printed(text):
    wire, lines, heard = Wire(), text.replace("\n  ", "").splitlines(), []
    wire.log_on("SOMEONE").order("offer", 2, 4, "2.10")
    client = wire.connect("CLIENT1") if "|35=A|" in lines[0] else wire.log_on("CLIENT1")
    for line in (each for each in lines if each.startswith("> ")):
        logon = re.fullmatch(r"> 8=(.*)\|35=A\|34=1\|49=CLIENT1\|56=(\w+)\|(.*)", line)
        if logon:
            client.begin, client.target = logon[1], logon[2]
        left_out = (9, 10, 52) if logon else (8, 9, 10, 34, 49, 52, 56)
        heard.append(line)
        for answer in client.send("A", logon[3]) if logon else client.send(*line[len("> 35=") :].split("|", 1)):
            heard.append("< " + "|".join(f"{tag}={value}" for tag, value in answer.pairs if tag not in left_out))
    assert heard == lines


@pytest.mark.skipif(not shutil.which("openssl"), reason="the recipe uses openssl")
def test_the_recipe_makes_a_certificate_that_a_client_can_trust(tmp_path):
    subprocess.run(["sh", "-ec", *blocks("fix.md", "sh")], cwd=tmp_path, check=True, capture_output=True)
    (tmp_path / "tls.toml").write_text(*blocks("fix.md", "toml"))
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    server = tls_context(load(tmp_path / "tls.toml", {})).wrap_bio(up, down, server_side=True)
    trust = ssl.create_default_context(cafile=tmp_path / "certificate.pem")
    client = trust.wrap_bio(down, up, server_hostname="127.0.0.1")
    for end in (client, server) * 2:
        with suppress(ssl.SSLWantReadError):
            end.do_handshake()
    assert server.version() == "TLSv1.3"


@pytest.mark.skipif(not shutil.which("curl"), reason="the guide uses curl")
def test_the_guides_commands_show_a_refusal(live):
    with pytest.raises(AssertionError):
        live.log_on("HOUSE")
    (script,) = blocks("guides/connecting.md", "sh")
    script = script.replace("http://127.0.0.1:9880", live.url).replace("curl", "curl --noproxy 127.0.0.1")
    output = subprocess.run(["sh", "-ec", script], check=True, capture_output=True, text=True).stdout
    assert '"comp_id":"BOX"' in output and '"problem":"SenderCompID (49) HOUSE cannot log on' in output


def test_each_reason_in_the_guide_is_one_that_the_exchange_gives():
    listed = [{"comp_id": name} for name in "AB"] + [{"comp_id": "P", "password": "sesame"}]
    wire, reasons = Wire(fix={"allow_unlisted": False}, participants=listed), []
    wire.trading_host.notice_observers.append(lambda event, comp_id, reason: reasons.append(f"{event}: {reason}"))
    good = wire.connect("A").build("A", LOGON)
    for data in (
        fix.encode("35=A|49=A|56=BOX", "FIX.4.3"),
        fix.encode("35=A|49=A|56=CBOE"),
        fix.encode(f"35=A|34=1|49=A|56=BOX|52=20120101-00:00:00|{LOGON}"),
        good.replace(b"\x01", b"|"),
        good.replace(b"108=30", b"108=31"),
        good.replace(b"108=30", b"108=300"),
        b"\x16\x03\x01",
        b"GET / HTTP/1.1",
    ):
        wire.connect("A").send_bytes(data)
    wire.connect("A", "box").send("A", "98=0|108=5")
    for name, body in [("A", "98=0"), ("A", f"{LOGON}|9999=x"), ("P", LOGON), ("STRANGER", LOGON)]:
        wire.connect(name).send("A", body)
    wire.log_on("B", next_number=8)
    client = wire.log_on("A")
    wire.connect("A").send("A", LOGON)
    client.order("1", 1, 1, "2.00", series="55=IBM")
    client.send("3", "45=2")
    client.send("5", "58=enough")
    wire.connect("A").send("A", LOGON)
    wire.wait(70)
    quoted = re.findall(
        r"`(.*?)`", " ".join(re.findall(r"^\| (`.*?) \|", (DOCS / "guides/connecting.md").read_text(), re.M))
    )
    # test_tls.py provokes these two, which need a socket.
    assert [each for each in quoted if each not in "\n".join(reasons)] == [
        "takes only TLS",
        "must trust the certificate",
    ]
