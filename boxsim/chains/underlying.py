"""Where a stock is, which the exchange itself never needs to know."""

from collections.abc import Mapping
from statistics import median_low
from typing import Final

from boxsim.settings.model import Settings
from boxsim_engine.day import listing, underlyings
from boxsim_engine.state.market import Market
from boxsim_engine.terms.prices import is_price
from boxsim_engine.terms.series import Series

_EXPIRIES_TRIED: Final = 3
_STRIKES_USED: Final = 3


def underlying_price(market: Market, settings: Settings, root: str) -> int | None:
    """In cents: the middle of the stock's quote, or else what the NBBO implies, or else the class's setting."""
    quote = underlyings.tape_of(market, market.option_class(root).underlying.symbol).quote
    if quote is not None:
        return (quote.bid + quote.ask) // 2
    by_expiry = listing.by_expiry(market, root)
    for day in sorted(by_expiry)[:_EXPIRIES_TRIED]:
        quotes = {
            book.series: (max(book.bids.national(), 0), ask)
            for book in by_expiry[day]
            if book.series is not None and is_price(ask := book.asks.national())
        }
        if price := price_by_parity(quotes):
            return price
    given = next((each.underlying_price for each in settings.classes if each.root == root), None)
    return None if given is None else int(given * 100)


def price_by_parity(quotes: Mapping[Series, tuple[int, int]]) -> int | None:
    """The strike plus the call less the put, near the money of the first expiry. Interest is left out.

    Each quote is a bid and an ask in cents, with 0 for none.
    """
    estimates = []
    for call, (call_bid, call_ask) in quotes.items():
        if call.is_call and call_bid and call_ask:
            put_bid, put_ask = quotes.get(Series(call.root, call.expiry, False, call.strike_mills), (0, 0))
            if put_bid and put_ask:
                lead = (call_bid + call_ask - put_bid - put_ask) // 2
                estimates.append((call.expiry, abs(lead), call.strike_mills // 10 + lead))
    nearest = sorted(estimates)[:_STRIKES_USED]
    prices = [price for expiry, _, price in nearest if expiry == nearest[0][0] and 0 < price < 100_000_000]
    return median_low(prices) if prices else None
