"""BOX's dialect: who logs on, and which messages and tags exist."""

import pytest

from tests.gateway.box_page.rig import SERIES, auction, is_refused, order, story


def test_box_answers_as_box1(floor):
    (logon,) = floor.stranger("FIRM").send("A", "98=0|108=30|141=Y|383=4096")
    assert logon.pick(8, 35, 49, 56, 108, 141) == "8=FIX.4.2|35=A|49=BOX1|56=FIRM|108=30|141=Y"


@pytest.mark.parametrize(("interval", "answer"), [(0, "A"), (1, "5"), (29, "5"), (30, "A"), (600, "A")])
def test_the_heartbeat_interval_is_0_or_at_least_30(floor, interval, answer):
    (reply,) = floor.stranger("FIRM").send("A", f"98=0|108={interval}")
    assert (reply[35], reply[49]) == (answer, "BOX1")
    assert answer == "A" or "108" in reply[58]


@pytest.mark.parametrize(("password", "answer"), [("|554=sesame", "A"), ("|554=wrong", "5"), ("", "5")])
def test_a_participant_with_a_password_must_give_it(floor, password, answer):
    assert floor.stranger("LOCKED").send("A", f"98=0|108=30{password}")[0][35] == answer


@pytest.mark.parametrize("field", ["109=ME", "100=BOX", "541=20301220", "204=1", "110=1", "7910=Y", "9999=x"])
def test_a_tag_that_box_does_not_list_gets_a_session_reject(firm, field):
    (reject,) = firm.enter("a", changes=field)
    assert reject.pick(35, 371) == f"35=3|371={field.partition('=')[0]}"


@pytest.mark.parametrize("field", ["21=1", "9303=B"])
def test_two_unlisted_tags_are_accepted(firm, field):
    assert story(firm.enter("a", changes=field)) == "0/0"


def test_a_known_order_that_is_sent_again_gets_one_status_report(firm):
    firm.enter("a")
    (status,) = firm.send("D", "97=Y|" + order("a"))
    assert status.pick(11, 20, 17, 150, 39, 151) == "11=a|20=3|17=0|150=0|39=0|151=10"
    assert story(firm.send("D", "97=Y|" + order("new"))) == "0/0"
    assert len(firm.send("AF")) == 2


QUOTE = f"117=q|{SERIES}|132=2.00|134=5|133=2.10|135=5"
NATIVE_ONLY = {
    "S": QUOTE,
    "i": f"117=q|296=1|302=1|311=XYZ|304=1|295=1|299=1|{SERIES}|132=2.00|133=2.10|134=5|135=5",
    "Z": "117=z|298=4",
    "UR": "37=1",
}
NEVER = {"H": f"11=a|{SERIES}|54=1", "V": "262=m|263=0|264=0|267=1|269=0|146=1|55=XYZ301220C00050000"}


@pytest.mark.parametrize(("kind", "body"), [*NATIVE_ONLY.items(), *NEVER.items()])
def test_an_order_flow_provider_has_none_of_our_own_messages(floor, firm, kind, body):
    firm.enter("a", price="1.00")
    floor.feed()
    assert story(firm.send(kind, body)) in ("35=3", "35=j")
    assert floor.feed() == []


@pytest.mark.parametrize(("kind", "body"), NEVER.items())
def test_nor_has_a_market_maker_a_status_or_market_data_request(floor, kind, body):
    assert story(floor.box("MM1").send(kind, body)) in ("35=3", "35=j")


@pytest.mark.parametrize("kind", ["S", "i"])
def test_a_market_maker_quotes_and_cancels_with_our_messages(floor, kind):
    maker = floor.box("MM1")
    assert not is_refused(maker.send(kind, NATIVE_ONLY[kind]))
    assert not is_refused(maker.send("Z", NATIVE_ONLY["Z"]))
    assert [(quote.bid_size, quote.ask_size) for quote in floor.feed()] == [(5, 5), (0, 0)]


def test_only_a_market_maker_responds_to_an_auction(floor, firm):
    floor.away()
    number = firm.send("PI", auction())[0][7900]
    assert is_refused(floor.box("OTHER").enter("r", 2, 10, "2.05", f"7900={number}"))
    assert story(floor.box("MM1").enter("r", 2, 10, "2.05", f"47=M|7900={number}")) == "0/0"
