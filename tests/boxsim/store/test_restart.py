"""What a restart brings back, and what becomes of the rest."""

import pytest

from boxsim.core.trading_host import TradingHost
from boxsim.store.image import Image
from boxsim.store.recorder import Recorder
from boxsim_engine.commands import CommandError
from boxsim_engine.commands.auctions import StartAuction
from boxsim_engine.commands.day import ListSeries, SetClassPhase, SetUnderlyingState
from boxsim_engine.commands.market import SetAwayLatency, SetAwayQuote
from boxsim_engine.commands.orders import Leg, NewOrder
from boxsim_engine.commands.quotes import QuoteEntry, SetQuotes
from boxsim_engine.commands.reviews import AnswerReview, BustTrade, RequestReview
from boxsim_engine.events.auctions import AuctionStarted
from boxsim_engine.terms.series import parse_symbol
from boxsim_engine.trading import matching
from tests.support import fix
from tests.support.stored import CALL, PUT, XYZ, StoredWire, state
from tests.support.wire import MANUAL_CLOCK, WALL

SECOND = 1_000_000
CRASH = "the Trading Host restarted (Triggering Event 3)"


def order(name, side, size, price, owner="DESK1", symbol=CALL, **more):
    return NewOrder(owner, name, symbol, side, size, price, **more)


def steps(found):
    return [step.kind for step in found.history]


def types(messages):
    return [message.type for message in messages]


def test_orders_keep_their_priority_also_where_a_replace_has_changed_it(stored):
    client = stored.log_on("A")
    for name in "abc":
        client.order(name, 1, 10, "2.00")
    client.send("G", "41=a|" + fix.order("larger", 1, 11, "2.00"))
    client.send("G", "41=b|" + fix.order("smaller", 1, 9, "2.00"))
    client.order("hit", 2, 4, "2.00")

    stored.restart()

    assert stored.queue() == [("smaller", 5), ("c", 10), ("larger", 11)]


def test_ids_and_sequence_numbers_go_on_and_a_cl_ord_id_stays_taken(stored):
    client = stored.log_on("A")
    client.order("a", 1, 10, "2.00")
    client.order("b", 2, 4, "2.00")

    stored.restart()
    client = stored.log_on("A", next_number=4)

    assert fix.pick(client.order("c", 2, 1, "2.00"), 34, 37, 17) == [
        "34=7|37=3|17=6",
        "34=8|37=3|17=7",
        "34=9|37=1|17=8",
    ]
    assert list(stored.trading_host.market.trades) == [1, 2]
    assert client.order("a", 1, 1, "1.00")[0].pick(150, 103) == "150=8|103=6"


def test_reports_are_resent_with_their_first_sending_time(stored):
    (first,) = stored.log_on("A").order("a", 1, 10, "2.00")
    stored.wall += 5 * SECOND

    stored.restart()
    (again,) = stored.log_on("A", next_number=3).send("2", "7=2|16=2")

    assert (again[43], again[122]) == ("Y", first[52])
    assert again.pick(34, 37, 11, 17, 150, 151) == first.pick(34, 37, 11, 17, 150, 151)


def test_a_batch_that_was_not_stored_never_happened_and_is_asked_for_again(stored):
    client = stored.log_on("A")
    client.connection.receive(client.build("D", fix.order("a", 1, 10, "2.00")))
    client.connection.process(1)
    assert stored.queue() == [("a", 10)]

    stored.restart()
    client = stored.connect("A")

    assert stored.queue() == []
    assert fix.pick(client.send("A", "98=0|108=30", number=3), 35, 34, 7) == ["35=A|34=2", "35=2|34=3|7=2"]


