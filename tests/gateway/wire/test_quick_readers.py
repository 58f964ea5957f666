"""Whatever a quick reader takes, the full reading takes too, and makes the same of it."""

from random import Random

import pytest

from boxsim_gateway.dialects.messages import DICTIONARIES
from boxsim_gateway.wire.framing import GarbledError
from boxsim_gateway.wire.scanner import InvalidError, Scanner
from boxsim_gateway.wire.usual_orders import UsualOrderReader
from tests.support.readers import assert_same, assert_same_command, packed
from tests.support.wire import Wire

TIME = "20300603-14:00:00"
BY_MONTH = "55=XYZ|167=OPT|200=203012|205=20|201=1|202=52.5"
BY_DATE = "55=XYZ|541=20301231|201=0|202=50"
PRICES = "132=2.05|133=2.1|134=10|135=7"
ODD_VALUES = [
    *("", "0", "1", "2", "01", "9", "29", "31", "32", "007", "-1", "+1", "1.", ".5", ".", "-", "1.2.3", "1e3", "1 2"),
    *("2.105", "2.1000", "0.001", "0.0001", "99999", "100000", "9" * 12, "9" * 13, "9" * 21, "\xb2", "a=b", "x" * 65),
    *("OPT", "OPX", "MLEG", "xyz", "XYZ.A", "ABCDEFG", "XYZ301220C00050000", "Y", "D", "F", "W", "K", "3", "6"),
    *("203002", "203013", "203000", "199912", "210001", "20300229", "20320229", "20300431", "20301220", "2030.0"),
    *(f"{TIME}{tail}" for tail in (".", ".1", ".123", ".123456789", ".1234567890", ":123", ".1x")),
    *("20301303-14:00:00", "20300600-14:00:00", "20300632-14:00:00", "20300603-24:00:00", "20300603-14:60:00"),
    *("20300603-14:00:60", "20300603-14:00:61", "20300603 14:00:00", "2030060x-14:00:00", "20300603-14-00:00"),
]
ODD_TAGS = [
    "",
    "0",
    "055",
    "-55",
    "x",
    "9999",
    "1234567",
    "9" * 30,
    "354",
    "355",
    "336",
    "304",
    "205",
    "541",
    "43",
    "115",
]


def bodies(dialect):
    series = BY_DATE if dialect == "fix44" else BY_MONTH
    capacity = {"fix42": "47=C|1=me|", "fix44": "1=me|", "box": "47=C|"}[dialect]
    order = f"11=a|21=1|{series}|54=1|38=10|40=2|44=2.05|59=0|{capacity}77=O|60={TIME}.123|58=text"
    entries = f"295=3|299=1|{series}|{PRICES}|299=2|{PRICES}|{BY_DATE}|299=3|{series}|132=1|134=1"
    cancel = f"11=b|41=a|37=7|{series}|54=2|38=10|60={TIME}"
    return {"D": order, "F": cancel, "i": f"117=q|296=2|302=1|311=XYZ|{entries}|302=2|295=1|299=4|{series}|{PRICES}"}


def fields_of(dialect, code):
    header = f"8={DICTIONARIES[dialect].begin_string}|9=99|35={code}|49=A|56=BOX|34=2|52={TIME}"
    return [each.split("=") for each in f"{header}|{bodies(dialect)[code]}".split("|")]


def joined(fields):
    return "".join(f"{tag}={value}\x01" for tag, value in fields).encode("latin-1")


def spoilt(fields, chance):
    """Each field in turn gets odd values and tags, and is dropped, repeated and moved."""
    for at in range(3, len(fields)):
        before, (tag, value), after = fields[:at], fields[at], fields[at + 1 :]
        for odd in chance.sample(ODD_VALUES, 25) if len(fields) > 30 else ODD_VALUES:
            yield [*before, (tag, odd), *after]
        for odd in chance.sample(ODD_TAGS, 2):
            yield [*before, (odd, value), *after]
            yield [*before, (odd, "1"), (tag, value), *after]
        yield before + after
        yield [*before, (tag, value), (tag, value), *after]
        yield [*before, *after, (tag, value)]


@pytest.mark.parametrize(
    ("dialect", "code", "ignores_unknown_tags"),
    [("fix42", "D", False), ("box", "D", True), ("fix42", "i", True), ("fix44", "i", False)],
)
def test_a_quick_reader_agrees_with_the_full_reading_or_gives_up(dialect, code, ignores_unknown_tags):
    scanner = Scanner(DICTIONARIES[dialect], ignores_unknown_tags, 64, packs_quote_entries=True)
    readers = [scanner.byte_reader, scanner.pattern_reader] if code == "D" else [scanner.byte_reader]
    good = fields_of(dialect, code)
    assert all(reader.read(joined(good)) for reader in readers)
    for message in map(joined, [good, *spoilt(good, Random(1))]):
        for quick in filter(None, [reader.read(message) for reader in readers]):
            try:
                assert_same(quick, scanner.scan_in_full(message))
            except (InvalidError, GarbledError) as error:
                pytest.fail(f"{message} was taken, although {error}")


def test_only_two_sided_entries_are_packed():
    scanner = Scanner(DICTIONARIES["fix42"], False, 64, packs_quote_entries=True)
    first, second, one_sided = scanner.scan(joined(fields_of("fix42", "i")))[296][0][295]
    assert packed(first) == ("1", "XYZ301220C00052500", 205, 210, 10, 7)
    assert packed(second) == ("2", "XYZ301231P00050000", 205, 210, 10, 7)
    assert one_sided[132] == "1"


@pytest.mark.parametrize("code", ["D", "F"])
@pytest.mark.parametrize("name", ["fix42", "fix44"])
def test_a_usual_order_becomes_the_same_command_as_it_does_in_full(name, code):
    gateway = Wire().trading_host.gateway
    dialect, session = gateway.protocols[name], gateway.add_session("A")
    reader, scanner = UsualOrderReader(dialect.dictionary, 64), Scanner(dialect.dictionary, False, 64)
    good = fields_of(name, code)
    unpriced = [("40", "1") if tag == "40" else (tag, value) for tag, value in good if tag != "44"]
    by_both = [*good, ("200", "203012") if name == "fix44" else ("541", "20301220")]
    assert all(reader.read(joined(each)) for each in (good, unpriced, by_both))
    for message in map(joined, [good, unpriced, by_both, *spoilt(good, Random(1))]):
        if reader.read(message):
            assert_same_command(reader, message, scanner.scan_in_full(message), dialect, session)
