"""The Pit with quotes, auctions and Directed Orders."""

from msgspec import structs

from boxsim_engine.commands.auctions import AuctionDirectedOrder, ReleaseDirectedOrder, StartAuction
from boxsim_engine.commands.orders import NewOrder
from boxsim_engine.commands.quotes import CancelQuotes, QuoteEntry, SetQuotes
from boxsim_engine.events import auctions, orders, quotes
from boxsim_engine.terms.prices import dollars
from boxsim_engine.terms.vocabulary import BUY, SELL, SIDE_NAMES
from tests.support import pit
from tests.support.pit import CALL, Pit, cents, side_text


def line(event):
    """A side of quote q is called q.bid or q.ask, and the guarantee made from it q.gdo."""
    match event:
        case orders.Step(terms=terms) if terms.origin == "quote":
            part = "gdo" if terms.duration == "day" else "bid" if terms.side == BUY else "ask"
            renamed = structs.replace(event, terms=structs.replace(terms, cl_ord_id=f"{terms.cl_ord_id}.{part}"))
            return None if event.kind == "accepted" else pit.line(renamed)
        case quotes.QuotesAnswered():
            notes = [each.text for each in event.refusals] + ["shelved"] * event.is_shelved
            return ": ".join([f"{event.quote_id} {event.outcome}", *notes])
        case auctions.AuctionStarted():
            return f"{event.kind} {event.number} starts"
        case auctions.AuctionOrderShown():
            return f"{event.kind} {event.number} shows {SIDE_NAMES[event.side]} {event.size}@{dollars(event.price)}"
        case auctions.AuctionEnded():
            return f"{event.kind} {event.number} ends"
        case auctions.OrderDirected():
            guarantee = side_text(event.guaranteed_price, event.guaranteed_size)
            return f"{event.executing_participant} is sent {event.terms.cl_ord_id}, guarantee {guarantee}"
        case auctions.DirectedAnswerRefused():
            return f"answer refused: {event.text}"
    return pit.line(event)


def entry(bid, ask, symbol=CALL):
    """A side is written 10@2.00, or None."""
    numbers = []
    for side in (bid, ask):
        size, _, price = (side or "0@0").partition("@")
        numbers += [cents(price), int(size)]
    return QuoteEntry(symbol, *numbers)


class MakersPit(Pit):
    def __init__(self, **options):
        super().__init__(line=line, **options)

    def quote(self, name, bid, ask, by="MM1", symbol=CALL):
        return self.run(SetQuotes(by, name, (entry(bid, ask, symbol),)))

    def cancel_quotes(self, by="MM1", scope="all", names=()):
        return self.run(CancelQuotes(by, "z", scope, names))

    def auction(
        self, kind, size, price, side=BUY, names=("agency", "contra"), limit=None, agency=None, symbol=CALL, **options
    ):
        """Both orders are FIRM's. `limit` is the auto-match limit, and `agency` changes the agency order's terms."""
        first = structs.replace(self.terms(names[0], side, size, price, "FIRM", symbol), **(agency or {}))
        second = self.terms(names[1], -side, size, price, "FIRM", symbol, capacity="broker_dealer")
        if limit is not None:
            options |= {"auto_match": True, "auto_match_limit": cents(limit)}
        return self.run(StartAuction(kind, first, second, **options))

    def respond(self, name, size, price, side=SELL, number=1, capacity="market_maker", **more):
        return self.run(self.terms(name, side, size, price, auction_number=number, capacity=capacity, **more))

    def direct(self, name, size, price=None, side=BUY, to="MM1", **more):
        return self.run(self.terms(name, side, size, price, directed_to=to, **more))

    def release(self, name, price=None, size=None, by="MM1"):
        return self.run(ReleaseDirectedOrder(by, self.order(name).id, cents(price), size))

    def submit_to_pip(self, name, price=None, by="MM1", primary="primary", **options):
        terms = NewOrder(by, primary, "", 0, 0, cents(price), capacity="market_maker")
        return self.run(AuctionDirectedOrder(self.order(name).id, terms, **options))

    def fills(self, name):
        """Who traded with this order, in sequence."""
        order_id, found = self.order(name).id, []
        for trade in self.market.trades.values():
            for own, other in ((trade.buy, trade.sell), (trade.sell, trade.buy)):
                if own.order_id == order_id:
                    found.append(f"{other.terms.cl_ord_id} {trade.size}@{dollars(trade.price)}")
        return found

    def book(self, symbol=CALL):
        book = self.market.books[symbol]
        sides = (
            " ".join(side_text(each.price, each.size) for each in side.levels()) for side in (book.bids, book.asks)
        )
        return " / ".join(side or "-" for side in sides)
