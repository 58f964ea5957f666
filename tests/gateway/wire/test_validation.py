import re

import pytest

from boxsim_gateway.dialects.messages import DICTIONARIES
from tests.support import fix
from tests.support.fix import encode, pick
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


@pytest.mark.parametrize("dialect", ["fix42", "fix44"])
def test_every_integer_may_have_leading_zeros(dialect):
    requests = [
        ("A", "98=0|108=30|789=1"),
        ("D", f"{ORDER}|204=1|386=1|336=A|354=1|355=x"),
        ("F", f"37=1|{fix.cancel('c', 'x')}"),
        ("AF", f"584=a|585=1|{fix.SERIES}"),
        ("c", "320=c|321=3|55=XYZ|201=0"),
        ("i", f"117=q|301=2|296=1|302=s|304=1|295=1|299=e|{fix.SERIES}|132=1|134=5"),
        ("V", f"262=v|263=1|264=1|265=1|267=1|269=0|146=1|{fix.SERIES}"),
        ("Z", "117=z|298=4"),
        ("4", "123=Y|36=10"),
        ("2", "7=3|16=4"),
    ]
    fields, answers = DICTIONARIES[dialect].fields, []

    def padded(field):
        is_number = fields[int(field[1])].type in ("INT", "LENGTH", "QTY", "DAYOFMONTH")
        return f"{field[1]}={zeros * is_number}{field[2]}"

    for zeros in ("", "000"):
        client = Wire(participants=[{"comp_id": "A", "role": "market_maker"}]).connect("A", dialect)
        sent = [(kind, re.sub(r"(\d+)=([^|]+)", padded, body)) for kind, body in requests]
        got = [each for at, request in enumerate(sent, 1) for each in client.send(*request, f"{zeros}{at}")]
        answers.append(pick(got, 35, 34, 150, 37, 151, 108, 789, 393, 297, 271, 279, 58))
    assert answers[0] == answers[1] and not any(each.startswith(("35=3", "35=j")) for each in answers[0])
