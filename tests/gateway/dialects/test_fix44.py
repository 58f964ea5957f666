"""All that fix42 can do, in FIX 4.4. QuickFIX validates every answer here with the stock FIX44.xml."""

import pytest

from boxsim_engine.commands.reviews import AdjustTrade, BustTrade
from tests.support import fix
from tests.support.fix import pick

CALL, OTHER_CALL = "XYZ301220C00050000", "XYZ301220C00055000"
SERIES = "55=XYZ|461=OCXXXX|541=20301220|202=50"
TIME = "60=20300603-14:00:00"
LEGS = (
    "555=2|600=XYZ|608=OCXXXX|611=20301220|612=50|623=1|624=1|654=near"
    "|600=XYZ|608=OCXXXX|611=20301220|612=55|623=1|624=2|654=far"
)
QUOTE = "132=2.00|133=2.10|134=10|135=10"


@pytest.fixture
def log_on(log_on_as_stock):
    return lambda comp_id: log_on_as_stock(comp_id, "fix44")


@pytest.fixture
def client(log_on):
    return log_on("A")


def order(name, side, size, price=None, extra=""):
    return "D", fix.order(name, side, size, price, extra, SERIES)


def test_an_acknowledgement_field_by_field(client):
    parties = "453=2|448=DESK|447=D|452=3|448=CLEARER|447=D|452=4|802=1|523=east|803=1"
    (report,) = client.send(*order("one", 1, 10, "2.1", f"{parties}|59=0|1=ACCT|528=A|77=O|58=memo"))
    assert repr(report).split("|", 7)[7][:-7] == (
        "37=1|11=one|17=1|150=0|39=0|32=0|31=0|55=XYZ|461=OCXXXX|167=OPT|200=203012|541=20301220|201=1|202=50"
        f"|54=1|40=2|59=0|1=ACCT|528=A|77=O|{parties}|58=memo|38=10|44=2.10|151=10|14=0|6=0|{TIME}.000"
    )


def test_the_life_of_an_order(wire, client):
    reports = client.send(*order("1", 1, 10, "2.00"))
    reports += client.send("G", "41=1|" + order("2", 1, 9, "2.01")[1])
    wire.log_on("B").order("s", 2, 4, "2.01")
    reports += client.send("H", f"11=2|790=question|{SERIES}|54=1")
    wire.run(AdjustTrade(1, 195))
    wire.run(BustTrade(1))
    reports += client.send("F", f"11=3|41=2|{SERIES}|54=1|{TIME}")
    assert pick(reports, 17, 19, 150, 39, 32, 31, 14, 151, 790) == [
        f"17={reports[0][17]}|150=0|39=0|32=0|31=0|14=0|151=10",
        f"17={reports[1][17]}|150=5|39=0|32=0|31=0|14=0|151=9",
        f"17={(fill := reports[2][17])}|150=F|39=1|32=4|31=2.01|14=4|151=5",
        "17=0|150=I|39=1|32=0|31=0|14=4|151=5|790=question",
        f"17={reports[4][17]}|19={fill}|150=G|39=1|32=4|31=1.95|14=4|151=5",
        f"17={reports[5][17]}|19={fill}|150=H|39=0|32=4|31=1.95|14=0|151=5",
        f"17={reports[6][17]}|150=4|39=4|32=0|31=0|14=0|151=0",
    ]


