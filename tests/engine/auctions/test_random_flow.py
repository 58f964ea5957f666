"""Quotes, auctions and Directed Orders all at once in one series, with what must hold whatever happens."""

import random

import pytest

from boxsim_engine.auctions import starting
from boxsim_engine.commands.day import SetClassPhase, SetUnderlyingState
from boxsim_engine.commands.market import ConnectionLost, LinkDown
from boxsim_engine.events.market import Notice
from boxsim_engine.events.orders import Trade
from boxsim_engine.terms.config import Rules
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import BUY, SELL
from boxsim_engine.trading import quotes
from tests.support.makers import MakersPit
from tests.support.pit import CALL

MAKERS = ("MM1", "MM2")


def act(pit, chance, name):
    side, size, maker = chance.choice((BUY, SELL)), chance.randint(1, 20), chance.choice(MAKERS)
    low, high = map(dollars, sorted(chance.sample(range(200, 212), 2)))
    price = chance.choice((low, high))
    terms = {"duration": chance.choice(("day", "day", "session", "fill_or_kill")), "by": chance.choice("AB")}
    terms["handling"] = chance.choice(("route", "no_route"))
    named = [order for order in pit.market.live_orders() if order.terms.origin == "order"]
    old = chance.choice(named).terms if named else None
    number = next((each.number for each in starting.running(pit.market)), 1)
    kind = chance.choice(("pip", "pip", "facilitation", "solicitation"))
    actions = [
        (8, lambda: pit.quote(name, f"{size}@{low}", f"{size}@{high}", by=maker)),
        (1, lambda: pit.cancel_quotes(maker)),
        (4, lambda: pit.run(pit.terms(name, side, size, chance.choice((price, price, None)), **terms))),
        (5, lambda: pit.direct(name, size, chance.choice((price, None)), side, maker, **terms)),
        (
            4,
            lambda: pit.auction(
                kind, size, price, side, (name, f"{name}c"), auto_match=size % 4 == 0, surrender=size // 3
            ),
        ),
        (8, lambda: pit.respond(name, size, price, side, number, chance.choice(("customer", "market_maker")))),
        (2, lambda: pit.away(low, high) if size % 2 else pit.away()),
        (4, lambda: pit.advance(chance.choice((20, 100, 1000)))),
        (1, lambda: pit.run(chance.choice((ConnectionLost(maker), ConnectionLost("A"), LinkDown())))),
        (1, lambda: pit.run(SetClassPhase("XYZ", "halted" if size < 5 else "trading"))),
        (1, lambda: pit.run(SetUnderlyingState("XYZ", "limit" if size < 5 else "normal"))),
    ]
    if old is not None:
        actions += [
            (4, lambda: pit.release(old.cl_ord_id, by=old.directed_to or maker)),
            (1, lambda: pit.release(old.cl_ord_id, price, size, by=old.directed_to or maker)),
            (3, lambda: pit.submit_to_pip(old.cl_ord_id, by=old.directed_to or maker, primary=name)),
            (2, lambda: pit.cancel(old.cl_ord_id)),
            (2, lambda: pit.replace(old.cl_ord_id, name, price=price, quantity=size, order_type="limit")),
        ]
    weights, choices = zip(*actions, strict=True)
    chance.choices(choices, weights)[0]()


@pytest.mark.parametrize("seed", range(10))
def test_nothing_fails_no_limit_is_broken_and_every_wait_ends(seed):
    chance, pit = random.Random(seed), MakersPit(rules=Rules(facilitation_minimum=1, solicitation_minimum=1))
    book = pit.market.books[CALL]
    for number in range(400):
        act(pit, chance, f"o{number}")
        assert [event.traceback for event in pit.events if isinstance(event, Notice) and event.traceback] == []
        assert book.phase != "trading" or book.bids.best < book.asks.best
        for trade in (event for event in pit.events if isinstance(event, Trade)):
            assert trade.size > 0
            for terms in (trade.buy.terms, trade.sell.terms):
                is_auto_match = terms.cl_ord_id.endswith("c") and terms.quantity % 4 == 0
                assert terms.price is None or is_auto_match or terms.side * (terms.price - trade.price) >= 0
    pit.advance(60_000)
    assert {order.state for order in pit.market.live_orders()} <= {"resting"}
    assert all(order.filled + order.leaves <= order.terms.quantity for order in pit.market.orders.values())
    assert not any(quote.holds for maker in MAKERS for quote in quotes.of_participant(pit.market, maker).values())
    assert starting.running(pit.market) == []
