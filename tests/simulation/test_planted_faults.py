"""Each check fails when it should. The faults are planted in data, so they work on a compiled engine too."""

import pytest

from boxsim_engine.terms.vocabulary import NO_PRICE
from tests.simulation import audit, handler, inspection, layouts, world
from tests.simulation.expectations import BrokenError
from tests.simulation.world import SimulationError, World

SEED = 0


def resting(simulation):
    return [each for each in simulation.market.live_orders() if each.state == "resting" and each.book.series]


def book_without_matching(simulation):
    for order in resting(simulation):
        if order.book.contra(order.side).top is not None:
            order.place.withdraw(simulation.market, order)
            order.price = order.book.contra(order.side).best
            order.place.add(simulation.market, order)
            return


def hide_the_away_markets(simulation):
    for book in simulation.market.books.values():
        book.bids.away, book.asks.away = -NO_PRICE, NO_PRICE


def add_a_contract(simulation):
    for order in resting(simulation):
        order.leaves += 1
        order.level.size += 1


def drop_an_order_silently(simulation):
    for order in resting(simulation):
        order.place.withdraw(simulation.market, order)


def forget_the_session_orders(simulation):
    for account in simulation.market.accounts.values():
        account.session_orders.clear()


def use_an_order_id_again(simulation):
    simulation.market.last_order_id -= 1


def stop_publishing_quotes(simulation):
    simulation.trading_host.publisher.top_lines = ()


def garble_the_feed(simulation):
    for instrument in simulation.trading_host.publisher.instruments.values():
        instrument.key += " "


def stop_the_drop_copy(simulation):
    for session in simulation.trading_host.gateway.sessions.values():
        session.drop_copies.clear()


def send_a_stray_tag(simulation):
    for session in simulation.trading_host.gateway.sessions.values():
        session.set_address("133=1\x01")


def break_a_rule(simulation):
    for book in simulation.market.books.values():
        book.watchers[None] = None


FAULTS = {
    hide_the_away_markets: audit.TRADE_THROUGH,
    add_a_contract: audit.QUANTITY,
    drop_an_order_silently: inspection.ONE_PLACE,
    forget_the_session_orders: audit.SESSION_ORDERS,
    use_an_order_id_again: audit.ENDS_ONCE,
    stop_publishing_quotes: handler.MATCHES,
    garble_the_feed: handler.DECODES,
    stop_the_drop_copy: world.REPORTS_MATCH,
    send_a_stray_tag: layouts.CHECK,
    break_a_rule: audit.NO_EXCEPTION,
    book_without_matching: inspection.NOT_CROSSED,
}


@pytest.mark.parametrize("plant", FAULTS)
def test_a_planted_fault_fails_its_check(plant):
    simulation = World(SEED).run(20)

    with pytest.raises((BrokenError, SimulationError)) as failure:
        for _ in range(1000):
            plant(simulation)
            simulation.check()
            simulation.run(1)

    assert (failure.value.__cause__ or failure.value).check == FAULTS[plant]
