"""Rule 8050: a Market Maker's two-sided quotes.

Each side is an order of its own. It is a Session Order, so it goes with its owner's connection.
Most quotes meet nothing, and only change what the book shows: `_Requoting` makes those changes in place.
"""

from typing import Final

from msgspec import structs
from mypy_extensions import mypyc_attr

from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.commands.quotes import CancelQuotes, QuoteEntry, SetQuotes
from boxsim_engine.events.quotes import ASK_MOVE, POSTED, RENEWED, WITHDRAWN, QuoteRefusal, QuotesAnswered, Requoted
from boxsim_engine.state import lifecycle
from boxsim_engine.state.book import Book, BookSide
from boxsim_engine.state.market import Account, Market
from boxsim_engine.state.order import Order, Place
from boxsim_engine.state.quote_side import RULE as RULE
from boxsim_engine.state.quote_side import Posting, QuoteSide
from boxsim_engine.terms.prices import dollars, tick_size
from boxsim_engine.terms.vocabulary import BUY, MAX_PRICE, MAX_QUANTITY, SELL, TickTable
from boxsim_engine.trading import admission, nbbo_filter

SHELF_RULE: Final = "8040(d)"
_BY_THE_RULES: Final = -1  # in place of a move: the side cannot be changed in place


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

    __slots__ = ("ask", "bid", "holds")

    def __init__(self) -> None:
        self.bid: Order | None = None  # the latest on each side, which may be done
        self.ask: Order | None = None
        self.holds: dict[int, Hold] = {}

    @property
    def sides(self) -> dict[int, Order]:
        return {order.side: order for order in (self.bid, self.ask) if order is not None}


class _Quotes:
    def __init__(self) -> None:
        self.by_participant: dict[str, dict[Book, Quote]] = {}


def of_participant(market: Market, comp_id: str) -> dict[Book, Quote]:
    return market.state_of(_Quotes).by_participant.setdefault(comp_id, {})


def forget_delisted(market: Market) -> None:
    for quotes in market.state_of(_Quotes).by_participant.values():
        for book in [book for book in quotes if book.symbol not in market.books]:
            del quotes[book]


def set_quotes(market: Market, request: SetQuotes) -> None:
    account = market.account(request.participant)
    if account.participant.role != "market_maker":
        _refuse(market, request, _not_market_maker(request.participant))
        return
    quotes = of_participant(market, request.participant)
    posting = Posting(request.participant, request.quote_id, market.now)
    requoting = _Requoting(market, account, posting, quotes)
    answer_at, entries = len(market.events), request.entries
    refusals: list[QuoteRefusal] = []
    is_shelved = False
    try:
        for index in range(len(entries)):
            entry = entries[index]
            book = market.books.get(entry.symbol)
            if book is None or not requoting.attempt(index, book, entry):
                requoting.report()
                book = book or market.no_book
                is_held = book in quotes and bool(quotes[book].holds)
                refusal = _set_quote(market, account, posting, book, entry)
                if refusal is not None:
                    refusals.append(refusal)
                elif is_held:
                    is_shelved = True
    finally:
        # The sender gets its answer even if a rule fails part of the way through.
        requoting.report()
        if request.acknowledge == "always" or (refusals and request.acknowledge == "refusals"):
            answer = QuotesAnswered(
                request.participant,
                request.quote_id,
                "refused" if refusals and len(refusals) == len(entries) else "accepted",
                tuple(refusals),
                is_shelved,
            )
            market.events.insert(answer_at, answer)


def _set_quote(
    market: Market, account: Account, posting: Posting, book: Book, entry: QuoteEntry
) -> QuoteRefusal | None:
    """Take each side through the checks and the NBBO filter, as an order."""
    bid = posting.terms(entry.symbol, BUY, entry.bid, entry.bid_size) if entry.bid_size else None
    ask = posting.terms(entry.symbol, SELL, entry.ask, entry.ask_size) if entry.ask_size else None
    refusal = _check(market, account, book, entry, bid, ask)
    if refusal is None:
        quote = of_participant(market, posting.participant).setdefault(book, Quote())
        # Both old sides go first, so that a quote that moves does not trade with itself.
        keeps_bid = _renew(market, quote.bid, bid, posting.quote_id)
        keeps_ask = _renew(market, quote.ask, ask, posting.quote_id)
        if bid is not None and not keeps_bid:
            _post(market, account, book, quote, bid)
        if ask is not None and not keeps_ask:
            _post(market, account, book, quote, ask)
    return refusal


