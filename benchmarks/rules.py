"""Flows that use more of the rulebook than the book."""

import time
from itertools import combinations, cycle, islice
from random import Random

from benchmarks import flows
from benchmarks.bare_engine import started_engine
from benchmarks.client import REPORT, TIME, Client, as_fix, cancel, flood, median_run, order
from benchmarks.report import table
from benchmarks.servers import MARKET_MAKER, boxsim, call, metrics, option_class
from boxsim_engine.commands.market import PassTime, SetAwayQuote
from boxsim_engine.commands.orders import Leg, NewOrder
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import BUY, SECOND, SELL

STRATEGY_FILL = b"\x01442=3\x01"
QUOTED = range(1, 11)  # strikes
EXPOSED = 20  # the strike at which only an away market quotes
NOT_EXPOSED = "|7906=6"


def quote(strike, widening=0, size=100):
    prices = f"132={dollars(200 - widening)}|133={dollars(210 + widening)}"
    return "S", f"117=q|55={call(strike)}|{prices}|134={size}|135={size}"


def spread(name, strikes, price, more=""):
    """Buys the first call and sells the second."""
    legs = "|".join(
        f"654={side}|600=XYZ|608=OC|611=20301220|612={strike}|623=1|624={side}"
        for side, strike in enumerate(strikes, 1)
    )
    return "AB", f"11={name}|167=MLEG|54=1|38=5|40=2|44={dollars(price)}|{TIME}{more}|555=2|{legs}"


def mixed_flow(rounds):
    chance, plain, away = Random(1), flows.endless_flow(), f"55={call(EXPOSED)}"
    messages = [quote(strike) for strike in QUOTED]
    for number in range(rounds):
        legs = sorted(chance.sample(QUOTED, 2))
        messages += [
            order(f"e{number}", BUY, 210, 5, away),
            spread(f"r{number}", legs, 2, NOT_EXPOSED),
            *(quote(strike, chance.randrange(2)) for strike in chance.sample(QUOTED, 7)),
            cancel(f"r{number}", BUY, "167=MLEG"),
            *map(as_fix, islice(plain, 6)),
            *(quote(strike, chance.randrange(2)) for strike in legs),
            spread(f"t{number}", legs, 15),
            order(f"f{number}", SELL, 210, 5, away),
        ]
    return messages


def mixed(size):
    rounds, runs = size(2_500), []
    messages = mixed_flow(rounds)
    for _ in range(size.runs):
        with (
            boxsim(participants=MARKET_MAKER, classes=[option_class([*QUOTED, EXPOSED, 50])]) as exchange,
            Client(exchange, "MM1", counted=[STRATEGY_FILL]) as client,
        ):
            away = {"bid": "2.00", "bid_size": 100, "ask": "2.10", "ask_size": 100}
            exchange.call("PUT", f"/away/CBOE/quotes/{call(EXPOSED)}", away)
            runs.append(flood({client: messages}))
            [sample] = exchange.call("GET", f"/orders?participant=MM1&cl_ord_id=e{rounds - 1}")
            figures = metrics(exchange)
        assert sample["state"] == "filled" and "exposed" in [step["event"] for step in sample["history"]], sample
        assert client.counts[STRATEGY_FILL] >= rounds, "a Complex Order that was priced to trade did not"
    yield (
        "Of every 20 messages, nine are quotes in ten series and six are the plain flow. One order is exposed at an "
        "away market's price, and another fills it. One Complex Order trades with its legs; another rests with Legging "
        f"Orders, and is cancelled. The median of {size.runs} runs."
    )
    run = median_run(runs)
    row = (run.messages, run.rate, run.cpu_micros, client.counts[REPORT], figures["trades_total"], rounds)
    yield table(("Messages", "Messages/s", "CPU µs each", "Reports", "Trades", "Exposures"), [row])


def layouts(count):
    """For each: the strikes of every strategy, and those that are quoted again and again."""
    apart = [(2 * number + 1, 2 * number + 2) for number in range(count)]
    chain = range(1, 51)
    return {
        "No leg shared": (apart, range(1, 2 * count + 1)),
        "Among 50 series": (Random(1).sample(list(combinations(chain, 2)), count), chain),
        "All on the one quoted leg": ([(1, number + 2) for number in range(count)], [1]),
    }


