"""Three seeded kinds of FIX traffic, from the easiest to what an options exchange mostly gets."""

from collections import Counter
from itertools import product
from random import Random
from typing import NamedTuple

from benchmarks.client import REPORT, cancel, order
from benchmarks.servers import option_class
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import BUY, SELL

ROOTS = [f"S{number:02d}" for number in range(20)]
MONTHS = range(1, 11)
STRIKES = range(20, 70, 5)
CLASSES = [option_class(STRIKES, root, [f"2032-{month:02d}-16" for month in MONTHS]) for root in ROOTS]
CHAINS = {
    root: [
        f"55={root}|167=OPT|200=2032{month:02d}|205=16|201={right}|202={strike}"
        for month, strike, right in product(MONTHS, STRIKES, (0, 1))
    ]
    for root in ROOTS
}
EVERY_SERIES = [series for chain in CHAINS.values() for series in chain]
ACCOUNTS = 500
AT_ONCE = 50  # series that have orders in flight, and series in a MassQuote
NEW, FILLED, CANCELLED, QUOTED = (b"\x01%b\x01" % each for each in (b"39=0", b"39=2", b"39=4", b"297=0"))
_BID, _ASK = 150, 160


class Traffic(NamedTuple):
    role: str
    flood: list[tuple[str, str]]
    units: int  # what the rate counts: messages, or the entries of MassQuotes
    answers: Counter  # how often each of these must come
    probes: list[tuple[str, str]]  # sent one at a time; each gets one answer
    probe_answer: bytes


def _episode(chance, number, series, new_order):
    """Ten messages that leave the book empty: five orders rest, two trade with two of them, and three are cancelled."""
    lot, sides = chance.randint(1, 20), [BUY, SELL, chance.choice((BUY, SELL))]
    touch = {BUY: _BID, SELL: _ASK}
    yield from (new_order(f"{number}t{side}", side, price, lot, series) for side, price in touch.items())
    for place, side in enumerate(sides):
        price = touch[side] - side * chance.randint(1, 50)
        yield new_order(f"{number}b{place}", side, price, chance.randint(1, 50), series)
    yield from (new_order(f"{number}x{side}", -side, price, lot, series) for side, price in touch.items())
    yield from (cancel(f"{number}b{place}", side, series) for place, side in enumerate(sides))


def _orders(messages, probes, listed, is_varied):
    chance = Random(1)

    def new_order(name, *terms):
        kind, body = order(name, *terms)
        own = f"|1=A{chance.randrange(ACCOUNTS)}|58=basket {name}" if is_varied else ""
        return kind, f"{body}|77=O{own}"

    flood, width = [], min(AT_ONCE, len(listed))
    while len(flood) < messages:
        chosen = enumerate(chance.sample(listed, width), len(flood))
        episodes = [list(_episode(chance, number, series, new_order)) for number, series in chosen]
        flood += [episode[turn] for turn in range(10) for episode in episodes]
    tens = len(flood) // 10
    singles = [new_order(f"p{number}", BUY, 50, 1, chance.choice(listed)) for number in range(probes)]
    answers = Counter({NEW: 7 * tens, FILLED: 4 * tens, CANCELLED: 3 * tens})
    return Traffic("order_flow_provider", flood, len(flood), answers, singles, REPORT)


def one_series(messages, probes):
    return _orders(messages, probes, EVERY_SERIES[:1], is_varied=False)


def whole_listing(messages, probes):
    return _orders(messages, probes, EVERY_SERIES, is_varied=True)


def mass_quotes(messages, probes):
    chance, bids = Random(1), {}

    def entry(number, series):
        one, other = chance.sample(range(50, 280), 2)
        bid = bids[series] = other if one == bids.get(series) else one  # both prices always move
        sizes = f"134={chance.randint(1, 99)}|135={chance.randint(1, 99)}"
        return f"299={number}|{series}|132={dollars(bid)}|133={dollars(bid + 10)}|{sizes}"

    def mass_quote(number):
        root = chance.choice(ROOTS)
        entries = "|".join(entry(*each) for each in enumerate(chance.sample(CHAINS[root], AT_ONCE), 1))
        return "i", f"117=m{number}|296=1|302=1|311={root}|304={AT_ONCE}|295={AT_ONCE}|{entries}"

    count = 2 * messages // AT_ONCE
    quotes = [mass_quote(number) for number in range(count + probes // 10)]
    return Traffic("market_maker", quotes[:count], count * AT_ONCE, Counter({QUOTED: count}), quotes[count:], QUOTED)
