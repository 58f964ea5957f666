"""Whether the settings still fit the stored data, and what stands in for a chain file that has gone."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import structlog

from boxsim.chains import listing as chain_listing
from boxsim.core.trading_host import TradingHost
from boxsim.settings.for_engine import engine_config
from boxsim.settings.loading import validate
from boxsim.settings.model import Settings
from boxsim.store.directory import Directory
from boxsim.store.records import stored_settings
from boxsim.user_input.errors import UserError
from boxsim_engine.commands.house import HOUSE
from boxsim_engine.terms.config import EngineConfig
from boxsim_engine.terms.series import Series, parse_symbol

log = structlog.get_logger()


def with_files_read(settings: Settings, data_dir: Path | str | None) -> Settings:
    """The settings with the series of their chain files in them. Refuses a listing that is too large."""
    if paths := [Path(name).expanduser() for name in settings.listing.files]:
        last = _last_settings(data_dir)
        stored = {str(Path(name).expanduser()) for name in last.listing.files} if last else set()
        gone = [path for path in paths if str(path) in stored and not path.exists()]
        found = chain_listing.read_files([path for path in paths if path not in gone], settings.listing, log.warning)
        if last is not None and gone:
            log.warning("a chain file has gone, so the series of the last run stay listed", file=str(gone[0]))
            found.series |= {symbol: series for symbol in last.listing.series if (series := parse_symbol(symbol))}
            prices = {each.root: int(each.underlying_price * 100) for each in last.classes if each.underlying_price}
            found.underlying_prices = prices | found.underlying_prices
        underlyings = {each.root: each.underlying or each.root for each in last.classes} if last else {}
        settings = chain_listing.with_series(settings, found, underlyings)
    try:
        chain_listing.check_size(settings)
    except UserError:
        # A directory from before the limits must still open with the settings that it was made with.
        last = _last_settings(data_dir)
        if last is None or (last.classes, last.listing) != (settings.classes, settings.listing):
            raise
    return settings


def _last_settings(data_dir: Path | str | None) -> Settings | None:
    """None also for a directory that cannot be read, which the store reports in its own words."""
    if data_dir is None:
        return None
    try:
        directory = Directory(Path(data_dir))
        return validate(directory.opening(directory.last).settings, "the stored settings") if directory.last else None
    except OSError:
        return None


def misfits(stored: dict[str, Any], trading_host: TradingHost) -> Iterator[str]:
    """Compare the settings of the last run with those of a Trading Host that has just been restored."""
    given = stored_settings(trading_host.settings)
    # Stored reports carry the CompID, and stored times and timers are those of one clock.
    for section, key in (("fix", "comp_id"), ("clock", "mode"), ("clock", "start"), ("clock", "schedule")):
        if stored[section][key] != given[section][key]:
            yield f"{section}.{key} was {stored[section][key] or 'unset'} and is now {given[section][key] or 'unset'}"
    market = trading_host.market
    for listing in market.config.classes:
        for key in ("underlying", "ticks", "close"):
            was, now = getattr(market.classes[listing.root].listing, key), getattr(listing, key)
            if was != now:
                yield f"the {key} of the class {listing.root} was {was} and is now {now}"
    before = engine_config(validate(stored, "the stored settings"))
    if dropped := _symbols(before) - _symbols(market.config) - {each.symbol for each in market.config.listing.series}:
        used = {order.book.symbol for order in market.orders.values()}
        used.update(leg.symbol for order in market.orders.values() for leg in order.terms.legs)
        if lost := sorted(dropped & used & market.books.keys()):
            more = f" and {len(lost) - 1} more series" if len(lost) > 1 else ""
            yield f"there are orders in {lost[0]}{more}, which the classes no longer list"
    roles, old_roles = ({each.comp_id: each.role for each in one.participants} for one in (market.config, before))
    for comp_id in sorted({order.terms.participant for order in market.live_orders()} - {HOUSE}):
        role, old_role = (each.get(comp_id, "order_flow_provider") for each in (roles, old_roles))
        if comp_id not in roles and not trading_host.settings.fix.allow_unlisted:
            yield f"{comp_id} has live orders, but is not among the participants and fix.allow_unlisted is false"
        elif role != old_role:
            hint = " (`boxsim demo` made them, and can go on with them)" * comp_id.startswith("DEMO-MM")
            yield f"{comp_id} has live orders as {old_role}, and is now {role}{hint}"


def _symbols(config: EngineConfig) -> set[str]:
    return {
        Series(listing.root, expiry, is_call, strike).symbol
        for listing in config.classes
        for expiry in listing.expiries
        for strike in listing.strikes_mills
        for is_call in (True, False)
    }
