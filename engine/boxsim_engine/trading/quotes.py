"""Rule 8050: a Market Maker's two-sided quotes.

Each side is an order of its own. It is a Session Order, so it goes with its owner's connection.
"""

from typing import Final

from msgspec import structs
from mypy_extensions import mypyc_attr

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.commands.quotes import CancelQuotes, QuoteEntry, SetQuotes
from boxsim_engine.events.quotes import QuoteRefusal, QuotesAnswered
from boxsim_engine.state import lifecycle
from boxsim_engine.state.book import Book
from boxsim_engine.state.market import Account, Market
from boxsim_engine.state.order import Order, Place
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import BUY, SELL
from boxsim_engine.trading import admission, nbbo_filter

RULE: Final = "8050"
SHELF_RULE: Final = "8040(d)"


@mypyc_attr(allow_interpreted_subclasses=True)
class Hold:
    """Keeps a Market Maker from posting in a series: a Guaranteed Directed Order."""

    def requoted(self, market: Market, side: Order) -> None:
        """A new quote on the side that is held has been shelved."""
        raise NotImplementedError


class _Shelf(Place):
    def withdraw(self, market: Market, order: Order) -> None:
        pass


SHELF: Final = _Shelf()


class Quote:
    """One Market Maker in one series."""

    __slots__ = ("holds", "sides")

    def __init__(self) -> None:
        self.sides: dict[int, Order] = {}  # the latest on each side, which may be done
        self.holds: dict[int, Hold] = {}


class _Quotes:
    def __init__(self) -> None:
        self.by_participant: dict[str, dict[Book, Quote]] = {}


def of_participant(market: Market, comp_id: str) -> dict[Book, Quote]:
    return market.state_of(_Quotes).by_participant.setdefault(comp_id, {})


def set_quotes(market: Market, request: SetQuotes) -> None:
    account = market.account(request.participant)
    if account.participant.role != "market_maker":
        _refuse(market, request, _not_market_maker(request.participant))
        return
    quotes = of_participant(market, request.participant)
    taken: list[tuple[Book, Quote, NewOrder | None, NewOrder | None]] = []
    refusals: list[QuoteRefusal] = []
    is_shelved = False
    for entry in request.entries:
        book = market.books.get(entry.symbol, market.no_book)
        bid = _terms(request, entry, BUY, entry.bid, entry.bid_size)
        ask = _terms(request, entry, SELL, entry.ask, entry.ask_size)
        refusal = _check(market, account, book, entry, bid, ask)
        if refusal is not None:
            refusals.append(refusal)
            continue
        quote = quotes.get(book)
        if quote is None:
            quote = quotes[book] = Quote()
        elif quote.holds:
            is_shelved = True
        taken.append((book, quote, bid, ask))
    if request.acknowledge == "always" or (refusals and request.acknowledge == "refusals"):
        market.events.append(
            QuotesAnswered(
                request.participant,
                request.quote_id,
                "refused" if refusals and not taken else "accepted",
                tuple(refusals),
                is_shelved,
            )
        )
    for book, quote, bid, ask in taken:
        # Both old sides go first, so that a quote that moves does not trade with itself.
        keeps_bid = _renew(market, quote.sides.get(BUY), bid, request.quote_id)
        keeps_ask = _renew(market, quote.sides.get(SELL), ask, request.quote_id)
        if bid is not None and not keeps_bid:
            _post(market, account, book, quote, bid)
        if ask is not None and not keeps_ask:
            _post(market, account, book, quote, ask)


def cancel_quotes(market: Market, request: CancelQuotes) -> None:
    if market.account(request.participant).participant.role != "market_maker":
        _refuse(market, request, _not_market_maker(request.participant))
        return
    for name in request.names:
        if name not in market.books and name not in market.classes and name not in market.underlyings:
            text = f"no series, class or underlying {name} is listed"
            _refuse(market, request, QuoteRefusal(text, RULE, "unknown_series"))
            return
    names = set(request.names)
    chosen = [
        quote
        for book, quote in of_participant(market, request.participant).items()
        if request.scope == "all" or names & {book.symbol, book.option_class.root, book.option_class.underlying.symbol}
    ]
    if request.acknowledge == "always":
        is_shelved = any(quote.holds for quote in chosen)
        market.events.append(QuotesAnswered(request.participant, request.quote_id, request.scope, (), is_shelved))
    for quote in chosen:
        for side in quote.sides.values():
            withdraw(market, side, request.quote_id)


