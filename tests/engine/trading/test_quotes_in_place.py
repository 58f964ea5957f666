"""A quote that changes in place leaves the same market behind as one whose sides go through every rule."""

from random import Random

import pytest

from boxsim_engine.commands import CommandError
from boxsim_engine.commands.day import SetClassPhase
from boxsim_engine.commands.house import CancelByHouse, FillOrder
from boxsim_engine.commands.market import ConnectionLost, HostError, LinkDown, SetAwayQuote
from boxsim_engine.commands.orders import CancelOrder, NewOrder
from boxsim_engine.commands.quotes import CancelQuotes, QuoteEntry, SetQuotes
from boxsim_engine.commands.reviews import BustTrade
from boxsim_engine.events.market import Depth, Notice, TopOfBook
from boxsim_engine.events.orders import Step
from boxsim_engine.events.quotes import QuotesAnswered, Requoted
from boxsim_engine.restart import Past
from boxsim_engine.state.book import Watcher
from tests.support.makers import MakersPit, entry
from tests.support.pit import CALL, OTHER_CLASS, PUT
from tests.support.stored import StoredWire, state

SYMBOLS = (CALL, PUT, OTHER_CLASS)


def by_the_rules():
    """No quote changes in place in a book that a rule guards."""
    pit = MakersPit(publishes_depth=True)
    for book in pit.market.books.values():
        book.watchers[Watcher()] = None
        book.is_guarded += 1
    return pit


def any_entry(chance):
    bid = chance.randrange(270, 320, 5)
    numbers = [bid, chance.choice((0, 5, 5, 10)), bid + chance.choice((5, 10, 30)), chance.choice((0, 5, 5, 10))]
    if chance.random() < 0.15:
        numbers[chance.randrange(4)] = chance.choice((-1, 0, 1, 291, 301, 999_995, 999_999, 1_000_000))
    return QuoteEntry(chance.choice((*SYMBOLS * 9, "NOPE")), *numbers, fault="garbled" * (chance.random() < 0.02))


def any_command(chance, market, number):
    maker, symbol, price = chance.choice(("MM1", "MM2")), chance.choice(SYMBOLS), chance.randrange(260, 340, 5)
    side, order_id = chance.choice((1, -1)), chance.choice([0, *(order.id for order in market.live_orders())])
    commands = {
        SetQuotes(maker, f"q{number}", tuple(any_entry(chance) for _ in range(chance.randint(1, 5)))): 70,
        NewOrder("A", f"o{number}", symbol, side, chance.randint(1, 12), price): 8,
        NewOrder("A", f"o{number}", symbol, side, 7, price, directed_to=maker): 2,
        CancelOrder("A", f"c{number}", f"o{number - chance.randint(1, 20)}"): 4,
        SetAwayQuote("CBOE", symbol, price - 30, chance.choice((0, 5)), price + 30, chance.choice((0, 5))): 4,
        CancelQuotes(maker, "z", "series", (symbol,)): 1,
        ConnectionLost(maker): 1,
        CancelByHouse(order_id): 1,
        FillOrder(order_id, 1): 1,
        BustTrade(market.last_trade_id): 1,
        LinkDown(600): 0.5,
        HostError("ABC", 600): 0.5,
        SetClassPhase("XYZ", chance.choice(("pre_opening", "halted"))): 0.5,
        SetClassPhase("XYZ", "trading"): 3,
    }
    return chance.choices(list(commands), list(commands.values()))[0]


def outcome(pit, command):
    pit.now += 250_000
    try:
        pit.run(command)
    except CommandError as error:
        pit.events = pit.raw_events = []
        return str(error)
    assert not [event.traceback for event in pit.events if isinstance(event, Notice) and event.traceback]
    # Which of two books is published first depends on which was touched first, at any depth.
    shown = [event for event in pit.events if isinstance(event, TopOfBook | Depth)]
    return [event for event in pit.events if event not in shown], sorted(shown, key=lambda event: event.symbol)


def orders(market):
    return [
        (each.id, each.terms, each.state, each.leaves, each.priority, each.history) for each in market.orders.values()
    ]


@pytest.mark.parametrize("seed", range(4))
def test_events_orders_and_the_stored_past_are_the_same_either_way(seed):
    chance, quick, slow, past, in_place = Random(seed), MakersPit(publishes_depth=True), by_the_rules(), Past(), 0
    for number in range(400):
        command = any_command(chance, slow.market, number)
        assert outcome(quick, command) == outcome(slow, command)
        assert not [event for event in slow.raw_events if isinstance(event, Requoted)]
        for event in quick.raw_events:
            if isinstance(event, Step):
                past.add_step(event)
            elif isinstance(event, Requoted):
                past.add_requoted(command, event)
                in_place += len(event.moves)
        if number % 20 == 0:
            assert orders(quick.market) == orders(slow.market)
    outcome(quick, command := CancelQuotes("MM3", "z"))  # brings the events of timers before a refused command
    outcome(slow, command)
    assert orders(quick.market) == orders(slow.market)
    assert in_place > 200
    if not [event for event in quick.events if isinstance(event, Step)]:
        assert past.histories == {number: order.history for number, order in quick.market.orders.items()}


def test_a_quote_that_meets_nothing_makes_no_step_and_no_new_order():
    pit = MakersPit()
    pit.quote("q", "10@2.00", "10@2.10")
    sides = list(pit.market.orders.values())
    pit.quote("r", "5@2.15", "7@2.20")
    assert [type(event) for event in pit.raw_events] == [QuotesAnswered, Requoted, TopOfBook]
    assert list(pit.market.orders.values()) == sides
    assert [(side.terms.cl_ord_id, side.terms.price, [step.kind for step in side.history]) for side in sides] == [
        ("r", 215, ["accepted", "booked"]),
        ("r", 220, ["accepted", "booked"]),
    ]


def test_a_side_that_has_traded_is_kept_and_the_next_ones_change_in_place_again():
    pit = MakersPit()
    pit.quote("q", None, "10@2.10")
    pit.buy("b", 4)
    pit.quote("r", None, "10@2.11")
    assert [step.kind for step in pit.market.orders[1].history] == ["accepted", "booked", "traded", "cancelled"]
    pit.quote("s", None, "10@2.12")
    assert [type(event) for event in pit.raw_events] == [QuotesAnswered, Requoted, TopOfBook]


@pytest.mark.parametrize("snapshot_at", [None, 1, 2])
def test_a_restart_has_the_quotes_as_they_were_and_cancels_them(tmp_path, snapshot_at):
    """The snapshot is written while the quotes go on changing."""
    quotes = [("10@2.00", "10@2.10"), ("9@2.00", "10@2.11"), ("8@2.00", "4@2.11"), ("8@1.99", "3@2.11")]
    with StoredWire(tmp_path) as wire:
        for number, sides in enumerate(quotes):
            if number == snapshot_at:
                wire.store._work()
            wire.run(SetQuotes("MM1", f"q{number}", (entry(*sides),)))
        wire.finish_snapshot()
        before = state(wire.trading_host)
        wire.crash()
        wire.restore()
        assert state(wire.trading_host) == before
        wire.start()
        assert [
            (order.terms.cl_ord_id, order.terms.price, order.state)
            for order in wire.trading_host.market.orders.values()
        ] == [("q3", 211, "cancelled"), ("q3", 199, "cancelled")]
