import random

import pytest

from boxsim_engine.events.orders import Step
from boxsim_engine.terms.vocabulary import BUY, SELL
from tests.support.pit import CALL, OTHER_CLASS, Pit


def test_orders_trade_by_price_then_time_at_the_resting_price(pit):
    pit.sell("a", 5, "2.10")
    pit.sell("b", 5, "2.05")
    pit.sell("c", 5, "2.10")
    assert pit.buy("d", 12, "2.20") == [
        "d accepted",
        "d traded 5@2.05, 7 left",
        "b traded 5@2.05, 0 left",
        "trade 5@2.05",
        "d traded 5@2.10, 2 left",
        "a traded 5@2.10, 0 left",
        "trade 5@2.10",
        "d traded 2@2.10, 0 left",
        "c traded 2@2.10, 3 left",
        "trade 2@2.10",
        "top - / 3@2.10",
    ]


def test_an_order_behind_the_best_price_changes_no_quote(pit):
    assert pit.buy("a", 5, "2.00") == ["a accepted", "a booked 5@2.00", "top 5@2.00 / -"]
    assert pit.buy("b", 5, "1.99") == ["b accepted", "b booked 5@1.99"]


def test_a_market_order_walks_the_book_and_its_remainder_is_cancelled(pit):
    pit.buy("a", 1, "2.00")
    pit.buy("b", 1, "1.00")
    assert pit.sell("m", 3) == [
        "m accepted",
        "m traded 1@2.00, 2 left",
        "a traded 1@2.00, 0 left",
        "trade 1@2.00",
        "m traded 1@1.00, 1 left",
        "b traded 1@1.00, 0 left",
        "trade 1@1.00",
        "m cancelled [7110]",
        "top - / -",
    ]


def test_a_market_sell_joins_an_offer_at_the_lowest_tick(pit):
    pit.sell("a", 1, "0.01")
    assert pit.sell("m", 2) == ["m accepted", "m booked 2@0.01", "top - / 3@0.01"]


def test_box_top_takes_the_best_price_only_and_rests_there(pit):
    pit.sell("a", 2, "2.05")
    pit.sell("b", 9, "2.10")
    assert pit.buy("t", 5, order_type="box_top") == [
        "t accepted",
        "t traded 2@2.05, 3 left",
        "a traded 2@2.05, 0 left",
        "trade 2@2.05",
        "t booked 3@2.05",
        "top 3@2.05 / 9@2.10",
    ]


def test_box_top_without_a_price_to_take_is_cancelled(pit):
    assert pit.buy("t", 5, order_type="box_top") == ["t accepted", "t cancelled [7110]"]


def test_fill_and_kill_trades_what_it_can(pit):
    pit.sell("a", 2, "2.05")
    assert pit.buy("k", 5, "2.05", duration="fill_and_kill") == [
        "k accepted",
        "k traded 2@2.05, 3 left",
        "a traded 2@2.05, 0 left",
        "trade 2@2.05",
        "k cancelled [7110]",
        "top - / -",
    ]


def test_fill_or_kill_trades_all_or_nothing(pit):
    pit.sell("a", 2, "2.05")
    pit.sell("b", 2, "2.10")
    assert pit.buy("no", 3, "2.05", duration="fill_or_kill") == ["no accepted", "no cancelled [7110]"]
    pit.buy("yes", 3, "2.10", duration="fill_or_kill")
    assert pit.order("yes").state == "filled"


@pytest.mark.parametrize(
    ("change", "first"), [({"quantity": 4}, "a2"), ({"quantity": 6}, "b"), ({"duration": "gtc"}, "a2")]
)
def test_only_a_larger_size_loses_priority_at_one_price(pit, change, first):
    pit.buy("a", 5, "2.00")
    pit.buy("b", 5, "2.00")
    pit.replace("a", "a2", **change)
    assert pit.sell("s", 1, "2.00")[2] == f"{first} traded 1@2.00, {pit.order(first).leaves} left"


def test_a_new_price_loses_priority_and_may_trade(pit):
    pit.buy("a", 5, "2.00")
    pit.sell("s", 2, "2.05")
    assert pit.replace("a", "a2", price="2.05") == [
        "a2 replaced",
        "a2 traded 2@2.05, 3 left",
        "s traded 2@2.05, 0 left",
        "trade 2@2.05",
        "a2 booked 3@2.05",
        "top 3@2.05 / -",
    ]


def test_a_replaced_quantity_includes_what_has_traded(pit):
    pit.buy("a", 10, "2.00")
    pit.sell("s", 4, "2.00")
    assert (
        pit.replace("a", "a2", quantity=4)[-1] == "a refused: 4 have traded, so the new quantity must be more than that"
    )
    assert pit.replace("a", "a3", quantity=5) == ["a3 replaced", "top 1@2.00 / -"]


@pytest.mark.parametrize(
    ("symbol", "price", "is_taken"),
    [
        (CALL, "2.99", True),
        (CALL, "3.01", False),
        (CALL, "3.05", True),
        (OTHER_CLASS, "2.94", False),
        (OTHER_CLASS, "2.95", True),
        (OTHER_CLASS, "3.05", False),
        (OTHER_CLASS, "3.10", True),
    ],
)
def test_the_tick_widens_at_three_dollars(pit, symbol, price, is_taken):
    assert pit.buy("a", 1, price, symbol=symbol)[0] == ("a accepted" if is_taken else "a rejected [7050]")


def test_finished_orders_leave_memory_with_all_their_names():
    pit = Pit(finished_orders_kept=2)
    for name in "abcde":
        pit.buy(name, 1, "1.00", by="A")
        pit.cancel(name)
    assert list(pit.market.orders) == [4, 5]
    assert len(pit.market.accounts["A"].by_cl_ord_id) == 4


@pytest.mark.parametrize("seed", range(5))
def test_the_book_agrees_with_a_sorted_list(pit, seed):
    chance, simple = random.Random(seed), []
    for number in range(600):
        if simple and chance.random() < 0.3:
            pit.cancel(simple.pop(chance.randrange(len(simple)))[0])
            continue
        name, side = f"o{number}", chance.choice((BUY, SELL))
        size, price = chance.randint(1, 9), chance.randint(195, 205)
        pit.run(pit.terms(name, side, size, f"{price / 100:.2f}"))
        for entry in sorted((each for each in simple if each[1] != side), key=lambda each: side * each[2]):
            if side * (price - entry[2]) >= 0:
                traded = min(size, entry[3])
                size, entry[3] = size - traded, entry[3] - traded
        simple = [entry for entry in [*simple, [name, side, price, size]] if entry[3]]
    book = pit.market.books[CALL]
    resting = [[o.terms.cl_ord_id, o.side, o.price, o.leaves] for o in book.asks.orders() + book.bids.orders()]
    assert resting == sorted(simple, key=lambda entry: (entry[1], -entry[1] * entry[2]))


def test_the_history_is_exactly_the_steps_that_were_reported(pit):
    steps = []
    for act in (lambda: pit.buy("a", 5, "2.00"), lambda: pit.replace("a", "b", price="2.01"), lambda: pit.cancel("b")):
        act()
        steps += [event for event in pit.events if isinstance(event, Step)]
    assert pit.order("a").history == steps


def test_depth_has_the_best_six_prices():
    pit = Pit(publishes_depth=True)
    for price in range(1, 9):
        pit.buy(f"b{price}", 1, f"1.0{price}")
    assert [level[0] for level in pit.events[-1].bids] == [108, 107, 106, 105, 104, 103]
