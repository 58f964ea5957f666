"""Quote, MassQuote, QuoteCancel and QuoteRequest, and the acknowledgements that answer them."""

from itertools import groupby
from typing import Final

from boxsim_engine.commands.quotes import Acknowledge, CancelQuotes, CancelScope, QuoteEntry, RequestQuote, SetQuotes
from boxsim_engine.events.orders import Step
from boxsim_engine.events.quotes import QuoteRefusal, QuoteRequestAnswered, QuotesAnswered
from boxsim_engine.terms.series import parse_symbol
from boxsim_engine.terms.vocabulary import BUY
from boxsim_gateway.dialects.dialect import Dialect
from boxsim_gateway.dialects.instructions import refuse_unsupported
from boxsim_gateway.dialects.instruments import names_series, read_symbol
from boxsim_gateway.dialects.refusals import FIELD_MISSING, OTHER, UNKNOWN_SECURITY, BusinessError, TermsError, reason
from boxsim_gateway.session.session import Session
from boxsim_gateway.wire.fields import Fields, label
from boxsim_gateway.wire.numbers import cents, contracts
from boxsim_gateway.wire.quote_entries import TwoSided

_RESPONSE_LEVELS: Final[dict[str, Acknowledge]] = {"0": "never", "1": "refusals", "2": "always"}
# Options are the only security type, so to cancel by type is to cancel all.
_CANCEL_TYPES: Final[dict[str, CancelScope]] = {"1": "series", "2": "all", "3": "underlying", "4": "all"}
_ACK_STATUSES: Final = {"accepted": 0, "series": 1, "underlying": 3, "all": 4, "refused": 5}
_REJECT_REASONS: Final = {
    "unknown_series": 1,
    "closed": 2,
    "over_limit": 3,
    "price_range": 3,
    "crossed": 7,
    "not_market_maker": 9,
}
_FROM_THE_SET: Final = {311: 55, 367: 367}
_INVALID_PRICE: Final = 8
_SHELVED: Final = reason("the change waits until the Guaranteed Directed Order ends", "8040(d)")


def quote(dialect: Dialect, session: Session, fields: Fields) -> SetQuotes:
    entry = _entry(dialect, fields, {}, "")
    return SetQuotes(session.comp_id, fields[117], (entry,), _RESPONSE_LEVELS[fields.get(301, "2")])


def mass_quote(dialect: Dialect, session: Session, fields: Fields) -> SetQuotes:
    """An entry inherits the message's default sizes and QuoteType, and its set's root and end of validity."""
    entries: list[QuoteEntry] = []
    for quote_set in fields[296]:
        set_id: str = quote_set[302]
        inherited = _inherited(fields, quote_set)
        fault = _refusal(dialect, inherited) if 537 in fields or 367 in quote_set else ""
        listed: list[TwoSided | Fields] = quote_set[295]
        for each in listed:
            if not isinstance(each, TwoSided):
                entry = _entry(dialect, each, inherited, set_id)
            elif fault:
                entry = QuoteEntry(each.symbol, fault=fault, set_id=set_id, entry_id=each.entry_id)
            else:
                entry = QuoteEntry(
                    each.symbol, each.bid, each.bid_size, each.ask, each.ask_size, "", set_id, each.entry_id
                )
            entries.append(entry)
    return SetQuotes(session.comp_id, fields[117], tuple(entries), _RESPONSE_LEVELS[fields.get(301, "2")])


def _inherited(message: Fields, quote_set: Fields) -> Fields:
    shared: Fields = {tag: message[tag] for tag in (293, 294, 537) if tag in message}
    return {**shared, **{own: quote_set[tag] for tag, own in _FROM_THE_SET.items() if tag in quote_set}}


def _refusal(dialect: Dialect, fields: Fields) -> str:
    try:
        refuse_unsupported(dialect, fields)
    except TermsError as error:
        return str(error)
    return ""


def _entry(dialect: Dialect, own: Fields, inherited: Fields, set_id: str) -> QuoteEntry:
    fields = {**inherited, **own}
    if 48 in own and 55 not in own:
        fields.pop(55, None)  # the underlying, which need not be the root of that series
    symbol = ""
    try:
        symbol = read_symbol(dialect.host, fields)
        refuse_unsupported(dialect, fields)
        bid, bid_size = _side(fields, 132, 134, 293)
        ask, ask_size = _side(fields, 133, 135, 294)
    except TermsError as error:
        return QuoteEntry(symbol, fault=str(error), set_id=set_id, entry_id=fields.get(299, ""))
    return QuoteEntry(symbol, bid, bid_size, ask, ask_size, "", set_id, fields.get(299, ""))


