"""BOX's dialect: the message PI."""

import pytest

from tests.gateway.box_page.rig import SERIES, about, auction, changed, is_refused, story

KINDS = {"G": (10, "A"), "C": (50, "C"), "B": (500, "B")}  # 9383: the least size, and 828 on a fill


@pytest.fixture(autouse=True)
def market(floor):
    floor.away()


@pytest.mark.parametrize("kind", KINDS)
def test_the_broker_comes_first_and_54_is_the_side_of_the_order_to_fill(floor, firm, kind):
    size, trade_type = KINDS[kind]
    started = firm.send("PI", auction(size, changes=f"9383={kind}", broker="1=OWN", agency="1=CLIENT|58=note"))
    assert story(started) == "0/0 0/0"
    assert [about(started, name)[0].pick(54, 47, 1, 58, 38, 9383) for name in ("broker", "agency")] == [
        f"54=2|47=F|1=OWN|38={size}|9383={kind}",
        f"54=1|47=C|1=CLIENT|58=note|38={size}|9383={kind}",
    ]
    assert len({report[7900] for report in started}) == 1
    floor.advance(1000)
    fills = firm.read()
    assert {fill.pick(150, 31, 828, 7900) for fill in fills} == {
        f"150=2|31=2.090|828={trade_type}|7900={started[0][7900]}"
    }
    assert sorted(fill[11] for fill in fills) == ["agency", "broker"] and all(9730 in fill for fill in fills)


def test_a_pip_is_the_default(floor, firm):
    firm.send("PI", auction())
    floor.advance(100)
    assert {fill[828] for fill in firm.read()} == {"A"}


@pytest.mark.parametrize(
    "body",
    [
        *(auction(changes=f"{tag}=") for tag in (54, 38, 44)),
        *(auction(agency=f"{tag}=") for tag in (47, 77)),
        f"{SERIES}|54=1|38=10|44=2.09|7904=1|11=a|47=C|77=O",
        auction(changes="9383=Q"),
        auction(changes="854=J"),
        auction(changes="639=2.05"),
        auction(changes="854=B"),
        auction(changes="7388=2"),
        auction(500, changes="9383=B|854=J|639=2.05"),
        auction(500, changes="9383=B|854=B"),
        *(auction(50, changes=f"9383=C|{more}") for more in ("854=J|639=2.05", "854=B|9461=5", "9461=5", "639=2.05")),
        auction(changes="9383=X"),
    ],
)
def test_what_does_not_fit_the_kind_of_auction_is_refused(floor, firm, body):
    floor.feed()
    assert is_refused(firm.send("PI", body))
    assert floor.feed() == []


def test_a_pip_auto_matches_as_far_as_its_limit(floor, firm):
    started = firm.send("PI", auction(changes="854=J|639=2.05"))
    assert about(started, "broker")[0][854] == "J" and float(about(started, "broker")[0][639]) == 2.05
    floor.box("MM1").enter("r", 2, 3, "2.06", f"47=M|7900={started[0][7900]}")
    floor.advance(100)
    assert [fill.pick(32, 31) for fill in about(firm.read(), "broker")[:2]] == ["32=3|31=2.060", "32=4|31=2.090"]


@pytest.mark.parametrize(("size", "changes"), [(10, "9461=5"), (10, "854=B|9461=5"), (500, "9383=B|854=B|9461=5")])
def test_a_pip_or_a_solicitation_may_surrender(firm, size, changes):
    started = firm.send("PI", auction(size, changes=changes))
    assert (story(started), about(started, "broker")[0][9461]) == ("0/0 0/0", "5")


@pytest.mark.parametrize("agency", ["", "11="], ids=["agency id as before", "agency id absent"])
def test_a_pip_is_improved_in_price(floor, firm, agency):
    number = firm.send("PI", auction())[0][7900]
    improved = firm.send("PI", auction(price="2.07", changes=f"7900={number}", broker="11=better", agency=agency))
    assert (story(improved), sorted(report[11] for report in improved)) == ("0/0 0/0", ["agency", "better"])
    floor.advance(100)
    assert {fill.pick(150, 31) for fill in firm.read()} == {"150=2|31=2.070"}


@pytest.mark.parametrize(("changes", "agency"), [("9461=5", ""), ("38=11", ""), ("54=2", ""), ("", "11=another")])
def test_nothing_else_of_a_pip_can_change(floor, firm, changes, agency):
    number = firm.send("PI", auction())[0][7900]
    body = auction(price="2.07", changes=changed(f"7900={number}", changes), broker="11=better", agency=agency)
    assert is_refused(firm.send("PI", body))
    floor.advance(100)
    assert {fill.pick(150, 31) for fill in firm.read()} == {"150=2|31=2.090"}


@pytest.mark.parametrize("kind", "BC")
def test_a_contingent_auction_is_not_held_to_the_nbbo(floor, firm, kind):
    firm.send("PI", auction(500, "2.50", f"9383={kind}", "11=b", "11=a"))
    floor.advance(1000)
    assert story(firm.read()) == "4/4 4/4"
    started = firm.send("PI", auction(500, "2.50", f"9383={kind}|7388=2", "7906=2", "7906=2"))
    assert [report.pick(150, 7388) for report in started] == ["150=0|7388=2"] * 2
    floor.advance(1000)
    assert [fill.pick(150, 31, 9459) for fill in firm.read()] == ["150=2|31=2.500|9459=g"] * 2
    assert [trade.price_indicator for trade in floor.feed() if trade.type == "C"] == ["G"]


@pytest.mark.parametrize(("kind", "outcome"), [("B", "4/4 4/4"), ("C", "4/4 4/4"), ("G", "35=9 2/2 2/2")])
def test_the_initiator_cancels_a_facilitation_or_solicitation_but_no_pip(floor, firm, kind, outcome):
    firm.send("PI", auction(500, changes=f"9383={kind}"))
    answers = firm.cancel("c", "agency")
    floor.advance(1000)
    assert story(answers + firm.read()).replace("A", "").replace("R", "") == outcome


def cross(client, price):
    return client.send("PI", auction(price=price, changes="9383=X", broker="47=C"))


def test_a_customer_cross_trades_at_once_and_names_the_firm(floor):
    reports = cross(floor.box("DESK1"), "2.05")
    assert [report.pick(150, 31, 9459, 382, 375) for report in reports[-2:]] == [
        "150=2|31=2.050|9459=D|382=1|375=0007"
    ] * 2
    assert story(reports[:-2]) == "0/0 0/0"


@pytest.mark.parametrize(
    ("resting", "price", "status"),
    [
        ("", "2.11", "4"),
        ("", "1.99", "4"),
        ("", "2.10", "2"),
        ("C", "2.03", "4"),
        ("F", "2.03", "2"),
        ("F", "2.02", "4"),
    ],
)
def test_a_customer_cross_is_within_both_quotes_and_not_at_a_public_customers_price(
    floor, firm, resting, price, status
):
    if resting:
        floor.box("OTHER").enter("bid", 1, 1, "2.03", f"47={resting}")
    assert [report[39] for report in cross(firm, price)[-2:]] == [status] * 2