def test_the_crash_is_triggering_event_3_and_its_owner_hears_even_after_resetting_its_numbers(stored):
    client = stored.log_on("A")
    client.order("day", 1, 10, "2.00")
    client.order("session", 1, 10, "2.01", "59=W")

    stored.restart()
    _, cancel = stored.connect("A").send("A", "98=0|108=30|141=Y")

    assert cancel.pick(11, 150) == "11=session|150=4"
    assert "Triggering Event 3" in cancel[58]
    assert stored.queue() == [("day", 10)]


def test_the_feed_numbers_on_and_shows_the_book_before_and_after_the_triggering_event(stored):
    stored.run(order("day", 1, 10, 200))
    stored.run(order("session", 1, 5, 201, duration="session"))
    last = stored.feed()[-1].sequence

    stored.restart()
    feed = stored.feed()

    assert [message.sequence for message in feed] == list(range(last + 1, last + 1 + len(feed)))
    assert types(feed) == ["J", "J", "Q", "N", "N", "GR", "F", "F", "F", "Z"]
    assert [message.bid_size for message in feed if message.type == "F"] == [5, 0, 10]


def test_the_depth_line_follows_the_phase_of_a_book_that_was_emptied_before_the_restart(stored):
    stored.run(order("a", 1, 10, 200))
    stored.run(order("b", -1, 10, 200))
    stored.restart()
    stored.feed("depth")

    stored.run(SetClassPhase("XYZ", "halted"))

    shown = {message.symbol: message.status for message in stored.feed("depth") if message.type == "H"}
    assert shown == {CALL: "H", PUT: "H"}


def test_recovery_runs_no_rule_over_the_past(stored, monkeypatch):
    stored.run(order("a", 1, 10, 200))
    stored.run(order("b", -1, 4, 200))
    before = state(stored.trading_host)
    monkeypatch.setattr(matching, "match", lambda *_: None)

    stored.crash()
    stored.restore()

    assert state(stored.trading_host) == before
    assert [(trade.price, trade.size) for trade in stored.trading_host.market.trades.values()] == [(200, 4)]


def test_an_exposed_session_order_stays_active_and_is_exposed_anew(stored):
    stored.run(SetAwayQuote("ISE", CALL, 200, 10, 210, 10))
    stored.run(order("a", 1, 10, 210, duration="session", handling="route"))
    stored.advance(900)

    stored.restart()
    stored.advance(999)

    assert steps(stored.order("a")) == ["accepted", "exposed", "noted", "noted", "exposed"]
    assert [kind for kind in types(stored.feed("auction")) if kind in "OT"] == ["T", "O"]
    stored.advance(1)
    assert stored.order("a").state == "filled"


def test_a_routed_order_keeps_its_fills_and_the_rest_is_cancelled(stored):
    stored.run(SetAwayQuote("ISE", CALL, 200, 4, 210, 4))
    stored.run(SetAwayQuote("PHLX", CALL, 200, 6, 210, 6))
    stored.run(SetAwayLatency("PHLX", 5000))
    stored.run(order("a", 1, 10, 210, handling="route"))
    stored.advance(1000)

    stored.restart()
    stored.advance(10_000)

    last = stored.order("a").history[-1]
    assert (last.kind, last.filled, last.text) == ("cancelled", 4, f"{CRASH}, and the away answer was lost")
    assert stored.trading_host.market.books[CALL].asks.away_quotes == {"PHLX": (210, 6)}


def test_an_auction_ends_without_a_trade_and_its_number_is_not_used_again(stored):
    def start(name):
        contra = order(f"{name}-contra", -1, 10, 205, capacity="broker_dealer")
        events = stored.run(StartAuction("pip", order(name, 1, 10, 205), contra))
        return next(event.number for event in events if type(event) is AuctionStarted)

    stored.run(SetAwayQuote("ISE", CALL, 200, 10, 210, 10))
    number = start("a")
    stored.run(order("response", -1, 10, 204, "MM2", auction_number=number))

    stored.restart()
    stored.advance(1000)

    endings = {(each.state, each.history[-1].text) for each in stored.trading_host.market.orders.values()}
    assert endings == {("cancelled", f"{CRASH}, which ended the auction")}
    assert (len(stored.trading_host.market.orders), stored.trading_host.market.trades) == (3, {})
    assert types(stored.feed("auction")).count("T") == 1
    assert start("b") == number + 1


