"""In both stock dialects an instruction is carried out or refused by name, and so is a contradiction."""

import pytest

from tests.support import fix
from tests.support.fix import SERIES, pick
from tests.support.wire import Wire

UNSUPPORTED = ["18=G", "18=1 6", "99=1.90", "110=5", "111=2", "168=20300603-15:00:00", "210=2", "211=0.05", "7906=6"]
LEGS = "555=2|600=XYZ301220C00050000|623=1|624=1|600=XYZ301220C00055000|623=1|624=2"


@pytest.fixture
def client(wire, dialect):
    return wire.log_on("A", dialect=dialect)


def terms(wire):
    return wire.trading_host.market.orders[1].terms


def test_an_instruction_that_we_do_not_carry_out_is_refused_in_an_order_and_in_a_replace(client):
    client.order("live", 1, 10, "2.00")
    for field in [*UNSUPPORTED, "388=0|389=0.05", "15=EUR"]:
        answers = client.order(field.replace("|", " "), 1, 10, "2.00", field)
        answers += client.send("G", "41=live|" + fix.order("new", 1, 10, "2.01", field))
        assert pick(answers, 35, 39) == ["35=8|39=8", "35=9|39=0"]
        assert all(
            f"({field.split('=')[0]})" in each[58] and "unsupported_instructions" in each[58] for each in answers
        )


def test_the_setting_lets_them_through(dialect):
    client = Wire(fix={"unsupported_instructions": "ignore"}).log_on("A", dialect=dialect)
    fields = [*UNSUPPORTED, "59=0|432=20300604"]
    assert {client.order(number, 1, 10, "2.00", field)[0][150] for number, field in enumerate(fields)} == {"0"}


def test_a_value_that_asks_for_nothing_passes(client):
    harmless = ["18=1", "18=1 5", "99=0", "110=1", "111=10", "168=20300603-13:00:00", "15=USD", "59=4|18=G|110=10"]
    assert {client.order(number, 1, 10, "2.00", field)[0][150] for number, field in enumerate(harmless)} == {"0"}


@pytest.mark.parametrize("field", ["62=20300603-15:00:00", "15=EUR"])
def test_a_quote_is_held_to_the_same(wire, dialect, field):
    (answer,) = wire.log_on("MM1", dialect=dialect).send("S", f"117=q|{SERIES}|132=2.00|134=1|{field}")
    assert answer[297] == "5" and f"({field[:2]})" in answer[58]


@pytest.mark.parametrize(
    ("dialect", "fields", "capacity"),
    [
        ("fix42", "204=0", "customer"),
        ("fix42", "204=1", "broker_dealer"),
        ("fix42", "204=1|47=M", "market_maker"),
        ("fix44", "528=A", "customer"),
        ("fix44", "528=P", "broker_dealer"),
        ("fix44", "528=P|529=5", "market_maker"),
    ],
)
def test_capacity_in_each_stock_field(wire, client, fields, capacity):
    client.order("1", 1, 1, "2.00", fields)
    assert terms(wire).capacity == capacity


@pytest.mark.parametrize("duration", ["59=6|", "59=0|", ""])
def test_an_order_ends_at_its_expire_time(wire, client, duration):
    client.order("1", 1, 1, "2.00", f"{duration}126=20300603-14:00:01.500")
    wire.advance(1499)
    assert client.read() == []
    wire.advance(1)
    assert pick(client.read(), 150, 39) == ["150=C|39=C"]


def test_fields_that_contradict_each_other_are_refused_with_both_names(client):
    for series, extra, tags in [
        (SERIES, "47=C|204=1", (47, 204)),
        (SERIES, "59=0|126=20300604-15:00:00", (59, 126)),
        (SERIES, "59=1|432=20300604", (59, 432)),
        (SERIES, "59=6|432=20300610|126=20300604-15:00:00", (432, 126)),
        (SERIES, "541=20301221", (205, 541)),
        (SERIES, "461=OPXXXX", (201, 461)),
        (SERIES, "48=XYZ301220C00055000", (48, 202)),
        ("55=XYZ301220C00050000", "201=0", (55, 201)),
        ("55=ABC", "48=XYZ301220C00050000", (55, 48)),
    ]:
        (report,) = client.order(extra.replace("|", " "), 1, 1, "2.00", extra, series)
        assert report[150] == "8" and all(f"({tag})" in report[58] for tag in tags), report


def test_a_complex_order_cannot_name_another_class_than_its_legs(wire):
    client = wire.log_on("A", dialect="fix44")
    body = f"54=1|38=1|40=2|44=1.00|60=20300603-14:00:00|{LEGS}"
    assert "contradict" in client.send("AB", f"11=1|55=ABC|{body}")[0][58]
    assert pick(client.send("AB", f"11=2|55=my spread|{body}"), 150) == ["150=0"]


def test_an_auction_is_not_started_with_an_unknown_contingency(client):
    (answer,) = client.send("PI", f"{SERIES}|54=1|38=50|44=2.08|9383=C|7388=Y|7904=2|11=agency|11=contra")
    assert answer[35] == "j" and "(7388)" in answer[58]


def test_a_replace_keeps_the_size_or_the_limit_that_it_leaves_out(client):
    client.order("1", 1, 10, "2.00")
    same = f"{SERIES}|54=1|40=2|60=20300603-14:00:00"
    reports = client.send("G", f"11=2|41=1|{same}|44=1.99") + client.send("G", f"11=3|41=2|{same}|38=7")
    assert pick(reports, 150, 38, 44) == ["150=5|38=10|44=1.99", "150=5|38=7|44=1.99"]


def test_a_question_is_narrowed_by_whatever_it_says(client):
    client.order("call", 1, 1, "2.00", "1=ONE")
    client.order("put", 1, 1, "2.00", "1=TWO", series="55=XYZ301220P00045000")
    for question, names in [
        ("585=1|55=XYZ|201=0", ["put"]),
        ("585=1|55=XYZ|202=50", ["call"]),
        ("585=2|55=XYZ|200=203012", ["call", "put"]),
        ("585=1|55=XYZ|541=20301221", []),
        ("585=7|1=TWO", ["put"]),
    ]:
        answers = client.send("AF", f"584=q|{question}")
        assert [each[11] for each in answers if 11 in each] == names
        assert set(pick(answers, 584, 911)) == {f"584=q|911={len(names)}"}
    for question, total in [("201=1", 3), ("202=45", 2), ("200=203011", 0), ("461=OXXXXX", 6)]:
        answers = client.send("c", f"320=q|321=3|55=XYZ|{question}")
        assert set(pick(answers, 320)) == {"320=q"}
        assert sum(tag in (48, 309) for each in answers for tag, _ in each.pairs) == total
