from xml.etree import ElementTree

import pytest

from boxsim_gateway.dialects.messages import MESSAGE_TYPES
from boxsim_gateway.wire.fields import FIELDS
from tests.support import fix
from tests.support.fix import encode, pick
from tests.support.quickfix_client import STOCK_DICTIONARY
from tests.support.wire import Wire

ORDER = fix.order("1", 1, 1, "2.00")


@pytest.mark.parametrize(
    ("body", "answer"),
    [
        (f"{ORDER}|5000=x", "371=5000|373=0"),
        (ORDER.replace("54=1|", ""), "371=54|373=1"),
        (f"{ORDER}|112=x", "371=112|373=2"),
        (ORDER.replace("11=1", "11="), "371=11|373=4"),
        (ORDER.replace("40=2", "40=w"), "371=40|373=5"),
        (ORDER.replace("38=1", "38=+1"), "371=38|373=6"),
        (ORDER.replace("38=1", "38=\xb2"), "371=38|373=6"),
        (ORDER.replace("60=20300603", "60=20301303"), "371=60|373=6"),
        (f"{ORDER}|44=2.00", "371=44"),
        (f"{ORDER}|43=N", "371=43"),
        (f"{ORDER}|386=2|336=A", "371=386"),
        (f"{ORDER}|386=1001|336=A", "371=386|373=5"),
    ],
)
def test_malformed_fix_gets_a_reject_and_uses_its_number(wire, body, answer):
    client = wire.log_on("A")
    assert pick(client.send("D", body), 35, 371, 373) == [f"35=3|{answer}"]
    assert pick(client.send("D", ORDER), 150) == ["150=0"]


def test_an_undefined_tag_names_the_setting_that_lets_it_through(wire):
    (reject,) = wire.log_on("A").send("D", f"{ORDER}|5000=x")
    assert "5000" in reject[58] and "fix.unknown_tags" in reject[58]
    client = Wire(fix={"unknown_tags": "ignore"}).log_on("A")
    assert pick(client.send("D", f"5000=x|{ORDER}|386=1|336=A|5001=y|112=z"), 150, 5000) == ["150=0"]


def test_an_undefined_type_gets_a_reject_and_an_unsupported_one_a_business_reject(wire):
    client = wire.log_on("A")
    assert pick(client.send("*"), 35, 373) == ["35=3|373=11"]
    assert pick(client.send("E", "66=list"), 35, 372, 380) == ["35=j|372=E|380=3"]
    assert client.send("j", "372=8|380=0") == []


@pytest.mark.parametrize("fraction", ["", ".123", ".123456", ".123456789"])
def test_times_are_taken_at_any_usual_precision_and_sent_in_milliseconds(wire, fraction):
    client = wire.log_on("A")
    body = ORDER.replace("14:00:00", f"14:00:00{fraction}")
    (report,) = client.send_bytes(encode(f"35=D|34=2|49=A|56=BOX|52={client.stamp()}{fraction}|{body}"))
    assert (report[52], report[60]) == (f"{client.stamp()}.000", "20300603-14:00:00.000")


@pytest.mark.skipif(not STOCK_DICTIONARY.exists(), reason="this QuickFIX package has no FIX42.xml")
def test_every_stock_field_and_value_is_legal_on_the_messages_that_we_take():
    stock = ElementTree.parse(STOCK_DICTIONARY)
    fields = {field.get("name"): field for field in stock.find("fields")}

    def check(element, layout):
        for member in element:
            field = fields[member.get("name")]
            tag = int(field.get("number"))
            assert tag in layout.members
            assert not FIELDS[tag].values or {value.get("enum") for value in field} <= set(FIELDS[tag].values)
            if member.tag == "group":
                check(member, layout.members[tag])

    for message in stock.find("messages"):
        kind = MESSAGE_TYPES.get(message.get("msgtype"))
        if kind is not None and kind.direction != "out":
            check(message, kind.body)