def quote_cost(pairs, quoted, price, quotes):
    if len(quoted) == 1:
        quotes = min(quotes, 100_000 // len(pairs))  # each of them makes work for every strategy
    strikes = sorted({*quoted, *(strike for pair in pairs for strike in pair)})
    with (
        boxsim(participants=MARKET_MAKER, classes=[option_class(strikes)]) as exchange,
        Client(exchange, "MM1") as client,
    ):
        orders = [spread(f"s{number}", pair, price, NOT_EXPOSED) for number, pair in enumerate(pairs)]
        flood({client: [*map(quote, strikes), *orders]})
        moves = cycle([quote(strike, widening) for widening in (1, 0) for strike in quoted])
        run = flood({client: list(islice(moves, quotes))})
        assert metrics(exchange)["orders:resting"] == 2 * len(strikes) + len(pairs), "not every order still rests"
    return run.cpu_micros


def strategies(size):
    few, many = size.tenth_and_full(1_000)
    quotes, rows = 200 if size.is_quick else 4_000, []
    for name in layouts(few):
        for place, price in (("behind the legs' quotes", -5), ("inside, with Legging Orders", 2)):
            costs = [quote_cost(*layouts(count)[name], price, quotes) for count in (few, many)]
            rows.append((name, place, *costs, costs[1] / costs[0] if costs[0] else "too short"))
    yield (
        f"Each strategy has two legs and one resting order. The CPU time is per quote, for up to {quotes:,} that each "
        "move both sides of a leg. Each strategy on that leg gets a depth message with its new implied prices, and "
        "each Legging Order that moves is a quote and a depth message in its own series. Where legs are shared, ten "
        "times the strategies is therefore ten times the work."
    )
    yield table(("Strategies", "Priced", f"µs with {few:,}", f"µs with {many:,}", "Growth"), rows)


def exposure_costs(count):
    (engine, now), symbol, costs = started_engine(), call(50), []
    engine.process(SetAwayQuote("CBOE", symbol, 200, 100, 210, 100), now)
    for price in (210, 150):
        commands = [NewOrder("A", f"{price}-{number}", symbol, BUY, 5, price) for number in range(count)]
        costs.append(micros_each(engine, commands, now))
    assert sum(order.state == "exposed" for order in engine.market.orders.values()) == count
    return costs


def micros_each(engine, commands, now, count=None):
    began = time.process_time()
    for command in commands:
        engine.process(command, now)
    return (time.process_time() - began) / (count or len(commands)) * 1e6


def complex_exposure_costs(count):
    """Each limit is another, and reaches BOX's legs, but the away markets are better. That is the hardest case."""
    (engine, now), legs = started_engine(), (Leg(call(45), BUY, 1), Leg(call(50), SELL, 1))
    for leg in legs:
        engine.process(SetAwayQuote("CBOE", leg.symbol, 200, 100, 210, 100), now)
        engine.process(NewOrder("B", leg.symbol, leg.symbol, -leg.side, 100, 205 + 10 * leg.side), now)
    orders = [NewOrder("A", str(number), "", BUY, 5, 30 + number, legs=legs) for number in range(count)]
    costs = [micros_each(engine, orders, now)]
    assert sum(order.state == "exposed" for order in engine.market.orders.values()) == count
    moves = [SetAwayQuote("CBOE", call(45), 200, 100, 210 + number % 2, 100) for number in range(1, 101)]
    return [*costs, micros_each(engine, moves, now), micros_each(engine, [PassTime()], now + SECOND, count)]


def exposures(size):
    counts = size.tenth_and_full(1_000)
    yield "The engine alone, in CPU time. Orders are exposed at an away market's price, and then as many others rest."
    rows = [(count, *exposure_costs(count)) for count in counts]
    yield table(("Exposed at once", "µs an exposed order", "µs an order that rests"), rows)
    yield "Complex Orders with different limits are exposed in one strategy. Then a leg moves, and the exposures end."
    rows = [(count, *complex_exposure_costs(count)) for count in counts]
    yield table(("Exposed at once", "µs an exposed order", "µs a move of a leg", "µs an exposure's end"), rows)