def test_quotes_and_guarantees_go_and_a_directed_order_is_released_to_the_book(stored):
    stored.run(SetQuotes("MM1", "q", (QuoteEntry(CALL, 200, 10, 210, 10),)))
    stored.run(order("a", 1, 5, 210, directed_to="MM1"))
    assert stored.order("a").state == "with_ep"

    stored.restart()

    assert [each.terms.cl_ord_id for each in stored.trading_host.market.live_orders()] == ["a"]
    assert (stored.queue(1), stored.queue(-1), stored.trading_host.market.trades) == ([("a", 5)], [], {})


def test_a_complex_order_keeps_its_strategy_and_gets_its_legging_order_back(stored):
    stored.run(order("put", -1, 10, 100, "DESK2", PUT))
    stored.run(order("straddle", -1, 5, -300, symbol="", legs=(Leg(CALL, -1, 1), Leg(PUT, -1, 1))))
    stored.advance(1000)
    strategies = [symbol for symbol, book in stored.trading_host.market.books.items() if book.series is None]

    stored.restart()
    stored.run(order("call", -1, 5, 200, "DESK2"))

    assert [symbol for symbol, book in stored.trading_host.market.books.items() if book.series is None] == strategies
    assert (stored.order("straddle").state, stored.queue(-1, PUT)) == ("filled", [("put", 5)])


def catastrophe(wire):
    wire.run(order("a", 1, 10, 2000, "MM1", capacity="market_maker"))
    wire.run(order("b", -1, 10, 2000))
    wire.run(RequestReview(1, "catastrophic", 1, 200))
    assert wire.trading_host.market.trades[1].status == "active"


def test_a_review_can_be_answered_after_a_restart(stored):
    catastrophe(stored)

    stored.restart()
    stored.run(AnswerReview(1, "DESK1", "adjust"))
    stored.restart()

    trade = stored.trading_host.market.trades[1]
    assert (trade.status, trade.price, stored.order("b").notional) == ("adjusted", 400, 4000)


def test_a_review_keeps_its_deadline(stored):
    catastrophe(stored)
    stored.advance(19 * 60_000)

    stored.restart()
    stored.advance(59_000)
    assert stored.trading_host.market.trades[1].status == "active"
    stored.advance(1_000)

    assert stored.trading_host.market.trades[1].status == "busted"


def test_a_busted_trade_stays_busted_and_out_of_the_volume(stored):
    stored.run(order("a", 1, 10, 200))
    stored.run(order("b", -1, 4, 200))
    stored.run(order("c", -1, 3, 200))
    stored.run(BustTrade(1))

    stored.restart()

    assert [trade.status for trade in stored.trading_host.market.trades.values()] == ["busted", "active"]
    assert stored.trading_host.market.books[CALL].statistics.volume == 3
    with pytest.raises(CommandError):
        stored.run(BustTrade(1))


def test_a_halt_a_limit_state_and_a_series_listed_on_demand_all_last(stored):
    stored.run(ListSeries(parse_symbol("NEW301220C00010000")))
    stored.run(SetUnderlyingState("NEW", "limit"))
    stored.run(SetClassPhase("XYZ", "halted"))

    stored.restart()

    market = stored.trading_host.market
    assert [book.phase for book in market.books.values()] == ["halted", "halted", "trading"]
    assert market.underlyings["NEW"].state == "limit"


def test_the_manual_clock_stands_where_it_stood(stored):
    stored.advance(1234)
    now = stored.trading_host.now
    stored.wall += 3600 * SECOND

    stored.restart()

    assert stored.trading_host.now == now


