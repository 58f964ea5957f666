"""Quote, MassQuote and QuoteCancel, and the QuoteAcknowledgements that answer them."""

from __future__ import annotations

from functools import lru_cache
from itertools import groupby
from typing import TYPE_CHECKING, Final

from boxsim_engine.commands.quotes import Acknowledge, CancelQuotes, CancelScope, QuoteEntry, SetQuotes
from boxsim_engine.events.quotes import QuoteRefusal, QuotesAnswered
from boxsim_engine.terms.series import parse_symbol
from boxsim_gateway.dialects.instruments import SERIES_TAGS, TermsError, read_symbol, series_fields
from boxsim_gateway.dialects.orders import cents, contracts
from boxsim_gateway.dialects.reports import reason
from boxsim_gateway.session.rejects import BusinessError, text_field
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields, label

if TYPE_CHECKING:
    from boxsim_gateway.gateway import Gateway

_RESPONSE_LEVELS: Final[dict[str, Acknowledge]] = {"0": "never", "1": "refusals", "2": "always"}
# Options are the only security type, so to cancel by type is to cancel all.
_CANCEL_TYPES: Final[dict[str, CancelScope]] = {"1": "series", "2": "all", "3": "underlying", "4": "all"}
_ACK_STATUSES: Final = {"accepted": 0, "series": 1, "underlying": 3, "all": 4, "refused": 5}
_REJECT_REASONS: Final = {"unknown_series": 1, "closed": 2, "over_limit": 3, "crossed": 7, "not_market_maker": 9}
_INVALID_PRICE: Final = 8
_SHELVED: Final = text_field(reason("the change waits until the Guaranteed Directed Order ends", "8040(d)"))


def quote(session: Session, fields: Fields) -> SetQuotes:
    return SetQuotes(session.comp_id, fields[117], (_entry(fields),), _RESPONSE_LEVELS[fields.get(301, "2")])


def mass_quote(session: Session, fields: Fields) -> SetQuotes:
    sizes = {size: fields[default] for size, default in ((134, 293), (135, 294)) if default in fields}
    entries = tuple(
        _entry({55: quote_set.get(311), **entry}, sizes, quote_set[302])
        for quote_set in fields[296]
        for entry in quote_set[295]
    )
    return SetQuotes(session.comp_id, fields[117], entries, _RESPONSE_LEVELS[fields.get(301, "2")])


def quote_cancel(session: Session, fields: Fields) -> CancelQuotes:
    entries = fields.get(295, [])
    scope = _CANCEL_TYPES[fields.get(298, "1" if entries else "4")]
    if scope != "all" and not entries:
        raise BusinessError(5, f"{label(298)} {fields[298]} needs at least one entry in {label(295)}")
    try:
        names = () if scope == "all" else tuple(_cancelled_name(entry, scope) for entry in entries)
    except TermsError as error:
        raise BusinessError(2, str(error)) from None
    return CancelQuotes(session.comp_id, fields.get(117, ""), scope, names, _RESPONSE_LEVELS[fields.get(301, "2")])


def _cancelled_name(entry: Fields, scope: CancelScope) -> str:
    name: str = entry[55]
    if scope == "underlying":
        series = parse_symbol(name)
        return str(entry.get(311, series.root if series else name))
    is_bare_root = not parse_symbol(name) and not entry.keys() & {200, 205, 201, 202}
    return name if is_bare_root else read_symbol(entry)


def _entry(fields: Fields, default_sizes: Fields | None = None, set_id: str = "") -> QuoteEntry:
    symbol = ""
    try:
        symbol = _symbol(tuple(map(fields.get, SERIES_TAGS)))
        bid, bid_size = _side(fields, 132, 134, default_sizes)
        ask, ask_size = _side(fields, 133, 135, default_sizes)
    except TermsError as error:
        return QuoteEntry(symbol, fault=str(error), set_id=set_id, entry_id=fields.get(299, ""))
    return QuoteEntry(symbol, bid, bid_size, ask, ask_size, "", set_id, fields.get(299, ""))


@lru_cache(maxsize=16_384)
def _symbol(values: tuple[str | None, ...]) -> str:
    return read_symbol({tag: value for tag, value in zip(SERIES_TAGS, values, strict=True) if value is not None})


def _side(fields: Fields, price_tag: int, size_tag: int, default_sizes: Fields | None) -> tuple[int, int]:
    price = cents(fields.get(price_tag, "0"))
    if price is None:
        raise TermsError(f"{label(price_tag)} {fields[price_tag]} is not a whole number of cents")
    size_text = fields.get(size_tag)
    if size_text is None:
        if not price:
            return 0, 0
        if not default_sizes or size_tag not in default_sizes:
            raise TermsError(f"{label(price_tag)} needs {label(size_tag)}")
        size_text = default_sizes[size_tag]
    size = contracts(size_text)
    if size is None:
        raise TermsError(f"{label(size_tag)} must be a whole number of contracts")
    if size and price_tag not in fields:
        raise TermsError(f"{label(size_tag)} needs {label(price_tag)}")
    return price, size


def acknowledge(gateway: Gateway, event: QuotesAnswered) -> None:
    body = f"117={event.quote_id}\x01" if event.quote_id else ""
    body += f"297={_ACK_STATUSES[event.outcome]}\x01"
    if event.refusals:
        first, others = event.refusals[0], len(event.refusals) - 1
        text = reason(first.text, first.rule)
        if first.entry is not None and first.entry.entry_id:
            text = f"entry {first.entry.entry_id}: {text}" + (f"; {others} more refused" if others else "")
        if event.outcome == "refused":
            body += f"300={_reject_reason(first)}\x01"
        body += text_field(text) + _refused_entries(event.refusals)
    elif event.is_shelved:
        body += _SHELVED
    gateway.send(event.participant, "b", body)


def _reject_reason(refusal: QuoteRefusal) -> int:
    return _REJECT_REASONS.get(refusal.cause, _INVALID_PRICE)


def _refused_entries(refusals: tuple[QuoteRefusal, ...]) -> str:
    """The quote sets of a MassQuote, with only the entries that were refused."""
    listed = [(each.entry, _reject_reason(each)) for each in refusals if each.entry and each.entry.set_id]
    sets = []
    for set_id, members in groupby(listed, lambda pair: pair[0].set_id):
        entries = [
            f"299={entry.entry_id}\x01{series_fields(entry.symbol) if entry.symbol else ''}368={code}\x01"
            for entry, code in members
        ]
        sets.append(f"302={set_id}\x01295={len(entries)}\x01{''.join(entries)}")
    return f"296={len(sets)}\x01{''.join(sets)}" if sets else ""


TRANSLATORS: Final = {"S": quote, "i": mass_quote, "Z": quote_cancel}
REPORTERS: Final = {QuotesAnswered: acknowledge}
