"""A client that counts its ClOrdIDs from 1 each day."""

from boxsim_engine.commands.reviews import BustTrade
from tests.support import fix
from tests.support.fix import pick
from tests.support.stored import CALL

DAY_MS = 86_400_000
ACCEPTED, DUPLICATE = [("0", None)], [("8", "6")]


def answer(client, cl_ord_id):
    return [(report[150], report.get(103)) for report in client.order(cl_ord_id, 1, 1, "1.00")]


def cancel(client, cl_ord_id, original):
    return client.send("F", f"11={cl_ord_id}|41={original}|55={CALL}|54=1|60=20300603-14:00:00|")


def trade(client, buy, sell):
    client.order(buy, 1, 1, "2.00")
    client.order(sell, 2, 1, "2.00")


def test_a_cl_ord_id_is_free_from_the_midnight_after_its_order_ends(wire):
    client = wire.log_on("A")
    trade(client, "1", "2")
    wire.advance(14 * 3_600_000 - 1)
    assert answer(client, "1") == DUPLICATE
    wire.advance(1)
    assert answer(client, "1") == ACCEPTED
    assert answer(client, "1") == DUPLICATE
    assert pick(cancel(client, "2", "1"), 37, 150) == ["37=4|150=4"]


def test_an_order_that_lives_on_keeps_its_cl_ord_id_through_the_day_on_which_it_ends(wire):
    client = wire.log_on("A")
    client.order("1", 1, 1, "1.00", "59=1")
    wire.advance(DAY_MS)
    assert answer(client, "1") == DUPLICATE
    cancel(client, "2", "1")
    assert answer(client, "1") == DUPLICATE


def test_a_bust_of_yesterdays_trade_leaves_the_cl_ord_id_with_todays_order(stored):
    client = stored.log_on("A")
    trade(client, "1", "2")
    stored.advance(DAY_MS)
    assert answer(client, "1") == ACCEPTED
    stored.run(BustTrade(1))
    assert sorted(pick(client.read(), 37, 20)) == ["37=1|20=1", "37=2|20=1"]
    assert answer(client, "2") == ACCEPTED
    stored.restart()
    names = stored.trading_host.market.accounts["A"].by_cl_ord_id
    assert {name: order.id for name, order in names.items()} == {"1": 3, "2": 4}


def test_an_older_order_that_took_the_cl_ord_id_by_a_replace_has_it_after_a_restart(stored):
    client = stored.log_on("A")
    client.order("old", 1, 5, "1.00", "59=1")
    trade(client, "1", "2")
    stored.advance(DAY_MS)
    assert pick(client.send("G", fix.order("1", 1, 4, "1.00", "59=1|41=old")), 37, 150) == ["37=1|150=5"]
    stored.restart()
    assert stored.trading_host.market.accounts["A"].by_cl_ord_id["1"].id == 1


def test_a_refused_auction_with_yesterdays_cl_ord_id_is_told_the_real_reason(stored):
    client = stored.log_on("A")
    trade(client, "1", "2")
    stored.advance(DAY_MS)
    too_small = f"55={CALL}|54=1|38=1|44=2.00|9383=C|7904=2|11=1|47=C|11=2|47=F"
    assert [(report[150], report[103]) for report in client.send("PI", too_small)] == [("8", "0"), ("8", "0")]
