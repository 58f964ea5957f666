import pytest

from boxsim_engine.commands.day import SetClassPhase
from boxsim_engine.commands.market import ConnectionLost, HostError
from boxsim_engine.commands.quotes import SetQuotes
from tests.support.makers import MakersPit, entry
from tests.support.pit import CALL, OTHER_CLASS, PUT


@pytest.fixture
def pit():
    return MakersPit()


def test_a_quote_is_acknowledged_and_both_sides_are_booked(pit):
    assert pit.quote("q", "10@2.00", "20@2.10") == [
        "q accepted",
        "q.bid booked 10@2.00",
        "q.ask booked 20@2.10",
        "top 10@2.00 / 20@2.10",
    ]


def test_a_quote_that_moves_through_the_last_one_does_not_trade_with_it(pit):
    pit.quote("q", "10@2.00", "10@2.10")
    assert pit.quote("r", "10@2.10", "10@2.20") == [
        "r accepted",
        "q.bid cancelled [8050]",
        "q.ask cancelled [8050]",
        "r.bid booked 10@2.10",
        "r.ask booked 10@2.20",
        "top 10@2.10 / 10@2.20",
    ]


def test_a_side_that_is_left_out_is_withdrawn(pit):
    pit.quote("q", "10@2.00", "10@2.10")
    assert pit.quote("r", "10@2.00", None) == [
        "r accepted",
        "r.bid replaced",
        "q.ask cancelled [8050]",
        "top 10@2.00 / -",
    ]


@pytest.mark.parametrize(("ask", "first"), [("10@2.10", "r"), ("9@2.10", "r"), ("11@2.10", "other")])
def test_a_side_keeps_its_priority_unless_it_grows(pit, ask, first):
    pit.quote("q", None, "10@2.10")
    pit.sell("other", 5, "2.10")
    pit.quote("r", None, ask)
    pit.buy("b", 1)
    assert pit.fills("b") == [f"{first} 1@2.10"]


def test_the_size_of_a_quote_is_its_open_size_after_a_fill_too(pit):
    pit.quote("q", None, "10@2.10")
    pit.buy("b", 4)
    assert pit.quote("r", None, "5@2.10") == ["r accepted", "r.ask replaced", "top - / 5@2.10"]
    assert (pit.events[1].terms.quantity, pit.events[1].filled) == (9, 4)


def test_a_marketable_side_trades(pit):
    pit.buy("b", 4, "2.15")
    assert pit.quote("q", None, "10@2.10") == [
        "q accepted",
        "q.ask traded 4@2.15, 6 left",
        "b traded 4@2.15, 0 left",
        "trade 4@2.15",
        "q.ask booked 6@2.10",
        "top - / 6@2.10",
    ]


def test_a_side_that_locks_an_away_quote_is_cancelled_not_exposed(pit):
    pit.away("2.10", "2.20")
    assert pit.quote("q", "10@2.00", "10@2.10") == [
        "q accepted",
        "q.bid booked 10@2.00",
        "q.ask cancelled [7130(b)]",
        "top 10@2.00 / -",
    ]


@pytest.mark.parametrize(
    ("bid", "ask", "why"),
    [
        ("10@2.10", "10@2.10", "the bid 2.10 is not below the offer 2.10"),
        ("10@2.00", "10@3.01", "the price 3.01 is not a multiple of the tick, 0.05"),
        ("10@0", "10@2.10", "the price must be from 0.01 to 9999.99"),
        ("-1@2.00", "10@2.10", "the quantity must be from 1 to 999999, not -1"),
    ],
)
def test_a_bad_quote_is_refused_whole_and_the_last_one_stands(pit, bid, ask, why):
    pit.quote("q", "5@1.90", "5@2.20")
    assert pit.quote("r", bid, ask) == [f"r refused: {why}"]
    assert pit.book() == "5@1.90 / 5@2.20"


def test_only_a_market_maker_quotes(pit):
    why = 'A is not a Market Maker; give it role = "market_maker" in the settings'
    assert pit.quote("q", "10@2.00", "10@2.10", by="A") == [f"q refused: {why}"]
    assert pit.cancel_quotes(by="A") == [f"z refused: {why}"]


def test_a_bad_entry_does_not_stop_the_others(pit):
    assert pit.run(SetQuotes("MM1", "m", (entry("1@1.00", None, "NOPE"), entry("1@1.00", None)))) == [
        "m accepted: no series NOPE is listed",
        "m.bid booked 1@1.00",
        "top 1@1.00 / -",
    ]


@pytest.mark.parametrize(
    ("scope", "names", "left"),
    [("series", (CALL,), [PUT, OTHER_CLASS]), ("underlying", ("XYZ",), [OTHER_CLASS]), ("all", (), [])],
)
def test_a_cancel_takes_the_senders_quotes_in_its_scope(pit, scope, names, left):
    for symbol in (CALL, PUT, OTHER_CLASS):
        pit.quote("q", "1@1.00", "1@1.10", symbol=symbol)
    pit.quote("theirs", "1@1.00", None, by="MM2")
    assert pit.cancel_quotes(scope=scope, names=names)[0] == f"z {scope}"
    live = [(order.terms.cl_ord_id, order.book.symbol) for order in pit.market.live_orders()]
    assert live == [("q", symbol) for symbol in left for _ in "ba"] + [("theirs", CALL)]


@pytest.mark.parametrize("event", [ConnectionLost("MM1"), HostError("XYZ")])
def test_quotes_go_with_a_triggering_event_and_can_be_sent_again(pit, event):
    pit.quote("q", "10@2.00", "10@2.10")
    assert pit.run(event)[-3:] == [
        "q.bid cancelled [7110(e)(1)(iii)]",
        "q.ask cancelled [7110(e)(1)(iii)]",
        "top - / -",
    ]
    pit.quote("q", "10@2.00", "10@2.10")
    assert pit.book() == "10@2.00 / 10@2.10"


def test_a_halted_class_takes_no_quotes_but_lets_them_be_cancelled(pit):
    pit.quote("q", "10@2.00", "10@2.10")
    pit.run(SetClassPhase("XYZ", "halted"))
    assert pit.quote("r", "10@2.01", "10@2.11") == ["r refused: trading in XYZ is halted"]
    pit.cancel_quotes()
    assert pit.book() == "- / -"


def test_quoting_all_day_neither_grows_nor_pushes_orders_out_of_the_history():
    pit = MakersPit(finished_orders_kept=5)
    pit.buy("b", 1, "1.00")
    pit.cancel("b")
    for number in range(100):
        pit.quote(f"q{number}", "10@2.00", f"10@2.{10 + number % 2}")
    assert [(order.terms.cl_ord_id, len(order.history)) for order in pit.market.orders.values()] == [
        ("b", 3),
        ("q99", 3),
        ("q99", 2),
    ]
