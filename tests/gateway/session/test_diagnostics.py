"""A client that fails to connect can tell why, from its own side and from our log."""

import pytest

from tests.support import fix
from tests.support.fix import encode, pick

LOGON = "98=0|108=30"


@pytest.mark.parametrize("version", ["FIX.4.0", "FIX.4.3", "FIXT.1.1"])
def test_another_version_is_told_ours_in_its_own(wire, notices, version):
    client = wire.connect("A")
    client.begin = version
    (logout,) = client.send("A", f"{LOGON}|1137=9")
    assert logout.pick(8, 35, 49, 56) == f"8={version}|35=5|49=BOX|56=A"
    assert [logout[58]] == notices == [f"BeginString (8) must be FIX.4.2 or FIX.4.4, not {version}"]


@pytest.mark.parametrize("dialect", list(fix.DIALECTS))
@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("34=1|49=A|56={target}", "SendingTime (52) is required"),
        ("49=A|56={target}|52={now}", "MsgSeqNum (34) is required"),
        ("34=1|49=A|52={now}", "TargetCompID (56) is required"),
        ("34=1|49=A|56=CBOE|52={now}", "TargetCompID (56) must be BOX, not CBOE"),
        ("34=1|49=A|56={target}|52=20120101-00:00:00", "over 120 s from our clock"),
        ("34=1|49=A|56={target}|52={now}|9999=x", "fix.unknown_tags"),
    ],
)
def test_a_bad_logon_gets_a_logout_that_the_clients_engine_will_read(wire, notices, dialect, header, cause):
    client = wire.connect("A", dialect)
    header = header.format(target=client.target, now=client.stamp())
    (logout,) = client.send_bytes(encode(f"35=A|{header}|{LOGON}", client.begin))
    assert logout.pick(8, 35, 56) == f"8={client.begin}|35=5|56=A" and cause in logout[58]
    assert notices == [logout[58]] and client.is_closed


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\x16\x03\x01\x02\x00\x01\x00\x01\xfc\x03\x03", "TLS handshake"),
        (b"GET /api/status HTTP/1.1\r\n\r\n", "HTTP request"),
        (encode(f"35=A|34=1|49=A|56=BOX|{LOGON}").replace(b"\x01", b"|"), "0x01"),
        (encode(f"35=A|34=1|49=A|56=BOX|{LOGON}")[:-4] + b"999\x01", "CheckSum (10) is wrong"),
    ],
)
def test_what_is_no_fix_is_named(wire, notices, data, cause):
    client = wire.connect("A")
    client.send_bytes(data)
    assert client.is_closed and cause in notices[0]


@pytest.mark.parametrize("gives_up", [False, True])
def test_a_logon_that_never_ends_points_to_its_length(wire, notices, gives_up):
    client = wire.connect("A")
    client.send_bytes(client.build("A", LOGON).replace(b"\x019=", b"\x019=1"))
    client.close() if gives_up else wire.wait(10)
    assert "BodyLength (9)" in notices[0]


def test_a_probe_that_sends_nothing_is_not_logged(wire, notices):
    wire.connect("A").close()
    assert notices == []


def test_the_clients_own_complaints_are_logged(wire, notices):
    client = wire.log_on("A")
    client.send("3", "45=1|58=Invalid tag number")
    client.send("5", "58=MsgSeqNum too low")
    wire.connect("A").send("5", "58=no such session")
    assert [each.rpartition(": ")[2] for each in notices] == [
        "45=1 Invalid tag number",
        "MsgSeqNum too low",
        "no such session",
    ]


def test_a_missing_field_and_the_first_few_unknown_symbols_are_logged(wire, notices):
    client = wire.log_on("A")
    assert pick(client.send("D", "11=1|55=XYZ|54=1|40=1"), 58) == [f"58={notices.pop()}"]
    for number, series in enumerate(["55=IBM", "55=IBM301220C00050000"] * 4):
        assert "IBM" in client.order(number, 1, 1, "2.00", series=series)[0][58]
    assert len(notices) == 5 and all("IBM" in each and "listing.on_demand" in each for each in notices)


@pytest.mark.parametrize(
    "body", ["98=0|108=30||554=sesame", "98=0|108=30554=sesame", "98=0554=sesame|108=30", "98=0|108=30|95=3|96=sesame"]
)
def test_no_reason_repeats_a_password(wire, notices, body):
    (logout,) = wire.connect("A").send("A", body)
    assert notices == [logout[58]] and "sesame" not in logout[58] and "ame" not in logout[58]