def _side(fields: Fields, price_tag: int, size_tag: int, default_size_tag: int) -> tuple[int, int]:
    price = cents(fields.get(price_tag, "0"))
    if price is None:
        raise TermsError(f"{label(price_tag)} {fields[price_tag]} is not a whole number of cents")
    if size_tag not in fields:
        if not price:
            return 0, 0
        if default_size_tag not in fields:
            raise TermsError(f"{label(price_tag)} needs {label(size_tag)}")
    size = contracts(fields.get(size_tag) or fields[default_size_tag])
    if size is None:
        raise TermsError(f"{label(size_tag)} must be a whole number of contracts")
    if size and price_tag not in fields:
        raise TermsError(f"{label(size_tag)} needs {label(price_tag)}")
    return price, size


def quote_cancel(dialect: Dialect, session: Session, fields: Fields) -> CancelQuotes:
    entries = fields.get(295, [])
    scope = _CANCEL_TYPES[fields.get(298, "1" if entries else "4")]
    if scope != "all" and not entries:
        raise BusinessError(FIELD_MISSING, f"{label(298)} {fields[298]} needs at least one entry in {label(295)}")
    try:
        names = () if scope == "all" else tuple([_cancelled_name(dialect, entry, scope) for entry in entries])
    except TermsError as error:
        raise BusinessError(UNKNOWN_SECURITY, str(error)) from None
    return CancelQuotes(session.comp_id, fields.get(117, ""), scope, names, _RESPONSE_LEVELS[fields.get(301, "2")])


def _cancelled_name(dialect: Dialect, entry: Fields, scope: CancelScope) -> str:
    name: str = entry[55].upper()
    if scope == "underlying":
        series = parse_symbol(name)
        underlying = entry[711][0] if entry.get(711) else entry
        return str(underlying.get(311, series.root if series else name)).upper()
    return read_symbol(dialect.host, entry) if names_series(entry) else name


def quote_request(dialect: Dialect, session: Session, fields: Fields) -> RequestQuote:
    if len(fields[146]) != 1:
        raise BusinessError(OTHER, f"{label(146)} must be 1: a request is for one series")
    return request_for(dialect, session, fields[131], fields[146][0])


def request_for(dialect: Dialect, session: Session, request_id: str, fields: Fields) -> RequestQuote:
    size = contracts(fields.get(38, "0"))
    try:
        if size is None:
            raise TermsError(f"{label(38)} must be a whole number of contracts")
        return RequestQuote(session.comp_id, request_id, read_symbol(dialect.host, fields), size)
    except TermsError as error:
        return RequestQuote(session.comp_id, request_id, "", 0, str(error))


def request_answer(event: QuoteRequestAnswered) -> Fields:
    if not event.text:
        return {131: event.request_id, 297: 0}
    return {131: event.request_id, 297: 5, 300: _REJECT_REASONS.get(event.cause, 1)}


def answer_request(dialect: Dialect, session: Session, event: QuoteRequestAnswered) -> None:
    session.answer("b", {**request_answer(event), 58: event.text and reason(event.text, event.rule)})


def acknowledge(dialect: Dialect, session: Session, event: QuotesAnswered) -> None:
    answer: Fields = {117: event.quote_id, 297: _ACK_STATUSES[event.outcome]}
    if event.refusals:
        first, others = event.refusals[0], len(event.refusals) - 1
        text = reason(first.text, first.rule)
        if first.entry is not None and first.entry.entry_id:
            text = f"entry {first.entry.entry_id}: {text}" + (f"; {others} more refused" if others else "")
        answer[58], answer[296] = text, _refused_sets(dialect, event.refusals)
        if event.outcome == "refused":
            answer[300] = _reject_reason(first)
    elif event.is_shelved:
        answer[58] = _SHELVED
    session.answer("b", answer)


def _reject_reason(refusal: QuoteRefusal) -> int:
    return _REJECT_REASONS.get(refusal.cause, _INVALID_PRICE)


def _refused_sets(dialect: Dialect, refusals: tuple[QuoteRefusal, ...]) -> list[Fields]:
    """The quote sets of a MassQuote, with only the entries that were refused."""
    listed = [(each.entry, _reject_reason(each)) for each in refusals if each.entry and each.entry.set_id]
    sets: list[Fields] = []
    for set_id, members in groupby(listed, lambda pair: pair[0].set_id):
        entries = [{299: entry.entry_id, **dialect.instrument(entry.symbol), 368: code} for entry, code in members]
        sets.append({302: set_id, 295: entries})
    return sets


def report_side(dialect: Dialect, session: Session, step: Step) -> None:
    """Quotes are acknowledged as a whole, so a side is mentioned only if the exchange takes it away.

    A Market Maker who is gone is not told: its next session would take that for news about its new quotes.
    """
    terms = step.terms
    is_taken_away = step.kind in ("cancelled", "expired") and terms.duration == "session" and not step.request_id
    if is_taken_away and session.connection is not None:
        side = "bid" if terms.side == BUY else "offer"
        text = reason(f"the {side} in {terms.symbol} is cancelled: {step.text}", step.rule)
        sets = [{302: 1, 295: [{299: side, **dialect.instrument(terms.symbol)}]}]
        session.send("b", dialect.write("b", {117: terms.cl_ord_id, 297: 1, 58: text, 296: sets}))