def withdraw(market: Market, side: Order, quote_id: str) -> None:
    """End a side, if it is live, at its owner's word."""
    if side.place is not None:
        lifecycle.discard(market, side, RULE, quote_id or side.terms.cl_ord_id)


def shelve(market: Market, side: Order, text: str) -> None:
    lifecycle.put(market, side, SHELF, "with_ep")
    lifecycle.record(market, side, "noted", SHELF_RULE, text)


def release(market: Market, quote: Quote, side: int) -> None:
    """End the hold on one side. With the last hold, what is shelved comes back with new time priority."""
    del quote.holds[side]
    for order in quote.sides.values():
        if order.place is SHELF and not quote.holds:
            lifecycle.lift(market, order)
            lifecycle.record(market, order, "released", SHELF_RULE, "the quote comes back with new time priority")
            nbbo_filter.run(market, order)


def _terms(request: SetQuotes, entry: QuoteEntry, side: int, price: int, size: int) -> NewOrder | None:
    if not size:
        return None
    return NewOrder(
        request.participant,
        request.quote_id,
        entry.symbol,
        side,
        size,
        price,
        "limit",
        "session",
        "market_maker",
        origin="quote",
    )


def _check(
    market: Market, account: Account, book: Book, entry: QuoteEntry, bid: NewOrder | None, ask: NewOrder | None
) -> QuoteRefusal | None:
    if entry.fault:
        return QuoteRefusal(entry.fault, RULE, "other" if entry.symbol else "unknown_series", entry)
    if book.series is None:
        return QuoteRefusal(f"no series {entry.symbol} is listed", RULE, "unknown_series", entry)
    for terms in (bid, ask):
        refusal = None if terms is None else admission.check(market, account, terms, book)
        if refusal is not None:
            return QuoteRefusal(refusal.text, refusal.rule, refusal.cause, entry)
    if bid is not None and ask is not None and entry.bid >= entry.ask:
        text = f"the bid {dollars(entry.bid)} is not below the offer {dollars(entry.ask)}"
        return QuoteRefusal(text, RULE, "crossed", entry)
    return None


def _renew(market: Market, side: Order | None, terms: NewOrder | None, quote_id: str) -> bool:
    """Keep a side's priority if its price is the same and its size no larger. Otherwise withdraw it."""
    if side is None or side.place is None:
        return False
    if terms is None or terms.price != side.price or terms.quantity > side.leaves or side.place is SHELF:
        withdraw(market, side, quote_id)
        return False
    previous_id = side.terms.cl_ord_id
    side.terms = terms
    resize(market, side, terms.quantity)
    if side.steps[-1].kind == "replaced":
        side.steps.pop()  # a side may be renewed all day
    lifecycle.record(market, side, "replaced", RULE, "keeps its priority", previous_id=previous_id)
    return True


def resize(market: Market, side: Order, size: int) -> None:
    """A quote names its open size, where an order's quantity includes what has traded."""
    if size != side.leaves:
        lifecycle.resize(market, side, size - side.leaves)
    if side.terms.quantity != side.filled + size:
        side.terms = structs.replace(side.terms, quantity=side.filled + size)


def _post(market: Market, account: Account, book: Book, quote: Quote, terms: NewOrder) -> None:
    side = quote.sides[terms.side] = lifecycle.create(market, account, terms, book)
    lifecycle.accept(market, account, side)
    if not quote.holds:
        nbbo_filter.run(market, side)
        return
    shelve(market, side, "waits until the Guaranteed Directed Order ends")
    if terms.side in quote.holds:
        quote.holds[terms.side].requoted(market, side)


def _not_market_maker(comp_id: str) -> QuoteRefusal:
    text = f'{comp_id} is not a Market Maker; give it role = "market_maker" in the settings'
    return QuoteRefusal(text, RULE, "not_market_maker")


def _refuse(market: Market, request: SetQuotes | CancelQuotes, refusal: QuoteRefusal) -> None:
    if request.acknowledge != "never":
        market.events.append(QuotesAnswered(request.participant, request.quote_id, "refused", (refusal,)))


HANDLERS: Final = {SetQuotes: set_quotes, CancelQuotes: cancel_quotes}