@pytest.mark.parametrize(
    ("request_", "answer"),
    [
        (order("1", 1, 1, "2.001"), "35=8|150=8|39=8"),
        (order("1", 5, 1, "2.00"), "35=8|150=8|39=8"),
        (("D", fix.order("1", 1, 1, "2.00", series="55=IBM|167=CS")), "35=8|150=8|39=8"),
        (order("1", 1, 1, "2.00", "59=3"), "35=8|150=4|39=4"),
        (("F", f"11=2|41=nobody|{SERIES}|54=1|{TIME}"), "35=9|39=8"),
        (("H", f"11=nobody|{SERIES}|54=1"), "35=8|150=I|39=8"),
        (("AF", "584=all|585=7"), "35=8|150=I|39=8"),
        (("AB", f"11=1|55=XYZ|54=1|38=1|40=2|44=1|{TIME}|555=0"), "35=8|150=8|39=8"),
        (("S", f"117=q|{SERIES}|{QUOTE}"), "35=b"),
        (("R", f"131=r|146=1|{SERIES}"), "35=b"),
        (("c", "320=d|321=3|55=NOPE"), "35=d"),
        (("x", "320=l|559=0|55=NOPE"), "35=y"),
        (("x", "320=l|559=2"), "35=y"),
        (("BE", "923=1|924=1|553=me"), "35=j"),
        (order("1", 1, 1, "2.00", "44=2.00"), "35=3"),
    ],
)
def test_refusals_and_empty_answers_are_stock(client, request_, answer):
    assert client.send(*request_)[-1].pick(35, 150, 39) == answer


def test_no_report_repeats_what_the_stock_dictionary_lacks(wire, client):
    client.send(*order("1", 1, 1, "2.00", "59=W|47=F|7906=1|205=20"))
    terms = wire.trading_host.market.orders[1].terms
    assert (terms.duration, terms.capacity, terms.handling) == ("session", "broker_dealer", "route")


def test_a_complex_order_is_entered_replaced_filled_and_busted(wire, client):
    maker = wire.log_on("MM1")
    maker.order("near", 2, 5, "3.00", series=f"55={CALL}")
    maker.order("far", 1, 5, "1.00", series=f"55={OTHER_CALL}")
    terms = f"55=XYZ|54=B|38=2|40=2|{TIME}|{LEGS}|7906=6"
    reports = client.send("AB", f"11=1|44=1.50|{terms}") + client.send("AC", f"11=2|41=1|44=2.00|{terms}")
    wire.run(BustTrade(2))
    assert pick(reports + client.read(), 150, 442, 654, 48, 54, 32, 31) == [
        "150=0|48=XYZ_1|54=1|32=0|31=0",
        "150=5|48=XYZ_1|54=1|32=0|31=0",
        *(
            each
            for exec_type in "FH"
            for each in (
                f"150={exec_type}|442=3|48=XYZ_1|54=1|32=2|31=2.00",
                f"150={exec_type}|442=2|654=near|54=1|32=2|31=3.00",
                f"150={exec_type}|442=2|654=far|54=2|32=2|31=1.00",
            )
        ),
    ]


@pytest.mark.parametrize(("kind", "more"), [("D", ""), ("AB", "|555=0")])
def test_a_strategy_is_defined_and_then_named_as_its_definition_has_it(wire, client, kind, more):
    (defined,) = client.send("c", "320=d|321=1|" + LEGS.replace("|654=near", "").replace("|654=far", ""))
    assert defined.pick(323, 55, 48, 167, 555) == "323=1|55=XYZ|48=XYZ_1|167=MLEG|555=2"
    terms = f"48=XYZ_1|22=8|167=MLEG|54=1|38=2|40=2|44=1.50|{TIME}{more}"
    assert pick(client.send(kind, f"11=1|55=XYZ|{terms}"), 150, 48) == ["150=0|48=XYZ_1"]
    assert [leg.symbol for leg in wire.trading_host.market.orders[1].terms.legs] == [CALL, OTHER_CALL]
    assert "contradict" in client.send(kind, f"11=2|55=ABC|{terms}")[0][58]
    assert pick(client.send("x", "320=l|559=1|167=MLEG"), 560, 48, 600) == ["560=0|48=XYZ_1|600=XYZ"]


def test_mass_quotes_trade_and_are_cancelled(log_on, client):
    maker = log_on("MM1")
    entries = f"295=2|299=good|{SERIES}|{QUOTE}|299=bad|{SERIES.replace('=50', '=51')}|{QUOTE}"
    answers = maker.send("i", f"117=q|296=1|302=set|311=XYZ|304=2|{entries}")
    client.send(*order("b", 1, 4, "2.10"))
    answers += maker.send("Z", "117=z|298=4")
    assert pick(answers, 35, 297, 299, 368, 11, 150, 32) == [
        "35=b|297=0|299=bad|368=1",
        "35=8|11=q|150=F|32=4",
        "35=b|297=4",
    ]