def test_a_real_clock_has_run_on_and_the_missed_close_happens_at_its_own_time(tmp_path):
    with StoredWire(tmp_path, clock={**MANUAL_CLOCK, "mode": "real", "schedule": "trading_day"}) as wire:
        started = wire.trading_host.now
        wire.run(order("day", 1, 10, 200))
        wire.run(order("gtc", 1, 10, 199, duration="gtc"))
        wire.wall += 24 * 3600 * SECOND

        wire.restart()

        last = wire.order("day").history[-1]
        assert wire.trading_host.now == started + 24 * 3600 * SECOND
        assert (last.kind, last.time) == ("expired", started + 6 * 3600 * SECOND)
        assert wire.queue() == [("gtc", 10)]
        assert wire.replay().difference is None


def test_market_time_does_not_go_back_with_the_wall_clock(tmp_path):
    with StoredWire(tmp_path, clock={"mode": "real"}) as wire:
        wire.wall -= 60 * SECOND
        wire.restart()
        assert wire.trading_host.now == WALL


def test_a_reset_lasts_and_a_connection_that_outlived_it_keeps_its_numbers(stored):
    stored.log_on("GONE").close()
    stored.log_on("A").order("a", 1, 10, "2.00")
    stored.advance(5000)
    stored.reset()
    before = state(stored.trading_host)

    stored.crash()
    stored.restore()

    assert state(stored.trading_host) == before
    next_in, next_out, *_, history = before["sessions"]["A"]
    assert (before["orders"], next_in, next_out, history, "GONE" in before["sessions"]) == ([], 3, 3, {}, False)


def test_new_classes_participants_and_rules_apply_from_the_restart_on(stored):
    stored.run(order("a", 1, 10, 200))

    stored.restart(classes=[{**XYZ, "root": "ABC"}, {**XYZ, "strikes": [45, 50]}], rules={"as_of": "2012-01-01"})

    assert stored.queue() == [("a", 10)]
    assert {"ABC301220C00050000", "XYZ301220C00045000"} < set(stored.trading_host.market.books)
    assert stored.replay().difference is None


def test_a_class_that_is_added_at_a_restart_follows_the_schedule(tmp_path):
    with StoredWire(tmp_path, clock={**MANUAL_CLOCK, "schedule": "trading_day"}) as wire:
        wire.restart(classes=[XYZ, {**XYZ, "root": "ABC", "close": "15:00"}], listing={"series": ["NEW" + CALL[3:]]})
        phases = []
        for hours in (0, 5, 1, 18):  # from 10:00
            wire.advance(hours * 3_600_000)
            phases.append([wire.trading_host.market.classes[root].phase == "trading" for root in ("ABC", "NEW")])
    assert phases == [[True, True], [False, True], [False, False], [True, True]]


def test_a_stored_session_does_not_let_in_a_participant_who_is_no_longer_listed(stored):
    stored.log_on("A")

    stored.restart(fix={"allow_unlisted": False})

    assert "not among the participants" in stored.connect("A").send("A", "98=0|108=30|141=Y")[0][58]


def test_half_a_surrogate_pair_and_a_huge_number_do_not_stop_the_store(stored):
    stored.run(order("\ud800", 1, 10, 200))
    stored.run(order("huge", 1, 10**30, 200))

    stored.restart()

    assert (stored.queue(), stored.order("huge").state) == ([("?", 10)], "rejected")


def test_a_venue_restarts_from_records_in_memory(wire):
    recorder = Recorder(TradingHost(wire.trading_host.settings, WALL))
    recorder.trading_host.start()
    recorder.trading_host.run(order("a", 1, 10, 200))
    image = Image(feed_kept=1)
    image.add_turn(recorder.take(recorder.trading_host.publisher.take()))

    restarted = Recorder(TradingHost(wire.trading_host.settings, WALL), image).trading_host

    assert state(restarted) == state(recorder.trading_host)
