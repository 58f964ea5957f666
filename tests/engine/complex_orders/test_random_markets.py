"""Seeded random strategies and markets, checked against the books as they stood before each execution."""

import random
from collections import Counter, defaultdict
from itertools import product
from math import gcd

import pytest

from boxsim_engine.commands.market import SetAwayQuote
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.complex_orders import legging, matching
from boxsim_engine.complex_orders.leg_books import LegBooks
from boxsim_engine.complex_orders.leg_prices import LegRange, net_range, split
from boxsim_engine.complex_orders.strategy import Strategies
from boxsim_engine.events.market import Notice
from boxsim_engine.events.orders import Step, Trade
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import BUY, MAX_PRICE, SELL
from tests.support.strategies import C45, C50, C55, P45, P50, ComplexPit, legs

VALUES = {C45: 420, C50: 290, C55: 150, P45: 8, P50: 60}


@pytest.mark.parametrize("seed", range(3))
def test_leg_prices_are_found_whenever_trying_every_price_finds_them(seed):
    chance = random.Random(seed)
    for _ in range(60):
        ranges = []
        top = chance.choice([3, 7, 99])
        for _ in range(count := chance.randint(2, 4)):
            low = chance.randint(1, 50)
            high = low + chance.randint(0, {2: 40, 3: 9, 4: 4}[count])
            weight = chance.choice([1, -1]) * chance.randint(max(1, top // 3), top)
            ranges.append(LegRange(weight, low, high, chance.randint(low, high)))
        every = product(*(range(leg.weight * leg.low, leg.weight * (leg.high + 1), leg.weight) for leg in ranges))
        possible = set(map(sum, every))
        lowest, highest = net_range(ranges)
        for net in (lowest - 1, lowest, highest, highest + 1, *(chance.randint(lowest, highest) for _ in range(12))):
            prices = split(ranges, net)
            assert (prices is not None) == (net in possible), (ranges, net)
            if prices is not None:
                assert sum(leg.weight * price for leg, price in zip(ranges, prices, strict=True)) == net
                assert all(leg.low <= price <= leg.high for leg, price in zip(ranges, prices, strict=True))


def test_leg_prices_are_found_for_the_largest_ratios_with_no_quotes_to_narrow_them():
    weights = (99, -98, 97, -35)
    for net in (-MAX_PRICE, -1, 0, 1, 12_345, MAX_PRICE):
        prices = split([LegRange(weight, 1, MAX_PRICE, 1) for weight in weights], net)
        assert sum(weight * price for weight, price in zip(weights, prices, strict=True)) == net
        assert min(prices) >= 1


class RandomMarket:
    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.pit = ComplexPit(publishes_depth=bool(seed % 2))
        self.strategies = [self.random_legs(pairs=seed % 3 == 0 or chance.random() < 0.4) for _ in range(5)]
        self.count = 0

    def random_legs(self, pairs):
        chance = self.chance
        while True:
            ratios = (
                [1, 1] if pairs else [chance.randint(1, chance.choice([3, 7])) for _ in range(chance.randint(2, 4))]
            )
            if gcd(*ratios) == 1 and max(ratios) <= 3 * min(ratios):
                symbols = chance.sample(list(VALUES), len(ratios))
                return [(chance.choice([1, -1]) * ratio, symbol) for ratio, symbol in zip(ratios, symbols, strict=True)]

    def act(self):
        chance, pit = self.chance, self.pit
        self.count += 1
        name, side, symbol = f"o{self.count}", chance.choice([BUY, SELL]), chance.choice(list(VALUES))
        live = pit.market.live_orders()
        roll = chance.random()
        if roll < 0.4:
            price = max(1, VALUES[symbol] - side * chance.randint(-3, 14))
            price -= price % 5 if price >= 300 else 0
            handling = "iso" if chance.random() < 0.05 else "no_route"
            pit.run(NewOrder("A", name, symbol, side, chance.randint(1, 25), price, handling=handling))
        elif roll < 0.48:
            bid = max(1, VALUES[symbol] - chance.randint(-2, 18))
            sizes = [chance.choice([0, 10, 10]) for _ in range(2)]
            pit.run(SetAwayQuote("CBOE", symbol, bid, sizes[0], bid + chance.randint(1, 35), sizes[1]))
        elif roll < 0.56:
            pit.advance(chance.choice([300, 1000]))
        elif roll < 0.64 and live:
            pit.cancel(chance.choice(live).terms.cl_ord_id)
        elif roll < 0.68 and (limits := [order.terms for order in live if order.terms.legs and order.terms.price]):
            terms = chance.choice(limits)
            price = dollars(terms.price + chance.choice([0, 0, 3, -3]))
            pit.replace(terms.cl_ord_id, name, price=price, quantity=chance.randint(1, 12))
        else:
            pit.run(self.complex_order(name, side))

    def complex_order(self, name, side):
        chance = self.chance
        sign = chance.choice([1, -1])
        weighted = [(sign * weight, symbol) for weight, symbol in chance.choice(self.strategies)]
        chance.shuffle(weighted)
        value = sum(weight * VALUES[symbol] for weight, symbol in weighted)
        width = sum(abs(weight) for weight, _ in weighted)
        order_type = chance.choice(["limit"] * 6 + ["market", "box_top"])
        price = value + side * chance.randint(-5 * width, 4 * width) if order_type == "limit" else None
        duration = chance.choice(["day"] * 5 + ["fill_and_kill", "fill_or_kill"])
        handling = chance.choice(["no_route", "no_exposure"])
        size = chance.randint(1, 12)
        return NewOrder("B", name, "", side, size, price, order_type, duration, handling=handling, legs=legs(*weighted))


def check_fills(events, seen):
    """Each strategy fill is followed by its legs, in ratio and adding up to it, and the tape agrees with them."""
    steps = [event for event in events if isinstance(event, Step) and event.fill]
    for position, step in enumerate(steps):
        terms, fill = step.terms, step.fill
        if step.kind != "traded":
            continue
        assert terms.price is None or terms.side * (terms.price - fill.price) >= 0
        sizes, total = Counter(), 0
        for leg_step in steps[position + 1 :]:
            if leg_step.kind != "leg_traded":
                break
            assert leg_step.order_id == step.order_id
            sizes[leg_step.fill.leg] += leg_step.fill.size
            total += terms.legs[leg_step.fill.leg].side * leg_step.fill.price * leg_step.fill.size
        assert sizes == {number: leg.ratio * fill.size for number, leg in enumerate(terms.legs)}
        if terms.legs:
            assert total == fill.price * fill.size
            seen[step.rule, terms.duration == "fill_or_kill"] += 1
    packages = defaultdict(list)
    for trade in (event for event in events if isinstance(event, Trade) and event.package):
        packages[trade.package].append(trade)
        if trade.kind == "leg":
            assert max(1, trade.national_bid) <= trade.price <= trade.national_ask
            for step, side in ((trade.buy, BUY), (trade.sell, SELL)):
                assert (step.fill.price, step.fill.size, step.fill.trade_id) == (
                    trade.price,
                    trade.size,
                    trade.trade_id,
                )
                assert step.terms.side * (step.terms.legs[step.fill.leg].side if step.terms.legs else 1) == side
    for package, trades in packages.items():
        assert [trade.trade_id for trade in trades] == list(range(package, package + len(trades)))
        seen["with legs" if trades[0].buy is trades[0].sell else "with each other"] += 1


def check_at_rest(market):
    """No book is crossed, no waiting order could trade, and each Legging Order could be honoured."""
    for book in market.books.values():
        assert book.bids.best < book.asks.best
    for order in market.orders.values():
        assert order.state != "incoming"
        assert order.terms.duration != "fill_or_kill" or order.filled in (0, order.terms.quantity)
    for strategy in market.state_of(Strategies).by_book.values():
        for order in strategy.live_orders():
            implied = LegBooks(market, strategy, order, with_legging=True).price()
            assert implied is None or not order.reaches(implied)
        for each in strategy.legging:
            if each.entry is None:
                assert not (each.size() and each.here.legging is None and not each.here.relied_on)
            else:
                assert (each.entry.price, each.entry.leaves) == (each.here.orders.best, each.size())
                assert each.parent is each.parents.top.first


def run_market(seed, commands, seen):
    market = RandomMarket(seed)
    for _ in range(commands):
        market.act()
        assert [each.traceback for each in market.pit.events if isinstance(each, Notice) and each.traceback] == []
        check_fills(market.pit.events, seen)
        check_at_rest(market.pit.market)


@pytest.mark.parametrize("first_seed", [0, 6, 12])
def test_legs_sum_to_the_net_stay_in_ratio_and_never_trade_through(first_seed, monkeypatch):
    execute = matching.execute

    def execute_inside_the_books(market, nets, matches):
        for match in matches:
            book = match.book
            bids = [order.price for order in book.bids.orders()] + [p for p, _ in book.bids.away_quotes.values()]
            asks = [order.price for order in book.asks.orders()] + [p for p, _ in book.asks.away_quotes.values()]
            assert max(bids, default=1) <= match.price <= min(asks, default=MAX_PRICE)
        execute(market, nets, matches)

    monkeypatch.setattr(matching, "execute", execute_inside_the_books)
    monkeypatch.setattr(legging, "execute", execute_inside_the_books)
    seen = Counter()
    for seed in range(first_seed, first_seed + 6):
        run_market(seed, 250, seen)
    kinds = ["with legs", "with each other", (legging.LEGGING_RULE, False), (matching.RULE, True)]
    assert all(seen[kind] >= 3 for kind in kinds), seen