class _Requoting:
    """Does in place what `_set_quote` would do with an entry that is in order and meets nothing.

    It takes the same order ids and step numbers, so nobody can tell afterwards which way an entry went.
    """

    def __init__(self, market: Market, account: Account, posting: Posting, quotes: dict[Book, Quote]) -> None:
        self._market = market
        self._account = account
        self._posting = posting
        self._quotes = quotes
        self._moves: list[int] = []  # of the entries since the last report
        self._first_entry = 0
        self._last_order_id = 0
        self._last_step = 0

    def attempt(self, index: int, book: Book, entry: QuoteEntry) -> bool:
        """Carry out the entry and say so, or change nothing."""
        market, option_class = self._market, book.option_class
        if book.is_guarded or book.phase != "trading" or book.series is None or entry.fault:
            return False
        if market.now < market.link_down_until or market.now < option_class.down_until:
            return False
        quote = self._quotes.get(book)
        if quote is None:
            quote = self._quotes[book] = Quote()
        bid, bid_size, ask, ask_size = entry.bid, entry.bid_size, entry.ask, entry.ask_size
        bids, asks = book.bids, book.asks
        bid_move = _move(quote.bid, bid, bid_size, option_class.ticks)
        ask_move = _move(quote.ask, ask, ask_size, option_class.ticks)
        if bid_move == _BY_THE_RULES or ask_move == _BY_THE_RULES or quote.holds:
            return False
        if bid_size and ask_size and bid >= ask:
            return False
        if bid_move & POSTED and (bid >= asks.away or (bid >= asks.best and bid >= asks.best_without(quote.ask))):
            return False
        if ask_move & POSTED and (ask <= bids.away or (ask <= bids.best and ask <= bids.best_without(quote.bid))):
            return False

        if not self._moves:
            self._first_entry = index
            self._last_order_id = market.last_order_id
            self._last_step = market.last_step
        self._moves.append(bid_move + ASK_MOVE * ask_move)
        old_bid = self._retire(quote.bid, bid_move, bid_size)
        old_ask = self._retire(quote.ask, ask_move, ask_size)
        quote.bid = self._post(old_bid, book, bids, bid, bid_size) if bid_move & POSTED else old_bid
        quote.ask = self._post(old_ask, book, asks, ask, ask_size) if ask_move & POSTED else old_ask
        return True

    def report(self) -> None:
        if self._moves:
            event = Requoted(
                self._posting.time, self._first_entry, bytes(self._moves), self._last_order_id, self._last_step
            )
            self._market.events.append(event)
            self._moves = []

    def _retire(self, old: Order | None, move: int, size: int) -> QuoteSide | None:
        """Renew or withdraw the old side. Gives it back if it stays on the book, to be kept or used again."""
        if old is None or not move & (WITHDRAWN | RENEWED):
            return None
        market = self._market
        market.last_step += 1
        if move == WITHDRAWN or not old.is_unwritten:
            lifecycle.drop(market, old)
            return None
        assert isinstance(old, QuoteSide)
        if move == RENEWED:
            old.renew(self._posting, market.last_step, size)
            if size != old.leaves:
                lifecycle.resize(market, old, size - old.leaves)
        return old

    def _post(self, side: QuoteSide | None, book: Book, queue: BookSide, price: int, size: int) -> QuoteSide:
        market = self._market
        if side is None:
            side = QuoteSide(self._posting, book, queue.side, price, size)
            self._account.session_orders[side] = None
            queue.add(market, side)
        else:
            del market.orders[side.id]
            queue.move(market, side, price, size)
        market.last_order_id += 1
        market.last_step += 2
        side.post(self._posting, market.last_order_id, market.last_step, size)
        market.orders[side.id] = side
        return side


def _move(old: Order | None, price: int, size: int, ticks: TickTable) -> int:
    """What this price and size do to one side. `admission.check` words the refusal of any that fail here."""
    if size and not (0 < size <= MAX_QUANTITY and 0 < price <= MAX_PRICE and price % tick_size(ticks, price) == 0):
        return _BY_THE_RULES
    if old is None or old.place is None:
        return POSTED if size else 0
    if old.filled or old.level is None:
        return _BY_THE_RULES
    if not size:
        return WITHDRAWN
    if price != old.price or size > old.leaves:
        return WITHDRAWN | POSTED
    return RENEWED if old.is_unwritten else _BY_THE_RULES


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
    if side.is_unwritten:
        lifecycle.write(side)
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
    side = lifecycle.create(market, account, terms, book)
    if terms.side == BUY:
        quote.bid = side
    else:
        quote.ask = side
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