@pytest.mark.parametrize(
    ("kind", "size", "ms", "response"), [("G", 10, 100, 4), ("C", 50, 1000, 4), ("B", 500, 1000, 0)]
)
def test_an_auction_with_a_response(wire, log_on, client, kind, size, ms, response):
    maker = log_on("MM1")
    started = client.send("PI", f"{SERIES}|54=1|38={size}|44=2.08|9383={kind}|7904=2|11=agency|528=A|11=contra")
    assert pick(started + maker.send(*order("r", 2, 4, "2.07", "7900=1")), 11, 150) == [
        f"11={name}|150=0" for name in ("agency", "contra", "r")
    ]
    wire.advance(ms)
    assert [each.pick(150, 39, 14) for each in client.read() if each[11] == "agency"][-1] == f"150=F|39=2|14={size}"
    assert maker.read()[-1][14] == str(response)


def test_a_customer_cross(client):
    reports = client.send("PI", f"{SERIES}|54=1|38=5|44=2.08|9383=X|7904=2|11=buyer|11=seller")
    assert sorted(pick(reports, 11, 150, 32)) == [
        f"11={name}|{event}" for name in ("buyer", "seller") for event in ("150=0|32=0", "150=F|32=5")
    ]


@pytest.mark.parametrize(("kind", "more", "ms", "price"), [("UR", "", 1000, "2.10"), ("PI", "|44=2.09", 100, "2.09")])
def test_a_directed_order(wire, client, kind, more, ms, price):
    """The notice is a message of our own, so the Executing Participant needs our dictionary."""
    maker = wire.log_on("MM1", dialect="fix44")
    maker.send("S", f"117=q|{SERIES}|{QUOTE}")
    client.send(*order("d", 1, 8, "2.10", "7901=MM1"))
    (notice,) = maker.read()
    assert notice.pick(35, 541, 38, 133) == "35=UD|541=20301220|38=8|133=2.10"
    maker.send(kind, f"37={notice[37]}{more}")
    wire.advance(ms)
    assert pick(client.read() + maker.read(), 150, 54, 32, 31) == [
        f"150=F|54={side}|32=8|31={price}" for side in (1, 2)
    ]


@pytest.mark.parametrize("owners_dialect", list(fix.DIALECTS))
def test_a_drop_copy_reads_the_orders_of_any_dialect(wire, log_on, client, owners_dialect):
    copy = log_on("COPY")
    desk = wire.log_on("DESK1", dialect=owners_dialect)
    desk.order("1", 1, 5, "2.00", "47=F|77=O|1=ACCT|59=W|7906=3")
    desk.order("2", 1, 5, "2.001", "47=F|77=O|1=ACCT")
    client.send(*order("s", 2, 2, "2.00"))
    wire.run(BustTrade(1))
    desk.close()
    assert pick(copy.read(), 115, 11, 150, 1, 14) == [
        f"115=DESK1|11={name}|150={exec_type}|1=ACCT|14={filled}"
        for name, exec_type, filled in ("100", "280", "1F2", "1H0", "140")
    ]


def test_series_are_listed_in_either_message(client):
    (listed,) = client.send("x", "320=l|559=0|55=XYZ")
    assert listed.pick(35, 320, 560, 393, 893, 146) == "35=y|320=l|560=0|393=6|893=Y|146=6"
    assert pick(client.send("x", "320=l|559=0|55=XYZ|461=OPXXXX"), 35, 320, 146) == ["35=y|320=l|146=3"]
    assert pick(client.send("c", f"320=d|321=0|{SERIES}"), 35, 320, 323, 48) == [f"35=d|320=d|323=1|48={CALL}"]
