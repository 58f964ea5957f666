"""From the settings' chain files to settings that name each series.

The store keeps those settings, so neither a reset nor a replay ever reads a file.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Final

from boxsim.chains.reading import ChainFile
from boxsim.chains.table import Found
from boxsim.chains.underlying import price_by_parity
from boxsim.settings.listing import Listing
from boxsim.settings.market import OptionClass
from boxsim.settings.model import Settings
from boxsim.user_input.errors import UserError
from boxsim_engine.terms.series import MAX_CLASSES, Series, parse_symbol

_QUOTES_FOR_A_PRICE: Final = 20_000


def read_files(paths: Sequence[Path], listing: Listing, report: Callable[[str], None]) -> Found:
    found = Found(listing.max_series)
    for path in paths:
        with ChainFile(path, listing, listing.max_series, report) as chain:
            own = chain.read_series()
        if any(each.root not in own.underlying_prices for each in own.series.values()):
            own.underlying_prices = _prices_by_parity(path, listing) | own.underlying_prices
        found.series |= own.series
        found.underlyings = own.underlyings | found.underlyings
        found.underlying_prices |= own.underlying_prices
        _check_count(len(found.series), listing)
    return found


def _prices_by_parity(path: Path, listing: Listing) -> dict[str, int]:
    """A listing needs no prices, so whatever is wrong with them only leaves the underlying's price unknown."""
    markets: dict[str, dict[Series, tuple[int, int]]] = {}
    if path.is_file():  # a pipe is empty by now
        with suppress(UserError), ChainFile(path, listing, listing.max_series, lambda note: None) as chain:
            for _, _, symbol, _, bid, _, ask, _ in islice(chain.quotes(), _QUOTES_FOR_A_PRICE):
                series = chain.found.series[symbol]
                markets.setdefault(series.root, {})[series] = (bid, ask)
    return {root: price for root, quotes in markets.items() if (price := price_by_parity(quotes))}


def with_series(settings: Settings, found: Found, stored_underlyings: Mapping[str, str]) -> Settings:
    """Add what the files hold. The settings' own word on a class stands, and so does an earlier run's."""
    classes = {each.root: each for each in settings.classes}
    for root in dict.fromkeys(each.root for each in found.series.values()):
        terms = classes.get(root) or OptionClass(root=root, ticks=settings.listing.ticks, expiries=[], strikes=[])
        if terms.underlying is None and not terms.expiries:
            underlying = stored_underlyings.get(root) or found.underlyings.get(root)
            terms = terms.model_copy(update={"underlying": underlying})
        if terms.underlying_price is None and root in found.underlying_prices:
            terms = terms.model_copy(update={"underlying_price": Decimal(found.underlying_prices[root]).scaleb(-2)})
        classes[root] = terms
    listing = settings.listing.model_copy(
        update={"series": list(dict.fromkeys([*settings.listing.series, *found.series]))}
    )
    return settings.model_copy(update={"listing": listing, "classes": list(classes.values())})


def check_size(settings: Settings) -> None:
    """Refuse a listing that is too large, before any of it is made."""
    grids = {
        each.root: (set(each.expiries), {int(strike * 1000) for strike in each.strikes}) for each in settings.classes
    }
    count = sum(2 * len(expiries) * len(strikes) for expiries, strikes in grids.values())
    for series in filter(None, map(parse_symbol, set(settings.listing.series))):
        expiries, strikes = grids.setdefault(series.root, (set(), set()))
        count += not (series.expiry in expiries and series.strike_mills in strikes)
    if len(grids) > MAX_CLASSES:
        raise UserError(f"the listing has {len(grids)} classes, and the feed has names for {MAX_CLASSES}")
    _check_count(count, settings.listing)


def _check_count(count: int, listing: Listing) -> None:
    if count > listing.max_series:
        raise UserError(f"the listing has {count} series, and listing.max_series allows {listing.max_series}")
